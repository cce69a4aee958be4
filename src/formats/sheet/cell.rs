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
#[derive(Default)]
pub struct Backing {
    block: Arc<String>,
    values: Vec<Value>,
}

impl Backing {
    /// That of a block with no cell yet.
    pub fn new(block: Arc<String>) -> Backing {
        Backing {
            block,
            values: Vec::new(),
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
            None => self.cell(text.into()),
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
            Cell::Text { start, end } => self.block.get(start as usize..end as usize),
            Cell::Other(index) if let Value::Text(text) = &self.values[index] => Some(text),
            _ => None,
        }
    }

    /// How a [`Cell::Decimal`] is spelled.
    pub fn spelling(&self, start: u32, length: u8) -> &str {
        &self.block[start as usize..][..length.into()]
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
            Cell::Text { start, end } => self.block[start as usize..end as usize].into(),
            Cell::Other(index) => self.values[index].clone(),
        }
    }
}

impl Cell {
    /// The float that it is, however that is spelled.
    #[inline(always)]
    pub fn float(self) -> Option<f64> {
        match self {
            Cell::Float(value) | Cell::Decimal { value, .. } => Some(value),
            _ => None,
        }
    }
}
