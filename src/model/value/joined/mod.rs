//! Sequences that are not chains: what work at the far end makes of a sequence that is long, shared or lazy.
//!
//! A *closed* sequence is evaluated to its end and knows its length: it is `<>`, a single segment, or a
//! [rope]. Any other is [open], or [trimmed] by a count that waits to be taken off its end. Each is
//! reversed by a flag. None is empty, and each has at least one end at hand. A reader that goes from the
//! front sees a chain, which is made batch by batch and kept.

mod open;
pub mod rope;
mod trimmed;

use std::sync::OnceLock;

use triomphe::Arc;

pub use open::{Open, begin};
pub use trimmed::trim;

use super::release::release;
use super::{Builtin, Demand, Items, Stop, Value, steps};
use trimmed::Trimmed;

/// The length of a reader's first batch. It may be about to change the sequence again.
const FIRST_BATCH: u32 = 8;

/// The length that batches double up to.
const LONGEST_BATCH: u32 = 1024;

/// What a [`Value::Joined`] refers to.
pub struct Joined {
    form: Form,
    /// How many elements the first segment of a chain gets.
    batch: u32,
    /// The sequence as a chain, and its reverse. Each may be a suspension.
    chains: [OnceLock<Value>; 2],
    /// The same sequence in a form that is quicker to work on, once it has been worth making one.
    tidied: OnceLock<Value>,
}

enum Form {
    /// So many elements of a chain, whose segments are evaluated that far.
    Slice {
        chain: Value,
        length: u64,
    },
    /// Two closed sequences, whose heights differ by at most one.
    Pair {
        halves: [Value; 2],
        length: u64,
        height: u32,
    },
    Open(Open),
    Trimmed(Trimmed),
}

impl Form {
    fn into_value(self, is_reversed: bool) -> Value {
        steps::note(1);
        let joined = Joined {
            form: self,
            batch: FIRST_BATCH,
            chains: Default::default(),
            tidied: OnceLock::new(),
        };
        Value::Joined(is_reversed, Arc::new(joined))
    }
}

impl Joined {
    /// The sequences that it is made of, as far as those are at hand.
    pub(super) fn parts(&self) -> &[Value] {
        match &self.form {
            Form::Slice { chain, .. } => std::slice::from_ref(chain),
            Form::Pair { halves, .. } => halves,
            Form::Open(_) | Form::Trimmed(_) => self.lazy_part().map_or(&[], std::slice::from_ref),
        }
    }

    /// The sequence or its reverse as a chain. That is a suspension if its first element is not at hand.
    #[inline]
    pub(super) fn chain(&self, is_reversed: bool) -> &Value {
        self.chains[usize::from(is_reversed)].get_or_init(|| self.make_chain(is_reversed))
    }

    /// Whether it keeps the same sequence as a chain or in a tidier form.
    fn has_other_forms(&self) -> bool {
        self.chains
            .iter()
            .chain([&self.tidied])
            .any(|form| form.get().is_some())
    }

    /// The reverse of a trimmed sequence as a chain, if that has been evaluated.
    fn known_backward(&self) -> Option<&Value> {
        let backward = self.chains[1].get()?.settled();
        matches!(
            (&self.form, backward),
            (Form::Trimmed(_), Value::Sequence(..))
        )
        .then_some(backward)
    }

    /// The part that is the first to be evaluated, if it has one.
    pub(super) fn lazy_part(&self) -> Option<&Value> {
        if let Form::Open(open) = &self.form {
            Some(open.first_piece())
        } else {
            None
        }
    }

    /// A value of the same sequence that does not refer to this node, so that the node may keep it.
    fn copy(&self, is_reversed: bool) -> Value {
        match &self.form {
            Form::Slice { chain, length } => {
                let (chain, length) = (chain.clone(), *length);
                Form::Slice { chain, length }.into_value(is_reversed)
            }
            Form::Pair { halves, .. } => turned_if(is_reversed, rope::pair(halves.clone())),
            Form::Open(_) => Open::of_node(self, is_reversed).into_value(),
            Form::Trimmed(trimmed) => Form::Trimmed(trimmed.clone()).into_value(is_reversed),
        }
    }

    fn make_chain(&self, is_reversed: bool) -> Value {
        if let (Form::Trimmed(trimmed), false) = (&self.form, is_reversed) {
            return trimmed.chain(self.known_backward());
        }
        let sequence = self.copy(is_reversed);
        if !matches!(sequence, Value::Joined(..)) {
            return sequence;
        }
        let (first, mut rest) = match split_front(sequence, self.batch.into()) {
            Ok(parts) => parts,
            Err(far) => return Builtin::Chain.later(far),
        };
        if let Value::Joined(_, rest) = &mut rest
            && let Some(rest) = Arc::get_mut(rest)
        {
            rest.batch = LONGEST_BATCH.min(4 * self.batch);
        }
        Value::sequence(first, rest)
    }
}

/// Copies of up to `most` first elements of a tidy joined sequence, and the rest. Or it, if none is at hand.
fn split_front(sequence: Value, most: u64) -> Result<(Items, Value), Value> {
    if sequence.closed_length().is_some() {
        return Ok((
            rope::first_items(&sequence, most),
            rope::drop(&sequence, most),
        ));
    }
    if !open::has_front_at_hand(&sequence) {
        return Err(sequence);
    }
    let mut open = Open::of(sequence);
    let near = open.front_mut();
    let first = rope::first_items(near, most);
    *near = rope::drop(near, most);
    Ok((first, open.into_value()))
}

