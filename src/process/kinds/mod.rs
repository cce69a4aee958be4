//! The kinds of process, one to a file. Each has a function `of_stage`, which gives its process for a stage that is of its kind.

mod automaton;
pub mod distinct;
pub mod fold;
mod fold_right;
pub mod fork;
pub mod group;
mod in_order;
pub mod in_step;
pub mod join;
pub mod lazy;
pub mod map;
pub mod positions;
pub mod read;
pub mod scan;
mod sessions;
pub mod sort;
mod throttle;
mod time_window;
mod track;
pub mod window;
pub mod write;
pub mod zip;

use super::{ALL, Builder, Process};
use crate::model::term::Term;

/// Gives the process for a stage, if that is of one kind. It may change the stages that follow, the next of which is last.
pub type Recognizer = fn(&Term, &mut Vec<Term>, &mut Builder) -> Option<Box<dyn Process>>;

/// The kinds that make a stream of one stream.
pub const STEPS: &[Recognizer] = &[
    map::of_stage,
    positions::of_stage,
    scan::of_stage,
    distinct::of_stage,
    group::of_stage,
    window::of_stage,
    sort::of_stage,
    in_order::of_stage,
    time_window::of_stage,
    sessions::of_stage,
    throttle::of_stage,
    track::of_stage,
    automaton::of_stage,
];

/// The demand of a process for which one row may give all that is `wanted`.
fn one_or_all(wanted: u64) -> u64 {
    if wanted == ALL { ALL } else { 1 }
}
