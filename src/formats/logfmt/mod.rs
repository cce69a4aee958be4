//! The `logfmt` format: one record a line, as in `level=warn msg="no route" retry`.

mod pairs;
mod read;
mod write;

use super::Format;
use super::codec::{Codec, Layout};
use super::lines::ByLine;

/// Every line that is not blank is a record.
pub const CODEC: Codec = Codec {
    endings: &["logfmt"],
    splitter: |options| Box::new(ByLine::new(Format::Logfmt, read::parse, options)),
    encoder: || Box::new(write::PairEncoder::default()),
    layout: Layout::Element,
};
