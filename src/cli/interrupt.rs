//! Ctrl-C.

use std::time::Duration;

use super::error::INTERRUPTED;
use crate::runtime::Stopper;

/// How long a stopped run gets to write out what it has.
const GRACE: Duration = Duration::from_millis(400);

/// A stopper that an interrupt uses. If the command is stuck in one long step, or in a write that
/// nobody reads, the process ends all the same.
pub fn stopper() -> Stopper {
    let stopper = Stopper::default();
    let handle = stopper.clone();
    let interrupt = move || {
        handle.stop();
        std::thread::sleep(GRACE);
        std::process::exit(INTERRUPTED.into());
    };
    // Without a handler an interrupt still ends the process, only with less of the output.
    ctrlc::set_handler(interrupt).ok();
    stopper
}
