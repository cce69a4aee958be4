//! The header of a WAV file, which is all that comes before its samples. It is read without seeking, as a pipe needs.

use std::io::{self, Read};

use super::{Depth, Frame};
use crate::model::encoding::{Signature, Text, kind_of};

/// How a file begins, and how one of over 4 GiB does.
const SIGNATURES: [Signature; 2] = [Signature(b"RIFF????WAVE"), Signature(b"RF64????WAVE")];

/// The codes of the encodings.
const INTEGERS: u16 = 1;
const FLOATS: u16 = 3;
/// This one says that the true code comes later, as the first bytes of a longer name.
const EXTENSIBLE: u16 = 0xFFFE;

/// The rest of that name.
const NAME_ENDING: &[u8; 14] = b"\0\0\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71";

/// The length that is written before the true one is known. sox knows this one, and others read as far as there are samples.
const UNKNOWN_LENGTH: u64 = 0x7FFF_F000;

/// The greatest length that a header has room for.
pub const LONGEST: u64 = u32::MAX as u64 - 128;

/// What a header says.
pub struct Header {
    pub frame: Frame,
    pub rate: u32,
    /// How many bytes the samples take. A writer that cannot seek does not know.
    pub length: Option<u64>,
}

/// Whether `text`, of which nothing has been read, is a WAV file.
pub fn is_wav(text: &mut Text) -> io::Result<bool> {
    Ok(text.begins_with(SIGNATURES[0])? || text.begins_with(SIGNATURES[1])?)
}

impl Header {
    /// Reads as far as the first sample. It also gives how many bytes of other chunks follow the last.
    pub fn read(input: &mut impl Read) -> io::Result<(Header, u64)> {
        let mut chunks = Chunks::open(input)?;
        let (mut format, mut long_length) = (None, None);
        loop {
            let (name, size) = chunks.next()?;
            match &name {
                b"data" => {
                    let (frame, rate) = format.ok_or_else(|| {
                        damaged("its samples come before the chunk that describes them")
                    })?;
                    let rest = chunks.total.saturating_sub(chunks.passed);
                    let length = match size {
                        u32::MAX => long_length.filter(|length| (1..u64::MAX).contains(length)),
                        // An empty file has no samples either way, unless other chunks follow.
                        0 if rest == 0 || is_placeholder(chunks.total) => None,
                        _ if is_placeholder(size.into()) => None,
                        _ => Some(size.into()),
                    };
                    let header = Header {
                        frame,
                        rate,
                        length,
                    };
                    return Ok((header, rest.saturating_sub(length.unwrap_or(0))));
                }
                b"fmt " => format = Some(read_format(&chunks.beginning(size)?)?),
                b"ds64" => {
                    if let [total, length, ..] = chunks.beginning(size)?.as_chunks().0 {
                        chunks.total = u64::from_le_bytes(*total);
                        long_length = Some(u64::from_le_bytes(*length));
                    }
                }
                _ => _ = chunks.beginning(size)?,
            }
        }
    }

    /// The bytes. How many they are does not depend on the length, so they can be replaced once that is known.
    pub fn bytes(&self) -> Vec<u8> {
        let format = self.format_chunk();
        // Any encoding but plain integers has to count its frames in a chunk of its own.
        let has_count = format.len() > 16;
        let overhead = 20 + format.len() as u64 + if has_count { 12 } else { 0 };
        let size = self.frame.size() as u64;
        let length = self.length.filter(|length| *length <= LONGEST);
        let length = length.unwrap_or(UNKNOWN_LENGTH);
        let stated = |number: u64| (number as u32).to_le_bytes();

        let total = overhead + length + length % 2;
        let mut bytes = [*b"RIFF", stated(total), *b"WAVE", *b"fmt "].concat();
        bytes.extend((format.len() as u32).to_le_bytes());
        bytes.extend(format);
        if has_count {
            bytes.extend(b"fact\x04\0\0\0");
            bytes.extend(stated(length / size));
        }
        bytes.extend(b"data");
        bytes.extend(stated(length));
        bytes
    }

    fn format_chunk(&self) -> Vec<u8> {
        let Frame { depth, channels } = self.frame;
        let (size, bits) = (self.frame.size() as u16, 8 * depth.size() as u16);
        let encoding = if depth.is_float() { FLOATS } else { INTEGERS };
        // More readers know the short form, but with integers it is only for one or two channels.
        let is_extensible = channels > 2 && !depth.is_float();
        let mut chunk = Vec::new();
        chunk.extend(if is_extensible { EXTENSIBLE } else { encoding }.to_le_bytes());
        chunk.extend(channels.to_le_bytes());
        chunk.extend(self.rate.to_le_bytes());
        chunk.extend(self.rate.saturating_mul(size.into()).to_le_bytes());
        chunk.extend(size.to_le_bytes());
        chunk.extend(bits.to_le_bytes());
        if is_extensible {
            // The size of the extension, the bits that count, and no places of loudspeakers.
            for word in [22, bits, 0, 0, encoding] {
                chunk.extend(word.to_le_bytes());
            }
            chunk.extend(NAME_ENDING);
        } else if depth.is_float() {
            chunk.extend([0, 0]);
        }
        chunk
    }
}

/// Whether `size` is what a writer puts for one that it does not know. Each has its own, just below 2 or 4 GiB.
fn is_placeholder(size: u64) -> bool {
    matches!(size, 0x7FFF_0000..=0x8000_0100 | 0xFFFF_0000..=0xFFFF_FFFF)
}

