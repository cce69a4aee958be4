//! Lowering a primitive that is no stage of a pipeline.

use std::sync::Arc;

use super::expression::{Expression, Joining};
use super::lower::{Scope, site};
use super::processes::Process;
use super::routines::Callee;
use super::shape::Shape;
use crate::machine::bytecode::{Blame, Instruction, Site};
use crate::machine::synchronous;
use crate::model::primitives::coroutine::{self, Coroutine};
use crate::model::primitives::keyed::Ranks;
use crate::model::primitives::{
    self, Binary, Callback, Cost, IN_STEP, Meaning, OnColumns, Origin, Primitive, Step, Structural,
    Unary, chunks, keyed,
};
use crate::model::term::folds::{Fold, moving_primitive};
use crate::model::term::wires::has_free_wire;
use crate::model::term::{Derived, Form, Input, Role, Term, Timed, with_keys};
use crate::model::value::{Builtin, NamedSource, RoutineId, Value};

/// The widest window whose sum or extreme is found sooner from all its elements than from a running total.
const UNROLLED: i64 = 24;

/// The longest delay that is written as so many `apndl`, whose tokens a schedule keeps in registers.
const SHORT_DELAY: i64 = 32;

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
                if let (Origin::Concatenation, Some(pieces @ [_, ..])) =
                    (term.properties().origin, argument.parts()) =>
            {
                self.concatenation(term, pieces, site)
            }
            Meaning::Lazy(..)
                if let (
                    OnColumns::Element,
                    Some([Shape::Constant(Value::Integer(position @ 1..)), sequence]),
                ) = (term.on_columns(), argument.parts()) =>
            {
                self.select(term, *position as u64 - 1, sequence)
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
                    primitive.properties.gives_stream,
                )
            }
            &Meaning::Scan(scan) => {
                self.eager(Callback::new(move |text| scan.apply(text)), argument, whole)
            }
            Meaning::Whole(function) => {
                let argument = self.whole_if_strict(argument);
                self.eager(Callback::new(*function), argument, whole)
            }
            Meaning::Structural(Structural::Delay) => {
                let [count, stream] = self.pair(&argument, &whole);
                let Shape::Constant(Value::Integer(count @ 0..=SHORT_DELAY)) = count else {
                    let site = site(Blame::Argument(2));
                    return self.lazy(term, primitives::delay, &[count, stream], site, true);
                };
                let stream = self.unary(Unary::Sequence, &stream, &site(Blame::Second));
                (0..count).fold(stream, |rest, _| {
                    self.bind(Expression::cons(Shape::integer(0).whole(), rest.whole()))
                })
            }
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
                    Shape::Constant(Value::Function(known)) => self.call(
                        &Callee::Definition(known.definition, term.node),
                        &[Some(object)],
                    ),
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
            Meaning::Structural(Structural::Clamp) => self.clamp(term, &argument, site),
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

    /// `clamp` as comparisons. Bounds that are out of order are left to its meaning, which says so.
    fn clamp(&mut self, term: &Term, argument: &Shape, site: impl Fn(Blame) -> Arc<Site>) -> Shape {
        let [bounds, number] = self.pair(argument, &site(Blame::Argument(1)));
        let bounds = match bounds {
            Shape::Constant(pair) if pair.closed_length() == Some(2) => {
                Shape::tuple(pair.elements().map(Shape::Constant))
            }
            bounds => bounds,
        };
        let [lower, upper] = self.pair(&bounds, &site(Blame::First));
        let (of_bounds, of_number) = (site(Blame::Argument(2)), site(Blame::Setting));
        let operands = [lower.whole(), upper.whole()];
        let are_ordered = Expression::binary(Binary::LessOrEqual, operands, &of_bounds);
        // These comparisons give `F` beside a missing value, which so stays as it is.
        let limited = |comparison, bound: &Shape, otherwise| {
            let is_beyond =
                Expression::binary(comparison, [bound.whole(), number.whole()], &of_number);
            Expression::choice(is_beyond, bound.whole(), otherwise, &of_number)
        };
        let clamped = self.choose(are_ordered, &of_bounds, |scope, are_ordered| {
            if are_ordered {
                limited(
                    Binary::Above,
                    &lower,
                    limited(Binary::Below, &upper, number.whole()),
                )
            } else {
                let parts = [Shape::tuple([lower.clone(), upper.clone()]), number.clone()];
                scope
                    .lazy(term, primitives::clamp, &parts, of_bounds.clone(), false)
                    .whole()
            }
        });
        self.bind(clamped)
    }

    /// `term : argument` for a derived functional. Most are their expansion, and the others a primitive with a setting.
    pub fn derived(
        &mut self,
        term: &Term,
        derived: Derived,
        operand: &Term,
        argument: Shape,
    ) -> Shape {
        let (origin, mut twin) = (self.origin.clone(), None);
        let (primitive, setting, stream) = match (derived, &operand.children()[..]) {
            (Derived::InStep, _) => (
                &IN_STEP,
                self.lowering.object(operand, origin.as_ref()),
                argument,
            ),
            (Derived::Synchronous, &[region, fronts, original, residual, is_reliable]) => {
                let is_reliable = matches!(is_reliable.constant(), Some(Value::Truth(true)));
                let slots = [
                    self.apply(region, argument.clone()),
                    self.apply(fronts, argument.clone()),
                    self.suspended(original, argument, is_reliable),
                    Shape::Constant(Value::Empty),
                    self.lowering.fallback(residual, origin.as_ref()),
                ];
                // Work ahead of need stops at an instruction that has a meter.
                let is_counted = original
                    .descendants()
                    .any(|it| matches!(it.form(), Form::Tally(..)));
                let instruction = Instruction::Lazy {
                    step: synchronous::run,
                    meter: is_counted.then(Arc::default),
                };
                let site = site(term, "a sequence", Blame::Second);
                let routine = self.lowering.instruction(instruction, site, true);
                return self.bind(Expression::Call(
                    routine,
                    slots.iter().map(Shape::whole).collect(),
                ));
            }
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
            (Derived::Moving, [size, reader])
                if let Form::Constant(Value::Integer(size)) = *size.form() =>
            {
                let Some(primitive) = moving_primitive(reader) else {
                    return self.last_of_windows(term, size, &argument);
                };
                if size <= UNROLLED && Fold::of(reader).is_some() {
                    twin = self.routine_of(Process::Moving, term, 2);
                }
                let on_view = reader.on_first(size as u64);
                let on_view = self.lowering.object(&on_view, origin.as_ref());
                let setting = Shape::tuple([Shape::integer(size), on_view]);
                (primitive, setting, argument)
            }
            (Derived::ChunkFolds, [size, _])
                if let Form::Constant(Value::Integer(size)) = *size.form() =>
            {
                let callee = Callee::Process(Process::ChunkFolds(size as usize), term.clone());
                let stream = self.bind(argument.whole());
                let call = self.call(&callee, &[Some(stream)]);
                let results = self.bind(call);
                return self.finished(results);
            }
            (Derived::ChunkReaders, [size, readers]) => {
                let setting = [
                    self.apply(size, argument.clone()),
                    self.lowering.object(readers, origin.as_ref()),
                ];
                (&chunks::FOLLOWED, Shape::tuple(setting), argument)
            }
            (Derived::ScanBy, [key, function]) => {
                let entries = self.apply(&with_keys(key, term), argument);
                (
                    &keyed::SCAN,
                    self.lowering.object(function, origin.as_ref()),
                    entries,
                )
            }
            (Derived::Timed(timed), _) => return self.timed(term, timed, argument),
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
        if twin.is_some() {
            self.lowering.describe(routine, &written, twin);
        }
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

    /// `term : argument` for a functional on time.
    fn timed(&mut self, term: &Term, timed: Timed, argument: Shape) -> Shape {
        let (origin, mut settings) = (self.origin.clone(), Vec::new());
        for (role, setting) in term.timed_settings() {
            match role {
                Role::Key | Role::Time => {}
                Role::Span | Role::Step => settings.push(self.apply(setting, argument.clone())),
                _ => settings.push(self.lowering.object(setting, origin.as_ref())),
            }
        }
        if timed == Timed::Tumble {
            settings.insert(0, settings[0].clone());
        }
        let entries = self.apply(&term.timed_entries(), argument);
        let primitive = timed.primitive();
        let Meaning::Lazy(_, step) = primitive.meaning else {
            return entries;
        };
        let site = site(term.as_written(), primitive.takes, Blame::Stream);
        let instruction = Instruction::Lazy { step, meter: None };
        let routine = self.lowering.instruction(instruction, site, true);
        let operands = vec![Shape::tuple(settings).whole(), entries.whole()];
        let result = self.bind(Expression::Call(routine, operands));
        self.whole_if_strict(result)
    }

    /// `function : argument`, with none of its work done outside the one variable. It may be a mere `fallback`.
    fn suspended(&mut self, function: &Term, argument: Shape, is_fallback: bool) -> Shape {
        let value = if is_fallback && !has_free_wire(function) {
            let object = self.lowering.fallback(function, self.origin.as_ref());
            Expression::Call(
                Builtin::Apply.routine(),
                vec![object.whole(), argument.whole()],
            )
        } else {
            self.block(|scope| scope.apply(function, argument).whole())
        };
        self.bind(value)
    }

    /// The last element of each window of this size, for the `window` at `term`: all but the first few of the stream.
    fn last_of_windows(&mut self, term: &Term, size: i64, stream: &Shape) -> Shape {
        let [window, drop] = ["window", "drop"].map(|name| Term::named(name, term.span));
        let site = site(&window, window.takes(), Blame::Setting);
        if size == 1 {
            return self.unary(Unary::Sequence, stream, &site);
        }
        let slots = [Shape::integer(size - 1), stream.clone()];
        self.lazy(&drop, primitives::drop, &slots, site, true)
    }

    /// The stream of a named input, where `term` is that use of it.
    pub fn input(&mut self, term: &Term, input: Arc<Input>) -> Shape {
        let function = Callback::new(move |_| Ok(Value::received(NamedSource(input.name.clone()))))
            .with_effects()
            .lazily();
        let stream = self.eager(
            function,
            Shape::Constant(Value::Empty),
            site(term, "anything", Blame::Argument(1)),
        );
        self.whole_if_strict(stream)
    }

    /// `term : argument`, where that is a user's `process`.
    pub fn coroutine(&mut self, term: &Term, process: &Arc<Coroutine>, argument: Shape) -> Shape {
        let site = site(term, "a stream for each of its inputs", Blame::Argument(1));
        let inputs = match process.inputs.len() {
            1 => vec![argument],
            count => self.parts(&argument, count, &site),
        };
        let mut step = |step, streams| {
            let instruction = Instruction::Lazy { step, meter: None };
            self.lowering
                .instruction(instruction, site.clone(), streams)
        };
        let (begin, output) = (step(coroutine::begin, false), step(coroutine::output, true));
        let operands = [
            Shape::Constant(Value::state(process.clone())),
            Shape::tuple(inputs),
        ];
        let states = self.bind(Expression::Call(
            begin,
            operands.iter().map(Shape::whole).collect(),
        ));
        let mut streams = Vec::new();
        for state in self.parts(&states, process.outputs.len().max(1), &site) {
            streams.push(self.bind(Expression::Call(output, vec![state.whole()])));
        }
        let result = if streams.len() == 1 {
            streams.remove(0)
        } else {
            Shape::tuple(streams)
        };
        self.whole_if_strict(result)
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
        // In strict code only a name or an operator on sequences leaves anything unevaluated, and FL has neither.
        let argument = if self.is_strict() && !function.is_observable() || function.is_lazy() {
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

    /// A call of a lazy primitive's `step` with these `slots`, where `term` is that use of it.
    pub fn lazy(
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
        if term.properties().origin == Origin::Concatenation {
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
