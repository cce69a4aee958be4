//! A region as lazy FP that goes on from any state of its buffers.
//!
//! Its argument is a pair. The first part has for each equation the tokens that are still to be read, and what remains of
//! its front. The second has the [counts](super::state::State::residual_argument), in the order in which they are met here.

use super::network::Stage;
use super::region::{Equation, Flow, OUTPUT, Region};
use crate::model::source::Span;
use crate::model::term::{Binding, Form, Term, Wire};

/// The function from a state of `region` to the rest of its result. Each equation gets one of the `wires`.
pub fn residual(region: &Region, wires: &[Wire]) -> Term {
    let mut writer = Writer { wires, counts: 0 };
    let span = region.equations[OUTPUT].written.span;
    let rest = writer.counted(Term::named("drop", span), OUTPUT, span);
    let equations = region.equations.iter().zip(wires).zip(1..);
    let bindings = equations.map(|((equation, wire), position)| {
        Binding::unnamed(*wire, writer.equation(equation, position))
    });
    Term::new(Form::Wired(bindings.collect(), rest), span)
}

/// `function . [parts]`.
fn applied(function: Term, parts: Vec<Term>) -> Term {
    let span = function.span;
    Term::compose([function, Term::new(Form::Construct(parts), span)], span)
}

/// The element at `position` of one `side` of the argument.
fn element(side: u64, position: u64, span: Span) -> Term {
    Term::compose(
        [position, side].map(|it| Term::new(Form::Select(it), span)),
        span,
    )
}

struct Writer<'a> {
    wires: &'a [Wire],
    /// How many counts have been met.
    counts: u64,
}

impl Writer<'_> {
    fn next_count(&mut self, span: Span) -> Term {
        self.counts += 1;
        element(2, self.counts, span)
    }

    /// `function` on the pair of the next count and the stream of an `equation`.
    fn counted(&mut self, function: Term, equation: usize, span: Span) -> Term {
        let stream = Term::new(Form::Wire(self.wires[equation]), span);
        applied(function, vec![self.next_count(span), stream])
    }

    fn equation(&mut self, equation: &Equation, position: u64) -> Term {
        let span = equation.written.span;
        let mut pieces = vec![element(1, position, span)];
        pieces.extend(
            equation
                .seed
                .map(|seed| self.counted(Term::named("take", span), seed, span)),
        );
        let Some(flow) = &equation.flow else {
            return pieces.swap_remove(0);
        };
        let mut rest = self.flow(flow, equation);
        if equation.stored.is_concatenation || equation.stored.meter.is_some() {
            rest = Term::compose([equation.written.clone(), rest], span);
        }
        pieces.push(rest);
        applied(Term::named("concat", span), pieces)
    }

    fn flow(&mut self, flow: &Flow, equation: &Equation) -> Term {
        let (stage, written, inputs) = match flow {
            Flow::Read(access) => {
                let (read, span) = (equation.accesses[*access].equation(), equation.written.span);
                return self.counted(Term::named("drop", span), read.unwrap_or(OUTPUT), span);
            }
            Flow::Stage(stage, written, inputs) => (stage, written.clone(), inputs),
        };
        let span = written.span;
        let mut parts =
            Vec::from_iter(matches!(stage, Stage::Take(_)).then(|| self.next_count(span)));
        parts.extend(inputs.iter().map(|input| self.flow(input, equation)));
        match stage {
            Stage::Take(_) | Stage::Zip => applied(written, parts),
            // The count at its input has that in it.
            Stage::Drop(_) => parts.swap_remove(0),
            _ => Term::compose([written, parts.swap_remove(0)], span),
        }
    }
}
