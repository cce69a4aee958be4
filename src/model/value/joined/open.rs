//! A sequence with a lazy middle between two closed ends.
//!
//! The middle is a row of *pieces*, each a sequence that may be unevaluated. They are evaluated from the
//! first on, and what becomes known of them moves to the left end. A piece that is alone may be read from
//! its back too. Once no piece is left the sequence is closed.

use std::mem::{swap, take};

use triomphe::Arc;

use super::{Form, Joined, reversed, rope, turned_if};
use crate::model::value::{Builtin, Demand, Depth, Run, Stop, Value, steps};

/// After so many steps of tidying, the result is worth keeping for whoever else holds the sequence.
const MANY_STEPS: usize = 8;

/// The most steps of tidying at once. A sequence may be a part of itself, and then there is no end to them.
const MOST_STEPS: usize = 64;

/// An open sequence, taken apart.
#[derive(Clone, Default)]
pub struct Open {
    left: Value,
    /// The first piece.
    first: Value,
    /// The other pieces, as a tree: `<>`, a sequence of one piece, or a pair of trees.
    others: Value,
    right: Value,
    /// Whether the sequence is the reverse of all that. In a node it is not: the value has the flag.
    is_reversed: bool,
}

fn is_empty(sequence: &Value) -> bool {
    matches!(sequence, Value::Empty)
}

/// Whether `sequence` is open, with its first element in one of its closed ends.
pub(super) fn has_front_at_hand(sequence: &Value) -> bool {
    match sequence {
        Value::Joined(is_reversed, joined) if let Form::Open(open) = &joined.form => {
            !is_empty(if *is_reversed {
                &open.right
            } else {
                &open.left
            })
        }
        _ => false,
    }
}

/// The tree of the pieces of two.
fn both(first: Value, second: Value) -> Value {
    match (first, second) {
        (Value::Empty, only) | (only, Value::Empty) => only,
        (first, second) => Value::pair(first, second),
    }
}

/// The tree of one piece, or of none if that is `<>`.
fn one(piece: Value) -> Value {
    if is_empty(&piece) {
        piece
    } else {
        Value::cons(piece, Value::Empty)
    }
}

/// Takes the first piece off a tree. The branches on the way move to the right, so each is passed once.
fn pop(tree: &mut Value) -> Value {
    let mut next = take(tree);
    loop {
        steps::note(1);
        next = match next.immediate_front().map(|front| front.run()) {
            Some(Run::Values([first, second])) => {
                *tree = both(second.clone(), take(tree));
                first.clone()
            }
            Some(leaf) => return leaf.get(0),
            None => return Value::Empty,
        };
    }
}

impl Open {
    /// A value that must evaluate to a sequence or be undefined, as one with two ends.
    pub fn of(mut sequence: Value) -> Open {
        sequence.settle();
        match &sequence {
            Value::Joined(is_reversed, joined) if let Form::Open(_) = joined.form => {
                if joined.is_unique() {
                    Open::take_apart(&mut sequence)
                } else {
                    Open::of_node(joined, *is_reversed)
                }
            }
            _ => Open {
                first: sequence,
                ..Open::default()
            },
        }
    }

    /// The parts of an open sequence as they are, which leaves `<>` in its place. Tidying them here could
    /// recurse as deep as such sequences are nested.
    fn take_apart(sequence: &mut Value) -> Open {
        let Value::Joined(is_reversed, mut joined) = take(sequence) else {
            return Open::default();
        };
        if let Some(Joined {
            form: Form::Open(open),
            ..
        }) = Arc::get_mut(&mut joined)
        {
            return Open {
                is_reversed,
                ..take(open)
            };
        }
        let open = if let Form::Open(open) = &joined.form {
            open.clone()
        } else {
            Open::default()
        };
        Open {
            is_reversed,
            ..open
        }
    }

    /// The parts of an open node, made tidy.
    pub(super) fn of_node(mut joined: &Joined, mut is_reversed: bool) -> Open {
        let mut open = loop {
            steps::note(1);
            match (joined.tidied.get(), &joined.form) {
                (Some(Value::Joined(flag, next)), _) if matches!(next.form, Form::Open(_)) => {
                    (joined, is_reversed) = (next, is_reversed != *flag);
                }
                (Some(other), _) => {
                    break Open {
                        first: other.clone(),
                        ..Open::default()
                    };
                }
                (None, Form::Open(open)) => break open.clone(),
                (None, _) => break Open::default(),
            }
        };
        if open.tidy() >= MANY_STEPS {
            joined.tidied.get_or_init(|| open.clone().into_value());
        }
        open.is_reversed ^= is_reversed;
        open
    }

