//! Counting the tokens on an arc inside an actor, in code that is otherwise that of a run with no counts.
//!
//! A tally is one instruction, which all the arcs between two tests share. Next to a stream stage it is
//! [part of that loop](super::pipeline::Stage::Tally). Elsewhere it is a small process, which a schedule takes in like any other.

use std::sync::Arc;

use super::expression::Expression;
use super::lower::{Scope, site};
use super::routines::Callee;
use super::shape::Shape;
use crate::machine::bytecode::Blame;
use crate::model::primitives::Unary;
use crate::model::term::Term;
use crate::model::value::{Meter, Value};

impl Scope<'_, '_> {
    /// `value`, as one token that `meter` counts when it is needed.
    pub fn tallied_value(&mut self, meter: &Arc<Meter>, value: &Shape) -> Shape {
        self.bind(Expression::tallied([meter.clone()].into(), value.whole()))
    }

    /// `stream`, with each of its elements counted by the tally `term`.
    pub fn tallied_stream(&mut self, term: &Term, meter: &Arc<Meter>, stream: &Shape) -> Shape {
        let whole = self.bind(stream.whole());
        let call = self.call(&Callee::Tally(term.clone(), meter.clone()), &[Some(whole)]);
        let tallied = self.bind(call);
        if let (true, Shape::Variable(variable)) = (self.is_endless(stream), &tallied) {
            self.endless.insert(*variable);
        }
        tallied
    }

    /// The body of the routine for that. What turns out to be no stream passes as one token.
    pub fn tally_process(&mut self, term: &Term, meter: &Arc<Meter>, stream: &Shape) -> Expression {
        let site = site(term, "anything", Blame::Argument(1));
        let test = |test| Expression::unary(test, stream.whole(), &site);
        self.choose(test(Unary::IsOpaque), &site, |scope, is_opaque| {
            if is_opaque {
                scope.tallies.push(meter.clone());
                return stream.whole();
            }
            scope.choose(test(Unary::IsAtEnd), &site, |scope, is_at_end| {
                if is_at_end {
                    return Expression::Constant(Value::Empty);
                }
                scope.tallies.push(meter.clone());
                let token = scope.unary(Unary::Select(0), stream, &site);
                let rest = scope.unary(Unary::Tail, stream, &site);
                let callee = Callee::Tally(term.clone(), meter.clone());
                Expression::cons(token.whole(), scope.call(&callee, &[Some(rest)]))
            })
        })
    }
}
