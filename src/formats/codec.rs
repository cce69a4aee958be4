//! What a format has to provide.
//!
//! Reading has two steps. A [`Splitter`] sees all the text in order, and does no more than find
//! where records end. A [`Parser`] makes the records of one block and shares nothing that changes,
//! so blocks may be parsed on any thread and in any order.

use arcstr::ArcStr;
use encoding_rs::Encoding;

use super::{Decimal, Format, WriteError};
use crate::model::value::{Event, Items, Value};

/// The most records in one batch.
pub const LARGEST_BATCH: usize = 4096;

/// One format: its names, and how to read and write it.
pub struct Codec {
    /// The endings of its files.
    pub endings: &'static [&'static str],
    /// Starts on an input.
    pub splitter: fn(&ReadOptions) -> Box<dyn Splitter>,
    /// Starts on a result.
    pub encoder: fn() -> Box<dyn Encoder>,
    /// What a line of output holds.
    pub layout: Layout,
}

/// How to read an input.
#[derive(Clone, Debug)]
pub struct ReadOptions {
    /// The format that it is in.
    pub format: Format,
    /// Whether CSV and TSV fields stay text even when they look like numbers.
    pub text: bool,
    /// The only fields that will ever be selected from a record, so that others may be left out.
    /// A record that lacks one of them is built whole, and what is left out is still checked.
    pub fields: Option<Vec<ArcStr>>,
    /// How many threads may parse a large input. Below two, the calling thread does everything.
    pub threads: usize,
    /// Its encoding, if that is not to be detected. A byte-order mark of UTF-16 counts for more.
    pub encoding: Option<&'static Encoding>,
    /// What separates a table's cells, if that is not to be detected. An ASCII character.
    pub separator: Option<u8>,
    /// A table's decimal mark, if that is not to follow from its separator.
    pub decimal: Option<Decimal>,
    /// The line of a table's header, counted from 1, if that is not to be detected.
    pub header_line: Option<usize>,
    /// How many mebibytes one record may take.
    pub largest_record: usize,
    /// Is told of each guess that changes how the input is read.
    pub warn: fn(&str),
}

impl ReadOptions {
    /// How many mebibytes one record may take, unless more are asked for.
    pub const LARGEST_RECORD: usize = 256;

    /// Whole records with their numbers, on one thread, with warnings in the log.
    #[cfg_attr(
        not(test),
        allow(dead_code, reason = "the command line gives every option")
    )]
    pub fn new(format: Format) -> ReadOptions {
        ReadOptions {
            format,
            text: false,
            fields: None,
            threads: 1,
            encoding: None,
            separator: None,
            decimal: None,
            header_line: None,
            largest_record: ReadOptions::LARGEST_RECORD,
            warn: |warning| tracing::warn!("{warning}"),
        }
    }
}

/// Finds where the records of one input end.
pub trait Splitter: Send {
    /// Takes the next piece of the input, and gives the last place in it at which a record ends.
    /// The input is cut there.
    fn scan(&mut self, piece: &str) -> Option<usize>;

    /// The parser for `block`, the text between the last two cuts. The last block may be empty.
    fn parser(&mut self, block: &str, is_last: bool) -> Result<Parser, Flaw>;

    /// Takes the guesses that were made about the last block.
    fn warnings(&mut self) -> Vec<Flaw> {
        Vec::new()
    }
}

/// Makes the records of one block, as far as the first flaw.
pub type Parser = Box<dyn FnOnce(&str, &mut Batches) -> Result<(), Flaw> + Send>;

/// Something wrong in a block.
pub struct Flaw {
    /// How many bytes of the block come before it.
    pub offset: usize,
    /// What is wrong.
    pub problem: String,
}

impl Flaw {
    /// A flaw `offset` bytes into its block.
    #[cold]
    pub fn new(offset: usize, problem: impl Into<String>) -> Flaw {
        Flaw {
            offset,
            problem: problem.into(),
        }
    }
}

/// Records, gathered in batches of at most [`LARGEST_BATCH`].
#[derive(Default)]
pub struct Batches {
    full: Vec<Vec<Value>>,
    open: Vec<Value>,
}

impl Batches {
    /// Adds a record at the end.
    #[inline(always)]
    pub fn push(&mut self, record: Value) {
        self.open.push_mut(Value::Empty).fill(record);
        if self.open.len() == LARGEST_BATCH {
            self.full.push(std::mem::take(&mut self.open));
        }
    }

    /// The batches in order, none of them empty.
    pub fn finish(self) -> impl Iterator<Item = Items> {
        self.full
            .into_iter()
            .chain([self.open])
            .filter(|batch| !batch.is_empty())
            .map(pack)
    }
}

/// Numbers are packed, and one or two records need no allocation. Any others stay where they are.
fn pack(records: Vec<Value>) -> Items {
    match records[..] {
        [_] | [_, _] | [Value::Integer(_) | Value::Float(_), ..] => records.into_iter().collect(),
        _ => Items::Values(records),
    }
}

/// What a line of output holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// A whole result, shown as it is computed.
    Result,
    /// One element of the result, shown once it is whole. A result that is no sequence is one line.
    Element,
}

/// Writes the lines of one result.
pub trait Encoder: Send {
    /// Appends `event` to `line`. The event lies inside `depth` sequences and records of the line's
    /// value, so the depth is 0 for that value's own beginning and end. The caller ends the line.
    fn event(&mut self, event: &Event, depth: usize, line: &mut Vec<u8>) -> Result<(), WriteError>;

    /// From now on keeps a spreadsheet from taking texts for formulas, if the format is a table.
    fn guard_formulas(&mut self) {}
}
