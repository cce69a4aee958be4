//! Cutting an input into blocks of whole records.
//!
//! A block is cut after every read that completes a record, so no record waits on a later read.

use std::io::Read;

use arcstr::ArcStr;

use super::codec::{Batches, Flaw, Parser, Splitter};
use super::{ReadError, ReadOptions};
use crate::model::encoding::LineEnds;
use crate::model::encoding::{Sequel, Text};
use crate::model::value::Items;

/// What a block comes to: its batches, and then perhaps an error.
pub type Parsed = Vec<Result<Items, ReadError>>;

/// Whole records, with all that is needed to parse them.
pub struct Block {
    text: String,
    start: Place,
    parser: Parser,
}

impl Block {
    /// Makes the records.
    pub fn parse(self) -> Parsed {
        let mut batches = Batches::default();
        let flaw = (self.parser)(&self.text, &mut batches).err();
        batches
            .finish()
            .map(Ok)
            .chain(flaw.map(|flaw| Err(self.start.locate(flaw, &self.text))))
            .collect()
    }
}

/// A line of an input.
#[derive(Clone)]
struct Place {
    name: ArcStr,
    line: usize,
}

impl Place {
    /// The error for a flaw in `text`, which starts here.
    fn locate(&self, flaw: Flaw, text: &str) -> ReadError {
        let line = self.line + line_breaks(&text.as_bytes()[..flaw.offset]);
        ReadError::Malformed {
            name: self.name.clone(),
            line,
            problem: flaw.problem,
        }
    }
}

fn line_breaks(bytes: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', bytes).count()
}

/// The blocks of an input, in order. An error is the last item.
pub struct Blocks {
    input: Text,
    line_ends: LineEnds,
    /// In mebibytes.
    largest_record: usize,
    warn: fn(&str),
    splitter: Box<dyn Splitter>,
    /// The text since the last cut.
    pending: String,
    /// Where the pending text starts.
    place: Place,
    /// What follows the pending text, or `None` once the last item is given.
    sequel: Option<Sequel>,
}

impl Blocks {
    /// The place before `input`. Nothing is read yet.
    pub fn new(input: Box<dyn Read + Send>, name: &str, options: &ReadOptions) -> Blocks {
        Blocks {
            input: Text::new(input, options.encoding),
            line_ends: LineEnds::Unknown,
            largest_record: options.largest_record,
            warn: options.warn,
            splitter: (options.format.codec().splitter)(options),
            pending: String::new(),
            place: Place {
                name: name.into(),
                line: 1,
            },
            sequel: Some(Sequel::More),
        }
    }

    /// The input's name.
    pub fn name(&self) -> &ArcStr {
        &self.place.name
    }

    /// Whether the input comes as fast as it is asked for.
    pub fn is_plentiful(&self) -> bool {
        self.sequel == Some(Sequel::Plenty)
    }

    fn advance(&mut self) -> Result<Option<Block>, ReadError> {
        loop {
            match self.sequel {
                None => return Ok(None),
                Some(Sequel::End) => {
                    self.sequel = None;
                    return self.cut(self.pending.len()).map(Some);
                }
                Some(Sequel::Invalid(byte)) => {
                    let encoding = self.input.encoding();
                    let problem = format!(
                        "the text is not {encoding} (byte 0x{byte:02X}); --encoding names another"
                    );
                    return Err(self
                        .place
                        .locate(Flaw::new(self.pending.len(), problem), &self.pending));
                }
                Some(Sequel::Legacy(byte)) => {
                    let guess = format!(
                        "byte 0x{byte:02X} is not UTF-8, so the text is read as Windows-1252 (see --encoding)"
                    );
                    (self.warn)(
                        &self
                            .place
                            .locate(Flaw::new(self.pending.len(), guess), &self.pending)
                            .to_string(),
                    );
                    self.sequel = Some(Sequel::More);
                }
                Some(Sequel::More | Sequel::Plenty)
                    if self.pending.len() > self.largest_record.saturating_mul(1 << 20) =>
                {
                    let problem = format!(
                        "a record is over the limit of {} MiB (see --max-record)",
                        self.largest_record
                    );
                    return Err(self.place.locate(Flaw::new(0, problem), &self.pending));
                }
                Some(Sequel::More | Sequel::Plenty) => {
                    let known = self.pending.len();
                    let sequel = self.input.read(&mut self.pending);
                    self.sequel = Some(sequel.map_err(|cause| ReadError::Unreadable {
                        name: self.name().clone(),
                        cause,
                    })?);
                    let piece = self.line_ends.mend(&mut self.pending, known);
                    if let Some(end) = self.splitter.scan(&self.pending[piece.clone()]) {
                        return self.cut(piece.start + end).map(Some);
                    }
                }
            }
        }
    }

    fn cut(&mut self, end: usize) -> Result<Block, ReadError> {
        let rest = self.pending.split_off(end);
        let text = std::mem::replace(&mut self.pending, rest);
        let start = self.place.clone();
        self.place.line += line_breaks(text.as_bytes());
        let parser = self
            .splitter
            .parser(&text, self.sequel.is_none())
            .map_err(|flaw| start.locate(flaw, &text))?;
        for guess in self.splitter.warnings() {
            (self.warn)(&start.locate(guess, &text).to_string());
        }
        Ok(Block {
            text,
            start,
            parser,
        })
    }
}

impl Iterator for Blocks {
    type Item = Result<Block, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance()
            .inspect_err(|_| self.sequel = None)
            .transpose()
    }
}
