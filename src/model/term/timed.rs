//! The functionals on streams in time. The operand of each is the construction of its settings.

use super::{Derived, Form, Term};
use crate::model::primitives::{ID, Primitive, timed};
use crate::model::source::Span;
use crate::model::value::Value;

/// One of those functionals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Timed {
    InOrder,
    Late,
    Tumble,
    Slide,
    Sessions,
    MergeBy,
    AsOf,
    Within,
    Throttle,
    Track,
}

/// What one of its settings is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Functions of an element.
    Key,
    Time,
    Start,
    /// A function of a state and an element.
    Transition,
    /// Functions of the whole argument, as any other setting is.
    Span,
    Step,
    /// A function of a window's elements, whose result takes their place. No program can write it.
    Readers,
}

impl Timed {
    /// What programs call it.
    pub fn name(self) -> &'static str {
        match self {
            Timed::Tumble => "tumble",
            _ => self.primitive().name,
        }
    }

    /// Its lazy meaning.
    pub fn primitive(self) -> &'static Primitive {
        match self {
            Timed::InOrder => &timed::IN_ORDER,
            Timed::Late => &timed::LATE,
            Timed::Tumble | Timed::Slide => &timed::WINDOWS,
            Timed::Sessions => &timed::SESSIONS,
            Timed::MergeBy => &timed::MERGE,
            Timed::AsOf => &timed::AS_OF,
            Timed::Within => &timed::WITHIN,
            Timed::Throttle => &timed::THROTTLE,
            Timed::Track => &timed::TRACK,
        }
    }

    /// Those of its settings, in order. The last may be absent.
    pub fn roles(self) -> &'static [Role] {
        use Role::*;
        match self {
            Timed::InOrder | Timed::Late => &[Time, Span],
            Timed::Tumble => &[Time, Span, Readers],
            Timed::Slide => &[Time, Span, Step, Readers],
            Timed::Sessions => &[Key, Time, Span, Readers],
            Timed::MergeBy => &[Time],
            Timed::AsOf => &[Key, Time],
            Timed::Within | Timed::Throttle => &[Key, Time, Span],
            Timed::Track => &[Key, Start, Transition, Time, Span],
        }
    }

    /// Whether a program may give it so many settings.
    pub fn takes(self, count: usize) -> bool {
        count == self.roles().len() - usize::from(self.has_windows())
            || self == Timed::Track && count == 3
    }

    /// Whether it gives pairs of a start or a key, and some elements.
    pub fn has_windows(self) -> bool {
        self.roles().contains(&Role::Readers)
    }

    /// Whether its argument is several streams.
    pub fn reads_in_step(self) -> bool {
        matches!(self, Timed::MergeBy | Timed::AsOf | Timed::Within)
    }

    /// Whether it gives some elements of its stream, and nothing else.
    pub fn selects(self) -> bool {
        matches!(self, Timed::InOrder | Timed::Late | Timed::Throttle)
    }

    /// Whether it holds elements for their time, so that `--idle` bears on it.
    pub fn holds_for_time(self) -> bool {
        self == Timed::InOrder || self.has_windows() || self.reads_in_step()
    }

    /// The term for it with these `settings`.
    pub fn with(self, settings: Vec<Term>, span: Span) -> Term {
        let operand = Term::new(Form::Construct(settings), span);
        Term::new(Form::Derived(Derived::Timed(self), operand), span)
    }
}

impl Term {
    /// The functional on time that it is, if any.
    pub fn timed(&self) -> Option<Timed> {
        match self.form() {
            Form::Derived(Derived::Timed(timed), _) => Some(*timed),
            _ => None,
        }
    }

    /// The settings of that.
    pub fn timed_settings(&self) -> Vec<(Role, &Term)> {
        match self.form() {
            Form::Derived(Derived::Timed(timed), operand) => {
                (timed.roles().iter().copied().zip(operand.children())).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The one that has this `role`, if there is one.
    pub fn timed_setting(&self, role: Role) -> Option<&Term> {
        let mut settings = self.timed_settings().into_iter();
        settings.find_map(|(own, setting)| (own == role).then_some(setting))
    }

    /// The function from its argument to the entries that its lazy meaning reads.
    pub fn timed_entries(&self) -> Term {
        let term = |form| Term::new(form, self.span);
        let [key, time] = [Role::Key, Role::Time].map(|role| match self.timed_setting(role) {
            Some(function) => function.clone(),
            None => term(Form::Constant(Value::Integer(0))),
        });
        let entry = vec![key, time, Term::primitive(&ID, self.span)];
        let entries = term(Form::Map(term(Form::Construct(entry))));
        if self.timed().is_some_and(Timed::reads_in_step) {
            return term(Form::Map(entries));
        }
        entries
    }
}
