//! Measuring how long each live input has had nothing, for `--idle`.
//!
//! Only the time between asking a source in vain and its answer counts, and that in short ticks. A tick that took far
//! too long shows a busy machine, and an answer with many bytes shows a backlog. Neither is silence.

use std::time::Duration;

use tokio::time::Instant;

/// The shortest tick, and the longest.
const TICKS: (Duration, Duration) = (Duration::from_millis(1), Duration::from_millis(50));

/// From so many bytes on, a block has not come as it was written.
const BACKLOG: usize = 16 << 10;

/// The silence of each source of a pipeline.
pub struct Silence {
    pub tick: Duration,
    sources: Vec<Wait>,
}

#[derive(Clone, Default)]
struct Wait {
    /// When the source was last found to have nothing, if it has not answered since.
    since: Option<Instant>,
    /// What no morsel has taken to the processes yet.
    untold: Duration,
}

impl Silence {
    /// That of so many sources, which count as idle after this long.
    pub fn new(sources: usize, idle: Duration) -> Silence {
        Silence {
            tick: (idle / 4).clamp(TICKS.0, TICKS.1),
            sources: vec![Wait::default(); sources],
        }
    }

    /// Notes that `source` has been asked, and has given so many bytes or else nothing.
    pub fn note(&mut self, source: usize, answer: Option<usize>) {
        let (wait, now) = (&mut self.sources[source], Instant::now());
        if let Some(since) = wait.since.take() {
            wait.untold += (now - since).min(2 * self.tick);
        }
        match answer {
            None => wait.since = Some(now),
            Some(BACKLOG..) => wait.untold = Duration::ZERO,
            Some(_) => {}
        }
    }

    /// Whether a source has been silent for a tick that the processes have not heard of.
    pub fn is_due(&self) -> bool {
        self.sources.iter().any(|wait| wait.untold >= self.tick)
    }

    /// Takes what the processes have not heard of, for each source.
    pub fn take(&mut self) -> Vec<Duration> {
        let untold = |wait: &mut Wait| std::mem::take(&mut wait.untold);
        self.sources.iter_mut().map(untold).collect()
    }
}

#[cfg(test)]
mod tests {
    use tokio::time::advance;

    use super::*;

    const IDLE: Duration = Duration::from_millis(200);

    #[tokio::test(start_paused = true)]
    async fn only_a_source_that_is_asked_in_vain_is_silent() {
        let mut silence = Silence::new(2, IDLE);
        silence.note(0, None);
        for _ in 0..4 {
            advance(silence.tick).await;
            silence.note(0, None);
            assert!(silence.is_due());
        }
        assert_eq!(silence.take(), [IDLE, Duration::ZERO]);
        assert!(!silence.is_due());
    }

    #[tokio::test(start_paused = true)]
    async fn a_machine_that_stood_still_was_not_listening() {
        let mut silence = Silence::new(1, IDLE);
        silence.note(0, None);
        advance(Duration::from_secs(60)).await;
        silence.note(0, None);
        assert!(silence.take()[0] < IDLE);
    }

    #[tokio::test(start_paused = true)]
    async fn a_backlog_is_no_silence_however_slowly_it_is_read() {
        let mut silence = Silence::new(1, IDLE);
        for (bytes, expected) in [(BACKLOG, Duration::ZERO), (80, silence.tick)] {
            silence.note(0, None);
            advance(silence.tick).await;
            silence.note(0, Some(bytes));
            // Time that goes on the rows is no silence either.
            advance(IDLE).await;
            assert_eq!(silence.take(), [expected]);
        }
    }
}
