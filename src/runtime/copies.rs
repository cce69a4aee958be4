//! Copying a costly map across threads.
//!
//! The map's tokens are suspensions, and any machine may evaluate one. So they are cut into chunks, a
//! task evaluates each chunk, and the chunks are sent in the order in which they were cut. Whatever a
//! task leaves unevaluated, the reader evaluates when it gets there.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicIsize, Ordering::SeqCst};
use std::sync::{Arc, Weak};
use std::task::Waker;
use std::time::Instant;

use super::channel::Sender;
use super::crew::helper_number;
use super::state::RunState;
use crate::machine::interpreter::{Machine, Motive, Slice, prepare};
use crate::model::Mode;
use crate::model::primitives::BATCH;
use crate::model::value::{Depth, Items, Run};

/// The fuel after which a chunk is sent as it is, so that one long token holds back no others.
const CHUNK_FUEL: isize = 16 * Slice::FUEL;

/// The chunks of one outlet that have not been sent yet.
pub struct Copies {
    shared: Arc<RunState>,
    /// The number of the map's node.
    node: usize,
    chunks: VecDeque<Arc<Chunk>>,
    /// Each task holds a weak reference to this for as long as it runs.
    tasks: Arc<()>,
    /// How many tokens the next chunk should have.
    size: usize,
}

struct Chunk {
    node: usize,
    motive: Motive,
    tokens: Items,
    /// The fuel that it took, once it may be sent; until then, negative.
    cost: AtomicIsize,
}

impl Copies {
    pub fn new(shared: Arc<RunState>, node: usize) -> Copies {
        Copies {
            shared,
            node,
            chunks: VecDeque::new(),
            tasks: Arc::default(),
            size: 1,
        }
    }

    /// How many tokens are on their way.
    pub fn queued(&self) -> u64 {
        self.chunks
            .iter()
            .map(|chunk| chunk.tokens.len() as u64)
            .sum()
    }

    /// How many tokens to cut next, if the threads could use more. A chunk is at most half a channel,
    /// since that is how much room a writer is told of.
    pub fn next_chunk_size(&self, capacity: u64) -> Option<u64> {
        let threads = self.shared.settings.threads;
        let has_use = Arc::weak_count(&self.tasks) < 2 * threads && self.chunks.len() < 4 * threads;
        has_use.then(|| (self.size as u64).min(capacity / 2).max(1))
    }

    /// Sends the next chunk, if it is ready and there is `room` for it.
    pub fn send(&mut self, sender: &Sender, room: u64) -> bool {
        let is_due = |chunk: &mut Arc<Chunk>| {
            chunk.cost.load(SeqCst) >= 0 && chunk.tokens.len() as u64 <= room
        };
        let Some(chunk) = self.chunks.pop_front_if(is_due) else {
            return false;
        };
        let fitting =
            chunk.tokens.len() as isize * (CHUNK_FUEL / 4) / chunk.cost.load(SeqCst).max(1);
        self.size = (fitting as usize).clamp(1, BATCH.min(4 * self.size));
        sender.send(
            Arc::try_unwrap(chunk).map_or_else(|chunk| chunk.tokens.clone(), |chunk| chunk.tokens),
        );
        true
    }

    /// Has `tokens` evaluated to `depth`. `waker` is woken when they may be sent.
    pub fn begin(&mut self, tokens: Run, depth: Depth, motive: Motive, waker: &Waker) {
        let has_work = depth > Depth::Spine && matches!(tokens, Run::Values(_));
        let chunk = Arc::new(Chunk {
            node: self.node,
            motive,
            tokens: tokens.into(),
            cost: AtomicIsize::new(-isize::from(has_work)),
        });
        self.chunks.push_back(chunk.clone());
        if has_work {
            let task = evaluate(
                chunk,
                depth,
                self.shared.clone(),
                Arc::downgrade(&self.tasks),
                waker.clone(),
            );
            self.shared.spawn(task);
        }
    }
}

impl Chunk {
    /// Evaluates its tokens but for the first `done`, and says how many more it got through.
    fn work_on(
        &self,
        done: usize,
        depth: Depth,
        machine: &mut Machine,
        slice: &mut Slice,
        shared: &RunState,
    ) -> usize {
        let tokens = self.tokens.run().skip(done);
        let _turn = tracing::trace_span!("chunk", helper = helper_number(), tokens = tokens.len())
            .entered();
        let began = Instant::now();
        let more = prepare(tokens, depth, machine, slice);
        shared.profile().inspect(|profile| {
            profile.add(self.node, |effort| {
                effort.seconds += began.elapsed().as_secs_f64()
            })
        });
        more
    }
}

async fn evaluate(
    chunk: Arc<Chunk>,
    depth: Depth,
    shared: Arc<RunState>,
    task: Weak<()>,
    waker: Waker,
) {
    let (mut machine, _busy) = (shared.lone_machine(), shared.busy());
    shared
        .profile()
        .inspect(|profile| profile.add(chunk.node, |effort| effort.chunks += 1));
    let mut slice = Slice {
        fuel: CHUNK_FUEL,
        motive: chunk.motive,
        ..Slice::new(false, Waker::noop())
    };
    let mut done = chunk.work_on(0, depth, &mut machine, &mut slice, &shared);
    machine.abandon();
    shared.count(&mut machine);
    chunk.cost.store(CHUNK_FUEL - slice.fuel, SeqCst);
    waker.wake_by_ref();
    // Only what is sure to be needed gets more time, and only its outermost form is sure to be finite.
    while done < chunk.tokens.len()
        && shared.settings.mode == Mode::Demand
        && chunk.motive == Motive::Asked
        && task.strong_count() > 0
        && !shared.is_over()
    {
        tokio::task::yield_now().await;
        slice.fuel = CHUNK_FUEL;
        done += chunk.work_on(done, Depth::Element, &mut machine, &mut slice, &shared);
        shared.count(&mut machine);
    }
    drop((task, chunk, machine));
    waker.wake();
}
