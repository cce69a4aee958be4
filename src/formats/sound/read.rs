//! Cutting sound into blocks of whole frames. Each read makes one, so a live pipe is answered as its samples come.

use std::io::{self, Read};
use std::sync::Arc;

use super::wav::{Header, is_wav};
use super::{Depth, Frame, Sampling};
use crate::formats::codec::Parser;
use crate::formats::{Format, ReadOptions};
use crate::model::columns::Column;
use crate::model::encoding::Text;

/// The most samples in a block, unless one frame has more. Their cells then stay in the cache.
const BLOCK: usize = 16 << 10;

/// A place among the samples of an input.
pub struct SampleReader {
    input: Box<dyn Read + Send>,
    frame: Frame,
    /// What a header has said.
    header: Option<Header>,
    /// How many bytes of other chunks should follow the samples.
    later_chunks: u64,
    /// The start of a frame whose rest is yet to come.
    pending: Vec<u8>,
    /// How many bytes of samples have been given.
    given: u64,
    /// Whether the next frame has a sample that is not finite.
    is_at_flaw: bool,
    /// A warning about the whole input, once it has ended.
    pub conclusion: Option<String>,
}

impl SampleReader {
    /// If `text` is sound, takes its bytes and reads its header. Otherwise it can still be read from its start.
    pub fn open(text: &mut Text, options: &ReadOptions) -> io::Result<Option<SampleReader>> {
        let raw_depth = match options.format {
            Some(Format::S16le) => Some(Depth::Integer16),
            Some(Format::F32le) => Some(Depth::Float32),
            Some(Format::Wav) => None,
            None if is_wav(text)? => None,
            _ => return Ok(None),
        };
        if raw_depth.is_some() && is_wav(text)? {
            return Err(io::Error::other(
                "it is a WAV file, whose header would be taken for samples; --from wav reads it",
            ));
        }
        let mut input = text.take_bytes()?;
        let (frame, header, later_chunks) = match raw_depth {
            Some(depth) => {
                let channels = options.channels.max(1);
                (Frame { depth, channels }, None, 0)
            }
            None => {
                let (header, later_chunks) = Header::read(&mut input)?;
                (header.frame, Some(header), later_chunks)
            }
        };
        Ok(Some(SampleReader {
            input,
            frame,
            header,
            later_chunks,
            pending: Vec::new(),
            given: 0,
            is_at_flaw: false,
            conclusion: None,
        }))
    }

    /// What is known of the input.
    pub fn sampling(&self) -> Sampling {
        Sampling {
            rate: self.header.as_ref().map(|header| header.rate),
            depth: Some(self.frame.depth),
            channels: Some(self.frame.channels),
        }
    }

    /// The parser for the next block, which holds that block's bytes, or `None` after the last.
    pub fn next_block(&mut self) -> io::Result<Option<Parser>> {
        if self.is_at_flaw {
            return Err(io::Error::other(format!(
                "frame {} has a sample that is infinite or no number",
                self.frames(self.given) + 1
            )));
        }
        let size = self.frame.size();
        while self.pending.len() < size {
            if self.read_once()? == 0 {
                return self.end().map(|()| None);
            }
        }
        let mut bytes = std::mem::take(&mut self.pending);
        let flaw = self.frame.depth.first_not_finite(&bytes);
        self.is_at_flaw = flaw.is_some();
        self.pending = bytes.split_off(flaw.unwrap_or(bytes.len()) / size * size);
        self.given += bytes.len() as u64;
        Ok(Some(parser(bytes, self.frame)))
    }

    fn length(&self) -> Option<u64> {
        self.header.as_ref()?.length
    }

    fn frames(&self, length: u64) -> u64 {
        length / self.frame.size() as u64
    }

    /// Appends what one read gives to the pending bytes, which are less than a frame, and says how much that is.
    /// A read that fails leaves them as they were, since that of a growing file is tried again.
    fn read_once(&mut self) -> io::Result<usize> {
        let start = self.pending.len();
        let mut end = BLOCK.div_ceil(self.frame.channels.into()) * self.frame.size();
        if let Some(length) = self.length() {
            end = (length - self.given).min(end as u64) as usize;
        }
        if end == start {
            return Ok(0);
        }
        self.pending.resize(end, 0);
        let outcome = loop {
            match self.input.read(&mut self.pending[start..]) {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                outcome => break outcome,
            }
        };
        self.pending
            .truncate(start + outcome.as_ref().unwrap_or(&0));
        outcome
    }

    /// Checks that the input is whole, where the pending bytes follow its last frame.
    fn end(&mut self) -> io::Result<()> {
        let (frames, rest) = (self.frames(self.given), &self.pending[..]);
        if let Some(length) = self.length()
            && self.given + (rest.len() as u64) < length
        {
            return Err(io::Error::other(format!(
                "the WAV file is cut short: it has {frames} of its {} frames",
                self.frames(length)
            )));
        }
        let is_padding = self.header.is_some() && self.given % 2 == 1 && rest == [0];
        if !rest.is_empty() && !is_padding {
            let advice = match self.header {
                Some(_) => "",
                None => " (see --from and --channels)",
            };
            return Err(io::Error::other(format!(
                "it ends inside frame {}, after {} of its {} bytes{advice}",
                frames + 1,
                rest.len(),
                self.frame.size()
            )));
        }
        if self.length().is_some() {
            // This also reaches the checksum of a compressed file.
            let count = io::copy(&mut self.input, &mut io::sink())?;
            let extra = count.saturating_sub(self.later_chunks);
            if extra > 1 {
                self.conclusion = Some(format!(
                    "{extra} bytes follow the end of the WAV file, and are not read; give each file as an input of its own"
                ));
            }
        }
        Ok(())
    }
}

/// The parser that makes a column of floats for each channel of these whole frames.
fn parser(bytes: Vec<u8>, frame: Frame) -> Parser {
    Arc::new(move |_, batches| {
        let channels = frame.channels.into();
        let column = |channel| Column::from(frame.depth.decode(&bytes, channel, channels));
        let frames = if channels == 1 {
            column(0)
        } else {
            Column::Tuple((0..channels).map(column).collect())
        };
        batches.push_rows(bytes.len() / frame.size(), frames);
        Ok(())
    })
}
