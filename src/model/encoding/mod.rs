//! From bytes to text, for programs and data alike: compression, encodings and line ends. Binary data is refused.

mod binary;
mod compression;
mod decoder;
mod decompressed;
mod line_ends;
mod mixed;
mod signature;
mod whole;
#[cfg(feature = "compression")]
mod zstd;

pub use binary::kind_of;
pub use decoder::{Following, Text};
pub use line_ends::LineEnds;
pub use signature::Signature;
pub use whole::decode_text;
