//! Stream primitives as expressions, so that they are state machines like the processes that users write.
//!
//! `merge` is nothing else. The others are faster as routines of the library when they stand alone, so
//! each is written out here only as a [twin](super::expression::Function::twin).

use std::sync::Arc;

use super::expression::Expression;
use super::lower::{Scope, site};
use super::routines::{Callee, State};
use super::shape::Shape;
use crate::machine::bytecode::{Blame, Site};
use crate::model::primitives::moving::NARROW;
use crate::model::primitives::{Binary, Origin, Unary};
use crate::model::term::{Derived, Term};
use crate::model::value::{RoutineId, Value};

/// The largest size for which `chunk` has a twin, whose code grows with the square of that.
const LARGEST_CHUNK: i64 = 15;

/// A routine of a stream primitive.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Process {
    Merge,
    /// `concat`, between two of its sequences.
    Concatenate,
    /// `concat`, within one.
    Append,
    /// `concat` of two, of which the second is linked and not read.
    Prefix,
    /// `take`, of a count that has been checked.
    Take,
    /// `chunk` of this size.
    Chunk(usize),
    /// `drop` of this many.
    Drop(usize),
    /// `drop` of more, which are counted while it runs.
    CountedDrop,
    /// `window` of this size, before it has read anything.
    Window(usize),
    /// `window`, with all but the last element of the next one at hand.
    Slide(usize),
    /// A [`Derived::Moving`], as the map over windows that it stands for.
    Moving,
    /// A [`Derived::ChunkFolds`] of this size.
    ChunkFolds(usize),
}

/// What to make of some tokens, and of the rest of their stream unless that has ended.
type AfterReading<'a, Scope> = dyn Fn(&mut Scope, Vec<Shape>, Option<Shape>) -> Expression + 'a;

impl Scope<'_, '_> {
    /// The twin of the primitive `term` on these parts of its argument, if it has one.
    pub fn twin(&mut self, term: &Term, slots: &[Shape]) -> Option<RoutineId> {
        let count = match slots {
            [Shape::Constant(Value::Integer(count)), _] => *count,
            _ => 0,
        };
        let process = match (term.properties().origin, count) {
            (Origin::Concatenation, _) => Process::Concatenate,
            (Origin::Chunks, 1..=LARGEST_CHUNK) => Process::Chunk(count as usize),
            (Origin::Suffix, 1..=NARROW) => Process::Drop(count as usize),
            (Origin::Suffix, 1..) => Process::CountedDrop,
            (Origin::Windows, 1..=NARROW) => Process::Window(count as usize),
            _ => return None,
        };
        self.routine_of(process, term, slots.len())
    }

    /// The routine of `process` on so many arguments, unless nothing will be scheduled.
    pub fn routine_of(
        &mut self,
        process: Process,
        term: &Term,
        arguments: usize,
    ) -> Option<RoutineId> {
        if self.is_strict() || self.lowering.options.counted {
            return None;
        }
        let leaves = vec![Some(Shape::integer(0)); arguments];
        self.call(&Callee::Process(process, term.clone()), &leaves)
            .callees()
            .next()
    }

    /// The body of one of the routines of the primitive `term`.
    pub fn process(&mut self, process: Process, term: &Term, state: State) -> Expression {
        let (whole_state, state) = (state.clone(), Vec::from_iter(state.into_iter().flatten()));
        let blame = match process {
            Process::Merge | Process::Append | Process::Prefix => Blame::First,
            Process::Concatenate => Blame::Argument(1),
            _ => Blame::Second,
        };
        let site = site(term, term.takes(), blame);
        let end = |_: &mut Self| Expression::Constant(Value::Empty);
        let go_to = |scope: &mut Self, process, state: Vec<Shape>| {
            let state: State = state.into_iter().map(Some).collect();
            scope.call(&Callee::Process(process, term.clone()), &state)
        };
        match process {
            Process::Merge => self.merge(term, &state[0], &state[1]),
            Process::Concatenate => self.read(&state[0], &site, end, |scope, first, others| {
                go_to(scope, Process::Append, vec![first, others])
            }),
            Process::Append => self.read(
                &state[0],
                &site,
                |scope| go_to(scope, Process::Concatenate, vec![state[1].clone()]),
                |scope, token, rest| {
                    let rest = go_to(scope, Process::Append, vec![rest, state[1].clone()]);
                    Expression::cons(token.whole(), rest)
                },
            ),
            Process::Prefix => self.read(
                &state[0],
                &site,
                |_| state[1].whole(),
                |scope, token, rest| {
                    Expression::cons(
                        token.whole(),
                        go_to(scope, process, vec![rest, state[1].clone()]),
                    )
                },
            ),
            Process::Take => {
                let is_full = Expression::binary(
                    Binary::LessOrEqual,
                    [state[0].whole(), Shape::integer(0).whole()],
                    &site,
                );
                self.choose(is_full, &site, |scope, is_full| {
                    if is_full {
                        return end(scope);
                    }
                    scope.read_if(
                        Unary::IsAtEnd,
                        &state[1],
                        &site,
                        end,
                        |scope, token, rest| {
                            let remaining = scope.unary(Unary::Predecessor, &state[0], &site);
                            Expression::cons(
                                token.whole(),
                                go_to(scope, process, vec![remaining, rest]),
                            )
                        },
                    )
                })
            }
            Process::Chunk(size) => self.read_many(
                size,
                Vec::new(),
                &state[1],
                &site,
                &|scope, tokens, rest| {
                    let chunk = Shape::tuple(tokens.iter().cloned());
                    match rest {
                        Some(rest) => Expression::cons(
                            chunk.whole(),
                            go_to(scope, process, vec![state[0].clone(), rest]),
                        ),
                        None if tokens.is_empty() => end(scope),
                        None => Shape::tuple([chunk]).whole(),
                    }
                },
            ),
            Process::Drop(count) => {
                self.read_many(count, Vec::new(), &state[1], &site, &|scope, _, rest| {
                    rest.map_or_else(|| end(scope), |rest| rest.whole())
                })
            }
            Process::CountedDrop => {
                let operands = [state[0].whole(), Shape::integer(0).whole()];
                let is_done = Expression::binary(Binary::LessOrEqual, operands, &site);
                self.choose(is_done, &site, |scope, is_done| {
                    if is_done {
                        return state[1].whole();
                    }
                    scope.read(&state[1], &site, end, |scope, _, rest| {
                        let remaining = scope.unary(Unary::Predecessor, &state[0], &site);
                        go_to(scope, process, vec![remaining, rest])
                    })
                })
            }
            Process::Moving => {
                let expansion = Derived::Moving.expansion(term.children()[0], term);
                self.apply(&expansion, state[1].clone()).whole()
            }
            Process::ChunkFolds(size) => self.chunk_folds(term, size, whole_state),
            Process::Window(size) => self.read_many(
                size - 1,
                Vec::new(),
                &state[1],
                &site,
                &|scope, held, rest| match rest {
                    Some(rest) => {
                        go_to(scope, Process::Slide(size), vec![Shape::tuple(held), rest])
                    }
                    None => end(scope),
                },
            ),
            Process::Slide(_) => self.read(&state[1], &site, end, |scope, last, rest| {
                let mut window = state[0].parts().unwrap_or_default().to_vec();
                window.push(last);
                let held = Shape::tuple(window[1..].iter().cloned());
                let rest = go_to(scope, process, vec![held, rest]);
                Expression::cons(Shape::tuple(window).whole(), rest)
            }),
        }
    }

