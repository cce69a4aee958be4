//! Terms in FP's ASCII spelling, and in the everyday notation where they were written so.
//!
//! The text of a term that came from the source reads back as the same term, and has parentheses
//! only where it would otherwise read differently. Nothing here recurses on a term's depth.

use std::fmt::{self, Write};

use arcstr::ArcStr;

use super::{Binding, Derived, Form, Style, Term, Wire};
use crate::model::primitives::Precedence;
use crate::model::value::Value;

/// How loosely a form holds together, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Pipe,
    Condition,
    Operator(Precedence),
    Composition,
    Factor,
}

/// What the grammar expects where a term stands.
#[derive(Clone, Copy)]
struct Slot {
    loosest: Level,
    /// Whether nothing follows that the body of a `while` would swallow.
    is_last: bool,
    context: Context,
}

/// Which of the everyday spellings are read in some place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    /// Outside brackets there are no operators.
    Open,
    /// Inside them there are.
    Enclosed,
    /// The first operand of `bu` or `while` has neither operators nor settings, since the second follows at once.
    Head,
}

impl Slot {
    const WHOLE: Slot = Slot {
        loosest: Level::Pipe,
        is_last: true,
        context: Context::Open,
    };
    const ENCLOSED: Slot = Slot {
        context: Context::Enclosed,
        ..Slot::WHOLE
    };
    const HEAD: Slot = Slot {
        loosest: Level::Condition,
        is_last: true,
        context: Context::Head,
    };

    /// That of the last part of what stands here.
    fn last(self, loosest: Level) -> Slot {
        Slot { loosest, ..self }
    }

    /// That of any other part.
    fn inner(self, loosest: Level) -> Slot {
        Slot {
            loosest,
            is_last: false,
            ..self
        }
    }
}