    /// Its reverse.
    pub fn turned(mut self) -> Open {
        self.is_reversed ^= true;
        self
    }

    /// It, and then one more element.
    pub fn with_last(mut self, last: Value) -> Open {
        let last = Value::cons(last, Value::Empty);
        if self.is_reversed {
            self.left = rope::join(last, take(&mut self.left));
        } else {
            self.right = rope::join(take(&mut self.right), last);
        }
        self
    }

    /// It, and then the elements of `piece`, which must evaluate to a sequence or be undefined.
    pub fn followed_by(mut self, piece: Value) -> Open {
        if self.is_reversed {
            self = Open {
                first: self.into_value(),
                ..Open::default()
            };
        }
        self.others = both(
            both(take(&mut self.others), one(take(&mut self.right))),
            one(piece),
        );
        self
    }

    pub(super) fn first_piece(&self) -> &Value {
        &self.first
    }

    pub(super) fn parts_mut(&mut self) -> [&mut Value; 4] {
        [
            &mut self.left,
            &mut self.first,
            &mut self.others,
            &mut self.right,
        ]
    }

    /// Whether a node that is not reversed has its last element in its right end.
    pub(super) fn has_back_at_hand(&self) -> bool {
        !is_empty(&self.right)
    }

    /// The closed end with which it begins, once both it and its parts face forward.
    pub(super) fn front_mut(&mut self) -> &mut Value {
        if self.is_reversed {
            let middle = Open {
                left: take(&mut self.left),
                first: take(&mut self.first),
                others: take(&mut self.others),
                right: Value::Empty,
                is_reversed: true,
            };
            *self = Open {
                left: reversed(take(&mut self.right)),
                first: middle.untidied(),
                ..Open::default()
            };
        }
        &mut self.left
    }

    /// Like [`Value::skip_known`].
    pub fn skip_known(mut self, most: u64) -> (u64, Value) {
        self.tidy();
        let near = self.front_mut();
        let passed = most.min(near.closed_length().unwrap_or(0));
        *near = rope::drop(near, passed);
        (passed, self.into_value())
    }

    /// The first `count` elements of a node, if the end with which it begins has them as it is.
    pub(super) fn take_from_end(&self, is_reversed: bool, count: u64) -> Option<Value> {
        let near = if is_reversed { &self.right } else { &self.left };
        (near.closed_length()? >= count)
            .then(|| rope::take(&turned_if(is_reversed, near.clone()), count))
    }

    /// Like [`Value::take_known`].
    pub(super) fn take_known(mut self, count: u64) -> Option<Value> {
        self.tidy();
        let is_closed = is_empty(&self.first);
        let near = self.front_mut();
        (is_closed || near.closed_length() >= Some(count)).then(|| rope::take(near, count))
    }

    /// Its first element, if that is in a closed end.
    pub fn known_first(&mut self) -> Option<Value> {
        self.tidy();
        let near = if self.is_reversed {
            &self.right
        } else {
            &self.left
        };
        let last = near.closed_length()?.checked_sub(1)?;
        Some(rope::element(near, if self.is_reversed { last } else { 0 }))
    }

    /// Moves all that is known of the first pieces into the ends, and says how many steps that took.
    fn tidy(&mut self) -> usize {
        let mut count = 0;
        while (count < MOST_STEPS || is_empty(&self.first)) && self.tidy_once() {
            count += 1;
        }
        steps::note(count);
        if is_empty(&self.first) {
            let whole = rope::join(take(&mut self.left), take(&mut self.right));
            self.left = turned_if(take(&mut self.is_reversed), whole);
        }
        count
    }

    fn tidy_once(&mut self) -> bool {
        self.first.settle();
        let is_alone = is_empty(&self.others);
        if is_empty(&self.first) {
            self.first = pop(&mut self.others);
            return !is_alone;
        }
        if let Some(length) = self.first.closed_length() {
            if !self.has_room_for(length) {
                return false;
            }
            self.left = rope::join(take(&mut self.left), take(&mut self.first));
            return true;
        }
        match &self.first {
            Value::Sequence(..) => {
                let most = if self.has_room_for(rope::LONGEST / 2) {
                    rope::LONGEST / 2
                } else {
                    1
                };
                let (known, rest) = self.first.skip_chain(most);
                self.left = rope::join(take(&mut self.left), rope::slice(&self.first, known));
                self.first = rest;
            }
            // A trimmed sequence may have been read from its end.
            Value::Joined(false, joined)
                if is_alone && let Some(backward) = joined.known_backward() =>
            {
                let inner = Open {
                    first: backward.clone(),
                    is_reversed: true,
                    ..Open::default()
                };
                self.take_in(inner, true);
            }
            piece if self.can_take_in(piece) => {
                let inner = Open::take_apart(&mut self.first);
                self.take_in(inner, is_alone);
            }
            _ => return false,
        }
        true
    }

