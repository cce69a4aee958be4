//! The `$let` family, and the other combiners that make and change environments.

use super::{Entry, entry, give};
use crate::languages::actors::Address;
use crate::languages::kernel::value::{Object, Value};
use crate::languages::kernel::world::{Fallible, Outcome, Step, World};

pub static ENTRIES: &[Entry] = &[
    entry(
        "get-current-environment",
        |world, arguments, environment| {
            world
                .operands::<0>(arguments)
                .and(give(Value::Object(environment)))
        },
    ),
    entry("make-kernel-standard-environment", |world, arguments, _| {
        world
            .operands::<0>(arguments)
            .and_then(|[]| give(Value::Object(world.environment(&[world.ground]))))
    }),
    entry("$let", |world, operands, environment| {
        bind(world, operands, environment, environment)
    }),
    entry("$let-safe", |world, operands, environment| {
        bind(world, operands, world.ground, environment)
    }),
    entry("$let-redirect", |world, operands, environment| {
        let (parent, rest) = world.split(operands)?;
        world.then(
            |world, parent, [rest, own, ..]| {
                both(world, parent, own).and_then(|(parent, own)| bind(world, rest, parent, own))
            },
            &[rest, Value::Object(environment)],
        );
        Ok(Step::Evaluate(parent, environment))
    }),
    entry("$let*", |world, operands, environment| {
        nest(world, operands, "$let*")
            .and_then(|operands| bind(world, operands, environment, environment))
    }),
    entry("$letrec", bind_recursively),
    entry("$letrec*", |world, operands, environment| {
        nest(world, operands, "$letrec*")
            .and_then(|operands| bind_recursively(world, operands, environment))
    }),
    entry("$bindings->environment", |world, bindings, environment| {
        let capture = form(world, "get-current-environment", &[]);
        let (operands, parent) = (world.list_of(&[bindings, capture]), world.environment(&[]));
        bind(world, operands, parent, environment)
    }),
    entry("$remote-eval", |world, operands, environment| {
        let [expression, there] = world.operands(operands)?;
        remotely(world, expression, there, environment)
    }),
    entry("$binds?", |world, operands, environment| {
        let (there, names) = world.split(operands)?;
        world.then(binds, &[names]);
        Ok(Step::Evaluate(there, environment))
    }),
    entry("$set!", |world, operands, environment| {
        let [there, tree, expression] = world.operands(operands)?;
        let definition = definition(world, tree, expression, environment);
        remotely(world, definition, there, environment)
    }),
    entry("$provide!", |world, operands, environment| {
        let (names, body) = world.split(operands)?;
        let (symbols, mut body) = (symbols(world, names)?, world.finite_list(body)?);
        body.push(form(world, "list", &symbols));
        let (body, local) = (
            form(world, "$sequence", &body),
            world.environment(&[environment]),
        );
        Ok(Step::Evaluate(
            definition(world, names, body, local),
            environment,
        ))
    }),
    entry("$import!", |world, operands, environment| {
        let (there, names) = world.split(operands)?;
        let mut seen = std::collections::HashSet::new();
        let symbols: Vec<_> = symbols(world, names)?
            .into_iter()
            .filter(|symbol| seen.insert(*symbol))
            .collect();
        let (names, values) = (world.list_of(&symbols), form(world, "list", &symbols));
        let values = form(world, "$remote-eval", &[values, there]);
        Ok(Step::Evaluate(
            form(world, "$define!", &[names, values]),
            environment,
        ))
    }),
];

/// A combination that holds a ground combiner itself, so that no binding can change its meaning.
fn form(world: &mut World, name: &str, operands: &[Value]) -> Value {
    let (combiner, operands) = (ground_combiner(world, name), world.list_of(operands));
    world.cons(combiner, operands)
}

fn ground_combiner(world: &mut World, name: &str) -> Value {
    let symbol = world.symbol(name);
    world
        .find(world.ground, symbol)
        .unwrap_or(Value::Symbol(symbol))
}

/// The expression that defines `tree` where it is evaluated, with a value from `source`.
fn definition(world: &mut World, tree: Value, expression: Value, source: Address) -> Value {
    let value = form(world, "$remote-eval", &[expression, Value::Object(source)]);
    form(world, "$define!", &[tree, value])
}

fn remotely(world: &mut World, expression: Value, there: Value, environment: Address) -> Outcome {
    world.then(
        |world, there, [expression, ..]| {
            Ok(Step::Evaluate(expression, world.expect_environment(there)?))
        },
        &[expression],
    );
    Ok(Step::Evaluate(there, environment))
}

fn both(world: &mut World, one: Value, other: Value) -> Fallible<(Address, Address)> {
    Ok((
        world.expect_environment(one)?,
        world.expect_environment(other)?,
    ))
}

fn symbols(world: &mut World, names: Value) -> Fallible<Vec<Value>> {
    let symbols = world.list(names)?.elements;
    if symbols.iter().all(|name| matches!(name, Value::Symbol(_))) {
        Ok(symbols)
    } else {
        Err(world.expected("symbols", names))
    }
}

fn binds(world: &mut World, there: Value, [names, ..]: [Value; 4]) -> Outcome {
    let (there, symbols) = (world.expect_environment(there)?, symbols(world, names)?);
    give(Value::Boolean(symbols.into_iter().all(
        |name| matches!(name, Value::Symbol(symbol) if world.find(there, symbol).is_some()),
    )))
}

/// The parameter tree, the expressions and the body of a `$let`.
fn parts(world: &mut World, operands: Value) -> Fallible<(Value, Vec<Value>, Value)> {
    let (bindings, body) = world.split(operands)?;
    let bindings = world
        .finite_list(bindings)?
        .into_iter()
        .map(|binding| world.operands(binding).map(|[tree, value]| (tree, value)));
    let (trees, expressions): (Vec<_>, Vec<_>) = bindings.collect::<Fallible<_>>()?;
    Ok((world.list_of(&trees), expressions, body))
}

fn bind(world: &mut World, operands: Value, parent: Address, environment: Address) -> Outcome {
    let (tree, expressions, body) = parts(world, operands)?;
    let operative = world.operative(tree, Value::Ignore, body, parent)?;
    Ok(Step::Combine(
        world.create(Object::Applicative(operative)),
        world.list_of(&expressions),
        environment,
    ))
}

fn bind_recursively(world: &mut World, operands: Value, environment: Address) -> Outcome {
    let (tree, expressions, body) = parts(world, operands)?;
    let values = form(world, "list", &expressions);
    let definition = form(world, "$define!", &[tree, values]);
    let (body, local) = (
        world.cons(definition, body),
        world.environment(&[environment]),
    );
    world.sequence(body, local)
}

/// Operands with the first binding alone, whose body gives the other bindings to `name`.
fn nest(world: &mut World, operands: Value, name: &str) -> Fallible<Value> {
    let (bindings, body) = world.split(operands)?;
    let Some(&first) = world.finite_list(bindings)?.first() else {
        return Ok(operands);
    };
    let rest = world.split(bindings)?.1;
    // The body is shared and not copied, since it may be cyclic.
    let (combiner, inner) = (ground_combiner(world, name), world.cons(rest, body));
    let operands = [world.list_of(&[first]), world.cons(combiner, inner)];
    Ok(world.list_of(&operands))
}
