//! Cutting an input into blocks of whole records.
//!
//! A block is cut after every read that completes a record, so no record waits on a later read. The
//! exception is a guess that needs more rows: on a slow pipe it waits a moment, and then does without.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::task::Poll;
use std::time::{Duration, Instant};

use twox_hash::XxHash3_64;

use super::block::{Block, Place};
use super::codec::{Flaw, Parser, Splitter, Supply};
use super::intake::Intake;
use super::parquet::ParquetReader;
use super::position::{Approach, Boundary, Position, Seek};
use super::recipe::{Recipe, Syntax};
use super::recognition::Recogniser;
use super::sound::SampleReader;
use super::{Format, Journal, Quoting, ReadError, ReadOptions, Sampling, is_parquet, provenance};
use crate::model::encoding::{Following, LineEnds, Text};
use crate::model::value::packing::Packer;

/// How long a guess waits for more of a pipe.
const PATIENCE: Duration = Duration::from_millis(300);

/// How many bytes a guess waits for.
const LONGEST_SAMPLE: usize = 4 << 20;

/// The blocks of an input, in order. An error is the last item.
pub struct Blocks {
    input: Intake,
    /// The plain file that those bytes are, if they are one.
    path: Option<PathBuf>,
    /// Whether it has been found out if the input is sound or Parquet, and its reader if so. That then has all the bytes.
    has_begun: bool,
    samples: Option<SampleReader>,
    parquet: Option<ParquetReader>,
    line_ends: LineEnds,
    options: Arc<ReadOptions>,
    journal: Arc<Journal>,
    splitter: Box<dyn Splitter>,
    /// The text since the last cut.
    pending: String,
    /// Where the pending text starts.
    place: Place,
    /// What follows the pending text, or `None` once the last item is given.
    following: Option<Following>,
    /// A failed read, which is reported after the records before it.
    failure: Option<io::Error>,
    /// When the guess in progress has to be made.
    deadline: Option<Instant>,
    /// At what length of the pending text it has to be made.
    longest_sample: usize,
    /// Whether the input is a growing file, which says `WouldBlock` at its present end.
    is_growing: bool,
    /// Whether the last read has said so.
    is_caught_up: bool,
    /// Whether the input's first bytes have shown how it is packed and encoded, or what sound it is.
    is_decoding: bool,
    /// The way to where an earlier run has stopped, until it is there.
    approach: Option<Approach>,
}

