//! The evaluator that does one thing after another. Operands are evaluated from the left.

use smallvec::SmallVec;

use super::passes::Ending;
use super::value::{Object, State, Value};
use super::world::{Outcome, Step, World};
use crate::languages::actors::Address;

/// Takes up to `fuel` steps. Gives the step that is then next.
pub fn run(world: &mut World, mut step: Step, fuel: usize) -> Result<Step, Ending> {
    for _ in 0..fuel {
        if world.heap.is_due() {
            world.collect(values_of(step));
        }
        let outcome = match step {
            Step::Return(value) => world.receive(value)?,
            Step::Evaluate(expression, environment) => evaluate(world, expression, environment),
            Step::EvaluateEach(expressions, environment) => {
                evaluate_each(world, expressions, Value::Nil, environment)
            }
            Step::Combine(combiner, operands, environment) => {
                combine(world, combiner, operands, environment)
            }
            Step::Match(tree, value, environment) => world
                .match_tree(tree, value, environment)
                .map(|()| Step::Return(Value::Inert)),
            Step::Pass(destination, value) => world.pass(destination, value),
        };
        step = world.next_step(outcome)?;
    }
    Ok(step)
}

/// What a step refers to.
fn values_of(step: Step) -> [Value; 3] {
    match step {
        Step::Return(value) => [value; 3],
        Step::Evaluate(value, address)
        | Step::EvaluateEach(value, address)
        | Step::Pass(address, value) => [value, value, Value::Object(address)],
        Step::Combine(first, second, address) | Step::Match(first, second, address) => {
            [first, second, Value::Object(address)]
        }
    }
}

#[inline(always)]
fn evaluate(world: &mut World, expression: Value, environment: Address) -> Outcome {
    let Value::Pair(pair) = expression else {
        return atom(world, expression, environment).map(Step::Return);
    };
    let (operator, operands) = world.begin_combination(pair);
    if let Value::Pair(_) = operator {
        world.then_combine(operands, environment);
        return Ok(Step::Evaluate(operator, environment));
    }
    let combiner = atom(world, operator, environment)?;
    combine(world, combiner, operands, environment)
}

/// The value of an expression that is no pair.
#[inline(always)]
fn atom(
    world: &mut World,
    expression: Value,
    environment: Address,
) -> Result<Value, super::world::StepError> {
    match expression {
        Value::Symbol(symbol) => world
            .find(environment, symbol)
            .ok_or_else(|| world.unbound(symbol)),
        _ => Ok(expression),
    }
}

/// Like [`World::combine`], but it needs no continuation for a match.
#[inline(always)]
fn combine(world: &mut World, combiner: Value, operands: Value, dynamic: Address) -> Outcome {
    let Object::Compound {
        parameters,
        dynamic: Value::Ignore,
        body,
        environment,
    } = *world.object(combiner)
    else {
        return world.combine(combiner, operands, dynamic);
    };
    let local = world.environment(&[environment]);
    world.match_tree(parameters, operands, local)?;
    world.sequence(body, local)
}

/// Evaluates the `remaining` operands. `done` lists the results so far, last first.
#[inline(always)]
fn evaluate_each(
    world: &mut World,
    mut remaining: Value,
    done: Value,
    environment: Address,
) -> Outcome {
    let mut results = SmallVec::<[Value; 4]>::new();
    while let Some((operand, rest)) = world.pair(remaining) {
        if let Value::Pair(_) = operand {
            let done = results
                .into_iter()
                .fold(done, |done, result| world.cons(result, done));
            world.then(take_operand, &[rest, done, Value::Object(environment)]);
            return Ok(Step::Evaluate(operand, environment));
        }
        results.push(atom(world, operand, environment)?);
        remaining = rest;
    }
    // The list is made afresh, since a continuation may come back for another try.
    let (mut list, mut earlier) = (world.list_of(&results), done);
    while let Some((result, rest)) = world.pair(earlier) {
        (list, earlier) = (world.cons(result, list), rest);
    }
    Ok(Step::Return(list))
}

fn take_operand(
    world: &mut World,
    result: Value,
    [remaining, done, environment, _]: State,
) -> Outcome {
    let (done, environment) = (
        world.cons(result, done),
        world.expect_environment(environment)?,
    );
    evaluate_each(world, remaining, done, environment)
}
