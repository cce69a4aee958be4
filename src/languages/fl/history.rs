//! FL's history: the keyboard, the screen and the files.
//!
//! The parts of a program that touch it never run at the same time, so their order is the program's.

use std::io::{BufRead, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::notation::written;
use super::primitive::Named;
use super::syntax::parse_value;
use super::values::{parts, spelling};
use crate::model::encoding::decode_text;
use crate::model::files::before_reading;
use crate::model::locked;
use crate::model::value::{Fault, Stop, Value};

/// Whether this process runs programs only to measure them. Like the devices, it is the process's.
static ARE_DEVICES_SIMULATED: AtomicBool = AtomicBool::new(false);

/// From now on nothing is written, and each run of a program reads the same lines from the keyboard.
pub fn simulate_devices() {
    ARE_DEVICES_SIMULATED.store(true, Relaxed);
}

/// One program's use of the devices.
#[derive(Default)]
pub struct History(Mutex<State>);

#[derive(Default)]
struct State {
    /// For each `gamma` that is under way, whether input or output has been tried within it.
    attempts: Vec<bool>,
    /// With simulated devices, the lines that have been typed, and how many of them this run has read.
    typed: Vec<String>,
    read: usize,
    /// With simulated devices, what this run would have put into files.
    files: Vec<(String, Value)>,
}

impl History {
    /// Begins a run.
    pub fn begin(&self) {
        let mut state = locked(&self.0);
        *state = State {
            typed: std::mem::take(&mut state.typed),
            ..State::default()
        };
    }

    /// Forbids input and output until the matching [`History::allow_effects`].
    pub fn forbid_effects(&self) {
        locked(&self.0).attempts.push(false);
    }

    /// Says whether input or output was tried since the matching [`History::forbid_effects`].
    pub fn allow_effects(&self) -> bool {
        locked(&self.0).attempts.pop().unwrap_or_default()
    }

    /// The result of `in`, `out`, `get` or `put` on a wholly evaluated argument.
    pub fn apply(&self, named: Named, argument: &Value) -> Result<Value, Stop> {
        let (mut state, is_real) = (locked(&self.0), !ARE_DEVICES_SIMULATED.load(Relaxed));
        let [name, value] = if matches!(named, Named::In | Named::Get) {
            [argument.clone(), Value::Empty]
        } else {
            parts(argument)?
        };
        let name = spelling(&name)?;
        if let Some(tried) = state.attempts.last_mut() {
            *tried = true;
            return Err(Stop::Mismatch);
        }
        match (named, &name[..]) {
            (Named::In, "keyboard") => {
                return parse_value(state.next_line(is_real)?.trim()).ok_or(Stop::Mismatch);
            }
            (Named::Out, "screen") if is_real => {
                let line = spelling(&value).unwrap_or_else(|_| written(&value, usize::MAX));
                writeln!(std::io::stdout(), "{line}")
                    .map_err(|cause| Fault::unwritten("output", &cause))?;
            }
            (Named::Out, "screen") => {}
            (Named::Get, _) => {
                let stored = state
                    .files
                    .iter()
                    .rfind(|(own, _)| *own == name)
                    .map(|(_, value)| value.clone());
                let read = || {
                    before_reading(name.as_ref()).ok()?;
                    parse_value(decode_text(std::fs::read(&name).ok()?).ok()?.trim())
                };
                return stored.or_else(read).ok_or(Stop::Mismatch);
            }
            (Named::Put, _) if is_real => {
                std::fs::write(&name, written(&value, usize::MAX) + "\n").or(Err(Stop::Mismatch))?
            }
            (Named::Put, _) => state.files.push((name, value)),
            _ => return Err(Stop::Mismatch),
        }
        Ok(argument.clone())
    }
}

impl State {
    fn next_line(&mut self, is_real: bool) -> Result<String, Stop> {
        let read = || {
            std::io::stdin()
                .lock()
                .lines()
                .next()
                .and_then(Result::ok)
                .ok_or(Stop::Mismatch)
        };
        if is_real {
            return read();
        }
        if self.read == self.typed.len() {
            self.typed.push(read()?);
        }
        self.read += 1;
        Ok(self.typed[self.read - 1].clone())
    }
}
