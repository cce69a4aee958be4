//! The `jsonl` format: one JSON value a line.

use arcstr::ArcStr;

use super::ReadOptions;
use super::codec::{Batches, Codec, Flaw, Layout, Parser, Splitter};
use super::json::{ArraySplitter, Cursor, JsonEncoder};
use super::lines::{after_last_line, spans};

/// Every value is a record.
pub const CODEC: Codec = Codec {
    endings: &["jsonl", "ndjson"],
    splitter: |options| Box::new(Values::new(options)),
    encoder: || Box::new(JsonEncoder::default()),
    layout: Layout::Element,
};

/// Cuts at line breaks, which is quick, unless the first line shows that values are pretty-printed.
struct Values {
    fields: Option<Vec<ArcStr>>,
    brackets: ArraySplitter,
    /// Known once a line that is not blank has ended.
    is_pretty: Option<bool>,
}

impl Values {
    fn new(options: &ReadOptions) -> Values {
        Values {
            fields: options.fields.clone(),
            brackets: ArraySplitter::of_values(options),
            is_pretty: None,
        }
    }
}

impl Splitter for Values {
    fn scan(&mut self, piece: &str) -> Option<usize> {
        let mut start = 0;
        while self.is_pretty.is_none() {
            let line = piece[start..].split_inclusive('\n').next()?;
            self.brackets.scan(line);
            start += line.len();
            self.is_pretty = self
                .brackets
                .is_in_brackets()
                .filter(|_| line.ends_with('\n'));
        }
        match self.is_pretty {
            Some(true) => self.brackets.scan(&piece[start..]).map(|end| start + end),
            _ => after_last_line(piece),
        }
    }

    fn parser(&mut self, block: &str, is_last: bool) -> Result<Parser, Flaw> {
        if self.is_pretty == Some(true) {
            return self.brackets.parser(block, is_last);
        }
        let fields = self.fields.clone();
        Ok(Box::new(move |block, batches| {
            parse(block, fields.as_deref(), batches)
        }))
    }
}

fn parse(block: &str, fields: Option<&[ArcStr]>, batches: &mut Batches) -> Result<(), Flaw> {
    let mut cursor = Cursor::new(block, fields);
    for line in spans(block) {
        cursor.confine(&block[..line.end], line.start);
        while cursor.peek().is_some() {
            batches.push(cursor.record()?);
        }
    }
    Ok(())
}
