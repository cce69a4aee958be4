//! Bytes to text. Everything after this step sees whole characters and no byte-order mark.
//!
//! The first few bytes tell compression and UTF-16 from the rest, so a slow pipe is never kept waiting. Binary data
//! takes more to tell, and those are waited for only while the input looks like it.

use std::io::{self, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::binary::{SAMPLE_SIZE, looks_binary, refusal_by_name};
use super::compression::Compression;
use super::decompressed::Decompressed;
use super::mixed::Mixed;
use super::signature::Signature;

/// How many bytes one read asks for: enough to be worth a thread's turn, and few enough to stay in the cache.
const READ_SIZE: usize = 256 * 1024;

/// What a pipe holds. An input that gives as much at once is likely to go on so.
const PLENTY: usize = 64 * 1024;

/// How many times over an input may be compressed. Some files unpack to themselves.
const MOST_LAYERS: usize = 4;

/// An input that is being decoded.
pub struct Text {
    input: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// How many bytes at the start of the buffer are not decoded yet.
    filled: usize,
    /// Whether those are to be decoded before any more are read.
    is_held: bool,
    has_ended: bool,
    /// Whether any compression has been looked for.
    is_unpacked: bool,
    declared: Option<&'static Encoding>,
    decoding: Decoding,
    /// The bytes that have been decoded, until they are enough to show that the input is text.
    sample: Option<Vec<u8>>,
    has_begun: bool,
    /// Whether a byte that is part of no character has been reported. Only the first is.
    has_strayed: bool,
    /// How many bytes of the input have been decoded, unless it has been unpacked.
    passed: Option<u64>,
}

enum Decoding {
    Unknown,
    /// Only ASCII so far, which most encodings share.
    Ascii,
    Utf8,
    /// UTF-8 with stray bytes, or Windows-1252 throughout.
    Mixed(Mixed),
    Other(Decoder),
}

/// What follows the text that a read delivered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Following {
    /// Perhaps more.
    More,
    /// Probably much more, since the read gave so much.
    Plenty,
    /// The end of the input.
    End,
    /// The first byte beyond ASCII, which is not UTF-8. Further reads take such bytes for Windows-1252.
    Legacy(u8),
    /// The same, but after characters that are UTF-8.
    Stray(u8),
    /// The first byte that does not fit a declared or marked encoding. Each such is read as U+FFFD.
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
            is_unpacked: false,
            declared,
            decoding,
            sample: Some(Vec::new()),
            has_begun: false,
            has_strayed: false,
            passed: Some(0),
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

    /// How many bytes of the input the text so far has taken, if it has been those very bytes, and whether all are ASCII.
    pub fn verbatim_length(&self) -> Option<(u64, bool)> {
        match self.decoding {
            Decoding::Ascii => Some((self.passed?, true)),
            Decoding::Utf8 => Some((self.passed?, false)),
            _ => None,
        }
    }

    /// Goes on with the `rest` of such an input from `offset` on, after a stretch that was UTF-8, or ASCII if `was_ascii`.
    pub fn resume(&mut self, rest: Box<dyn Read + Send>, offset: u64, was_ascii: bool) {
        (self.input, self.filled, self.passed) = (rest, 0, Some(offset));
        self.sample = None;
        if !was_ascii {
            self.decoding = Decoding::Utf8;
        }
    }

    /// Whether the input, once unpacked, begins with `signature`. No text must have been read yet.
    pub fn begins_with(&mut self, signature: Signature) -> io::Result<bool> {
        self.unpack()?;
        while !self.has_ended && signature.may_complete(&self.buffer[..self.filled]) {
            self.fill()?;
        }
        Ok(signature.begins(&self.buffer[..self.filled]))
    }

    /// Whether the input is not compressed. No text must have been read yet.
    pub fn is_verbatim(&mut self) -> io::Result<bool> {
        self.unpack().map(|()| self.passed.is_some())
    }

    /// Gives up the unpacked bytes of such an input, for a format that is no text.
    pub fn take_bytes(&mut self) -> io::Result<Box<dyn Read + Send>> {
        self.unpack()?;
        Ok(Box::new(self.take_input()))
    }

    /// Reads once, and appends the characters that this completes to `output`. An error of the kind
    /// `InvalidData` says that the input looks binary, which a declared encoding would overrule.
    pub fn read(&mut self, output: &mut String) -> io::Result<Following> {
        if let Decoding::Unknown = self.decoding {
            self.detect()?;
        } else if !std::mem::take(&mut self.is_held) {
            self.fill()?;
        }
        self.refuse_binary()?;
        let following = match self.filled {
            _ if self.has_ended => Following::End,
            PLENTY.. => Following::Plenty,
            _ => Following::More,
        };
        let start = output.len();
        let (decoded, stop) = self.decode(output);
        if let Some(sample) = &mut self.sample {
            sample.extend(&self.buffer[..decoded]);
        }
        self.buffer.copy_within(decoded..self.filled, 0);
        self.filled -= decoded;
        self.passed = self.passed.map(|passed| passed + decoded as u64);
        let is_first = output.len() > start && !std::mem::replace(&mut self.has_begun, true);
        if is_first && output[start..].starts_with('\u{feff}') {
            output.remove(start);
        }
        Ok(stop.unwrap_or(following))
    }

    /// Fails if the input is binary. While its first bytes look so, it reads on until they are a whole sample.
    fn refuse_binary(&mut self) -> io::Result<()> {
        while let Some(decoded) = &self.sample {
            let fresh = &self.buffer[..self.filled.min(SAMPLE_SIZE - decoded.len())];
            let sample = [decoded, fresh].concat();
            if let Some(refusal) = refusal_by_name(&sample) {
                return Err(io::Error::other(refusal));
            }
            let encoding = match &self.decoding {
                Decoding::Other(decoder) => Some(decoder.encoding()),
                _ => None,
            };
            let is_binary = self.declared.is_none() && looks_binary(&sample, encoding);
            match (is_binary, sample.len() == SAMPLE_SIZE || self.has_ended) {
                (true, true) => {
                    let refusal = "it is binary data, not text";
                    return Err(io::Error::new(io::ErrorKind::InvalidData, refusal));
                }
                (true, false) => self.fill()?,
                (false, true) => self.sample = None,
                (false, false) => break,
            }
        }
        Ok(())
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

    /// The first two bytes or more, and all of a signature that they begin. A line break is not kept
    /// waiting for a second byte.
    fn opening(&mut self) -> io::Result<&[u8]> {
        while !self.has_ended {
            let opening = &self.buffer[..self.filled];
            if matches!(opening, [b'\n'] | [_, _, ..]) && !Compression::is_undecided(opening) {
                break;
            }
            self.fill()?;
        }
        Ok(&self.buffer[..self.filled])
    }

    /// All the bytes that are not decoded yet, those in the buffer included.
    fn take_input(&mut self) -> impl Read + Send + use<> {
        let rest = std::mem::replace(&mut self.input, Box::new(io::empty()));
        let opening = Cursor::new(self.buffer[..std::mem::take(&mut self.filled)].to_vec());
        (self.passed, self.has_ended) = (None, false);
        opening.chain(rest)
    }

    fn unpack(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.is_unpacked, true) {
            return Ok(());
        }
        for _ in 0..MOST_LAYERS {
            let Some(compression) = Compression::of(self.opening()?) else {
                break;
            };
            self.input = Box::new(Decompressed::new(self.take_input(), compression));
        }
        Ok(())
    }

    fn detect(&mut self) -> io::Result<()> {
        self.unpack()?;
        let declared = self.declared;
        let encoding = match (self.opening()?, declared) {
            ([0xFF, 0xFE, ..], _) => Some(UTF_16LE),
            ([0xFE, 0xFF, ..], _) => Some(UTF_16BE),
            ([b' '..=b'~', 0, ..], None) => self.has_second_zero()?.then_some(UTF_16LE),
            ([0, b' '..=b'~', ..], None) => self.has_second_zero()?.then_some(UTF_16BE),
            _ => declared,
        };
        self.decoding = match encoding {
            None => Decoding::Ascii,
            Some(encoding) => Decoding::Other(encoding.new_decoder()),
        };
        Ok(())
    }

    /// Whether the zero among the first two bytes is no stray one: UTF-16 has another by the end of its first line.
    fn has_second_zero(&mut self) -> io::Result<bool> {
        loop {
            let rest = &self.buffer[2..self.filled.min(SAMPLE_SIZE)];
            match memchr::memchr2(0, b'\n', rest).map(|place| &rest[place..]) {
                Some([0, ..] | [b'\n', 0, ..]) => return Ok(true),
                Some([b'\n', _, ..]) => return Ok(false),
                found if self.has_ended || self.filled >= SAMPLE_SIZE => return Ok(found.is_none()),
                _ => self.fill()?,
            }
        }
    }

    /// How many bytes of the buffer could be decoded, and what stopped that.
    fn decode(&mut self, output: &mut String) -> (usize, Option<Following>) {
        let bytes = &self.buffer[..self.filled];
        match &mut self.decoding {
            Decoding::Mixed(mixed) => (mixed.decode(bytes, self.has_ended, output), None),
            Decoding::Other(decoder) => {
                let mut count = 0;
                loop {
                    let rest = &bytes[count..];
                    let room = decoder.max_utf8_buffer_length_without_replacement(rest.len());
                    output.reserve(room.unwrap_or_default());
                    let (result, passed) =
                        decoder.decode_to_string_without_replacement(rest, output, self.has_ended);
                    count += passed;
                    if result == DecoderResult::InputEmpty {
                        return (count, None);
                    }
                    output.push(char::REPLACEMENT_CHARACTER);
                    if !std::mem::replace(&mut self.has_strayed, true) {
                        self.is_held = true;
                        let last = bytes[..count].last().copied().unwrap_or_default();
                        return (count, Some(Following::Invalid(last)));
                    }
                }
            }
            Decoding::Unknown | Decoding::Ascii | Decoding::Utf8 => self.decode_utf8(output),
        }
    }

    fn decode_utf8(&mut self, output: &mut String) -> (usize, Option<Following>) {
        let (bytes, mut stray) = (&self.buffer[..self.filled], None);
        let text = str::from_utf8(bytes).unwrap_or_else(|error| {
            let (valid, rest) = bytes.split_at(error.valid_up_to());
            stray = (error.error_len().is_some() || self.has_ended).then_some(rest[0]);
            str::from_utf8(valid).unwrap_or_default()
        });
        output.push_str(text);
        if matches!(self.decoding, Decoding::Ascii) && !text.is_ascii() {
            self.decoding = Decoding::Utf8;
        }
        let Some(byte) = stray else {
            return (text.len(), None);
        };
        let has_utf8 = matches!(self.decoding, Decoding::Utf8);
        (self.decoding, self.is_held) = (Decoding::Mixed(Mixed::new(has_utf8)), true);
        let following = if has_utf8 {
            Following::Stray(byte)
        } else {
            Following::Legacy(byte)
        };
        (text.len(), Some(following))
    }
}
