//! How far an input has been read, for a checkpoint, and going on from there.

use std::fs;
use std::time::UNIX_EPOCH;

use twox_hash::XxHash3_64;

use super::follow::{History, SavedHistory};
use super::{Input, Part};
use crate::formats::Position;
use crate::model::value::packing::stored;
use crate::model::warnings::warn;

/// Up to this size a file is known by its content. To read all of a larger one twice would take too long.
const SMALL: u64 = 4 << 20;

/// An input that any thread can ask for its progress.
pub struct InputProgress {
    /// Each with its version at the start of the run, if it is a plain file that is not followed.
    parts: Vec<(Part, Option<Version>)>,
    history: Option<History>,
    has_items: bool,
}

/// What a checkpoint has of an input.
#[derive(Clone, Default)]
pub struct SavedInput {
    parts: Vec<(Option<Version>, Position)>,
    history: SavedHistory,
}

stored!(SavedInput { parts, history });

/// A file's size, and the hash of its content or else its time of modification.
type Version = (u64, u64);

fn version(part: &Part) -> Option<Version> {
    let metadata = part.place()?.metadata().filter(|own| own.is_file())?;
    let mark = match part.file() {
        Some(path) if metadata.len() <= SMALL => XxHash3_64::oneshot(&fs::read(path).ok()?),
        _ => {
            let age = metadata.modified().ok()?.duration_since(UNIX_EPOCH);
            age.unwrap_or_default().as_nanos() as u64
        }
    };
    Some((metadata.len(), mark))
}

impl InputProgress {
    pub fn of(input: &Input) -> InputProgress {
        // The history has the followed files, but not standard input.
        let versioned = |part: &Part| {
            let is_followed = input.is_followed() && part.path.is_some();
            (part.clone(), version(part).filter(|_| !is_followed))
        };
        InputProgress {
            parts: input.parts().iter().map(versioned).collect(),
            history: input.followed.clone(),
            has_items: input.items.is_some(),
        }
    }

    /// The names of what cannot be read a second time.
    pub fn pipes(&self) -> Vec<String> {
        let is_followed_file = |part: &Part| {
            let path = part.path.as_deref().filter(|_| self.history.is_some());
            path.is_some_and(|path| path.is_file() || !path.exists())
        };
        let parts = self.parts.iter();
        let pipes = parts.filter(|(part, version)| version.is_none() && !is_followed_file(part));
        let names = pipes.map(|(part, _)| part.name());
        (names.chain(self.has_items.then(|| "a source of values".into()))).collect()
    }

    pub fn is_followed(&self) -> bool {
        self.history.is_some()
    }

    /// How far its records have been dealt with.
    pub fn progress(&self) -> SavedInput {
        let saved = |(part, version): &(Part, Option<Version>)| {
            let position = part.journal().map(|journal| journal.position());
            let position = position.or(part.start.get().copied());
            (*version, version.and(position).unwrap_or_default())
        };
        SavedInput {
            parts: self.parts.iter().map(saved).collect(),
            history: (self.history.as_ref()).map_or_else(SavedHistory::default, History::saved),
        }
    }

    /// As [`History::synchronize`].
    pub fn synchronize(&self) {
        self.history.iter().for_each(History::synchronize);
    }

    /// Says how it differs from the input that was `saved`, if it does.
    pub fn check(&self, saved: &SavedInput) -> Result<(), String> {
        let mut pairs = self.parts.iter().zip(&saved.parts);
        match pairs.find(|((_, own), (then, _))| own != then) {
            Some(((part, _), _)) => Err(format!("{} has changed", part.name())),
            None => Ok(()),
        }
    }

    /// Has it read from where it was `saved` if the run `goes_on` from there, and else from its start, which it may have lost.
    pub fn restore(&self, saved: &SavedInput, goes_on: bool) -> Result<(), String> {
        for ((part, _), (_, position)) in self.parts.iter().zip(&saved.parts).filter(|_| goes_on) {
            part.start.get_or_init(|| *position);
        }
        let Some(history) = &self.history else {
            return Ok(());
        };
        let lost = history.restore(&saved.history, goes_on);
        if !goes_on && (saved.history.has_forgotten || !lost.is_empty()) {
            return Err(
                "a followed file is gone, and this program has to be replayed from its start"
                    .into(),
            );
        }
        for reading in lost.iter().filter(|own| !own.position.has_ended) {
            warn(&format!(
                "{}: the file that was being read is gone or has been written anew, so any rows after its first {} are lost",
                reading.path, reading.position.records
            ));
        }
        Ok(())
    }
}
