//! Records: values under names, in the order in which they were written.

use smallvec::SmallVec;
use triomphe::{Arc, UniqueArc};

use super::gap::Gap;
use super::release::release;
use super::{Keys, Value, steps};

/// How many values a record holds without a second allocation.
const INLINE: usize = 4;

/// A value for each key. The values may be unevaluated.
#[derive(Clone)]
pub struct Record {
    keys: Keys,
    /// Those of the keys come last. Any before them are the room that removals have left.
    values: SmallVec<[Value; INLINE]>,
}

impl Record {
    /// The names, in order.
    pub fn keys(&self) -> &Keys {
        &self.keys
    }

    /// The values, in the order of the names.
    #[inline(always)]
    pub fn values(&self) -> &[Value] {
        &self.values[self.start()..]
    }

    #[inline(always)]
    fn start(&self) -> usize {
        self.values.len().saturating_sub(self.keys.len())
    }

    /// The value under `key`.
    #[inline(always)]
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.values.get(self.start() + self.keys.position(key)?)
    }

    /// Gives `record` the fields of `changes`. That is done in place unless others hold it.
    pub fn update(record: &mut Arc<Record>, changes: &Record) {
        if !record.is_unique() {
            steps::note(record.values.len());
        }
        let record = Arc::make_mut(record);
        let start = record.start();
        for (key, value) in changes.keys.iter().zip(changes.values()) {
            match record.keys.position(key) {
                Some(position) => record.values[start + position] = value.clone(),
                None => {
                    record.keys.push(key.clone());
                    record.values.push(value.clone());
                }
            }
        }
    }

    /// Takes any field of this name out of `record`. That is done in place unless others hold it.
    pub fn remove(record: &mut Arc<Record>, key: &str) {
        let Some(position) = record.keys.position(key) else {
            return;
        };
        if !record.is_unique() {
            steps::note(record.values.len());
        }
        let record = Arc::make_mut(record);
        let gap = Gap::at(position, record.start(), record.values.len());
        gap.close(&mut record.values);
        record.values.truncate(gap.kept);
        record.keys.remove(position);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn additions_and_removals_keep_each_field_in_its_order() {
        let mut random = fastrand::Rng::with_seed(1);
        let field = |number: i64| Record {
            keys: Keys::new(vec![number.to_string().into()]),
            values: [Value::Integer(number)].into_iter().collect(),
        };
        let (mut record, mut expected) = (Arc::new(field(0)), vec![0]);
        for step in 0..4000 {
            let _other_holder = (step % 7 == 0).then(|| record.clone());
            // It grows past the size that gets an index, and shrinks to nothing, again and again.
            if expected.is_empty() || random.f64() < [0.8, 0.15][step / 200 % 2] {
                let number = random.i64(0..150);
                Record::update(&mut record, &field(number));
                expected.extend(Some(number).filter(|it| !expected.contains(it)));
            } else {
                let position = [0, random.usize(..expected.len())][step % 2];
                let name = expected.remove(position).to_string();
                Record::remove(&mut record, &name);
                assert!(record.get(&name).is_none());
            }
            assert_eq!(record.values().len(), expected.len());
            for (position, number) in expected.iter().enumerate() {
                assert_eq!(record.keys().position(&number.to_string()), Some(position));
                assert!(matches!(record.values()[position], Value::Integer(own) if own == *number));
            }
        }
    }
}
