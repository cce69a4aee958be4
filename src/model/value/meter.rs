//! What is measured on one arc: its traffic and, for pictures, its first tokens.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::Value;

/// The most characters of a token that are shown.
const WIDTH: usize = 24;

/// The traffic on one arc.
#[derive(Debug, Default)]
pub struct Meter {
    tokens: AtomicU64,
    read: AtomicU64,
    demands: AtomicU64,
    peak: AtomicU64,
    sample: Option<Box<Mutex<Sample>>>,
}

/// The first tokens of an arc. One may be sent before it is evaluated, so they are spelled only when they are asked for.
#[derive(Debug, Default)]
struct Sample {
    room: usize,
    tokens: Vec<Value>,
    texts: Vec<String>,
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
            let room = sample
                .room
                .saturating_sub(sample.tokens.len() + sample.texts.len());
            sample.tokens.extend(tokens.take(room));
        }
    }

    /// The first tokens, as far as they are evaluated. This lets go of them, and of any stream that they hold.
    pub fn spell(&self) -> Vec<String> {
        let Some(sample) = &self.sample else {
            return Vec::new();
        };
        let mut sample = sample.lock().unwrap_or_else(PoisonError::into_inner);
        let tokens = std::mem::take(&mut sample.tokens);
        sample
            .texts
            .extend(tokens.iter().map(|token| token.shortened(WIDTH)));
        let texts = sample.texts.clone();
        // Tokens may hold channels, whose locks come before this one.
        drop(sample);
        texts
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
