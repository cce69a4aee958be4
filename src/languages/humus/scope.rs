//! Names: how a match binds them, and how they are found again.

use super::code::{Pattern, Step};
use super::value::{Bindings, Cell, Name, Value};
use crate::languages::actors::{Address, Heap};

fn position(names: &Bindings, name: &Name) -> Result<usize, usize> {
    names.binary_search_by(|(other, _)| other.cmp(name))
}

/// A scope inside `outer`.
pub fn enter(heap: &mut Heap<Cell>, outer: Address, names: Bindings) -> Address {
    if names.is_empty() {
        outer
    } else {
        heap.create(Cell::Scope(Some(outer), names))
    }
}

/// The value of a name, which is `?` if no scope has it. The error is the scope in which it has no value yet.
pub fn look_up(heap: &Heap<Cell>, scope: Address, name: &Name) -> Result<Value, Address> {
    let mut next = Some(scope);
    while let Some(scope) = next
        && let Cell::Scope(outer, names) = &heap[scope]
    {
        if let Ok(index) = position(names, name) {
            return names[index].1.clone().ok_or(scope);
        }
        next = *outer;
    }
    Ok(Value::Undefined)
}

/// Gives a name a value in this very scope, and returns the one that it had.
pub fn define(heap: &mut Heap<Cell>, scope: Address, name: Name, value: Value) -> Option<Value> {
    let Cell::Scope(_, names) = &mut heap[scope] else {
        return None;
    };
    bind(names, name, value)
}

fn bind(names: &mut Bindings, name: Name, value: Value) -> Option<Value> {
    match position(names, &name) {
        Ok(index) => names[index].1.replace(value),
        Err(index) => {
            names.insert(index, (name, Some(value)));
            None
        }
    }
}

/// What a pattern binds, if the subject matches it. `computed` has the values of its `$` terms.
pub fn matched(
    heap: &Heap<Cell>,
    pattern: &Pattern,
    computed: &[Value],
    subject: &Value,
) -> Option<Bindings> {
    let (mut names, mut computed) = (Bindings::new(), computed.iter());
    let mut parts = smallvec::SmallVec::<[&Value; 8]>::from_slice(&[subject]);
    for step in &pattern.steps {
        let part = parts.pop()?;
        let is_match = match step {
            Step::Ignore => true,
            Step::Fail => false,
            Step::Bind(name) => bind(&mut names, name.clone(), part.clone())
                .is_none_or(|old| old.equals(part, heap)),
            Step::Literal(value) => value.equals(part, heap),
            Step::Computed => computed.next()?.equals(part, heap),
            Step::Split => part
                .halves(heap)
                .map(|(head, tail)| parts.extend([tail, head]))
                .is_some(),
        };
        if !is_match {
            return None;
        }
    }
    names.shrink_to_fit();
    Some(names)
}
