//! Making text safe for a terminal. Every message passes through here, since any may quote data.

use std::fmt::Write;

/// Whether a terminal might obey `character`, or reorder the line for it.
pub(super) fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` as one line, with each control character spelled out: an escape is `\x1b`.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        let code = u32::from(character);
        let written = match character {
            _ if !is_unprintable(character) => shown.write_char(character),
            '\n' => shown.write_str(r"\n"),
            '\r' => shown.write_str(r"\r"),
            '\t' => shown.write_str(r"\t"),
            _ if code <= 0xff => write!(shown, r"\x{code:02x}"),
            _ => write!(shown, r"\u{code:04x}"),
        };
        // A string takes whatever is written to it.
        written.ok();
    }
    shown
}

/// One character for a message: in `quote`s, or by its code if it may not be seen.
pub fn named_character(character: char, quote: char) -> String {
    // Rust escapes just those that have no shape of their own.
    if character.is_ascii_graphic() || character.escape_debug().len() == 1 {
        format!("{quote}{character}{quote}")
    } else {
        format!("U+{:04X}", u32::from(character))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(
            printable("é\u{1b}[0m\r\n\0\u{7f}\u{9b}\u{202e}\\"),
            r"é\x1b[0m\r\n\x00\x7f\x9b\u202e\"
        );
        assert_eq!(
            ['\'', 'é', '\u{200b}', '\u{1b}'].map(|character| named_character(character, '`')),
            ["`'`", "`é`", "U+200B", "U+001B"]
        );
    }
}
