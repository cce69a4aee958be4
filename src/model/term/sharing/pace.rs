//! Which readers of a stream keep in step.
//!
//! A stage that takes one element for each that it gives reads its input at the pace at which it is
//! read itself. Any other stage sets a new pace. So two readers at one pace are never further apart
//! than the delays between them, and a stream that they share takes no more memory than those.

use crate::model::primitives::{Origin, Streams, Structural, Unary};
use crate::model::term::{Form, Term};
use crate::model::value::Value;

/// The most elements that a reader may skip and still count as in step.
const SHORT: u64 = 64;

/// A reader that goes through streams at a speed of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Clock(usize);

/// How a value is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// Element by element.
    Stream(Clock),
    /// As a construction, of which these parts are read element by element.
    Streams(Clock, Parts),
    /// As an atom; and if there is a clock, as a test that its reader waits for.
    Atom(Option<Clock>),
    /// As a construction of such atoms.
    Atoms(Option<Clock>),
}

/// Some of the parts of a construction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Parts {
    All,
    /// A bit for each, from the left.
    Only(u64),
}

/// What a function reads in step with its result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Steps {
    Argument,
    Parts(Parts),
}

/// Gives out clocks.
#[derive(Default)]
pub struct Clocks(usize);

impl Clocks {
    /// The pace of a reader that keeps in step with no other.
    pub fn apart(&mut self) -> Pace {
        Pace::Stream(self.fresh())
    }

    fn fresh(&mut self) -> Clock {
        self.0 += 1;
        Clock(self.0)
    }

    /// The pace of an argument that is read in these `steps` for a result that is read at `pace`.
    pub fn through(&mut self, steps: Option<Steps>, pace: Pace) -> Pace {
        let clock = match (steps, pace) {
            (Some(_), Pace::Stream(clock)) => clock,
            _ => self.fresh(),
        };
        match steps {
            Some(Steps::Parts(parts)) => Pace::Streams(clock, parts),
            _ => Pace::Stream(clock),
        }
    }

    /// The pace at which `stage` reads its argument, when its result is read at `pace`.
    pub fn of_argument(&mut self, stage: &Term, pace: Pace) -> Pace {
        let tested = match pace {
            Pace::Atom(tested) => tested,
            _ => None,
        };
        let peeks = stage.unary() == Some(&Unary::IsEmpty)
            || matches!(stage.form(), Form::Select(..=SHORT));
        if let (true, Some(clock)) = (peeks, tested) {
            return Pace::Stream(clock);
        }
        match stage.form() {
            Form::Bind(function, _) if takes_atoms(function) => Pace::Atom(tested),
            _ if takes_atoms(stage) => Pace::Atoms(tested),
            _ if takes_atom(stage) => Pace::Atom(tested),
            _ => self.through(steps_of_stage(stage), pace),
        }
    }

    /// The pace of the part at `index` of a construction that is read at `pace`.
    pub fn of_part(&mut self, index: usize, pace: Pace) -> Pace {
        match pace {
            Pace::Streams(clock, Parts::All) => Pace::Stream(clock),
            Pace::Streams(clock, Parts::Only(bits)) if index < 64 && bits >> index & 1 == 1 => {
                Pace::Stream(clock)
            }
            Pace::Atoms(tested) => Pace::Atom(tested),
            _ => self.apart(),
        }
    }

    /// The pace of a value that has two readers.
    pub fn of_both(&mut self, one: Pace, other: Pace) -> Pace {
        match (one, other) {
            _ if one == other => one,
            (Pace::Atom(_), _) | (_, Pace::Atom(_)) => Pace::Atom(None),
            _ => self.apart(),
        }
    }
}

impl Pace {
    /// The pace of the test of a condition that is read at this pace.
    pub fn of_test(self) -> Pace {
        match self {
            Pace::Stream(clock) | Pace::Streams(clock, _) => Pace::Atom(Some(clock)),
            Pace::Atom(tested) | Pace::Atoms(tested) => Pace::Atom(tested),
        }
    }
}

/// Whether `term` is a primitive of the kind that steps or tests the counter of a recursion.
fn takes_atom(term: &Term) -> bool {
    use Unary::*;
    matches!(
        term.unary(),
        Some(Successor | Predecessor | Negate | Absolute | Float | Not)
    ) || term.structural() == Some(Structural::Iota)
}

/// Whether `term` is a primitive on a pair of atoms.
fn takes_atoms(term: &Term) -> bool {
    term.binary().is_some_and(|binary| !binary.is_equality())
}

fn steps_of_stage(stage: &Term) -> Option<Steps> {
    const FIRST: Steps = Steps::Parts(Parts::Only(0b01));
    const SECOND: Steps = Steps::Parts(Parts::Only(0b10));
    match stage.form() {
        Form::Map(_) | Form::Scan(_) | Form::TakeWhile(_) => Some(Steps::Argument),
        _ if stage.properties().is_one_for_one => match stage.properties().streams {
            Streams::Argument => Some(Steps::Argument),
            Streams::Each => Some(Steps::Parts(Parts::All)),
            Streams::First => Some(FIRST),
            Streams::Second => Some(SECOND),
            Streams::None => None,
        },
        Form::Bind(_, Value::Integer(count)) if stage.on_stream().origin == Origin::Suffix => {
            (count.unsigned_abs() <= SHORT).then_some(Steps::Argument)
        }
        Form::Bind(function, _) => match steps_of_stage(function)? {
            SECOND | Steps::Parts(Parts::All) => Some(Steps::Argument),
            _ => None,
        },
        _ => None,
    }
}

/// What the definition `index` reads in step, if its `body` is a map or a zip written out: each turn
/// gives one element and goes on with tails, as `apndl . [add . @$1, plus . @tl]` does.
pub fn steps_of_recursion(index: usize, body: &Term) -> Option<Steps> {
    let (mut arms, mut found) = (vec![body], None);
    while let Some(arm) = arms.pop() {
        match arm.form() {
            Form::Condition([_, then, otherwise]) => arms.extend([then, otherwise]),
            Form::Constant(_) => {}
            Form::Construct(parts) if parts.is_empty() => {}
            _ => {
                let steps = steps_of_turn(index, arm)?;
                if *found.get_or_insert(steps) != steps {
                    return None;
                }
            }
        }
    }
    found
}

fn steps_of_turn(index: usize, turn: &Term) -> Option<Steps> {
    let [append, pair] = turn.stages() else {
        return None;
    };
    let (Some(Structural::AppendLeft), Form::Construct(parts)) = (append.structural(), pair.form())
    else {
        return None;
    };
    let [call, step] = parts.get(1)?.stages() else {
        return None;
    };
    if !matches!(call.form(), Form::Call(callee, _) if *callee == index) {
        return None;
    }
    match step.form() {
        _ if step.unary() == Some(&Unary::Tail) => Some(Steps::Argument),
        Form::Map(function) if function.unary() == Some(&Unary::Tail) => {
            Some(Steps::Parts(Parts::All))
        }
        Form::Construct(parts) => {
            let mut bits = 0;
            for (bit, part) in (0..64).zip(parts) {
                if let [tail, selector] = part.stages()
                    && tail.unary() == Some(&Unary::Tail)
                    && matches!(selector.form(), Form::Select(position) if *position == bit + 1)
                {
                    bits |= 1 << bit;
                }
            }
            Some(Steps::Parts(Parts::Only(bits)))
        }
        _ => None,
    }
}
