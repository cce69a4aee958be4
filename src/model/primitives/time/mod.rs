//! Event time: what the functions on streams in time keep, and when they let it go.
//!
//! Nothing here knows what an element is. The [lazy meanings](crate::model::primitives::timed) keep values in these
//! structures and the processes keep packed rows, so both decide alike. Nothing here reads a clock either: under
//! `--idle` a process is told how long its input has been silent.

mod as_of;
mod clock;
mod in_step;
mod merge;
mod recent_keys;
mod reorder;
mod seconds;
mod windows;
mod within;

pub use as_of::AsOf;
pub use clock::{Clock, LATE_AFTER_IDLE, is_disorder};
pub use in_step::{InStep, Next};
pub use merge::Merge;
pub use recent_keys::RecentKeys;
pub use reorder::{LEFT_OUT, Reorder};
pub use seconds::Time;
pub use windows::Windows;
pub use within::Within;
