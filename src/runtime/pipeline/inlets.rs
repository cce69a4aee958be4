//! Where a pipeline's rows come from: an input, or another actor.

use std::task::{Poll, Waker};
use std::time::Duration;

use super::barriers::Barriers;
use super::silence::Silence;
use crate::machine::interpreter::{Machine, Pause, Slice};
use crate::model::primitives::BATCH;
use crate::model::value::{Demand, Depth, Stop, Value};
use crate::process::input_fault;
use crate::runtime::feed::{Feed, Load, Medium};

/// One source of a pipeline.
pub enum Inlet {
    /// An input that is read ahead.
    Feed(Box<Feed>),
    /// A lazy sequence of evaluated tokens, which is asked for just those that are sure to be needed.
    Stream(Value, Box<Machine>),
    Ended,
}

impl Inlet {
    /// That for `stream`. If it is no feed, `machine` evaluates it.
    pub fn new(mut stream: Value, machine: Machine) -> Inlet {
        match stream.take_source() {
            Some(feed) => Inlet::Feed(feed),
            None => Inlet::Stream(stream, Box::new(machine)),
        }
    }

    /// Whether it may be read before its rows are needed.
    pub fn is_read_ahead(&self) -> bool {
        matches!(self, Inlet::Feed(_))
    }

    /// Whether workers read all the sources, and run the pipeline.
    pub fn is_remote(&self) -> bool {
        matches!(self, Inlet::Feed(feed) if feed.medium == Medium::Workers)
    }
}

/// The sources of a pipeline.
pub struct Inlets {
    inlets: Vec<Inlet>,
    /// For each, a load that has been taken from it and did not fit the morsel before.
    held: Vec<Option<Load>>,
    /// How many morsels have been made.
    pub count: u64,
    /// Under `--idle`, how long they have had nothing.
    pub silence: Option<Silence>,
    /// If the run is being saved, and workers do not see to that.
    pub barriers: Option<Barriers>,
}

impl Inlets {
    pub fn new(inlets: Vec<Inlet>, idle: Option<Duration>) -> Inlets {
        Inlets {
            held: inlets.iter().map(|_| None).collect(),
            silence: idle.map(|idle| Silence::new(inlets.len(), idle)),
            inlets,
            count: 0,
            barriers: None,
        }
    }

    /// Whether several threads can work on what they give.
    pub fn gives_blocks(&self) -> bool {
        self.inlets.iter().all(Inlet::is_read_ahead)
    }

    /// The next load that one of the `sources` has at hand, and its source. They take turns at being asked first.
    /// `demand` says how many rows of one are sure to be read.
    pub fn poll(
        &mut self,
        sources: &[usize],
        demand: impl Fn(usize) -> u64,
        waker: &Waker,
    ) -> Option<(usize, Load)> {
        let first = self.count as usize % sources.len().max(1);
        for &source in sources[first..].iter().chain(&sources[..first]) {
            let load = self.poll_one(source, || demand(source), waker);
            if let Some(silence) = &mut self.silence {
                let size = |load: &Load| {
                    if let Load::Block(size, _) = load {
                        *size
                    } else {
                        0
                    }
                };
                silence.note(source, load.as_ref().map(size));
            }
            if let Some(load) = load {
                return Some((source, load));
            }
        }
        None
    }

    fn poll_one(&mut self, source: usize, demand: impl Fn() -> u64, waker: &Waker) -> Option<Load> {
        let source = self
            .inlets
            .iter()
            .position(Inlet::is_remote)
            .unwrap_or(source);
        let mut load = match (self.held[source].take(), &mut self.inlets[source]) {
            (Some(load), _) => load,
            (None, Inlet::Feed(feed)) => match feed.poll_load(waker) {
                Poll::Ready(load) => load,
                Poll::Pending => return None,
            },
            (None, Inlet::Stream(stream, machine)) => {
                next_tokens(stream, machine, demand(), waker)?
            }
            _ => return None,
        };
        // Records that come one by one go through together, if they are there already.
        while let (Load::Tokens(tokens), Inlet::Feed(feed)) = (&mut load, &mut self.inlets[source])
            && tokens.len() < BATCH
            && self.held[source].is_none()
            && let Poll::Ready(next) = feed.poll_load(waker)
        {
            match next {
                Load::Tokens(more) => tokens.absorb(more),
                other => self.held[source] = Some(other),
            }
        }
        if matches!(load, Load::End(_)) {
            // What workers have read is never read here.
            let ended = if self.inlets[source].is_remote() {
                0..self.inlets.len()
            } else {
                source..source + 1
            };
            self.inlets[ended].fill_with(|| Inlet::Ended);
        }
        Some(load)
    }
}

fn next_tokens(
    stream: &mut Value,
    machine: &mut Machine,
    wanted: u64,
    waker: &Waker,
) -> Option<Load> {
    loop {
        let (goal, demand) = match stream.front(Demand::of(wanted, Depth::Whole)) {
            Ok(Some(front)) => {
                let tokens = front.run().take(BATCH);
                let load = Load::Tokens(tokens.into());
                *stream = front.skip(tokens.len());
                return Some(load);
            }
            Ok(None) => return Some(Load::End(Value::Empty)),
            Err(Stop::Need(goal, demand)) => (goal, demand),
            Err(Stop::Undefined(fault)) => return Some(Load::End(Value::Undefined(fault))),
            Err(_) => return Some(Load::End(input_fault(&"an input is no sequence"))),
        };
        match machine.evaluate(goal, demand, &mut Slice::new(true, waker)) {
            Ok(()) | Err(Pause::OutOfFuel) => {}
            Err(_) => return None,
        }
    }
}
