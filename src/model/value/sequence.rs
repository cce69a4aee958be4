//! Sequences as chains of segments, read from the front. The other kinds are [joined](super::joined).

use std::sync::OnceLock;

use triomphe::{Arc, UniqueArc};

use super::layout::RawRun;
use super::release::release;
use super::shortcuts::Shortcuts;
use super::{Demand, Items, Run, Stop, Value};

/// The length below which going on to the next segment adds much to the cost of reading the elements.
const SHORT_SEGMENT: usize = 128;

/// Some elements, and the sequence that follows them.
///
/// There is at least one element, and `rest` evaluates to a sequence or is undefined. The fields lie in the order
/// in which they are read, so that a node of a tree is mostly one line of the cache.
#[repr(C)]
pub struct Segment {
    /// Describes `items`, which change only while nothing else [refers](super::editing) to them.
    raw_run: RawRun,
    pub(super) items: Items,
    pub(super) rest: Value,
    pub(super) shortcuts: OnceLock<Box<Shortcuts>>,
}

impl Segment {
    /// Where the raw run lies in a segment.
    pub(super) const RAW_RUN: usize = std::mem::offset_of!(Segment, raw_run);

    /// Where the rest lies in it.
    pub(super) const REST: usize = std::mem::offset_of!(Segment, rest);

    /// One with no element yet.
    #[inline(always)]
    pub(super) fn with_nothing() -> UniqueArc<Segment> {
        UniqueArc::new(Segment {
            raw_run: RawRun::default(),
            items: Items::None,
            rest: Value::Empty,
            shortcuts: OnceLock::new(),
        })
    }

    /// How many elements it has.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.raw_run.length as usize
    }

    /// Puts what follows `segment` in `rest`, which is `<>`. That is moved out if nothing else holds the segment.
    #[inline(always)]
    pub fn move_on(segment: &mut Arc<Segment>, rest: &mut Value) {
        if matches!(segment.rest, Value::Empty) {
            return;
        }
        if let Some(own) = Arc::get_mut(segment) {
            rest.fill(std::mem::take(&mut own.rest));
            return;
        }
        // The usual kind is copied in registers, where `clone` would go through memory.
        match segment.rest.settled() {
            Value::Sequence(offset, next) => rest.fill(Value::Sequence(*offset, next.clone())),
            other => rest.fill(other.clone()),
        }
    }

    /// Brings the raw run up to date. The shortcuts count from the first element, and so no longer hold.
    #[inline(always)]
    pub(super) fn describe(&mut self) {
        self.raw_run = self.items.run().into();
        if self.shortcuts.get().is_some() {
            self.shortcuts.take();
        }
    }
}

/// The known beginning of a sequence that is not empty.
#[derive(Clone, Copy)]
pub struct Front<'a> {
    segment: &'a Arc<Segment>,
    offset: u32,
}

impl<'a> Front<'a> {
    /// The elements that are at hand; at least one.
    #[inline(always)]
    pub fn run(self) -> Run<'a> {
        self.segment.items.run().skip(self.offset as usize)
    }

    /// How many elements are at hand.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.segment.len() - self.offset as usize
    }

    /// The first element.
    #[inline(always)]
    pub fn first(self) -> Value {
        self.segment.items.run().get(self.offset as usize)
    }

    /// What follows the elements at hand.
    #[inline(always)]
    pub fn rest(self) -> &'a Value {
        self.segment.rest.settled()
    }

    /// The sequence without the first `count` of the elements at hand.
    #[inline(always)]
    pub fn skip(self, count: usize) -> Value {
        let offset = self.offset as usize + count;
        if offset < self.segment.raw_run.length as usize {
            Value::Sequence(offset as u32, self.segment.clone())
        } else {
            self.rest().clone()
        }
    }

    /// Whether others hold its segment, of which one element is left, and the next segment follows with no suspension.
    #[inline]
    pub fn is_shared_cell(self) -> bool {
        self.len() == 1
            && matches!(self.segment.rest, Value::Sequence(..))
            && !self.segment.is_unique()
    }

    /// Whether the elements at hand are known to be all.
    #[inline]
    pub fn is_whole(self) -> bool {
        matches!(self.rest(), Value::Empty)
    }
}

