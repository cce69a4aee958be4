//! WAV files as other programs write them, damaged ones, and raw samples.

use std::io::Write;

use fastrand::Rng;

use super::Format::{F32le, S16le, Wav};
use super::*;
use crate::formats::{Depth, Sampling};
use crate::languages::fp::parse_object;

/// 0.5 and -1 in 16 bits.
const SAMPLES: &[u8] = b"\0\x40\0\x80";

fn chunk(name: &[u8; 4], content: &[u8]) -> Vec<u8> {
    let size = (content.len() as u32).to_le_bytes();
    [name, &size[..], content, &[0][..content.len() % 2]].concat()
}

fn words(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn description(encoding: u16, channels: u16, bits: u16) -> Vec<u8> {
    let size = channels * bits.div_ceil(8);
    words(&[encoding, channels, 100, 0, 100 * size, 0, size, bits])
}

fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

fn wav(description: &[u8], samples: &[u8]) -> Vec<u8> {
    riff(&[chunk(b"fmt ", description), chunk(b"data", samples)])
}

fn mono() -> Vec<u8> {
    wav(&description(1, 1, 16), SAMPLES)
}

/// `file` with another number at this `place`.
fn patched(mut file: Vec<u8>, place: usize, number: u32) -> Vec<u8> {
    file[place..place + 4].copy_from_slice(&number.to_le_bytes());
    file
}

fn read_wav(file: impl AsRef<[u8]>) -> String {
    with_warnings(file, ReadOptions::new(Wav))
}

/// The bytes for `result` as a pipe gets them, and as a file does.
fn encoded(format: Format, depth: Depth, result: &str) -> [Vec<u8>; 2] {
    let mut writer = Writer::new(format).with_sampling(Sampling {
        rate: Some(100),
        depth: Some(depth),
        channels: None,
    });
    let (mut walk, mut piped) = (Walk::new(parse_object(result).ok().unwrap()), Vec::new());
    while let Ok(Some(event)) = walk.step() {
        writer.event(&event, &mut piped).unwrap();
        let taken = walk.offer_elements(|run| Ok::<_, ()>(writer.elements(run, &mut piped)));
        assert!(taken.is_ok());
    }
    let amendment = writer.finish(&mut piped).amendment;
    let mut file = piped.clone();
    if let Some(amendment) = amendment {
        assert_eq!(amendment.written, file.len() as u64);
        file[..amendment.header.len()].copy_from_slice(&amendment.header);
        file.extend(amendment.padding);
    }
    [piped, file]
}

#[test]
fn every_depth_is_read_with_either_header() {
    let floats = [0.5f32.to_le_bytes(), (-1f32).to_le_bytes()].concat();
    let doubles = [0.5f64.to_le_bytes(), (-1f64).to_le_bytes()].concat();
    for (encoding, bits, samples) in [
        (1, 8, &b"\xC0\0"[..]),
        (1, 12, SAMPLES),
        (1, 16, SAMPLES),
        (1, 24, b"\0\0\x40\0\0\x80"),
        (1, 32, b"\0\0\0\x40\0\0\0\x80"),
        (3, 32, &floats),
        (3, 64, &doubles),
    ] {
        let plain = description(encoding, 1, bits);
        assert_eq!(read_wav(wav(&plain, samples)), "<0.5,-1.0>", "{bits}");
        let extension = words(&[22, bits, 3, 0, encoding, 0, 0, 0, 0, 0, 0, 0]);
        let extensible = [description(0xFFFE, 2, bits), extension].concat();
        assert_eq!(
            read_wav(wav(&extensible, samples)),
            "<<0.5,-1.0>>",
            "{bits}"
        );
    }
}

#[test]
fn other_chunks_are_passed_over() {
    let (format, data) = (
        chunk(b"fmt ", &description(1, 1, 16)),
        chunk(b"data", SAMPLES),
    );
    let (odd, long) = (chunk(b"note", b"abc"), chunk(b"JUNK", &[7; 999]));
    let unpadded = odd[..odd.len() - 1].to_vec();
    for chunks in [
        vec![odd.clone(), format.clone(), long.clone(), data.clone(), odd],
        vec![format.clone(), unpadded, data],
    ] {
        assert_eq!(read_wav(riff(&chunks)), "<0.5,-1.0>");
    }
    assert_eq!(read_wav(riff(&[format, chunk(b"data", b""), long])), "<>");
}

#[test]
fn a_length_that_is_not_known_is_read_to_the_end() {
    for (total, length) in [
        (0, 0),
        (36, 0),
        (0x7FFF_F024, 0x7FFF_F000),
        (u32::MAX, u32::MAX),
        (u32::MAX, 0),
    ] {
        let file = patched(patched(mono(), 4, total), 40, length);
        assert_eq!(read_wav(file), "<0.5,-1.0>", "{length:x}");
    }
    let padded = patched(wav(&description(1, 1, 24), b"\0\0\x40"), 40, u32::MAX);
    assert_eq!(read_wav(padded), "<0.5>");
}

#[test]
fn rf64_has_its_length_in_a_chunk() {
    let sizes = chunk(b"ds64", &[88u64, 4, 2].map(u64::to_le_bytes).concat());
    let data = patched(chunk(b"data", SAMPLES), 4, u32::MAX);
    let file = riff(&[
        sizes,
        mono()[12..36].to_vec(),
        data,
        chunk(b"note", b"abcd"),
    ]);
    let file = [b"RF64\xFF\xFF\xFF\xFF", &file[8..]].concat();
    assert_eq!(read_wav(file), "<0.5,-1.0>");
}

#[test]
fn a_wav_file_is_recognised_and_unpacked() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&mono()).unwrap();
    let unnamed = options(Wav, |own| own.format = None);
    for file in [mono(), packer.finish().unwrap()] {
        assert_eq!(outcome(file, &unnamed), "<0.5,-1.0>");
    }
    assert_eq!(outcome("RIFF\n", &unnamed), "<'RIFF'>");
}

