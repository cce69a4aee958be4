//! Cutting an input into blocks of whole records.
//!
//! A block is cut after every read that completes a record, so no record waits on a later read. The
//! exception is a guess that needs more rows: on a slow pipe it waits a moment, and then does without.

use std::io::{self, Read};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::block::{Block, Place};
use super::codec::{Flaw, Splitter, Supply};
use super::intake::Intake;
use super::recipe::Recipe;
use super::recognition::Recogniser;
use super::{Journal, ReadError, ReadOptions};
use crate::model::encoding::{LineEnds, Sequel, Text};

/// How long a guess waits for more of a pipe.
const PATIENCE: Duration = Duration::from_millis(300);

/// How many bytes a guess waits for.
const LONGEST_SAMPLE: usize = 4 << 20;

/// The blocks of an input, in order. An error is the last item.
pub struct Blocks {
    input: Intake,
    line_ends: LineEnds,
    options: Arc<ReadOptions>,
    journal: Arc<Journal>,
    splitter: Box<dyn Splitter>,
    /// The text since the last cut.
    pending: String,
    /// Where the pending text starts.
    place: Place,
    /// What follows the pending text, or `None` once the last item is given.
    sequel: Option<Sequel>,
    /// A failed read, which is reported after the records before it.
    failure: Option<io::Error>,
    /// When the guess in progress has to be made.
    deadline: Option<Instant>,
    /// At what length of the pending text it has to be made.
    longest_sample: usize,
}

impl Blocks {
    /// The place before `input`, which messages call `name`. Nothing is read yet.
    pub fn new(input: Box<dyn Read + Send>, name: &str, options: ReadOptions) -> Blocks {
        Blocks {
            input: Intake::new(Text::new(input, options.encoding)),
            line_ends: LineEnds::Unknown,
            journal: Arc::new(Journal::new(name, options.warn)),
            splitter: match options.format {
                Some(format) => (format.codec().splitter)(&options),
                None => Box::new(Recogniser::new(&options)),
            },
            options: Arc::new(options),
            pending: String::new(),
            place: Place {
                name: name.into(),
                line: 1,
            },
            sequel: Some(Sequel::More),
            failure: None,
            deadline: None,
            longest_sample: LONGEST_SAMPLE,
        }
    }

    /// What is remembered of the input.
    pub fn journal(&self) -> &Arc<Journal> {
        &self.journal
    }

    /// If others can go on from the last cut: how they would read, the place of that in the input's bytes, and its line.
    pub fn bookmark(&self) -> Option<(Recipe, u64, usize)> {
        let is_flowing =
            matches!(self.sequel, Some(Sequel::More | Sequel::Plenty)) && self.failure.is_none();
        let decoded = self
            .input
            .verbatim_length()
            .filter(|_| is_flowing && matches!(self.line_ends, LineEnds::Feeds))?;
        let recipe = Recipe {
            name: self.place.name.clone(),
            syntax: self.splitter.syntax()?,
            options: (*self.options).clone(),
        };
        Some((recipe, decoded - self.pending.len() as u64, self.place.line))
    }

    /// Goes on with the `rest` of the input, which begins with a record on this line. Others have read as far as
    /// that from the [bookmark](Blocks::bookmark), and found only UTF-8, or only ASCII if `was_ascii`.
    pub fn resume(&mut self, rest: Box<dyn Read + Send>, line: usize, was_ascii: bool) {
        self.input.resume(rest, was_ascii);
        self.splitter.restart();
        self.pending.clear();
        self.place.line = line;
    }

    /// Whether the input comes as fast as it is asked for.
    pub(super) fn is_plentiful(&self) -> bool {
        self.sequel == Some(Sequel::Plenty)
    }

