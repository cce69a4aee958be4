//! The blocks of several inputs that are read side by side.

use std::sync::Arc;

use super::{Block, Blocks, Journal};

/// What comes next from any of them.
pub enum Arrival {
    /// A block, and the journal of its file or pipe.
    Block(Block, Arc<Journal>),
    /// One file or pipe has ended.
    End(Arc<Journal>),
    /// Why they all end here.
    Failure(String),
}

/// A reading that has begun.
pub enum Reading {
    /// That of one file or pipe.
    Single(Box<Blocks>),
    /// That of several, as their blocks arrive.
    Interleaved(Box<dyn Iterator<Item = Arrival> + Send>),
}

impl From<Blocks> for Reading {
    fn from(blocks: Blocks) -> Reading {
        Reading::Single(Box::new(blocks))
    }
}
