//! Recognising the first mistakes that people make, from the faults that they cause.

use super::{Fault, Value};

impl Fault {
    /// What to write instead, if this fault looks like a common mistake.
    pub(super) fn advice(&self) -> Option<String> {
        let (name, argument) = self.application.as_ref()?;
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
        let is_record = |value: &Value| matches!(value.settled(), Value::Record(_));
        let first = argument.elements().next()?;
        let first = first.settled();
        let fits_an_element = match &*self.reason {
            "it takes a record" => is_record(first),
            "it takes a number" => first.is_number(),
            "it takes a text" => matches!(first, Value::Text(_)),
            _ => false,
        };
        if fits_an_element {
            return Some(format!(
                "`@{name}` applies `{name}` to each element of a sequence"
            ));
        }
        if !self.reason.starts_with("it takes a sequence of numbers") {
            return None;
        }
        // A sum has its total first, and then the element.
        let record = argument.elements().take(2).find(is_record)?;
        let Value::Record(record) = record.settled() else {
            return None;
        };
        let mut fields = record.keys().iter().zip(record.values());
        let (field, _) = fields.find(|(_, value)| value.settled().is_number())?;
        let field = super::display::field_name(field);
        Some(format!("select a field first, as in `{name} . @${field}`"))
    }
}
