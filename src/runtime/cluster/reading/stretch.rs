//! Some consecutive rows of a stream on a lane, which end where the stream breaks.

use crate::formats::sheet::{Backing, Column, Part, Sheet};
use crate::model::term::Term;
use crate::model::value::Value;
use crate::runtime::query::keys;
use crate::runtime::query::rows::{Break, Rows};

/// Some rows of a stream, and the undefined value that follows them if it breaks there.
#[derive(Clone)]
pub struct Stretch {
    pub rows: Rows,
    pub fault: Option<Value>,
}

/// The records of a block as one column.
pub fn whole(
    Sheet {
        mut backing,
        mut parts,
    }: Sheet,
) -> (Rows, Backing) {
    if parts.len() != 1 {
        let mut records = Vec::new();
        for part in parts {
            match part {
                Part::Records(mut more) => records.append(&mut more),
                Part::Rows(count, column) => column.add_values(count, &backing, &mut records),
            }
        }
        parts = vec![Part::Records(records)];
    }
    (Rows::of(parts.swap_remove(0), &mut backing), backing)
}

impl Stretch {
    /// The `rows` as far as their first break.
    pub fn new(rows: Rows) -> Stretch {
        let mut stretch = Stretch { rows, fault: None };
        stretch.change(|_| {});
        stretch
    }

    /// The rows, with the fault as their break.
    pub fn into_rows(self) -> Rows {
        let Stretch { mut rows, fault } = self;
        let position = rows.count;
        rows.breaks.extend(fault.map(|fault| Break {
            position,
            origin: 0,
            fault,
        }));
        rows
    }

    /// Does something to the rows, and drops those after the first place where that breaks the stream.
    pub fn change(&mut self, change: impl FnOnce(&mut Rows)) {
        change(&mut self.rows);
        self.rows.origins = None;
        if let Some(first) = std::mem::take(&mut self.rows.breaks).into_iter().next() {
            self.rows = Rows::new(
                first.position,
                self.rows
                    .column
                    .gathered(&Vec::from_iter(0..first.position as u32)),
            );
            self.fault = Some(first.fault);
        }
    }

    /// The keys of the rows. They end before the first whose key is undefined.
    pub fn keys(&mut self, key: &Term, backing: &mut Backing) -> Column {
        let mut keys = Column::Constant(Value::Null);
        self.change(|rows| keys = keys::of(key, rows, backing));
        keys
    }
}
