//! A stream stage that runs on the workers, seen from the machine as a lazy sequence.
//!
//! It has a token for each chunk of its input, in order: `<T, results>`, or `<F, chunk>` for the caller
//! to compute. Only a few chunks are on their way for each worker, so memory is flat.

use std::collections::VecDeque;
use std::task::Poll;
use std::time::{Duration, Instant};

use super::connection::Connection;
use super::{codec, job};
use crate::machine::interpreter::prepare;
use crate::machine::interpreter::{Machine, Pause, Slice};
use crate::model::value::{
    Delivery, Demand, Depth, Fault, FaultKind, Items, MachineId, Request, Source, Stop, Value,
};

/// About how long a chunk should be away. A round trip is little beside it.
const TURN: Duration = Duration::from_millis(20);

/// The most chunks on their way for each worker. With fewer, one waits while another's answer is awaited.
const MOST_AWAY: usize = 4;

/// The most elements in a chunk, and the bytes at which it takes no more.
const MOST_ELEMENTS: usize = 1 << 14;
const ENOUGH_BYTES: usize = 1 << 20;

pub struct Remote {
    pub connections: Vec<Connection>,
    /// Evaluates the input.
    pub machine: Machine,
    /// The index of the reduction that the results go into, while it can be done chunk by chunk.
    pub reduction: Option<usize>,
    /// Whether every result is sure to be needed.
    pub is_needed: bool,
    pub progress: Progress,
}

#[derive(Default)]
pub struct Progress {
    /// What has not been cut into chunks, unless that is nothing.
    pub input: Option<Value>,
    chunks: VecDeque<Chunk>,
    /// How many elements beyond one the next chunk may have.
    extra: usize,
    awaited: Option<MachineId>,
}

struct Chunk {
    elements: Value,
    /// The worker that has it, and since when.
    away: Option<(usize, Instant)>,
    length: usize,
}

impl Remote {
    /// Cuts the next chunk from what the input has at hand, and sends it off. Says whether there was one.
    fn cut(&mut self, request: &Request) -> bool {
        let Progress {
            input: Some(input),
            chunks,
            extra,
            awaited,
        } = &mut self.progress
        else {
            return false;
        };
        let is_urgent = request.urgent && chunks.is_empty();
        let (mut slice, mut elements) = (Slice::new(is_urgent, request.waker), Items::None);
        let mut bytes = job::heading(self.is_needed && *extra == 0, self.reduction);
        while elements.len() <= *extra && bytes.len() < ENOUGH_BYTES {
            slice.urgent = is_urgent && elements.is_empty();
            let wanted = *extra + 1 - elements.len();
            let front = match input.front(Demand::of(wanted as u64, Depth::Spine)) {
                Ok(Some(front)) => front,
                Err(Stop::Need(goal, demand)) => {
                    match self.machine.evaluate(goal, demand, &mut slice) {
                        Ok(()) => continue,
                        Err(Pause::OutOfFuel) => {
                            request.waker.wake_by_ref();
                            break;
                        }
                        Err(pause) => {
                            *awaited = if let Pause::Waiting(other) = pause {
                                other
                            } else {
                                None
                            };
                            self.machine.abandon();
                            break;
                        }
                    }
                }
                _ if !elements.is_empty() => break,
                // The caller's own function knows what to make of the end, or of an undefined rest.
                _ => {
                    return self
                        .progress
                        .input
                        .take()
                        .map(|elements| {
                            self.progress.chunks.push_back(Chunk {
                                elements,
                                away: None,
                                length: 0,
                            })
                        })
                        .is_some();
                }
            };
            let run = front.run().take(wanted);
            prepare(
                run,
                Depth::Whole,
                &mut self.machine,
                &mut Slice::new(false, request.waker),
            );
            self.machine.abandon();
            let fits = |element: &Value| {
                let before = bytes.len();
                let is_written =
                    before < ENOUGH_BYTES && codec::encode(element, &mut bytes).is_some();
                bytes.truncate(if is_written { usize::MAX } else { before });
                is_written
            };
            let count = run.iter().take_while(fits).count();
            if count == 0 && elements.is_empty() {
                // An element that is undefined, endless or a function stays here.
                chunks.push_back(Chunk {
                    elements: Value::cons(front.first(), Value::Empty),
                    away: None,
                    length: 0,
                });
                *input = front.skip(1);
                return true;
            }
            elements.append(run.take(count));
            let is_whole = count == run.len();
            *input = front.skip(count);
            if !is_whole {
                break;
            }
        }
        let load = |worker: &usize| {
            chunks
                .iter()
                .filter(|chunk| chunk.away.is_some_and(|(own, _)| own == *worker))
                .count()
        };
        let Some(worker) = (0..self.connections.len())
            .min_by_key(load)
            .filter(|_| !elements.is_empty())
        else {
            return false;
        };
        self.connections[worker].send(bytes);
        chunks.push_back(Chunk {
            length: elements.len(),
            elements: Value::sequence(elements, Value::Empty),
            away: Some((worker, Instant::now())),
        });
        true
    }

    /// The results of a chunk that was away, unless the caller is to compute them.
    fn results(&mut self, chunk: &Chunk, answer: &[u8]) -> Result<Option<Value>, ()> {
        let (kind, results) = answer
            .split_first()
            .and_then(|(kind, rest)| Some((*kind, codec::decode(rest)?)))
            .ok_or(())?;
        let was_quick = chunk.away.is_some_and(|(_, since)| since.elapsed() < TURN);
        let extra = &mut self.progress.extra;
        *extra = match kind {
            job::DECLINED => 0,
            _ if was_quick => (*extra).max(4 * chunk.length).min(MOST_ELEMENTS),
            _ => (chunk.length * 3 / 4).saturating_sub(1),
        };
        // After anything but integers the total may be a float, whose rounding depends on the grouping.
        self.reduction.take_if(|_| kind != job::REDUCED);
        Ok((kind == job::ELEMENTS || self.reduction.is_some()).then_some(results))
    }
}

impl Source for Remote {
    fn poll(&mut self, request: &Request) -> Poll<Delivery> {
        while self.progress.chunks.len() < MOST_AWAY * self.connections.len() && self.cut(request) {
        }
        let lost = |reason: String| {
            Poll::Ready(Delivery::Last(Fault::new(FaultKind::Input, reason).into()))
        };
        let Some(chunk) = self.progress.chunks.pop_front() else {
            return if self.progress.input.is_some() {
                Poll::Pending
            } else {
                Poll::Ready(Delivery::Last(Value::Empty))
            };
        };
        let results = match chunk
            .away
            .map(|(worker, _)| (worker, self.connections[worker].receive(request.waker)))
        {
            None => self.reduction.take().and(None),
            Some((_, Err(reason))) => return lost(reason),
            Some((_, Ok(None))) => {
                self.progress.chunks.push_front(chunk);
                return Poll::Pending;
            }
            Some((worker, Ok(Some(answer)))) => match self.results(&chunk, &answer) {
                Ok(results) => results,
                Err(()) => return lost(self.connections[worker].give_up()),
            },
        };
        Poll::Ready(Delivery::Tokens(Items::One(Value::pair(
            Value::Truth(results.is_some()),
            results.unwrap_or(chunk.elements),
        ))))
    }

    fn supplier(&self) -> Option<MachineId> {
        self.progress
            .awaited
            .filter(|_| self.progress.chunks.is_empty())
    }
}
