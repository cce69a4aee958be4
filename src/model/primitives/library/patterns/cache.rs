//! The compiled patterns that a thread keeps.

use std::hash::BuildHasher;

use arcstr::ArcStr;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use regex::Regex;

use crate::model::value::Keys;

/// How many are kept, since a program may compute ever new ones.
const MOST_KEPT: usize = 256;

/// A compiled pattern.
pub struct Pattern {
    pub regex: Regex,
    /// The names of the groups that have one, in order. The records of all its matches share them.
    pub names: Keys,
}

/// When it is full, a new pattern takes the place of a random one. Dropping the oldest would never help a program
/// that tries a few too many patterns in turn on each row.
#[derive(Default)]
pub struct Cache {
    patterns: IndexMap<ArcStr, Pattern, RandomState>,
    /// How many patterns have been compiled. Its hash serves as a random number.
    compilations: u64,
}

impl Cache {
    /// The compiled form of `pattern`.
    pub fn get(&mut self, pattern: &ArcStr) -> Result<&Pattern, regex::Error> {
        if let Some(index) = self.patterns.get_index_of(pattern) {
            return Ok(&self.patterns[index]);
        }
        let regex = Regex::new(pattern)?;
        let names = Keys::new(regex.capture_names().flatten().map(ArcStr::from).collect());
        let compiled = Pattern { regex, names };
        self.compilations += 1;
        if self.patterns.len() == MOST_KEPT {
            let random = foldhash::quality::FixedState::default().hash_one(self.compilations);
            self.patterns.swap_remove_index(random as usize % MOST_KEPT);
        }
        Ok(self.patterns.entry(pattern.clone()).or_insert(compiled))
    }
}

#[cfg(test)]
mod tests {
    use super::{Cache, MOST_KEPT};

    #[test]
    fn a_few_patterns_too_many_are_seldom_compiled_again() {
        let (mut cache, count) = (Cache::default(), MOST_KEPT + 10);
        for number in (0..count).cycle().take(10 * count) {
            let pattern = arcstr::format!("a{number}");
            assert_eq!(cache.get(&pattern).unwrap().regex.as_str(), pattern);
        }
        assert_eq!(cache.patterns.len(), MOST_KEPT);
        assert!(cache.compilations < 2 * count as u64);
    }
}
