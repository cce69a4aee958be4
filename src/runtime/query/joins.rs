//! A join of the rows of a block to a named input, which the first block that needs it reads into a table.

use std::sync::{Arc, Mutex, OnceLock};

use super::Batch;
use super::keys::{self, Encoded};
use super::operations::defined;
use super::plan::Step;
use super::rows::Rows;
use crate::formats::sheet::{Backing, Column};
use crate::model::locked;
use crate::model::primitives::keyed::Partners;
use crate::model::primitives::pair;
use crate::model::term::{Input, Term};
use crate::model::value::{Keys, Stop, Value};

/// The pairs of a key and an element that a join's right side gives.
pub type Entries = Box<dyn Iterator<Item = Batch> + Send>;

pub struct Join {
    pub key: Term,
    /// Whether a row with no partner is paired with null.
    pub keeps_all: bool,
    pub input: Arc<Input>,
    /// The steps from that input to its entries.
    pub steps: Vec<Step>,
    pub entries: Mutex<Option<Entries>>,
    /// The table, or the undefined value that the right side came to.
    partners: OnceLock<Result<Partners, Value>>,
}

impl Join {
    pub fn new(key: Term, keeps_all: bool, input: Arc<Input>, steps: Vec<Step>) -> Join {
        Join {
            key,
            keeps_all,
            input,
            steps,
            entries: Mutex::default(),
            partners: OnceLock::new(),
        }
    }

    /// Makes the `rows` those of the join.
    pub fn apply(&self, rows: &mut Rows, backing: &mut Backing) {
        if rows.count == 0 {
            return;
        }
        let partners = match self.partners.get_or_init(|| self.read()) {
            Ok(partners) => partners,
            Err(fault) => {
                let faults = (0..rows.count as u32).map(|row| (row, fault.clone()));
                return rows.replace(rows.column.gathered(&[]), &[], faults.collect());
            }
        };
        let keys = keys::of(&self.key, rows, backing);
        let keys = Encoded::whole(&keys, rows.count, backing);
        let (mut sources, mut right) = (
            Vec::with_capacity(rows.count),
            Vec::with_capacity(rows.count),
        );
        for ((bytes, length), row) in keys.from(0).zip(0..) {
            for partner in partners.of(partners.table.find(bytes, length).ok(), self.keeps_all) {
                sources.push(row);
                right.push(partner);
            }
        }
        let pairs = Column::Tuple(vec![
            rows.column.gathered(&sources),
            column(&right, backing),
        ]);
        rows.replace(pairs, &sources, Vec::new());
    }

    fn read(&self) -> Result<Partners, Value> {
        let mut partners = Partners::default();
        for batch in locked(&self.entries).take().into_iter().flatten() {
            for (key, element) in batch?.run().iter().flat_map(|entry| pair(&entry)) {
                if let Err(Stop::Undefined(fault)) = defined(&key) {
                    return Err(Value::Undefined(fault));
                }
                partners.add(&key, element);
            }
        }
        Ok(partners)
    }
}

/// The `values` as a column, with one for each part if all are records of one kind, or pairs.
pub fn column(values: &[&Value], backing: &mut Backing) -> Column {
    let pairs = values.iter().map(|value| {
        value
            .known_front()
            .filter(|front| front.len() == 2 && front.is_whole())
    });
    if let Some(pairs) = pairs.collect::<Option<Vec<_>>>() {
        let part = |index| {
            let parts = Vec::from_iter(pairs.iter().map(|pair| pair.run().get(index)));
            record_column(&Vec::from_iter(&parts), backing)
        };
        return Column::Tuple([0, 1].map(part).into());
    }
    record_column(values, backing)
}

fn record_column(values: &[&Value], backing: &mut Backing) -> Column {
    if let Some(keys) = common_keys(values) {
        let mut fields = vec![Vec::with_capacity(values.len()); keys.len()];
        for value in values {
            if let Value::Record(record) = value {
                for (cells, field) in fields.iter_mut().zip(record.values()) {
                    cells.push(backing.cell(field.clone()));
                }
            }
        }
        return Column::Record(keys, fields.into_iter().map(Column::from).collect());
    }
    Vec::from_iter(values.iter().map(|value| backing.cell((*value).clone()))).into()
}

fn common_keys(values: &[&Value]) -> Option<Keys> {
    let Value::Record(first) = values.first()? else {
        return None;
    };
    let names = &first.keys()[..];
    let is_alike = |value: &&Value| matches!(value, Value::Record(own) if std::ptr::eq(&own.keys()[..], names) || own.keys()[..] == *names);
    values
        .iter()
        .all(is_alike)
        .then(|| Keys::new(names.to_vec()))
}