#[test]
fn a_file_that_is_cut_anywhere_is_an_error() {
    let whole = mono();
    for length in 4..whole.len() {
        let outcome = read_wav(&whole[..length]);
        assert!(outcome.contains("is cut short"), "{length}: {outcome}");
    }
    assert_eq!(
        read_wav(&whole[..47]),
        "<0.5> in: the WAV file is cut short: it has 1 of its 2 frames"
    );
}

#[test]
fn what_cannot_be_read_is_named() {
    let floats = [0.5f32.to_le_bytes(), f32::NAN.to_le_bytes()].concat();
    for (file, expected) in [
        (Vec::new(), "it is empty"),
        (
            b"a,b\n1,2\n3,4\n5,6\n".to_vec(),
            "does not begin as a WAV file",
        ),
        (b"fLaC\0\0\0\x22\x10\0\x10\0".to_vec(), "a FLAC file"),
        ([b"RIFX", &mono()[4..]].concat(), "big-endian"),
        (wav(&description(7, 1, 8), b"ab"), "µ-law"),
        (wav(&description(1, 1, 48), b""), "integers of 48 bits"),
        (wav(&description(1, 0, 16), b""), "no channels"),
        (wav(&description(1, 1, 16)[..14], b""), "too short"),
        (patched(mono(), 24, 0), "its rate is 0"),
        (patched(mono(), 32, 16 << 16 | 3), "said to take 3 bytes"),
        (riff(&[chunk(b"data", SAMPLES)]), "come before"),
        (
            wav(&description(1, 2, 16), b"abcdef"),
            "ends inside frame 2",
        ),
        (
            wav(&description(3, 1, 32), &floats),
            "<0.5> in: frame 2 has a sample that is infinite",
        ),
        (
            [mono(), mono()].concat(),
            "<0.5,-1.0>\nin: 48 bytes follow the end",
        ),
    ] {
        let outcome = read_wav(file);
        assert!(outcome.contains(expected), "{outcome}");
    }
}

#[test]
fn a_damaged_header_gives_frames_or_an_error() {
    let mut random = Rng::with_seed(1);
    for _ in 0..2000 {
        let mut file = mono();
        for _ in 0..random.usize(1..4) {
            file[random.usize(..48)] = [0, 1, 3, 0xFF, random.u8(..)][random.usize(..5)];
        }
        let (frames, error) = records(Cursor::new(file), &ReadOptions::new(Wav));
        assert!(frames.elements().count() <= 4);
        assert!(error.is_none_or(|error| error.starts_with("in: ")));
    }
}

#[test]
fn raw_samples_are_read_by_frames() {
    let stereo = options(S16le, |own| own.channels = 2);
    assert_eq!(outcome(SAMPLES, &stereo), "<<0.5,-1.0>>");
    assert_eq!(outcome(b"", &stereo), "<>");
    assert!(outcome(b"abcdef", &stereo).contains("ends inside frame 2, after 2 of its 4 bytes"));
    assert!(outcome(mono(), &stereo).contains("it is a WAV file"));
    assert_eq!(
        outcome(2f32.to_le_bytes(), &ReadOptions::new(F32le)),
        "<2.0>"
    );
    // These are also the first bytes of gzip and of UTF-16.
    for opening in [b"\x1F\x8B\0\0", b"\xFF\xFE\0\0"] {
        assert!(outcome(opening, &ReadOptions::new(S16le)).ends_with(",0.0>"));
    }
}

#[test]
fn what_is_written_reads_back() {
    for depth in &[
        Depth::Integer8,
        Depth::Integer16,
        Depth::Integer24,
        Depth::Integer32,
        Depth::Float32,
        Depth::Float64,
    ] {
        for result in [
            "<>",
            "<0.5,-1.0,0.0,0.25,-0.125>",
            "<<0.5,-1.0>,<0.0,0.25>,<0.75,0.0>>",
            "<<0.5,-1.0,0.0>,<0.25,0.0,-0.5>,<0.0,0.0,0.5>>",
        ] {
            for bytes in encoded(Wav, *depth, result) {
                assert_eq!(read_wav(bytes), result, "{depth:?}");
            }
        }
    }
}

#[test]
fn the_bytes_are_those_of_the_format() {
    assert_eq!(encoded(Wav, Depth::Integer16, "<0.5,-1>")[1], mono());
    let [_, odd] = encoded(Wav, Depth::Integer8, "0.5");
    assert_eq!(odd, wav(&description(1, 1, 8), b"\xC0"));
    let [raw, _] = encoded(S16le, Depth::Float64, "<1,-9.0,0.00002,-0.00002,0.00001>");
    assert_eq!(raw, words(&[0x7FFF, 0x8000, 1, 0xFFFF, 0]));
    let [raw, _] = encoded(F32le, Depth::Integer8, "<2,1e300>");
    assert_eq!(raw, [2.0, f32::MAX].map(f32::to_le_bytes).concat());
}
