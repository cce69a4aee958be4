//! Types as people read them.

use indexmap::IndexSet;

use super::analysis::{Analysis, Outcome};
use super::kinds::*;
use super::sets::{Row, Type, Wrapper};
use crate::model::source::Span;

/// How many arrows deep a function is described.
const ARROWS: usize = 3;

/// The most elements of a sequence, and the most exceptions, that are listed.
const LISTED: usize = 8;

/// Writes one type. A function is described by applying it.
pub struct Writer<'w, 'a> {
    analysis: &'w mut Analysis<'a>,
    /// The recursive types that have been given a letter.
    recursive: IndexSet<Type>,
    arrows: usize,
    /// Whether a string that is known is spelled out, as in an exception.
    quotes: bool,
}

impl<'w, 'a> Writer<'w, 'a> {
    /// What `write` gives, followed by the equations of the recursive types in it.
    pub fn line(analysis: &'w mut Analysis<'a>, write: impl FnOnce(&mut Self) -> String) -> String {
        let mut writer = Writer {
            analysis,
            recursive: IndexSet::new(),
            arrows: 0,
            quotes: false,
        };
        let (text, mut equations) = (write(&mut writer), Vec::new());
        while let Some(named) = writer.recursive.get_index(equations.len()).cloned() {
            equations.push(format!(
                "{} = {}",
                letter(equations.len()),
                union(writer.unfolded(&named))
            ));
        }
        if equations.is_empty() {
            text
        } else {
            format!("{text} where {}", equations.join(", "))
        }
    }

    pub fn value(&mut self, value: &Type) -> String {
        union(self.alternatives(value))
    }

    pub fn exception(&mut self, exception: &Type) -> String {
        let outer = std::mem::replace(&mut self.quotes, true);
        let text = format!("Exc({})", self.value(exception));
        self.quotes = outer;
        text
    }

    /// Its values and its exceptions.
    fn outcome(&mut self, outcome: &Outcome) -> String {
        let mut alternatives = self.alternatives(&outcome.value);
        let exceptions: IndexSet<&Type> = outcome.effects.raised.values().collect();
        alternatives.extend(
            exceptions
                .iter()
                .take(LISTED)
                .map(|exception| self.exception(exception)),
        );
        alternatives.extend((exceptions.len() > LISTED).then(|| "…".into()));
        union(alternatives)
    }

    pub fn arrow(&mut self, argument: &Type, outcome: &Outcome) -> String {
        format!(
            "{} → {}",
            enclosed(self.value(argument)),
            self.outcome(outcome)
        )
    }

    fn alternatives(&mut self, value: &Type) -> Vec<String> {
        if Type::any().is_within(value) {
            vec!["Any".into()]
        } else if value.is_folded() {
            vec![letter(self.recursive.insert_full(value.clone()).0)]
        } else {
            self.unfolded(value)
        }
    }

    fn unfolded(&mut self, value: &Type) -> Vec<String> {
        let (own, mut names) = (value.union(), Vec::new());
        let has = |kinds| own.kinds & kinds != 0;
        let truth = match own.kinds & TRUTH {
            TRUE => "True",
            FALSE => "False",
            _ => "Bool",
        };
        let plain = [
            (INTEGER, "Int"),
            (FLOAT, "Float"),
            (CHARACTER, "Char"),
            (TRUTH, truth),
            (FUNCTION, "Function"),
            (TAGGED, "Tagged"),
        ];
        names.extend(
            plain
                .iter()
                .filter(|(kinds, _)| has(*kinds))
                .map(|(_, name)| name.to_string()),
        );
        names.extend(own.rows.iter().map(|row| self.row(row)));
        names.extend(own.wrapped.iter().map(|(wrapper, content)| match wrapper {
            Wrapper::Tag(tag) => format!("{}({})", tag.name, self.value(content)),
            _ => self.function(&Type::wrap(wrapper.clone(), content.clone())),
        }));
        names
    }

    fn row(&mut self, row: &Row) -> String {
        let character = |part: &Type| {
            part.union()
                .literal
                .filter(|_| part.kinds() == CHARACTER)
                .and_then(|code| char::from_u32(code as u32))
        };
        match (
            row.parts().map(character).collect::<Option<String>>(),
            &row.rest,
        ) {
            (_, None) if row.front.is_empty() => "Nil".into(),
            (Some(text), None) if self.quotes => format!("{text:?}"),
            _ if row.parts().all(|part| part.is_within(&Type::of(CHARACTER))) => "String".into(),
            _ if row.front.len() > LISTED => self.row(&Row::merged(std::slice::from_ref(row), 1)),
            (_, None) => format!(
                "<{}>",
                Vec::from_iter(row.front.iter().map(|part| self.value(part))).join(", ")
            ),
            (_, Some(rest)) => {
                let rest = format!("Seq({})", self.value(rest));
                row.front.iter().rfold(rest, |rest, part| {
                    format!("Cons({}, {rest})", self.value(part))
                })
            }
        }
    }

    /// From the arguments on which it can give a value, to what it does on those.
    fn function(&mut self, function: &Type) -> String {
        if self.arrows == ARROWS {
            return "Function".into();
        }
        let (domain, (value, effects)) = self.analysis.ignoring_effects(|analysis| {
            let domain = analysis.preimage(function, &Type::any(), &Type::any(), Span::default());
            let domain = if domain.is_nothing() {
                Type::any()
            } else {
                domain
            };
            (
                domain.clone(),
                analysis.with_own_effects(|analysis| {
                    analysis.apply(function, &domain, Span::default())
                }),
            )
        });
        self.arrows += 1;
        let text = self.arrow(&domain, &Outcome { value, effects });
        self.arrows -= 1;
        text
    }
}

fn letter(index: usize) -> String {
    ["X", "Y", "Z"]
        .get(index)
        .map_or_else(|| format!("X{index}"), |letter| letter.to_string())
}

fn union(alternatives: Vec<String>) -> String {
    let mut distinct = IndexSet::<String>::from_iter(alternatives);
    match distinct.len() {
        0 | 1 => distinct.pop().unwrap_or("None".into()),
        _ => Vec::from_iter(distinct.into_iter().map(enclosed)).join(" ∪ "),
    }
}

/// In parentheses, if it has an arrow outside any brackets.
fn enclosed(text: String) -> String {
    let mut depth = 0;
    let is_arrow = text.chars().any(|character| {
        depth += i32::from("(<".contains(character)) - i32::from(")>".contains(character));
        character == '→' && depth == 0
    });
    if is_arrow { format!("({text})") } else { text }
}
