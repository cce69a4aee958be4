//! Records: values under names, in the order in which they were written.

use arcstr::ArcStr;
use smallvec::SmallVec;
use triomphe::{Arc, UniqueArc};

use super::release::release;
use super::{Value, same_text};

/// The names of a record's fields, all different. Records of one table share them.
pub type Keys = Arc<Vec<ArcStr>>;

/// How many values a record holds without a second allocation.
const INLINE: usize = 4;

/// A value for each key. The values may be unevaluated.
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
        for (own, value) in self.keys.iter().zip(&self.values) {
            if same_text(own, key) {
                return Some(value);
            }
        }
        None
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
