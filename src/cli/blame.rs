//! Finding the line of the input that a failed run tripped over.
//!
//! Values do not carry their lines, which would slow every run. Instead the input is searched for the
//! value afterwards. Several records may hold it, so each is tried by itself until one fails in the same way.

use std::cell::LazyCell;
use std::sync::Arc;
use std::task::Poll;
use std::time::{Duration, Instant};

use arcstr::ArcStr;

use super::error::Error;
use super::input::Input;
use super::named_inputs::NamedInputs;
use crate::formats::Journal;
use crate::model::primitives::compare;
use crate::model::term::{Form, Program};
use crate::model::value::{Fault, Value, numeral};
use crate::model::{Failure, Mode, Settings, Stopper};
use crate::runtime::Executable;

/// How long the trials may take together. The program need not end on one record.
const TRIALS: Duration = Duration::from_secs(1);

/// An application that has failed, with its input.
pub struct Inquiry<'a> {
    pub program: &'a Program,
    pub application: usize,
    pub mode: Mode,
    pub input: &'a Input,
    pub named: &'a NamedInputs,
    pub stopper: &'a Stopper,
}

/// A place in the input.
struct Sighting {
    journal: Arc<Journal>,
    line: usize,
    field: Option<ArcStr>,
    /// Whether the run failed here, and not perhaps on a later record with the same value.
    is_certain: bool,
}

impl Inquiry<'_> {
    /// `error`, with the place in the input of the value that it is about, and an option that would help.
    pub fn explain(&self, error: Error) -> Error {
        let Error::Undefined(mut diagnostic, fault) = error else {
            return error;
        };
        let reads_input = self.program.applications[self.application]
            .argument
            .is_none();
        if let Some(suspect) = suspect(&fault)
            && let Some(sighting) = reads_input
                .then(|| self.search(&fault, &suspect))
                .flatten()
                .or_else(|| self.search_named(&suspect))
        {
            let subject = if suspect.has_parts() {
                "the record".into()
            } else {
                suspect.shortened(30)
            };
            let verb = if sighting.is_certain {
                "is"
            } else {
                "first occurs"
            };
            let field = sighting
                .field
                .as_ref()
                .map(|field| format!(", field `{field}`"))
                .unwrap_or_default();
            let advice =
                advice(&fault, &suspect, &sighting).map(|advice| format!("help: {advice}"));
            let (name, line) = (sighting.journal.name(), sighting.line);
            diagnostic
                .notes
                .insert(0, format!("{subject} {verb} in {name}: line {line}{field}"));
            diagnostic.notes.extend(advice);
        }
        Error::Undefined(diagnostic, fault)
    }

    /// The first place of `suspect` in a named input.
    fn search_named(&self, suspect: &Value) -> Option<Sighting> {
        let mut records = self
            .named
            .inputs()
            .flat_map(Input::recall)
            .take_while(|_| !self.stopper.is_stopped());
        records.find_map(|(journal, line, record)| {
            Some(Sighting {
                journal,
                line,
                field: place_in(&record, suspect)?,
                is_certain: false,
            })
        })
    }

    fn search(&self, fault: &Fault, suspect: &Value) -> Option<Sighting> {
        let has_effects = self.program.terms().any(|term| match term.form() {
            Form::Foreign(_, function) => function.has_effects(),
            form => matches!(form, Form::Input(_)),
        });
        let mut allowance = if has_effects { Duration::ZERO } else { TRIALS };
        let executable = LazyCell::new(|| {
            let mode = if self.mode == Mode::Strict {
                Mode::Strict
            } else {
                Mode::Lazy
            };
            Executable::new(
                self.program,
                Settings {
                    mode,
                    threads: 1,
                    ..Settings::default()
                },
            )
        });
        let mut recur = |records: Value| {
            let began = Instant::now();
            let recurs = !allowance.is_zero()
                && self.fails_alike(&executable, records, fault, began + allowance);
            allowance = allowance.saturating_sub(began.elapsed());
            (recurs, allowance.is_zero())
        };
        // A program that fails without any record has the value from somewhere else.
        if recur(Value::Empty).0 {
            return None;
        }
        let mut first: Option<Sighting> = None;
        for (journal, line, record) in self
            .input
            .recall()
            .take_while(|_| !self.stopper.is_stopped())
        {
            let Some(field) = place_in(&record, suspect) else {
                continue;
            };
            let sighting = Sighting {
                journal,
                line,
                field,
                is_certain: true,
            };
            let (recurs, is_spent) = recur(Value::cons(record, Value::Empty));
            if recurs {
                return Some(sighting);
            }
            match &mut first {
                Some(first) => first.is_certain = false,
                None => {
                    first = Some(Sighting {
                        is_certain: !is_spent,
                        ..sighting
                    })
                }
            }
            if is_spent {
                break;
            }
        }
        // A number may well have been computed, and be in the input by chance.
        first.filter(|_| !suspect.is_number() && !suspect.is_sequence())
    }

    /// Whether the program fails on `records` at the same place as `fault`, and over the same value.
    fn fails_alike(
        &self,
        executable: &Executable,
        records: Value,
        fault: &Fault,
        deadline: Instant,
    ) -> bool {
        let Ok(mut results) = executable.start(self.application, records, self.stopper) else {
            return false;
        };
        while let Some(left) = deadline.checked_duration_since(Instant::now()) {
            match results.wait(left) {
                Poll::Ready(Ok(Some(_))) => {}
                Poll::Ready(Err(Failure::Fault(own))) => {
                    let suspects = suspect(&own).zip(suspect(fault));
                    return own.places == fault.places
                        && suspects.is_some_and(|(own, other)| is_same(&own, &other));
                }
                _ => break,
            }
        }
        false
    }
}

