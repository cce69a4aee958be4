//! How far each equation of a running region has come, and the tokens that it holds.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::buffer::Buffer;
use super::region::{Access, Bound, Equation, Flow, OUTPUT, Region};
use super::shape::{Kind, Shape, Texts};
use super::step::{Step, infer};
use crate::model::value::{Counter, Demand, Items, Value};

/// The most tokens that are taken from a front at once.
const BLOCK: usize = 4096;

/// The progress of one equation.
#[derive(Default)]
pub struct Progress {
    /// What remains of its front, until that has ended.
    pub front: Option<Value>,
    /// How many tokens come before those of its flow, once that is known.
    pub base: Option<u64>,
    /// How many steps its flow has taken.
    pub steps: u64,
    pub step: Option<Step>,
    /// How many of them lazy evaluation would have taken for the tokens that have been delivered, if arcs are counted.
    needed_steps: u64,
    counter: Option<Arc<Counter>>,
    /// Each equation that reads it, with the access.
    pub readers: Vec<(usize, Access)>,
    is_seed: bool,
}

pub struct State {
    pub region: Arc<Region>,
    pub buffers: Vec<Buffer>,
    pub progress: Vec<Progress>,
    pub texts: Texts,
    /// How many tokens of the output have left.
    pub delivered: u64,
    pub is_counted: bool,
    /// Whether a shape has changed since the steps were worked out.
    has_widened: bool,
    /// How many tokens will have left when the shapes are next looked at.
    next_narrowing: u64,
    /// Whether that or anything else has happened which the circuits depend on.
    pub has_changed: bool,
}

impl State {
    /// The state before the first token, where the general machine gives these `fronts`.
    pub fn new(region: Arc<Region>, fronts: impl Iterator<Item = Value>) -> State {
        let equations = &region.equations;
        let start = |(equation, front): (&Equation, Value)| Progress {
            front: equation.seed.is_none().then_some(front),
            base: equation.seed.map(|_| 1),
            counter: equation
                .stored
                .meter
                .clone()
                .map(|meter| Counter::of(&[meter])),
            ..Progress::default()
        };
        let mut progress = Vec::from_iter(equations.iter().zip(fronts).map(start));
        progress.resize_with(equations.len(), Progress::default);
        for (reader, equation) in equations.iter().enumerate() {
            for access in &equation.accesses {
                access
                    .equation()
                    .into_iter()
                    .for_each(|read| progress[read].readers.push((reader, *access)));
            }
            equation
                .seed
                .into_iter()
                .for_each(|seed| progress[seed].is_seed = true);
        }
        State {
            buffers: equations.iter().map(|_| Buffer::default()).collect(),
            progress,
            texts: Texts::default(),
            delivered: 0,
            is_counted: region.is_counted(),
            has_widened: true,
            next_narrowing: if cfg!(test) { 8 } else { 128 },
            has_changed: true,
            region,
        }
    }

    /// Takes in what the front of `equation` has at hand and fits a shape: all of it before a flow, and otherwise about
    /// enough to have so many `tokens`. Says how many that were.
    pub fn take_in(&mut self, equation: usize, tokens: u64) -> u64 {
        let (has_flow, before) = (
            self.region.equations[equation].flow.is_some(),
            self.buffers[equation].end(),
        );
        while (has_flow || self.buffers[equation].end() < tokens) && self.take_block(equation) {}
        self.buffers[equation].end() - before
    }

    /// Takes in some tokens of a front, or makes room in the shape for the next. Says whether it has.
    fn take_block(&mut self, equation: usize) -> bool {
        let Some(front) = self.progress[equation].front.clone() else {
            return false;
        };
        if self.is_read_from_back(&front) {
            return false;
        }
        let at_hand = match front.front(Demand::ONE) {
            Ok(Some(at_hand)) => at_hand,
            Ok(None) => {
                let progress = &mut self.progress[equation];
                (progress.front, progress.base) = (None, Some(self.buffers[equation].end()));
                self.has_changed |= self.region.equations[equation].flow.is_some();
                return false;
            }
            Err(_) => return false,
        };
        self.discard(equation);
        let buffer = &mut self.buffers[equation];
        let count = buffer.append(at_hand.run().take(BLOCK), &mut self.texts);
        if count > 0 {
            self.progress[equation].front = Some(at_hand.skip(count));
            return true;
        }
        let wider = Shape::of(&at_hand.first()).and_then(|shape| buffer.shape().or(&shape));
        let wider = wider.filter(|wider| wider != buffer.shape());
        let has_widened = wider
            .and_then(|wider| self.reshape(equation, wider))
            .is_some();
        self.has_widened |= has_widened;
        self.has_changed |= has_widened;
        has_widened
    }

