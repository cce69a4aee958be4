//! The option or the function that would get a run past a value of its input.

use arcstr::ArcStr;

use crate::api::source::Input;
use crate::model::primitives;
use crate::model::term::Derived;
use crate::model::value::{Fault, Value, is_missing_mark, numeral};

/// How many records are looked at to tell what a column holds.
const SAMPLE: usize = 1000;

/// Whether the function that a message calls `name` passes over a missing value, as the operators do.
fn skips_missing(name: &str) -> bool {
    let ordering = [Derived::MinBy, Derived::MaxBy, Derived::SortBy];
    ordering.iter().any(|functional| functional.name() == name)
        || primitives::find(name).is_some_and(|primitive| primitive.properties.skips_missing)
}

/// A value of an input that a function has refused.
pub struct Refused<'a> {
    pub fault: &'a Fault,
    pub value: &'a Value,
    pub input: &'a Input,
    /// The field that holds it, unless it is a whole record.
    pub field: Option<&'a ArcStr>,
    /// The header, if the input is a table.
    pub columns: Option<Vec<ArcStr>>,
    /// Whether the fault has advice of its own.
    pub is_advised: bool,
}

impl Refused<'_> {
    /// What would get past it.
    pub fn remedy(&self) -> Option<String> {
        if self.value.is_ambiguous() {
            return Some("it could be two numbers: --decimal point or --decimal comma says which, and --text-fields keeps it as text".into());
        }
        match self.value.plain() {
            Value::Record(_) if self.fault.reason.contains("no field") => {
                self.for_absent_field().map(String::from)
            }
            Value::Null => Some(
                "the value is missing; `default` replaces it, and `filter` can leave its record out"
                    .into(),
            ),
            Value::Text(text) if text.is_empty() => {
                Some("the cell is empty; `filter` can leave its record out".into())
            }
            Value::Text(text) if self.fault.wants_number() => self.for_text(text),
            _ => None,
        }
    }

    fn for_absent_field(&self) -> Option<&'static str> {
        match &self.columns {
            Some(columns) if columns.len() == 1 => {
                Some("the table was read as one column; see --separator and --header-line")
            }
            Some(columns) => {
                let has_blank = columns.iter().any(|name| name.trim().is_empty());
                has_blank
                    .then_some("the header has blank names; --header-line can name a later line")
            }
            None => Some("`getor` gives a default for a field that some records lack"),
        }
    }

    /// For a text where a number was wanted.
    fn for_text(&self, text: &str) -> Option<String> {
        let is_number = |text: &str| numeral::parse(text.trim()).is_some();
        if self.columns.is_some() && !is_number(text) && is_number(&text.replacen(',', ".", 1)) {
            return Some("--decimal comma reads it as a number".into());
        }
        // Calling `$1.50` missing would turn the error into a wrong total.
        let has_digits = text.contains(char::is_numeric) && !text.starts_with('#');
        if !has_digits && self.is_gap_among_numbers(text) {
            if !self.bears_with_missing() {
                return Some("`filter` with `isnumber` can leave its record out".into());
            }
            let text = self.value.shortened(30);
            return Some(format!(
                "if it stands for a missing value, give --missing {text}"
            ));
        }
        if self.is_advised {
            return None;
        }
        let reason = &self.fault.reason;
        let is_about_order = reason.contains("no order") || reason.contains("pair of texts");
        match self.field {
            Some(field) if is_about_order && self.columns.is_some() => Some(format!(
                "if the column holds texts, give --text-fields '{field}'"
            )),
            _ if has_digits => {
                Some("it is a text; `replace` and `number` can make a number of it".into())
            }
            _ => None,
        }
    }

    /// Whether `text` stands in a column that is otherwise of numbers, as far as its first records show.
    fn is_gap_among_numbers(&self, text: &str) -> bool {
        let (mut numbers, mut texts) = (0, 0);
        for (_, _, record) in self.input.recall().take(SAMPLE) {
            let cell = match (&record, self.field) {
                (Value::Record(record), Some(field)) => record.get(field),
                _ => Some(&record),
            };
            match cell.map(Value::plain) {
                Some(Value::Text(own)) if !own.is_empty() && !is_missing_mark(own) => texts += 1,
                Some(cell) if cell.is_number() => numbers += 1,
                _ => {}
            }
        }
        numbers > texts || (texts == 0 && is_missing_mark(text))
    }

    /// Whether the function would have taken a missing value.
    fn bears_with_missing(&self) -> bool {
        let Some((name, _)) = &self.fault.application else {
            return false;
        };
        let mut words = name.split(|letter: char| !letter.is_alphabetic());
        !name.contains(char::is_alphabetic) || words.any(skips_missing)
    }
}
