//! The `lines` format, one text a line, and what the other formats with one record a line share.

use std::ops::Range;

use super::WriteError;
use super::codec::{Batches, Codec, Encoder, Flaw, Layout, Parser, Splitter};
use crate::model::value::{Event, Notation, Value, write_atom};

/// Every line is a record, even a blank one.
pub const CODEC: Codec = Codec {
    endings: &["lines"],
    splitter: |_| Box::new(ByLine(parse)),
    encoder: || Box::new(Plain::default()),
    layout: Layout::Element,
};

fn parse(block: &str, batches: &mut Batches) -> Result<(), Flaw> {
    spans(block).for_each(|line| batches.push(block[line].into()));
    Ok(())
}

/// Cuts an input at line breaks, and parses every block with the same function.
pub struct ByLine<Parse>(pub Parse);

impl<Parse> Splitter for ByLine<Parse>
where
    Parse: Fn(&str, &mut Batches) -> Result<(), Flaw> + Clone + Send + 'static,
{
    fn scan(&mut self, piece: &str) -> Option<usize> {
        after_last_line(piece)
    }

    fn parser(&mut self, _block: &str, _is_last: bool) -> Result<Parser, Flaw> {
        Ok(Box::new(self.0.clone()))
    }
}

/// The place after the last line break in `piece`.
pub fn after_last_line(piece: &str) -> Option<usize> {
    memchr::memrchr(b'\n', piece.as_bytes()).map(|line_break| line_break + 1)
}

/// Where each line of `block` lies, without its LF or CRLF.
pub fn spans(block: &str) -> impl Iterator<Item = Range<usize>> {
    let unended = (!block.is_empty() && !block.ends_with('\n')).then_some(block.len());
    let mut next = 0;
    memchr::memchr_iter(b'\n', block.as_bytes())
        .chain(unended)
        .map(move |end| {
            let start = std::mem::replace(&mut next, end + 1);
            start..end - usize::from(block.as_bytes()[start..end].ends_with(b"\r"))
        })
}

/// Writes text without quotes and anything else in FP's notation, with numbers as they were spelled.
#[derive(Default)]
pub struct Plain(Notation);

impl Encoder for Plain {
    fn event(&mut self, event: &Event, depth: usize, line: &mut Vec<u8>) -> Result<(), WriteError> {
        if depth == 0 {
            self.0 = Notation::default();
        }
        match event {
            Event::Atom(Value::Spelled(spelled)) => {
                // A digit stands in for the number, so that the notation places its commas.
                self.0.write(&Event::Atom(Value::Integer(0)), line);
                line.pop();
                line.extend_from_slice(spelled.spelling.as_bytes());
            }
            Event::Atom(Value::Text(text)) if depth == 0 => line.extend_from_slice(text.as_bytes()),
            Event::Atom(atom) if depth == 0 => write_atom(atom, line),
            _ => self.0.write(event, line),
        }
        Ok(())
    }
}
