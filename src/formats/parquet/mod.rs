//! Apache Parquet, by Apache's own crate, which decodes and encodes the pages.
//!
//! To read, the `footer` gives the schema and each `row_group`, unless its `statistics` exclude it. The crate's `arrays`
//! become columns, with the meaning of each `leaf`. To `write`, the first rows settle a `column_type` for each field.

mod arrays;
mod column_type;
mod file;
mod footer;
mod leaf;
mod read;
mod row_group;
mod statistics;
mod times;
mod write;

pub use file::is_guarded;
pub use read::ParquetReader;

use super::codec::{Codec, Layout};
use super::fp;

pub const CODEC: Codec = Codec {
    endings: &["parquet", "parq", "pq"],
    encoder: || Box::new(write::ParquetEncoder::default()),
    layout: Layout::Binary,
    ..fp::CODEC
};

/// How deeply lists and records may nest in a column. Each level takes some of the native stack.
const DEEPEST: usize = 64;
