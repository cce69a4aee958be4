//! How much of a sequence a reader needs, and the sequences that come from outside the machine.

use std::any::Any;
use std::sync::Arc;
use std::task::{Poll, Waker};

use super::{Items, Surroundings, Value};

/// What a reader is sure to need of a sequence, if the sequence is that long.
///
/// Only the first element is owed at once. A producer may deliver any number from one to `count`,
/// and must deliver what it has before it waits: the next element may depend on these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Demand {
    /// How many elements; at least one.
    pub count: u32,
    /// How far into each.
    pub depth: Depth,
}

/// How far a reader looks into each element.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Depth {
    /// Only that the element is there.
    #[default]
    Spine,
    /// The element's outermost form.
    Element,
    /// All of it.
    Whole,
}

impl Demand {
    /// Whether there is a first element.
    pub const ONE: Demand = Demand {
        count: 1,
        depth: Depth::Spine,
    };

    /// Every element.
    pub const fn all(depth: Depth) -> Demand {
        Demand {
            count: u32::MAX,
            depth,
        }
    }

    /// Whether this began as a demand for every element. Paying some of that leaves it as good as whole.
    pub fn is_for_all(self) -> bool {
        self.count > u32::MAX / 2
    }

    /// What remains once `paid` elements have been given.
    #[inline]
    pub fn after(self, paid: usize) -> Demand {
        Demand::of(
            u64::from(self.count).saturating_sub(paid as u64),
            self.depth,
        )
    }

    /// `count` elements, or as many as a demand can name.
    #[inline]
    pub fn of(count: u64, depth: Depth) -> Demand {
        Demand {
            count: count.clamp(1, u32::MAX.into()) as u32,
            depth,
        }
    }
}

/// What has been measured of a stream that is to get an actor of its own.
#[derive(Clone, Copy)]
pub struct Pace {
    /// The time for one token, with its reader's work.
    pub nanoseconds: u32,
    /// Whether the reader evaluates nearly all of them.
    pub evaluates: bool,
}

/// Names a machine, so that one that waits can say for whom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MachineId(pub u32);

impl MachineId {
    /// The name that no machine has.
    pub const NOBODY: MachineId = MachineId(0);
}

/// A reader's call on a [`Source`].
pub struct Request<'a> {
    /// What the reader needs.
    pub demand: Demand,
    /// Whether the program's result waits for this, as opposed to a node that is speculating.
    pub urgent: bool,
    /// Whom to wake when there is more.
    pub waker: &'a Waker,
    /// Those of the reader's run, if it belongs to one.
    pub surroundings: Option<&'a Arc<Surroundings>>,
}

/// What a [`Source`] hands over.
pub enum Delivery {
    /// The next elements; at least one.
    Tokens(Items),
    /// All that remains: the empty sequence, an undefined value, or any other value.
    Last(Value),
}

/// A lazy sequence whose tail lives elsewhere: in another actor, or in a file.
/// Dropping it tells the other side that nobody reads any more.
pub trait Source: Any + Send {
    /// Takes what has arrived, or asks for more and arranges to be woken.
    fn poll(&mut self, request: &Request) -> Poll<Delivery>;

    /// The machine that has to run for more to arrive, if it is one.
    fn supplier(&self) -> Option<MachineId> {
        None
    }

    /// Whether it only hands back work for the reader's own machine, so that nobody notices a poll.
    fn is_local(&self) -> bool {
        false
    }
}
