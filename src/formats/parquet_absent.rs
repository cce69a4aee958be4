//! What stands for Parquet in a build without that feature.

use std::io;
use std::path::Path;

use arcstr::ArcStr;

use super::codec::{Codec, Encoder, Layout, Parser};
use super::{ReadOptions, WriteError, fp};
use crate::model::encoding::Text;
use crate::model::value::Event;

const REFUSAL: &str = "this build of fpnet lacks the feature `parquet`";

pub const CODEC: Codec = Codec {
    endings: &["parquet", "parq", "pq"],
    encoder: || Box::new(Refusal),
    layout: Layout::Binary,
    ..fp::CODEC
};

struct Refusal;

impl Encoder for Refusal {
    fn event(&mut self, _: &Event, _: usize, _: &mut Vec<u8>) -> Result<(), WriteError> {
        Err(WriteError::Other(REFUSAL.into()))
    }

    fn release_rows(&mut self, _: &mut Vec<u8>) -> Result<bool, WriteError> {
        Err(WriteError::Other(REFUSAL.into()))
    }
}

/// There is none.
pub enum ParquetReader {}

impl ParquetReader {
    pub fn open(_: Option<&Path>, _: &mut Text, _: &ReadOptions) -> io::Result<ParquetReader> {
        Err(io::Error::other(REFUSAL))
    }

    pub fn columns(&self) -> Vec<ArcStr> {
        match *self {}
    }

    pub fn skip(&mut self, _: usize) {}

    pub fn next_block(&mut self) -> Option<(usize, Parser)> {
        None
    }
}

#[cfg(feature = "cli")]
pub fn is_guarded() -> bool {
    false
}
