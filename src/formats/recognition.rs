//! Telling the format of an input that neither an option nor an ending names.
//!
//! FP's notation and JSON show in the first line that is not blank. A table takes several.

use super::codec::{Findings, Flaw, Parser, Splitter, Supply};
use super::json::Cursor;
use super::lines::whole_lines;
use super::recipe::Syntax;
use super::{Format, ReadOptions, table};
use crate::languages::fp::literal::hexadecimal_length;
use crate::languages::fp::parse_object;

/// A first line of JSON that is longer is not waited for, since it may be the whole input.
const LONG_LINE: usize = 32 << 10;

/// Waits until the format shows, and then is that format's splitter.
pub struct Recogniser {
    options: ReadOptions,
    splitter: Option<Box<dyn Splitter>>,
}

impl Recogniser {
    /// The place before an input.
    pub fn new(options: &ReadOptions) -> Recogniser {
        Recogniser {
            options: options.clone(),
            splitter: None,
        }
    }

    /// If the format shows now, starts on it and gives the place of a cut.
    fn begin(&mut self, pending: &str, supply: Supply) -> Option<usize> {
        let format = recognise(pending, supply, &self.options)?;
        self.splitter
            .insert((format.codec().splitter)(&self.options))
            .scan(pending, 0)
    }
}

impl Splitter for Recogniser {
    fn scan(&mut self, pending: &str, known: usize) -> Option<usize> {
        match &mut self.splitter {
            Some(splitter) => splitter.scan(pending, known),
            None if known > LONG_LINE && !pending[known..].contains('\n') => None,
            None => self.begin(pending, Supply::Flowing),
        }
    }

    fn is_guessing(&self) -> bool {
        self.splitter
            .as_ref()
            .is_none_or(|splitter| splitter.is_guessing())
    }

    fn settle(&mut self, pending: &str, supply: Supply) -> Option<usize> {
        let first_cut = match self.splitter {
            Some(_) => None,
            None => self.begin(pending, supply),
        };
        self.splitter
            .as_mut()?
            .settle(pending, supply)
            .or(first_cut)
    }

    fn parser(&mut self, block: &str, is_last: bool) -> Result<Parser, Flaw> {
        match &mut self.splitter {
            Some(splitter) => splitter.parser(block, is_last),
            None => Err(Flaw::new(0, "the format is not recognised (see --from)")),
        }
    }

    fn syntax(&self) -> Option<Syntax> {
        self.splitter.as_ref()?.syntax()
    }

    fn restart(&mut self) {
        if let Some(splitter) = &mut self.splitter {
            splitter.restart();
        }
    }

    fn findings(&mut self) -> Findings {
        self.splitter
            .as_mut()
            .map(|splitter| splitter.findings())
            .unwrap_or_default()
    }
}

/// The format of an input that begins with `text`, or `None` if that takes more text to tell.
fn recognise(text: &str, supply: Supply, options: &ReadOptions) -> Option<Format> {
    let mut lines = text
        .split_inclusive('\n')
        .filter(|line| !line.trim().is_empty() && !options.is_comment(line));
    let is_whole = |line: &str| line.ends_with('\n') || supply == Supply::Ended;
    let Some(first) = lines.next() else {
        return (supply == Supply::Ended).then_some(Format::Fp);
    };
    let is_array = first.trim_start().starts_with('[');
    if !is_whole(first) {
        let is_due = first.len() > LONG_LINE || supply != Supply::Flowing;
        let format = if is_array {
            Format::Json
        } else {
            Format::Jsonl
        };
        let opens_numbers = is_array && first.len() > LONG_LINE;
        return (is_due && (opens_like_json(first) || opens_numbers)).then_some(format);
    }
    // A line such as `0x7f3a` is more likely an address or a digest, which must keep its text.
    if parse_object(first.trim_end()).is_ok() && hexadecimal_length(first.trim()).is_none() {
        return Some(Format::Fp);
    }
    match (json_in(first.trim_end()), is_array) {
        (Json::None, _) => table_or_lines(text, first, supply, options),
        (_, false) => Some(Format::Jsonl),
        (Json::Begun, true) => Some(Format::Json),
        _ if first.len() > LONG_LINE => Some(Format::Json),
        // One array is the list of the records, and one on each line is a record each.
        (Json::Whole, true) => match lines.next() {
            Some(_) => Some(Format::Jsonl),
            None => (supply != Supply::Flowing).then_some(Format::Json),
        },
    }
}

/// How much JSON a line holds.
enum Json {
    None,
    /// A value that goes on, or that is damaged further in.
    Begun,
    Whole,
}

fn json_in(line: &str) -> Json {
    let mut cursor = Cursor::new(line, None);
    let has_brackets = matches!(cursor.peek(), Some(b'[' | b'{'));
    match cursor.record() {
        Ok(_) if cursor.peek().is_none() && (has_brackets || !line.starts_with(['N', 'I'])) => {
            Json::Whole
        }
        Err(flaw) if has_brackets && flaw.offset == line.len() => Json::Begun,
        _ if opens_like_json(line) => Json::Begun,
        _ => Json::None,
    }
}

/// Whether `line` begins as hardly anything but JSON does.
fn opens_like_json(line: &str) -> bool {
    let mut marks = line.bytes().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{'), Some(b'"')) | (Some(b'['), Some(b'{' | b'"'))
    )
}

fn table_or_lines(
    text: &str,
    first: &str,
    supply: Supply,
    options: &ReadOptions,
) -> Option<Format> {
    let is_asked_for = options.separator.is_some()
        || options.quoting.is_some()
        || options.decimal.is_some()
        || options.header_line.is_some()
        || !options.has_header
        || !options.text_fields.is_empty()
        || options.pads_rows
        || options.keeps_empty_rows;
    let text = whole_lines(text, supply);
    if text.contains('\t') && table::is_table(text, b'\t', supply, options)? {
        return Some(Format::Tsv);
    }
    if is_asked_for {
        return Some(Format::Csv);
    }
    match table::is_table(text, b',', supply, options) {
        Some(true) => Some(Format::Csv),
        Some(false) => Some(Format::Lines),
        // A slow pipe's first line is answered, unless it may be a header whose rows are yet to come.
        None if supply == Supply::Paused && !table::may_be_header(first) => Some(Format::Lines),
        None => None,
    }
}