impl Blocks {
    /// The place before `input`, which messages call `name`. Nothing is read yet.
    pub fn new(input: Box<dyn Read + Send>, name: &str, options: ReadOptions) -> Blocks {
        let may_be_table = matches!(options.format, None | Some(Format::Csv | Format::Tsv));
        Blocks {
            input: Intake::new(Text::new(input, options.encoding)),
            has_begun: false,
            path: None,
            samples: None,
            parquet: None,
            line_ends: LineEnds::new(may_be_table && options.quoting != Some(Quoting::None)),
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
                is_row: false,
            },
            following: Some(Following::More),
            failure: None,
            deadline: None,
            longest_sample: LONGEST_SAMPLE,
            is_growing: false,
            is_caught_up: false,
            is_decoding: false,
            approach: None,
        }
    }

    /// The same, where the input is the plain file at `path`, if there is one. A format that is read out of order needs that.
    pub fn of_file(mut self, path: Option<&Path>) -> Blocks {
        self.path = path.map(Into::into);
        self
    }

    /// The same for a growing file, whose reads fail with `WouldBlock` and never wait. It is read by [`Blocks::poll`].
    pub fn growing(input: Box<dyn Read + Send>, name: &str, options: ReadOptions) -> Blocks {
        Blocks {
            is_growing: true,
            ..Blocks::new(input, name, options)
        }
    }

    /// Has it pass over all before `position`, which takes less time if it can `seek`. No block must have been taken yet.
    pub fn start_at(&mut self, position: Position, seek: Option<Seek>) {
        self.journal.start_at(position);
        self.approach = Approach::to(position, seek);
    }

    /// The next item, unless the file has to grow first or the [deadline](Blocks::deadline) to pass.
    pub fn poll(&mut self) -> Poll<Option<Result<Block, ReadError>>> {
        self.is_caught_up = false;
        match self.next() {
            None if self.is_caught_up => Poll::Pending,
            item => Poll::Ready(item),
        }
    }

    /// Whether a pending poll may be repeated. The look at the first few bytes cannot be taken up again, so a file that
    /// ends among those needs new `Blocks` from its start.
    pub fn can_go_on(&self) -> bool {
        self.is_decoding
    }

    /// When the guess in progress has to be made.
    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// What is remembered of the input.
    pub fn journal(&self) -> &Arc<Journal> {
        &self.journal
    }

    /// What is known of the input, if it is sound. This reads its header, and keeps any error for the first block.
    pub fn sampling(&mut self) -> Option<Sampling> {
        self.begin();
        self.samples.as_ref().map(SampleReader::sampling)
    }

    /// If others can go on from the last cut: how they would read, and where that is.
    pub fn bookmark(&self) -> Option<(Recipe, Boundary)> {
        let recipe = Recipe {
            name: self.place.name.clone(),
            syntax: self.syntax()?,
            options: (*self.options).clone(),
        };
        Some((recipe, self.boundary()?))
    }

    /// The last cut, if reading can begin there once the header is known.
    fn boundary(&self) -> Option<Boundary> {
        let is_flowing = matches!(self.following, Some(Following::More | Following::Plenty))
            && self.failure.is_none();
        let (decoded, is_ascii) = self
            .input
            .verbatim_length()
            .filter(|_| is_flowing && matches!(self.line_ends, LineEnds::Feeds))?;
        Some(Boundary {
            offset: decoded - self.pending.len() as u64,
            line: self.place.line,
            is_ascii,
            syntax: XxHash3_64::oneshot(&Packer::of(&self.splitter.syntax()?).bytes),
        })
    }

    /// Goes on with the `rest` of the input, which begins at a later `boundary`. All up to there is known to be UTF-8.
    pub fn resume(&mut self, rest: Box<dyn Read + Send>, boundary: Boundary) {
        if let Some(text) = self.input.text() {
            text.resume(rest, boundary.offset, boundary.is_ascii);
        }
        self.splitter.restart();
        self.pending.clear();
        self.place.line = boundary.line;
    }

    /// How other processes could parse the next block. Stamped ones stay here, so that one clock keeps them in order.
    fn syntax(&self) -> Option<Syntax> {
        if self.options.provenance.stamp.is_some() {
            return None;
        }
        self.splitter.syntax()
    }

    fn begin(&mut self) {
        if !std::mem::replace(&mut self.has_begun, true) {
            match self.open_binary() {
                Ok(()) => self.is_decoding = self.samples.is_some(),
                Err(cause) if self.is_present_end(&cause) => self.is_caught_up = true,
                Err(cause) => self.failure = Some(cause),
            }
        }
    }

    /// Hands the input to a reader of its own, if it is no text.
    fn open_binary(&mut self) -> io::Result<()> {
        let Some(text) = self.input.text() else {
            return Ok(());
        };
        let format = self.options.format;
        if format != Some(Format::Parquet) && (format.is_some() || !is_parquet(text)?) {
            self.samples = SampleReader::open(text, &self.options)?;
            return Ok(());
        }
        if self.options.is_followed {
            return Err(io::Error::other(
                "a Parquet file cannot be followed, since it is read from its end",
            ));
        }
        let path = self
            .path
            .as_deref()
            .filter(|_| text.is_verbatim().unwrap_or(false));
        let reader = ParquetReader::open(path, text, &self.options)?;
        self.journal.count_rows();
        self.journal.note_columns(reader.columns());
        (self.parquet, self.place.is_row) = (Some(reader), true);
        Ok(())
    }

    /// A block that is no text.
    fn binary_block(&self, parser: Parser) -> Block {
        Block {
            text: Arc::default(),
            start: self.place.clone(),
            parser,
            syntax: None,
            arrival: provenance::now(),
            skipped: 0,
            end: None,
            options: self.options.clone(),
        }
    }

    fn next_rows(&mut self) -> Option<Block> {
        let reader = self.parquet.as_mut()?;
        if let Some(approach) = self.approach.take() {
            reader.skip(approach.records());
        }
        let (row, parser) = reader.next_block()?;
        self.place.line = row + 1;
        Some(self.binary_block(parser))
    }

    fn is_present_end(&self, cause: &io::Error) -> bool {
        self.is_growing && cause.kind() == io::ErrorKind::WouldBlock
    }

    fn next_samples(&mut self) -> Result<Option<Block>, ReadError> {
        let (Some(samples), Some(_)) = (&mut self.samples, self.following) else {
            return Ok(None);
        };
        let name = self.place.name.clone();
        match samples.next_block() {
            Ok(Some(parser)) => Ok(Some(self.binary_block(parser))),
            Ok(None) => {
                if let Some(conclusion) = &samples.conclusion {
                    (self.options.warn)(&format!("{name}: {conclusion}"));
                }
                self.following = None;
                Ok(None)
            }
            Err(cause) if self.is_present_end(&cause) => {
                self.is_caught_up = true;
                Ok(None)
            }
            Err(cause) => Err(ReadError::Unreadable { name, cause }),
        }
    }

    /// The next block that is not passed over.
    fn next_wanted(&mut self) -> Result<Option<Block>, ReadError> {
        while let Some(block) = self.advance()? {
            let Some(mut approach) = self.approach.take() else {
                return Ok(Some(block));
            };
            if approach.leads_to_end() {
                self.following = None;
                break;
            }
            match approach.pass(block, self)? {
                Some(rest) => return Ok(Some(rest)),
                None => self.approach = Some(approach),
            }
        }
        Ok(None)
    }

    fn advance(&mut self) -> Result<Option<Block>, ReadError> {
        self.begin();
        if self.samples.is_some() {
            return self.next_samples();
        }
        if self.parquet.is_some() {
            return Ok(self.next_rows());
        }
        while !self.is_caught_up {
            let end = match self.following {
                None => return Ok(None),
                Some(Following::End) => {
                    self.following = None;
                    self.splitter.settle(&self.pending, Supply::Ended);
                    Some(self.pending.len())
                }
                Some(Following::More | Following::Plenty) => self.next_cut()?,
                Some(Following::Legacy(byte) | Following::Stray(byte)) => {
                    self.warn_of_encoding(&format!("byte 0x{byte:02X} is not UTF-8, so it and any like it are read as Windows-1252"));
                    None
                }
                Some(Following::Invalid(_)) => {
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
        Ok(None)
    }

    fn warn_of_encoding(&mut self, warning: &str) {
        let line = self.place.line_at(self.pending.len(), &self.pending);
        self.journal
            .warn(line, &format!("{warning} (see --encoding)"));
        self.following = Some(Following::More);
    }

    /// Reads at most once, and gives the place of a cut if there is one by then.
    fn next_cut(&mut self) -> Result<Option<usize>, ReadError> {
        let limit = self.options.largest_record;
        let is_over_limit = self.pending.len() > limit.saturating_mul(1 << 20);
        let is_long = self.pending.len() > self.longest_sample;
        // All that a growing file already has is read first, however long that takes.
        let deadline = self.deadline.filter(|_| !self.is_growing);
        if is_over_limit || is_long || has_passed(deadline) || self.failure.is_some() {
            let supply = if is_over_limit {
                Supply::Full
            } else {
                Supply::Paused
            };
            if let Some(end) = self.settle(supply) {
                return Ok(Some(end));
            }
        }
        if let Some(mut cause) = self.failure.take() {
            if cause.kind() == io::ErrorKind::InvalidData {
                cause = io::Error::other(format!("{cause} (--encoding reads it all the same)"));
            }
            let name = self.place.name.clone();
            return Err(ReadError::Unreadable { name, cause });
        }
        if is_over_limit {
            let mut problem =
                format!("a record is over the limit of {limit} MiB (see --max-record)");
            if let Some((line, _)) = self.pending.split_once('\n')
                && line.matches('"').count() % 2 == 1
            {
                problem += "; a quote on this line may lack its closing quote";
            }
            return Err(self.place.locate(Flaw::new(0, problem), &self.pending));
        }
        let known = self.pending.len();
        match self
            .input
            .read(&mut self.pending, deadline.and(self.deadline))
        {
            Ok(Some(following)) => (self.following, self.is_decoding) = (Some(following), true),
            Ok(None) => return Ok(None),
            Err(cause) if self.is_present_end(&cause) => {
                self.is_caught_up = true;
                let is_late = has_passed(self.deadline);
                return Ok(is_late.then(|| self.settle(Supply::Paused)).flatten());
            }
            Err(cause) => {
                self.pending.truncate(known);
                self.failure = Some(cause);
                return Ok(None);
            }
        }
        let is_last = self.following == Some(Following::End);
        self.line_ends.mend(&mut self.pending, known, is_last);
        let end = self.splitter.scan(&self.pending, known);
        self.set_deadline();
        Ok(end)
    }

    /// Has the guess in progress made from the pending text, and gives the place of a cut if there is one.
    fn settle(&mut self, supply: Supply) -> Option<usize> {
        self.deadline = None;
        self.longest_sample = self.longest_sample.max(2 * self.pending.len());
        self.splitter.settle(&self.pending, supply)
    }

    fn set_deadline(&mut self) {
        if !self.options.is_pipe || !self.splitter.is_guessing() {
            self.deadline = None;
        } else if self.deadline.is_none() {
            self.deadline = Some(Instant::now() + self.patience());
        }
    }

    /// A followed table would otherwise wait after each rotation. A wrong format or a wrongly cut cell costs more than
    /// the wait, so those guesses keep it.
    fn patience(&self) -> Duration {
        let is_heading = self.options.format.is_some() && self.place.line == 1;
        if self.options.is_followed && is_heading {
            Duration::ZERO
        } else {
            PATIENCE
        }
    }

    fn cut(&mut self, end: usize) -> Result<Block, ReadError> {
        let rest = self.pending.split_off(end);
        let text = std::mem::replace(&mut self.pending, rest);
        let start = self.place.clone();
        self.place.line = start.line_at(text.len(), &text);
        let syntax = self.syntax();
        let parser = self
            .splitter
            .parser(&text, self.following.is_none())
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
            arrival: provenance::now(),
            skipped: 0,
            end: self.boundary(),
            options: self.options.clone(),
        };
        if self.options.is_pipe && !self.options.is_followed {
            self.journal.keep(&block);
        }
        Ok(block)
    }
}

fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| deadline <= Instant::now())
}

impl Iterator for Blocks {
    type Item = Result<Block, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_wanted()
            .inspect_err(|_| self.following = None)
            .transpose()
    }
}
