//! Compressed inputs, told by their first bytes. What cannot be unpacked is refused by name.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

type Packed = Box<dyn BufRead + Send>;

/// A way of packing bytes.
#[derive(Clone, Copy)]
pub enum Packing {
    Gzip,
    Zstd,
    /// One that is not read, with what to say about it.
    Refused(&'static str),
}

const XZ: &str = "it is compressed with xz; pipe it through `xz -dc`";
const BZIP2: &str = "it is compressed with bzip2; pipe it through `bzip2 -dc`";
const ZIP: &str = "it is a zip archive or a workbook, not text";

/// How each one begins. `?` stands for any byte.
const SIGNATURES: &[(&[u8], Packing)] = &[
    (b"\x1F\x8B", Packing::Gzip),
    (b"\x28\xB5\x2F\xFD", Packing::Zstd),
    // A frame that is to be skipped, with which the parallel compressor begins.
    (b"P*M\x18", Packing::Zstd),
    (b"\xFD7zXZ\0", Packing::Refused(XZ)),
    (b"BZh?1AY&SY", Packing::Refused(BZIP2)),
    (b"BZh?\x17rE8P\x90", Packing::Refused(BZIP2)),
    (b"PK\x03\x04", Packing::Refused(ZIP)),
];

fn agree(signature: &[u8], opening: &[u8]) -> bool {
    let mut pairs = signature.iter().zip(opening);
    pairs.all(|(own, byte)| own == byte || *own == b'?')
}

impl Packing {
    /// That of an input which begins with `opening`.
    pub fn of(opening: &[u8]) -> Option<Packing> {
        SIGNATURES
            .iter()
            .find(|(signature, _)| signature.len() <= opening.len() && agree(signature, opening))
            .map(|(_, packing)| *packing)
    }

    /// Whether more bytes could make a signature of `opening`.
    pub fn is_undecided(opening: &[u8]) -> bool {
        SIGNATURES
            .iter()
            .any(|(signature, _)| signature.len() > opening.len() && agree(signature, opening))
    }

    /// What `packed` unpacks to.
    pub fn unpack(self, packed: impl Read + Send + 'static) -> io::Result<Box<dyn Read + Send>> {
        let packed: Packed = Box::new(BufReader::with_capacity(32 << 10, packed));
        match self {
            Packing::Gzip => Ok(Box::new(Members(Some(GzDecoder::new(packed))))),
            #[cfg(feature = "cli")]
            Packing::Zstd => Ok(Box::new(super::zstd::Frames::new(packed))),
            #[cfg(not(feature = "cli"))]
            Packing::Zstd => Err(io::Error::other("it is compressed with zstd")),
            Packing::Refused(reason) => Err(io::Error::other(reason)),
        }
    }
}

/// The members of a gzip file, one after another. Tapes and some archivers pad them with zeros.
struct Members(Option<GzDecoder<Packed>>);

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = pass_zeros(member.get_mut())?;
            let ended = self.0.take().filter(|_| has_more);
            self.0 = ended.map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

/// Passes over zero bytes, and says whether another byte follows.
fn pass_zeros(packed: &mut Packed) -> io::Result<bool> {
    loop {
        let bytes = packed.fill_buf()?;
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!bytes.is_empty());
        }
        packed.consume(zeros);
    }
}
