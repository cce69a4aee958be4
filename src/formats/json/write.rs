//! Writing JSON.

use crate::formats::WriteError;
use crate::formats::codec::Encoder;
use crate::formats::printed::FlatRow;
use crate::model::columns::Cell;
use crate::model::value::{Event, JsonWriter};

impl Encoder for JsonWriter {
    fn event(&mut self, event: &Event, _: usize, line: &mut Vec<u8>) -> Result<(), WriteError> {
        self.write(event, line);
        Ok(())
    }

    fn flat_row(&mut self, row: &FlatRow, line: &mut Vec<u8>) -> Option<()> {
        for (index, cell) in row.cells.iter().enumerate() {
            if let Some(keys) = row.keys {
                line.push(if index == 0 { b'{' } else { b',' });
                JsonWriter::text(&keys[index], line);
                line.push(b':');
            }
            match *cell {
                Cell::Decimal { start, length, .. } => {
                    line.extend_from_slice(row.backing.spelling(start, length).as_bytes())
                }
                _ if let Some(text) = row.backing.text(*cell) => JsonWriter::text(text, line),
                _ => self.write(&Event::Atom(row.backing.value(*cell)), line),
            }
        }
        line.extend(row.keys.map(|_| b'}'));
        Some(())
    }

    fn indent(&mut self) {
        self.indents = true;
    }
}
