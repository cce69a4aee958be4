//! Bytes to text. Everything after this step sees whole characters and no byte-order mark.

use std::io::{self, Read};

/// How many bytes one read asks for: what a pipe holds, and few enough to stay in the cache.
const READ_SIZE: usize = 64 * 1024;

/// An input that is being decoded as UTF-8.
pub struct Text {
    input: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// How many bytes at the start of the buffer belong to a character that a read cut in two.
    carried: usize,
    has_begun: bool,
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
    /// A byte that is not part of any character.
    Invalid(u8),
}

impl Text {
    /// The place before `input`.
    pub fn new(input: Box<dyn Read + Send>) -> Text {
        Text { input, buffer: vec![0; READ_SIZE], carried: 0, has_begun: false }
    }

    /// Reads once, and appends the characters that this completes to `output`.
    pub fn read(&mut self, output: &mut String) -> io::Result<Sequel> {
        let count = loop {
            match self.input.read(&mut self.buffer[self.carried..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        let filled = self.carried + count;
        let bytes = &self.buffer[..filled];
        let mut sequel = match filled {
            _ if count == 0 => Sequel::End,
            READ_SIZE => Sequel::Plenty,
            _ => Sequel::More,
        };
        let text = str::from_utf8(bytes).unwrap_or_else(|error| {
            let (valid, rest) = bytes.split_at(error.valid_up_to());
            if error.error_len().is_some() || count == 0 {
                sequel = Sequel::Invalid(rest[0]);
            }
            str::from_utf8(valid).unwrap_or_default()
        });
        output.push_str(if self.has_begun { text } else { text.strip_prefix('\u{feff}').unwrap_or(text) });
        let decoded = text.len();
        self.has_begun |= decoded > 0;
        self.buffer.copy_within(decoded..filled, 0);
        self.carried = filled - decoded;
        Ok(sequel)
    }
}
