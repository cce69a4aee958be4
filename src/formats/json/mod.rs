//! The `json` format, one array whose elements are the records, and JSON itself.

mod array;
mod cursor;
mod shapes;
mod surrogates;
mod template;
mod write;

pub use array::ArraySplitter;
pub use cursor::Cursor;
pub use template::Template;

use super::codec::{Codec, Layout};
use super::comments::without_comments;
use crate::model::value::JsonWriter;

/// Arrays give their elements, and any other value is one record. A whole result is one value on one line.
pub const CODEC: Codec = Codec {
    endings: &["json"],
    splitter: |options| without_comments(ArraySplitter::new(options), options),
    encoder: || Box::new(JsonWriter::default()),
    layout: Layout::Result,
};
