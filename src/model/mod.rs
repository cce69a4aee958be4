//! What every later stage speaks of: texts, values, primitives, terms, and the choices of a run.

pub mod columns;
pub mod encoding;
pub mod files;
pub mod memory;
pub mod primitives;
mod settings;
pub mod source;
mod stopper;
pub mod temporary_file;
pub mod term;
pub mod value;
pub mod warnings;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use settings::{Mode, Settings};
pub use stopper::{Failure, Stopper};

/// Takes a lock. No state is left half changed by a panic, so a poisoned lock is as good as any.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
