//! One step of an equation as gates, and the shapes of its tokens that follow from that.

use super::Obstacle;
use super::evaluator::{Evaluator, Outcome};
use super::network::Stage;
use super::numbers::Numbers;
use super::partial::Partial;
use super::region::{Equation, Flow, OUTPUT, Region};
use super::scalars::{Leaf, Scalars, Token};
use super::shape::{Shape, Texts};
use crate::machine::circuit::{Address, Operation};
use crate::model::term::{Form, Term};

/// The most steps of evaluation for one circuit, and the most gates in it. An FFT of 1,024 points fits.
const BUDGET: usize = 2_000_000;
const MOST_GATES: usize = 80_000;

/// The farthest word from a port, so that its distance in bytes is a small constant.
const FARTHEST: u64 = 1 << 24;

/// A stage that has no circuit, and why.
pub struct Refusal {
    pub stage: Term,
    pub obstacle: Obstacle,
}

impl Refusal {
    /// Whether the stage makes a stream. A fold ends a region anyway, and nobody needs to be told.
    pub fn is_of_stream_stage(&self) -> bool {
        match self.stage.form() {
            Form::Primitive(primitive) => primitive.properties.gives_stream,
            Form::Derived(derived, _) => derived.streams(),
            Form::Map(_) | Form::Filter(_) | Form::TakeWhile(_) | Form::Call(..) => true,
            _ => false,
        }
    }
}

/// What is known of the steps of an equation.
#[derive(Clone, Copy)]
pub struct Step {
    /// How many tokens each gives.
    pub tokens: u64,
    pub gates: usize,
    pub suits_vectors: bool,
}

/// Gives the token that an access, by its index, finds at a position at step 0.
pub type Read<'a> = dyn FnMut(&mut Scalars, usize, u64) -> Outcome<Leaf> + 'a;

/// An evaluator for a new circuit.
pub fn evaluator<'a>(region: &'a Region, texts: &'a mut Texts) -> Evaluator<'a, Scalars<'a>> {
    let numbers = Numbers::new();
    Evaluator::new(
        Scalars {
            numbers,
            texts,
            is_guessing: false,
        },
        &region.definitions,
        BUDGET,
    )
}

/// The tokens that one step of `equation` gives. There are none if it has no flow.
pub fn tokens(
    evaluator: &mut Evaluator<Scalars>,
    equation: &Equation,
    read: &mut Read,
) -> Result<Vec<Token>, Refusal> {
    let Some(flow) = &equation.flow else {
        return Ok(Vec::new());
    };
    let mut culprit = None;
    let outcome =
        token(evaluator, flow, 0, read, &mut culprit).and_then(|token| match token.elements() {
            _ if !equation.stored.is_concatenation => Ok(vec![token]),
            Some([]) => Err(Obstacle::VaryingShape),
            Some(elements) => Ok(elements.to_vec()),
            None => Err(Obstacle::Undefined),
        });
    outcome.map_err(|obstacle| Refusal {
        stage: culprit.unwrap_or_else(|| equation.written.clone()),
        obstacle,
    })
}

/// The token of `flow` at this `position`. The innermost stage that fails is left in `culprit`.
fn token(
    evaluator: &mut Evaluator<Scalars>,
    flow: &Flow,
    position: u64,
    read: &mut Read,
    culprit: &mut Option<Term>,
) -> Outcome<Leaf> {
    let (stage, written, inputs) = match flow {
        Flow::Read(access) => {
            let token = read(&mut evaluator.domain, *access, position)?;
            return evaluator.spend(token.size()).map(|()| token);
        }
        Flow::Stage(stage, written, inputs) => (stage, written, inputs),
    };
    let (first, count) = match *stage {
        Stage::Window(size) => (position, size),
        Stage::Chunk(size) => (position * size as u64, size),
        Stage::Tail => (position + 1, 1),
        Stage::Drop(count) => (position + count, 1),
        Stage::Repeat => (0, 1),
        Stage::Map(_) | Stage::Zip | Stage::Take(_) => (position, 1),
    };
    let places = inputs
        .iter()
        .flat_map(|input| (first..).take(count).map(move |position| (input, position)));
    let parts = places.map(|(input, position)| token(evaluator, input, position, read, culprit));
    let outcome = parts
        .collect::<Result<Vec<_>, _>>()
        .and_then(|mut parts| match stage {
            Stage::Window(_) | Stage::Chunk(_) | Stage::Zip => Partial::tuple(parts),
            Stage::Map(function) => evaluator.apply(function, &parts[0]),
            _ => Ok(parts.swap_remove(0)),
        });
    outcome.inspect_err(|_| _ = culprit.get_or_insert_with(|| written.clone()))
}

