//! Dropping long and deep values without overflowing the native stack.

use std::cell::{Cell, RefCell};

use super::Value;

/// How many drops may be nested before the rest are put off.
const DEEPEST: u32 = 64;

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    static ANY_POSTPONED: Cell<bool> = const { Cell::new(false) };
    static POSTPONED: RefCell<Vec<Value>> = const { RefCell::new(Vec::new()) };
}

/// Drops a part of a value that is itself being dropped. Whatever holds values calls this on each.
#[inline(always)]
pub fn release(part: &mut Value) {
    if matches!(
        part,
        Value::Sequence(..)
            | Value::Joined(..)
            | Value::Record(_)
            | Value::Function(_)
            | Value::Suspension(_)
            | Value::Undefined(_)
            | Value::State(_)
    ) {
        release_nested(std::mem::take(part));
    }
}

fn release_nested(part: Value) {
    let depth = DEPTH.get();
    if depth >= DEEPEST {
        return postpone(part);
    }
    DEPTH.set(depth + 1);
    drop(part);
    if depth == 0 && ANY_POSTPONED.get() {
        while let Ok(Some(part)) = POSTPONED.try_with(|postponed| postponed.borrow_mut().pop()) {
            drop(part);
        }
        ANY_POSTPONED.set(false);
    }
    DEPTH.set(depth);
}

#[cold]
fn postpone(part: Value) {
    // While a thread ends the list may be gone, and the value is then leaked.
    let part = std::mem::ManuallyDrop::new(part);
    let stored = POSTPONED.try_with(|postponed| {
        postponed
            .borrow_mut()
            .push(std::mem::ManuallyDrop::into_inner(part))
    });
    ANY_POSTPONED.set(stored.is_ok());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_or_deep_value_is_freed_to_its_end() {
        for wrap in [
            |inner| Value::cons(Value::Null, inner),
            |inner| Value::cons(inner, Value::Empty),
        ] {
            let text = arcstr::ArcStr::from("the far end");
            let end = Value::cons(Value::Text(text.clone()), Value::Empty);
            drop((0..300_000).fold(end, |inner, _| wrap(inner)));
            assert_eq!(arcstr::ArcStr::strong_count(&text), Some(1));
        }
    }
}
