//! What is measured on one arc: its traffic and, for pictures, its first tokens.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Value;

/// The most characters of a first token that are shown.
const WIDTH: usize = 24;

/// The traffic on one arc.
#[derive(Debug, Default)]
pub struct Meter {
    tokens: AtomicU64,
    read: AtomicU64,
    demands: AtomicU64,
    peak: AtomicU64,
    sample: Option<Box<Mutex<Sample>>>,
    /// The counters of the instructions that pass its tokens on, if it lies inside an actor.
    counters: Mutex<Vec<Arc<Counter>>>,
}

/// How often one instruction has been run. It has a cache line to itself, since its neighbour may be another thread's.
#[derive(Debug, Default)]
#[repr(align(64))]
pub struct Counter(pub AtomicU64);

impl Counter {
    /// A new one, each of whose counts is a token on each of `meters`.
    pub fn of(meters: &[Arc<Meter>]) -> Arc<Counter> {
        let counter = Arc::<Counter>::default();
        for meter in meters {
            meter.counters().push(counter.clone());
        }
        counter
    }

    /// Counts one. The tokens of an arc are made one after another, so this needs no locked addition.
    #[inline]
    pub fn count(&self) {
        self.0.store(self.0.load(Relaxed) + 1, Relaxed);
    }
}

/// The first tokens of an arc. One may be sent before it is evaluated, so they are spelled only when they are asked for.
#[derive(Debug, Default)]
struct Sample {
    room: usize,
    tokens: Vec<Value>,
    first: Option<String>,
}

impl Meter {
    /// One that also keeps the first `count` tokens.
    pub fn sampling(count: usize) -> Meter {
        let sample = Sample {
            room: count,
            ..Sample::default()
        };
        Meter {
            sample: (count > 0).then(|| Box::new(Mutex::new(sample))),
            ..Meter::default()
        }
    }

    /// Sees the next tokens that enter the arc.
    pub fn sample(&self, tokens: impl Iterator<Item = Value>) {
        if let Some(sample) = &self.sample {
            let mut sample = sample.lock().unwrap_or_else(PoisonError::into_inner);
            let room = sample.room.saturating_sub(sample.tokens.len());
            sample.tokens.extend(tokens.take(room));
        }
    }

    /// The first token in a few characters, as far as it was evaluated when this was first asked.
    /// A meter that keeps no other then lets go of it, and of any stream that it holds.
    pub fn spell_first(&self) -> Option<String> {
        let sample = self.sample.as_ref()?;
        let mut sample = sample.lock().unwrap_or_else(PoisonError::into_inner);
        if sample.first.is_none() {
            sample.first = Some(sample.tokens.first()?.shortened(WIDTH));
        }
        let (first, is_spent) = (sample.first.clone(), sample.room == 1);
        drop(sample);
        if is_spent {
            self.take_sample();
        }
        first
    }

    /// Hands over the tokens that it has kept, and keeps no more.
    /// They may hold channels, whose locks come before this one, so they are dropped outside it.
    pub fn take_sample(&self) -> Vec<Value> {
        let Some(sample) = &self.sample else {
            return Vec::new();
        };
        let mut sample = sample.lock().unwrap_or_else(PoisonError::into_inner);
        sample.room = 0;
        std::mem::take(&mut sample.tokens)
    }

    /// Notes one demand going upstream.
    pub fn demanded(&self) {
        self.demands.fetch_add(1, Relaxed);
    }

    /// Notes `count` tokens entering the arc, which then holds `held`.
    pub fn sent(&self, count: u64, held: u64) {
        self.tokens.fetch_add(count, Relaxed);
        self.peak.fetch_max(held, Relaxed);
    }

    /// Notes `count` tokens leaving the arc.
    pub fn received(&self, count: u64) {
        self.read.fetch_add(count, Relaxed);
    }

    /// Notes one demand, and a batch of `count` tokens that enters the arc and leaves it.
    pub fn batch_passed(&self, count: u64) {
        self.demanded();
        self.sent(count, count);
        self.received(count);
    }

    fn counters(&self) -> MutexGuard<'_, Vec<Arc<Counter>>> {
        self.counters.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The sum of its counters.
    pub fn tallied(&self) -> u64 {
        let counters = self.counters();
        counters.iter().map(|own| own.0.load(Relaxed)).sum()
    }

    /// Notes that `total` tokens have passed so far, each straight to its reader when that asked for it.
    pub fn passed(&self, total: u64) {
        for count in [&self.tokens, &self.read, &self.demands] {
            count.fetch_max(total, Relaxed);
        }
        self.peak.fetch_max(total.min(1), Relaxed);
    }

    /// Tokens sent.
    pub fn tokens(&self) -> u64 {
        self.tokens.load(Relaxed)
    }

    /// Tokens read.
    pub fn read(&self) -> u64 {
        self.read.load(Relaxed)
    }

    /// Demands sent.
    pub fn demands(&self) -> u64 {
        self.demands.load(Relaxed)
    }

    /// The most tokens held at once.
    pub fn peak(&self) -> u64 {
        self.peak.load(Relaxed)
    }

    /// Tokens sent and never read.
    pub fn unused(&self) -> u64 {
        self.tokens().saturating_sub(self.read())
    }
}
