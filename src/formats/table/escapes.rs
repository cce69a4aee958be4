//! Cells with backslash escapes, as MySQL and PostgreSQL write them.

use std::str::Chars;

/// The cell without quotes that begins `text`, how many bytes it takes with its ending, and whether it ends its row.
pub fn bare_cell(text: &str, separator: u8) -> (String, usize, bool) {
    let (mut cell, mut characters) = (String::new(), text.chars());
    let is_last = loop {
        match characters.next() {
            None | Some('\n') => break true,
            Some('\r') if matches!(characters.clone().next(), None | Some('\n')) => {}
            Some(character) if character == char::from(separator) => break false,
            Some('\\') => cell.push(escaped(&mut characters)),
            Some(character) => cell.push(character),
        }
    };
    (cell, text.len() - characters.as_str().len(), is_last)
}

/// The cell in quotes that begins `text` and how many bytes it takes with those, unless it is never closed.
pub fn quoted_cell(text: &str) -> Option<(String, usize)> {
    let (mut cell, mut characters) = (String::new(), text[1..].chars());
    loop {
        match characters.next()? {
            '\\' => cell.push(escaped(&mut characters)),
            '"' if characters.as_str().starts_with('"') => cell.extend(characters.next()),
            '"' => return Some((cell, text.len() - characters.as_str().len())),
            character => cell.push(character),
        }
    }
}

/// Whether a backslash escapes a quote in `text`. A database does that only if it puts cells in quotes.
pub fn has_escaped_quote(text: &str) -> bool {
    let mut characters = text.chars();
    while characters.any(|character| character == '\\') {
        if characters.next() == Some('"') {
            return true;
        }
    }
    false
}

/// Takes the character after a backslash, and gives the one that they stand for.
fn escaped(characters: &mut Chars) -> char {
    match characters.next() {
        Some('t') => '\t',
        Some('n') => '\n',
        Some('r') => '\r',
        Some('b') => '\u{8}',
        Some('f') => '\u{c}',
        Some('v') => '\u{b}',
        Some('0') => '\0',
        other => other.unwrap_or('\\'),
    }
}
