//! From bytes to text, for programs and data alike: compression, encodings and line ends.

mod decoder;
mod line_ends;
mod mixed;
mod packing;
mod whole;
#[cfg(feature = "cli")]
mod zstd;

pub use decoder::{Sequel, Text};
pub use line_ends::LineEnds;
pub use whole::decode_text;
