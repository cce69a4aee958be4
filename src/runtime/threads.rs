//! Finding out whether the system has threads to give.

use std::sync::{PoisonError, RwLock};
use std::{io, thread};

/// Fails unless `count` more threads can run at once.
///
/// tokio has no error for a thread that it cannot start: it panics, and then waits for those that it has started.
pub fn check_available(count: usize) -> io::Result<()> {
    let latch = RwLock::new(());
    thread::scope(|scope| {
        let closed = latch.write().unwrap_or_else(PoisonError::into_inner);
        let wait = || drop(latch.read());
        let mut threads = Vec::new();
        let outcome = (0..count).try_for_each(|_| {
            threads.push(thread::Builder::new().spawn_scoped(scope, wait)?);
            Ok(())
        });
        drop(closed);
        // The end of the scope waits only for their closures, and not until the system has the threads back.
        for thread in threads {
            thread.join().ok();
        }
        outcome
    })
}
