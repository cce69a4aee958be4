//! A worker's log, which never holds up those who write to it.
//!
//! Standard error may be a pipe that nobody reads. If each refused connection waited for that, their threads would pile up.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crossbeam_channel::{Sender, bounded};

use super::spawn;

/// The most lines that wait to be written.
const MOST_WAITING: usize = 1024;

/// Takes lines for a thread of its own to write. Those that it has no room for are counted.
pub struct Log {
    lines: Sender<String>,
    dropped: Arc<AtomicU64>,
}

impl Log {
    /// One that writes to `output` for as long as it lives.
    pub fn start(mut output: impl Write + Send + 'static) -> io::Result<Log> {
        let (lines, waiting) = bounded::<String>(MOST_WAITING);
        let dropped = Arc::new(AtomicU64::new(0));
        let log = Log {
            lines,
            dropped: dropped.clone(),
        };
        spawn("fpnet-log", move || {
            for line in &waiting {
                output.write_all((line + "\n").as_bytes()).ok();
                if waiting.is_empty()
                    && let count @ 1.. = dropped.swap(0, Relaxed)
                {
                    writeln!(output, "the log fell behind, and left out {count} lines").ok();
                }
            }
        })?;
        Ok(log)
    }

    /// Adds a line, without waiting.
    pub fn write(&self, line: String) {
        if self.lines.try_send(line).is_err() {
            self.dropped.fetch_add(1, Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Log;

    #[test]
    fn a_log_that_nobody_reads_counts_what_it_leaves_out() {
        let (reader, writer) = std::io::pipe().unwrap();
        let log = Log::start(writer).unwrap();
        for _ in 0..5000 {
            log.write("x".repeat(1000));
        }
        drop(log);
        let text = std::io::read_to_string(reader).unwrap();
        let counts = text.lines().map(|line| match line.split_once("left out ") {
            Some((_, count)) => count.trim_end_matches(" lines").parse().unwrap(),
            None => 1,
        });
        assert_eq!(counts.sum::<usize>(), 5000);
        assert!(text.contains("left out"));
    }
}
