//! From a program with names to plain FP.
//!
//! The resolver writes a name as a [`Form::Wire`] that may be read anywhere, and the place that gives it a value as a
//! [`Form::Wired`]. A definition sees the wires of its caller. [`remove`] leaves none of that:
//!
//! 1. [`locals`] decides which local definitions and settings are values, and which of those are feedback loops;
//! 2. [`hoisting`] gives a wire to each part of a map that does not depend on the element;
//! 3. [`elimination`] passes the values in tuples, as one would by hand, and [`functionals`] takes them into operands.
//!
//! The network gets its [`arcs`] back from those tuples.

mod arcs;
mod elimination;
mod functionals;
mod hoisting;
mod lengths;
mod locals;
mod reads;

pub use arcs::with_arcs;
pub use lengths::Lengths;
pub use locals::{Local, Role};
pub use reads::{Reading, Reads};

use super::{Binding, Form, Program, Style, Term, Wire};

/// Gives out the wires of one program.
#[derive(Default)]
pub struct Wires(u32);

impl Wires {
    /// One that has not been given out.
    pub fn fresh(&mut self) -> Wire {
        self.0 += 1;
        Wire(self.0 - 1)
    }

    /// Whether none has been.
    pub fn is_unused(&self) -> bool {
        self.0 == 0
    }
}

/// Makes plain FP of `program`, whose names are among `wires`.
pub fn remove(program: &mut Program, locals: &[Local], mut wires: Wires) {
    if wires.is_unused() {
        return;
    }
    locals::settle(program, locals);
    hoisting::hoist(program, &mut wires);
    elimination::eliminate(program);
}

impl Binding {
    /// One that messages have no name for.
    pub fn unnamed(wire: Wire, function: Term) -> Binding {
        Binding {
            wire,
            name: "".into(),
            span: function.span,
            function,
        }
    }
}

impl Term {
    /// This term, in which the wires of `bindings` have their values.
    pub fn within(self, bindings: Vec<Binding>) -> Term {
        if bindings.is_empty() {
            return self;
        }
        let span = self.span;
        Term::new(Form::Wired(bindings, self), span).styled(Style::Names)
    }

    /// The wires that it binds itself.
    pub fn bound_wires(&self) -> impl Iterator<Item = Wire> {
        let bindings = match self.form() {
            Form::Wired(bindings, _) => &bindings[..],
            _ => &[],
        };
        bindings.iter().map(|binding| binding.wire)
    }

    /// The value on `wire`, which is shown as this term is.
    pub fn on_wire(&self, wire: Wire) -> Term {
        let mut read = Term::new(Form::Wire(wire), self.span);
        read.flow = Some(self.shortened(48).into());
        read
    }

    /// Whether it is a functional that may apply its operands many times.
    pub fn repeats_operands(&self) -> bool {
        matches!(
            self.form(),
            Form::While(_)
                | Form::Map(_)
                | Form::Insert(_)
                | Form::Filter(_)
                | Form::TakeWhile(_)
                | Form::Scan(_)
                | Form::FoldLeft(_)
                | Form::Derived(..)
                | Form::Iterate(_)
        )
    }
}
