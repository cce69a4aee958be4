//! Reasoning backwards: from what a function gave to what its argument can have been.
//!
//! Giving back the whole argument is always right, and is the answer wherever no rule applies.

use super::analysis::Analysis;
use super::forms::functions;
use super::kinds::*;
use super::sets::{Body, Row, Type, Wrapper};
use super::signatures::{FURTHEST, concatenate, domain};
use super::verdicts::{compared, restrict, verdicts};
use crate::languages::fl::primitive::{Named, Named::*, Primitive};
use crate::model::source::Span;

/// How many functions deep a test is followed.
const DEEPEST_TEST: usize = 12;

/// The most cases that are kept apart.
const CASES: usize = 8;

/// That a function gave a value in `result` on one in `argument`.
#[derive(Clone, Copy)]
struct Fact<'t> {
    argument: &'t Type,
    result: &'t Type,
    span: Span,
    depth_left: usize,
}

impl Fact<'_> {
    /// Whether the result can be one that a condition takes for `truth`.
    fn allows(&self, truth: bool) -> bool {
        !restrict(self.result, &Type::of(FALSE), !truth).is_nothing()
    }
}

impl Analysis<'_> {
    /// Applies a predicate, and gives the arguments that can pass it and those that can fail.
    pub fn test(&mut self, predicate: &Type, argument: &Type, span: Span) -> [Type; 2] {
        let answer = self.apply(predicate, argument, span);
        let [yes, no] = [false, true].map(|is_false| restrict(&answer, &Type::of(FALSE), is_false));
        match (yes.is_nothing(), no.is_nothing()) {
            (false, false) => {
                [yes, no].map(|result| self.preimage(predicate, argument, &result, span))
            }
            (never_passes, never_fails) => [never_passes, never_fails].map(|never| {
                if never {
                    Type::nothing()
                } else {
                    argument.clone()
                }
            }),
        }
    }

    /// The part of `argument` on which `function` can give something in `result`.
    pub fn preimage(
        &mut self,
        function: &Type,
        argument: &Type,
        result: &Type,
        span: Span,
    ) -> Type {
        self.ignoring_effects(|this| {
            this.cases(
                function,
                Fact {
                    argument,
                    result,
                    span,
                    depth_left: DEEPEST_TEST,
                },
            )
        })
        .into_iter()
        .collect()
    }

    /// Like [`Analysis::test`], for the predicate that `pcons`, `seqof`, `eqto` or `lenis` makes of `held`.
    pub fn pattern(&mut self, form: Named, held: &Type, argument: &Type, span: Span) -> [Type; 2] {
        let of_length = |length| Type::tuple(vec![Type::any(); length]);
        let (mut passed, mut failed) = (Type::nothing(), Type::nothing());
        match (form, &held.rows()[..]) {
            (EqualTo, _) => {
                return [true, false].map(|are_equal| compared(argument, held, are_equal));
            }
            (LengthIs, _) => {
                return match held
                    .as_integer()
                    .and_then(|length| usize::try_from(length).ok())
                    .filter(|length| *length <= FURTHEST)
                {
                    Some(length) => {
                        [true, false].map(|is_in| restrict(argument, &of_length(length), is_in))
                    }
                    None => [argument.meet(&Type::at_least(0)), argument.clone()],
                };
            }
            (
                Predicates,
                [
                    Row {
                        front: tests,
                        rest: None,
                    },
                ],
            ) if tests.len() <= FURTHEST => {
                failed = argument.without(&of_length(tests.len()));
                passed = argument.meet(&of_length(tests.len())).by_row(|mut row| {
                    for (index, test) in tests.iter().enumerate().take(row.front.len()) {
                        let [yes, no] = self.test(test, &row.front[index], span);
                        row.front[index] = no;
                        failed.add(&row.clone().into());
                        row.front[index] = yes;
                        if row.front[index].is_nothing() {
                            break;
                        }
                    }
                    row
                });
            }
            (Predicates, _) => {
                self.apply(&held.elements(), &argument.elements(), span);
                (passed, failed) = (argument.meet(&Type::at_least(0)), argument.clone());
            }
            _ => {
                failed.add(&argument.without(&Type::at_least(0)));
                for row in argument.rows() {
                    let mut can_fail = false;
                    let passing = row.map(|element| {
                        let [yes, no] = self.test(held, element, span);
                        can_fail |= !no.is_nothing();
                        yes
                    });
                    passed.add(&passing.into());
                    if can_fail {
                        failed.add(&Type::from(row).without(&Type::tuple([])));
                    }
                }
            }
        }
        [passed, failed]
    }

    /// Types that between them include every argument of which `fact` can be true.
    fn cases(&mut self, function: &Type, fact: Fact) -> Vec<Type> {
        if fact.argument.is_nothing() || fact.result.is_nothing() {
            return Vec::new();
        }
        let step = |this: &mut Self| {
            let (union, fact) = (
                function.union(),
                Fact {
                    depth_left: fact.depth_left.checked_sub(1)?,
                    ..fact
                },
            );
            match (&union.wrapped[..], union.kinds) {
                ([(Wrapper::Primitive(primitive, _, 0), _)], 0) => {
                    Some(before_primitive(primitive, fact))
                }
                ([(Wrapper::Primitive(primitive, _, given), held)], 0) => {
                    this.before_form(primitive, *given, held, fact)
                }
                ([(Wrapper::Body(Body::Definition(index)), held)], 0) => {
                    let body = this.unfold(*index, held);
                    Some(this.cases(
                        &body,
                        Fact {
                            depth_left: fact.depth_left.saturating_sub(1),
                            ..fact
                        },
                    ))
                }
                _ => None,
            }
        };
        let mut cases = self
            .within_budget(fact.argument.size(), step)
            .flatten()
            .unwrap_or_else(|| vec![fact.argument.clone()]);
        cases.retain(|case| !case.is_nothing());
        if cases.len() > CASES {
            vec![cases.into_iter().collect()]
        } else {
            cases
        }
    }

    fn before_form(
        &mut self,
        primitive: &Primitive,
        given: u8,
        held: &Type,
        fact: Fact,
    ) -> Option<Vec<Type>> {
        let Fact { argument, span, .. } = fact;
        let form = |named, held: &Type| {
            Type::wrap(
                Wrapper::Primitive(Primitive::Named(named), span, 1),
                held.clone(),
            )
        };
        let parts = || {
            held.rows()
                .pop()
                .filter(|row| row.rest.is_none() && held.rows().len() == 1)
                .map(|row| row.front)
        };
        Some(match (primitive, given) {
            (Primitive::Raised(_), _) => {
                let operator = Type::wrap(
                    Wrapper::Primitive(primitive.clone(), span, 0),
                    Type::tuple([]),
                );
                self.before_stages(&[operator, form(Construct, held)], fact)
            }
            (Primitive::Named(Lift), 2) => {
                self.before_stages(&[held.element(0), form(Construct, &held.element(1))], fact)
            }
            (Primitive::Named(Curry), 2) => {
                let pairs = self.cases(
                    &held.element(0),
                    Fact {
                        argument: &Type::pair(&held.element(1), argument),
                        ..fact
                    },
                );
                pairs.iter().map(|pair| pair.element(1)).collect()
            }
            (Primitive::Named(Compose), _) => self.before_stages(&parts()?, fact),
            (Primitive::Named(Construct), _) => {
                let narrow = |argument, (index, part)| {
                    self.cases(
                        part,
                        Fact {
                            argument: &argument,
                            result: &fact.result.element(index),
                            ..fact
                        },
                    )
                    .into_iter()
                    .collect()
                };
                vec![parts()?.iter().enumerate().fold(argument.clone(), narrow)]
            }
            (Primitive::Named(Condition), _) => {
                let mut cases = Vec::new();
                for (branch, result) in [(1, &Type::truthy()), (2, &Type::of(FALSE))] {
                    let argument = &self
                        .cases(&held.element(0), Fact { result, ..fact })
                        .into_iter()
                        .collect();
                    cases.extend(self.cases(&held.element(branch), Fact { argument, ..fact }));
                }
                cases
            }
            (Primitive::Named(Constant), _) if held.meet(fact.result).is_nothing() => Vec::new(),
            (Primitive::Named(Gamma), _) => self.cases(held, fact),
            (Primitive::Named(Map), _) => vec![argument.meet(&Type::at_least(0))],
            (Primitive::Named(form @ (Predicates | SequenceOf | EqualTo | LengthIs)), _) => {
                let sides = self
                    .pattern(*form, held, argument, span)
                    .into_iter()
                    .zip([true, false]);
                sides
                    .filter(|(_, truth)| fact.allows(*truth))
                    .map(|(side, _)| side)
                    .collect()
            }
            _ => return None,
        })
    }

    /// Goes forwards through a composition to find what each stage is given, and then back.
    fn before_stages(&mut self, stages: &[Type], fact: Fact) -> Vec<Type> {
        let mut given = vec![fact.argument.clone()];
        for stage in stages.iter().skip(1).rev() {
            given.push(self.apply(stage, &given[given.len() - 1], fact.span));
        }
        let mut results = vec![fact.result.clone()];
        for (stage, argument) in stages.iter().zip(given.iter().rev()) {
            results = results
                .iter()
                .flat_map(|result| {
                    self.cases(
                        stage,
                        Fact {
                            argument,
                            result,
                            ..fact
                        },
                    )
                })
                .collect();
            if results.len() > CASES {
                results = vec![results.into_iter().collect()];
            }
        }
        results
            .iter()
            .map(|case| case.meet(fact.argument))
            .collect()
    }
}

