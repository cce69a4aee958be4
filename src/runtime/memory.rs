//! The limit on memory: a thread that watches the process grow. Only Linux tells how large it is.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use crate::model::value::{Fault, FaultKind};

/// How often the size is looked at.
const INTERVAL: Duration = Duration::from_millis(10);

/// The limit in mebibytes, on a machine that has twice as much or more.
const USUAL: u64 = 4096;

/// Watches for as long as it lives.
pub struct MemoryWatch {
    _alive: Sender<()>,
}

impl MemoryWatch {
    /// Calls `exceeded` if the process grows by more than `mebibytes` from now.
    pub fn start(mebibytes: u64, exceeded: impl FnOnce(Fault) + Send + 'static) -> MemoryWatch {
        let (_alive, ended) = channel();
        let watch = move || {
            let start = resident_mebibytes()?;
            while resident_mebibytes()?.saturating_sub(start) <= mebibytes {
                (ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout)).then_some(())?;
            }
            let reason = format!(
                "the run went past the limit on memory, {mebibytes} MiB; --max-memory raises it"
            );
            exceeded(Fault::new(FaultKind::Limit, reason));
            Some(())
        };
        // With no thread to spare, the run goes on unwatched.
        std::thread::Builder::new()
            .name("fpnet-memory".into())
            .spawn(watch)
            .ok();
        MemoryWatch { _alive }
    }

    /// The limit that holds unless another is asked for.
    pub fn usual_limit() -> u64 {
        let container = std::fs::read_to_string("/sys/fs/cgroup/memory.max")
            .ok()
            .and_then(|bytes| bytes.trim().parse::<u64>().ok());
        let sizes = [
            mebibytes_in("/proc/meminfo", "MemTotal:"),
            container.map(|bytes| bytes >> 20),
        ];
        sizes
            .into_iter()
            .flatten()
            .map(|size| size / 2)
            .fold(USUAL, u64::min)
    }
}

/// How much memory the process has.
pub fn resident_mebibytes() -> Option<u64> {
    mebibytes_in("/proc/self/status", "VmRSS:")
}

fn mebibytes_in(path: &str, heading: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    let kibibytes = text
        .lines()
        .find_map(|line| line.strip_prefix(heading))?
        .split_whitespace()
        .next()?;
    Some(kibibytes.parse::<u64>().ok()? >> 10)
}
