//! Files for what does not fit in memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

/// A file of parts that are written once, and read in any order.
///
/// It has no name, so nobody else can open it, and it is gone however the process ends.
pub struct TemporaryFile {
    file: File,
    length: u64,
}

/// Where a part lies in its file.
#[derive(Clone, Copy)]
pub struct Extent {
    start: u64,
    length: usize,
}

impl TemporaryFile {
    /// An empty one in `folder`.
    pub fn new(folder: &Path) -> io::Result<TemporaryFile> {
        let file = tempfile::tempfile_in(folder)?;
        Ok(TemporaryFile { file, length: 0 })
    }

    /// Writes `bytes` as a new part.
    pub fn append(&mut self, bytes: &[u8]) -> io::Result<Extent> {
        let (start, length) = (self.length, bytes.len());
        self.file.seek(SeekFrom::Start(start))?;
        self.file.write_all(bytes)?;
        self.length += length as u64;
        Ok(Extent { start, length })
    }

    /// The bytes of a part.
    pub fn read(&mut self, extent: Extent) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; extent.length];
        self.file.seek(SeekFrom::Start(extent.start))?;
        self.file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

/// The message for such a file in `folder` that could not be made, written or read.
pub fn failure(folder: &Path, cause: &io::Error) -> String {
    format!(
        "cannot keep a temporary file in {}: {cause}; --temp names another folder, and --max-memory raises the limit",
        folder.display()
    )
}
