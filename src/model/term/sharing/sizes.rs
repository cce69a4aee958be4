//! How much memory a value could take up if one reader held it while another read on.
//!
//! Only what a scope makes counts: its argument is held by all of its readers in any case. FP has no
//! types, so this is an estimate, and it never changes what a program means.

use crate::model::primitives::{Meaning, Origin, Primitive, Structural, Unary};
use crate::model::term::recursion::Recursion;
use crate::model::term::{Definition, Derived, Form, Term};

/// What holding a value may cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Size {
    /// An atom, a part of the argument, or a construction of such.
    #[default]
    Small,
    /// A sequence that is made as it is read, of small elements.
    Stream,
    /// A structure with such sequences in it. Its readers may drift apart inside an element.
    Nested,
}

/// What a function gives.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Gives {
    /// The size of its result on a small argument.
    pub size: Size,
    /// Whether the result may be as large as the argument.
    pub passes_on: bool,
    /// Whether computing it does more than give a result.
    pub has_effects: bool,
}

impl Gives {
    const ATOM: Gives = Gives::new(Size::Small, false);
    const PART: Gives = Gives::new(Size::Small, true);
    const STREAM: Gives = Gives::new(Size::Stream, true);

    const fn new(size: Size, passes_on: bool) -> Gives {
        Gives {
            size,
            passes_on,
            has_effects: false,
        }
    }

    /// What either may give.
    pub fn or(self, other: Gives) -> Gives {
        Gives {
            size: self.size.max(other.size),
            passes_on: self.passes_on || other.passes_on,
            has_effects: self.has_effects || other.has_effects,
        }
    }

    /// What this gives on the result of `inner`.
    pub fn after(self, inner: Gives) -> Gives {
        let has_effects = self.has_effects || inner.has_effects;
        if !self.passes_on {
            return Gives {
                has_effects,
                ..self
            };
        }
        Gives {
            size: self.size.max(inner.size),
            passes_on: inner.passes_on,
            has_effects,
        }
    }

    /// A structure of which this gives a part, and which is `otherwise` if that part is small.
    fn inside(self, otherwise: Size) -> Gives {
        let size = match self.size {
            Size::Small => otherwise,
            _ => Size::Nested,
        };
        Gives { size, ..self }
    }
}

/// What each definition gives.
pub struct Sizes(Vec<Gives>);

impl Sizes {
    /// The least fixed point. Each definition's answer rises at most four times.
    pub fn of(definitions: &[Definition], recursion: &Recursion) -> Sizes {
        let mut sizes = Sizes(vec![Gives::ATOM; definitions.len()]);
        // FL reaches its effects through function objects too, so any of its functions may have them.
        let strict = definitions.iter().filter(|definition| definition.strict);
        let strict = Gives {
            has_effects: strict
                .flat_map(|definition| definition.body.descendants())
                .any(|term| matches!(term.form(), Form::Foreign(_, it) if it.has_effects())),
            ..Gives::ATOM
        };
        recursion.settle(|index| {
            let definition = &definitions[index];
            let gives = if definition.strict {
                strict
            } else {
                sizes.of_term(&definition.body, &|callee| {
                    recursion.together(callee, index)
                })
            };
            let gives = gives.or(sizes.0[index]);
            std::mem::replace(&mut sizes.0[index], gives) != gives
        });
        sizes
    }

    /// What a definition gives.
    pub fn of_definition(&self, index: usize) -> Gives {
        self.0[index]
    }

