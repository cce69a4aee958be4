//! Lowering a primitive that is no stage of a pipeline.

use std::sync::Arc;

use super::expression::{Expression, Joining};
use super::lower::{Scope, site};
use super::processes::Process;
use super::routines::Callee;
use super::shape::Shape;
use crate::machine::bytecode::{Blame, Instruction, Site};
use crate::model::primitives::keyed::Ranks;
use crate::model::primitives::{
    self, Callback, Cost, IN_STEP, Meaning, Primitive, Step, Structural, Unary, keyed, moving,
};
use crate::model::term::{Derived, Form, Input, Term, with_keys};
use crate::model::value::{Builtin, RoutineId, Value};

impl Scope<'_, '_> {
    /// `primitive : argument`, where `term` is that use of the primitive.
    pub fn primitive(&mut self, term: &Term, primitive: &Primitive, argument: Shape) -> Shape {
        let site = |blame| site(term, primitive.takes, blame);
        let whole = site(Blame::Argument(1));
        match &primitive.meaning {
            Meaning::Unary(operation) => match (operation, argument.parts()) {
                (Unary::Tail, Some([_, rest @ ..])) => Shape::tuple(rest.iter().cloned()),
                (Unary::IsEmpty, Some(parts)) => Shape::Constant(Value::Truth(parts.is_empty())),
                (Unary::IsAtom, Some(_)) => Shape::Constant(Value::Truth(false)),
                (Unary::Reverse, Some(parts)) => Shape::tuple(parts.iter().rev().cloned()),
                _ => self.unary(operation.clone(), &argument, &whole),
            },
            Meaning::Binary(operation) => {
                let operands = self.pair(&argument, &whole).map(|operand| operand.whole());
                self.bind(Expression::binary(
                    *operation,
                    operands,
                    &site(Blame::Argument(2)),
                ))
            }
            Meaning::Lazy(..)
                if let (true, Some(pieces @ [_, ..])) = (term.is("concat"), argument.parts()) =>
            {
                self.concatenation(term, pieces, site)
            }
            Meaning::Lazy(count, step) => {
                let parts = if *count == 1 {
                    vec![argument]
                } else {
                    self.parts(&argument, *count, &whole)
                };
                self.lazy(
                    term,
                    *step,
                    &parts,
                    site(Blame::Argument(*count)),
                    primitive.streams,
                )
            }
            &Meaning::Scan(scan) => {
                self.eager(Callback::new(move |text| scan.apply(text)), argument, whole)
            }
            Meaning::Whole(function) => self.eager(Callback::new(*function), argument, whole),
            Meaning::Structural(Structural::Identity) => argument,
            Meaning::Structural(Structural::AppendLeft) => {
                let [first, rest] = self.pair(&argument, &whole);
                if let Some(rest) = rest.parts().filter(|rest| rest.len() < 8) {
                    return Shape::tuple([first].into_iter().chain(rest.iter().cloned()));
                }
                let rest = self.unary(Unary::Sequence, &rest, &site(Blame::Second));
                self.bind(Expression::cons(first.whole(), rest.whole()))
            }
            Meaning::Structural(Structural::AppendRight) => {
                let [others, last] = self.pair(&argument, &whole);
                if let Some(others) = others.parts().filter(|others| others.len() < 8) {
                    return Shape::tuple(others.iter().cloned().chain([last]));
                }
                let others = self.unary(Unary::Sequence, &others, &site(Blame::First));
                self.bind(Expression::AppendRight(Box::new([
                    others.whole(),
                    last.whole(),
                ])))
            }
            Meaning::Structural(Structural::Apply) => {
                let [function, object] = self.pair(&argument, &whole);
                let call = match function {
                    Shape::Constant(Value::Function(known)) => {
                        self.call(&Callee::Definition(known.definition), &[Some(object)])
                    }
                    _ => {
                        let routine = self.lowering.instruction(
                            Instruction::Apply,
                            site(Blame::Argument(2)),
                            false,
                        );
                        Expression::Call(routine, vec![function.whole(), object.whole()])
                    }
                };
                self.bind(call)
            }
            Meaning::Structural(Structural::Length) => match argument.parts() {
                Some(parts) => Shape::integer(parts.len() as i64),
                None => self.lazy(term, primitives::length, &[argument], whole, false),
            },
            Meaning::Structural(Structural::Transpose) => {
                self.lazy(term, primitives::transpose, &[argument], whole, true)
            }
            Meaning::Structural(Structural::Zip) => {
                self.lazy(term, primitives::zip, &[argument], whole, true)
            }
            Meaning::Structural(Structural::Merge) => {
                // Each is passed whole, so that the routine can give it back as the rest.
                let streams = self
                    .pair(&argument, &whole)
                    .map(|stream| Some(self.bind(stream.whole())));
                let call = self.call(&Callee::Process(Process::Merge, term.clone()), &streams);
                let merged = self.bind(call);
                self.finished(merged)
            }
            // The others are always stages of a pipeline.
            Meaning::Structural(_) => self.apply(term, argument),
        }
    }

