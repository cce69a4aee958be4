//! What an atom keeps of the text that it was read from, and which atoms stand for a gap.

use arcstr::ArcStr;

use super::Value;

impl Value {
    /// Whether this evaluated value is a gap in the data: null, or the text of an empty cell.
    #[inline]
    pub fn is_missing(&self) -> bool {
        match self.plain() {
            Value::Null => true,
            Value::Text(text) => text.is_empty(),
            _ => false,
        }
    }

    /// Whether this evaluated value is a number.
    #[inline]
    pub fn is_number(&self) -> bool {
        matches!(
            self.plain(),
            Value::Integer(_) | Value::Big(_) | Value::Float(_)
        )
    }

    /// A cell such as `1,250`, which could be two numbers. It is a text that is never taken for either.
    pub fn ambiguous(spelling: &str) -> Value {
        Value::spelled(spelling.into(), spelling)
    }

    /// Whether this was made by [`Value::ambiguous`].
    #[inline]
    pub fn is_ambiguous(&self) -> bool {
        matches!(self, Value::Spelled(spelled) if matches!(spelled.value, Value::Text(_)))
    }

    /// The spelling of a number that is likely to be a code, such as `007`, `+4420123` or `0E8`.
    #[inline]
    pub fn code(&self) -> Option<&str> {
        let Value::Spelled(spelled) = self else {
            return None;
        };
        let spelling = spelled.spelling.trim_ascii();
        (self.is_number() && is_code(spelling.as_bytes())).then_some(spelling)
    }

    /// A text as it is, an atom as it was read, and anything else in FP's notation.
    pub fn written(&self) -> ArcStr {
        match self.settled() {
            Value::Text(text) => text.clone(),
            Value::Spelled(spelled) => spelled.spelling.clone(),
            other => other.to_string().into(),
        }
    }
}

/// Whether a numeral is padded with zeros, or is only digits with a `+` before them or an `E` among them.
fn is_code(numeral: &[u8]) -> bool {
    let are_digits = |bytes: &[u8]| bytes.iter().all(u8::is_ascii_digit);
    match numeral {
        [b'0', b'0'..=b'9', ..] => true,
        [b'+', digits @ ..] => are_digits(digits),
        _ => match numeral.iter().position(|byte| matches!(byte, b'e' | b'E')) {
            Some(letter) => are_digits(&numeral[..letter]) && are_digits(&numeral[letter + 1..]),
            None => false,
        },
    }
}
