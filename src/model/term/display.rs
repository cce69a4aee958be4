//! Terms in FP's ASCII spelling.
//!
//! The text of a term that came from the source reads back as the same term, and has parentheses
//! only where it would otherwise read differently. Nothing here recurses on a term's depth.

use std::fmt::{self, Write};

use arcstr::ArcStr;

use super::{Binding, Form, Term, Wire};
use crate::model::value::Value;

/// What the grammar expects where a term stands.
#[derive(Clone, Copy, PartialEq)]
enum Slot {
    /// Any function.
    Whole,
    /// The predicate of a condition.
    Predicate,
    /// A factor with `.` or `->` after it, which the body of a `while` would swallow.
    Factor,
    /// A factor with nothing after it that could continue a function.
    LastFactor,
}

/// Something still to write. Lists are unfolded one element at a time, so that stopping early is cheap.
#[derive(Clone, Copy)]
enum Part<'a> {
    Text(&'a str),
    Term(&'a Term, Slot),
    Stages(&'a [Term], Slot),
    /// Functions between commas, with their keys if they have any.
    List(&'a [ArcStr], &'a [Term]),
    Bindings(&'a [Binding]),
    Object(&'a Value),
}

/// Writes terms, and fails once it has run out of room.
struct Printer<'a, Output> {
    output: Output,
    /// How many more characters may be written.
    room: usize,
    pending: Vec<Part<'a>>,
}

impl<'a, Output: Write> Printer<'a, Output> {
    fn print(output: Output, room: usize, term: &'a Term, slot: Slot) -> fmt::Result {
        let mut printer = Printer {
            output,
            room,
            pending: vec![Part::Term(term, slot)],
        };
        while let Some(part) = printer.pending.pop() {
            printer.part(part)?;
        }
        Ok(())
    }

    /// Puts `parts` before all that is pending.
    fn then(&mut self, parts: &[Part<'a>]) -> fmt::Result {
        self.pending.extend(parts.iter().rev());
        Ok(())
    }

    fn part(&mut self, part: Part<'a>) -> fmt::Result {
        use Part::{Bindings, List, Stages, Term, Text};
        let comma_if = |more: bool| Text(if more { ", " } else { "" });
        match part {
            Text(text) => self.write_str(text),
            Term(term, slot) if needs_parentheses(term, slot) => {
                self.then(&[Text("("), Term(term, Slot::Whole), Text(")")])
            }
            Term(term, slot) => self.term(term, slot),
            Stages([], _) | List(_, []) | Bindings([]) => Ok(()),
            Stages([last], Slot::Whole) => self.then(&[Term(last, Slot::LastFactor)]),
            Stages([last], _) => self.then(&[Term(last, Slot::Factor)]),
            Stages([first, rest @ ..], slot) => {
                self.then(&[Term(first, Slot::Factor), Text(" . "), Stages(rest, slot)])
            }
            List(keys, [first, rest @ ..]) => {
                if let Some(key) = keys.first() {
                    self.key(key)?;
                    self.write_str(": ")?;
                }
                let keys = keys.get(1..).unwrap_or_default();
                self.then(&[
                    Term(first, Slot::Whole),
                    comma_if(!rest.is_empty()),
                    List(keys, rest),
                ])
            }
            Bindings([first, rest @ ..]) => {
                write!(self, "{} = ", first.wire)?;
                self.then(&[
                    Term(&first.function, Slot::Whole),
                    comma_if(!rest.is_empty()),
                    Bindings(rest),
                ])
            }
            Part::Object(object) => self.write_str(&object.shortened(self.room)),
        }
    }

    fn term(&mut self, term: &'a Term, slot: Slot) -> fmt::Result {
        use Part::{Bindings, List, Object, Stages, Text};
        let whole = |term| Part::Term(term, Slot::Whole);
        let is_last = matches!(slot, Slot::Whole | Slot::LastFactor);
        let operand = |term| {
            Part::Term(
                term,
                if is_last {
                    Slot::LastFactor
                } else {
                    Slot::Factor
                },
            )
        };
        match term.form() {
            Form::Primitive(primitive) => self.write_str(primitive.name),
            Form::Call(_, name) => self.write_str(name),
            Form::Select(index) => write!(self, "${index}"),
            Form::SelectRight(index) => write!(self, "$r{index}"),
            Form::Field(key) => {
                self.write_str("$")?;
                self.key(key)
            }
            Form::Constant(object) => self.then(&[Text("\""), Object(object), Text("\"")]),
            Form::Compose(stages) => self.then(&[Stages(stages, slot)]),
            Form::Construct(terms) => self.then(&[Text("["), List(&[], terms), Text("]")]),
            Form::Record(keys, terms) => self.then(&[Text("{"), List(keys, terms), Text("}")]),
            Form::Condition([predicate, yes, no]) => self.then(&[
                Part::Term(predicate, Slot::Predicate),
                Text(" -> "),
                whole(yes),
                Text(" ; "),
                whole(no),
            ]),
            Form::Bind(function, object) if may_exceed_a_factor(object) => self.then(&[
                Text("bu "),
                whole(function),
                Text(" ("),
                Object(object),
                Text(")"),
            ]),
            Form::Bind(function, object) => {
                self.then(&[Text("bu "), whole(function), Text(" "), Object(object)])
            }
            Form::While([predicate, body]) => {
                self.then(&[Text("while "), whole(predicate), Text(" "), whole(body)])
            }
            Form::Map(function) => self.then(&[Text("@"), operand(function)]),
            Form::Insert(function) => self.then(&[Text("/"), operand(function)]),
            Form::Filter(predicate) => self.then(&[Text("filter "), operand(predicate)]),
            Form::TakeWhile(predicate) => self.then(&[Text("takewhile "), operand(predicate)]),
            Form::Scan(function) => self.then(&[Text("scan "), operand(function)]),
            Form::FoldLeft(function) => self.then(&[Text("foldl "), operand(function)]),
            Form::Derived(derived, function) => {
                self.then(&[Text(derived.name()), Text(" "), operand(function)])
            }
            Form::Iterate(function) => self.then(&[Text("iterate "), operand(function)]),
            Form::Wire(wire) => write!(self, "{wire}"),
            Form::Wired(bindings, body) => self.then(&[
                Text("("),
                whole(body),
                Text(" where "),
                Bindings(bindings),
                Text(")"),
            ]),
            Form::Foreign(name, _) => self.write_str(name),
            Form::Try(function) => {
                self.then(&[Part::Text("try ("), whole(function), Part::Text(")")])
            }
            Form::Probe(..) => self.write_str("probe"),
        }
    }

    /// Writes the name of a field, in quotes unless it is a word that no right selector is spelled like.
    fn key(&mut self, key: &ArcStr) -> fmt::Result {
        let is_word = key.starts_with(|first: char| !first.is_ascii_digit())
            && key
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let is_selector =
            key.len() > 1 && key.trim_end_matches(|last: char| last.is_ascii_digit()) == "r";
        if is_word && !is_selector {
            self.write_str(key)
        } else {
            write!(self, "{}", Value::Text(key.clone()))
        }
    }
}

impl<Output: Write> Write for Printer<'_, Output> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if let Some((cut, _)) = text.char_indices().nth(self.room) {
            self.output.write_str(&text[..cut])?;
            return Err(fmt::Error);
        }
        self.room -= text.chars().count();
        self.output.write_str(text)
    }
}

fn needs_parentheses(term: &Term, slot: Slot) -> bool {
    match term.form() {
        Form::Condition(_) => slot != Slot::Whole,
        Form::Compose(_) => matches!(slot, Slot::Factor | Slot::LastFactor),
        Form::While(_) => matches!(slot, Slot::Factor | Slot::Predicate),
        _ => false,
    }
}

/// Only the text of a function is at hand once it is an object, so this errs toward parentheses.
fn may_exceed_a_factor(object: &Value) -> bool {
    let Value::Function(function) = object else {
        return false;
    };
    [" . ", " -> ", "while "]
        .iter()
        .any(|joint| function.text.contains(joint))
}

impl Term {
    /// The text of this term, cut after `width` characters. What is cut off is never visited.
    pub fn shortened(&self, width: usize) -> String {
        let mut text = String::new();
        if Printer::print(&mut text, width, self, Slot::Whole).is_err() {
            text.push('…');
        }
        text
    }

    /// The text of this term as one factor, which reads the same whatever stands around it.
    pub fn as_factor(&self) -> impl fmt::Display {
        fmt::from_fn(|formatter| Printer::print(formatter, usize::MAX, self, Slot::Factor))
    }
}

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Printer::print(formatter, usize::MAX, self, Slot::Whole)
    }
}

impl fmt::Display for Wire {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "wire{}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::source::Span;

    fn term(form: Form) -> Term {
        Term::new(form, Span::default())
    }

    #[test]
    fn the_compilers_forms_have_a_spelling() {
        let function = term(Form::Iterate(term(Form::Select(1))));
        let binding = Binding {
            wire: Wire(3),
            name: "ones".into(),
            span: Span::default(),
            function,
        };
        let wired = term(Form::Wired(vec![binding], term(Form::Wire(Wire(3)))));
        assert_eq!(wired.to_string(), "(wire3 where wire3 = iterate $1)");
        assert_eq!(
            (wired.shortened(32), wired.shortened(6)),
            (wired.to_string(), "(wire3…".into())
        );
    }

    #[test]
    fn shortening_does_not_visit_the_rest() {
        let doubled = |half: Term, _| term(Form::Construct(vec![half.clone(), half]));
        assert_eq!(
            (0..100).fold(term(Form::Select(1)), doubled).shortened(4),
            "[[[[…"
        );
    }
}
