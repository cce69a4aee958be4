//! What a parser makes of a block: records, and remarks on what it mended or passed over.

use super::codec::Flaw;
use super::missing::mark_missing;
use crate::model::value::{Items, Value};

/// The most records in one batch.
pub const LARGEST_BATCH: usize = 4096;

/// How many bad records of an input are named. The rest are only counted.
pub const MOST_NAMED: usize = 5;

/// How the message ends about a bad record that could be passed over.
pub const SKIP_BAD: &str = "; --skip-bad passes over bad records";

/// Something untidy that reading goes on after.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Oddity {
    EmptyRow,
    BadRecord,
    RepeatedKey,
    NotFinite,
    LoneSurrogate,
}

/// How often one oddity was met in a block, and the first few places.
pub struct Remark<Place> {
    /// What was met.
    pub oddity: Oddity,
    /// How often.
    pub count: usize,
    /// At least one place, and at most [`MOST_NAMED`].
    pub first: Vec<Place>,
}

/// Records, gathered in batches of at most [`LARGEST_BATCH`].
#[derive(Default)]
pub struct Batches {
    full: Vec<Vec<Value>>,
    open: Vec<Value>,
    skips_bad: bool,
    /// Where each record starts, if that is wanted.
    pub starts: Option<Vec<usize>>,
    /// One for each oddity that was met.
    pub remarks: Vec<Remark<Flaw>>,
}

impl Batches {
    /// No records yet.
    pub fn new(skips_bad: bool) -> Batches {
        Batches {
            skips_bad,
            ..Batches::default()
        }
    }

    /// Adds a record at the end. `start` bytes of the block come before it.
    #[inline(always)]
    pub fn push(&mut self, record: Value, start: usize) {
        self.open.push_mut(Value::Empty).fill(record);
        if self.open.len() == LARGEST_BATCH {
            self.full.push(std::mem::take(&mut self.open));
        }
        if let Some(starts) = &mut self.starts {
            starts.push(start);
        }
    }

    /// Counts an oddity.
    #[cold]
    pub fn remark(&mut self, oddity: Oddity, place: Flaw) {
        match self
            .remarks
            .iter_mut()
            .find(|remark| remark.oddity == oddity)
        {
            None => self.remarks.push(Remark {
                oddity,
                count: 1,
                first: vec![place],
            }),
            Some(remark) => {
                remark.count += 1;
                if remark.first.len() < MOST_NAMED {
                    remark.first.push(place);
                }
            }
        }
    }

    /// Deals with a bad record after which the parser could go on: it is counted, or it is the error.
    #[cold]
    pub fn reject(&mut self, mut flaw: Flaw) -> Result<(), Flaw> {
        if self.skips_bad {
            self.remark(Oddity::BadRecord, flaw);
            return Ok(());
        }
        flaw.problem += SKIP_BAD;
        Err(flaw)
    }

    /// The batches in order, none of them empty. An atom spelled as one of `missing` becomes null.
    pub fn finish(mut self, missing: &[String]) -> impl Iterator<Item = Items> + use<> {
        self.full.push(self.open);
        if !missing.is_empty() {
            for record in self.full.iter_mut().flatten() {
                mark_missing(record, missing);
            }
        }
        self.full
            .into_iter()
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
