//! The syntax of a line of logfmt: where its keys and values end, and what its escapes mean.

use std::borrow::Cow;

/// A value as it is written.
#[derive(Clone, Copy)]
pub enum Written<'a> {
    /// The key stands alone.
    Absent,
    Plain(&'a str),
    /// What lies between the quotes, escapes and all.
    Quoted(&'a str),
}

/// The keys of one line and their values. It is reused from line to line.
#[derive(Default)]
pub struct Pairs<'a> {
    pub keys: Vec<&'a str>,
    pub values: Vec<Written<'a>>,
}

impl<'a> Pairs<'a> {
    /// Takes those of `line`, or says what is wrong with it.
    pub fn split(&mut self, line: &'a str) -> Result<(), &'static str> {
        self.keys.clear();
        self.values.clear();
        let mut rest = line.trim_ascii_start();
        while !rest.is_empty() {
            let (key, after) = until(rest, |byte| {
                byte.is_ascii_whitespace() || matches!(byte, b'=' | b'"')
            });
            if after.starts_with('"') {
                return Err("a key has a quote in it");
            }
            if key.is_empty() {
                return Err("an `=` has no key directly before it");
            }
            let (value, after) = match after.strip_prefix('=') {
                Some(text) => split_value(text)?,
                None => (Written::Absent, after),
            };
            self.keys.push(key);
            self.values.push(value);
            rest = after.trim_ascii_start();
        }
        // Otherwise any prose, such as a stack trace, would pass for a record of bare keys.
        let is_bare = |value: &Written| matches!(value, Written::Absent);
        if self.values.iter().all(is_bare) {
            return Err("the line has no key=value");
        }
        Ok(())
    }
}

/// Splits `text` before the first byte that `is_end`, which holds only of ASCII.
#[inline(always)]
fn until(text: &str, is_end: impl Fn(u8) -> bool) -> (&str, &str) {
    text.split_at(text.bytes().position(is_end).unwrap_or(text.len()))
}

/// The value at the start of `text`, and what follows it.
fn split_value(text: &str) -> Result<(Written<'_>, &str), &'static str> {
    let Some(inside) = text.strip_prefix('"') else {
        let (value, after) = until(text, |byte| byte.is_ascii_whitespace());
        return Ok((Written::Plain(value), after));
    };
    let (bytes, mut end) = (inside.as_bytes(), 0);
    loop {
        end += memchr::memchr2(b'"', b'\\', bytes.get(end..).unwrap_or_default())
            .ok_or("a quoted value has no closing quote")?;
        if bytes[end] == b'"' {
            break;
        }
        end += 2;
    }
    let after = &inside[end + 1..];
    if after.starts_with(|next: char| !next.is_ascii_whitespace()) {
        return Err(
            "a quoted value goes on after its closing quote (a quote inside one is written \\\")",
        );
    }
    Ok((Written::Quoted(&inside[..end]), after))
}

/// The text of a quoted value. A backslash that begins no escape stays, as in a Windows path.
pub fn unescaped(mut rest: &str) -> Cow<'_, str> {
    if !rest.contains('\\') {
        return Cow::Borrowed(rest);
    }
    let mut text = String::with_capacity(rest.len());
    while let Some(backslash) = rest.find('\\') {
        text.push_str(&rest[..backslash]);
        rest = &rest[backslash..];
        // A character may take two of these escapes.
        let mut units = Vec::new();
        while let Some(unit) = code_unit(rest) {
            units.push(unit);
            rest = &rest[r"\u0000".len()..];
        }
        if !units.is_empty() {
            text.push_str(&String::from_utf16_lossy(&units));
            continue;
        }
        let (character, length) = match rest.as_bytes().get(1) {
            Some(b'n') => ('\n', 2),
            Some(b'r') => ('\r', 2),
            Some(b't') => ('\t', 2),
            Some(b'b') => ('\u{8}', 2),
            Some(b'f') => ('\u{c}', 2),
            Some(b'"') => ('"', 2),
            Some(b'\\') => ('\\', 2),
            _ => ('\\', 1),
        };
        text.push(character);
        rest = &rest[length..];
    }
    Cow::Owned(text + rest)
}

/// The number in the `\uXXXX` that `text` begins with.
fn code_unit(text: &str) -> Option<u16> {
    let digits = text.strip_prefix(r"\u")?.get(..4)?;
    if digits.starts_with('+') {
        return None;
    }
    u16::from_str_radix(digits, 16).ok()
}
