//! The caller's thread that deals an input's blocks out to the lanes.
//!
//! It reads a file's beginning itself, which settles how to read the rest. If every worker has the file, the lanes then
//! survey ranges of it. Their surveys, taken in order, tell where each range's records end and on which line they begin,
//! and the lanes are told to parse those. The end of the file, and all after anything unusual, is cut here and sent as text.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crossbeam_channel::Sender;

use super::letters::{Copy, Errand, Order, Survey};
use super::ranges::Ranges;
use super::stretch::whole;
use super::survey::Chain;
use crate::formats::{Block, Blocks, Journal, Parsed, ReadError, Tally};
use crate::model::value::{Fault, FaultKind, Value};
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::folders::{Fingerprint, Identity, hash_between};
use crate::runtime::cluster::transport::Flow;

/// The bytes at the end of a file that are left to the caller, whose splitter may have a word to say of the last row.
const TAIL: u64 = if cfg!(test) { 40 } else { 4096 };

/// How many errands to survey are under way for each lane.
const AHEAD: usize = 2;

/// One file or pipe of an input.
pub struct Inlet {
    /// Its path, if it is a plain file.
    pub path: Option<PathBuf>,
    /// Begins to read it.
    pub open: Box<dyn FnOnce() -> Result<Blocks, ReadError> + Send>,
}

/// What the collector is to do next.
pub enum Ticket {
    /// Wait for an epoch. If its block was parsed here, this is what came of that.
    Block(Arc<Journal>, Option<(Tally, Option<String>)>),
    /// Close the journal of a file that has ended.
    End(Arc<Journal>),
    /// Give up with this undefined value.
    Failure(Value),
}

pub struct Dealer {
    pub blocks: Flow,
    pub errands: Flow,
    /// It has room for as many epochs as may be under way. The collector takes one out when progress shows it complete.
    pub tickets: Sender<Ticket>,
    /// The most blocks of a file that go into one epoch.
    pub most_blocks: u64,
    /// The lane whose turn it is.
    pub lane: u32,
}

/// Why dealing ends early: for an undefined value, or because nobody collects any more.
type Ending = Option<Value>;

/// A file that every worker has.
struct Shared {
    path: PathBuf,
    file: File,
    /// For each lane, whether its worker's is a copy, which may differ.
    is_copy: Vec<bool>,
}

impl Dealer {
    /// Deals out all the `inlets`.
    pub fn run(mut self, inlets: Vec<Inlet>) {
        if let Err(Some(failure)) = inlets.into_iter().try_for_each(|inlet| self.deal(inlet)) {
            self.tickets.send(Ticket::Failure(failure)).ok();
        }
    }

    fn deal(&mut self, inlet: Inlet) -> Result<(), Ending> {
        let mut blocks = (inlet.open)().map_err(failure)?;
        let journal = blocks.journal().clone();
        let mut shared = inlet
            .path
            .map_or(Ok(None), |path| self.examine(&path, &journal))?;
        while let Some(block) = blocks.next() {
            self.send_block(block.map_err(failure)?, &journal)?;
            if let Some(shared) = shared.take_if(|_| blocks.bookmark().is_some()) {
                self.deal_ranges(shared, &mut blocks)?;
            }
        }
        self.tickets.send(Ticket::End(journal)).or(Err(None))
    }

    fn next_lane(&mut self) -> u32 {
        let lane = self.lane;
        self.lane = (lane + 1) % self.blocks.lanes();
        lane
    }

    /// Begins an epoch, once there is room for one.
    fn send_order(&self, to: u32, order: Packer, ticket: Ticket) -> Result<(), Ending> {
        self.tickets.send(ticket).or(Err(None))?;
        self.blocks.send([to], order.bytes);
        Ok(())
    }

    /// Sends a block as its text, or as rows if only this process's splitter knows how to parse it.
    fn send_block(&mut self, block: Block, journal: &Arc<Journal>) -> Result<(), Ending> {
        let lane = self.next_lane();
        if let Some((recipe, text, line)) = block.ingredients() {
            let mut order = Packer::of(&Order::Text {
                recipe: Box::new(recipe),
                line,
            });
            order.slice(text.as_bytes());
            return self.send_order(lane, order, Ticket::Block(journal.clone(), None));
        }
        let Parsed {
            sheet,
            error,
            tally,
        } = block.parse();
        let ((rows, backing), mut order) = (whole(sheet), Packer::of(&Order::Rows));
        order.rows(
            &rows.column,
            &Vec::from_iter(0..rows.count as u32),
            &backing,
        );
        self.send_order(
            lane,
            order,
            Ticket::Block(
                journal.clone(),
                Some((tally, error.map(|error| error.to_string()))),
            ),
        )
    }

