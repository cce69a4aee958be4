//! Reading: where a pipeline's rows come from. A block of an input is parsed by whichever thread takes it.

use crate::formats::{Block, Parsed, Tally};
use crate::model::columns::Backing;
use crate::model::value::packing::stored;
use crate::model::value::{Fault, FaultKind, Items, Value};
use crate::process::{Batch, Message, Process, Sharing};

/// What some tokens, or a block of an input, come to.
#[derive(Default)]
pub struct Decoded {
    pub batch: Batch,
    pub backing: Backing,
    /// If the stream ends after these rows, what follows them: `<>`, or an undefined value.
    pub end: Option<Value>,
    /// What is to be done once all earlier blocks have been dealt with, such as to warn of untidy rows.
    pub report: Option<Box<dyn FnOnce() + Send>>,
}

impl Decoded {
    /// Wholly evaluated `tokens`.
    pub fn of_tokens(tokens: &Items) -> Decoded {
        let mut backing = Backing::default();
        Decoded {
            batch: Batch::of_values(tokens.run().iter().collect(), &mut backing),
            backing,
            ..Decoded::default()
        }
    }

    /// No rows, and then `end`.
    pub fn ending(end: Value) -> Decoded {
        Decoded {
            end: Some(end),
            ..Decoded::default()
        }
    }

    /// The rows of a `message`, and its end if it has one.
    pub fn of_message(message: Message, backing: Backing) -> Decoded {
        Decoded {
            batch: message.batch.unwrap_or_default(),
            backing,
            end: message.flow.end(),
            report: None,
        }
    }

    /// The records of a `block`, and what its journal is to hear of it.
    pub fn of_block(block: Block) -> (Decoded, Tally) {
        let Parsed {
            batch: records,
            error,
            tally,
        } = block.parse();
        let (count, column, backing) = records.into_column();
        let decoded = Decoded {
            batch: Batch::new(count, column),
            backing,
            end: error.map(|error| input_fault(&error)),
            report: None,
        };
        (decoded, tally)
    }
}

/// The undefined value with which an input ends at `error`.
pub fn input_fault(error: &impl ToString) -> Value {
    Fault::new(FaultKind::Input, error.to_string()).into()
}

/// Passes rows on as they are: those of an input, or those that a fork gives to each of its readers.
#[derive(Clone)]
pub struct Pass;

stored!(Pass {});

impl Process for Pass {
    fn sharing(&self) -> Sharing {
        Sharing::Stateless
    }

    fn only_prepares(&self) -> bool {
        true
    }
}
