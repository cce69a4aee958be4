//! Fetching the owners' groups, in the order in which their keys first came.
//!
//! Each owner has its own in that order, with the places of their first rows. The caller asks all for those of the next
//! few blocks, and sorts only these. So it holds few at a time, however many there are.

use std::collections::VecDeque;

use super::letters::first_block;
use crate::model::value::{Items, Keys, Value};
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::transport::{Flow, Letter};
use crate::runtime::feed;
use crate::runtime::query::Batch;

/// About how many groups are fetched at once.
const AT_ONCE: usize = if cfg!(test) { 3 } else { 16 << 10 };

/// How many such requests are under way.
const AHEAD: usize = 2;

/// The most groups in a batch, and the bytes at which it takes no more.
const MOST_GROUPS: usize = 1024;
const ENOUGH_BYTES: usize = 64 << 10;

/// What the caller knows of one leaf's groups while the input is read.
pub struct Census {
    flow: Flow,
    /// The blocks before which each request ends, and how many groups have begun since the last.
    limits: VecDeque<u64>,
    recent: usize,
}

impl Census {
    pub fn new(flow: Flow) -> Census {
        Census {
            flow,
            limits: VecDeque::new(),
            recent: 0,
        }
    }

    /// Notes that so many groups have begun in an epoch.
    pub fn note(&mut self, epoch: u64, count: usize) {
        self.recent += count;
        if self.recent >= AT_ONCE {
            self.limits.push_back(first_block(epoch + 1));
            self.recent = 0;
        }
    }

    /// The groups that have begun before the block `end`, and then the `fault` if there is one.
    pub fn into_groups(
        mut self,
        end: u64,
        fault: Option<Value>,
    ) -> impl Iterator<Item = Batch> + Send {
        self.limits.retain(|limit| *limit < end);
        self.limits.push_back(end);
        Merge {
            flow: self.flow,
            limits: self.limits,
            under_way: 0,
            letters: Vec::new(),
            fault,
        }
    }

    /// The same as a lazy sequence.
    pub fn into_sequence(self, end: u64, fault: Option<Value>) -> Value {
        feed(self.into_groups(end, fault))
    }
}

struct Merge {
    flow: Flow,
    limits: VecDeque<u64>,
    under_way: usize,
    /// Those of one request that have groups left, the one with the earliest last.
    letters: Vec<Opened>,
    fault: Option<Value>,
}

/// An owner's letter, as far as it has been read.
struct Opened {
    letter: Letter,
    passed: usize,
    shape: Option<Keys>,
    /// Twice that of the group that comes next, and one more if the stream breaks there.
    place: u64,
}

impl Merge {
    /// Puts a letter among the others, if it has a further group.
    fn queue(&mut self, mut opened: Opened) {
        let mut rest = Unpacker::new(&opened.letter.bytes[opened.passed..]);
        if let Some(place) = rest.number() {
            (opened.place, opened.passed) = (place, opened.letter.bytes.len() - rest.bytes.len());
            let position = self.letters.partition_point(|other| other.place > place);
            self.letters.insert(position, opened);
        }
    }

    fn next_batch(&mut self) -> Result<Items, Value> {
        let (mut groups, mut bytes) = (Items::None, 0);
        while groups.len() < MOST_GROUPS
            && bytes < ENOUGH_BYTES
            && let Some(mut opened) = self.letters.pop()
        {
            let mut rest = Unpacker {
                bytes: &opened.letter.bytes[opened.passed..],
                shape: opened.shape.take(),
            };
            let length = rest.bytes.len();
            let value = rest
                .value()
                .ok_or_else(|| self.flow.distrust(opened.letter.from))?;
            if opened.place & 1 == 1 {
                (self.letters, self.limits, self.under_way) = (Vec::new(), VecDeque::new(), 0);
                self.fault = Some(value);
                break;
            }
            groups.push(value);
            bytes += length - rest.bytes.len();
            (opened.passed, opened.shape) =
                (opened.letter.bytes.len() - rest.bytes.len(), rest.shape);
            self.queue(opened);
        }
        Ok(groups)
    }
}

impl Iterator for Merge {
    type Item = Batch;

    fn next(&mut self) -> Option<Batch> {
        while self.letters.is_empty() {
            while self.under_way < AHEAD
                && let Some(limit) = self.limits.pop_front()
            {
                let mut request = Packer::default();
                request.number(limit);
                self.flow.send(0..self.flow.lanes(), request.bytes);
                self.under_way += 1;
            }
            if self.under_way == 0 {
                return self.fault.take().map(Err);
            }
            self.under_way -= 1;
            match self.flow.wait() {
                Ok(letters) => letters.into_iter().for_each(|letter| {
                    self.queue(Opened {
                        letter,
                        passed: 0,
                        shape: None,
                        place: 0,
                    })
                }),
                Err(loss) => return Some(Err(loss)),
            }
        }
        Some(self.next_batch())
    }
}
