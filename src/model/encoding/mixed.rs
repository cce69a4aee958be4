//! Text that is not all UTF-8: what is stays so, and every other byte is read as Windows-1252.
//!
//! That reads a legacy file, a UTF-8 file with a stray byte, and a log to which both were appended.

use std::sync::LazyLock;

use encoding_rs::WINDOWS_1252;

/// The character of each byte in Windows-1252.
static LEGACY: LazyLock<Vec<char>> = LazyLock::new(|| {
    let bytes = Vec::from_iter(0..=u8::MAX);
    WINDOWS_1252
        .decode_without_bom_handling(&bytes)
        .0
        .chars()
        .collect()
});

/// A place in such a text.
pub struct Mixed {
    /// Whether the text is known to have UTF-8 beyond ASCII.
    has_utf8: bool,
    follows_letter: bool,
}

impl Mixed {
    /// The place of the first byte that is not UTF-8.
    pub fn new(has_utf8: bool) -> Mixed {
        Mixed {
            has_utf8,
            follows_letter: false,
        }
    }

    /// Appends the characters of `bytes`, and says how many bytes they took. The beginning of a
    /// character is left over, unless these bytes are the last.
    pub fn decode(&mut self, bytes: &[u8], are_last: bool, output: &mut String) -> usize {
        let mut count = 0;
        for chunk in bytes.utf8_chunks() {
            self.push_valid(chunk.valid(), output);
            count += chunk.valid().len();
            let invalid = chunk.invalid();
            let may_go_on = !are_last && count + invalid.len() == bytes.len();
            if may_go_on && str::from_utf8(invalid).is_err_and(|error| error.error_len().is_none())
            {
                break;
            }
            push_legacy(invalid, output);
            self.follows_letter |= !invalid.is_empty();
            count += invalid.len();
        }
        count
    }

    fn push_valid(&mut self, text: &str, output: &mut String) {
        if self.has_utf8 || text.is_ascii() {
            output.push_str(text);
            if let Some(last) = text.bytes().last() {
                self.follows_letter = last.is_ascii_alphabetic();
            }
            return;
        }
        for character in text.chars() {
            // In Windows-1252, the end of `NESTLÉ®` happens to be the UTF-8 of a phonetic sign.
            if !self.has_utf8 && self.follows_letter && !may_follow_latin(character) {
                push_legacy(character.encode_utf8(&mut [0; 4]).as_bytes(), output);
            } else {
                output.push(character);
                self.has_utf8 |= !character.is_ascii();
            }
            self.follows_letter = character.is_ascii_alphabetic();
        }
    }
}

/// Whether `character` is a Latin letter, an accent, a mark of punctuation or a symbol.
fn may_follow_latin(character: char) -> bool {
    matches!(
        u32::from(character),
        ..0x240 | 0x300..0x370 | 0x1E00..0x2C00 | 0xFE00..
    )
}

fn push_legacy(bytes: &[u8], output: &mut String) {
    output.extend(bytes.iter().map(|&byte| LEGACY[usize::from(byte)]));
}
