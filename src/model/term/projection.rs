//! Which fields of its input records a function looks at, so that a reader can skip the others.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use arcstr::ArcStr;

use super::{Definition, Derived, Form, Input, Program, Term};

/// How many terms are looked at before everything is taken to be needed. This ends recursion too.
const EFFORT: usize = 2000;

/// The primitives that give elements of a sequence as they are, without looking into them.
const REARRANGING: &[&str] = &["tl", "tlr", "reverse", "rotl", "rotr"];

/// The only fields that `function` selects from the elements of its argument, if it uses them in no
/// other way.
pub fn selected_fields(function: &Term, definitions: &[Definition]) -> Option<Vec<ArcStr>> {
    Analysis::new(definitions)
        .of_argument(function, Need::Whole)
        .fields_of_elements()
}

/// The same for the elements of a named input.
pub fn selected_fields_of(input: &Arc<Input>, program: &Program) -> Option<Vec<ArcStr>> {
    let mut analysis = Analysis::new(&program.definitions);
    for application in &program.applications {
        analysis.of_argument(&application.function, Need::Whole);
    }
    analysis.inputs.retain(|(own, _)| Arc::ptr_eq(own, input));
    // A use that the analysis has not come to may look at anything.
    if input.uses(program)? != analysis.inputs.len() {
        return None;
    }
    let needs = analysis.inputs.into_iter().map(|(_, need)| need);
    needs.fold(Need::nothing(), Need::and).fields_of_elements()
}

/// What is looked at in a value.
#[derive(Clone)]
enum Need {
    Whole,
    Parts(Box<Parts>),
}

#[derive(Clone, Default)]
struct Parts {
    /// These fields, if it is a record.
    fields: BTreeSet<ArcStr>,
    /// This much of each element if it is a sequence, and more of those at these indices.
    elements: Option<Need>,
    positions: BTreeMap<u64, Need>,
}

impl Need {
    fn of(parts: Parts) -> Need {
        Need::Parts(Box::new(parts))
    }

    fn nothing() -> Need {
        Need::of(Parts::default())
    }

    fn each(element: Need) -> Need {
        Need::of(Parts {
            elements: Some(element),
            ..Parts::default()
        })
    }

    fn at(index: u64, element: Need) -> Need {
        Need::of(Parts {
            positions: [(index, element)].into(),
            ..Parts::default()
        })
    }

    /// What is needed of the element at `index`, or of any.
    fn of_element(&self, index: Option<u64>) -> Need {
        match self {
            // A field of a sequence is a mistake, and its message should show the records as they are.
            Need::Parts(parts) if parts.fields.is_empty() => {
                let positions = parts.positions.iter();
                let own = positions.filter(|(own, _)| index.is_none_or(|index| **own == index));
                let needs = own.map(|(_, need)| need).chain(&parts.elements);
                needs.cloned().fold(Need::nothing(), Need::and)
            }
            _ => Need::Whole,
        }
    }

    fn of_elements(&self) -> Need {
        self.of_element(None)
    }

    fn fields_of_elements(&self) -> Option<Vec<ArcStr>> {
        match self.of_elements() {
            Need::Whole => None,
            Need::Parts(parts) => Some(parts.fields.into_iter().collect()),
        }
    }

    fn and(self, other: Need) -> Need {
        let (Need::Parts(mut parts), Need::Parts(more)) = (self, other) else {
            return Need::Whole;
        };
        parts.fields.extend(more.fields);
        parts.elements = parts
            .elements
            .take()
            .into_iter()
            .chain(more.elements)
            .reduce(Need::and);
        for (index, need) in more.positions {
            let own = parts.positions.remove(&index).unwrap_or_else(Need::nothing);
            parts.positions.insert(index, own.and(need));
        }
        Need::Parts(parts)
    }
}

struct Analysis<'a> {
    definitions: &'a [Definition],
    effort: usize,
    /// What is needed at each use of a named input.
    inputs: Vec<(Arc<Input>, Need)>,
}