    /// Whether the general machine might read the region's result from its end, since this `front` is known from there.
    /// Maps work from either end, and a buffer only from the beginning.
    pub fn is_read_from_back(&self, front: &Value) -> bool {
        front.settled().is_known_from_back()
            && self
                .region
                .equations
                .iter()
                .all(|it| it.flow.iter().all(Flow::keeps_the_end))
    }

    fn reshape(&mut self, equation: usize, shape: Shape) -> Option<()> {
        let position = self.first_kept(equation);
        self.buffers[equation].reshape(shape, position, &mut self.texts)
    }

    /// Brings the shapes and the steps up to date with the tokens that have come, unless there is no circuit for those.
    pub fn adapt(&mut self) -> Option<()> {
        let shapes = |state: &State| {
            Vec::from_iter(state.buffers.iter().map(|buffer| buffer.shape().clone()))
        };
        if std::mem::take(&mut self.has_widened) {
            self.settle(shapes(self))?;
        }
        // The integer 0 of a delay widens all the floats after it. Every so often, see whether that is still needed.
        if self.delivered >= self.next_narrowing {
            self.next_narrowing = self.delivered.saturating_mul(4);
            let narrowest = (0..self.buffers.len()).map(|equation| self.narrowest(equation));
            let (narrowest, before) = (narrowest.collect::<Option<Vec<Shape>>>()?, shapes(self));
            if narrowest != before {
                self.settle(narrowest)?;
                self.has_changed |= shapes(self) != before;
            }
        }
        Some(())
    }

    /// The shape of the tokens that `equation` holds, if its flow has begun and has several kinds of them. Otherwise its own.
    fn narrowest(&self, equation: usize) -> Option<Shape> {
        let buffer = &self.buffers[equation];
        let is_mixed = |shape: &Shape| {
            matches!(
                shape,
                Shape::Atom(Kind::Number, _) | Shape::TupleOrNumber(_)
            )
        };
        if self.progress[equation].steps == 0 || !buffer.shape().has_part(is_mixed) {
            return Some(buffer.shape().clone());
        }
        let tokens = buffer.tokens(self.first_kept(equation)..buffer.end(), &self.texts);
        tokens.run().iter().try_fold(Shape::Unknown, |all, token| {
            all.or(&Shape::of(&token).unwrap_or(buffer.shape().clone()))
        })
    }

    /// Gives each equation one of the `shapes`, widened to hold all that its flow can give.
    fn settle(&mut self, mut shapes: Vec<Shape>) -> Option<()> {
        let steps = infer(&self.region, &mut shapes, &mut self.texts, false).ok()?;
        for (equation, (shape, step)) in shapes.into_iter().zip(steps).enumerate() {
            // Positions are worked out from the count of steps.
            let tokens = |step: Option<Step>| step.map(|step| step.tokens);
            if self.progress[equation].steps > 0
                && tokens(self.progress[equation].step) != tokens(step)
            {
                return None;
            }
            if shape != *self.buffers[equation].shape() {
                self.reshape(equation, shape)?;
            }
            self.progress[equation].step = step;
        }
        Some(())
    }

    /// The equation whose first token `equation` still waits for.
    pub fn awaited_seed(&self, equation: usize) -> Option<usize> {
        self.region.equations[equation]
            .seed
            .filter(|_| self.buffers[equation].end() == 0)
    }

    /// Copies the token of its `seed` to `equation`, unless there is none or it does not fit.
    pub fn sow(&mut self, equation: usize, seed: usize) -> bool {
        let first = self.buffers[seed].tokens(0..self.buffers[seed].end().min(1), &self.texts);
        self.buffers[equation].append(first.run(), &mut self.texts) > 0
    }

    /// How many tokens a step of `equation` gives, if that is known, and otherwise 1.
    pub fn tokens_of_step(&self, equation: usize) -> u64 {
        self.progress[equation].step.map_or(1, |step| step.tokens)
    }

    /// How many steps it takes for `equation` to have so many `tokens`.
    pub fn steps_for(&self, equation: usize, tokens: u64) -> u64 {
        let base = self.progress[equation].base.unwrap_or(u64::MAX);
        tokens
            .saturating_sub(base)
            .div_ceil(self.tokens_of_step(equation))
    }

