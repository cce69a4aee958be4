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
use super::remedy::Refused;
use crate::api::source::{Input, NamedInputs};
use crate::formats::Journal;
use crate::languages::fp::{pipe_advice, setting_advice};
use crate::model::primitives::compare;
use crate::model::primitives::time::is_disorder;
use crate::model::term::{Form, Program, Term};
use crate::model::value::{Fault, FaultKind, Value};
use crate::model::{Failure, Mode, Settings, Stopper};
use crate::runtime::Executable;

/// How long the trials may take together. The program need not end on one record.
const TRIALS: Duration = Duration::from_secs(1);

const GOING_ON: &str = "to go on past such a row, `try(f, g)` gives g where f is undefined, and `fails f` tells which rows those are";

/// Whether `fault` arose in a function that is applied to each element, or in a definition that such a one calls.
fn is_in_operand(program: &Program, fault: &Fault) -> bool {
    let Some((place, _)) = fault
        .places
        .first()
        .filter(|_| fault.kind == FaultKind::Undefined)
    else {
        return false;
    };
    let functionals = program.terms().filter(|term| term.repeats_operands());
    let mut pending = Vec::from_iter(functionals.flat_map(Term::children));
    let mut is_seen = vec![false; program.definitions.len()];
    while let Some(term) = pending.pop() {
        if term.span == *place {
            return true;
        }
        pending.extend(term.children());
        if let Some(index) = term.mention()
            && !std::mem::replace(&mut is_seen[index], true)
        {
            pending.push(&program.definitions[index].body);
        }
    }
    false
}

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
struct Sighting<'a> {
    input: &'a Input,
    journal: Arc<Journal>,
    line: usize,
    field: Option<ArcStr>,
    /// Whether the run failed here, and not perhaps on a later record with the same value.
    is_certain: bool,
}

/// `error`, with what a setting or a `|` means if one in `program` may have caused it.
pub fn explain_notation(program: &Program, error: Error) -> Error {
    let Error::Undefined(mut diagnostic, fault) = error else {
        return error;
    };
    diagnostic
        .notes
        .extend(pipe_advice(program, &fault).map(String::from));
    match setting_advice(program, &fault) {
        Some(advice) => Error::Undefined(diagnostic.with_only_help(advice), fault),
        None => Error::Undefined(diagnostic, fault),
    }
}

impl Inquiry<'_> {
    /// `error`, with the place in the input of the value that it is about, and an option that would help.
    pub fn explain(&self, error: Error) -> Error {
        // With a wrong setting the program is at fault, whatever the input holds.
        let (mut diagnostic, fault) = match explain_notation(self.program, error) {
            Error::Undefined(diagnostic, fault)
                if setting_advice(self.program, &fault).is_none() =>
            {
                (diagnostic, fault)
            }
            error => return error,
        };
        let reads_input = self.program.applications[self.application]
            .argument
            .is_none();
        if is_disorder(&fault) {
            diagnostic.notes.splice(..0, self.place_of_disorder(&fault));
            return Error::Undefined(diagnostic, fault);
        }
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
            let refused = Refused {
                fault: &fault,
                value: &suspect,
                input: sighting.input,
                field: sighting.field.as_ref(),
                columns: sighting.journal.columns(),
                is_advised: diagnostic.has_help(),
            };
            let place = sighting.journal.place(sighting.line);
            diagnostic
                .notes
                .insert(0, format!("{subject} {verb} in {place}{field}"));
            if let Some(remedy) = refused.remedy() {
                diagnostic = diagnostic.with_only_help(remedy);
            }
        }
        if (reads_input || self.program.has_named_input()) && is_in_operand(self.program, &fault) {
            diagnostic.notes.push(GOING_ON.into());
        }
        Error::Undefined(diagnostic, fault)
    }

    /// The first place of `suspect` in a named input.
    fn search_named(&self, suspect: &Value) -> Option<Sighting<'_>> {
        let mut records = self
            .named
            .inputs()
            .flat_map(|input| input.recall().map(move |record| (input, record)))
            .take_while(|_| !self.stopper.is_stopped());
        records.find_map(|(input, (journal, line, record))| {
            Some(Sighting {
                input,
                journal,
                line,
                field: place_in(&record, suspect)?,
                is_certain: false,
            })
        })
    }

    fn search(&self, fault: &Fault, suspect: &Value) -> Option<Sighting<'_>> {
        let mut allowance = if self.can_run_again() {
            TRIALS
        } else {
            Duration::ZERO
        };
        let executable = LazyCell::new(|| self.executable());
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
                input: self.input,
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

    /// Whether the program depends on nothing but its main input, and does nothing but give its result.
    pub fn can_run_again(&self) -> bool {
        !self.program.terms().any(|term| match term.form() {
            Form::Foreign(_, function) => function.has_effects(),
            form => matches!(form, Form::Input(_)),
        })
    }

    /// The program, to be run on this thread.
    pub fn executable(&self) -> Executable {
        let mode = if self.mode == Mode::Strict {
            Mode::Strict
        } else {
            Mode::Lazy
        };
        let settings = Settings {
            mode,
            threads: 1,
            ..Settings::default()
        };
        Executable::new(self.program, settings)
    }

    /// Whether the program fails on `records` at the same place as `fault`, and over the same value.
    pub fn fails_alike(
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
