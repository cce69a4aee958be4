//! When readers read.

use super::Format::{Csv, Fp, Json, Jsonl, Lines};
use super::*;

/// An input whose every read fails.
struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("broken"))
    }
}

/// An input that stays open, with nothing more, until its channel is closed.
struct Open(crossbeam_channel::Receiver<()>);

impl Read for Open {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Ok(self.0.iter().count())
    }
}

#[test]
fn nothing_is_read_before_it_is_asked_for() {
    struct Untouchable;
    impl Read for Untouchable {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            panic!("the input was read");
        }
    }
    drop(read(Box::new(Untouchable), "in", ReadOptions::new(Csv)));
    let mut batches = read(
        Box::new(b"1\n".chain(Untouchable)),
        "in",
        ReadOptions::new(Lines),
    );
    assert_eq!(batches.next().unwrap().unwrap().len(), 1);
}

#[test]
fn whole_records_are_handed_over_before_the_next_read() {
    for (format, input, expected) in [
        (Fp, "1\n2\n3", "<1,2>"),
        (Lines, "a\nb", "<'a'>"),
        (Csv, "a\n1\n\"2\n", "<{a:1}>"),
        (Jsonl, "1\n[2", "<1>"),
        (Json, "[1,2", "<1>"),
        (Json, "[1,2\n", "<1,2>"),
        (Json, "[\"a\"", "<'a'>"),
        (Json, "[{\"a\":1}", "<{a:1}>"),
        (Json, "{\"a\":1}", "<{a:1}>"),
    ] {
        let (records, error) = records(input.as_bytes().chain(Broken), &ReadOptions::new(format));
        assert_eq!(
            (records.to_string().as_str(), error.as_deref()),
            (expected, Some("in: broken"))
        );
    }
}

#[test]
fn nothing_is_held_back_while_the_input_is_open() {
    let (_keep_open, open) = crossbeam_channel::bounded(0);
    let input = Cursor::new("1\n".repeat(100_000)).chain(Open(open));
    let mut batches = read(Box::new(input), "in", ReadOptions::new(Fp));
    let mut count = 0;
    while count < 100_000 {
        count += batches.next().unwrap().unwrap().len();
    }
    assert_eq!(count, 100_000);
}

#[test]
fn blocks_keep_the_order_and_the_line_of_the_error() {
    let repeat = |row: fn(i64) -> String| (0..30_000).map(row).collect::<String>();
    for (format, input, line) in [
        (
            Csv,
            format!("n,b\n{}bad\n1,2\n", repeat(|n| format!("{n},\"x\ny\"\n"))),
            60_002,
        ),
        (
            Jsonl,
            format!("{0}bad\n{0}", repeat(|n| format!("{{\"n\":{n}}}\n"))),
            30_001,
        ),
        (
            Json,
            format!("[{}bad]", repeat(|n| format!("{{\n\"n\":{n}}},\n"))),
            60_001,
        ),
    ] {
        let (records, error) = records(Cursor::new(input), &ReadOptions::new(format));
        let number = |record| match record {
            Value::Record(record) => record.values()[0].to_string(),
            _ => String::new(),
        };
        assert!(
            records
                .elements()
                .map(number)
                .eq((0..30_000).map(|n| n.to_string()))
        );
        assert!(error.unwrap().starts_with(&format!("in: line {line}: ")));
    }
}
