//! What a format has to provide.
//!
//! Reading has two steps. A [`Splitter`] sees all the text in order, and does no more than find
//! where records end. A [`Parser`] makes the records of one block and shares nothing that changes,
//! so blocks may be parsed on any thread and in any order.

use std::sync::Arc;

use arcstr::ArcStr;

use super::batches::Batches;
use super::printed::FlatRow;
use super::recipe::Syntax;
use super::table::{HeldRows, Spilling};
use super::{ReadOptions, Sampling, WriteError};
use crate::model::value::packing::{Packer, Unpacker};
use crate::model::value::{Event, Keys, Run};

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

/// Whether more of an input is to be waited for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Supply {
    Flowing,
    /// More may come, but a guess should do without it.
    Paused,
    /// More may come, but no more can be held, so a guess has to do without it.
    Full,
    Ended,
}

impl Supply {
    /// Whether a guess has all the text that it will get.
    pub fn is_final(self) -> bool {
        matches!(self, Supply::Full | Supply::Ended)
    }
}

/// Finds where the records of one input end.
pub trait Splitter: Send {
    /// Takes the text since the last cut, of which the first `known` bytes were given before, and
    /// gives the last place in it at which a record ends. The input is cut there.
    fn scan(&mut self, pending: &str, known: usize) -> Option<usize>;

    /// Whether it holds back whole records until later ones confirm a guess.
    fn is_guessing(&self) -> bool {
        false
    }

    /// Makes that guess from the text since the last cut if it can, and gives the place of a cut.
    /// It is called at the end of every input.
    fn settle(&mut self, _pending: &str, _supply: Supply) -> Option<usize> {
        None
    }

    /// The parser for `block`, the text between the last two cuts. The last block may be empty.
    fn parser(&mut self, block: &str, is_last: bool) -> Result<Parser, Flaw>;

    /// How the next block can be parsed with no word from this splitter, if it can.
    fn syntax(&self) -> Option<Syntax> {
        None
    }

    /// Forgets the text since the last cut. It is called only while there is a [syntax](Splitter::syntax).
    fn restart(&mut self) {}

    /// Takes what it has found out in the last block.
    fn findings(&mut self) -> Findings {
        Findings::default()
    }
}

/// What a splitter has found out.
#[derive(Default)]
pub struct Findings {
    /// The guesses that it made.
    pub warnings: Vec<Flaw>,
    /// A warning about the whole input, once it has ended.
    pub conclusion: Option<String>,
    /// The names in a table's header.
    pub columns: Option<Vec<ArcStr>>,
}

/// Makes the records of one block, as far as the first flaw that is not passed over.
pub type Parser = Arc<dyn Fn(&str, &mut Batches) -> Result<(), Flaw> + Send + Sync>;

/// Something wrong in a block.
#[derive(Clone)]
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

/// What a line of output holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// A whole result, shown as it is computed.
    Result,
    /// One element of the result, shown once it is whole. A result that is no sequence is one line.
    Element,
    /// There are no lines. The encoder gets the elements as for `Element`, and appends what it can when it can.
    Binary,
}

/// What is left to do once a result has been written.
#[derive(Default)]
pub struct Ending {
    /// What the user should know about it.
    pub warnings: Vec<String>,
    /// The last bytes, which show a reader that it is whole. They are written only if the whole run has succeeded.
    pub footer: Vec<u8>,
    /// What makes it whole, where the output allows that.
    pub amendment: Option<Amendment>,
}

/// A header that could not be known at first. It is as long as the one that was written.
pub struct Amendment {
    /// How many bytes the result has taken.
    pub written: u64,
    /// What should replace the first of them.
    pub header: Vec<u8>,
    /// What then has to follow the last.
    pub padding: Vec<u8>,
}

/// Writes the lines of one result.
pub trait Encoder: Send {
    /// Appends `event` to `line`. The event lies inside `depth` sequences and records of the line's
    /// value, so the depth is 0 for that value's own beginning and end. The caller ends the line.
    fn event(&mut self, event: &Event, depth: usize, line: &mut Vec<u8>) -> Result<(), WriteError>;

    /// Takes the first few elements in `run` in the place of their events, where that is faster, and says how many.
    fn elements(&mut self, _run: Run, _output: &mut Vec<u8>) -> usize {
        0
    }

    /// Hears what is known of the signal, before the first event.
    fn set_sampling(&mut self, _sampling: Sampling) {}

    /// Appends what follows the last element. It is not called for a result that fails before its first.
    fn finish(&mut self, _output: &mut Vec<u8>) -> Ending {
        Ending::default()
    }

    /// Appends the line of `row`, unless that depends on the lines before it in more than [`Encoder::accepts_rows`] checks.
    fn flat_row(&mut self, _row: &FlatRow, _line: &mut Vec<u8>) -> Option<()> {
        None
    }

    /// Whether so many flat rows with these keys, from another encoder, may come next. If so, they count as written.
    fn accepts_rows(&mut self, _keys: Option<&Keys>, _count: usize) -> bool {
        true
    }

    /// Has the lines wait from the first record on, if the format is a table, so that the header can name the fields of them all.
    /// Says whether they will.
    fn hold_rows(&mut self, _spilling: Option<Spilling>) -> bool {
        false
    }

    /// Has the rows wait for the last, if the format has columns but no lines. That takes a temporary file.
    fn wait_for_all_rows(&mut self, _spilling: Option<&Spilling>) {}

    /// Hears that the result has failed, before it is asked for what remains.
    fn abandon(&mut self) {}

    /// The lines that wait. While there are any, nothing is appended for an event.
    fn held_rows(&self) -> Option<&HeldRows> {
        None
    }

    /// Appends the first few of those lines with their line breaks, after the header, and says whether there were any.
    /// Once there are none, no more will wait.
    fn release_rows(&mut self, _output: &mut Vec<u8>) -> Result<bool, WriteError> {
        Ok(false)
    }

    /// Appends what it remembers between two lines, unless some of that is in a temporary file.
    fn save(&self, _packer: &mut Packer) -> Option<()> {
        Some(())
    }

    /// Takes that up again.
    fn restore(&mut self, _unpacker: &mut Unpacker) -> Option<()> {
        Some(())
    }

    /// From now on keeps a spreadsheet from taking texts for formulas, if the format is a table.
    fn guard_formulas(&mut self) {}

    /// From now on gives each element and field a line, if the format is JSON.
    fn indent(&mut self) {}

    /// Appends all that a table with these `columns` and no rows has, if the format is a table.
    fn empty_table(&mut self, _columns: &[ArcStr], _output: &mut Vec<u8>) {}
}
