//! Why a value is undefined, and the other reasons for which work on values stops.

use std::any::Any;
use std::borrow::Cow;
use std::fmt;

use triomphe::Arc;

use super::{Demand, Pace, Suspension, Value};
use crate::model::source::{Diagnostic, Span};

/// The cause of an undefined value.
pub struct Fault {
    /// What sort of failure this is.
    pub kind: FaultKind,
    /// The function that was undefined, with its argument.
    pub application: Option<(Cow<'static, str>, Value)>,
    /// The one value that is to blame, where the argument does not show it.
    pub culprit: Option<Box<Value>>,
    /// The value of an exception, in a language that has them.
    pub payload: Option<Value>,
    /// What was wrong, as a clause.
    pub reason: Cow<'static, str>,
    /// The places in the source, each with a label that may be empty. The first is the main one.
    pub places: Vec<(Span, String)>,
}

/// The sorts of [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// A function was applied outside its domain.
    Undefined,
    /// A value depends on itself.
    Deadlock,
    /// The run went past one of its limits.
    Limit,
    /// The input could not be read.
    Input,
    /// The reader of what the program writes went away.
    ClosedPipe,
    /// A thread of the run panicked.
    Panic,
    /// A user's process failed, or panicked.
    Process,
}

impl Fault {
    /// A fault that is not about one application.
    pub fn new(kind: FaultKind, reason: impl Into<Cow<'static, str>>) -> Fault {
        Fault {
            kind,
            application: None,
            culprit: None,
            payload: None,
            reason: reason.into(),
            places: Vec::new(),
        }
    }

    /// The fault of a program that could not write its `what`, such as its output.
    pub fn unwritten(what: &str, cause: &std::io::Error) -> Fault {
        let kind = match cause.kind() {
            std::io::ErrorKind::BrokenPipe => FaultKind::ClosedPipe,
            _ => FaultKind::Input,
        };
        Fault::new(kind, format!("cannot write the {what}: {cause}"))
    }

    /// The fault of a feedback loop in which each of `members` waits for the next. `definition` is
    /// the name and place of the definition that makes the loop.
    pub fn deadlock(
        definition: Option<(&str, Span)>,
        members: impl IntoIterator<Item = (Span, String)>,
    ) -> Fault {
        let mut places: Vec<(Span, String)> = Vec::new();
        let mut names = Vec::new();
        for (span, name) in members {
            if places.len() < 12 && places.iter().all(|(known, _)| *known != span) {
                places.push((span, format!("`{name}` waits here")));
                names.push(format!("`{name}`"));
            }
        }
        let subject = definition.map_or("a value".into(), |(name, _)| format!("`{name}`"));
        let through = if names.is_empty() {
            String::new()
        } else {
            format!(", through {}", names.join(", "))
        };
        if places.is_empty() {
            places.extend(definition.map(|(_, span)| (span, String::new())));
        }
        Fault {
            places,
            ..Fault::new(
                FaultKind::Deadlock,
                format!("deadlock: {subject} waits for its own result{through}"),
            )
        }
    }

    /// The fault of a run in which `who` has panicked with this payload.
    pub fn of_panic(who: &str, payload: &(dyn Any + Send)) -> Fault {
        let message = Fault::message_of(payload);
        Fault::new(FaultKind::Panic, format!("{who} failed: {message}"))
    }

    /// What the `payload` of a panic says.
    pub fn message_of(payload: &(dyn Any + Send)) -> &str {
        match payload.downcast_ref::<String>() {
            Some(message) => message,
            None => payload.downcast_ref::<&str>().unwrap_or(&"no message"),
        }
    }

    /// The message for a person, with the places.
    pub fn diagnostic(&self) -> Diagnostic {
        let diagnostic = Diagnostic {
            places: self.places.clone(),
            ..Diagnostic::error(self.to_string())
        };
        match self.advice() {
            Some(advice) => diagnostic.help(advice),
            None => diagnostic,
        }
    }

    /// The same fault, with one more place in the source.
    pub fn at(mut self, span: Span) -> Fault {
        self.places.push((span, String::new()));
        self
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((name, argument)) = &self.application {
            write!(
                formatter,
                "`{name}` is undefined on {}: ",
                argument.shortened(60)
            )?;
        }
        formatter.write_str(&self.reason)
    }
}

impl fmt::Debug for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// Why an operation on values gave no value.
#[derive(Clone)]
pub enum Stop {
    /// It needs this suspension evaluated. Call it again afterwards.
    Need(Arc<Suspension>, Demand),
    /// It would like this suspension evaluated, on so much fuel and as far as that takes no waiting. Call it again
    /// with a verdict in its slot: whether the evaluation has only stopped to wait.
    Offer(Arc<Suspension>, u32),
    /// It is a split point, and would like its stream to come from an actor of its own. If that cannot be, call it again
    /// with a verdict in its slot.
    Detach(Pace),
    /// It met an undefined value.
    Undefined(Arc<Fault>),
    /// Its argument is of the wrong form. The caller knows which function and place to blame.
    Mismatch,
    /// Its argument has the right form, and is wrong for this reason.
    Refused(Box<Refusal>),
    /// It has used up its fuel, and kept its progress. Call it again.
    OutOfFuel,
    /// It is one long step, which should not be taken unless its result is needed.
    Heavy,
}

/// What is wrong with an argument of the right form.
#[derive(Clone, Default)]
pub struct Refusal {
    /// Why, as a clause, if that is not just that the function takes something else.
    pub reason: Option<Cow<'static, str>>,
    /// The part of the argument that is to blame, if one is.
    pub culprit: Option<Value>,
}

impl Stop {
    /// The argument is wrong for this reason.
    #[cold]
    pub fn refused(reason: impl Into<Cow<'static, str>>) -> Stop {
        Stop::Refused(Box::new(Refusal {
            reason: Some(reason.into()),
            culprit: None,
        }))
    }

    /// The argument is wrong for this reason, because `culprit` is in it.
    #[cold]
    pub fn blaming(culprit: &Value, reason: impl Into<Cow<'static, str>>) -> Stop {
        Stop::Refused(Box::new(Refusal {
            reason: Some(reason.into()),
            culprit: Some(culprit.clone()),
        }))
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        Stop::Undefined(Arc::new(fault))
    }
}
