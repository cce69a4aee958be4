//! The limit on memory: a thread that watches the process grow. Only Linux tells how large it is.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use crate::model::memory::mebibytes_in;
pub use crate::model::memory::resident_mebibytes;
use crate::model::value::{Fault, FaultKind};

/// The least and the most milliseconds between two looks at the size.
const INTERVALS: RangeInclusive<u64> = 10..=100;

/// More mebibytes than a process grows by in a millisecond.
const FASTEST_GROWTH: u64 = 8;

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
            while let Some(room) =
                mebibytes.checked_sub(resident_mebibytes()?.saturating_sub(start))
            {
                // Each look takes a core from some working thread, so there are few while the limit is far.
                let pause = (room / FASTEST_GROWTH).clamp(*INTERVALS.start(), *INTERVALS.end());
                if ended.recv_timeout(Duration::from_millis(pause))
                    != Err(RecvTimeoutError::Timeout)
                {
                    return None;
                }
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
        let membership = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let sizes = [
            mebibytes_in("/proc/meminfo", "MemTotal:"),
            group_limit(&membership, Path::new("/sys/fs/cgroup")),
        ];
        sizes
            .into_iter()
            .flatten()
            .map(|size| size / 2)
            .fold(USUAL, u64::min)
    }
}

/// The least limit, in mebibytes, of the control groups that `membership` lists and of those above them.
fn group_limit(membership: &str, mount: &Path) -> Option<u64> {
    let mut limits = Vec::new();
    for line in membership.lines() {
        let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else {
            continue;
        };
        // Version 2 has one hierarchy and names no controllers. Version 1 has a folder for each.
        let (root, file) = if controllers.is_empty() {
            (mount.to_owned(), "memory.max")
        } else if controllers.split(',').any(|name| name == "memory") {
            (mount.join(controllers), "memory.limit_in_bytes")
        } else {
            continue;
        };
        // In a container the group's own folder may be mounted as the root, which comes last here.
        for folder in Path::new(group.trim_start_matches('/')).ancestors() {
            let text = std::fs::read_to_string(root.join(folder).join(file)).unwrap_or_default();
            limits.extend(text.trim().parse::<u64>());
        }
    }
    limits.into_iter().min().map(|bytes| bytes >> 20)
}

#[cfg(test)]
mod tests {
    use super::group_limit;

    #[test]
    fn the_least_limit_of_a_group_and_its_parents_holds() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("jobs/memory.max", "209715200\n"),
            ("jobs/one/memory.max", "max\n"),
            ("jobs/two/memory.max", "104857600\n"),
            ("memory/memory.limit_in_bytes", "524288000\n"),
            ("memory/old/memory.limit_in_bytes", "314572800\n"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        for (membership, limit) in [
            ("0::/jobs/one\n", Some(200)),
            ("0::/jobs/two\n", Some(100)),
            ("0::/\n", None),
            ("5:cpu,cpuacct:/jobs\n4:memory:/old\n0::/\n", Some(300)),
            ("4:memory:/seen/only/outside\n", Some(500)),
        ] {
            assert_eq!(group_limit(membership, mount.path()), limit, "{membership}");
        }
    }
}
