//! Records: values under names, in the order in which they were written.

use smallvec::SmallVec;
use triomphe::{Arc, UniqueArc};

use super::release::release;
use super::{Keys, Value, steps};

/// How many values a record holds without a second allocation.
const INLINE: usize = 4;

/// A value for each key. The values may be unevaluated.
#[derive(Clone)]
pub struct Record {
    keys: Keys,
    values: SmallVec<[Value; INLINE]>,
}

impl Record {
    /// The names, in order.
    pub fn keys(&self) -> &Keys {
        &self.keys
    }

    /// The values, in the order of the names.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// The value under `key`.
    #[inline(always)]
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.values.get(self.keys.position(key)?)
    }

    /// Gives `record` the fields of `changes`. That is done in place unless others hold it.
    pub fn update(record: &mut Arc<Record>, changes: &Record) {
        if !record.is_unique() {
            steps::note(record.values.len());
        }
        let record = Arc::make_mut(record);
        for (key, value) in changes.keys.iter().zip(&changes.values) {
            match record.keys.position(key) {
                Some(position) => record.values[position] = value.clone(),
                None => {
                    record.keys.push(key.clone());
                    record.values.push(value.clone());
                }
            }
        }
    }
}

impl Value {
    /// A record with one value for each key.
    #[inline]
    pub fn record(keys: Keys, values: impl IntoIterator<Item = Value>) -> Value {
        Value::Record(Arc::new(Record {
            keys,
            values: values.into_iter().collect(),
        }))
    }

    /// A record whose values start empty and are put in place by `fill`, so that none is moved.
    #[inline(always)]
    pub fn record_with<E>(
        keys: Keys,
        fill: impl FnOnce(&mut [Value]) -> Result<(), E>,
    ) -> Result<Value, E> {
        let values = match keys.len() {
            count @ ..=INLINE => {
                SmallVec::from_buf_and_len([const { Value::Empty }; INLINE], count)
            }
            count => SmallVec::from_vec(vec![Value::Empty; count]),
        };
        let mut record = UniqueArc::new(Record { keys, values });
        fill(&mut record.values)?;
        Ok(Value::Record(record.shareable()))
    }

    /// Puts `value` in the place of this one, which owns nothing.
    ///
    /// An assignment would keep `value` on the stack while it drops the old one. Reading it back
    /// whole, just after it was written in parts, stalls the processor.
    #[inline(always)]
    pub fn fill(&mut self, value: Value) {
        debug_assert!(self.is_immediate());
        std::mem::forget(std::mem::replace(self, value));
    }
}

impl Drop for Record {
    #[inline]
    fn drop(&mut self) {
        self.values.iter_mut().for_each(release);
    }
}
