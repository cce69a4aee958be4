//! Applying primitives to types, and the functions that the combining forms give.

use super::analysis::Analysis;
use super::kinds::*;
use super::sets::{Row, Type, Wrapper};
use super::signatures::{domain, result, reverse};
use crate::languages::fl::primitive::{Named, Named::*, Primitive};
use crate::model::source::Span;

/// The sequences of one or more functions, of which a raised function makes a function.
pub fn functions() -> Type {
    Row::open([Type::of(FUNCTION)], Type::of(FUNCTION)).into()
}

impl Analysis<'_> {
    /// Applies a primitive that has been `given` some arguments already, and holds them.
    pub fn primitive(
        &mut self,
        primitive: &Primitive,
        given: u8,
        held: &Type,
        argument: &Type,
        span: Span,
    ) -> Type {
        match (primitive, given) {
            (Primitive::Raised(_), _) => {
                let operands = if given == 0 {
                    argument.clone()
                } else {
                    self.construct(held, argument, span)
                };
                let lifted = Type::wrap(
                    Wrapper::Primitive(primitive.clone(), span, 1),
                    operands.meet(&functions()),
                );
                self.first_stage(primitive, &operands.without(&functions()), span)
                    .join(&lifted)
            }
            (Primitive::Named(form), 1) => self.second_stage(*form, held, argument, span),
            (Primitive::Named(form), 2) => {
                self.third_stage(*form, &held.element(0), &held.element(1), argument, span)
            }
            _ => self.first_stage(primitive, argument, span),
        }
    }

    fn first_stage(&mut self, primitive: &Primitive, argument: &Type, span: Span) -> Type {
        let domain = domain(primitive);
        self.refuse(&primitive.name(), "arg1", argument.without(&domain), span);
        let argument = argument.meet(&domain);
        self.effects.touches_history |= matches!(primitive, Primitive::Named(In | Out | Get | Put));
        match primitive {
            _ if argument.is_nothing() => argument,
            Primitive::Named(Apply) => self.apply(&argument.element(0), &argument.element(1), span),
            Primitive::Named(Signal) => {
                self.raise(&argument, span);
                Type::nothing()
            }
            Primitive::Named(
                Compose | Construct | Condition | Constant | Lift | Curry | Raise | Catch | Delay
                | Gamma | Predicates | SequenceOf | EqualTo | LengthIs | InsertLeft | InsertRight
                | Tree | Map,
            ) => Type::wrap(Wrapper::Primitive(primitive.clone(), span, 1), argument),
            _ => {
                let (value, may_raise) = result(primitive, &argument);
                if may_raise {
                    self.refuse(&primitive.name(), "arg1", argument, span);
                }
                value
            }
        }
    }

    fn second_stage(&mut self, form: Named, held: &Type, argument: &Type, span: Span) -> Type {
        let primitive = Primitive::Named(form);
        let next = |argument: &Type| {
            Type::wrap(
                Wrapper::Primitive(primitive.clone(), span, 2),
                Type::pair(held, argument),
            )
        };
        let mut within = |domain: Type| {
            self.refuse(
                &primitive.name(),
                "arg2",
                Type::pair(held, &argument.without(&domain)),
                span,
            );
            argument.meet(&domain)
        };
        match form {
            Constant => held.clone(),
            Curry | Delay => next(argument),
            Lift => next(&within(Type::sequence(Type::of(FUNCTION)))),
            Map => within(Type::at_least(0))
                .by_row(|row| self.each(&row, |this, element| this.apply(held, element, span))),
            InsertLeft | InsertRight => {
                let sequences = within(Type::at_least(1));
                if form == InsertLeft {
                    sequences
                } else {
                    reverse(&sequences)
                }
                .by_row(|mut row| {
                    let first = if row.front.is_empty() {
                        row.rest.clone().unwrap_or_default()
                    } else {
                        row.front.remove(0)
                    };
                    self.accumulate(first, &row, |this, total, next| {
                        this.apply(
                            held,
                            &if form == InsertLeft {
                                Type::pair(total, next)
                            } else {
                                Type::pair(next, total)
                            },
                            span,
                        )
                    })
                })
            }
            Tree => within(Type::at_least(0))
                .rows()
                .into_iter()
                .flat_map(Row::cases)
                .map(|row| self.tree(held, row, span))
                .collect(),
            Raise => self
                .apply(held, &argument.without(&functions()), span)
                .join(&next(&argument.meet(&functions()))),
            Construct => self.construct(held, argument, span),
            Compose => reverse(held).by_row(|row| {
                self.accumulate(argument.clone(), &row, |this, value, stage| {
                    this.apply(stage, value, span)
                })
            }),
            Condition => {
                let [passed, failed] = self.test(&held.element(0), argument, span);
                self.apply(&held.element(1), &passed, span)
                    .join(&self.apply(&held.element(2), &failed, span))
            }
            Catch => {
                let (value, effects) =
                    self.with_own_effects(|this| this.apply(&held.element(0), argument, span));
                self.effects.touches_history |= effects.touches_history;
                value.join(&self.apply(
                    &held.element(1),
                    &Type::pair(argument, &effects.exceptions()),
                    span,
                ))
            }
            Gamma => {
                let (value, effects) =
                    self.with_own_effects(|this| this.apply(held, argument, span));
                self.absorb(&effects);
                if effects.touches_history {
                    self.refuse("gamma", "arg2", argument.clone(), span);
                }
                value
            }
            _ => {
                let [passed, failed] = self.pattern(form, held, argument, span);
                Type::of(when(!passed.is_nothing(), TRUE) | when(!failed.is_nothing(), FALSE))
            }
        }
    }

    fn third_stage(
        &mut self,
        form: Named,
        function: &Type,
        second: &Type,
        argument: &Type,
        span: Span,
    ) -> Type {
        match form {
            Curry => self.apply(function, &Type::pair(second, argument), span),
            Delay => {
                let delayed = self.apply(function, second, span);
                self.apply(&delayed, argument, span)
            }
            _ => {
                let operands = self.construct(second, argument, span);
                if form == Lift {
                    self.apply(function, &operands, span)
                } else {
                    self.second_stage(Raise, function, &operands, span)
                }
            }
        }
    }

    pub fn construct(&mut self, functions: &Type, argument: &Type, span: Span) -> Type {
        functions
            .by_row(|row| self.each(&row, |this, function| this.apply(function, argument, span)))
    }

    /// The results of `step` on the elements from the left, as far as it can give any.
    fn each(&mut self, row: &Row, mut step: impl FnMut(&mut Self, &Type) -> Type) -> Row {
        let mut has_stopped = false;
        row.map(|element| {
            let result = if has_stopped {
                Type::nothing()
            } else {
                step(self, element)
            };
            has_stopped = result.is_nothing();
            result
        })
    }

    /// What becomes of `start` when `step` combines it with each element in turn.
    fn accumulate(
        &mut self,
        start: Type,
        row: &Row,
        mut step: impl FnMut(&mut Self, &Type, &Type) -> Type,
    ) -> Type {
        let mut total = row
            .front
            .iter()
            .fold(start, |total, element| step(self, &total, element));
        let Some(element) = &row.rest else {
            return total;
        };
        for round in 0.. {
            let next = step(self, &total, element);
            if next.is_within(&total) {
                break;
            }
            total = total.widen(&next, round);
        }
        total
    }

    /// `tree:held` on a row that is the empty sequence or does not include it.
    fn tree(&mut self, held: &Type, row: Row, span: Span) -> Type {
        let (function, leaves) = (held.element(0), row.parts().cloned().collect::<Type>());
        let combine = |this: &mut Self, half: &Type, _: &Type| {
            this.apply(&function, &Type::pair(half, half), span)
        };
        match (&row.front[..], &row.rest) {
            ([], _) => held.element(1),
            ([_], None) => leaves,
            ([left, right], None) => self.apply(&function, &Type::pair(left, right), span),
            (front, _) => {
                let half = self.accumulate(leaves, &Row::open([], Type::any()), combine);
                if front.len() == 1 {
                    half
                } else {
                    combine(self, &half, &half)
                }
            }
        }
    }
}
