//! Taking names into the operands of functionals.
//!
//! `distl` pairs each element with the names that the operand reads. Where the functional passes elements on, a
//! selector takes the names off again. The machine makes one loop of all that, with the names in registers.

use std::collections::BTreeSet;

use super::elimination::{Elimination, Frame, after, lazy_tuple};
use crate::model::primitives::ID;
use crate::model::source::Span;
use crate::model::term::{Derived, Form, Role, Style, Term, Timed, Wire};
use crate::model::value::Value;

/// Makes the terms that stand round one functional.
struct Wrapping<'a> {
    functional: &'a Term,
    wires: &'a BTreeSet<Wire>,
    span: Span,
}

impl Wrapping<'_> {
    fn term(&self, form: Form) -> Term {
        Term::new(form, self.span)
    }

    /// The selectors for these positions, of which the first is applied first.
    fn path(&self, positions: &[u64]) -> Term {
        let selectors = positions
            .iter()
            .rev()
            .map(|it| self.term(Form::Select(*it)));
        Term::compose(selectors, self.span)
    }

    fn pair(&self, first: Term, second: Term) -> Term {
        self.term(Form::Construct(vec![first, second]))
    }

    /// The frame of an operand that takes one element, with the names before it.
    fn of_element(&self) -> Frame {
        Frame::of_argument(self.path(&[2])).with_names(self.wires, self.path(&[1]))
    }

    /// That of one which combines two things, and finds them and the names at these paths.
    fn of_two(&self, first: &[u64], second: &[u64], names: &[u64]) -> Frame {
        let pair = lazy_tuple(vec![self.path(first), self.path(second)], self.span);
        Frame::of_argument(pair).with_names(self.wires, self.path(names))
    }

    /// A running result, in the shape of an element with its names.
    fn like_element(&self, result: Term) -> Term {
        let blank = self.term(Form::Constant(Value::Empty));
        self.pair(blank.styled(Style::Names), result)
    }

    /// Each element that `sequence` gives, after the `names`.
    fn distributed(&self, names: Term, sequence: Term) -> Term {
        let name = self.functional.as_written().shortened(40);
        let distribute = Term::named("distl", self.span).blaming(&name, "a sequence");
        after(&distribute, &lazy_tuple(vec![names, sequence], self.span))
    }

    /// What takes the names off each element.
    fn without_names(&self) -> Term {
        self.term(Form::Map(self.path(&[2])))
    }
}

impl Elimination {
    /// A `functional` whose operands read these `wires`.
    pub fn functional(&mut self, functional: &Term, wires: &BTreeSet<Wire>, frame: &Frame) -> Term {
        let span = functional.span;
        let identity = Term::primitive(&ID, span);
        let wrap = Wrapping {
            functional,
            wires,
            span,
        };
        if let Form::Bind(function, object) = functional.form() {
            let pair = wrap.pair(wrap.term(Form::Constant(object.clone())), identity);
            return self.term(&Term::compose([function.clone(), pair], span), frame);
        }
        if let Form::Derived(summarize @ Derived::Summarize, operand) = functional.form() {
            return self.term(&summarize.expansion(operand, functional), frame);
        }
        let (names, argument) = (frame.packed(wires, span), frame.argument(span));
        let both = lazy_tuple(vec![names.clone(), argument.clone()], span);
        let side = |side| wrap.distributed(wrap.path(&[1]), wrap.path(&[2, side]));
        let input = match functional.form() {
            _ if wires.is_empty() => argument,
            Form::While(_) | Form::Iterate(_) => both,
            Form::Derived(Derived::Fold, _) => {
                after(&wrap.pair(wrap.path(&[2, 1]), side(2)), &both)
            }
            Form::Derived(Derived::Timed(Timed::MergeBy), _) => {
                let each = wrap.distributed(wrap.path(&[1]), wrap.path(&[2]));
                after(
                    &wrap.term(Form::Map(each)),
                    &wrap.distributed(names, argument),
                )
            }
            Form::Derived(derived, _) if derived.combines_streams() => {
                after(&wrap.pair(side(1), side(2)), &both)
            }
            _ => wrap.distributed(names, argument),
        };
        if wires.is_empty() {
            let frame = Frame::of_argument(identity);
            let new = functional.map_children(|operand| self.term(operand, &frame));
            return after(&new.standing_for(functional), &input);
        }
        let new = self.on_pairs(&wrap).standing_for(functional);
        after(&after(&unwrapping(&wrap), &new), &input)
    }

