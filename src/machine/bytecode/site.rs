//! Turning an instruction's refusal into a fault that names the function and its place.

use std::borrow::Cow;

use crate::model::source::Span;
use crate::model::term::Term;
use crate::model::value::{Fault, FaultKind, Refusal, Value};

/// A use of a function in the source.
#[derive(Debug)]
pub struct Site {
    /// The function, as the program spells it.
    pub name: Cow<'static, str>,
    /// The argument that it is defined on, as a noun phrase.
    pub takes: Cow<'static, str>,
    /// The place, unless the function is the machine's own.
    pub span: Option<Span>,
    /// The [node](Term::node) whose work it is.
    pub node: Option<u32>,
    /// How the instruction's operands relate to the function's argument.
    pub blame: Blame,
}

/// What an instruction's operands are to the function that it helps to compute.
#[derive(Clone, Copy, Debug)]
pub enum Blame {
    /// This many of them make up the argument.
    Argument(usize),
    /// The operand is the first part of a pair, or the second.
    First,
    Second,
    /// The first is a setting that the compiler has made, and the second is the argument.
    Setting,
    /// They are the compiler's own, and the argument is a stream that is not shown.
    Stream,
    /// The operand is what the function gave as a test.
    Test,
}

impl Site {
    /// The use of `term`, which takes what `takes` says.
    pub fn of(term: &Term, takes: &'static str, blame: Blame) -> Site {
        let mut site = Site {
            name: term.shortened(40).into(),
            takes: takes.into(),
            span: Some(term.span),
            node: term.node,
            blame,
        };
        if let Some(blamed) = &term.blamed {
            (site.name, site.takes) = (
                blamed.name.to_string().into(),
                blamed.takes.to_string().into(),
            );
            if matches!(blame, Blame::Second) {
                site.blame = Blame::Argument(1);
            }
        }
        site
    }

    /// The fault of this function on `operands`, for its usual reason unless `refusal` gives another.
    #[cold]
    pub fn refusal(&self, operands: &[Value], refusal: Refusal) -> Fault {
        let mut fault = self.fault(operands, refusal.reason);
        fault.culprit = fault.culprit.or(refusal.culprit.map(Box::new));
        fault
    }

    fn fault(&self, operands: &[Value], reason: Option<Cow<'static, str>>) -> Fault {
        let operand = operands.first().cloned().unwrap_or_default();
        let argument = match self.blame {
            Blame::Argument(1) => operand,
            Blame::Argument(count) => operands.iter().take(count).cloned().collect(),
            Blame::Setting => operands.get(1).cloned().unwrap_or_default(),
            Blame::Stream => Value::elided(),
            Blame::First => Value::pair(operand, Value::elided()),
            Blame::Second => Value::pair(Value::elided(), operand),
            Blame::Test => {
                let reason = format!(
                    "a test gave {}, which is neither T nor F",
                    operand.shortened(60)
                );
                return self.place(Fault {
                    culprit: Some(Box::new(operand)),
                    ..Fault::new(FaultKind::Undefined, reason)
                });
            }
        };
        let reason = reason.unwrap_or_else(|| format!("it takes {}", self.takes).into());
        self.place(Fault {
            application: Some((self.name.clone(), argument)),
            ..Fault::new(FaultKind::Undefined, reason)
        })
    }

    fn place(&self, fault: Fault) -> Fault {
        self.span.into_iter().fold(fault, Fault::at)
    }
}
