//! How far an output has been written, for a checkpoint, and going on from there.
//!
//! An output that comes straight from a pipeline gets a [`Mark`] at the very element at which that was saved, and a
//! later run cuts it back to there. Any other is *replayed*: a later run makes all its bytes again, and passes over
//! those that are there already.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use crate::model::files::{Place, Sample};
use crate::model::value::packing::stored;

/// What stands for no element.
const NONE: u64 = u64::MAX;

/// What a checkpoint has of an output.
#[derive(Clone, Default)]
pub struct SavedOutput {
    /// Its length, and its last bytes if it is a plain file.
    pub sample: Sample,
    /// The state of its writer there, if that is a mark.
    pub writer: Vec<u8>,
}

stored!(SavedOutput { sample, writer });

/// An output between two elements: how many bytes it has, and its writer's state.
pub type Mark = (u64, Vec<u8>);

/// What the writer of an output tells whoever saves it. A state that cannot be saved gives no mark.
pub enum Report {
    /// The mark that was [asked for](OutputProgress::ask).
    Asked(Option<Mark>),
    /// That after the last element.
    Last(Option<Mark>),
}

/// Where the marks of an output go, and the state that its writer begins with.
pub struct Marking {
    pub report: Box<dyn Fn(Report) + Send + Sync>,
    pub restored: Vec<u8>,
}

/// One output, as its writer and whoever saves it share it.
pub struct OutputProgress {
    /// Its path, if it is a plain file.
    file: Option<PathBuf>,
    /// Whether its bytes never change once they are written. The header of a WAV file does.
    is_final: bool,
    /// How many bytes of it an earlier run has written.
    pub kept: u64,
    /// How many it has been given, with those that were passed over.
    given: AtomicU64,
    /// How many of those a replay is sure to make again. What ends a line after a failure is not among them.
    settled: AtomicU64,
    /// After how many elements a mark is wanted, and whether nothing is to be written after that.
    asked: AtomicU64,
    is_last_asked: AtomicBool,
    is_sealed: AtomicBool,
    pub marking: Option<Marking>,
}

/// `path`, unless it is a pipe, a device or a standard stream.
pub fn plain_file(path: &Path) -> Option<&Path> {
    let place = Place::output(path);
    (!place.is_standard() && (place.is_plain_file() || !path.exists())).then_some(path)
}

impl OutputProgress {
    /// That of the output at `path`, of which `kept` bytes stay. It is given the bytes from `start` on.
    pub fn new(
        path: &Path,
        is_final: bool,
        (start, kept): (u64, u64),
        marking: Option<Marking>,
    ) -> OutputProgress {
        OutputProgress {
            file: plain_file(path).map(Into::into),
            is_final,
            kept,
            given: start.into(),
            settled: kept.into(),
            asked: NONE.into(),
            is_last_asked: false.into(),
            is_sealed: false.into(),
            marking,
        }
    }

    /// The file that has to be cut back and continued, if there is one.
    pub fn continued_file(&self) -> Option<&Path> {
        self.file.as_deref().filter(|_| self.kept > 0)
    }

    /// Takes the next `bytes`, and gives those that are to be written. A replay that differs from the file is an error.
    pub fn unwritten<'a>(&self, bytes: &'a [u8]) -> io::Result<&'a [u8]> {
        if self.is_sealed.load(SeqCst) {
            return Ok(&[]);
        }
        let offset = self.given.fetch_add(bytes.len() as u64, SeqCst);
        let known = self.kept.saturating_sub(offset).min(bytes.len() as u64);
        let (old, new) = bytes.split_at(known as usize);
        if let Some(path) = self.file.as_ref().filter(|_| known > 0 && self.is_final) {
            let (mut file, mut found) = (File::open(path)?, vec![0; old.len()]);
            file.seek(SeekFrom::Start(offset))?;
            file.read_exact(&mut found)?;
            if found != old {
                return Err(io::Error::other(
                    "the replay differs from what the earlier run has written, which is left as it is",
                ));
            }
        }
        Ok(new)
    }

    /// Hears that all that has been written so far would be written by a replay too.
    pub fn settle(&self) {
        self.settled.fetch_max(self.given(), SeqCst);
    }

    pub fn given(&self) -> u64 {
        self.given.load(SeqCst)
    }

    pub fn settled(&self) -> u64 {
        self.settled.load(SeqCst)
    }

    /// Asks for a mark after so many `elements` of this run. If it `is_last`, nothing is written afterwards.
    pub fn ask(&self, elements: u64, is_last: bool) {
        self.is_last_asked.store(is_last, SeqCst);
        self.asked.store(elements, SeqCst);
    }

    /// Whether one is wanted after so many `elements`.
    #[inline]
    pub fn is_asked(&self, elements: u64) -> bool {
        self.asked.load(SeqCst) == elements
    }

    /// Gives that `mark`.
    pub fn answer(&self, mark: Option<Mark>) {
        self.asked.store(NONE, SeqCst);
        if self.is_last_asked.load(SeqCst) {
            self.seal();
        }
        self.report(Report::Asked(mark));
    }

    pub fn report(&self, report: Report) {
        if let Some(marking) = &self.marking {
            (marking.report)(report);
        }
    }

    /// Has nothing more written, since the next run would write it again.
    pub fn seal(&self) {
        self.is_sealed.store(true, SeqCst);
    }

    /// Makes sure that its first `length` bytes are on the disk, and gives their sample.
    pub fn synchronize(&self, length: u64) -> io::Result<Sample> {
        let mut bytes = Vec::new();
        if let Some(path) = self.file.as_ref().filter(|_| length > 0) {
            let file = File::options().read(true).append(true).open(path)?;
            file.sync_data()?;
            if self.is_final {
                bytes = Sample::bytes(&file, length)?;
            }
        }
        Ok(Sample::new(length, &bytes))
    }

    /// Whether it still has what a checkpoint has this `sample` of.
    pub fn has(&self, sample: Sample) -> bool {
        let Some(path) = self.file.as_ref().filter(|_| sample.end > 0) else {
            return true;
        };
        File::open(path).is_ok_and(|file| match self.is_final {
            true => sample.is_in(&file),
            false => Sample::bytes(&file, sample.end).is_ok(),
        })
    }
}