    fn advance(&mut self) -> Result<Option<Block>, ReadError> {
        loop {
            let end = match self.sequel {
                None => return Ok(None),
                Some(Sequel::End) => {
                    self.sequel = None;
                    self.splitter.settle(&self.pending, Supply::Ended);
                    Some(self.pending.len())
                }
                Some(Sequel::More | Sequel::Plenty) => self.next_cut()?,
                Some(Sequel::Legacy(byte) | Sequel::Stray(byte)) => {
                    self.warn_of_encoding(&format!("byte 0x{byte:02X} is not UTF-8, so it and any like it are read as Windows-1252"));
                    None
                }
                Some(Sequel::Invalid(_)) => {
                    let encoding = self.input.encoding();
                    self.warn_of_encoding(&format!(
                        "bytes that are not {encoding} are read as U+FFFD"
                    ));
                    None
                }
            };
            if let Some(end) = end {
                return self.cut(end).map(Some);
            }
        }
    }

    fn warn_of_encoding(&mut self, warning: &str) {
        let line = self.place.line_at(self.pending.len(), &self.pending);
        self.journal
            .warn(line, &format!("{warning} (see --encoding)"));
        self.sequel = Some(Sequel::More);
    }

    /// Reads at most once, and gives the place of a cut if there is one by then.
    fn next_cut(&mut self) -> Result<Option<usize>, ReadError> {
        let limit = self.options.largest_record;
        let is_over_limit = self.pending.len() > limit.saturating_mul(1 << 20);
        let is_long = self.pending.len() > self.longest_sample;
        let is_late = self
            .deadline
            .is_some_and(|deadline| deadline <= Instant::now());
        if is_over_limit || is_long || is_late || self.failure.is_some() {
            self.deadline = None;
            self.longest_sample = self.longest_sample.max(2 * self.pending.len());
            if let Some(end) = self.splitter.settle(&self.pending, Supply::Paused) {
                return Ok(Some(end));
            }
        }
        if let Some(cause) = self.failure.take() {
            let name = self.place.name.clone();
            return Err(ReadError::Unreadable { name, cause });
        }
        if is_over_limit {
            let problem = format!("a record is over the limit of {limit} MiB (see --max-record)");
            return Err(self.place.locate(Flaw::new(0, problem), &self.pending));
        }
        let known = self.pending.len();
        match self.input.read(&mut self.pending, self.deadline) {
            Ok(Some(sequel)) => self.sequel = Some(sequel),
            Ok(None) => return Ok(None),
            Err(cause) => {
                self.pending.truncate(known);
                self.failure = Some(cause);
                return Ok(None);
            }
        }
        let piece = self.line_ends.mend(&mut self.pending, known);
        let end = self.splitter.scan(&self.pending[..piece.end], piece.start);
        self.set_deadline();
        Ok(end)
    }

    fn set_deadline(&mut self) {
        if !self.options.is_pipe || !self.splitter.is_guessing() {
            self.deadline = None;
        } else if self.deadline.is_none() {
            self.deadline = Some(Instant::now() + PATIENCE);
        }
    }

    fn cut(&mut self, end: usize) -> Result<Block, ReadError> {
        let rest = self.pending.split_off(end);
        let text = std::mem::replace(&mut self.pending, rest);
        let start = self.place.clone();
        self.place.line = start.line_at(text.len(), &text);
        let syntax = self.splitter.syntax();
        let parser = self
            .splitter
            .parser(&text, self.sequel.is_none())
            .map_err(|flaw| start.locate(flaw, &text))?;
        let findings = self.splitter.findings();
        for guess in findings.warnings {
            self.journal
                .warn(start.line_at(guess.offset, &text), &guess.problem);
        }
        if let Some(conclusion) = findings.conclusion {
            (self.options.warn)(&format!("{}: {conclusion}", start.name));
        }
        if let Some(columns) = findings.columns {
            self.journal.note_columns(columns);
        }
        (self.deadline, self.longest_sample) = (None, LONGEST_SAMPLE);
        self.set_deadline();
        let block = Block {
            text: Arc::new(text),
            start,
            parser,
            syntax,
            options: self.options.clone(),
        };
        if self.options.is_pipe {
            self.journal.keep(&block);
        }
        Ok(block)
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