    /// The file, if every worker has it. A worker that has another under its name is an error.
    fn examine(&mut self, path: &Path, journal: &Journal) -> Result<Option<Shared>, Ending> {
        let (Ok(path), Ok(file)) = (path.canonicalize(), File::open(path)) else {
            return Ok(None);
        };
        if path.to_str().is_none() {
            return Ok(None);
        }
        let processes = self.blocks.mesh().lanes.clone();
        let firsts = (0..processes.len())
            .filter(|lane| *lane == 0 || processes[*lane] != processes[lane - 1]);
        let errand = Packer::of(&Errand::Examine(path.clone(), Identity::of(&file)));
        self.errands
            .send(Vec::from_iter(firsts.map(|lane| lane as u32)), errand.bytes);
        let (mut is_copy, mut is_everywhere, mut own) = (vec![false; processes.len()], true, None);
        for letter in self.errands.wait()? {
            match Unpacker::new(&letter.bytes)
                .message()
                .ok_or_else(|| self.errands.distrust(letter.from))?
            {
                Copy::Absent => is_everywhere = false,
                Copy::Same => {}
                Copy::Other(other)
                    if *own.get_or_insert_with(|| Fingerprint::of(&file).ok()) == Some(other) =>
                {
                    for (is_copy, process) in is_copy.iter_mut().zip(&processes) {
                        *is_copy |= Some(process) == processes.get(letter.from as usize);
                    }
                }
                Copy::Other(_) => return Err(self.differs(letter.from, journal)),
            }
        }
        Ok(is_everywhere.then_some(Shared {
            path,
            file,
            is_copy,
        }))
    }

    fn differs(&self, lane: u32, journal: &Journal) -> Ending {
        let reason = format!(
            "the worker at {} has a copy of {} that differs from this one",
            self.blocks.mesh().address(lane),
            journal.name()
        );
        Some(Fault::new(FaultKind::Input, reason).into())
    }

    /// Has the lanes read from the bookmark of `blocks` on, for as long as they can, and moves that past what they have.
    fn deal_ranges(
        &mut self,
        Shared {
            path,
            mut file,
            is_copy,
        }: Shared,
        blocks: &mut Blocks,
    ) -> Result<(), Ending> {
        let (Some((recipe, bookmark, line)), journal) =
            (blocks.bookmark(), blocks.journal().clone())
        else {
            return Ok(());
        };
        let unreadable = |cause| {
            failure(ReadError::Unreadable {
                name: journal.name().clone(),
                cause,
            })
        };
        let end = file
            .metadata()
            .map_err(unreadable)?
            .len()
            .saturating_sub(TAIL);
        let mut ranges = Ranges::new(bookmark..end, &self.blocks.mesh().lanes, self.most_blocks);
        let (mut chain, mut under_way, mut is_usual) =
            (Chain::new(bookmark, line), VecDeque::new(), true);
        while is_usual && !chain.has_long_record() {
            while under_way.len() < AHEAD * is_copy.len()
                && let Some(ranges) = ranges.next_for(self.lane)
            {
                let lane = self.next_lane();
                under_way.push_back((lane, ranges.len()));
                let (path, recipe, is_hashed) = (
                    path.clone(),
                    Box::new(recipe.clone()),
                    is_copy[lane as usize],
                );
                self.errands.send(
                    [lane],
                    Packer::of(&Errand::Survey {
                        path,
                        ranges,
                        recipe,
                        is_hashed,
                    })
                    .bytes,
                );
            }
            let Some((lane, count)) = under_way.pop_front() else {
                break;
            };
            let answer = self
                .errands
                .wait()?
                .pop()
                .and_then(|letter| Unpacker::new(&letter.bytes).message());
            let (speed, surveys): (_, Vec<Survey>) =
                answer.ok_or_else(|| self.errands.distrust(lane))?;
            ranges.note_speed(lane, speed);
            is_usual = surveys.len() == count;
            let mut own_blocks = Vec::new();
            for survey in surveys {
                let Range { start, end } = survey.extent;
                if start != chain.covered
                    || is_copy[lane as usize]
                        && hash_between(&file, start, end).map_err(unreadable)? != survey.hash
                {
                    return Err(self.differs(lane, &journal));
                }
                ranges.note(end.saturating_sub(start), survey.lines);
                own_blocks.extend(chain.add(&survey));
            }
            if !own_blocks.is_empty() {
                let order = Order::File {
                    recipe: Box::new(recipe.clone()),
                    path: path.clone(),
                    blocks: own_blocks,
                };
                self.send_order(
                    lane,
                    Packer::of(&order),
                    Ticket::Block(journal.clone(), None),
                )?;
            }
        }
        for _ in under_way {
            self.errands.wait()?;
        }
        file.seek(SeekFrom::Start(chain.record))
            .map_err(unreadable)?;
        blocks.resume(Box::new(file), chain.line, chain.is_ascii);
        Ok(())
    }
}

fn failure(error: ReadError) -> Ending {
    Some(Fault::new(FaultKind::Input, error.to_string()).into())
}
