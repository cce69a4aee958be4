//! The caller's end of the routes: it takes each epoch's reports in order, and makes the tokens that the program reads.

use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, bounded};

use super::dealer::{Dealer, Inlet, Ticket};
use super::letters::{Errand, MOST_BLOCKS, Report, first_block};
use super::merging::Census;
use super::plan::{End, Plan};
use super::portion;
use crate::formats::sheet::{Part, Sheet};
use crate::formats::{Journal, Tally, Writer};
use crate::model::value::{Fault, FaultKind, Items, Value};
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::placement::Duty;
use crate::runtime::cluster::transport::Flow;
use crate::runtime::query::plan::Ending;
use crate::runtime::query::state::State;
use crate::runtime::query::{Batch, tokens};

/// How many epochs are under way for each lane. At each stage, one may have to wait for the block that its lane is at.
const WINDOW: usize = 5;

/// The tokens for the rest of the program. `inlets` has the parts of each route's input. Nothing is read until the first is asked for.
pub fn read(
    plan: Arc<Plan>,
    flows: Vec<(Duty, Flow)>,
    inlets: Vec<Vec<Inlet>>,
    writer: Option<Writer>,
    count: fn(usize),
) -> impl Iterator<Item = Batch> + Send {
    let leaf = |(number, reader): (usize, Option<_>)| match (
        flows
            .iter()
            .find(|(duty, _)| *duty == Duty::Results(number)),
        reader,
    ) {
        (Some((_, flow)), _) => Leaf::Groups(Census::new(flow.clone())),
        (None, Some(reader)) => Leaf::Fold(State::new(reader, false)),
        (None, None) => Leaf::Answered,
    };
    let leaves = match plan.main().end {
        End::Summary(_) => plan
            .main()
            .leaves()
            .into_iter()
            .map(Some)
            .enumerate()
            .map(leaf)
            .collect(),
        _ => vec![leaf((0, None))],
    };
    let mut collector = Collector {
        plan,
        flows,
        inlets,
        writer,
        count,
        leaves,
        reading: None,
        rest: None,
    };
    let mut batches = std::iter::from_fn(move || {
        collector
            .step()
            .unwrap_or_else(|failure| Some(vec![Err(failure)]))
    })
    .flatten();
    // No step is taken after a failure.
    let mut has_failed = false;
    std::iter::from_fn(move || {
        (!has_failed)
            .then(|| batches.next())?
            .inspect(|batch| has_failed = batch.is_err())
    })
}

struct Collector {
    plan: Arc<Plan>,
    flows: Vec<(Duty, Flow)>,
    inlets: Vec<Vec<Inlet>>,
    writer: Option<Writer>,
    count: fn(usize),
    /// Those of the main route.
    leaves: Vec<Leaf>,
    reading: Option<Reading>,
    /// What is still to be given, once the input has ended.
    rest: Option<Box<dyn Iterator<Item = Batch> + Send>>,
}

enum Leaf {
    Fold(State),
    Groups(Census),
    Answered,
}

/// One route, while its input is read.
struct Reading {
    route: usize,
    flow: Flow,
    tickets: Receiver<Ticket>,
    dealer: JoinHandle<()>,
    /// How many of its epochs have been taken.
    epochs: u64,
}

impl Reading {
    /// Stops the dealer.
    fn end(self) -> Result<(), Value> {
        drop(self.tickets);
        self.dealer
            .join()
            .map_err(|panic| Fault::of_panic("the reader of the input", &*panic).into())
    }
}

impl Collector {
    fn flow(&self, wanted: Duty) -> Result<Flow, Value> {
        let found = self.flows.iter().find(|(duty, _)| *duty == wanted);
        found
            .map(|(_, flow)| flow.clone())
            .ok_or_else(|| failure("no worker is connected".into()))
    }

    fn begin(&mut self, route: usize) -> Result<Reading, Value> {
        let (flow, errands) = (self.flow(Duty::Route(route))?, self.flow(Duty::Errands)?);
        let (sender, tickets) =
            bounded(WINDOW * flow.lanes() as usize + self.plan.routes[route].stages() / 2);
        let dealer = Dealer {
            blocks: flow.clone(),
            errands,
            tickets: sender,
            most_blocks: if self.plan.routes[route].is_brief() {
                MOST_BLOCKS
            } else {
                1
            },
            lane: 0,
        };
        let inlets = std::mem::take(&mut self.inlets[route]);
        let dealer = std::thread::Builder::new()
            .name("fpnet-dealer".into())
            .spawn(move || dealer.run(inlets));
        let dealer = dealer.map_err(|cause| {
            failure(format!("cannot start a thread to read the input: {cause}"))
        })?;
        Ok(Reading {
            route,
            flow,
            tickets,
            dealer,
            epochs: 0,
        })
    }

    /// The next tokens, or `None` after the last.
    fn step(&mut self) -> Result<Option<Vec<Batch>>, Value> {
        if let Some(rest) = &mut self.rest {
            return Ok(rest.next().map(|batch| vec![batch]));
        }
        let main = self.plan.routes.len() - 1;
        if self.reading.is_none() {
            (0..main).try_for_each(|route| self.read_partners(route))?;
            self.reading = Some(self.begin(main)?);
        }
        let mut batches = Vec::new();
        let Some(mut reading) = self.reading.take() else {
            return Ok(None);
        };
        match self.take_epoch(&mut reading, &mut batches) {
            Ok(true) => self.reading = Some(reading),
            Ok(false) => {
                let end = first_block(reading.epochs);
                reading.end()?;
                self.rest = Some(self.conclusion(end));
            }
            Err(failure) => batches.push(Err(failure)),
        }
        Ok(Some(batches))
    }

