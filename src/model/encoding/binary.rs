//! Telling binary data from text, by a sample of an input's first bytes.
//!
//! Text may have stray bytes, a control character or two as separators, and the run of zeros that a crash
//! leaves in a log. So one odd byte proves nothing: it takes a signature, or many odd bytes.

use std::collections::HashSet;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::signature::Signature;

/// How many bytes a sample has at most.
pub const SAMPLE_SIZE: usize = 4096;

/// Signatures that no text begins with, and what they show.
const SIGNATURES: &[(&[u8], &str)] = &[
    (b"PK\x03\x04", "a zip archive or an xlsx workbook"),
    (b"PK\x05\x06", "a zip archive"),
    (b"7z\xBC\xAF\x27\x1C", "a 7z archive"),
    (b"Rar!\x1A\x07", "a RAR archive"),
    (b"\x04\x22\x4D\x18", "compressed with lz4"),
    (b"LZIP\x01", "compressed with lzip"),
    (b"\x1F\x9D", "compressed with `compress`"),
    (
        b"\xD0\xCF\x11\xE0",
        "an xls workbook or another Office file",
    ),
    (b"SQLite format 3\0", "an SQLite database"),
    (b"PAR1\x15", "a Parquet file"),
    (b"ARROW1\0", "an Arrow file"),
    (b"\xFF\xFF\xFF\xFF??\0\0\x10\0\0\0", "an Arrow stream"),
    (b"Obj\x01", "an Avro file"),
    (b"\x89HDF", "an HDF5 file"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"%PDF-", "a PDF document"),
    (b"\x89PNG", "a PNG image"),
    (b"\xFF\xD8\xFF", "a JPEG image"),
    (b"II*\0", "a TIFF image"),
    (b"MM\0*", "a TIFF image"),
    (b"BM????\0\0\0\0", "a BMP image"),
    (b"RIFF????WEBP", "a WebP image"),
    (b"RIFF????WAVE", "a WAV file"),
    (b"RIFX????WAVE", "a big-endian WAV file"),
    (b"FORM????AIF", "an AIFF file"),
    (b".snd\0", "an AU file"),
    (b"OggS\0", "an Ogg file"),
    (b"\0\0\0?ftyp", "an MP4 file"),
    (b"\x7FELF", "an executable"),
    (b"MZ\x90\0", "an executable"),
    (b"\0asm", "a WebAssembly module"),
];

/// Signatures that a header could begin with too, so they count only if a control character soon follows.
const WORDS: &[(&[u8], &str)] = &[
    (b"PAR1", "a Parquet file"),
    (b"ARROW1", "an Arrow file"),
    (b"GIF87a", "a GIF image"),
    (b"GIF89a", "a GIF image"),
    (b"fLaC", "a FLAC file"),
    (b"ID3", "an MP3 file"),
];

/// Where a tar archive has its signature, after the name of its first file.
const TAR_SIGNATURE: usize = 257;

/// Why the input that begins with `sample` is refused, if it is of a kind that has a name.
pub fn refusal_by_name(sample: &[u8]) -> Option<String> {
    if let Some([b'u', b's', b't', b'a', b'r', 0 | b' ', ..]) = sample.get(TAR_SIGNATURE..)
        && sample[..TAR_SIGNATURE].contains(&0)
    {
        return Some("it is a tar archive, not text; `tar -xOf` prints the files in one".into());
    }
    if sample.starts_with(b"\xFF\xFE\0\0") || sample.starts_with(b"\0\0\xFE\xFF") {
        return Some("it is UTF-32; `iconv -f UTF-32 -t UTF-8` converts it".into());
    }
    kind_of(sample).map(|name| format!("it is {name}, not text"))
}

/// The kind of file that begins with `sample`, if it has a known signature.
pub fn kind_of(sample: &[u8]) -> Option<&'static str> {
    let has_control = sample.iter().take(16).any(|&byte| is_odd(byte.into()));
    let words = if has_control { WORDS } else { &[] };
    let mut kinds = SIGNATURES.iter().chain(words);
    let (_, name) = kinds.find(|(bytes, _)| Signature(bytes).begins(sample))?;
    Some(name)
}

/// Whether `sample` has too many odd characters for a text in `encoding`, or else in UTF-8 or Windows-1252.
pub fn looks_binary(sample: &[u8], encoding: Option<&'static Encoding>) -> bool {
    let (codes, strays) = match encoding {
        Some(encoding) if encoding == UTF_16LE => (utf16_codes(sample, u16::from_le_bytes), 0),
        Some(encoding) if encoding == UTF_16BE => (utf16_codes(sample, u16::from_be_bytes), 0),
        _ if !sample.iter().any(|&byte| is_odd(byte.into())) => return false,
        _ => (
            Vec::from_iter(sample.iter().map(|&byte| u32::from(byte))),
            sample
                .utf8_chunks()
                .map(|chunk| chunk.invalid().len())
                .sum(),
        ),
    };
    is_noise(&codes, strays) || is_full_of_zeros(&codes) || begins_oddly(&codes)
}

/// Whether odd characters are frequent and of many kinds, as in compressed data, sound or floats.
/// `strays` is how many bytes are not UTF-8.
fn is_noise(codes: &[u32], strays: usize) -> bool {
    let odd = Vec::from_iter(codes.iter().filter(|&&code| is_odd(code)));
    let kinds = HashSet::<_>::from_iter(&odd).len();
    let has_many_strays = strays >= 4 && 10 * strays >= codes.len();
    50 * odd.len() >= codes.len() && (kinds >= 6 || (kinds >= 2 && has_many_strays))
}

/// Whether zeros come again and again, as in an array of small numbers or in padded fields.
fn is_full_of_zeros(codes: &[u32]) -> bool {
    let runs = || codes.split(|&code| code != 0).filter(|run| !run.is_empty());
    let (all, long) = (runs().count(), runs().filter(|run| run.len() > 1).count());
    (all >= 4 && 5 * all >= 2 * codes.len()) || (long >= 4 && 100 * long >= codes.len())
}

/// Whether most of the first line is odd.
fn begins_oddly(codes: &[u32]) -> bool {
    let line = codes.split(|&code| code == u32::from(b'\n')).next();
    let line = line.unwrap_or_default();
    let odd = line.iter().filter(|&&code| is_odd(code)).count();
    odd >= 3 && 2 * odd > line.len()
}

/// Whether text has no use for the character: a control that neither lays out a page, drives a terminal nor
/// separates fields, half of a surrogate pair, or one for private use.
fn is_odd(code: u32) -> bool {
    matches!(code, 0..=6 | 0x0E..=0x1A | 0x7F | 0xD800..=0xF8FF)
}

/// The characters of UTF-16, with each lone surrogate as itself.
fn utf16_codes(sample: &[u8], unit: fn([u8; 2]) -> u16) -> Vec<u32> {
    let units = sample.as_chunks().0.iter().map(|pair| unit(*pair));
    char::decode_utf16(units)
        .map(|decoded| decoded.map_or_else(|lone| lone.unpaired_surrogate().into(), u32::from))
        .collect()
}
