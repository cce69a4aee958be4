//! One reading of a followed file, from its start or from a truncation, and finding that file again in a later run.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};

use arcstr::ArcStr;

use super::identity::inode;
use crate::formats::{Journal, Position};
use crate::model::files::{self, Sample};
use crate::model::locked;
use crate::model::value::packing::stored;

/// How far a file has been read and dealt with.
pub struct Reading {
    /// The index of the target that has named it, and its path then.
    pub target: usize,
    pub path: PathBuf,
    file: Weak<File>,
    /// Where it begins. That is the start, unless an earlier run has read some of it.
    pub start: Position,
    /// The latest bytes that have been read, by which the file can be recognised.
    sample: Mutex<Sample>,
    journal: Mutex<Option<Arc<Journal>>>,
    inode: u64,
}

/// What a checkpoint has of that.
#[derive(Clone, Default)]
pub struct SavedReading {
    pub target: usize,
    pub path: ArcStr,
    inode: u64,
    sample: Sample,
    pub position: Position,
}

stored!(SavedReading {
    target,
    path,
    inode,
    sample,
    position
});

impl Reading {
    /// That of all of `file`.
    pub fn new(target: usize, path: &Path, file: &Arc<File>) -> Reading {
        Reading {
            target,
            path: path.into(),
            file: Arc::downgrade(file),
            start: Position::default(),
            sample: Mutex::default(),
            journal: Mutex::default(),
            inode: file.metadata().map_or(0, |metadata| inode(&metadata)),
        }
    }

    /// Hears of the latest bytes that have been read.
    pub fn note_bytes(&self, sample: Sample) {
        let mut own = locked(&self.sample);
        // A later run reads the header again before it jumps.
        if sample.end > own.end {
            *own = sample;
        }
    }

    /// Hears which journal its blocks have.
    pub fn note_journal(&self, journal: &Arc<Journal>) {
        *locked(&self.journal) = Some(journal.clone());
    }

    /// Whether blocks of it may yet have to be dealt with.
    pub fn is_under_way(&self) -> bool {
        let journal = locked(&self.journal);
        (journal.as_ref()).is_some_and(|journal| !journal.position().has_ended)
    }

    /// Whether any bytes of it have been read.
    pub fn has_begun(&self) -> bool {
        locked(&self.sample).end > 0
    }

    /// Makes sure that those are on the disk, as far as the system lets a reader.
    pub fn synchronize(&self) {
        self.file.upgrade().inspect(|file| _ = file.sync_data());
    }

    pub fn saved(&self) -> SavedReading {
        let journal = locked(&self.journal);
        SavedReading {
            target: self.target,
            path: self.path.to_string_lossy().into(),
            inode: self.inode,
            position: journal.as_ref().map_or(self.start, |own| own.position()),
            sample: *locked(&self.sample),
        }
    }
}

impl SavedReading {
    /// The file, and the reading that goes on from `start`. A rotation may have given it another name in its folder.
    pub fn find(&self, start: Position) -> Option<(Arc<File>, Reading)> {
        let path = Path::new(&*self.path);
        let folder = path.canonicalize().unwrap_or(Path::new(".").join(path));
        let entries = folder.parent().and_then(|own| fs::read_dir(own).ok());
        let mut others =
            Vec::from_iter(entries.into_iter().flatten().flatten().map(|it| it.path()));
        let is_same = |other: &PathBuf| other.metadata().is_ok_and(|own| inode(&own) == self.inode);
        let same = others.iter().find(|other| is_same(other)).cloned();
        // A copy is known only by its bytes, and a few of those prove little.
        others.retain(|_| self.sample.is_full());
        let mut candidates = same.into_iter().chain([path.into()]).chain(others);
        let file = Arc::new(candidates.find_map(|own| self.open(&own).ok()?)?);
        let reading = Reading {
            start,
            sample: Mutex::new(self.sample),
            ..Reading::new(self.target, path, &file)
        };
        Some((file, reading))
    }

    /// The file at `path`, if it has the bytes that were read last.
    fn open(&self, path: &Path) -> io::Result<Option<File>> {
        files::refuse_output(path)?;
        if !path.is_file() {
            return Ok(None);
        }
        let file = File::open(path)?;
        Ok(self.sample.is_in(&file).then_some(file))
    }
}