/// Something still to write. Lists are unfolded one element at a time, so that stopping early is cheap.
#[derive(Clone, Copy)]
enum Part<'a> {
    Text(&'a str),
    Term(&'a Term, Slot),
    /// A term beside an operator or as a setting, where a constant is written bare.
    Operand(&'a Term, Slot),
    /// The stages of a composition, and whether they are written from the last, between bars.
    Stages(&'a [Term], bool, Slot),
    /// Functions between commas, with their keys if they have any.
    List(&'a [ArcStr], &'a [Term]),
    Settings(&'a [Term]),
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
                self.then(&[Text("("), Term(term, Slot::ENCLOSED), Text(")")])
            }
            Term(term, slot) => self.term(term, slot),
            Part::Operand(term, _) if let Form::Constant(object) = term.form() => {
                self.literal(object)
            }
            Part::Operand(term, slot) => self.then(&[Term(term, slot)]),
            Stages(stages, is_piped, slot) => self.stages(stages, is_piped, slot),
            List(_, []) | Bindings([]) | Part::Settings([]) => Ok(()),
            Part::Settings([first, rest @ ..]) => self.then(&[
                Part::Operand(first, Slot::ENCLOSED),
                comma_if(!rest.is_empty()),
                Part::Settings(rest),
            ]),
            List(keys, [first, rest @ ..]) => {
                if let Some(key) = keys.first() {
                    self.key(key)?;
                    self.write_str(": ")?;
                }
                let keys = keys.get(1..).unwrap_or_default();
                self.then(&[
                    Term(first, Slot::ENCLOSED),
                    comma_if(!rest.is_empty()),
                    List(keys, rest),
                ])
            }
            Bindings([first, rest @ ..]) => {
                write!(self, "{} = ", first.wire)?;
                self.then(&[
                    Term(&first.function, Slot::ENCLOSED),
                    comma_if(!rest.is_empty()),
                    Bindings(rest),
                ])
            }
            Part::Object(object) => self.write_str(&object.shortened(self.room)),
        }
    }

    /// Writes the factor that comes first in the text, and leaves the others pending.
    fn stages(&mut self, stages: &'a [Term], is_piped: bool, slot: Slot) -> fmt::Result {
        let pair = if is_piped {
            stages.last_chunk()
        } else {
            stages.first_chunk()
        };
        let width = if pair.is_some_and(is_one_factor) {
            2
        } else {
            1
        };
        let (own, rest) = if is_piped {
            let (rest, own) = stages.split_at(stages.len() - width);
            (own, rest)
        } else {
            stages.split_at(width)
        };
        if !rest.is_empty() {
            self.then(&[
                Part::Text(if is_piped { " | " } else { " . " }),
                Part::Stages(rest, is_piped, slot),
            ])?;
        }
        let slot = match (is_piped, rest.is_empty()) {
            (true, _) => slot.last(Level::Condition),
            (false, true) => slot,
            (false, false) => slot.inner(Level::Factor),
        };
        match own {
            [function, pair] => self.applied(function, pair, slot),
            _ => self.then(&[Part::Term(&own[0], slot)]),
        }
    }

    /// Writes two stages that are [one factor](is_one_factor).
    fn applied(&mut self, function: &'a Term, pair: &'a Term, slot: Slot) -> fmt::Result {
        use Part::Text;
        let Form::Construct(parts) = pair.form() else {
            return Ok(());
        };
        if let Form::Primitive(operator) = function.form()
            && let Some(precedence) = operator.precedence()
        {
            return self.infix(operator.name, precedence, [&parts[0], &parts[1]], slot);
        }
        let settings = match parts[0].form() {
            Form::Construct(several) if several.len() > 1 => several,
            _ => &parts[..1],
        };
        let [open, close] = parentheses_if(slot.context == Context::Head);
        self.then(&[
            open,
            Part::Term(function, Slot::WHOLE),
            Text("("),
            Part::Settings(settings),
            Text(")"),
            close,
        ])
    }

    fn infix(
        &mut self,
        symbol: &'a str,
        precedence: Precedence,
        [left, right]: [&'a Term; 2],
        slot: Slot,
    ) -> fmt::Result {
        use Part::{Operand, Text};
        let [open, close] = parentheses_if(
            slot.context != Context::Enclosed || slot.loosest > Level::Operator(precedence),
        );
        let tighter = precedence
            .tighter()
            .map_or(Level::Composition, Level::Operator);
        // Comparisons do not chain, and the others do so from the left.
        let leftward = if precedence == Precedence::Comparison {
            tighter
        } else {
            Level::Operator(precedence)
        };
        let [left, right] = [
            Operand(left, Slot::ENCLOSED.inner(leftward)),
            Operand(right, Slot::ENCLOSED.inner(tighter)),
        ];
        self.then(&[open, left, Text(" "), Text(symbol), Text(" "), right, close])
    }

    /// Writes a constant as it is written beside an operator.
    fn literal(&mut self, object: &Value) -> fmt::Result {
        let text = object.shortened(self.room);
        match object {
            Value::Text(own) if !own.contains(['"', '\'']) => {
                self.write_str(&text.replace('\'', "\""))
            }
            Value::Function(_) => write!(self, "~({text})"),
            Value::Record(_) | Value::Undefined(_) => write!(self, "~{text}"),
            _ => self.write_str(&text),
        }
    }

    fn setting(&mut self, name: impl fmt::Display, object: &Value) -> fmt::Result {
        write!(self, "{name}(")?;
        if object.is_sequence() && object.elements().nth(1).is_some() {
            for (index, element) in object.elements().enumerate() {
                self.write_str(if index > 0 { ", " } else { "" })?;
                self.literal(&element)?;
            }
        } else {
            self.literal(object)?;
        }
        self.write_str(")")
    }

    fn term(&mut self, term: &'a Term, slot: Slot) -> fmt::Result {
        use Part::{Bindings, List, Object, Stages, Text};
        let whole = |term| Part::Term(term, Slot::ENCLOSED);
        let head = |term| Part::Term(term, Slot::HEAD);
        let branch = |term| Part::Term(term, slot.last(Level::Condition));
        let operand = |term| Part::Term(term, slot.last(Level::Factor));
        match term.form() {
            Form::Constant(object) if term.style == Style::Setting => self.setting("const", object),
            Form::Bind(function, object) if term.style == Style::Setting && is_name(function) => {
                self.setting(function, object)
            }
            Form::Condition([left, right, _]) if term.style == Style::And => {
                self.infix("&&", Precedence::And, [left, right], slot)
            }
            Form::Condition([left, _, right]) if term.style == Style::Or => {
                self.infix("||", Precedence::Or, [left, right], slot)
            }
            Form::Derived(Derived::Timed(timed), settings)
                if let Form::Construct(settings) = settings.form() =>
            {
                match &settings[..] {
                    [time] => self.then(&[Text(timed.name()), Text(" "), operand(time)]),
                    _ => self.then(&[
                        Text(timed.name()),
                        Text("("),
                        Part::Settings(settings),
                        Text(")"),
                    ]),
                }
            }
            Form::Derived(derived, pair)
                if derived.takes_two()
                    && let [first, second] = pair.children()[..] =>
            {
                let first = Part::Term(first, slot.inner(Level::Factor));
                self.then(&[
                    Text(derived.name()),
                    Text(" "),
                    first,
                    Text(" "),
                    operand(second),
                ])
            }
            Form::Input(input) => self.write_str(&input.name),
            Form::Primitive(primitive) => self.write_str(primitive.name),
            Form::Call(_, name) => self.write_str(name),
            Form::Select(index) => write!(self, "${index}"),
            Form::SelectRight(index) => write!(self, "$r{index}"),
            Form::Part { index, .. } => write!(self, "${}", u16::from(*index) + 1),
            Form::Field(key) => {
                self.write_str("$")?;
                self.key(key)
            }
            Form::Constant(object) => self.then(&[Text("\""), Object(object), Text("\"")]),
            Form::Compose(stages)
                if let Ok(pair) = <&[Term; 2]>::try_from(&stages[..])
                    && is_one_factor(pair) =>
            {
                self.applied(&pair[0], &pair[1], slot)
            }
            Form::Compose(stages) => self.then(&[Stages(
                stages,
                term.style == Style::Piped,
                slot.last(Level::Factor),
            )]),
            Form::Construct(terms) => self.then(&[Text("["), List(&[], terms), Text("]")]),
            Form::Record(keys, terms) => self.then(&[Text("{"), List(keys, terms), Text("}")]),
            Form::Condition([predicate, yes, no]) => self.then(&[
                Part::Term(predicate, slot.inner(Level::Operator(Precedence::Or))),
                Text(" -> "),
                Part::Term(
                    yes,
                    Slot {
                        is_last: true,
                        ..slot.last(Level::Condition)
                    },
                ),
                Text(" ; "),
                branch(no),
            ]),
            Form::Bind(function, object) if may_exceed_a_factor(object) => self.then(&[
                Text("bu "),
                head(function),
                Text(" ("),
                Object(object),
                Text(")"),
            ]),
            Form::Bind(function, object) => {
                self.then(&[Text("bu "), head(function), Text(" "), Object(object)])
            }
            Form::While([predicate, body]) => {
                self.then(&[Text("while "), head(predicate), Text(" "), branch(body)])
            }
            Form::Map(function) => self.then(&[Text("@"), operand(function)]),
            Form::Insert(function) => self.then(&[Text("/"), operand(function)]),
            Form::Filter(predicate) => self.then(&[Text("filter "), operand(predicate)]),
            Form::TakeWhile(predicate) => self.then(&[Text("takewhile "), operand(predicate)]),
            Form::Scan(function) => self.then(&[Text("scan "), operand(function)]),
            Form::FoldLeft(function) => self.then(&[Text("foldl "), operand(function)]),
            Form::Derived(derived @ Derived::Synchronous, operands) => self.then(&[
                Text(derived.name()),
                Text(" "),
                operand(operands.children()[2]),
            ]),
            Form::Derived(derived, function) => {
                self.then(&[Text(derived.name()), Text(" "), operand(function)])
            }
            Form::Iterate(function) => self.then(&[Text("iterate "), operand(function)]),
            Form::Wire(_) if let Some(name) = &term.flow => self.write_str(name),
            Form::Wire(wire) => write!(self, "{wire}"),
            // A name is shown where it is read.
            Form::Wired(_, body) if term.style == Style::Names => {
                self.then(&[Part::Term(body, slot)])
            }
            Form::Wired(bindings, body) => self.then(&[
                Text("("),
                whole(body),
                Text(" where "),
                Bindings(bindings),
                Text(")"),
            ]),
            Form::Foreign(name, _) => self.write_str(name),
            Form::Coroutine(process) => self.write_str(&process.name),
            Form::Try(function) => {
                self.then(&[Part::Text("try ("), whole(function), Part::Text(")")])
            }
            Form::Probe(..) => self.write_str("probe"),
            Form::Tally(..) => self.write_str("tally"),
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

fn parentheses_if(are_needed: bool) -> [Part<'static>; 2] {
    if are_needed { ["(", ")"] } else { ["", ""] }.map(Part::Text)
}

fn is_name(term: &Term) -> bool {
    matches!(
        term.form(),
        Form::Primitive(_)
            | Form::Call(..)
            | Form::Foreign(..)
            | Form::Coroutine(_)
            | Form::Wire(_)
    )
}

/// Whether two stages are an operator and its operands, or a name and its setting.
fn is_one_factor([function, pair]: &[Term; 2]) -> bool {
    let is_operator = matches!(function.form(), Form::Primitive(own) if own.precedence().is_some());
    match pair.form() {
        Form::Construct(parts) if parts.len() == 2 => {
            is_operator
                || pair.style == Style::Setting && is_name(function) && parts[1].is_identity()
        }
        _ => false,
    }
}

/// An operator puts in its own.
fn needs_parentheses(term: &Term, slot: Slot) -> bool {
    let level = match (term.form(), term.style) {
        (Form::Compose(stages), _)
            if <&[Term; 2]>::try_from(&stages[..]).is_ok_and(is_one_factor) =>
        {
            Level::Factor
        }
        (Form::Compose(_), Style::Piped) => Level::Pipe,
        (Form::Compose(_), _) => Level::Composition,
        (Form::Condition(_), Style::Long | Style::Loose) => Level::Condition,
        (Form::Constant(_) | Form::Bind(..), Style::Setting) => {
            return slot.context == Context::Head;
        }
        (Form::While(_), _) => return !slot.is_last,
        _ => Level::Factor,
    };
    level < slot.loosest
}

/// Only the text of a function is at hand once it is an object, so this errs toward parentheses.
fn may_exceed_a_factor(object: &Value) -> bool {
    let Value::Function(function) = object else {
        return false;
    };
    [" . ", " -> ", "while ", " | ", "("]
        .iter()
        .any(|joint| function.text.contains(joint))
}

impl Term {
    /// The text of this term, cut after `width` characters. What is cut off is never visited.
    pub fn shortened(&self, width: usize) -> String {
        let mut text = String::new();
        if Printer::print(&mut text, width, self, Slot::WHOLE).is_err() {
            text.push('…');
        }
        text
    }

    /// The text of this term as one factor, which reads the same whatever stands around it.
    pub fn as_factor(&self) -> impl fmt::Display {
        fmt::from_fn(|formatter| {
            Printer::print(
                formatter,
                usize::MAX,
                self,
                Slot::WHOLE.inner(Level::Factor),
            )
        })
    }
}

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Printer::print(formatter, usize::MAX, self, Slot::WHOLE)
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
