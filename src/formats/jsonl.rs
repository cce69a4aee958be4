//! The `jsonl` format: one JSON value a line.

use std::sync::Arc;

use super::batches::{Batches, SKIP_BAD};
use super::codec::{Codec, Findings, Flaw, Layout, Parser, Splitter};
use super::comments::without_comments;
use super::json::{ArraySplitter, Cursor, Template};
use super::lines::{ByLine, spans};
use super::recipe::Syntax;
use super::{Format, ReadOptions};
use crate::model::value::JsonWriter;

/// Every value is a record.
pub const CODEC: Codec = Codec {
    endings: &["jsonl", "ndjson"],
    splitter: |options| without_comments(Values::new(options), options),
    encoder: || Box::new(JsonWriter::default()),
    layout: Layout::Element,
};

/// After so many lines of a block that fit no [`Template`], the rest are parsed without one.
const MOST_MISFITS: usize = 12;

/// Cuts at line breaks, which is quick, unless the first line shows that values are pretty-printed.
struct Values {
    lines: ByLine,
    brackets: ArraySplitter,
    skips_bad: bool,
    /// Whether the first line, if it leaves a value open, may as well be a record that was cut off.
    may_be_broken: bool,
    /// Known once a line that is not blank has ended.
    is_pretty: Option<bool>,
    /// Whether all that has been cut is one array of records, unless nothing has.
    is_lone_array: Option<bool>,
    has_ended: bool,
}

impl Values {
    fn new(options: &ReadOptions) -> Values {
        Values {
            lines: ByLine::new(Format::Jsonl, parse, options),
            brackets: ArraySplitter::of_values(options),
            skips_bad: options.skips_bad,
            may_be_broken: false,
            is_pretty: None,
            is_lone_array: None,
            has_ended: false,
        }
    }
}

impl Splitter for Values {
    fn scan(&mut self, pending: &str, known: usize) -> Option<usize> {
        let mut start = known;
        while self.is_pretty.is_none() {
            let end = start + pending[start..].split_inclusive('\n').next()?.len();
            let lines = &pending[..end];
            self.brackets.scan(lines, start);
            start = end;
            if lines.ends_with('\n') {
                self.may_be_broken = !lines.trim_end().ends_with(['{', '[']);
                let is_broken = self.may_be_broken && self.skips_bad;
                self.is_pretty = self
                    .brackets
                    .is_in_brackets()
                    .map(|is_open| is_open && !is_broken);
            }
        }
        match self.is_pretty {
            Some(true) => self.brackets.scan(pending, start),
            _ => self.lines.scan(pending, known),
        }
    }

    fn parser(&mut self, block: &str, is_last: bool) -> Result<Parser, Flaw> {
        self.has_ended = is_last;
        if !block.trim_ascii().is_empty() {
            let is_first = self.is_lone_array.is_none();
            self.is_lone_array = Some(is_first && ArraySplitter::is_array_of_records(block));
        }
        match self.is_pretty {
            Some(true) if self.may_be_broken => {
                let parser = self.brackets.parser(block, is_last)?;
                Ok(Arc::new(move |block, batches| {
                    parser(block, batches).map_err(|flaw| {
                        Flaw::new(flaw.offset, flaw.problem.replace(SKIP_BAD, "") + SKIP_BAD)
                    })
                }))
            }
            Some(true) => self.brackets.parser(block, is_last),
            _ => self.lines.parser(block, is_last),
        }
    }

    fn syntax(&self) -> Option<Syntax> {
        self.lines
            .syntax()
            .filter(|_| self.is_pretty == Some(false))
    }

    fn restart(&mut self) {
        self.is_lone_array = Some(false);
    }

    fn findings(&mut self) -> Findings {
        let is_misnamed = self.has_ended && self.is_lone_array == Some(true);
        let warning =
            "the input is one array, which is read as one record; --from json reads its elements";
        Findings {
            conclusion: is_misnamed.then(|| warning.into()),
            ..Findings::default()
        }
    }
}

fn parse(block: &str, options: &ReadOptions, batches: &mut Batches) -> Result<(), Flaw> {
    let mut cursor = Cursor::new(block, options.fields.as_deref());
    let (mut template, mut misfits) = (None::<Template>, 0);
    let outcome = spans(block).try_for_each(|line| {
        let text = &block[..line.end];
        let mut is_new = false;
        while misfits < MOST_MISFITS {
            cursor.confine(text, line.start);
            if let Some(template) = &template {
                if template.read(&mut cursor, batches).is_some() {
                    batches.end_row(line.start);
                    return Ok(());
                }
                batches.discard_row();
                cursor.confine(text, line.start);
            }
            misfits += 1;
            let Some(new) = Template::of(&mut cursor).filter(|_| !is_new) else {
                break;
            };
            batches.begin_rows(
                Some(&new.keys),
                (block.len() - line.start) / line.len() / misfits,
            );
            (template, is_new) = (Some(new), true);
        }
        cursor.confine(text, line.start);
        parse_line(&mut cursor, line.start, batches).or_else(|flaw| batches.reject(flaw))
    });
    cursor.hand_over_remarks(batches);
    outcome
}

/// A line gives all of its values or none, since a bad one such as `404 not found` may begin well.
#[inline(always)]
fn parse_line(cursor: &mut Cursor, start: usize, batches: &mut Batches) -> Result<(), Flaw> {
    if cursor.peek().is_none() {
        return Ok(());
    }
    let first = cursor.record()?;
    if cursor.peek().is_none() {
        batches.push(first, start);
        return Ok(());
    }
    let mut records = vec![first];
    while cursor.peek().is_some() {
        records.push(cursor.record()?);
    }
    records
        .into_iter()
        .for_each(|record| batches.push(record, start));
    Ok(())
}
