//! The spellings that `--missing` names. They are looked for after parsing, which so stays as fast.

use crate::model::columns::{Backing, Cell};
use crate::model::value::Value;

/// How deep in a record they are looked for. It bounds the native stack.
const DEEPEST: usize = 512;

/// Makes null of each atom in `record` that is spelled as one of `names`. It keeps its spelling.
pub fn mark_missing(record: &mut Value, names: &[String]) {
    if let Some(new) = marked(record, names, 0) {
        *record = new;
    }
}

/// The same for a cell.
pub fn mark_cell(cell: &mut Cell, backing: &mut Backing, names: &[String]) {
    let is_unnamed = |text: &str| names.iter().all(|name| name.trim() != text.trim());
    if !backing.text(*cell).is_some_and(is_unnamed)
        && let Some(new) = marked(&backing.value(*cell), names, 0)
    {
        *cell = backing.cell(new);
    }
}

/// The new value, if it differs.
fn marked(value: &Value, names: &[String], depth: usize) -> Option<Value> {
    let null_if_named = |spelling: &str| {
        let is_named = names.iter().any(|name| name.trim() == spelling.trim());
        is_named.then(|| Value::spelled(Value::Null, spelling))
    };
    let marked_parts = |parts: &[Value]| {
        let mut changed: Option<Vec<Value>> = None;
        for (index, part) in parts.iter().enumerate() {
            if let Some(new) = marked(part, names, depth + 1) {
                changed.get_or_insert_with(|| parts.to_vec())[index] = new;
            }
        }
        changed
    };
    match value {
        Value::Text(text) => null_if_named(text),
        Value::Integer(integer) => null_if_named(itoa::Buffer::new().format(*integer)),
        Value::Float(_) | Value::Big(_) | Value::Spelled(_) => null_if_named(&value.written()),
        _ if depth == DEEPEST => None,
        Value::Record(record) => {
            marked_parts(record.values()).map(|values| Value::record(record.keys().clone(), values))
        }
        Value::Sequence(..) => {
            marked_parts(&Vec::from_iter(value.elements())).map(Value::from_iter)
        }
        _ => None,
    }
}
