//! Making the short texts of a program permanent, so that copying one counts no reference.
//!
//! Such texts are mostly the tags of tuples, which are copied at every step and by every thread.

use std::collections::BTreeSet;
use std::sync::Mutex;

use arcstr::ArcStr;

use crate::model::locked;
use crate::model::value::Value;

/// How many are made permanent in one process, and the most bytes of each. That bounds what is never freed.
const MOST: usize = 4096;
const LONGEST: usize = 32;

static PERMANENT: Mutex<BTreeSet<ArcStr>> = Mutex::new(BTreeSet::new());

/// The same value as `constant`.
pub fn interned(constant: &Value) -> Value {
    let Value::Text(text) = constant else {
        return constant.clone();
    };
    let mut permanent = locked(&PERMANENT);
    if text.len() <= LONGEST && permanent.len() < MOST && !permanent.contains(text) {
        let own = ArcStr::from(text.as_str());
        own.leak();
        permanent.insert(own);
    }
    Value::Text(permanent.get(text).unwrap_or(text).clone())
}
