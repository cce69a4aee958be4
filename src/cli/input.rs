//! The sources that the command line names.

use std::collections::VecDeque;
use std::sync::Mutex;

use arcstr::ArcStr;

use super::arguments::InputArguments;
use super::error::{Error, remark};
use super::progress;
use crate::api::Source;
use crate::formats::{Provenance, ReadOptions};
use crate::model::term::Program;

/// Refuses files that `program` would never read.
pub fn refuse_unread(arguments: &InputArguments, program: &Program) -> Result<(), Error> {
    if arguments.input.is_empty()
        || program
            .applications
            .iter()
            .any(|application| application.argument.is_none())
    {
        return Ok(());
    }
    Err(Error::refused(
        "an input is given, with --input or after the program, but the program reads no input: only a function with no `:` after it does",
    ))
}

/// The source that these `arguments` describe.
pub fn source(arguments: &InputArguments) -> Source {
    let mut source = match &arguments.input[..] {
        [] => Source::path("-"),
        paths => Source::paths(paths),
    };
    source.count = progress::count_records;
    source.options = ReadOptions {
        format: arguments.from,
        text: arguments.text,
        text_fields: arguments.text_fields.clone(),
        missing: arguments.missing.clone(),
        is_followed: arguments.follow,
        quoting: arguments.quoting,
        has_header: !arguments.no_header,
        keeps_empty_rows: arguments.keep_empty_rows,
        pads_rows: arguments.pad_rows,
        skips_bad: arguments.skip_bad,
        comment: arguments.comment.clone(),
        provenance: Provenance {
            source: arguments.source.as_ref().map(ArcStr::from),
            stamp: arguments.stamp.as_ref().map(ArcStr::from),
        },
        encoding: arguments.encoding,
        separator: arguments.separator,
        decimal: arguments.decimal,
        header_line: arguments.header_line,
        channels: arguments.channels.unwrap_or(1),
        largest_record: arguments.max_record,
        warn,
        ..source.options
    };
    source
}

/// Shows a warning on standard error, once however often the input is read.
pub fn warn(warning: &str) {
    /// Followed files come and go without end, and each may have warnings of its own.
    const MOST_REMEMBERED: usize = 4096;
    static SHOWN: Mutex<VecDeque<String>> = Mutex::new(VecDeque::new());
    let line = format!("warning: {warning}");
    if let Ok(mut shown) = SHOWN.lock()
        && !shown.contains(&line)
    {
        progress::make_way(b"\n", || remark(&line));
        if shown.len() == MOST_REMEMBERED {
            shown.pop_front();
        }
        shown.push_back(line);
    }
}
