//! Values that own nothing, so that a column of them is copied and dropped at no cost.

use std::sync::Arc;

use crate::model::value::{Value, numeral};

/// A wholly evaluated value, or an undefined one. It means something only beside its [`Backing`].
#[derive(Clone, Copy)]
pub enum Cell {
    Null,
    Truth(bool),
    Integer(i64),
    Float(f64),
    /// A float such as `1.50`, with the place of its spelling in the block.
    Decimal {
        length: u8,
        start: u32,
        value: f64,
    },
    /// A text, by its place in the block.
    Text {
        start: u32,
        end: u32,
    },
    /// Anything else, by its index among the backing's values.
    Other(usize),
}

/// What the cells of one block refer to.
#[derive(Clone, Default)]
pub struct Backing {
    block: Arc<String>,
    /// The texts that are not in the block. Their places follow the block's.
    added: String,
    values: Vec<Value>,
}

impl Backing {
    /// That of a block with no cell yet.
    pub fn new(block: Arc<String>) -> Backing {
        Backing {
            block,
            ..Backing::default()
        }
    }

    /// The block's text.
    pub fn block(&self) -> &Arc<String> {
        &self.block
    }

    /// Where `text` starts and ends, if it is a part of the block.
    #[inline(always)]
    fn place_of(&self, text: &str) -> Option<(u32, u32)> {
        let start = text
            .as_ptr()
            .addr()
            .wrapping_sub(self.block.as_ptr().addr());
        let end = start
            .checked_add(text.len())
            .filter(|end| *end <= self.block.len())?;
        Some((start as u32, end.try_into().ok()?))
    }

    /// A cell for a text, which is copied unless it is a part of the block.
    #[inline(always)]
    pub fn text_cell(&mut self, text: &str) -> Cell {
        match self.place_of(text) {
            Some((start, end)) => Cell::Text { start, end },
            None => self.added_text(text),
        }
    }

    /// A cell for a copy of `text`.
    #[inline]
    pub fn added_text(&mut self, text: &str) -> Cell {
        let start = self.block.len() + self.added.len();
        let Ok(end) = u32::try_from(start + text.len()) else {
            return self.cell(text.into());
        };
        self.added.push_str(text);
        Cell::Text {
            start: start as u32,
            end,
        }
    }

    /// A cell for the float `value`, with a copy of its `spelling`.
    pub fn added_decimal(&mut self, value: f64, spelling: &str) -> Cell {
        match (self.added_text(spelling), u8::try_from(spelling.len())) {
            (Cell::Text { start, .. }, Ok(length)) => Cell::Decimal {
                length,
                start,
                value,
            },
            _ => self.cell(Value::spelled(Value::Float(value), spelling)),
        }
    }

    /// The text between two places.
    #[inline(always)]
    fn between(&self, start: u32, end: u32) -> &str {
        let (start, end, length) = (start as usize, end as usize, self.block.len());
        if end <= length {
            &self.block[start..end]
        } else {
            &self.added[start - length..end - length]
        }
    }

    /// A cell for the short decimal that `text` spells, if it is a part of the block and does.
    #[inline(always)]
    pub fn decimal_cell(&self, text: &str) -> Option<Cell> {
        let (value, is_usual) = numeral::short_decimal(text)?;
        if is_usual {
            return Some(Cell::Float(value));
        }
        Some(Cell::Decimal {
            length: text.len() as u8,
            start: self.place_of(text)?.0,
            value,
        })
    }

    /// A cell for any value.
    #[inline]
    pub fn cell(&mut self, value: Value) -> Cell {
        match value {
            Value::Null => Cell::Null,
            Value::Truth(truth) => Cell::Truth(truth),
            Value::Integer(integer) => Cell::Integer(integer),
            Value::Float(float) => Cell::Float(float),
            Value::Suspension(ref suspension) if let Some(value) = suspension.value() => {
                self.cell(value.clone())
            }
            value => {
                self.values.push(value);
                Cell::Other(self.values.len() - 1)
            }
        }
    }

    /// The text that `cell` is, if it is one.
    #[inline(always)]
    pub fn text(&self, cell: Cell) -> Option<&str> {
        match cell {
            Cell::Text { start, end } => Some(self.between(start, end)),
            Cell::Other(index) if let Value::Text(text) = &self.values[index] => Some(text),
            _ => None,
        }
    }

    /// How a [`Cell::Decimal`] is spelled.
    pub fn spelling(&self, start: u32, length: u8) -> &str {
        self.between(start, start + u32::from(length))
    }

    /// The value of a [`Cell::Other`].
    #[inline]
    pub fn other(&self, index: usize) -> &Value {
        &self.values[index]
    }

    /// What `cell` means.
    #[inline]
    pub fn value(&self, cell: Cell) -> Value {
        match cell {
            Cell::Null => Value::Null,
            Cell::Truth(truth) => Value::Truth(truth),
            Cell::Integer(integer) => Value::Integer(integer),
            Cell::Float(float) => Value::Float(float),
            Cell::Decimal {
                length,
                start,
                value,
            } => Value::spelled(Value::Float(value), self.spelling(start, length)),
            Cell::Text { start, end } => self.between(start, end).into(),
            Cell::Other(index) => self.values[index].clone(),
        }
    }
}

impl Cell {
    /// That for a machine number, whatever its spelling.
    #[inline(always)]
    pub fn of_number(value: &Value) -> Option<Cell> {
        match value.plain() {
            Value::Integer(integer) => Some(Cell::Integer(*integer)),
            Value::Float(float) => Some(Cell::Float(*float)),
            _ => None,
        }
    }

    /// The float that it equals, if it is a number that has one.
    #[inline(always)]
    pub fn exact_float(self) -> Option<f64> {
        match self {
            Cell::Integer(integer) if integer.unsigned_abs() < 1 << f64::MANTISSA_DIGITS => {
                Some(integer as f64)
            }
            _ => self.float(),
        }
    }

    /// The float that it is, however that is spelled.
    #[inline(always)]
    pub fn float(self) -> Option<f64> {
        match self {
            Cell::Float(value) | Cell::Decimal { value, .. } => Some(value),
            _ => None,
        }
    }
}
