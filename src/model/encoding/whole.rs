//! Decoding a small file that is read whole, such as a program.

use std::io::{self, Cursor};

use super::decoder::{Following, Text};
use super::line_ends::LineEnds;

/// How many mebibytes a compressed file may unpack to.
const LARGEST_UNPACKED: usize = 64;

/// The text of a file in UTF-8, UTF-16 or else Windows-1252, perhaps compressed.
pub fn decode_text(bytes: Vec<u8>) -> io::Result<String> {
    // Decoding alone makes at most three bytes of one.
    let limit = (3 * bytes.len()).max(LARGEST_UNPACKED << 20);
    let (mut input, mut text) = (Text::new(Box::new(Cursor::new(bytes)), None), String::new());
    while text.len() <= limit {
        match input.read(&mut text)? {
            Following::End => {
                LineEnds::new(false).mend(&mut text, 0, true);
                return Ok(text);
            }
            Following::Stray(byte) | Following::Invalid(byte) => {
                let (line, encoding) = (text.split('\n').count(), input.encoding());
                return Err(io::Error::other(format!(
                    "line {line}: the text is not {encoding} (byte 0x{byte:02X})"
                )));
            }
            Following::More | Following::Plenty | Following::Legacy(_) => {}
        }
    }
    Err(io::Error::other(format!(
        "it unpacks to more than the limit of {LARGEST_UNPACKED} MiB"
    )))
}