    /// What `term` gives, where `recurs` tells the definitions that lead back to it.
    pub fn of_term(&self, term: &Term, recurs: &dyn Fn(usize) -> bool) -> Gives {
        let of = |term| self.of_term(term, recurs);
        match term.form() {
            Form::Primitive(primitive) => of_primitive(primitive),
            Form::Constant(_) => Gives::ATOM,
            Form::Call(definition, _) => self.0[*definition],
            Form::Compose(stages) => self.of_stages(stages, recurs),
            Form::Construct(parts) | Form::Record(_, parts) => {
                let part = |part| {
                    // A recursion that is a part of its own result makes a tree as it is read.
                    if ends_in(part, recurs) {
                        of(part).or(Gives::STREAM)
                    } else {
                        of(part)
                    }
                };
                let parts = parts.iter().map(part).fold(Gives::ATOM, Gives::or);
                parts.inside(Size::Small)
            }
            Form::Condition([test, then, otherwise]) => {
                Gives::ATOM.after(of(test)).or(of(then)).or(of(otherwise))
            }
            Form::Bind(function, _)
            | Form::Insert(function)
            | Form::FoldLeft(function)
            | Form::Derived(Derived::Fold, function)
            | Form::Try(function) => of(function),
            Form::While([test, body]) => Gives::PART.or(Gives::ATOM.after(of(test))).or(of(body)),
            Form::Map(function) | Form::Scan(function) | Form::Iterate(function) => {
                of(function).inside(Size::Stream)
            }
            Form::Derived(Derived::Any | Derived::All, test) => Gives::ATOM.after(of(test)),
            Form::Derived(Derived::MinBy | Derived::MaxBy, key) => {
                Gives::PART.or(Gives::ATOM.after(of(key)))
            }
            Form::Filter(test) | Form::TakeWhile(test) | Form::Derived(_, test) => {
                Gives::STREAM.or(Gives::ATOM.after(of(test)))
            }
            Form::Input(_) | Form::Coroutine(_) => Gives::STREAM,
            Form::Foreign(_, function) => Gives {
                has_effects: function.has_effects(),
                ..Gives::ATOM
            },
            Form::Select(_)
            | Form::SelectRight(_)
            | Form::Part { .. }
            | Form::Field(_)
            | Form::Wire(_)
            | Form::Wired(..)
            | Form::Probe(..)
            | Form::Tally(..) => Gives::PART,
        }
    }

    fn of_stages(&self, stages: &[Term], recurs: &dyn Fn(usize) -> bool) -> Gives {
        let of = |term| self.of_term(term, recurs);
        let mut gives = of(&stages[0]);
        for (reader, stage) in stages.iter().zip(&stages[1..]) {
            // A construction that is read at once only carries the arguments of its reader.
            let inner = match stage.form() {
                Form::Construct(parts) => match &parts[..] {
                    [first, rest] if reader.structural() == Some(Structural::AppendLeft) => {
                        of(first).inside(Size::Small).or(of(rest))
                    }
                    [rest, last] if reader.structural() == Some(Structural::AppendRight) => {
                        of(last).inside(Size::Small).or(of(rest))
                    }
                    _ if matches!(reader.form(), Form::Map(_)) => of(stage),
                    _ => parts.iter().map(of).fold(Gives::ATOM, Gives::or),
                },
                _ => of(stage),
            };
            gives = gives.after(inner);
        }
        gives
    }
}

fn of_primitive(primitive: &Primitive) -> Gives {
    let properties = primitive.properties;
    match primitive.meaning {
        _ if properties.origin == Origin::Chunks => Gives::new(Size::Nested, true),
        Meaning::Structural(Structural::Iota) => Gives::new(Size::Stream, false),
        Meaning::Unary(Unary::Tail) => Gives::PART,
        Meaning::Structural(Structural::Apply) => Gives::STREAM,
        _ if properties.gives_stream => Gives::STREAM,
        _ if properties.is_fold() => Gives::ATOM,
        Meaning::Unary(_) | Meaning::Binary(_) | Meaning::Scan(_) | Meaning::Whole(_) => {
            Gives::ATOM
        }
        _ => Gives::PART,
    }
}

/// Whether the result of `term` may be that of a call of a `chosen` definition.
fn ends_in(term: &Term, chosen: &dyn Fn(usize) -> bool) -> bool {
    match term.stages()[0].form() {
        Form::Call(definition, _) => chosen(*definition),
        Form::Condition([_, arms @ ..]) => arms.iter().any(|arm| ends_in(arm, chosen)),
        _ => false,
    }
}
