//! Passing over the evaluated part of a chain in logarithmic time.
//!
//! A walk leaves shortcuts in the segments that it passes, as in a skip list. They lead only forward, so
//! they keep nothing alive that the chain would not.

use std::sync::OnceLock;

use super::release::release;
use super::{Segment, Value, steps};

/// How many links of one level make a link of the next.
const SPAN: usize = 16;

/// Enough levels for more segments than fit in memory.
const LEVELS: usize = 7;

/// For each level, a later place in the chain, and its distance from the start of this segment.
#[derive(Default)]
pub(super) struct Shortcuts([OnceLock<(u64, Value)>; LEVELS]);

/// The distance from `chain` to where its link of this level leads, and that place. At level zero that is
/// the next segment. There is none if the chain is not evaluated so far.
#[inline]
fn link(chain: &Value, level: usize) -> Option<(u64, &Value)> {
    let Value::Sequence(offset, segment) = chain else {
        return None;
    };
    steps::note(1);
    let (distance, place) = match level {
        0 => (segment.len() as u64, segment.rest.settled()),
        _ => shortcut(segment, level)?,
    };
    matches!(place, Value::Sequence(..)).then_some((distance - u64::from(*offset), place))
}

fn shortcut(segment: &Segment, level: usize) -> Option<(u64, &Value)> {
    let known = segment.shortcuts.get();
    if let Some((distance, place)) = known.and_then(|known| known.0[level - 1].get()) {
        return Some((*distance, place));
    }
    let (mut distance, mut place) = match level {
        1 => (segment.len() as u64, segment.rest.settled()),
        _ => shortcut(segment, level - 1)?,
    };
    for _ in 1..SPAN {
        let (further, next) = link(place, level - 1)?;
        (distance, place) = (distance + further, next);
    }
    let shortcuts = segment.shortcuts.get_or_init(Box::default);
    let (distance, place) = shortcuts.0[level - 1].get_or_init(|| (distance, place.clone()));
    Some((*distance, place))
}

impl Value {
    /// Passes up to `most` elements of a [`Value::Sequence`], as far as its segments are evaluated. Gives how
    /// many that were, and what follows them. A chain may be a ring, and then this stops somewhere.
    pub fn skip_chain(&self, most: u64) -> (u64, Value) {
        let (mut place, mut passed) = (self, 0);
        // The links get longer while they fit, and then shorter again.
        let (mut level, mut taken, mut may_rise) = (0, 0, true);
        loop {
            match link(place, level) {
                Some((distance, next)) if distance <= most - passed => {
                    (place, passed, taken) = (next, passed + distance, taken + 1);
                    if may_rise && taken == SPAN && level < LEVELS {
                        (level, taken) = (level + 1, 0);
                    } else if level == LEVELS && taken == SPAN {
                        break;
                    }
                }
                _ if level == 0 => break,
                _ => (level, may_rise) = (level - 1, false),
            }
        }
        let Some(front) = place.immediate_front() else {
            return (passed, place.clone());
        };
        let last = (most - passed).min(front.run().len() as u64);
        (passed + last, front.skip(last as usize))
    }
}

impl Drop for Shortcuts {
    fn drop(&mut self) {
        for (_, place) in self.0.iter_mut().filter_map(OnceLock::get_mut) {
            release(place);
        }
    }
}
