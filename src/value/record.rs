//! Records: values under names, in the order in which they were written.

use arcstr::ArcStr;
use smallvec::SmallVec;
use triomphe::Arc;

use super::release::release;
use super::{Value, same_text};

/// The names of a record's fields, all different. Records of one table share them.
pub type Keys = Arc<Vec<ArcStr>>;

/// The values of a record. A few need no allocation of their own.
pub type Fields = SmallVec<[Value; 4]>;

/// A value for each key. The values may be unevaluated.
pub struct Record {
    keys: Keys,
    values: Fields,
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
    #[inline]
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.values.get(self.keys.iter().position(|own| same_text(own, key))?)
    }
}

impl Value {
    /// A record with one value for each key.
    #[inline]
    pub fn record(keys: Keys, values: impl IntoIterator<Item = Value>) -> Value {
        Value::record_of(keys, values.into_iter().collect())
    }

    /// Like [`Value::record`], for values that are gathered already.
    #[inline(always)]
    pub fn record_of(keys: Keys, values: Fields) -> Value {
        Value::Record(Arc::new(Record { keys, values }))
    }
}

impl Drop for Record {
    #[inline]
    fn drop(&mut self) {
        self.values.iter_mut().for_each(release);
    }
}