    /// The functional, with operands that find their names in their arguments.
    fn on_pairs(&mut self, wrap: &Wrapping) -> Term {
        let (element, functional) = (wrap.of_element(), wrap.functional);
        let running = wrap.of_two(&[1, 2], &[2, 2], &[2, 1]);
        let mut next_state = |step| wrap.pair(wrap.path(&[1]), self.term(step, &element));
        match functional.form() {
            Form::Iterate(step) => wrap.term(Form::Iterate(next_state(step))),
            Form::While([test, step]) => {
                let step = next_state(step);
                wrap.term(Form::While([self.term(test, &element), step]))
            }
            Form::Scan(_) | Form::FoldLeft(_) => {
                functional.map_children(|step| wrap.like_element(self.term(step, &running)))
            }
            Form::Insert(_) => {
                let frame = wrap.of_two(&[1, 2], &[2, 2], &[1, 1]);
                functional.map_children(|step| wrap.like_element(self.term(step, &frame)))
            }
            Form::Derived(Derived::Fold, _) => {
                let frame = wrap.of_two(&[1], &[2, 2], &[2, 1]);
                functional.map_children(|step| self.term(step, &frame))
            }
            Form::Derived(Derived::ScanBy, operands)
                if let [key, step] = operands.children()[..] =>
            {
                let step = wrap.like_element(self.term(step, &running));
                let operands = wrap.pair(self.term(key, &element), step);
                wrap.term(Form::Derived(Derived::ScanBy, operands))
            }
            Form::Derived(Derived::Timed(timed), _) => self.timed_on_pairs(*timed, wrap),
            _ => functional.map_children(|operand| self.term(operand, &element)),
        }
    }

    /// The same for one on time. A span is needed only once there is an element, which has the names.
    fn timed_on_pairs(&mut self, timed: Timed, wrap: &Wrapping) -> Term {
        let (argument, first) = if timed.reads_in_step() {
            (wrap.term(Form::Map(wrap.without_names())), wrap.path(&[1]))
        } else {
            (wrap.without_names(), wrap.path(&[]))
        };
        let names = after(&wrap.path(&[1, 1]), &first);
        let whole = Frame::of_argument(argument).with_names(wrap.wires, names);
        let is_empty = after(&Term::named("null", wrap.span), &first);
        let settings = wrap.functional.timed_settings().into_iter();
        let settings = settings.map(|(role, setting)| match role {
            Role::Key | Role::Time | Role::Start => self.term(setting, &wrap.of_element()),
            Role::Transition => self.term(setting, &wrap.of_two(&[1], &[2, 2], &[2, 1])),
            _ if matches!(setting.form(), Form::Constant(_)) => setting.clone(),
            Role::Span | Role::Step | Role::Readers => {
                let unused = wrap.term(Form::Constant(Value::Null));
                let span = self.term(setting, &whole);
                wrap.term(Form::Condition([is_empty.clone(), unused, span]))
            }
        });
        timed.with(settings.collect(), wrap.span)
    }
}

/// What takes the names out of the result of a functional that has worked on pairs.
fn unwrapping(wrap: &Wrapping) -> Term {
    use crate::model::term::Timed::{AsOf, Sessions, Slide, Track, Tumble, Within};
    use Derived::*;
    let each = |function| wrap.term(Form::Map(function));
    match wrap.functional.form() {
        Form::Map(_) | Form::Derived(Any | All | CountBy | Fold | Timed(Track), _) => {
            wrap.path(&[])
        }
        Form::While(_) | Form::Insert(_) | Form::FoldLeft(_) | Form::Derived(MinBy | MaxBy, _) => {
            wrap.path(&[2])
        }
        Form::Derived(GroupBy | RunsBy | Timed(Tumble | Slide | Sessions), _) => {
            let elements = after(&wrap.without_names(), &wrap.path(&[2]));
            each(wrap.pair(wrap.path(&[1]), elements))
        }
        Form::Derived(JoinBy | Timed(Within), _) => {
            each(wrap.pair(wrap.path(&[1, 2]), wrap.path(&[2, 2])))
        }
        Form::Derived(LeftJoinBy | Timed(AsOf), _) => {
            let is_alone = after(&Term::named("isnull", wrap.span), &wrap.path(&[2]));
            let partner = [is_alone, wrap.path(&[2]), wrap.path(&[2, 2])];
            each(wrap.pair(wrap.path(&[1, 2]), wrap.term(Form::Condition(partner))))
        }
        _ => wrap.without_names(),
    }
}
