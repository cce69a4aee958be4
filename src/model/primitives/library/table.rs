//! Values as keys of hash tables. A key is wholly evaluated.

use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::sync::LazyLock;

use crate::model::primitives::arithmetic::to_float;
use crate::model::primitives::invocation::pop;
use crate::model::primitives::needs_visit;
use crate::model::primitives::order::{are_one_key, text_of_key};
use crate::model::value::{Builtin, Demand, Stop, Value};

/// A wholly evaluated value that can be hashed.
pub struct Key(pub Value);

impl PartialEq for Key {
    fn eq(&self, other: &Key) -> bool {
        are_one_key(&self.0, &other.0)
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<State: Hasher>(&self, state: &mut State) {
        let (mut next, mut pending) = (Some(self.0.clone()), Vec::new());
        while let Some(value) = next {
            match value.settled().plain() {
                _ if let Some(text) = text_of_key(value.settled()) => text.hash(state),
                Value::Truth(truth) => truth.hash(state),
                Value::Record(record) => {
                    let mut fields: Vec<_> = record.keys().iter().zip(record.values()).collect();
                    fields.sort_by_key(|(name, _)| *name);
                    pending.extend(
                        fields
                            .into_iter()
                            .flat_map(|(name, field)| [Value::Text(name.clone()), field.clone()]),
                    );
                }
                sequence if sequence.is_sequence() => {
                    pending.extend(sequence.elements());
                    pending.len().hash(state);
                }
                // Equal numbers have the same nearest float, and adding zero makes -0.0 into 0.0.
                other => match to_float(other) {
                    Ok(float) if float.is_finite() => (float + 0.0).to_bits().hash(state),
                    _ => other.to_string().hash(state),
                },
            }
            next = pending.pop();
        }
    }
}

/// Takes the first element off a sequence, wholly evaluated. `held` keeps it while that is under way.
pub fn pop_forced(
    sequence: &mut Value,
    held: &mut Value,
    demand: Demand,
) -> Result<Option<Value>, Stop> {
    if matches!(held, Value::Empty) {
        match pop(sequence, demand)? {
            Some(element) if needs_visit(&element) => *held = Builtin::Force.later(element),
            ready => return Ok(ready),
        }
    }
    let element = held.evaluated()?.clone();
    *held = Value::Empty;
    Ok(Some(element))
}

/// `set` with `member` added, or `None` if it is there already.
///
/// A lazy primitive can keep only values, so the set is one: `<>`, or a member followed by four
/// sets, among which each two bits of a hash choose in turn.
pub fn with_new(set: &Value, member: &Value) -> Option<Value> {
    static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
    let mut hash = HASHER.hash_one(Key(member.clone()));
    let (mut path, mut node) = (Vec::new(), set.clone());
    while let Some(front) = node.known_front() {
        if are_one_key(&front.first(), member) {
            return None;
        }
        let branch = 1 + (hash % 4) as usize;
        let child = front.run().get(branch);
        path.push((std::mem::replace(&mut node, child), branch));
        hash = hash.rotate_right(2);
    }
    let leaf = [
        member.clone(),
        Value::Empty,
        Value::Empty,
        Value::Empty,
        Value::Empty,
    ]
    .into_iter()
    .collect();
    Some(
        path.into_iter()
            .rfold(leaf, |child: Value, (parent, branch)| {
                parent
                    .elements()
                    .enumerate()
                    .map(|(index, old)| if index == branch { child.clone() } else { old })
                    .collect()
            }),
    )
}
