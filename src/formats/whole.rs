//! Decoding a small file that is read whole, such as a program.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

/// How many mebibytes a compressed file may unpack to.
const LARGEST_UNPACKED: usize = 64;

/// The text of a file in UTF-8, UTF-16 or else Windows-1252, perhaps compressed with gzip.
pub fn decode_text(mut bytes: Vec<u8>) -> io::Result<String> {
    if bytes.starts_with(&[0x1F, 0x8B]) {
        let (packed, limit) = (std::mem::take(&mut bytes), LARGEST_UNPACKED << 20);
        if MultiGzDecoder::new(&packed[..]).take(limit as u64 + 1).read_to_end(&mut bytes)? > limit {
            return Err(io::Error::other(format!("it unpacks to more than the limit of {LARGEST_UNPACKED} MiB")));
        }
    }
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| match bytes[..] {
        [1..=255, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, 0, ..] => (UTF_16BE, 0),
        _ if str::from_utf8(&bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    text.map(Into::into).ok_or_else(|| io::Error::other(format!("the text is not {}", encoding.name())))
}
