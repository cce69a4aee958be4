//! Copying a costly map across threads.
//!
//! The map's tokens are suspensions, and any machine may evaluate one. So they are cut into chunks, a
//! task evaluates each chunk, and the chunks are sent in the order in which they were cut. Whatever a
//! task leaves unevaluated, the reader evaluates when it gets there.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::sync::atomic::{AtomicIsize, Ordering::SeqCst};
use std::sync::{Arc, Weak};
use std::task::{Poll, Waker};

use super::channel::{Order, Sender};
use super::crew::helper_number;
use super::state::RunState;
use crate::machine::interpreter::{Machine, Motive, Slice, prepare_until_taken};
use crate::model::Mode;
use crate::model::primitives::BATCH;
use crate::model::value::{Depth, Items, Run};

/// The fuel after which a chunk is sent as it is, so that one long token holds back no others.
const CHUNK_FUEL: isize = 16 * Slice::FUEL;

/// About the most memory that the tokens of one chunk keep alive while they wait to be evaluated.
const CHUNK_BYTES: usize = 256 << 10;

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

    /// Sends the next chunk, if it is ready and the `order` has room for it.
    pub fn send(&mut self, sender: &Sender, order: Order) -> bool {
        let is_due = |chunk: &mut Arc<Chunk>| {
            chunk.cost.load(SeqCst) >= 0 && order.admits(chunk.tokens.len() as u64)
        };
        let Some(chunk) = self.chunks.pop_front_if(is_due) else {
            return false;
        };
        let fitting =
            chunk.tokens.len() as isize * (CHUNK_FUEL / 4) / chunk.cost.load(SeqCst).max(1);
        self.size = (fitting as usize).clamp(1, BATCH.min(4 * self.size));
        sender.fit_to(chunk.tokens.run());
        sender.send(
            Arc::try_unwrap(chunk).map_or_else(|chunk| chunk.tokens.clone(), |chunk| chunk.tokens),
        );
        true
    }

    /// Has the first of `tokens` evaluated to `depth`, and says how many: all, unless they are large.
    /// `waker` is woken when they may be sent.
    pub fn begin(&mut self, tokens: Run, depth: Depth, motive: Motive, waker: &Waker) -> usize {
        let tokens = tokens.take((CHUNK_BYTES / tokens.mean_footprint().max(1)).max(1));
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
        tokens.len()
    }
}

impl Chunk {
    /// Evaluates its tokens but for the first `done`, and says how many more it got through: as an error, if the next
    /// has to wait for another machine.
    fn work_on(
        &self,
        done: usize,
        depth: Depth,
        machine: &mut Machine,
        slice: &mut Slice,
        shared: &Arc<RunState>,
    ) -> Result<usize, usize> {
        let _busy = shared.busy();
        let tokens = self.tokens.run().skip(done);
        let _turn = tracing::trace_span!("chunk", helper = helper_number(), tokens = tokens.len())
            .entered();
        prepare_until_taken(tokens, depth, machine, slice)
    }
}

async fn evaluate(
    chunk: Arc<Chunk>,
    depth: Depth,
    shared: Arc<RunState>,
    task: Weak<()>,
    waker: Waker,
) {
    let mut machine = shared.lone_machine().reporting_to(shared.clone());
    shared
        .profile()
        .inspect(|profile| profile.add(chunk.node, |effort| effort.chunks += 1));
    let mut slice = Slice {
        fuel: CHUNK_FUEL,
        motive: chunk.motive,
        ..Slice::new(false, Waker::noop())
    };
    let outcome = chunk.work_on(0, depth, &mut machine, &mut slice, &shared);
    let (Ok(mut done) | Err(mut done)) = outcome;
    machine.abandon();
    shared.count(&mut machine);
    // A chunk that was held up has not shown its tokens to be cheap.
    chunk.cost.store(
        if outcome.is_ok() {
            CHUNK_FUEL - slice.fuel
        } else {
            CHUNK_FUEL
        },
        SeqCst,
    );
    waker.wake_by_ref();
    // Only what is sure to be needed gets more time, and only its outermost form is sure to be finite.
    while done < chunk.tokens.len()
        && shared.settings.mode == Mode::Demand
        && chunk.motive == Motive::Asked
        && task.strong_count() > 0
        && !shared.is_over()
    {
        tokio::task::yield_now().await;
        poll_fn(|context| {
            let mut slice = Slice {
                fuel: CHUNK_FUEL,
                ..Slice::new(false, context.waker())
            };
            let outcome = chunk.work_on(done, Depth::Element, &mut machine, &mut slice, &shared);
            done += outcome.unwrap_or_else(|more| more);
            if outcome.is_ok() {
                Poll::Ready(())
            } else {
                Poll::Pending
            }
        })
        .await;
        shared.count(&mut machine);
    }
    drop((task, chunk, machine));
    waker.wake();
}
