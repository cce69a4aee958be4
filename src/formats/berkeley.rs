//! The notation in which Berkeley FP's results are written.

use super::codec::{Codec, Encoder};
use super::{WriteError, fp};
use crate::languages::berkeley::Notation;
use crate::model::value::Event;

/// A whole result is one line. No input is in this format.
pub const CODEC: Codec = Codec {
    endings: &[],
    encoder: || Box::new(Notation::default()),
    ..fp::CODEC
};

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
