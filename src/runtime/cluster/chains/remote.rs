//! A stream stage that runs on the workers, seen from the machine as a lazy sequence.
//!
//! It has a token for each chunk of its input, in order: `<T, results>`, or `<F, chunk>` for the caller
//! to compute. Only a few chunks are on their way for each thread, so memory is flat.

use std::collections::VecDeque;
use std::task::Poll;
use std::time::Duration;

use super::LARGEST_CHUNK;
use super::answer::{self, Outcome, Reply};
use crate::machine::interpreter::{Machine, Pause, Slice, prepare};
use crate::model::value::{
    Delivery, Demand, Depth, Items, MachineId, Request, Run, Source, Stop, Value,
};
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::transport::{Flow, Packet};

/// About how long a thread should work on a chunk. A round trip is little beside it.
const TURN: Duration = Duration::from_millis(20);

/// The most chunks on their way for each thread. With fewer, one waits while another's answer is awaited.
const MOST_AWAY: usize = 4;

/// The most elements in a chunk, and the bytes at which it takes no more.
const MOST_ELEMENTS: usize = 1 << 16;
const ENOUGH_BYTES: usize = 1 << 20;

pub struct Remote {
    pub flow: Flow,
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
    /// The thread whose turn it is.
    thread: u32,
}

struct Chunk {
    elements: Value,
    /// The thread that has it.
    away: Option<u32>,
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
            thread,
        } = &mut self.progress
        else {
            return false;
        };
        let is_urgent = request.urgent && chunks.is_empty();
        let (mut slice, mut elements) = (Slice::new(is_urgent, request.waker), Items::None);
        let mut packet = Packer::of(&answer::Request {
            is_needed: self.is_needed && *extra == 0,
            reduction: self.reduction,
        });
        packet.begin_sequence();
        while elements.len() <= *extra && packet.bytes.len() < ENOUGH_BYTES {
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
            let count = match run {
                Run::Integers(integers) => {
                    packet.integers(integers);
                    integers.len()
                }
                _ => run
                    .iter()
                    .take_while(|element| {
                        packet.bytes.len() < ENOUGH_BYTES && packet.data(element, LARGEST_CHUNK)
                    })
                    .count(),
            };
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
        if elements.is_empty() {
            return false;
        }
        packet.end_sequence();
        self.flow.send([*thread], packet.bytes);
        chunks.push_back(Chunk {
            length: elements.len(),
            elements: Value::sequence(elements, Value::Empty),
            away: Some(*thread),
        });
        *thread = (*thread + 1) % self.flow.threads();
        true
    }

    /// The results of a chunk that was away, or `Some(None)` if the caller is to compute them.
    fn results(&mut self, chunk: &Chunk, packets: &[Packet]) -> Option<Option<Value>> {
        let mut answer = Unpacker::new(&packets.first()?.bytes);
        let Reply { outcome, took } = answer.message()?;
        // The next chunks are to take a turn each, but one that was quick by chance must not count for too much.
        let fitting = TURN.div_duration_f64(took.max(TURN / 16)) * chunk.length as f64;
        let extra = &mut self.progress.extra;
        *extra = match outcome {
            Outcome::Declined => 0,
            _ if took < TURN => (*extra).max(fitting as usize).min(MOST_ELEMENTS),
            _ => (fitting as usize).saturating_sub(1),
        };
        // After anything but integers the total may be a float, whose rounding depends on the grouping.
        self.reduction.take_if(|_| outcome != Outcome::Reduced);
        if outcome == Outcome::Elements || self.reduction.is_some() {
            return answer.value().map(Some);
        }
        Some(None)
    }
}

impl Source for Remote {
    fn poll(&mut self, request: &Request) -> Poll<Delivery> {
        while self.progress.chunks.len() < MOST_AWAY * self.flow.threads() as usize
            && self.cut(request)
        {}
        let Some(chunk) = self.progress.chunks.pop_front() else {
            return match self.progress.input {
                Some(_) => Poll::Pending,
                None => Poll::Ready(Delivery::Last(Value::Empty)),
            };
        };
        let results = match chunk
            .away
            .map(|thread| (thread, self.flow.poll(request.waker)))
        {
            None => {
                self.reduction = None;
                None
            }
            Some((_, Poll::Pending)) => {
                self.progress.chunks.push_front(chunk);
                return Poll::Pending;
            }
            Some((_, Poll::Ready(Err(loss)))) => return Poll::Ready(Delivery::Last(loss)),
            Some((thread, Poll::Ready(Ok(packets)))) => match self.results(&chunk, &packets) {
                Some(results) => results,
                None => return Poll::Ready(Delivery::Last(self.flow.distrust(thread))),
            },
        };
        let token = Value::pair(
            Value::Truth(results.is_some()),
            results.unwrap_or(chunk.elements),
        );
        Poll::Ready(Delivery::Tokens(Items::One(token)))
    }

    fn supplier(&self) -> Option<MachineId> {
        self.progress
            .awaited
            .filter(|_| self.progress.chunks.is_empty())
    }
}