/// Brings `sequence` one step nearer to being a chain. That may take an evaluation.
pub fn toward_chain(sequence: &mut Value, demand: Demand) -> Result<(), Stop> {
    let Value::Joined(is_reversed, joined) = &*sequence else {
        return Ok(());
    };
    *sequence = match &joined.form {
        Form::Trimmed(trimmed) if *is_reversed => trimmed.backward(),
        Form::Trimmed(trimmed) => trimmed.chain_once_known(demand)?,
        Form::Open(open) if !open::has_front_at_hand(sequence) => {
            let first = open.opened_piece(*is_reversed, demand)?;
            Open::with_first_piece(sequence, first)
        }
        _ => joined.chain(*is_reversed).clone(),
    };
    Ok(())
}

/// The reverse of a value that must evaluate to a sequence or be undefined. It evaluates nothing.
pub fn reversed(mut sequence: Value) -> Value {
    sequence.settle();
    match sequence {
        Value::Empty | Value::Undefined(_) => sequence,
        Value::Joined(is_reversed, joined) => Value::Joined(!is_reversed, joined),
        Value::Sequence(..) if sequence.closed_length().is_some() => rope::reversed_leaf(sequence),
        Value::Sequence(..) => Open::of(sequence).turned().into_value(),
        _ => Builtin::Reverse.later(sequence),
    }
}

fn turned_if(is_reversed: bool, sequence: Value) -> Value {
    if is_reversed {
        reversed(sequence)
    } else {
        sequence
    }
}

impl Value {
    /// The length of this evaluated value, if it is a closed sequence.
    #[inline(always)]
    pub fn closed_length(&self) -> Option<u64> {
        match self {
            Value::Empty => Some(0),
            Value::Joined(_, joined) => match joined.form {
                Form::Slice { length, .. } | Form::Pair { length, .. } => Some(length),
                Form::Open(_) | Form::Trimmed(_) => None,
            },
            _ => {
                let front = self.immediate_front().filter(|front| front.is_whole())?;
                Some(front.len() as u64)
            }
        }
    }

    /// Whether this evaluated sequence has its last element at hand, and perhaps no end before that.
    #[inline]
    pub fn is_known_from_back(&self) -> bool {
        let Value::Joined(is_reversed, joined) = self else {
            return false;
        };
        match &joined.form {
            Form::Slice { .. } | Form::Pair { .. } => false,
            Form::Open(open) => *is_reversed || open.has_back_at_hand(),
            Form::Trimmed(_) => *is_reversed,
        }
    }

    /// Whether this is an [open] sequence that is not reversed.
    pub fn is_open_forward(&self) -> bool {
        matches!(self, Value::Joined(false, joined) if matches!(joined.form, Form::Open(_)))
    }

    /// Like [`Value::evaluated_for`], giving a chain if it is a sequence that is read from the front.
    pub fn as_stream(&self, demand: Demand) -> Result<&Value, Stop> {
        match self.evaluated_for(demand)? {
            value @ Value::Joined(is_reversed, joined) if !value.is_known_from_back() => {
                joined.chain(*is_reversed).evaluated_for(demand)
            }
            value => Ok(value),
        }
    }

    /// Passes up to `most` elements of this evaluated sequence, as far as they are at hand. Gives how many
    /// that were, and what follows them.
    #[inline]
    pub fn skip_known(&self, most: u64) -> (u64, Value) {
        let Value::Joined(is_reversed, joined) = self else {
            return self.skip_chain(most);
        };
        match &joined.form {
            Form::Slice { length, .. } | Form::Pair { length, .. } => (
                most.min(*length),
                rope::drop(&rope::for_reading(self), most),
            ),
            Form::Open(_) => Open::of_node(joined, *is_reversed).skip_known(most),
            Form::Trimmed(_) => match joined.chain(*is_reversed).settled() {
                chain @ Value::Sequence(..) => chain.skip_chain(most),
                _ => (0, self.clone()),
            },
        }
    }

    /// The first `count` elements of this evaluated sequence as a closed one, if they are all at hand.
    pub fn take_known(&self, count: u64) -> Option<Value> {
        if self.closed_length().is_some() {
            return Some(rope::take(&rope::for_reading(self), count));
        }
        // Many old versions of a sequence may share their pieces, and each would tidy them again.
        if let Value::Joined(is_reversed, joined) = self
            && let Form::Open(open) = &joined.form
            && let Some(taken) = open.take_from_end(*is_reversed, count)
        {
            return Some(taken);
        }
        Open::of(self.clone()).take_known(count)
    }

    /// If this is a sequence whose last elements wait to be taken off: the one that has them, and how many.
    pub fn untrimmed(&self) -> Option<(&Value, u64)> {
        match self {
            Value::Joined(false, joined) if let Form::Trimmed(trimmed) = &joined.form => {
                Some((&trimmed.whole, trimmed.count))
            }
            _ => None,
        }
    }

    /// A sequence as long as this evaluated one that is counted with less work or memory, if there is one.
    pub fn easier_to_count(&self) -> Option<Value> {
        let Value::Joined(is_reversed, joined) = self else {
            return None;
        };
        match &joined.form {
            Form::Trimmed(trimmed) => Some(trimmed.measure.clone()),
            _ => is_reversed.then(|| Value::Joined(false, joined.clone())),
        }
    }
}

impl Drop for Joined {
    fn drop(&mut self) {
        match &mut self.form {
            Form::Slice { chain, .. } => release(chain),
            Form::Pair { halves, .. } => halves.iter_mut().for_each(release),
            Form::Open(open) => open.parts_mut().into_iter().for_each(release),
            Form::Trimmed(trimmed) => {
                release(&mut trimmed.whole);
                release(&mut trimmed.measure);
            }
        }
        let kept = self.chains.iter_mut().chain([&mut self.tidied]);
        kept.filter_map(OnceLock::get_mut).for_each(release);
    }
}