/// The frames and the rate that the chunk `fmt ` describes.
fn read_format(chunk: &[u8]) -> io::Result<(Frame, u32)> {
    let word = |place: usize| match chunk.get(place..) {
        Some(&[low, high, ..]) => Ok(u16::from_le_bytes([low, high])),
        _ => Err(damaged("the chunk that describes its samples is too short")),
    };
    let (channels, size, bits) = (word(2)?, word(12)?, word(14)?);
    let rate = u32::from(word(4)?) | u32::from(word(6)?) << 16;
    let encoding = match word(0)? {
        EXTENSIBLE => word(24)?,
        encoding => encoding,
    };
    // Bits that do not fill their bytes, as 12 or 20, are the high ones.
    let depth = match (encoding, bits) {
        (INTEGERS, 1..=8) => Depth::Integer8,
        (INTEGERS, 9..=16) => Depth::Integer16,
        (INTEGERS, 17..=24) => Depth::Integer24,
        (INTEGERS, 25..=32) => Depth::Integer32,
        (FLOATS, 32) => Depth::Float32,
        (FLOATS, 64) => Depth::Float64,
        _ => return Err(unsupported(encoding, bits)),
    };
    let frame = Frame { depth, channels };
    if channels == 0 {
        return Err(damaged("it has no channels"));
    }
    if rate == 0 {
        return Err(damaged("its rate is 0"));
    }
    if usize::from(size) != frame.size() {
        let needed = frame.size();
        return Err(damaged(&format!(
            "a frame is said to take {size} bytes, but its channels and bits take {needed}"
        )));
    }
    Ok((frame, rate))
}

fn unsupported(encoding: u16, bits: u16) -> io::Error {
    let samples = match encoding {
        INTEGERS => format!("integers of {bits} bits"),
        FLOATS => format!("floats of {bits} bits"),
        0x02 | 0x11 => "in ADPCM".into(),
        0x06 => "in A-law".into(),
        0x07 => "in µ-law".into(),
        0x31 => "in GSM".into(),
        0x50 | 0x55 => "in MPEG".into(),
        _ => format!("in the encoding 0x{encoding:04X}"),
    };
    io::Error::other(format!(
        "its samples are {samples}, which fpnet does not read; `sox FILE -e signed -b 16 NEW.wav` converts most sound"
    ))
}

fn damaged(problem: &str) -> io::Error {
    io::Error::other(format!("the WAV header is damaged: {problem}"))
}

fn cut_short() -> io::Error {
    io::Error::other("the WAV file is cut short: it ends before its samples begin")
}

/// A place between two chunks.
struct Chunks<'a, Input> {
    input: &'a mut Input,
    /// How many bytes are said to follow the file's first eight, and how many of those have been read.
    total: u64,
    passed: u64,
    /// Whether the last chunk had an odd size, and so should be followed by a zero.
    is_odd: bool,
}

impl<'a, Input: Read> Chunks<'a, Input> {
    /// How many bytes of a chunk are ever looked at.
    const BEGINNING: u32 = 40;

    fn open(input: &'a mut Input) -> io::Result<Self> {
        let mut opening = Vec::new();
        input.by_ref().take(12).read_to_end(&mut opening)?;
        match opening[..] {
            [_, _, _, _, first, second, third, fourth, ..]
                if SIGNATURES.iter().any(|own| own.begins(&opening)) =>
            {
                Ok(Chunks {
                    input,
                    total: u32::from_le_bytes([first, second, third, fourth]).into(),
                    passed: 4,
                    is_odd: false,
                })
            }
            [] => Err(io::Error::other("it is empty, and so no WAV file")),
            _ if opening.len() < 12 && opening.starts_with(b"RIFF") => Err(cut_short()),
            _ => Err(io::Error::other(match kind_of(&opening) {
                Some(kind) => format!("it is {kind}, and fpnet reads only plain WAV files"),
                None => "it does not begin as a WAV file does; --from s16le or --from f32le reads samples with no header".into(),
            })),
        }
    }

    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<()> {
        self.passed += buffer.len() as u64;
        match self.input.read_exact(buffer) {
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => Err(cut_short()),
            outcome => outcome,
        }
    }

    /// The name and the size of the next chunk.
    fn next(&mut self) -> io::Result<([u8; 4], u32)> {
        let (mut name, mut size) = ([0; 4], [0; 4]);
        self.fill(&mut name[..1])?;
        // Some writers leave out the zero, so a letter is the start of the name.
        if self.is_odd && !name[0].is_ascii_alphabetic() {
            self.fill(&mut name[..1])?;
        }
        self.fill(&mut name[1..])?;
        self.fill(&mut size)?;
        if !name.iter().all(|byte| matches!(byte, b' '..=b'~')) {
            return Err(damaged("a chunk is not followed by another"));
        }
        Ok((name, u32::from_le_bytes(size)))
    }

    /// Passes over the content of a chunk of this `size`, and gives its first bytes.
    fn beginning(&mut self, size: u32) -> io::Result<Vec<u8>> {
        let mut beginning = vec![0; size.min(Self::BEGINNING) as usize];
        self.fill(&mut beginning)?;
        let rest = size.saturating_sub(Self::BEGINNING).into();
        self.passed += io::copy(&mut self.input.by_ref().take(rest), &mut io::sink())?;
        self.is_odd = size % 2 == 1;
        Ok(beginning)
    }
}
