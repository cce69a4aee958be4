//! The queue of the paths whose files may have something to read.

use std::sync::{Arc, Mutex};

use crossbeam_channel::{Receiver, Sender, bounded};
use indexmap::IndexSet;

use crate::model::locked;

/// The number of a followed path. All the files that have it in turn share that.
pub type PathNumber = u64;

/// Each path is in it at most once, so it stays short however far the reader is behind. Clones share one queue.
#[derive(Clone)]
pub struct Changes {
    paths: Arc<Mutex<IndexSet<PathNumber>>>,
    sender: Sender<()>,
    /// Has a message once a path has been added.
    pub added: Receiver<()>,
}

impl Changes {
    pub fn new() -> Changes {
        let (sender, added) = bounded(1);
        Changes {
            paths: Arc::default(),
            sender,
            added,
        }
    }

    /// Puts `path` last, unless it is waiting already.
    pub fn add(&self, path: PathNumber) {
        locked(&self.paths).insert(path);
        self.sender.try_send(()).ok();
    }

    /// Takes out the one that has waited longest.
    pub fn take(&self) -> Option<PathNumber> {
        locked(&self.paths).shift_remove_index(0)
    }
}
