//! Binary data is refused, and text with odd bytes is not.

use fastrand::Rng;

use super::Format::{Csv, Lines};
use super::*;

fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut random = Rng::with_seed(seed);
    (0..length).map(|_| random.u8(..)).collect()
}

fn tar(name: &str) -> Vec<u8> {
    let mut archive = vec![0; 10_240];
    archive[..name.len()].copy_from_slice(name.as_bytes());
    archive[257..262].copy_from_slice(b"ustar");
    archive[512..520].copy_from_slice(b"a,b\n1,2\n");
    archive
}

#[test]
fn a_known_kind_is_refused_by_name() {
    for (bytes, name) in [
        (&tar("data.csv")[..], "a tar archive"),
        (&tar("a"), "a tar archive"),
        (b"FORM\0\0\0\x24AIFFCOMM", "AIFF"),
        (b"PK\x03\x04\x14\0", "xlsx"),
        (b"%PDF-1.4\n1 0 obj\n", "PDF"),
        (b"\x89PNG\r\n\x1A\n", "PNG"),
        (b"GIF89a\x01\0", "GIF"),
        (b"SQLite format 3\0", "SQLite"),
        (b"ARROW1\0\0", "Arrow"),
        (b"\xFF\xFE\0\0a\0\0\0", "UTF-32"),
    ] {
        for format in [None, Some(Csv), Some(Lines)] {
            let outcome = outcome(bytes, &options(Csv, |own| own.format = format));
            assert!(
                outcome.starts_with("<> in: it is ") && outcome.contains(name),
                "{outcome}"
            );
        }
    }
}

#[test]
fn any_other_binary_data_is_refused() {
    let wave = |step: i32| (f64::from(step) / 9.0).sin();
    let mut inputs = vec![
        vec![0; 5000],
        Vec::from_iter((0..=u8::MAX).cycle().take(5120)),
        Vec::from_iter((1..200u32).flat_map(u32::to_le_bytes)),
        Vec::from_iter((65..90u64).flat_map(u64::to_be_bytes)),
        Vec::from_iter((0..200).map(wave).flat_map(f64::to_le_bytes)),
        Vec::from_iter((0..900).flat_map(|step| ((wave(step) * 9e3) as i16).to_le_bytes())),
        Vec::from_iter(
            "a,b\n1,2\n"
                .chars()
                .flat_map(|own| u32::from(own).to_le_bytes()),
        ),
        [&b"P5\n30 30\n255\n"[..], &noise(0, 900)].concat(),
        // These begin as UTF-16 does.
        [&b"\xFF\xFE"[..], &noise(1, 900)].concat(),
        [&b"a\0"[..], &noise(2, 900)].concat(),
    ];
    inputs.extend((0..200).map(|seed| noise(seed, 120 + 40 * seed as usize)));
    for (index, bytes) in inputs.into_iter().enumerate() {
        let options = ReadOptions::new(Lines);
        let (rows, error) = records(Cursor::new(bytes.clone()), &options);
        assert_eq!(rows.to_string(), "<>", "{index}");
        assert!(error.as_ref().unwrap().starts_with("in: it is binary data"));
        if bytes.len() < 300 {
            assert_eq!(records(Trickle(Cursor::new(bytes)), &options).1, error);
        }
    }
}

#[test]
fn text_with_odd_bytes_is_text() {
    let utf16 = Vec::from_iter(
        "\u{feff}名前\n😀\n"
            .encode_utf16()
            .flat_map(u16::to_be_bytes),
    );
    let crashed = [&b"up\n"[..], &[0; 900], b"up\n"].concat();
    for bytes in [
        &b"a\0b\nc\0\n"[..],
        b"\0a\nb\n",
        b"PAR1,ID3\nBM\n",
        b"1,\0,\0,\0\n2,\0,x,\0\n",
        b"a\x01b\x02c\x03d\nx\x01y\n",
        b"\x1B[1mb\x08b\x07\na\x1Fb\x1E\x1A",
        b"\xCF\xF0\xE8\xE2\xE5\xF2\0\n\xEC\xE8\xF0\n",
        &crashed,
        &utf16,
    ] {
        let (lines, error) = records(Cursor::new(bytes.to_vec()), &ReadOptions::new(Lines));
        assert_eq!((lines.elements().count(), error), (2, None), "{bytes:?}");
    }
}

#[test]
fn a_named_encoding_overrules_the_guess() {
    let declared = options(Lines, |own| own.encoding = Some(encoding_rs::UTF_8));
    assert!(outcome([0; 8], &ReadOptions::new(Lines)).contains("--encoding"));
    let (lines, error) = records(Cursor::new([0; 8]), &declared);
    assert_eq!((lines.elements().count(), error), (1, None));
    assert!(outcome(tar("a.csv"), &declared).contains("tar archive"));
}
