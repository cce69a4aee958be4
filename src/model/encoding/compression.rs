//! The kinds of compression that are read: how each is told, and one interface to their decoders.

use std::io;

use super::signature::Signature;

/// A way of compressing bytes.
#[derive(Clone, Copy)]
pub enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

/// How each one begins.
const SIGNATURES: &[(Signature, Compression)] = &[
    // With its only method, since any two bytes are also a likely sample of raw sound.
    (Signature(b"\x1F\x8B\x08"), Compression::Gzip),
    (Signature(b"\x28\xB5\x2F\xFD"), Compression::Zstd),
    // The sixteen kinds of skippable frame. Parallel compressors begin with one.
    (Signature(b"?*M\x18"), Compression::Zstd),
    (Signature(b"\xFD7zXZ\0"), Compression::Xz),
    (Signature(b"BZh?1AY&SY"), Compression::Bzip2),
    // An empty stream.
    (Signature(b"BZh?\x17rE8P\x90"), Compression::Bzip2),
];

/// Decodes one stream, which gzip calls a member and zstd a frame. It never waits for input.
pub trait Decompressor: Send {
    /// Decodes as much of `input` as fits into `output`.
    fn step(&mut self, input: &[u8], output: &mut [u8]) -> Step;
}

/// What one call of a decoder has done.
pub struct Step {
    /// How many bytes of the input it has taken.
    pub read: usize,
    /// How many it has written, even if it then failed.
    pub written: usize,
    /// Whether the stream has ended, or what is wrong with it.
    pub has_ended: io::Result<bool>,
}

impl Compression {
    /// That of an input which begins with `opening`.
    pub fn of(opening: &[u8]) -> Option<Compression> {
        SIGNATURES
            .iter()
            .find(|(signature, _)| signature.begins(opening))
            .map(|(_, compression)| *compression)
    }

    /// Whether more bytes could make a signature of `opening`.
    pub fn is_undecided(opening: &[u8]) -> bool {
        SIGNATURES
            .iter()
            .any(|(signature, _)| signature.may_complete(opening))
    }

    /// What messages call it.
    pub fn name(self) -> &'static str {
        match self {
            Compression::Gzip => "gzip",
            Compression::Zstd => "zstd",
            Compression::Xz => "xz",
            Compression::Bzip2 => "bzip2",
        }
    }

    /// A decoder for the next stream.
    pub fn decompressor(self) -> io::Result<Box<dyn Decompressor>> {
        Ok(match self {
            Compression::Gzip => Box::new(flate2::Decompress::new_gzip(15)),
            #[cfg(feature = "compression")]
            Compression::Zstd => Box::new(super::zstd::Frame::new()?),
            #[cfg(feature = "compression")]
            Compression::Xz => Box::new(liblzma::stream::Stream::new_stream_decoder(u64::MAX, 0)?),
            #[cfg(feature = "compression")]
            Compression::Bzip2 => Box::new(bzip2::Decompress::new(false)),
            #[cfg(not(feature = "compression"))]
            _ => return Err(io::Error::other("that takes the feature `compression`")),
        })
    }
}

/// Implements [`Decompressor`] for a decoder that counts its bytes as zlib's does.
macro_rules! counting_decompressor {
    ($decoder:ty, $method:ident($($setting:expr)?), $end:path) => {
        impl Decompressor for $decoder {
            fn step(&mut self, input: &[u8], output: &mut [u8]) -> Step {
                let (read, written) = (self.total_in(), self.total_out());
                let status = self.$method(input, output, $($setting)?);
                Step {
                    read: (self.total_in() - read) as usize,
                    written: (self.total_out() - written) as usize,
                    has_ended: status.map(|status| status == $end).map_err(io::Error::other),
                }
            }
        }
    };
}

counting_decompressor!(
    flate2::Decompress,
    decompress(flate2::FlushDecompress::None),
    flate2::Status::StreamEnd
);

#[cfg(feature = "compression")]
counting_decompressor!(
    liblzma::stream::Stream,
    process(liblzma::stream::Action::Run),
    liblzma::stream::Status::StreamEnd
);

#[cfg(feature = "compression")]
counting_decompressor!(bzip2::Decompress, decompress(), bzip2::Status::StreamEnd);