    /// Has the owners take in the right side of a join. If that fails, so does the join once it has a row.
    fn read_partners(&mut self, route: usize) -> Result<(), Value> {
        let mut reading = self.begin(route)?;
        let outcome = std::iter::repeat_with(|| self.take_epoch(&mut reading, &mut Vec::new()))
            .find(|taken| !matches!(taken, Ok(true)));
        reading.end()?;
        if let Some(Err(fault)) = outcome {
            let (errands, mut errand) =
                (self.flow(Duty::Errands)?, Packer::of(&Errand::Spoil(route)));
            errand.value(&fault);
            errands.send(0..errands.lanes(), errand.bytes);
            errands.wait()?;
        }
        Ok(())
    }

    /// Waits for the next epoch and adds its tokens, unless the input has ended.
    fn take_epoch(
        &mut self,
        reading: &mut Reading,
        batches: &mut Vec<Batch>,
    ) -> Result<bool, Value> {
        let (journal, parsed) = loop {
            match reading.tickets.recv() {
                Ok(Ticket::Block(journal, parsed)) => break (journal, parsed),
                Ok(Ticket::End(journal)) => journal.close(),
                Ok(Ticket::Failure(failure)) => return Err(failure),
                Err(_) => return Ok(false),
            }
        };
        let (letters, mut breaks) = (reading.flow.wait()?, Vec::new());
        reading.epochs += 1;
        let mut error = parsed.and_then(|parsed| self.note(&journal, parsed));
        for letter in letters {
            let (mut report, garbled) = (Unpacker::new(&letter.bytes), || {
                reading.flow.distrust(letter.from)
            });
            match report.message().ok_or_else(garbled)? {
                Report::Parsed(tally, own) => error = self.note(&journal, (tally, own)),
                Report::Rows { breaks } => {
                    let (rows, backing) = report.rows().ok_or_else(garbled)?;
                    let sheet = Sheet {
                        backing,
                        parts: vec![Part::Rows(rows.count, rows.column)],
                    };
                    batches.extend(tokens(&[], sheet, self.writer.as_ref().map(Writer::afresh)));
                    if breaks {
                        batches.push(Err(report.value().ok_or_else(garbled)?));
                    }
                }
                Report::Portion { leaf } => {
                    if let Some(Leaf::Fold(state)) = self.leaves.get_mut(leaf) {
                        let ending = &self.plan.main().leaves()[leaf].ending;
                        portion::add(&mut report, ending, &[0], state).ok_or_else(garbled)?;
                        batches.extend(
                            state
                                .take_answer(false)
                                .map(|answer| Ok(numbered(leaf, answer))),
                        );
                    }
                }
                Report::Newcomers { leaf, count } => {
                    if let Some(Leaf::Groups(census)) = self.leaves.get_mut(leaf) {
                        census.note(reading.epochs - 1, count);
                    }
                }
                Report::Break { leaf, block } => {
                    breaks.push((leaf, block, report.value().ok_or_else(garbled)?))
                }
            }
        }
        for (leaf, block, fault) in breaks {
            if !matches!(self.plan.routes[reading.route].end, End::Summary(_)) {
                return Err(fault);
            }
            batches.extend(self.answer(leaf, block + 1, Some(fault)).map(Ok));
        }
        error.map_or(Ok(true), |error| Err(failure(error)))
    }

    /// Tells the journal of a block, and gives the error that the block ends in.
    fn note(&self, journal: &Journal, (tally, error): (Tally, Option<String>)) -> Option<String> {
        (self.count)(tally.records);
        journal.note_block(tally);
        error
    }

    /// The answer of a leaf whose stream has ended before the block `end`, perhaps in a `fault`, unless it has given one.
    fn answer(&mut self, leaf: usize, end: u64, fault: Option<Value>) -> Option<Items> {
        // `distinct` gives what has come before a failure, and the others nothing.
        let is_distinct = matches!(
            self.plan.main().leaves().get(leaf)?.ending,
            Ending::Groups(_, None)
        );
        let answer = match (
            std::mem::replace(self.leaves.get_mut(leaf)?, Leaf::Answered),
            fault,
        ) {
            (Leaf::Fold(mut state), _) => state.take_answer(true)?,
            (Leaf::Groups(_), Some(fault)) if !is_distinct => fault,
            (Leaf::Groups(census), fault) => census.into_sequence(end, fault),
            (Leaf::Answered, _) => return None,
        };
        Some(numbered(leaf, answer))
    }

    /// What follows once the input has ended, before the block `end`.
    fn conclusion(&mut self, end: u64) -> Box<dyn Iterator<Item = Batch> + Send> {
        if let End::Groups(..) = self.plan.main().end
            && let Some(Leaf::Groups(census)) = self.leaves.pop()
        {
            return Box::new(census.into_groups(end, None));
        }
        let answers =
            Vec::from_iter((0..self.leaves.len()).filter_map(|leaf| self.answer(leaf, end, None)));
        Box::new(answers.into_iter().map(Ok))
    }
}

/// A leaf's answer as the rest of the program looks for it.
fn numbered(leaf: usize, answer: Value) -> Items {
    Items::One(Value::pair(Value::Integer(leaf as i64 + 1), answer))
}

fn failure(reason: String) -> Value {
    Fault::new(FaultKind::Input, reason).into()
}