impl Value {
    /// `items`, followed by `rest`, which must evaluate to a sequence or be undefined.
    #[inline(always)]
    pub fn sequence(items: Items, rest: Value) -> Value {
        if items.is_empty() {
            return rest;
        }
        let mut segment = UniqueArc::new(Segment {
            raw_run: RawRun::default(),
            items,
            rest,
            shortcuts: OnceLock::new(),
        });
        segment.raw_run = segment.items.run().into();
        Value::Sequence(0, segment.shareable())
    }

    /// If this sequence begins with a short segment and goes on, makes one of up to `most` evaluated elements.
    pub fn join_short_segments(&mut self, most: usize) {
        let Some(first) = self.settled().immediate_front() else {
            return;
        };
        let fits = |second: Front| first.len() + second.len() <= most;
        if first.segment.len() >= SHORT_SEGMENT || !first.rest().immediate_front().is_some_and(fits)
        {
            return;
        }
        let (mut items, mut rest) = (Items::None, self.settled());
        while let Some(front) = rest.immediate_front()
            && items.len() + front.run().len() <= most
        {
            items.append(front.run());
            rest = front.rest();
        }
        *self = Value::sequence(items, rest.clone());
    }

    /// `first`, followed by `rest`, which must evaluate to a sequence or be undefined.
    #[inline(always)]
    pub fn cons(first: Value, rest: Value) -> Value {
        Value::sequence(Items::One(first), rest)
    }

    /// A sequence of two.
    pub fn pair(first: Value, second: Value) -> Value {
        Value::sequence(Items::Two([first, second]), Value::Empty)
    }

    /// The beginning of this sequence, or `None` if it is empty.
    #[inline(always)]
    pub fn front(&self, demand: Demand) -> Result<Option<Front<'_>>, Stop> {
        let value = match self.evaluated_for(demand)? {
            Value::Joined(is_reversed, joined) => {
                joined.chain(*is_reversed).evaluated_for(demand)?
            }
            value => value,
        };
        match value {
            Value::Sequence(offset, segment) => Ok(Some(Front {
                segment,
                offset: *offset,
            })),
            Value::Empty => Ok(None),
            _ => Err(Stop::Mismatch),
        }
    }

    /// The beginning of this value, if it is a sequence whose first element is already known.
    #[inline(always)]
    pub fn known_front(&self) -> Option<Front<'_>> {
        match self.settled() {
            Value::Joined(is_reversed, joined) => {
                joined.chain(*is_reversed).settled().immediate_front()
            }
            value => value.immediate_front(),
        }
    }

    /// The beginning of this value, if it is a [`Value::Sequence`] itself.
    #[inline(always)]
    pub fn immediate_front(&self) -> Option<Front<'_>> {
        match self {
            Value::Sequence(offset, segment) => Some(Front {
                segment,
                offset: *offset,
            }),
            _ => None,
        }
    }

    /// The runs of this sequence, as far as it is evaluated.
    pub fn runs(&self) -> impl Iterator<Item = Run<'_>> {
        std::iter::successors(self.known_front(), |front| front.rest().known_front())
            .map(Front::run)
    }

    /// A copy of the elements of this sequence, as far as it is evaluated.
    pub fn flattened(&self) -> Items {
        let mut items = Items::None;
        self.runs().for_each(|run| items.append(run));
        items
    }

    /// The elements of this sequence, as far as it is evaluated.
    pub fn elements(&self) -> impl Iterator<Item = Value> {
        self.runs().flat_map(Run::iter)
    }
}

impl FromIterator<Value> for Value {
    fn from_iter<Values: IntoIterator<Item = Value>>(values: Values) -> Value {
        Value::sequence(values.into_iter().collect(), Value::Empty)
    }
}

impl Drop for Segment {
    #[inline]
    fn drop(&mut self) {
        release(&mut self.rest);
        if let Some(values) = self.items.values_mut() {
            values.iter_mut().for_each(release);
        }
    }
}