    /// `term : argument` for a derived functional. Most are their expansion, and the others a primitive with a setting.
    pub fn derived(
        &mut self,
        term: &Term,
        derived: Derived,
        operand: &Term,
        argument: Shape,
    ) -> Shape {
        let origin = self.origin.clone();
        let (primitive, setting, stream) = match (derived, &operand.children()[..]) {
            (Derived::InStep, _) => (
                &IN_STEP,
                self.lowering.object(operand, origin.as_ref()),
                argument,
            ),
            (Derived::SortBy, _) => {
                let ranks = Shape::Constant(Ranks::EVERY.to_value());
                (
                    &keyed::SORT,
                    ranks,
                    self.apply(&with_keys(operand, term), argument),
                )
            }
            (Derived::Ranked, [key, ranks]) => {
                let ranks = self.apply(ranks, argument.clone());
                (
                    &keyed::SORT,
                    ranks,
                    self.apply(&with_keys(key, term), argument),
                )
            }
            (Derived::ByKey, [key, readers]) => {
                let entries = self.apply(&with_keys(key, term), argument);
                (
                    &keyed::SUMMARIZE,
                    self.lowering.object(readers, origin.as_ref()),
                    entries,
                )
            }
            (Derived::Moving, [size, reader]) => {
                let primitive = if reader.is("mean") {
                    &moving::MEAN
                } else {
                    &moving::SUM
                };
                let setting = [
                    self.apply(size, argument.clone()),
                    self.lowering.object(reader, origin.as_ref()),
                ];
                (primitive, Shape::tuple(setting), argument)
            }
            (Derived::ScanBy, [key, function]) => {
                let entries = self.apply(&with_keys(key, term), argument);
                (
                    &keyed::SCAN,
                    self.lowering.object(function, origin.as_ref()),
                    entries,
                )
            }
            (Derived::RunsBy, _) => {
                let runs = self.apply(&derived.expansion(operand, term), argument);
                return self.whole_if_strict(runs);
            }
            _ => return self.apply(&derived.expansion(operand, term), argument),
        };
        let Meaning::Lazy(_, step) = primitive.meaning else {
            return stream;
        };
        let written = match derived {
            Derived::Ranked => term.sort_as_written(),
            _ => Term::primitive(primitive, term.span),
        };
        let site = site(&written, written.takes(), Blame::Setting);
        let routine =
            self.lowering
                .instruction(Instruction::Lazy { step, meter: None }, site, true);
        let result = self.bind(Expression::Call(
            routine,
            vec![setting.whole(), stream.whole()],
        ));
        if derived == Derived::ScanBy {
            self.whole_if_strict(result)
        } else {
            result
        }
    }

    /// The stream of a named input, where `term` is that use of it.
    pub fn input(&mut self, term: &Term, input: Arc<Input>) -> Shape {
        let function = Callback::new(move |_| input.stream())
            .with_effects()
            .lazily();
        let stream = self.eager(
            function,
            Shape::Constant(Value::Empty),
            site(term, "anything", Blame::Argument(1)),
        );
        self.whole_if_strict(stream)
    }

    /// A value that a primitive has left lazy inside, as strict code must have it.
    fn whole_if_strict(&mut self, value: Shape) -> Shape {
        if self.is_strict() {
            self.builtin(Builtin::Force, &value)
        } else {
            value
        }
    }

