//! Finding a place in a text by its code points.
//!
//! That takes a pass over the text, so a loop over its positions would be quadratic. Each thread therefore remembers the
//! long texts that it has last been asked about, and gives one an index when it is asked again.

use std::cell::RefCell;

use arcstr::ArcStr;

use crate::model::value::steps;

/// How many code points lie between two entries of an index. Up to so many are counted without one.
const STRIDE: usize = 64;

/// The fewest bytes of a text that is remembered.
const LONG: usize = 4 * STRIDE;

/// How many texts are remembered.
const MOST_TEXTS: usize = 4;

thread_local! {
    /// The latest comes last.
    static RECENT: RefCell<Vec<Recent>> = const { RefCell::new(Vec::new()) };
}

struct Recent {
    text: ArcStr,
    was_counted: bool,
    index: Option<Index>,
}

struct Index {
    /// The offset in bytes of one code point in every stride.
    offsets: Vec<usize>,
    count: usize,
}

impl Index {
    fn of(text: &str) -> Index {
        steps::note(text.len());
        let offsets = text.char_indices().map(|(offset, _)| offset);
        Index {
            offsets: offsets.step_by(STRIDE).collect(),
            count: text.chars().count(),
        }
    }
}

/// Says that `text` is about to be counted in. Texts that nobody else holds any more are forgotten.
pub fn remember(text: &ArcStr) {
    if text.len() < LONG {
        return;
    }
    RECENT.with_borrow_mut(|recent| {
        if recent.iter().any(|own| ArcStr::ptr_eq(&own.text, text)) {
            return;
        }
        recent.retain(|own| ArcStr::strong_count(&own.text) != Some(1));
        if recent.len() == MOST_TEXTS {
            recent.remove(0);
        }
        recent.push(Recent {
            text: text.clone(),
            was_counted: false,
            index: None,
        });
    });
}

/// What `look` finds in the index of `text`, if that is remembered and has been counted in before.
fn in_index<Found>(text: &str, look: impl FnOnce(&Index) -> Found) -> Option<Found> {
    if text.len() < LONG {
        return None;
    }
    RECENT.with_borrow_mut(|recent| {
        let own = recent
            .iter_mut()
            .find(|own| std::ptr::eq(own.text.as_str(), text))?;
        if !std::mem::replace(&mut own.was_counted, true) {
            return None;
        }
        Some(look(own.index.get_or_insert_with(|| Index::of(text))))
    })
}

/// How many code points `text` has.
pub fn count(text: &str) -> usize {
    in_index(text, |index| index.count).unwrap_or_else(|| {
        steps::note(text.len());
        text.chars().count()
    })
}

/// The offset in bytes after the first `count` code points of `text`, or its length if it has fewer.
pub fn offset(text: &str, count: usize) -> usize {
    let nearest = |index: &Index| *index.offsets.get(count / STRIDE).unwrap_or(&text.len());
    let (start, further) = match (count > STRIDE).then(|| in_index(text, nearest)).flatten() {
        Some(start) => (start, count % STRIDE),
        None => (0, count),
    };
    steps::note(further.min(text.len()));
    match text[start..].char_indices().nth(further) {
        Some((offset, _)) => start + offset,
        None => text.len(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_index_finds_what_a_pass_does() {
        for length in [0, 5, 255, 256, 320, 321, 1000] {
            let text = ArcStr::from(String::from_iter("aé€😀".chars().cycle().take(length)));
            remember(&text);
            for position in 0..length + 2 * STRIDE {
                let before: usize = text.chars().take(position).map(char::len_utf8).sum();
                assert_eq!((offset(&text, position), count(&text)), (before, length));
            }
        }
    }
}
