//! Writing: putting rows into the output's format on the thread that has them, so that they never become values.

use std::sync::{Arc, Mutex};

use crate::formats::{Printed, Writer};
use crate::model::columns::Column;
use crate::model::locked;
use crate::model::value::packing::stored;
use crate::process::{Batch, Context, Process, Sharing};

/// Makes one [token](Printed) of each batch that a writer can take out of turn. It comes last, since it keeps the backing.
#[derive(Clone)]
pub struct Write(Arc<Mutex<Writer>>);

stored!(Write {});

impl Write {
    /// For an output that is written as by `writer`.
    pub fn new(writer: Writer) -> Write {
        Write(Arc::new(Mutex::new(writer)))
    }
}

impl Process for Write {
    fn sharing(&self) -> Sharing {
        Sharing::Stateless
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let writer = locked(&self.0).afresh();
        match Printed::token(input.count, &input.column, context.backing, writer) {
            Some(token) => Batch::new(1, Column::Constant(token)),
            None => input,
        }
    }
}
