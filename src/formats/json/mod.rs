//! The `json` format, one array whose elements are the records, and JSON itself.

mod array;
mod cursor;
mod shapes;
mod write;

pub use array::ArraySplitter;
pub use cursor::Cursor;
pub use write::JsonEncoder;

use super::codec::{Codec, Layout};

/// Arrays give their elements, and any other value is one record. A whole result is one value on one line.
pub const CODEC: Codec = Codec {
    endings: &["json"],
    splitter: |options| Box::new(array::ArraySplitter::new(options)),
    encoder: || Box::new(JsonEncoder::default()),
    layout: Layout::Result,
};
