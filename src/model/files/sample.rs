//! Recognising a file that grows, by the bytes before some place in it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use twox_hash::XxHash3_64;

use crate::model::value::packing::stored;

/// A hash of the last bytes before an offset.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Sample {
    pub end: u64,
    hash: u64,
}

stored!(Sample { end, hash });

impl Sample {
    /// How many bytes it is of, if the file has as many.
    pub const SIZE: usize = 1024;

    /// That of these `bytes`, which come before `end`.
    pub fn new(end: u64, bytes: &[u8]) -> Sample {
        let hash = XxHash3_64::oneshot(bytes);
        Sample { end, hash }
    }

    /// The bytes that the sample of `file` before `end` is of. It fails if the file is shorter.
    pub fn bytes(mut file: &File, end: u64) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; end.min(Sample::SIZE as u64) as usize];
        file.seek(SeekFrom::Start(end - bytes.len() as u64))?;
        file.read_exact(&mut bytes).map(|()| bytes)
    }

    /// Whether `file` has those bytes there.
    pub fn is_in(self, file: &File) -> bool {
        Sample::bytes(file, self.end).is_ok_and(|bytes| Sample::new(self.end, &bytes) == self)
    }

    pub fn is_full(self) -> bool {
        self.end >= Sample::SIZE as u64
    }
}
