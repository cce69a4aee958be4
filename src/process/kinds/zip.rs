//! `zip` and `trans` of streams that come from one fork through maps alone, as in `[@$price, @$count] | zip`.
//!
//! Such streams have the same rows in each morsel and end alike, so their columns are just put side by side.

use crate::model::columns::Column;
use crate::model::value::packing::stored;
use crate::process::{Message, Process, Sharing};

/// Its work is done at its ports, by [`side_by_side`].
#[derive(Clone)]
pub struct Zip;

stored!(Zip {});

impl Process for Zip {
    fn sharing(&self) -> Sharing {
        Sharing::Stateless
    }

    fn only_prepares(&self) -> bool {
        true
    }
}

/// The message whose rows are tuples of those of `first` and of the `others`.
pub fn side_by_side(mut first: Message, others: impl Iterator<Item = Message>) -> Message {
    let others = Vec::from_iter(others.filter_map(|message| Some(message.batch?.column)));
    if let Some(batch) = &mut first.batch {
        let own = std::mem::take(&mut batch.column);
        batch.column = Column::Tuple([own].into_iter().chain(others).collect());
    }
    first
}
