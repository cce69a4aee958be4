//! Finding out where a machine spends its time, for a profile.
//!
//! A profiled machine pauses after every so much fuel and notes where it is. The time since the last such pause
//! goes to that sample. Fuel is paid only at calls, and one routine may be the fused loop of several nodes, so a sample
//! is shared among the instructions of its routine, by about what each costs.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Crew, Machine, Pause, Slice, Then};
use crate::machine::bytecode::{Code, Instruction, Kind, Note, RESULT, Routine};
use crate::model::primitives::Unary;
use crate::model::source::Span;

/// The fuel before a machine's first sample. It is little, since many machines live only for a short task.
const FIRST_INTERVAL: isize = 331;

/// The most fuel between two samples. It is a prime, from which the intervals are drawn so that no loop keeps time with them.
const LONGEST_INTERVAL: isize = 99_991;

/// How many frames from the top are looked at.
const MOST_FRAMES: usize = 16;

/// Where a machine was at work.
#[derive(Default)]
pub struct Sample {
    /// The instructions of the running routine.
    pub shares: Vec<Share>,
    /// The places from which that was called, the innermost first.
    pub callers: Vec<Span>,
}

/// One instruction's part in a sample.
pub struct Share {
    /// Its place in the text.
    pub place: Span,
    /// The node that it was compiled for, if that is known.
    pub node: Option<u32>,
    /// How often it is come to, times what it then costs.
    pub weight: u32,
}

/// What a profiled machine keeps between samples.
pub struct Sampler {
    crew: Arc<dyn Crew>,
    interval: isize,
    /// The fuel until the next sample.
    due: isize,
    latest: Sample,
    /// The time that has not been reported yet.
    unreported: Duration,
}

impl Sampler {
    fn report(&mut self) {
        self.crew
            .note_time(&self.latest, std::mem::take(&mut self.unreported));
    }
}

impl Drop for Sampler {
    fn drop(&mut self) {
        self.report();
    }
}

impl Machine {
    /// The same machine, which tells `crew` where it spends its time if that wants to know.
    pub fn reporting_to(mut self, crew: Arc<dyn Crew>) -> Machine {
        self.sampler = crew.is_profiled().then(|| {
            Box::new(Sampler {
                crew,
                interval: FIRST_INTERVAL,
                due: FIRST_INTERVAL,
                latest: Sample::default(),
                unreported: Duration::ZERO,
            })
        });
        self
    }

    /// Like [`Machine::run`], with a pause for each sample that falls due.
    #[inline(never)]
    pub(super) fn run_sampled(
        &mut self,
        code: &Code,
        mut sampler: Box<Sampler>,
        slice: &mut Slice,
    ) -> Result<(), Pause> {
        let urgent = slice.urgent;
        let outcome = loop {
            let (is_due, granted) = (sampler.due <= slice.fuel, sampler.due.min(slice.fuel));
            let withheld = std::mem::replace(&mut slice.fuel, granted) - granted;
            let (began, mut sample) = (Instant::now(), None);
            let outcome = self.run(code, urgent, is_due.then_some(&mut sample), slice);
            let spent = granted - slice.fuel;
            slice.fuel += withheld;
            // Unit tests take fuel for time, so that their profiles do not depend on the load.
            sampler.unreported += if cfg!(test) {
                Duration::from_micros(spent.max(0) as u64)
            } else {
                began.elapsed()
            };
            sampler.due = (sampler.due - spent).max(0);
            let Some(sample) = sample else {
                break outcome;
            };
            sampler.interval = (3 * sampler.interval + 1) % LONGEST_INTERVAL;
            (sampler.due, sampler.latest) = (sampler.interval, sample);
            sampler.report();
            if outcome != Err(Pause::OutOfFuel) || slice.fuel <= 0 {
                break outcome;
            }
        };
        self.sampler = Some(sampler);
        outcome
    }

    /// Where it is at work.
    #[cold]
    pub fn sample(&self) -> Sample {
        let mut sample = Sample::default();
        for (index, frame) in self.frames.iter().enumerate().rev().take(MOST_FRAMES) {
            let routine = &self.code[frame.routine];
            if sample.shares.is_empty() {
                sample.shares = shares(&self.code, routine);
            } else if let Then::Store(_) = self.frames[index + 1].then {
                // A call has no place of its own, so it goes by what made its argument. A frame that waits
                // for a suspension is passed over, since it may only be reading the token of another node.
                let (before, after) = routine.notes.split_at(frame.position as usize);
                let mut nearest = before.iter().rev().chain(after);
                sample.callers.extend(nearest.find_map(place_of));
            }
        }
        sample
    }
}

fn place_of(note: &Note) -> Option<Span> {
    note.site.as_ref()?.span
}

/// The share of the instruction that has `note` in `routine`, if it has a place.
fn share(routine: &Routine, note: &Note, weight: u32) -> Option<Share> {
    let site = note.site.as_ref()?;
    let node = routine.origin.as_ref().and_then(|origin| origin.node);
    Some(Share {
        place: site.span?,
        node: site.node.or(node),
        weight,
    })
}

/// The shares of the instructions of `routine` that have been come to.
fn shares(code: &Code, routine: &Routine) -> Vec<Share> {
    let mut shares = Vec::new();
    for (instruction, note) in routine.instructions.iter().zip(&routine.notes) {
        let has_big = |operand| note.profile.times(operand, Kind::Big) > 0;
        let visits = u32::from(note.profile.visits());
        shares.extend(match instruction {
            _ if visits == 0 => None,
            // Such a call is made at once on fuel of its own, so no sample falls inside it.
            Instruction::Suspend { call, .. } if note.eagerness.is_on() => {
                let callee = &code[call.routine];
                let mut notes = callee.notes.iter();
                notes.find_map(|note| share(callee, note, 64 * visits))
            }
            Instruction::Binary { .. } if has_big(0) || has_big(RESULT) => {
                share(routine, note, 64 * visits)
            }
            Instruction::Whole { .. }
            | Instruction::Unary {
                operation: Unary::Real(_),
                ..
            } => share(routine, note, 16 * visits),
            _ => share(routine, note, visits),
        });
    }
    if let (true, Some(origin)) = (shares.is_empty(), &routine.origin) {
        shares.push(Share {
            place: origin.span,
            node: origin.node,
            weight: 1,
        });
    }
    shares
}
