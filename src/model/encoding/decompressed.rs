//! Reading a compressed input: all of its streams, one after another.
//!
//! Whatever can be decoded is given before more input is waited for, and before any error. The readers
//! that come with the decoders promise neither, so they hold back the rows of a slow pipe or a cut file.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Read};

use super::compression::{Compression, Decompressor};

/// What a compressed input holds.
pub struct Decompressed<Input> {
    input: BufReader<Input>,
    compression: Compression,
    /// The stream in progress, or `None` between two.
    stream: Option<Box<dyn Decompressor>>,
    /// What went wrong after the bytes that were last given.
    failure: Option<io::Error>,
}

impl<Input: Read> Decompressed<Input> {
    /// The place before `input`.
    pub fn new(input: Input, compression: Compression) -> Decompressed<Input> {
        Decompressed {
            input: BufReader::with_capacity(64 << 10, input),
            compression,
            stream: None,
            failure: None,
        }
    }

    /// Passes over the zeros with which tapes and archivers pad a stream, and says whether another follows.
    fn pass_padding(&mut self) -> io::Result<bool> {
        loop {
            let bytes = self.input.fill_buf()?;
            let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
            if zeros == 0 {
                return Ok(!bytes.is_empty());
            }
            self.input.consume(zeros);
        }
    }

    fn unreadable(&self, cause: impl Display) -> io::Error {
        let name = self.compression.name();
        io::Error::other(format!("the {name} data cannot be unpacked: {cause}"))
    }
}

impl<Input: Read> Read for Decompressed<Input> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while !output.is_empty() {
            if let Some(failure) = self.failure.take() {
                return Err(failure);
            }
            let Some(stream) = &mut self.stream else {
                if !self.pass_padding()? {
                    break;
                }
                let stream = self.compression.decompressor();
                self.stream = Some(stream.map_err(|cause| self.unreadable(cause))?);
                continue;
            };
            // Even with no input at hand, the decoder may have output left.
            let step = stream.step(self.input.buffer(), output);
            self.input.consume(step.read);
            match step.has_ended {
                Err(cause) => self.failure = Some(self.unreadable(cause)),
                Ok(true) => self.stream = None,
                Ok(false) if step.read > 0 || step.written > 0 => {}
                Ok(false) if !self.input.buffer().is_empty() => {
                    return Err(self.unreadable("the decoder makes no progress"));
                }
                Ok(false) => {
                    if self.input.fill_buf()?.is_empty() {
                        return Err(self.unreadable("it ends too soon"));
                    }
                }
            }
            if step.written > 0 {
                return Ok(step.written);
            }
        }
        Ok(0)
    }
}
