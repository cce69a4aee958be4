//! The columns of a function's result, so that a table with no rows can still have its header.

use arcstr::ArcStr;

use super::{Definition, Derived, Form, Term};
use crate::model::primitives::Origin;
use crate::model::value::Value;

/// How many terms are looked at before the columns count as unknown. This ends recursion too.
const EFFORT: usize = 500;

/// The fields of the records that `function` gives for a table with the columns `input`, if its form shows them.
/// With a `field`, those in that field of its result.
pub fn result_columns(
    function: &Term,
    field: Option<&str>,
    definitions: &[Definition],
    input: Option<Vec<ArcStr>>,
) -> Option<Vec<ArcStr>> {
    let function = &match (field, function.stages()) {
        (None, _) => function.clone(),
        (Some(field), [last, before @ ..]) if let Form::Record(names, parts) = last.form() => {
            Term::compose(
                [&parts[names.position(field)?]]
                    .into_iter()
                    .chain(before)
                    .cloned(),
                function.span,
            )
        }
        _ => return None,
    };
    let mut analysis = Analysis {
        definitions,
        effort: EFFORT,
    };
    match analysis.of_result(function, input.map_or(Known::Nothing, Known::Table)) {
        Known::Table(columns) => Some(columns),
        Known::Record(_) | Known::Nothing => None,
    }
}

/// What is known of a value.
#[derive(Clone, PartialEq)]
enum Known {
    Nothing,
    /// It is a record with these fields.
    Record(Vec<ArcStr>),
    /// It is a sequence of such records.
    Table(Vec<ArcStr>),
}

struct Analysis<'a> {
    definitions: &'a [Definition],
    effort: usize,
}

impl Analysis<'_> {
    fn of_result(&mut self, term: &Term, argument: Known) -> Known {
        let Some(effort) = self.effort.checked_sub(1) else {
            return Known::Nothing;
        };
        self.effort = effort;
        match (term.form(), argument) {
            (_, argument) if term.properties().origin == Origin::Argument => argument,
            (_, table @ Known::Table(_)) if chooses_elements(term) => table,
            (Form::Record(keys, _), _) => Known::Record(keys.to_vec()),
            (Form::Compose(stages), argument) => self.of_stages(stages, argument),
            (Form::Derived(summarize @ Derived::Summarize, operand), argument) => {
                self.of_result(&summarize.expansion(operand, term), argument)
            }
            (Form::Call(definition, _), argument) => {
                self.of_result(&self.definitions[*definition].body, argument)
            }
            (Form::Condition([_, then, otherwise]), argument) => {
                let first = self.of_result(then, argument.clone());
                if first == self.of_result(otherwise, argument) {
                    first
                } else {
                    Known::Nothing
                }
            }
            (Form::Map(function), argument) => {
                let element = match argument {
                    Known::Table(columns) => Known::Record(columns),
                    _ => Known::Nothing,
                };
                match self.of_result(function, element) {
                    Known::Record(fields) => Known::Table(fields),
                    _ => Known::Nothing,
                }
            }
            (Form::Bind(function, names), Known::Record(mut fields))
                if function.properties().origin == Origin::Removal =>
            {
                let mut unwanted = Vec::from_iter(names.elements().map(|name| name.written()));
                if let Value::Text(name) = names {
                    unwanted.push(name.clone());
                }
                fields.retain(|field| !unwanted.contains(field));
                Known::Record(fields)
            }
            _ => Known::Nothing,
        }
    }

    fn of_stages(&mut self, mut stages: &[Term], mut known: Known) -> Known {
        while let [outer @ .., stage] = stages {
            if let ([rest @ .., next], Form::Construct(parts)) = (outer, stage.form())
                && next.properties().origin == Origin::Union
            {
                (stages, known) = (rest, self.of_update(parts, known));
            } else {
                (stages, known) = (outer, self.of_result(stage, known));
            }
        }
        known
    }

    fn of_update(&mut self, parts: &[Term], argument: Known) -> Known {
        let mut all = Vec::new();
        for part in parts {
            let Known::Record(mut fields) = self.of_result(part, argument.clone()) else {
                return Known::Nothing;
            };
            fields.retain(|field| !all.contains(field));
            all.append(&mut fields);
        }
        Known::Record(all)
    }
}

fn chooses_elements(term: &Term) -> bool {
    match term.form() {
        Form::Filter(_) | Form::TakeWhile(_) => true,
        Form::Derived(Derived::Timed(timed), _) => timed.selects(),
        Form::Derived(derived, _) => matches!(
            derived,
            Derived::SortBy | Derived::DropWhile | Derived::DistinctBy
        ),
        _ => term.on_stream().selects(),
    }
}
