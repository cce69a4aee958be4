//! Rows that the thread which parsed them has already put into the output's format.
//!
//! They travel to the [`Writer`] as one token. It writes the first in the usual way, and takes the bytes of the others
//! if a table's header is settled by then and they fit it. Otherwise it writes them all in the usual way.

use super::{WriteError, Writer};
use crate::model::columns::{Backing, Cell, Column};
use crate::model::value::{Keys, Value, Walk};

/// Some rows, and the lines of all but the first.
pub struct Printed {
    count: usize,
    column: Column,
    backing: Backing,
    lines: Vec<u8>,
}

/// One row whose parts are atoms.
pub struct FlatRow<'a> {
    /// Its keys, unless it is one atom.
    pub keys: Option<&'a Keys>,
    pub cells: &'a [Cell],
    pub backing: &'a Backing,
}

impl Printed {
    /// The token for `count` rows, if each is an atom or a record of atoms and `writer` can take those out of turn.
    /// It then takes their `backing`.
    pub fn token(
        count: usize,
        column: &Column,
        backing: &mut Backing,
        mut writer: Writer,
    ) -> Option<Value> {
        let (keys, parts) = match column {
            Column::Record(keys, fields) => (Some(keys), &fields[..]),
            _ => (None, std::slice::from_ref(column)),
        };
        if count < 2
            || parts.is_empty()
            || !parts.iter().all(|part| {
                matches!(
                    part,
                    Column::Cells(_) | Column::Dictionary(..) | Column::Constant(_)
                )
            })
        {
            return None;
        }
        let parts = Vec::from_iter(parts.iter().map(|part| part.cells(count, backing)));
        let is_atom = |cell: &Cell| match cell {
            Cell::Other(index) => matches!(
                backing.other(*index),
                Value::Text(_) | Value::Spelled(_) | Value::Big(_)
            ),
            _ => true,
        };
        if !parts.iter().all(|cells| cells.iter().all(is_atom)) {
            return None;
        }
        let (mut lines, mut cells) = (Vec::with_capacity(backing.block().len()), Vec::new());
        for row in 1..count {
            cells.clear();
            cells.extend(parts.iter().map(|part| part[row]));
            writer.flat_row(
                &FlatRow {
                    keys,
                    cells: &cells,
                    backing,
                },
                &mut lines,
            )?;
        }
        Some(Value::state(Printed {
            count,
            column: column.clone(),
            backing: std::mem::take(backing),
            lines,
        }))
    }

    /// How many elements of a result `token` stands for.
    pub fn count_in(token: &Value) -> usize {
        token
            .with_state(|printed: &mut Printed| Ok(printed.count))
            .unwrap_or(1)
    }

    /// Writes the rows.
    pub(super) fn write(
        &self,
        writer: &mut Writer,
        output: &mut Vec<u8>,
    ) -> Result<(), WriteError> {
        let keys = if let Column::Record(keys, _) = &self.column {
            Some(keys)
        } else {
            None
        };
        for row in 0..self.count {
            if row == 1 && writer.accepts_rows(keys, self.count - 1) {
                output.extend_from_slice(&self.lines);
                break;
            }
            let mut walk = Walk::new(self.column.value(row, &self.backing));
            while let Ok(Some(event)) = walk.step() {
                writer.event(&event, output)?;
            }
        }
        Ok(())
    }
}
