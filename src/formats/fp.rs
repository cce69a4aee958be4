//! The `fp` format: one object a line, in FP's own notation.

use super::WriteError;
use super::codec::{Batches, Codec, Encoder, Flaw, Layout};
use super::lines::{ByLine, spans};
use crate::languages::fp::parse_object;
use crate::model::value::numeral;
use crate::model::value::{Event, Notation, Value};

/// An input has a record on each line that is not blank, and a whole result is one line.
pub const CODEC: Codec = Codec {
    endings: &["fp"],
    splitter: |_| Box::new(ByLine(parse)),
    encoder: || Box::new(Notation::default()),
    layout: Layout::Result,
};

fn parse(block: &str, batches: &mut Batches) -> Result<(), Flaw> {
    for span in spans(block) {
        let (start, line) = (span.start, &block[span]);
        if let Some(integer) = numeral::small_integer(line) {
            batches.push(Value::Integer(integer));
        } else if !line.trim_start().is_empty() {
            batches.push(parse_object(line).map_err(|error| Flaw::new(start, error.to_string()))?);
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
