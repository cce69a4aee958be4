//! Telling numbers from texts, in the formats that do not mark which is which.

use crate::model::columns::{Backing, Cell};
use crate::model::value::decimals::{self, Marks};
use crate::model::value::{Value, numeral};

/// The number that `text` spells with these `marks`, or else the text.
#[inline(always)]
pub fn typed_cell(text: &str, marks: Marks, backing: &mut Backing) -> Cell {
    // No number begins with a letter.
    if text.as_bytes().first().is_none_or(|&first| first > b'9') {
        backing.text_cell(text)
    } else if let Some(integer) = numeral::small_integer(text) {
        Cell::Integer(integer)
    } else if marks.favours_point()
        && let Some(decimal) = backing.decimal_cell(text)
    {
        decimal
    } else {
        match other_number(text, marks) {
            Some(number) => backing.cell(number),
            None => backing.text_cell(text),
        }
    }
}

fn other_number(text: &str, marks: Marks) -> Option<Value> {
    if marks.favours_point() {
        let number = numeral::parse(text);
        let is_plain =
            !text.starts_with(' ') && !text.ends_with(' ') && !text.as_bytes().contains(&b',');
        if number.is_some() || is_plain {
            return number;
        }
    }
    decimals::parse(text, marks)
}

/// The `cell` that a quoted `text` was read as. A number then keeps that text, and is equal to it.
#[inline]
pub fn spelled_cell(cell: Cell, text: &str, backing: &mut Backing) -> Cell {
    if matches!(cell, Cell::Text { .. }) {
        return cell;
    }
    match backing.value(cell) {
        number @ (Value::Integer(_) | Value::Big(_) | Value::Float(_)) => {
            backing.cell(Value::spelled(number, text))
        }
        _ => cell,
    }
}
