//! Bytes to text. Everything after this step sees whole characters and no byte-order mark.
//!
//! The first two bytes tell gzip and UTF-16 from the rest, so a slow pipe is never kept waiting.

use std::io::{self, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

/// How many bytes one read asks for: what a pipe holds, and few enough to stay in the cache.
const READ_SIZE: usize = 64 * 1024;

/// An input that is being decoded.
pub struct Text {
    input: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// How many bytes at the start of the buffer are not decoded yet.
    filled: usize,
    /// Whether those are to be decoded before any more are read.
    is_held: bool,
    has_ended: bool,
    declared: Option<&'static Encoding>,
    decoding: Decoding,
    has_begun: bool,
}

enum Decoding {
    Unknown,
    /// Only ASCII so far, which most encodings share.
    Ascii,
    Utf8,
    Other(Decoder),
}

/// What follows the text that a read delivered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sequel {
    /// Perhaps more.
    More,
    /// Probably much more, since the read filled the buffer.
    Plenty,
    /// The end of the input.
    End,
    /// The first byte beyond ASCII, which is not UTF-8. Further reads take the text for Windows-1252.
    Legacy(u8),
    /// A byte that is not part of any character.
    Invalid(u8),
}

impl Text {
    /// The place before `input`, whose encoding is detected unless it is `declared`.
    pub fn new(input: Box<dyn Read + Send>, declared: Option<&'static Encoding>) -> Text {
        let (buffer, decoding) = (vec![0; READ_SIZE], Decoding::Unknown);
        Text {
            input,
            buffer,
            filled: 0,
            is_held: false,
            has_ended: false,
            declared,
            decoding,
            has_begun: false,
        }
    }

    /// The name of the encoding in use.
    pub fn encoding(&self) -> &'static str {
        if let Decoding::Other(decoder) = &self.decoding {
            decoder.encoding().name()
        } else {
            UTF_8.name()
        }
    }

    /// Reads once, and appends the characters that this completes to `output`.
    pub fn read(&mut self, output: &mut String) -> io::Result<Sequel> {
        if let Decoding::Unknown = self.decoding {
            self.detect()?;
        } else if !std::mem::take(&mut self.is_held) {
            self.fill()?;
        }
        let sequel = match self.filled {
            _ if self.has_ended => Sequel::End,
            READ_SIZE => Sequel::Plenty,
            _ => Sequel::More,
        };
        let start = output.len();
        let (decoded, stop) = self.decode(output);
        self.buffer.copy_within(decoded..self.filled, 0);
        self.filled -= decoded;
        if output.len() > start && !std::mem::replace(&mut self.has_begun, true) {
            match output.as_bytes()[start..] {
                [0xEF, 0xBB, 0xBF, 0, ..] | [0, 0, ..] => {
                    return Err(io::Error::other("it is UTF-32, or no text"));
                }
                [0xEF, 0xBB, 0xBF, ..] => drop(output.remove(start)),
                _ => {}
            }
        }
        Ok(stop.unwrap_or(sequel))
    }

    fn fill(&mut self) -> io::Result<()> {
        while !self.has_ended {
            match self.input.read(&mut self.buffer[self.filled..]) {
                Ok(0) => self.has_ended = true,
                Ok(count) => {
                    self.filled += count;
                    break;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// The first two bytes or more. A line break is not kept waiting for a second.
    fn opening(&mut self) -> io::Result<&[u8]> {
        while !self.has_ended && !matches!(self.buffer[..self.filled], [b'\n'] | [_, _, ..]) {
            self.fill()?;
        }
        Ok(&self.buffer[..self.filled])
    }

    fn detect(&mut self) -> io::Result<()> {
        if self.opening()?.starts_with(&[0x1F, 0x8B]) {
            let rest = std::mem::replace(&mut self.input, Box::new(io::empty()));
            let opening = Cursor::new(self.buffer[..std::mem::take(&mut self.filled)].to_vec());
            self.input = Box::new(MultiGzDecoder::new(opening.chain(rest)));
        }
        let declared = self.declared;
        let encoding = match (self.opening()?, declared) {
            ([0xFF, 0xFE, ..], _) => Some(UTF_16LE),
            ([0xFE, 0xFF, ..], _) => Some(UTF_16BE),
            ([b' '..=b'~', 0, ..], None) => Some(UTF_16LE),
            ([0, b' '..=b'~', ..], None) => Some(UTF_16BE),
            ([b'P', b'K', 3, 4, ..], _) => {
                return Err(io::Error::other(
                    "it is a zip archive or a workbook, not text",
                ));
            }
            _ => declared,
        };
        self.decoding = match encoding {
            None => Decoding::Ascii,
            Some(encoding) if encoding == UTF_8 => Decoding::Utf8,
            Some(encoding) => Decoding::Other(encoding.new_decoder()),
        };
        Ok(())
    }

    /// How many bytes of the buffer could be decoded, and what stopped that.
    fn decode(&mut self, output: &mut String) -> (usize, Option<Sequel>) {
        let bytes = &self.buffer[..self.filled];
        if let Decoding::Other(decoder) = &mut self.decoding {
            output.reserve(
                decoder
                    .max_utf8_buffer_length_without_replacement(bytes.len())
                    .unwrap_or_default(),
            );
            let (result, count) =
                decoder.decode_to_string_without_replacement(bytes, output, self.has_ended);
            let last = bytes[..count].last().copied().unwrap_or_default();
            return (
                count,
                (result != DecoderResult::InputEmpty).then_some(Sequel::Invalid(last)),
            );
        }
        let mut stray = None;
        let text = str::from_utf8(bytes).unwrap_or_else(|error| {
            let (valid, rest) = bytes.split_at(error.valid_up_to());
            stray = (error.error_len().is_some() || self.has_ended).then_some(rest[0]);
            str::from_utf8(valid).unwrap_or_default()
        });
        output.push_str(text);
        if matches!(self.decoding, Decoding::Ascii) && !text.is_ascii() {
            self.decoding = Decoding::Utf8;
        }
        if let (Decoding::Ascii, Some(byte)) = (&self.decoding, stray) {
            (self.decoding, self.is_held) = (
                Decoding::Other(WINDOWS_1252.new_decoder_without_bom_handling()),
                true,
            );
            return (text.len(), Some(Sequel::Legacy(byte)));
        }
        (text.len(), stray.map(Sequel::Invalid))
    }
}
