//! What tells a file from any other, whatever it is called.

use std::fs::Metadata;
use std::path::Path;

/// A file's device and inode. Another file may get them once it is deleted and closed.
#[cfg(unix)]
pub type Identity = (u64, u64);

#[cfg(unix)]
pub fn identity(_path: &Path, metadata: &Metadata) -> Identity {
    use std::os::unix::fs::MetadataExt;
    (metadata.dev(), metadata.ino())
}

/// The part of that which outlasts a restart of the machine.
#[cfg(unix)]
pub fn inode(metadata: &Metadata) -> u64 {
    std::os::unix::fs::MetadataExt::ino(metadata)
}

/// Whether an open file is known to have no name in any folder.
#[cfg(unix)]
pub fn is_deleted(metadata: &Metadata) -> bool {
    std::os::unix::fs::MetadataExt::nlink(metadata) == 0
}

/// A file's path and time of creation.
#[cfg(not(unix))]
pub type Identity = (std::path::PathBuf, Option<std::time::SystemTime>);

#[cfg(not(unix))]
pub fn identity(path: &Path, metadata: &Metadata) -> Identity {
    (path.into(), metadata.created().ok())
}

#[cfg(not(unix))]
pub fn is_deleted(_metadata: &Metadata) -> bool {
    false
}

#[cfg(not(unix))]
pub fn inode(_metadata: &Metadata) -> u64 {
    0
}
