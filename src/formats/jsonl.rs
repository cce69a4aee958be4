//! The `jsonl` format: one JSON value a line.

use arcstr::ArcStr;

use super::codec::{Batches, Codec, Flaw, Layout};
use super::json::{Cursor, JsonEncoder};
use super::lines::{ByLine, spans};

/// Every line that is not blank is a record.
pub const CODEC: Codec = Codec {
    endings: &["jsonl", "ndjson"],
    splitter: |options| {
        let fields = options.fields.clone();
        Box::new(ByLine(move |block: &str, batches: &mut Batches| parse(block, fields.as_deref(), batches)))
    },
    encoder: || Box::new(JsonEncoder::default()),
    layout: Layout::Element,
};

fn parse(block: &str, fields: Option<&[ArcStr]>, batches: &mut Batches) -> Result<(), Flaw> {
    let mut cursor = Cursor::new(block, fields);
    for line in spans(block) {
        cursor.confine(&block[..line.end], line.start);
        if cursor.peek().is_some() {
            let record = cursor.record()?;
            if cursor.peek().is_some() {
                return Err(cursor.expected("the end of the line"));
            }
            batches.push(record);
        }
    }
    Ok(())
}
