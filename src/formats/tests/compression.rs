//! Every kind of compression reads alike: whole, in several streams, cut short, damaged and slowly.

use std::io::Write;

use super::Format::Lines;
use super::*;

/// The name of each kind, and `text` in it.
fn compressed(text: &[u8]) -> [(&'static str, Vec<u8>); 4] {
    let all = |mut encoder: Box<dyn Read + '_>| {
        let mut bytes = Vec::new();
        encoder.read_to_end(&mut bytes).unwrap();
        bytes
    };
    let gzip = flate2::read::GzEncoder::new(text, flate2::Compression::fast());
    let bzip2 = bzip2::read::BzEncoder::new(text, bzip2::Compression::fast());
    let mut zstd = zstd::Encoder::new(Vec::new(), 1).unwrap();
    zstd.include_checksum(true).unwrap();
    zstd.write_all(text).unwrap();
    [
        ("gzip", all(Box::new(gzip))),
        ("zstd", zstd.finish().unwrap()),
        ("xz", all(Box::new(liblzma::read::XzEncoder::new(text, 0)))),
        ("bzip2", all(Box::new(bzip2))),
    ]
}

fn lines_of(bytes: impl AsRef<[u8]>) -> String {
    outcome(bytes, &ReadOptions::new(Lines))
}

#[test]
fn streams_follow_one_another() {
    let [first, empty, last] = [&b"a\nb"[..], b"", b"c\nd\n"].map(compressed);
    for kind in 0..first.len() {
        let (name, first) = &first[kind];
        let (empty, last) = (&empty[kind].1[..], &last[kind].1[..]);
        let whole = [empty, first, empty, &[0; 4], last, &[0; 512]].concat();
        assert_eq!(lines_of(&whole), "<'a','bc','d'>", "{name}");
        let outcome = lines_of([last, b"and some other bytes"].concat());
        assert!(
            outcome.starts_with(&format!("<'c','d'> in: the {name} data")),
            "{outcome}"
        );
    }
}

#[test]
fn what_is_unpacked_may_be_compressed_again_or_binary() {
    for (_, inner) in compressed(b"a\n") {
        for (_, outer) in compressed(&inner) {
            assert_eq!(lines_of(outer), "<'a'>");
        }
    }
    for (_, bytes) in compressed(b"%PDF-1.7\n") {
        assert_eq!(lines_of(bytes), "<> in: it is a PDF document, not text");
    }
}

#[test]
fn a_cut_file_gives_its_rows_and_then_an_error() {
    let text = String::from_iter((0..60_000).map(|row| format!("{row}\n")));
    for (name, bytes) in compressed(text.as_bytes()) {
        for length in [bytes.len() * 9 / 10, bytes.len() - 1] {
            let cut = Cursor::new(bytes[..length].to_vec());
            let (rows, error) = records(cut, &ReadOptions::new(Lines));
            let rows = Vec::from_iter(rows.elements().map(|row| row.written().to_string()));
            assert!(rows.len() > 20_000, "{name}: {}", rows.len());
            assert!(text.lines().take(rows.len()).eq(&rows), "{name}");
            let expected = format!("in: the {name} data cannot be unpacked: it ends too soon");
            assert_eq!(error, Some(expected));
        }
    }
}

#[test]
fn damage_is_an_error_or_changes_nothing() {
    for (name, bytes) in compressed(b"one\ntwo\n") {
        // Without its signature, it is another kind of file.
        for place in 10..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[place] ^= 4;
            let (rows, error) = records(Cursor::new(damaged), &ReadOptions::new(Lines));
            assert!(
                error.is_some() || rows.to_string() == "<'one','two'>",
                "{name} {place}"
            );
        }
    }
}

#[test]
fn all_that_has_arrived_is_given_before_more_is_waited_for() {
    struct Stalled;
    impl Read for Stalled {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("waited"))
        }
    }
    // So little input gives more output than one read takes.
    for count in [1, 140_000] {
        let text = "a\n".repeat(count);
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        let mut zstd = zstd::Encoder::new(Vec::new(), 1).unwrap();
        let mut xz = liblzma::write::XzEncoder::new(Vec::new(), 0);
        for encoder in [&mut gzip as &mut dyn Write, &mut zstd, &mut xz] {
            encoder.write_all(text.as_bytes()).unwrap();
            // That of xz writes out what it has flushed only at the next call.
            encoder.flush().and_then(|()| encoder.flush()).unwrap();
        }
        let flushed = [gzip.get_ref(), zstd.get_ref(), xz.get_ref()].map(Vec::clone);
        let ended = compressed(text.as_bytes()).map(|(_, bytes)| bytes);
        for (index, bytes) in flushed.into_iter().chain(ended).enumerate() {
            let input = Cursor::new(bytes).chain(Stalled);
            let (rows, error) = records(input, &ReadOptions::new(Lines));
            let outcome = (rows.elements().count(), error.as_deref());
            assert_eq!(outcome, (count, Some("in: waited")), "{index}");
        }
    }
}

#[test]
fn every_skippable_frame_of_zstd_is_skipped() {
    let frame = zstd::encode_all(&b"a\n"[..], 1).unwrap();
    for magic in 0x184D_2A50..=0x184D_2A5F_u32 {
        let skippable = [&magic.to_le_bytes()[..], b"\x02\0\0\0x\n"].concat();
        let input = [&skippable[..], &frame, &skippable, &frame, &skippable].concat();
        assert_eq!(lines_of(&input), "<'a','a'>");
        assert!(lines_of(&input[..input.len() - 1]).ends_with("it ends too soon"));
    }
}

#[test]
fn a_frame_of_zstd_has_the_size_that_it_states() {
    // One raw block that is the last, or one that an empty last block follows.
    for blocks in [&b"\x11\0\0a\n"[..], b"\x10\0\0a\n\x01\0\0"] {
        for size in 0..5 {
            let frame = [&b"\x28\xB5\x2F\xFD\x80\0"[..], &[size, 0, 0, 0], blocks].concat();
            let options = ReadOptions::new(Lines);
            let whole = records(Cursor::new(frame.clone()), &options).1;
            let slow = records(Trickle(Cursor::new(frame)), &options).1;
            assert_eq!([whole.is_none(), slow.is_none()], [size == 2; 2], "{size}");
        }
    }
}