fn before_primitive(primitive: &Primitive, fact: Fact) -> Vec<Type> {
    let (argument, result) = (fact.argument.meet(&domain(primitive)), fact.result);
    let mut cases = Vec::new();
    if matches!(primitive, Primitive::Raised(_)) && !result.meet(&Type::of(FUNCTION)).is_nothing() {
        cases.push(fact.argument.meet(&functions()));
    }
    if let [Some(passed), Some(failed)] =
        [true, false].map(|truth| verdicts(primitive, &argument, truth))
    {
        cases.extend(
            [(passed, true), (failed, false)]
                .into_iter()
                .filter(|(_, truth)| fact.allows(*truth))
                .flat_map(|(side, _)| side),
        );
        return cases;
    }
    let shape = match primitive {
        Primitive::Named(Identity) => result.clone(),
        Primitive::Named(Signal) => Type::nothing(),
        Primitive::Named(Tail) => concatenate(&Type::tuple([Type::any()]), result),
        Primitive::Named(Length) => match result
            .as_integer()
            .and_then(|length| usize::try_from(length).ok())
        {
            Some(length @ ..=FURTHEST) => Type::tuple(vec![Type::any(); length]),
            _ => Type::at_least(usize::from(result.kinds() & ZERO_INTEGER == 0)),
        },
        Primitive::Select(position) if (1..=FURTHEST as u64).contains(position) => Row::open(
            [
                vec![Type::any(); *position as usize - 1],
                vec![result.clone()],
            ]
            .concat(),
            Type::any(),
        )
        .into(),
        Primitive::Untag(tag) => Type::wrap(Wrapper::Tag(tag.clone()), result.clone()),
        _ => Type::any(),
    };
    cases.push(argument.meet(&shape));
    cases
}
