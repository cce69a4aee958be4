//! Working on a runtime that is the caller's, without holding up its threads.
//!
//! Fuel bounds a turn of the machine, but not one long step such as a sort, a read of a file or a user's function. So all
//! work goes to the runtime's pool of blocking threads, and its own threads only pass on the wake-ups.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Poll, Wake, Waker};
use std::time::Instant;

use tokio::runtime::Handle;
use tokio::sync::{Notify, Semaphore};

use super::actor::LONG_TURN;

/// The blocking threads of a runtime, of which only so many are used at once.
#[derive(Clone)]
pub struct BlockingPool {
    runtime: Handle,
    threads: Arc<Semaphore>,
}

#[derive(Default)]
struct Signal {
    is_woken: AtomicBool,
    notify: Notify,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.is_woken.store(true, SeqCst);
        self.notify.notify_one();
    }
}

impl BlockingPool {
    pub fn new(runtime: Handle, threads: usize) -> BlockingPool {
        BlockingPool {
            runtime,
            threads: Arc::new(Semaphore::new(threads.max(1))),
        }
    }

    /// Polls `work` there until it is ready, and gives it back with its outcome. There is none if the runtime shuts down.
    pub async fn finish<Work: Send + 'static, Outcome: Send + 'static>(
        self,
        mut work: Work,
        poll: fn(&mut Work, &Waker) -> Poll<Outcome>,
    ) -> Option<(Work, Outcome)> {
        let signal = Arc::<Signal>::default();
        loop {
            let thread = self.threads.acquire().await.ok()?;
            let own_signal = signal.clone();
            let turn = self.runtime.spawn_blocking(move || {
                let progress = take_turn(|waker| poll(&mut work, waker), &own_signal);
                (work, progress)
            });
            work = match turn.await.ok()? {
                (work, Poll::Ready(outcome)) => return Some((work, outcome)),
                (work, Poll::Pending) => work,
            };
            drop(thread);
            while !signal.is_woken.load(SeqCst) {
                signal.notify.notified().await;
            }
        }
    }
}

/// A change of threads costs more than a short poll, so work that is woken meanwhile keeps its thread for a while.
fn take_turn<Outcome>(
    mut poll: impl FnMut(&Waker) -> Poll<Outcome>,
    signal: &Arc<Signal>,
) -> Poll<Outcome> {
    let (waker, began) = (Waker::from(signal.clone()), Instant::now());
    loop {
        signal.is_woken.store(false, SeqCst);
        let progress = poll(&waker);
        if progress.is_ready() || !signal.is_woken.load(SeqCst) || began.elapsed() > LONG_TURN {
            return progress;
        }
    }
}
