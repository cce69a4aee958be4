//! Writing JSON.

use crate::formats::WriteError;
use crate::formats::codec::Encoder;
use crate::model::value::{Event, JsonWriter};

impl Encoder for JsonWriter {
    fn event(&mut self, event: &Event, _: usize, line: &mut Vec<u8>) -> Result<(), WriteError> {
        self.write(event, line);
        Ok(())
    }

    fn indent(&mut self) {
        self.indents = true;
    }
}
