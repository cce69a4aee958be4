//! Humus programs as they are run. Every equation has become a pattern and a value to match it with.

use super::value::{Name, Value};

/// The functions and blocks of all the texts read so far. Terms and values refer to them by index.
#[derive(Default)]
pub struct Code {
    pub functions: Vec<Arm>,
    pub blocks: Vec<Vec<Statement>>,
}

pub enum Term {
    Literal(Value),
    /// `SELF`
    Recipient,
    Now,
    Name(Name),
    /// `$term`, which keeps a name or a tuple from being read as a pattern.
    Quoted(Box<Term>),
    /// Two or more parts, of which the last is no tuple.
    Tuple(Vec<Term>),
    Function(usize),
    Block(usize),
    Call(Box<(Term, Term)>),
    New(Box<Term>),
    /// Also `IF` and `LET … IN`.
    Case(Box<Term>, Vec<Arm>),
}

pub struct Arm {
    pub pattern: Pattern,
    pub body: Term,
}

pub enum Statement {
    Let(Pattern, Term),
    Send {
        delay: Option<Term>,
        message: Term,
        target: Term,
    },
    Create(Name, Term),
    Become(Term),
    Throw(Term),
    Run(Term),
}

/// The steps that take a value apart, from left to right.
#[derive(Default)]
pub struct Pattern {
    pub steps: Vec<Step>,
    /// What the [`Step::Computed`] steps compare with, in their order.
    pub computed: Vec<Term>,
}

/// What to do with the next part of a value.
pub enum Step {
    Ignore,
    Bind(Name),
    Literal(Value),
    Computed,
    /// It must be a pair, and its halves are the next two parts.
    Split,
    Fail,
}

impl Term {
    /// `first, second, …`, or the only part, or `NIL` for none.
    pub fn tuple(mut parts: Vec<Term>) -> Term {
        if let Some(Term::Tuple(rest)) = parts.pop_if(|last| matches!(last, Term::Tuple(_))) {
            parts.extend(rest);
        }
        if parts.len() > 1 {
            Term::Tuple(parts)
        } else {
            parts.pop().unwrap_or(Term::Literal(Value::Nil))
        }
    }

    /// Whether it has a bare name as a pattern, and so stands for no one value.
    fn is_open(&self) -> bool {
        matches!(self, Term::Name(_))
            || matches!(self, Term::Tuple(parts) if parts.iter().any(Term::is_open))
    }
}

impl Pattern {
    /// Reads a term as a pattern.
    pub fn of(term: Term) -> Pattern {
        let mut pattern = Pattern::default();
        pattern.add(term);
        pattern
    }

    /// The names that it binds.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.steps.iter().filter_map(|step| {
            if let Step::Bind(name) = step {
                Some(name)
            } else {
                None
            }
        })
    }

    fn add(&mut self, term: Term) {
        match term {
            Term::Name(name) => self.steps.push(if &*name == "_" {
                Step::Ignore
            } else {
                Step::Bind(name)
            }),
            Term::Literal(value) => self.steps.push(Step::Literal(value)),
            Term::Tuple(parts) => {
                for (following, part) in (0..parts.len()).rev().zip(parts) {
                    self.steps.extend((following > 0).then_some(Step::Split));
                    self.add(part);
                }
            }
            computed => {
                self.steps.push(Step::Computed);
                self.computed.push(computed);
            }
        }
    }
}

/// Turns `left = right` into a match. Either side may bind, so the sides are taken apart until one of each two
/// pieces has a value. Those values make the subject, and the pieces that face them the pattern.
pub fn equation(left: Term, right: Term) -> (Pattern, Term) {
    let (mut pattern, mut subject, mut waiting) =
        (Pattern::default(), Vec::new(), vec![(left, right)]);
    while let Some((left, right)) = waiting.pop() {
        let (piece, other) = if right.is_open() {
            (right, left)
        } else {
            (left, right)
        };
        match (piece, other) {
            (piece, known) if !known.is_open() => {
                pattern.steps.push(Step::Split);
                pattern.add(piece);
                subject.push(known);
            }
            (Term::Tuple(mut right), Term::Tuple(mut left)) => {
                let heads = left.len().min(right.len()) - 1;
                waiting.push((
                    Term::tuple(left.split_off(heads)),
                    Term::tuple(right.split_off(heads)),
                ));
                waiting.extend(left.into_iter().zip(right).rev());
            }
            (Term::Name(name), _) | (_, Term::Name(name)) if &*name == "_" => {}
            _ => pattern.steps.push(Step::Fail),
        }
    }
    pattern.steps.push(Step::Ignore);
    subject.push(Term::Literal(Value::Nil));
    (pattern, Term::tuple(subject))
}
