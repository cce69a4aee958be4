//! Sound: WAV files, and raw samples with no header. A sample is a float from -1 to 1, and a frame of several
//! channels is a sequence of those.
//!
//! Sound is no text, so it has no splitter. [`Blocks`](super::Blocks) hands the bytes of such an input to a [`SampleReader`].

mod depth;
mod read;
mod wav;
mod write;

pub use depth::Depth;
pub use read::SampleReader;
pub use wav::is_wav;

use super::codec::{Codec, Layout};
use super::fp;
use write::SampleEncoder;

/// The most channels that are written, or read with no header. A longer frame is likely to be a whole signal.
pub const MOST_CHANNELS: u16 = 256;

/// A header, and then samples of the depth that it names.
pub const WAV: Codec = Codec {
    endings: &["wav"],
    encoder: || Box::new(SampleEncoder::wav()),
    layout: Layout::Binary,
    ..fp::CODEC
};

/// Integers of 16 bits, with the low byte first.
pub const S16LE: Codec = Codec {
    endings: &["s16le"],
    encoder: || Box::new(SampleEncoder::raw(Depth::Integer16)),
    ..WAV
};

/// Floats of 32 bits, with the low byte first.
pub const F32LE: Codec = Codec {
    endings: &["f32le"],
    encoder: || Box::new(SampleEncoder::raw(Depth::Float32)),
    ..WAV
};

/// What is known of a signal besides its samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sampling {
    /// How many frames there are in a second.
    pub rate: Option<u32>,
    /// How a sample is stored.
    pub depth: Option<Depth>,
    /// How many samples a frame has.
    pub channels: Option<u16>,
}

/// How the frames of a file are stored.
#[derive(Clone, Copy)]
struct Frame {
    depth: Depth,
    /// At least one.
    channels: u16,
}

impl Frame {
    /// How many bytes one takes.
    fn size(self) -> usize {
        self.depth.size() * usize::from(self.channels)
    }
}