/// The one value that `fault` is about, if it could be a record of the input or a part of one.
fn suspect(fault: &Fault) -> Option<Value> {
    if let Some(culprit) = &fault.culprit {
        return Some(culprit.settled().clone());
    }
    let (name, argument) = fault.application.as_ref()?;
    let argument = argument.settled();
    if !argument.is_sequence() || name.starts_with('$') {
        return Some(argument.clone());
    }
    let parts = Vec::from_iter(
        argument
            .elements()
            .take(3)
            .map(|part| part.settled().clone()),
    );
    // Of two operands, it is the one that is no number, or else the second, as a divisor is.
    match &parts[..] {
        [first, second] if second.is_number() && !first.is_number() => Some(first.clone()),
        [first, Value::Text(_)] if !matches!(first, Value::Text(_)) && !first.is_number() => {
            Some(first.clone())
        }
        [_, second] => Some(second.clone()),
        _ => None,
    }
}

/// Whether `suspect` is in `record`, and if so in which of its fields.
fn place_in(record: &Value, suspect: &Value) -> Option<Option<ArcStr>> {
    match record {
        _ if is_same(record, suspect) => Some(None),
        Value::Record(record) => {
            let index = record
                .values()
                .iter()
                .position(|field| holds(field, suspect))?;
            Some(Some(record.keys()[index].clone()))
        }
        _ => holds(record, suspect).then_some(None),
    }
}

fn holds(whole: &Value, part: &Value) -> bool {
    if !whole.has_parts() {
        return is_same(whole, part);
    }
    let mut pending = vec![whole.clone()];
    while let Some(value) = pending.pop() {
        match &value {
            _ if is_same(&value, part) => return true,
            Value::Record(record) => pending.extend_from_slice(record.values()),
            _ => pending.extend(value.elements()),
        }
    }
    false
}

fn is_same(left: &Value, right: &Value) -> bool {
    let is_same_kind =
        std::mem::discriminant(left.plain()) == std::mem::discriminant(right.plain());
    is_same_kind && compare(left, right).order.is_eq()
}

/// The option or the function that would get past `suspect`.
fn advice(fault: &Fault, suspect: &Value, sighting: &Sighting) -> Option<String> {
    let columns = sighting.journal.columns();
    let is_about_order =
        fault.reason.contains("no order") || fault.reason.contains("pair of texts");
    let is_about_numbers = is_about_order || fault.reason.contains("number");
    if suspect.is_ambiguous() {
        return Some("it could be two numbers: --decimal point or --decimal comma says which, and --text-fields keeps it as text".into());
    }
    match suspect.plain() {
        Value::Record(_) if !fault.reason.contains("no field") => None,
        Value::Record(_) => match columns {
            Some(columns) if columns.len() == 1 => {
                Some("the table was read as one column; see --separator and --header-line".into())
            }
            Some(columns) => {
                let has_blank = columns.iter().any(|name| name.trim().is_empty());
                has_blank.then(|| {
                    "the header has blank names; --header-line can name a later line".into()
                })
            }
            None => Some("`getor` gives a default for a field that some records lack".into()),
        },
        Value::Null => Some(
            "the value is missing; `default` replaces it, and `filter` can leave its record out"
                .into(),
        ),
        Value::Text(text) if text.is_empty() => {
            Some("the cell is empty; `filter` can leave its record out".into())
        }
        Value::Text(text) if is_about_numbers => {
            let is_number = |text: &str| numeral::parse(text.trim()).is_some();
            if is_number(text) {
                return Some("it is a text; `number` gives the number that it spells".into());
            }
            if columns.is_some() && is_number(&text.replacen(',', ".", 1)) {
                return Some("--decimal comma reads it as a number".into());
            }
            // Calling `$1.50` missing would turn the error into a wrong total.
            let has_digits = text.contains(char::is_numeric) && !text.starts_with('#');
            let mut advice = if has_digits {
                "it is a text; `replace` and `number` can make a number of it".into()
            } else {
                format!(
                    "if it stands for a missing value, give --missing {}",
                    suspect.shortened(30)
                )
            };
            if let (Some(field), Some(_), true) = (&sighting.field, columns, is_about_order) {
                advice += &format!("; if the column holds texts, --text-fields '{field}'");
            }
            Some(advice)
        }
        _ => None,
    }
}