    /// `concat` of a construction, where `site` gives that use of it.
    fn concatenation(
        &mut self,
        term: &Term,
        pieces: &[Shape],
        site: impl Fn(Blame) -> Arc<Site>,
    ) -> Shape {
        let mut rest = None;
        for piece in pieces.iter().rev() {
            rest = Some(match (piece.parts(), rest) {
                (_, None) => self.unary(Unary::Sequence, piece, &site(Blame::Second)),
                (Some(parts), Some(rest)) => parts.iter().rfold(rest, |rest: Shape, part| {
                    self.bind(Expression::cons(part.whole(), rest.whole()))
                }),
                (None, Some(rest)) => {
                    let routine = self.append(term);
                    self.bind(Expression::Call(routine, vec![piece.whole(), rest.whole()]))
                }
            });
        }
        self.finished(rest.unwrap_or(Shape::Constant(Value::Empty)))
    }

    /// A routine that runs `step` on the pair of the primitive at `term`, described by the process `twin`.
    fn step_with_twin(&mut self, term: &Term, step: Step, twin: Process) -> RoutineId {
        let routine = self.lowering.instruction(
            Instruction::Lazy { step, meter: None },
            site(term, term.takes(), Blame::Argument(2)),
            true,
        );
        let twin = self.routine_of(twin, term, 2);
        self.lowering.describe(routine, term, twin);
        routine
    }

    /// A routine that joins two sequences for the `concat` at `term`.
    fn append(&mut self, term: &Term) -> RoutineId {
        let routine = self.step_with_twin(term, primitives::append, Process::Prefix);
        self.lowering.mark_joining(routine, Joining::Two);
        routine
    }

    /// `take` with no stage fused to it, on a count that has been checked. What is evaluated is not copied.
    pub fn lone_take(&mut self, term: &Term, count: &Shape, sequence: &Shape) -> Shape {
        let routine = self.step_with_twin(term, primitives::take, Process::Take);
        self.lowering.mark_quick(routine);
        self.bind(Expression::Call(
            routine,
            vec![count.whole(), sequence.whole()],
        ))
    }

    /// A Rust function of the whole argument.
    pub fn eager(&mut self, function: Callback, argument: Shape, site: Arc<Site>) -> Shape {
        let argument = if self.is_strict() || function.is_lazy() {
            argument
        } else {
            self.forced(&argument)
        };
        self.bind(Expression::Whole(
            function,
            Box::new(argument.whole()),
            site,
        ))
    }

    /// The two parts of a value that must be a pair.
    pub fn pair(&mut self, pair: &Shape, site: &Arc<Site>) -> [Shape; 2] {
        let parts = self.parts(pair, 2, site);
        [parts[0].clone(), parts[1].clone()]
    }

    /// The parts of a value that must be a sequence of `length`. Each is undefined if it is not.
    fn parts(&mut self, tuple: &Shape, length: usize, site: &Arc<Site>) -> Vec<Shape> {
        match tuple.parts() {
            Some(parts) if parts.len() == length => parts.to_vec(),
            _ => (0..length as u8)
                .map(|index| {
                    self.unary(
                        Unary::Part {
                            index,
                            length: length as u8,
                        },
                        tuple,
                        site,
                    )
                })
                .collect(),
        }
    }

    fn lazy(
        &mut self,
        term: &Term,
        step: Step,
        slots: &[Shape],
        site: Arc<Site>,
        streams: bool,
    ) -> Shape {
        let routine =
            self.lowering
                .instruction(Instruction::Lazy { step, meter: None }, site, streams);
        let result = self.bind(Expression::Call(
            routine,
            slots.iter().map(Shape::whole).collect(),
        ));
        if matches!(term.form(), Form::Primitive(primitive) if primitive.cost == Cost::Logarithmic)
        {
            self.lowering.mark_quick(routine);
        }
        if !streams {
            return result;
        }
        if term.is("concat") {
            let append = self.append(term);
            self.lowering.mark_joining(routine, Joining::All { append });
        }
        let twin = self.twin(term, slots);
        self.lowering.describe(routine, term, twin);
        self.finished(result)
    }

    /// A stream, which strict code runs to its end at once.
    pub fn finished(&mut self, stream: Shape) -> Shape {
        if self.is_strict() {
            self.builtin(Builtin::Spine, &stream)
        } else {
            stream
        }
    }
}