    /// How many steps there are tokens for at `access`.
    pub fn possible_steps(&self, access: &Access) -> u64 {
        access.steps_with(match access.bound {
            Bound::Buffer(equation) => self.buffers[equation].end(),
            Bound::Count(count) => count,
        })
    }

    /// The steps of `equation` that are never to be taken again. The general machine has to count any others.
    fn final_steps(&self, equation: usize) -> u64 {
        let progress = &self.progress[equation];
        if self.is_counted {
            progress.needed_steps
        } else {
            progress.steps
        }
    }

    /// The position of the first token of `equation` that is still to be read, or else its end.
    fn first_kept(&self, equation: usize) -> u64 {
        let readers = self.progress[equation].readers.iter();
        let reading = readers.filter(|(reader, _)| {
            !self.progress[*reader].is_seed || self.final_steps(*reader) == 0
        });
        let positions =
            reading.map(|(reader, access)| access.kept_after(self.final_steps(*reader)));
        let first = positions
            .chain((equation == OUTPUT).then_some(self.delivered))
            .min();
        first.unwrap_or(0).min(self.final_end(equation))
    }

    /// Lets go of the tokens of `equation` that all have read.
    pub fn discard(&mut self, equation: usize) {
        let position = self.first_kept(equation);
        self.buffers[equation].discard_before(position);
    }

    /// How many tokens of `equation` are never to be made again.
    fn final_end(&self, equation: usize) -> u64 {
        let undone = self.progress[equation].steps - self.final_steps(equation);
        match self.region.equations[equation].seed {
            Some(seed) if self.final_steps(seed) == 0 => 0,
            _ => self.buffers[equation].end() - undone * self.tokens_of_step(equation),
        }
    }

    /// Up to so many tokens of the output, which have then left.
    pub fn deliver(&mut self, most: u64) -> Items {
        let positions = self.delivered..self.buffers[OUTPUT].end().min(self.delivered + most);
        if self.is_counted && !positions.is_empty() {
            self.count(positions.end);
        }
        self.delivered = positions.end;
        self.buffers[OUTPUT].tokens(positions, &self.texts)
    }

    /// Counts on each arc what lazy evaluation would have passed for so many `tokens` of the output.
    fn count(&mut self, tokens: u64) {
        for (meter, count) in self
            .region
            .constant_counts
            .iter()
            .filter(|_| self.delivered == 0)
        {
            Counter::of(std::slice::from_ref(meter))
                .0
                .store(*count, Relaxed);
        }
        let mut pending = vec![(OUTPUT, tokens)];
        while let Some((index, tokens)) = pending.pop() {
            let (equation, steps) = (&self.region.equations[index], self.steps_for(index, tokens));
            pending.extend(equation.seed.map(|seed| (seed, 1)));
            let progress = &mut self.progress[index];
            if steps > progress.needed_steps {
                progress.needed_steps = steps;
                progress
                    .counter
                    .iter()
                    .for_each(|counter| counter.0.store(steps, Relaxed));
                let reads = equation.accesses.iter();
                pending.extend(
                    reads.filter_map(|access| Some((access.equation()?, access.tokens_for(steps)))),
                );
            }
        }
    }

    /// What the [residual](super::residual) takes. A count says how many tokens a reader passes over, how many a `take`
    /// has left, or whether a seed is still to come.
    pub fn residual_argument(&self) -> Value {
        let equations = 0..self.buffers.len();
        let ends = Vec::from_iter(equations.clone().map(|equation| self.final_end(equation)));
        let starts = Vec::from_iter(equations.clone().map(|equation| self.first_kept(equation)));
        let mut counts = vec![self.delivered - starts[OUTPUT]];
        for (index, equation) in self.region.equations.iter().enumerate() {
            counts.extend(equation.seed.map(|_| u64::from(ends[index] == 0)));
            for access in &equation.accesses {
                let position = access.kept_after(self.final_steps(index));
                counts.push(match access.bound {
                    Bound::Buffer(read) => position.saturating_sub(starts[read]),
                    Bound::Count(count) => count.saturating_sub(position),
                });
            }
        }
        let queues = equations.map(|equation| {
            let tokens =
                self.buffers[equation].tokens(starts[equation]..ends[equation], &self.texts);
            Value::sequence(
                tokens,
                self.progress[equation].front.clone().unwrap_or_default(),
            )
        });
        let counts = counts
            .into_iter()
            .map(|count| Value::Integer(count.min(i64::MAX as u64) as i64));
        Value::pair(queues.collect(), counts.collect())
    }
}
