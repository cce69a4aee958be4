//! The folders that a worker lets its jobs read, and how two copies of a file are compared.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

/// Up to this size two copies are compared in full before they are used. Of larger ones, each part is when it is read.
const SMALL: u64 = 64 << 20;

/// How many bytes are hashed at a time.
const PIECE: u64 = 256 << 10;

/// The paths of the folders, with no link in them.
#[derive(Clone, Default)]
pub struct Folders(pub Vec<PathBuf>);

impl Folders {
    /// The copy of the file that a caller has at `path`. That is the same path if it lies in a folder. Otherwise it is
    /// the longest end of the path that one of the folders has.
    pub fn open(&self, path: &Path) -> Option<File> {
        if let Some((folder, inner)) = self
            .0
            .iter()
            .find_map(|folder| Some((folder, path.strip_prefix(folder).ok()?)))
        {
            return open_beneath(folder, inner);
        }
        let steps = Vec::from_iter(path.components());
        let mut ends = (0..steps.len()).map(|skipped| PathBuf::from_iter(&steps[skipped..]));
        ends.find_map(|end| self.0.iter().find_map(|folder| open_beneath(folder, &end)))
    }
}

/// Opens a plain file one step at a time, so that no link is followed, not even one that is made meanwhile.
#[cfg(unix)]
fn open_beneath(folder: &Path, inner: &Path) -> Option<File> {
    use rustix::fs::{Mode, OFlags, openat};
    let mut file = File::open(folder).ok()?;
    for step in inner.components() {
        let Component::Normal(name) = step else {
            return None;
        };
        // A named pipe must not keep this waiting.
        let flags =
            OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        file = openat(&file, name, flags, Mode::empty()).ok()?.into();
    }
    file.metadata().ok()?.is_file().then_some(file)
}

#[cfg(not(unix))]
fn open_beneath(_: &Path, _: &Path) -> Option<File> {
    None
}

/// What shows that two processes have the very same file, so that there is nothing to compare.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Identity(String, [u64; 3]);

impl Identity {
    /// Only Linux tells one machine from another.
    #[cfg(unix)]
    pub fn of(file: &File) -> Option<Identity> {
        use std::os::unix::fs::MetadataExt;
        let (machine, metadata) = (
            std::fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?,
            file.metadata().ok()?,
        );
        Some(Identity(
            machine,
            [metadata.dev(), metadata.ino(), metadata.len()],
        ))
    }

    #[cfg(not(unix))]
    pub fn of(_: &File) -> Option<Identity> {
        None
    }
}

/// A file's size, and a hash of all of it or, if it is large, of both its ends.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint([u64; 3]);

impl Fingerprint {
    pub fn of(file: &File) -> io::Result<Fingerprint> {
        let size = file.metadata()?.len();
        let (head, tail) = if size <= SMALL {
            (size, 0)
        } else {
            (4 * PIECE, 4 * PIECE)
        };
        Ok(Fingerprint([
            size,
            hash_between(file, 0, head)?,
            hash_between(file, size - tail, size)?,
        ]))
    }
}

/// The same number on every machine.
pub fn hash(bytes: &[u8]) -> u64 {
    bytes
        .chunks(PIECE as usize)
        .fold(0, XxHash3_64::oneshot_with_seed)
}

/// The [`hash`] of a stretch of a file.
pub fn hash_between(file: &File, start: u64, end: u64) -> io::Result<u64> {
    let (mut hash, mut piece) = (0, Vec::new());
    for place in (start..end).step_by(PIECE as usize) {
        piece.clear();
        read_at(file, place, PIECE.min(end - place), &mut piece)?;
        hash = XxHash3_64::oneshot_with_seed(hash, &piece);
    }
    Ok(hash)
}

/// Appends up to `length` bytes from a place in a file, and says how many there were.
pub fn read_at(mut file: &File, place: u64, length: u64, bytes: &mut Vec<u8>) -> io::Result<usize> {
    file.seek(SeekFrom::Start(place))?;
    bytes.reserve(length.min(SMALL) as usize);
    file.take(length).read_to_end(bytes)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn nothing_is_opened_through_a_link_or_above_the_folder() {
        let root = tempfile::tempdir().unwrap();
        let root = root.path().canonicalize().unwrap();
        std::fs::create_dir_all(root.join("data/2024")).unwrap();
        for name in ["secret.csv", "data/a.csv", "data/2024/a.csv"] {
            std::fs::write(root.join(name), name).unwrap();
        }
        std::os::unix::fs::symlink("../secret.csv", root.join("data/link.csv")).unwrap();
        std::os::unix::fs::symlink("..", root.join("data/up")).unwrap();
        let folders = Folders(vec![root.join("data")]);
        let read = |path: PathBuf| {
            folders
                .open(&path)
                .map(|file| io::read_to_string(file).unwrap())
        };
        for (path, found) in [
            ("data/a.csv", "data/a.csv"),
            ("elsewhere/a.csv", "data/a.csv"),
            ("elsewhere/2024/a.csv", "data/2024/a.csv"),
        ] {
            assert_eq!(read(root.join(path)).as_deref(), Some(found));
        }
        for path in [
            "secret.csv",
            "data/../secret.csv",
            "data/link.csv",
            "data/up/secret.csv",
            "other/../secret.csv",
            "data/2024",
        ] {
            assert_eq!(read(root.join(path)), None, "{path}");
        }
    }
}