    /// How many elements its two ends have.
    fn known_length(&self) -> u64 {
        self.left.closed_length().unwrap_or(0) + self.right.closed_length().unwrap_or(0)
    }

    fn has_room_for(&self, more: u64) -> bool {
        self.known_length() + more <= rope::LONGEST
    }

    /// Whether `piece` is an open sequence whose parts can take the place of the first piece.
    fn can_take_in(&self, piece: &Value) -> bool {
        let Value::Joined(is_reversed, joined) = piece else {
            return false;
        };
        let Form::Open(inner) = &joined.form else {
            return false;
        };
        let begins_far = *is_reversed && is_empty(&inner.right);
        (is_empty(&self.others) || !begins_far) && self.has_room_for(inner.known_length())
    }

    /// Puts the parts of `inner` in the place of the first piece, which it was.
    fn take_in(&mut self, mut inner: Open, is_alone: bool) {
        if is_alone && inner.is_reversed {
            swap(&mut self.left, &mut self.right);
            self.left = reversed(take(&mut self.left));
            self.right = reversed(take(&mut self.right));
            self.is_reversed ^= true;
        } else {
            inner.front_mut();
        }
        self.left = rope::join(take(&mut self.left), inner.left);
        self.first = inner.first;
        if is_alone {
            self.others = inner.others;
            self.right = rope::join(inner.right, take(&mut self.right));
        } else {
            self.others = both(both(inner.others, one(inner.right)), take(&mut self.others));
        }
    }

    /// The sequence in its simplest form. That is a suspension if neither end is at hand.
    pub fn into_value(mut self) -> Value {
        self.tidy();
        if is_empty(&self.first) {
            return rope::for_changing(self.left);
        }
        self.untidied()
    }

    /// The sequence with its parts as they are, of which one is a piece.
    fn untidied(mut self) -> Value {
        let is_reversed = take(&mut self.is_reversed);
        if !is_empty(&self.left) || !is_empty(&self.right) {
            return Form::Open(self).into_value(is_reversed);
        }
        if is_empty(&self.others) {
            return match self.first {
                chain @ Value::Sequence(..) if is_reversed => Builtin::Reverse.later(chain),
                piece => turned_if(is_reversed, piece),
            };
        }
        let sequence = Value::later(Builtin::Begin.routine(), [self.first, self.others]);
        turned_if(is_reversed, sequence)
    }

    /// The first piece of a node, once the next part on the way to the node's first element has been evaluated.
    pub(super) fn opened_piece(&self, is_reversed: bool, demand: Demand) -> Result<Value, Stop> {
        // Its first element is the last of the middle, if it is reversed.
        let demand = if is_reversed {
            Demand::all(Depth::Spine)
        } else {
            demand
        };
        let piece = self.first.evaluated_for(demand)?;
        Ok(match piece {
            _ if self.can_take_in(piece) => piece.clone(),
            Value::Joined(..) if is_empty(&self.others) && is_reversed => {
                reversed(chain_of(&reversed(piece.clone()), demand)?)
            }
            _ => chain_of(piece, demand)?,
        })
    }

    /// An open `sequence` with another form of its first piece. Its parts are moved out, so that its ends can grow in place.
    pub(super) fn with_first_piece(sequence: &mut Value, first: Value) -> Value {
        let mut open = Open::take_apart(sequence);
        open.first = first;
        open.into_value()
    }
}

/// An evaluated sequence as `<>` or a chain.
fn chain_of(sequence: &Value, demand: Demand) -> Result<Value, Stop> {
    Ok(sequence
        .front(demand)?
        .map_or(Value::Empty, |front| front.skip(0)))
}

/// The sequence of a first piece and a tree of others, once it is known whether that is empty.
pub fn begin(first: &Value, others: &Value, demand: Demand) -> Result<Value, Stop> {
    let mut open = Open {
        first: first.evaluated_for(demand)?.clone(),
        others: others.clone(),
        ..Open::default()
    };
    if !open.can_take_in(&open.first) {
        open.first = chain_of(first, demand)?;
    }
    Ok(open.into_value())
}