    fn merge(&mut self, term: &Term, left: &Shape, right: &Shape) -> Expression {
        let [on_left, on_right, on_tokens] = [Blame::First, Blame::Second, Blame::Argument(2)]
            .map(|blame| site(term, term.takes(), blame));
        let callee = Callee::Process(Process::Merge, term.clone());
        let choose = |scope: &mut Self, tokens: [Shape; 2], rests: [Shape; 2]| {
            let is_left = Expression::binary(
                Binary::LessOrEqual,
                tokens.each_ref().map(Shape::whole),
                &on_tokens,
            );
            scope.choose(is_left, &on_tokens, |scope, is_left| {
                let side = usize::from(!is_left);
                let mut state = [Some(left.clone()), Some(right.clone())];
                state[side] = Some(rests[side].clone());
                Expression::cons(tokens[side].whole(), scope.call(&callee, &state))
            })
        };
        self.read(
            left,
            &on_left,
            |_| Expression::unary(Unary::Sequence, right.whole(), &on_right),
            |scope, left_token, left_rest| {
                scope.read(
                    right,
                    &on_right,
                    |_| left.whole(),
                    |scope, token, rest| {
                        choose(
                            scope,
                            [left_token.clone(), token],
                            [left_rest.clone(), rest],
                        )
                    },
                )
            },
        )
    }

    /// What `ended` gives if `stream` is empty, and else what `next` makes of its first token and its rest.
    pub fn read(
        &mut self,
        stream: &Shape,
        site: &Arc<Site>,
        ended: impl Fn(&mut Self) -> Expression,
        next: impl Fn(&mut Self, Shape, Shape) -> Expression,
    ) -> Expression {
        self.read_if(Unary::IsDrained, stream, site, ended, next)
    }

    /// The same, where `test` tells whether the stream is empty.
    fn read_if(
        &mut self,
        test: Unary,
        stream: &Shape,
        site: &Arc<Site>,
        ended: impl Fn(&mut Self) -> Expression,
        next: impl Fn(&mut Self, Shape, Shape) -> Expression,
    ) -> Expression {
        let is_at_end = Expression::unary(test, stream.whole(), site);
        self.choose(is_at_end, site, |scope, is_at_end| {
            if is_at_end {
                return ended(scope);
            }
            let token = scope.unary(Unary::Select(0), stream, site);
            let rest = scope.unary(Unary::Tail, stream, site);
            next(scope, token, rest)
        })
    }

    /// What `next` makes of the first `count` tokens and the rest. If there are fewer, there is no rest.
    fn read_many(
        &mut self,
        count: usize,
        tokens: Vec<Shape>,
        stream: &Shape,
        site: &Arc<Site>,
        next: &AfterReading<Self>,
    ) -> Expression {
        if tokens.len() == count {
            return next(self, tokens, Some(stream.clone()));
        }
        let end = |scope: &mut Self| next(scope, tokens.clone(), None);
        self.read(stream, site, end, |scope, token, rest| {
            let tokens = tokens.iter().cloned().chain([token]).collect();
            scope.read_many(count, tokens, &rest, site, next)
        })
    }
}