impl<'a> Analysis<'a> {
    fn new(definitions: &'a [Definition]) -> Analysis<'a> {
        Analysis {
            definitions,
            effort: EFFORT,
            inputs: Vec::new(),
        }
    }

    /// What `term` needs of its argument when `result` is needed of its result. A part counts even if
    /// its own result is not needed, since strict evaluation applies it all the same.
    fn of_argument(&mut self, term: &Term, result: Need) -> Need {
        let Some(effort) = self.effort.checked_sub(1) else {
            return Need::Whole;
        };
        self.effort = effort;
        let element = result.of_elements();
        match term.form() {
            _ if term.is("id") => result,
            _ if term.is("length") || term.is("null") => Need::nothing(),
            _ if term.is("update") => Need::at(0, result.clone()).and(Need::at(1, result)),
            Form::Constant(_) => Need::nothing(),
            Form::Input(input) => {
                self.inputs.push((input.clone(), result));
                Need::nothing()
            }
            Form::Derived(join, keys) if join.is_join() => {
                let sides = keys.children().into_iter().zip(0..).map(|(key, side)| {
                    let need = self
                        .of_argument(key, Need::Whole)
                        .and(element.of_element(Some(side)));
                    Need::at(side, Need::each(need))
                });
                sides.fold(Need::nothing(), Need::and)
            }
            Form::Derived(Derived::ScanBy, _) => Need::Whole,
            Form::Field(key) => Need::of(Parts {
                fields: [key.clone()].into(),
                ..Parts::default()
            }),
            Form::Select(position) => Need::at(position - 1, result),
            Form::SelectRight(_) => Need::each(result),
            Form::Primitive(primitive) if REARRANGING.contains(&primitive.name) => {
                Need::each(element)
            }
            Form::Bind(function, _) if function.is("take") || function.is("drop") => {
                Need::each(element)
            }
            Form::Bind(function, _) if function.is("window") => Need::each(element.of_elements()),
            Form::Compose(stages) => stages
                .iter()
                .fold(result, |need, stage| self.of_argument(stage, need)),
            Form::Construct(parts) => {
                parts
                    .iter()
                    .zip(0..)
                    .fold(Need::nothing(), |need, (part, index)| {
                        need.and(self.of_argument(part, result.of_element(Some(index))))
                    })
            }
            Form::Record(_, parts) => self.of_all(parts, &Need::Whole),
            Form::Condition([test, arms @ ..]) => self
                .of_argument(test, Need::Whole)
                .and(self.of_all(arms, &result)),
            Form::Map(function) => Need::each(self.of_argument(function, element)),
            Form::Filter(test) | Form::TakeWhile(test) => {
                Need::each(self.of_argument(test, Need::Whole).and(element))
            }
            Form::Bind(function, _) => self.of_argument(function, result).of_element(Some(1)),
            Form::Derived(Derived::GroupBy | Derived::RunsBy, key) => {
                let members = element.of_element(Some(1)).of_elements();
                Need::each(self.of_argument(key, Need::Whole).and(members))
            }
            Form::Derived(Derived::SortBy | Derived::DistinctBy, key) => {
                Need::each(self.of_argument(key, Need::Whole).and(element))
            }
            Form::Derived(Derived::MinBy | Derived::MaxBy, key) => {
                Need::each(self.of_argument(key, Need::Whole).and(result))
            }
            Form::Derived(Derived::Fold, function) => {
                let element = self.of_argument(function, Need::Whole).of_element(Some(1));
                Need::at(0, Need::Whole).and(Need::at(1, Need::each(element)))
            }
            Form::Derived(derived, operand) => {
                self.of_argument(&derived.expansion(operand, term), result)
            }
            Form::Call(definition, _) => {
                self.of_argument(&self.definitions[*definition].body, result)
            }
            _ => Need::Whole,
        }
    }

    fn of_all(&mut self, terms: &[Term], result: &Need) -> Need {
        terms.iter().fold(Need::nothing(), |need, term| {
            need.and(self.of_argument(term, result.clone()))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_selected_fields_are_read() {
        for (text, expected) in [
            (
                "sum . @(mul . [$b, $a]) . filter (bu eq 1 . $c)",
                Some("a b c"),
            ),
            (
                "def last = $a . $r1  @{x: last, y: sum . @$b} . bu window 7 . tl",
                Some("a b"),
            ),
            ("length", Some("")),
            (
                "@[$1, sum . @$a . $2] . sortby (length . $2) . groupby $b",
                Some("a b"),
            ),
            ("@$a . bu take 3 . sortby $b", Some("a b")),
            (
                "[$a . maxby $b, bu (fold (add . [$1, $c . $2])) 0]",
                Some("a b c"),
            ),
            ("@$2 . groupby $a", None),
            ("bu (fold $2) 0", None),
            ("length . @$a", Some("a")),
            ("filter (bu eq 1 . $a)", None),
            ("@[$a, id]", None),
            ("$a . tl", None),
            ("length . filter (eq . [id, id])", None),
            ("def again = null -> id ; again . tl  again", None),
        ] {
            let program = crate::tests::support::program(text);
            let fields = selected_fields(&program.applications[0].function, &program.definitions);
            assert_eq!(
                fields.map(|fields| fields.join(" ")).as_deref(),
                expected,
                "{text}"
            );
        }
    }
}
