//! Which fields of its input records a function looks at, so that a reader can skip the others.

use std::collections::BTreeSet;

use arcstr::ArcStr;

use super::{Definition, Form, Term};

/// How many terms are looked at before everything is taken to be needed. This ends recursion too.
const EFFORT: usize = 2000;

/// The primitives that give elements of a sequence as they are, without looking into them.
const REARRANGING: &[&str] = &["tl", "tlr", "reverse", "rotl", "rotr"];

/// The only fields that `function` selects from the elements of its argument, if it uses them in no
/// other way.
pub fn selected_fields(function: &Term, definitions: &[Definition]) -> Option<Vec<ArcStr>> {
    match (Analysis {
        definitions,
        effort: EFFORT,
    })
    .of_argument(function, Need::Whole)
    .of_elements()
    {
        Need::Whole => None,
        Need::Parts { fields, .. } => Some(fields.into_iter().collect()),
    }
}

/// What is looked at in a value.
#[derive(Clone)]
enum Need {
    Whole,
    /// These fields if it is a record, and this much of each element if it is a sequence.
    Parts {
        fields: BTreeSet<ArcStr>,
        elements: Option<Box<Need>>,
    },
}

impl Need {
    const NOTHING: Need = Need::Parts {
        fields: BTreeSet::new(),
        elements: None,
    };

    fn each(element: Need) -> Need {
        Need::Parts {
            fields: BTreeSet::new(),
            elements: Some(Box::new(element)),
        }
    }

    fn of_elements(&self) -> Need {
        match self {
            Need::Whole => Need::Whole,
            // A field of a sequence is a mistake, and its message should show the records as they are.
            Need::Parts { fields, .. } if !fields.is_empty() => Need::Whole,
            Need::Parts { elements, .. } => elements.as_deref().cloned().unwrap_or(Need::NOTHING),
        }
    }

    fn and(self, other: Need) -> Need {
        let (
            Need::Parts { fields, elements },
            Need::Parts {
                fields: more,
                elements: others,
            },
        ) = (self, other)
        else {
            return Need::Whole;
        };
        let elements = elements
            .into_iter()
            .chain(others)
            .reduce(|one, other| Box::new(one.and(*other)));
        Need::Parts {
            fields: &fields | &more,
            elements,
        }
    }
}

struct Analysis<'a> {
    definitions: &'a [Definition],
    effort: usize,
}

impl Analysis<'_> {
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
            _ if term.is("length") || term.is("null") => Need::NOTHING,
            Form::Constant(_) => Need::NOTHING,
            Form::Field(key) => Need::Parts {
                fields: [key.clone()].into(),
                elements: None,
            },
            Form::Select(_) | Form::SelectRight(_) => Need::each(result),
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
            Form::Construct(parts) => self.of_all(parts, &element),
            Form::Record(_, parts) => self.of_all(parts, &Need::Whole),
            Form::Condition([test, arms @ ..]) => self
                .of_argument(test, Need::Whole)
                .and(self.of_all(arms, &result)),
            Form::Map(function) => Need::each(self.of_argument(function, element)),
            Form::Filter(test) | Form::TakeWhile(test) => {
                Need::each(self.of_argument(test, Need::Whole).and(element))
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
        terms.iter().fold(Need::NOTHING, |need, term| {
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
