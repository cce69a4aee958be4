//! What a primitive keeps between its steps, in a form of its own, such as a hash table.

use std::any::Any;
use std::sync::{Mutex, PoisonError};

use triomphe::Arc;

use super::{Stop, Value};

/// A Rust value that is changed in place. No program ever sees one: it stays with the code that made it.
pub struct State(Mutex<Box<dyn Any + Send>>);

impl Value {
    /// A value that holds `state`.
    pub fn state(state: impl Any + Send) -> Value {
        Value::State(Arc::new(State(Mutex::new(Box::new(state)))))
    }

    /// What `change` gives on the state in a primitive's slot, which is made when it is first used.
    pub fn with_own_state<Held: Any + Send + Default, Outcome>(
        &mut self,
        change: impl FnOnce(&mut Held) -> Result<Outcome, Stop>,
    ) -> Result<Outcome, Stop> {
        if matches!(self, Value::Empty) {
            *self = Value::state(Held::default());
        }
        self.with_state(change)
    }

    /// What `change` gives on the state that this evaluated value holds.
    pub fn with_state<Held: Any, Outcome>(
        &self,
        change: impl FnOnce(&mut Held) -> Result<Outcome, Stop>,
    ) -> Result<Outcome, Stop> {
        let Value::State(state) = self else {
            return Err(Stop::Mismatch);
        };
        let mut held = state.0.lock().unwrap_or_else(PoisonError::into_inner);
        change(held.downcast_mut().ok_or(Stop::Mismatch)?)
    }
}