/// The address of the first word of the token that lies so many `tokens` of this `shape` after a `port`.
pub fn address(port: usize, tokens: i64, shape: &Shape) -> Result<Address, Obstacle> {
    let offset = tokens.saturating_mul(shape.width() as i64);
    if offset.unsigned_abs() > FARTHEST {
        return Err(Obstacle::TooLarge);
    }
    Ok(Address {
        port,
        offset: offset as i32,
    })
}

impl Scalars<'_> {
    /// The token of this `shape` that begins at `address`.
    pub fn load(&mut self, mut address: Address, shape: &Shape) -> Outcome<Leaf> {
        self.assemble(shape, &mut |numbers, word| {
            let net = numbers.builder.add(Operation::Load(address), word, &[]);
            address.offset += 1;
            net
        })
    }

    /// Writes `tokens` of this `shape`, one after another, where `port` stands.
    pub fn store(&mut self, port: usize, tokens: &[Token], shape: &Shape) -> Result<(), Obstacle> {
        let mut address = Address { port, offset: 0 };
        for token in tokens {
            for net in self.words(token, shape)? {
                self.numbers.check(net);
                self.numbers
                    .builder
                    .apply(Operation::Store(address), &[net]);
                address.offset += 1;
            }
        }
        Ok(())
    }
}

/// Widens `shapes` until each holds all that its equation can give. Gives the steps of those whose inputs have shapes.
/// Before the run it may be [guessing](Scalars::is_guessing).
pub fn infer(
    region: &Region,
    shapes: &mut [Shape],
    texts: &mut Texts,
    is_guessing: bool,
) -> Result<Vec<Option<Step>>, Refusal> {
    let equations = &region.equations;
    let (mut steps, mut is_stale) = (vec![None; equations.len()], vec![true; equations.len()]);
    // Writers tend to come after their readers.
    while let Some(index) = is_stale.iter().rposition(|is_stale| *is_stale) {
        let equation = &equations[index];
        is_stale[index] = false;
        let refusal = |obstacle| Refusal {
            stage: equation.written.clone(),
            obstacle,
        };
        let mut shape = equation
            .seed
            .map_or(Shape::Unknown, |seed| shapes[seed].clone());
        if equation.flow.is_some() && equation.reads().all(|read| shapes[read] != Shape::Unknown) {
            let (own, step) = step_of(region, equation, shapes, texts, is_guessing)?;
            shape = shape
                .or(&own)
                .ok_or_else(|| refusal(Obstacle::MixedShapes))?;
            steps[index] = Some(step);
        }
        let shape = shapes[index]
            .or(&shape)
            .ok_or_else(|| refusal(Obstacle::MixedShapes))?;
        if index == OUTPUT && shape.has_part(|part| matches!(part, Shape::Atom(_, true))) {
            return Err(refusal(Obstacle::Undefined));
        }
        if std::mem::replace(&mut shapes[index], shape) != shapes[index] {
            for (reader, is_stale) in equations.iter().zip(&mut is_stale) {
                *is_stale |= reader.reads().chain(reader.seed).any(|read| read == index);
            }
        }
    }
    Ok(steps)
}

/// The shape of what a step of `equation` gives, and that step by itself.
fn step_of(
    region: &Region,
    equation: &Equation,
    shapes: &[Shape],
    texts: &mut Texts,
    is_guessing: bool,
) -> Result<(Shape, Step), Refusal> {
    let mut evaluator = evaluator(region, texts);
    evaluator.domain.is_guessing = is_guessing;
    // Each access has the port of its own index.
    let output = equation.accesses.len();
    let tokens = tokens(&mut evaluator, equation, &mut |scalars, index, position| {
        let access = &equation.accesses[index];
        let shape = &shapes[access.equation().ok_or(Obstacle::Undefined)?];
        scalars.load(
            address(index, (position - access.first) as i64, shape)?,
            shape,
        )
    })?;
    let mut scalars = evaluator.domain;
    let outcome = scalars.shape_of(&tokens).and_then(|shape| {
        scalars.store(output, &tokens, &shape)?;
        let circuit = scalars.numbers.builder.finish(vec![1; output + 1]);
        let step = Step {
            tokens: tokens.len() as u64,
            gates: circuit.gates.len(),
            suits_vectors: circuit.suits_vectors(),
        };
        (step.gates <= MOST_GATES)
            .then_some((shape, step))
            .ok_or(Obstacle::TooLarge)
    });
    outcome.map_err(|obstacle| Refusal {
        stage: equation.written.clone(),
        obstacle,
    })
}
