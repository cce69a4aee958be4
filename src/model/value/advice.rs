//! Recognising the first mistakes that people make, from the faults that they cause.

use super::{Fault, FaultKind, Value, numeral};

/// What files often have in the place of a missing value, in lower case.
const MISSING_MARKS: &[&str] = &[
    "na", "n/a", "n.a.", "#n/a", "nan", "null", "nil", "none", "missing", "unknown", "-", "--",
    ".", "?", r"\n",
];

/// The functions of a pair that people apply to a whole sequence, and what does that.
const FOLDS: &[(&str, &str)] = &[
    ("max", "/max"),
    ("min", "/min"),
    ("add", "sum"),
    ("mul", "/mul"),
    ("gcd", "/gcd"),
    ("and", "/and"),
    ("or", "/or"),
    ("update", "/update"),
];

/// Whether `text` is one of the usual ways to write a missing value.
pub fn is_missing_mark(text: &str) -> bool {
    MISSING_MARKS
        .iter()
        .any(|mark| text.trim().eq_ignore_ascii_case(mark))
}

impl Fault {
    /// What to write instead, if this fault looks like a common mistake.
    pub(super) fn advice(&self) -> Option<String> {
        if self.kind == FaultKind::Deadlock {
            return Some(
                "a loop needs a delay: read the stream through `delay(1)`, or give it a first element with `apndl`"
                    .into(),
            );
        }
        let Some((name, argument)) = &self.application else {
            return self.reason.ends_with("neither T nor F").then(|| {
                "a test is a comparison such as `($n != 0)`, or a function such as `not . ismissing`"
                    .into()
            });
        };
        let argument = argument.settled();
        let selector = name.strip_prefix('$');
        if let Some(index) = selector.filter(|index| index.parse::<u64>().is_ok()) {
            if argument.is_sequence() {
                return None;
            }
            return Some(format!(
                "a bare number selects from a sequence; the constant is written \"{index}\""
            ));
        }
        fold_advice(name, argument)
            .or_else(|| self.map_advice(name, argument))
            .or_else(|| self.field_advice(name, argument))
            .or_else(|| self.text_advice(name, argument))
    }

    /// Whether the function wanted a number where it got something else.
    pub fn wants_number(&self) -> bool {
        let words = ["number", "integer", "a count", "an angle", "no order"];
        words.iter().any(|word| self.reason.contains(word))
    }

    /// For a function of one element that was given a sequence of them.
    fn map_advice(&self, name: &str, argument: &Value) -> Option<String> {
        let first = argument.elements().next()?;
        let first = first.settled();
        let wanted = self.reason.strip_prefix("it takes ")?;
        let fits_an_element = match wanted {
            "a record" => matches!(first, Value::Record(_)),
            "a text" => matches!(first, Value::Text(_)),
            "a truth value" => matches!(first, Value::Truth(_)),
            _ if wanted.starts_with("a number") || wanted.starts_with("an angle") => {
                first.is_number()
            }
            _ => name == "seconds" && matches!(first, Value::Text(_)),
        };
        fits_an_element.then(|| format!("`@{name}` applies `{name}` to each element of a sequence"))
    }

    /// For a function of numbers that was given records.
    fn field_advice(&self, name: &str, argument: &Value) -> Option<String> {
        if !self.reason.starts_with("it takes a sequence of numbers") {
            return None;
        }
        // A sum has its total first, and then the element.
        let is_record = |value: &Value| matches!(value.settled(), Value::Record(_));
        let record = argument.elements().take(2).find(is_record)?;
        let Value::Record(record) = record.settled() else {
            return None;
        };
        let mut fields = record.keys().iter().zip(record.values());
        let (field, _) = fields.find(|(_, value)| value.settled().is_number())?;
        let field = super::display::field_name(field);
        Some(format!("select a field first, as in `{name} . @${field}`"))
    }

    /// For a text that was taken for a number or a time.
    fn text_advice(&self, name: &str, argument: &Value) -> Option<String> {
        let operands = match &self.culprit {
            Some(culprit) => vec![(**culprit).clone()],
            None if argument.is_sequence() => argument.elements().take(2).collect(),
            None => vec![argument.clone()],
        };
        let texts = Vec::from_iter(
            operands
                .iter()
                .filter_map(|operand| match operand.settled() {
                    Value::Text(text) if !text.is_empty() && !is_missing_mark(text) => Some(text),
                    _ => None,
                }),
        );
        let text = texts.last()?;
        if name == "seconds" {
            let advice =
                r#"`parsetime` reads other layouts by a pattern, as in `parsetime("%d/%m/%Y")`"#;
            return Some(advice.into());
        }
        if name.contains("formattime") {
            let is_about_time =
                texts.len() == operands.len() && self.reason.starts_with("it takes");
            return is_about_time.then(|| {
                "`seconds` or `parsetime` gives the seconds that a text stands for".into()
            });
        }
        if !self.wants_number() {
            return None;
        }
        if let Some(numeral) = texts.iter().find(|it| numeral::parse(it.trim()).is_some()) {
            let numeral = Value::Text((*numeral).clone()).shortened(30);
            return Some(format!(
                "{numeral} is a text; `number` gives the number that it spells"
            ));
        }
        let starts_with_zero = matches!(operands[0].settled(), Value::Integer(0));
        let advice = if name == "neg" || (name == "-" && starts_with_zero) {
            "a text has no negative; to sort in descending order, write `sortby f | reverse`"
        } else if looks_like_date(text) {
            "`seconds` or `parsetime` makes a number of a date"
        } else if matches!(name, "+" | "add") && texts.len() == 2 {
            r#"to join texts, write `[f, g] | join("")`"#
        } else {
            return None;
        };
        Some(advice.into())
    }
}

/// For a function of a pair that was given a sequence of another length.
fn fold_advice(name: &str, argument: &Value) -> Option<String> {
    let (_, fold) = FOLDS.iter().find(|(own, _)| *own == name)?;
    matches!(argument.elements().take(3).count(), 1 | 3)
        .then(|| format!("`{name}` is for a pair; for a whole sequence, write `{fold}`"))
}

/// Whether `text` begins with three numbers that one kind of mark separates, as `2024-03-05` and `5/3/24` do.
fn looks_like_date(text: &str) -> bool {
    let date = text.split([' ', 'T']).next().unwrap_or_default();
    let is_part = |part: &str| (1..=4).contains(&part.len()) && part.parse::<u16>().is_ok();
    ['-', '/']
        .into_iter()
        .any(|mark| date.split(mark).count() == 3 && date.split(mark).all(is_part))
}
