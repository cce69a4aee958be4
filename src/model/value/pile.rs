//! How many suspensions lie beneath a value, each waiting for the next.
//!
//! A loop that carries a value which nothing needs yet suspends one more step on it at every turn. Each
//! suspension notes the pile that it was made on, so that the machine can see that grow.

use super::{Run, Value};

/// The most parts of a value in which a pile is looked for.
const WIDEST_STATE: usize = 16;

/// The height of a pile, as far as it can be told without evaluating anything.
#[derive(Clone, Copy, Default)]
pub struct Pile {
    /// Counting only the suspensions that hold the next itself, or a sequence that it is the rest of.
    pub least: u32,
    /// Counting also those that hold a record or a tuple with the next in it. They may not need that part.
    pub most: u32,
}

impl Pile {
    /// How deep in records and tuples a loop's state may lie.
    pub const DEEPEST: u32 = 2;

    /// The pile that a suspension of these values is made on, looking `depth` deep into records and tuples.
    #[inline(always)]
    pub fn beneath<'a>(values: impl IntoIterator<Item = &'a Value>, depth: u32) -> Pile {
        let (mut least, mut most) = (0, 0);
        for value in values.into_iter().filter(|value| !value.is_immediate()) {
            let own = value.pile_within(depth);
            (least, most) = (least.max(own.least), most.max(own.most));
        }
        Pile { least, most }
    }
}

impl Value {
    /// The pile of which this value is the top.
    pub fn pile(&self) -> Pile {
        self.pile_within(Pile::DEEPEST)
    }

    /// A loop's state may be a record or a short sequence, so this looks `depth` deep into those.
    fn pile_within(&self, depth: u32) -> Pile {
        let parts = match self.settled() {
            Value::Suspension(suspension) => {
                let Pile { least, most } = suspension.pile();
                return Pile {
                    least: least.saturating_add(1),
                    most: most.saturating_add(1),
                };
            }
            _ if depth == 0 => return Pile::default(),
            Value::Record(record) => record.values(),
            Value::Joined(_, joined) => {
                return joined
                    .lazy_part()
                    .map_or(Pile::default(), |part| part.pile_within(0));
            }
            value => match value.immediate_front().map(|front| (front, front.run())) {
                Some((front, _)) if !front.is_whole() => return front.rest().pile_within(0),
                Some((_, Run::Values(parts))) => parts,
                _ => &[],
            },
        };
        let mut most = 0;
        if parts.len() <= WIDEST_STATE {
            for part in parts.iter().filter(|part| !part.is_immediate()) {
                most = most.max(part.pile_within(depth - 1).most);
            }
        }
        Pile { least: 0, most }
    }
}
