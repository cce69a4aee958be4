//! Hearing of the signals that ask the process to stop.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Whether SIGTERM has come.
static IS_TERMINATED: AtomicBool = AtomicBool::new(false);

/// Whether the process has been asked to end, and not only to stop what it is doing.
pub fn is_terminated() -> bool {
    IS_TERMINATED.load(Relaxed)
}

/// The status to end with after a signal: 128 and its number, as a shell would report it.
pub fn status() -> u8 {
    if is_terminated() { 143 } else { 130 }
}

/// Calls `handle`, on a thread of its own, at each Ctrl-C and SIGTERM that is not ignored. If that cannot be arranged they
/// still end the process, only with less of the output.
#[cfg(unix)]
pub fn listen(mut handle: impl FnMut() + Send + 'static) {
    use signal_hook::consts::{SIGINT, SIGTERM};

    let Ok(mut signals) = signal_hook::iterator::Signals::new([0; 0]) else {
        return;
    };
    let registry = signals.handle();
    let listen = move || {
        for signal in signals.forever() {
            IS_TERMINATED.fetch_or(signal == SIGTERM, Relaxed);
            handle();
        }
    };
    // The signals are taken over only once there is a thread to hear them.
    if std::thread::Builder::new()
        .name("signals".into())
        .spawn(listen)
        .is_ok()
    {
        let ignored = ignored_signals();
        for signal in [SIGINT, SIGTERM] {
            if ignored & (1 << (signal - 1)) == 0 {
                registry.add_signal(signal).ok();
            }
        }
    }
}

/// The signals that the process was started to ignore, as a script's background jobs ignore SIGINT: a bit for each.
/// Only Linux tells them without unsafe code.
#[cfg(unix)]
fn ignored_signals() -> u128 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok())
        .unwrap_or(0)
}

#[cfg(not(unix))]
pub fn listen(handle: impl FnMut() + Send + 'static) {
    ctrlc::set_handler(handle).ok();
}
