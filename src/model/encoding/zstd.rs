//! Decoding one frame of zstd.

use std::io;

use zstd::stream::raw::{DParameter, Decoder, InBuffer, Operation, OutBuffer};
use zstd::zstd_safe::get_frame_content_size;

use super::compression::{Decompressor, Step};

/// The most bytes in the header of a frame.
const LONGEST_HEADER: usize = 18;

/// The logarithm of the largest window that `zstd --long` uses.
const LARGEST_WINDOW: u32 = if usize::BITS < 64 { 30 } else { 31 };

/// A place in a frame, which may be a skippable one.
pub struct Frame {
    decoder: Decoder<'static>,
    /// Its first bytes, which may state its size.
    header: Vec<u8>,
    size: u64,
}

impl Frame {
    /// The place before one.
    pub fn new() -> io::Result<Frame> {
        let mut decoder = Decoder::new()?;
        decoder.set_parameter(DParameter::WindowLogMax(LARGEST_WINDOW))?;
        Ok(Frame {
            decoder,
            header: Vec::new(),
            size: 0,
        })
    }

    /// The library checks the size too, but not if the last block is empty.
    fn has_wrong_size(&self) -> bool {
        matches!(get_frame_content_size(&self.header), Ok(Some(stated)) if stated != self.size)
    }
}

impl Decompressor for Frame {
    fn step(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        let (mut source, mut target) = (InBuffer::around(input), OutBuffer::around(output));
        let wanted = self.decoder.run(&mut source, &mut target);
        let (read, written) = (source.pos(), target.pos());
        let room = LONGEST_HEADER - self.header.len();
        self.header.extend(&input[..read.min(room)]);
        self.size += written as u64;
        let has_ended = match wanted {
            Ok(0) if self.has_wrong_size() => Err(io::Error::other(
                "a frame does not have the size that it states",
            )),
            wanted => wanted.map(|wanted| wanted == 0),
        };
        Step {
            read,
            written,
            has_ended,
        }
    }
}
