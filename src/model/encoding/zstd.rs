//! Unpacking zstd. The decoder knows one frame, and a file may have many.

use std::io::{self, BufRead, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

/// The frames of a zstd file, one after another.
pub struct Frames<Packed> {
    packed: Packed,
    decoder: FrameDecoder,
    is_in_frame: bool,
}

impl<Packed: BufRead> Frames<Packed> {
    /// The place before the first frame.
    pub fn new(packed: Packed) -> Frames<Packed> {
        Frames {
            packed,
            decoder: FrameDecoder::new(),
            is_in_frame: false,
        }
    }

    /// Reads the header of a frame, or all of one that holds no data.
    fn begin_frame(&mut self) -> io::Result<()> {
        match self.decoder.reset(&mut self.packed) {
            Ok(()) => self.is_in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                let mut frame = self.packed.by_ref().take(length.into());
                if io::copy(&mut frame, &mut io::sink())? < length.into() {
                    return Err(unreadable("it ends too soon"));
                }
            }
            Err(cause) => return Err(unreadable(cause)),
        }
        Ok(())
    }

    fn end_frame(&mut self) -> io::Result<()> {
        self.is_in_frame = false;
        let stated = self.decoder.get_checksum_from_data();
        if stated.is_some() && stated != self.decoder.get_calculated_checksum() {
            return Err(unreadable("its checksum is wrong"));
        }
        Ok(())
    }
}

impl<Packed: BufRead> Read for Frames<Packed> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.is_in_frame {
                if self.packed.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.begin_frame()?;
            } else if self.decoder.can_collect() > 0 {
                return self.decoder.read(buffer);
            } else if self.decoder.is_finished() {
                self.end_frame()?;
            } else {
                self.decoder
                    .decode_blocks(&mut self.packed, BlockDecodingStrategy::UptoBlocks(1))
                    .map_err(unreadable)?;
            }
        }
    }
}

fn unreadable(cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("the zstd data cannot be unpacked: {cause}"))
}
