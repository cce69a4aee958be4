//! The fields that `--source` and `--stamp` add to each record: where it came from, and when.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::SystemTime;

use arcstr::ArcStr;

use super::record_batch::{Part, RecordBatch};
use crate::model::columns::Column;
use crate::model::value::{Keys, Record, Value};

/// The names of the fields to add. They differ.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Provenance {
    /// The field for the input's name.
    pub source: Option<ArcStr>,
    /// The field for the time of arrival.
    pub stamp: Option<ArcStr>,
}

/// The seconds since 1970. They stand still if the clock is set back, so that stamps stay in order.
pub(super) fn now() -> f64 {
    static LATEST: AtomicU64 = AtomicU64::new(0);
    let elapsed = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    let microseconds = elapsed.as_micros() as u64;
    let latest = LATEST.fetch_max(microseconds, Ordering::Relaxed);
    latest.max(microseconds) as f64 / 1e6
}

impl Provenance {
    /// Whether `field` is one that is added.
    pub fn adds(&self, field: &ArcStr) -> bool {
        self.source
            .iter()
            .chain(&self.stamp)
            .any(|own| own == field)
    }

    /// Adds the fields to `batch`. If an element is no record, the batch is cut before it, and the problem is given.
    pub(super) fn add_to(
        &self,
        batch: &mut RecordBatch,
        source: &ArcStr,
        arrival: f64,
    ) -> Result<(), String> {
        let option = match (&self.source, &self.stamp) {
            (None, None) => return Ok(()),
            (Some(_), _) => "--source",
            (None, Some(_)) => "--stamp",
        };
        let source = self
            .source
            .clone()
            .map(|name| (name, Value::Text(source.clone())));
        let stamp = self.stamp.clone().map(|name| (name, Value::Float(arrival)));
        let fields = Vec::from_iter(source.into_iter().chain(stamp));
        let problem = || {
            format!(
                "{option} adds a field to each record, but this is no record; CSV with a header, JSON objects and logfmt give records (see --from)"
            )
        };
        for part in std::mem::take(&mut batch.parts) {
            match part {
                Part::Rows(count, Column::Record(keys, mut columns)) => {
                    let keys = add_columns(&keys, &mut columns, &fields);
                    batch
                        .parts
                        .push(Part::Rows(count, Column::Record(keys, columns)));
                }
                Part::Rows(..) => return Err(problem()),
                Part::Records(records) => {
                    let extended = extended_records(&records, &fields);
                    let is_whole = extended.len() == records.len();
                    batch.parts.push(Part::Records(extended));
                    if !is_whole {
                        return Err(problem());
                    }
                }
            }
        }
        Ok(())
    }
}

/// Puts a column for each of the `fields` among the `columns` with these `keys`, and gives the new keys.
fn add_columns(keys: &Keys, columns: &mut Vec<Column>, fields: &[(ArcStr, Value)]) -> Keys {
    let mut names = keys.to_vec();
    for (name, value) in fields {
        let column = Column::Constant(value.clone());
        match keys.position(name) {
            Some(position) => columns[position] = column,
            None => {
                names.push(name.clone());
                columns.push(column);
            }
        }
    }
    Keys::new(names)
}

/// The `values` with the `fields`, as far as the first that is no record.
fn extended_records(values: &[Value], fields: &[(ArcStr, Value)]) -> Vec<Value> {
    let (names, added): (Vec<_>, Vec<_>) = fields.iter().cloned().unzip();
    let Value::Record(changes) = &Value::record(Keys::new(names), added) else {
        return Vec::new();
    };
    let extended = |value: &Value| {
        let Value::Record(record) = value else {
            return None;
        };
        let mut record = record.clone();
        Record::update(&mut record, changes);
        Some(Value::Record(record))
    };
    values.iter().map_while(extended).collect()
}
