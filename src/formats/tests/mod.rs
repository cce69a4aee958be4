//! Tests of the formats through their public interface.

mod binary;
mod compression;
mod guessing;
mod plot;
mod reading;
mod round_trip;
mod sound;
mod streaming;
mod untidy;
mod writing;

use std::cell::RefCell;
use std::io::{self, Cursor, Read};

use super::{Block, Blocks, Format, Parsed, ReadError, ReadOptions, Writer};
use crate::model::value::{Value, Walk};

/// An input that gives one byte for each read.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

/// The records of each block of an input, and last any error.
fn read(
    input: Box<dyn Read + Send>,
    name: &str,
    options: ReadOptions,
) -> impl Iterator<Item = Result<Vec<Value>, ReadError>> + use<> {
    let blocks = Blocks::new(input, name, options);
    let (journal, ended) = (blocks.journal().clone(), blocks.journal().clone());
    let outcomes = blocks.flat_map(move |block| {
        let mut parsed = block.map_or_else(Parsed::from, Block::parse);
        journal.note_block(parsed.tally);
        let records = Some(parsed.batch.take_records()).filter(|records| !records.is_empty());
        records.map(Ok).into_iter().chain(parsed.error.map(Err))
    });
    outcomes.chain(std::iter::from_fn(move || {
        ended.close();
        None
    }))
}

/// The records of an input, and the error that ended it.
fn records(input: impl Read + Send + 'static, options: &ReadOptions) -> (Value, Option<String>) {
    crate::tests::support::watchdog::arm();
    let mut records = Vec::new();
    let error = read(Box::new(input), "in", options.clone())
        .find_map(|block| block.map(|more| records.extend(more)).err());
    (
        records.into_iter().collect(),
        error.map(|cause| cause.to_string()),
    )
}

/// The records and then the error, which must be the same when the bytes come one at a time.
fn outcome(input: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    let show = |(records, error): (Value, Option<String>)| match error {
        Some(error) => format!("{records} {error}"),
        None => records.to_string(),
    };
    let input = Cursor::new(input.as_ref().to_vec());
    let whole = show(records(input.clone(), options));
    let text = String::from_utf8_lossy(input.get_ref()).into_owned();
    assert_eq!(show(records(Trickle(input), options)), whole, "{text:?}");
    whole
}

/// The outcome and then each warning on a line, which must be the same when the bytes come one at a time.
fn with_warnings(input: impl AsRef<[u8]>, options: ReadOptions) -> String {
    thread_local!(static WARNINGS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) });
    let warn = |warning: &str| WARNINGS.with_borrow_mut(|all| all.push(warning.into()));
    let outcome = outcome(input, &ReadOptions { warn, ..options });
    let mut warnings = WARNINGS.take();
    let mut again = warnings.split_off(warnings.len() / 2);
    warnings.sort();
    again.sort();
    assert_eq!(warnings, again);
    warnings.insert(0, outcome);
    warnings.join("\n")
}

/// The options for `format`, after `change`.
fn options(format: Format, change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::new(format);
    change(&mut options);
    options
}

/// What is written for `results`, with any error in brackets.
fn written(format: Format, results: impl IntoIterator<Item = Value>) -> String {
    written_by(Writer::new(format), results)
}

fn written_by(mut writer: Writer, results: impl IntoIterator<Item = Value>) -> String {
    let mut output = Vec::new();
    for result in results {
        let mut walk = Walk::new(result);
        let failure = loop {
            match walk
                .step()
                .map(|event| event.map(|event| writer.event(&event, &mut output)))
            {
                Ok(Some(Ok(()))) => {}
                Ok(Some(Err(error))) => break Some(error.to_string()),
                Ok(None) => break None,
                Err(_) => break Some("undefined".into()),
            }
        };
        match failure {
            Some(failure) => {
                writer.finish(&mut output);
                output.extend(format!("[{failure}]").bytes());
            }
            None => _ = writer.finish(&mut output),
        }
    }
    String::from_utf8(output).unwrap()
}

#[test]
fn an_ending_names_a_format() {
    let formats = ["a.csv", "b.c/A.TSV", "a.ndjson", "a.txt", "csv"]
        .map(|path| Format::of_path(path.as_ref()));
    assert_eq!(
        formats,
        [
            Some(Format::Csv),
            Some(Format::Tsv),
            Some(Format::Jsonl),
            None,
            None
        ]
    );
}
