//! The `fp` format: one object a line, in FP's own notation.

use super::batches::Batches;
use super::codec::{Codec, Encoder, Flaw, Layout};
use super::lines::{ByLine, spans};
use super::{Format, ReadOptions, WriteError};
use crate::languages::fp::parse_object;
use crate::model::value::{Event, Notation, Value, numeral};

/// An input has a record on each line that is not blank, and a whole result is one line.
pub const CODEC: Codec = Codec {
    endings: &["fp"],
    splitter: |options| Box::new(ByLine::new(Format::Fp, parse, options)),
    encoder: || Box::new(Notation::default()),
    layout: Layout::Result,
};

fn parse(block: &str, options: &ReadOptions, batches: &mut Batches) -> Result<(), Flaw> {
    // The format was then recognised by its first line, which may have misled.
    let advice = if options.format.is_none() {
        " (see --from)"
    } else {
        ""
    };
    for span in spans(block) {
        let (start, line) = (span.start, &block[span]);
        if options.is_comment(line) {
            continue;
        }
        if let Some(integer) = numeral::small_integer(line) {
            batches.push(Value::Integer(integer), start);
        } else if !line.trim_start().is_empty() {
            match parse_object(line) {
                Ok(object) => batches.push(object, start),
                Err(error) => batches.reject(Flaw::new(start, format!("{error}{advice}")))?,
            }
        }
    }
    Ok(())
}

impl Encoder for Notation {
    fn event(
        &mut self,
        event: &Event,
        _depth: usize,
        line: &mut Vec<u8>,
    ) -> Result<(), WriteError> {
        self.write(event, line);
        Ok(())
    }
}
