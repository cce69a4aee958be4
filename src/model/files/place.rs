//! Telling whether two names, links or redirected streams lead to one file.

use std::fmt;
use std::fs::{File, Metadata};
use std::path::{Path, PathBuf};

/// The longest chain of symbolic links that is followed, as in Linux.
const MOST_LINKS: usize = 40;

/// Where bytes are read or written.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    StandardInput,
    StandardOutput,
    StandardError,
    File(PathBuf),
}

/// What tells a plain file from all others. It need not exist yet.
#[derive(PartialEq)]
enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

impl Place {
    /// The input that `path` names on the command line.
    pub fn input(path: &Path) -> Place {
        match path.to_str() {
            Some("-") => Place::StandardInput,
            _ => Place::File(path.into()),
        }
    }

    /// The output that `path` names on the command line.
    pub fn output(path: &Path) -> Place {
        // To open such a device anew would empty the file that the stream is redirected to.
        match path.to_str() {
            Some("-" | "/dev/stdout" | "/dev/fd/1" | "/proc/self/fd/1") => Place::StandardOutput,
            Some("/dev/stderr" | "/dev/fd/2" | "/proc/self/fd/2") => Place::StandardError,
            _ => Place::File(path.into()),
        }
    }

    /// Whether it is one of the standard streams.
    pub fn is_standard(&self) -> bool {
        !matches!(self, Place::File(_))
    }

    /// Whether it is a plain file, and no pipe or device.
    pub fn is_plain_file(&self) -> bool {
        self.metadata().is_some_and(|metadata| metadata.is_file())
    }

    /// The first of the `others` that is the same plain file.
    pub fn same_file_among<'a>(
        &self,
        others: impl IntoIterator<Item = &'a Place>,
    ) -> Option<Place> {
        let own = self.identity()?;
        let is_same = |other: &&Place| other.identity().as_ref() == Some(&own);
        others.into_iter().find(is_same).cloned()
    }

    fn identity(&self) -> Option<Identity> {
        match (self, self.metadata()) {
            (_, Some(metadata)) if !metadata.is_file() => None,
            #[cfg(unix)]
            (_, Some(metadata)) => {
                use std::os::unix::fs::MetadataExt;
                Some(Identity::Inode(metadata.dev(), metadata.ino()))
            }
            (Place::File(path), _) => {
                let path = std::path::absolute(link_target(path)).ok()?;
                let folder = path.parent()?.canonicalize().ok()?;
                Some(Identity::Path(folder.join(path.file_name()?)))
            }
            _ => None,
        }
    }

    /// What the system knows of it.
    pub fn metadata(&self) -> Option<Metadata> {
        match self {
            Place::File(path) => path.metadata().ok(),
            _ => self.standard_file()?.metadata().ok(),
        }
    }

    /// A second handle on a standard stream, which shares its position.
    #[cfg(unix)]
    pub(super) fn standard_file(&self) -> Option<File> {
        use std::os::fd::AsFd;
        let stream = match self {
            Place::File(_) => return None,
            Place::StandardInput => std::io::stdin().as_fd().try_clone_to_owned(),
            Place::StandardOutput => std::io::stdout().as_fd().try_clone_to_owned(),
            Place::StandardError => std::io::stderr().as_fd().try_clone_to_owned(),
        };
        stream.ok().map(File::from)
    }

    #[cfg(not(unix))]
    pub(super) fn standard_file(&self) -> Option<File> {
        None
    }
}

/// Where the symbolic links from `path` lead, even if nothing is there yet.
pub(super) fn link_target(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = path.read_link() else { break };
        path.pop();
        path.push(target);
    }
    path
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Place::StandardInput => formatter.write_str("standard input"),
            Place::StandardOutput => formatter.write_str("standard output"),
            Place::StandardError => formatter.write_str("standard error"),
            Place::File(path) => path.display().fmt(formatter),
        }
    }
}
