//! Makes a test that hangs fail, by name. The tests of the binary use this file too.
//!
//! A thread cannot be killed, so the whole process is ended.

use std::cell::RefCell;
use std::io::Write;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

/// How long a test may go on after its last call of [`arm`]. None comes near it.
const TEST_TIMEOUT: Duration = Duration::from_secs(300);

thread_local! {
    /// Dropped with the test's thread, which is how its watchdog learns that the test has ended.
    static ALIVE: RefCell<Option<Sender<()>>> = const { RefCell::new(None) };
}

/// Starts the clock of the test on this thread, or starts it again.
pub fn arm() {
    ALIVE.with_borrow_mut(|alive| {
        alive.get_or_insert_with(watch).send(()).ok();
    });
}

fn watch() -> Sender<()> {
    let test = std::thread::current();
    let (sender, signs) = channel();
    std::thread::spawn(move || {
        loop {
            match signs.recv_timeout(TEST_TIMEOUT) {
                Ok(()) => {}
                Err(RecvTimeoutError::Disconnected) => return,
                Err(RecvTimeoutError::Timeout) => {
                    // The harness would capture `eprintln!`, and never show it.
                    let name = test.name().unwrap_or("a test");
                    writeln!(std::io::stderr(), "{name} does not end").ok();
                    std::process::exit(101);
                }
            }
        }
    });
    sender
}
