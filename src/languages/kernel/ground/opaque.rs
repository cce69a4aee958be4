//! Encapsulations, promises and keyed variables: chapters 8 to 11 of the report.

use super::{Entry, all, entry, give};
use crate::languages::kernel::value::{Object, State, Value};
use crate::languages::kernel::world::{Outcome, Step, World};

const ENCAPSULATION: &str = "encapsulation";

/// A promise holds a pair: `(value)`, `(expression . environment)`, or `(promise . #t)` once that
/// other promise has taken over its work.
const PROMISE: &str = "promise";

pub static ENTRIES: &[Entry] = &[
    entry("make-encapsulation-type", |world, arguments, _| {
        let key = world
            .operands::<0>(arguments)
            .map(|[]| [world.cons(Value::Nil, Value::Nil)])?;
        let combiners = [
            world.closure(
                |world, arguments, [key, ..]| {
                    world
                        .operands(arguments)
                        .and_then(|[content]| give(seal(world, ENCAPSULATION, key, content)))
                },
                &key,
            ),
            world.closure(
                |world, arguments, [key, ..]| {
                    all(world, arguments, |world, value| {
                        open(world, ENCAPSULATION, key, value).is_some()
                    })
                },
                &key,
            ),
            world.closure(decapsulate, &key),
        ];
        give(world.list_of(&combiners))
    }),
    entry("promise?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            cell(world, value).is_some()
        })
    }),
    entry("memoize", |world, arguments, _| memoize(world, arguments)),
    entry("$lazy", |world, operands, environment| {
        world
            .operands(operands)
            .and_then(|[expression]| promise(world, expression, Value::Object(environment)))
    }),
    entry("$delay", |world, operands, environment| {
        let [expression] = world.operands(operands)?;
        // Memoizing the value keeps it from being forced in its turn, if it is a promise.
        let call = [
            world.closure(|world, arguments, _| memoize(world, arguments), &[]),
            expression,
        ];
        let call = world.list_of(&call);
        promise(world, call, Value::Object(environment))
    }),
    entry("force", |world, arguments, _| {
        world
            .operands(arguments)
            .and_then(|[object]| force(world, object))
    }),
    entry("make-keyed-dynamic-variable", |world, arguments, _| {
        let key = world
            .operands::<0>(arguments)
            .map(|[]| [world.cons(Value::Nil, Value::Nil)])?;
        let combiners = [
            world.closure(bind_dynamic, &key),
            world.closure(read_dynamic, &key),
        ];
        give(world.list_of(&combiners))
    }),
    entry("make-keyed-static-variable", |world, arguments, _| {
        world.operands::<0>(arguments)?;
        let key = Value::Symbol(world.unique_symbol());
        // The accessor needs its caller's environment, so it is a compound whose body looks there.
        let [here, eval] = ["here", "$remote-eval"].map(|name| Value::Symbol(world.symbol(name)));
        let lookup = world.list_of(&[eval, key, here]);
        let body = world.list_of(&[lookup]);
        let accessor = world.operative(Value::Nil, here, body, world.ground)?;
        let combiners = [
            world.closure(bind_static, &[key]),
            world.create(Object::Applicative(accessor)),
        ];
        give(world.list_of(&combiners))
    }),
];

fn seal(world: &mut World, kind: &'static str, key: Value, content: Value) -> Value {
    world.create(Object::Opaque {
        kind,
        contents: [key, content, Value::Nil, Value::Nil],
    })
}

fn open(world: &World, wanted: &str, key: Value, value: Value) -> Option<Value> {
    match world.object(value) {
        Object::Opaque { kind, contents } if *kind == wanted && contents[0] == key => {
            Some(contents[1])
        }
        _ => None,
    }
}

fn decapsulate(world: &mut World, arguments: Value, [key, ..]: State) -> Outcome {
    let [value] = world.operands(arguments)?;
    open(world, ENCAPSULATION, key, value).map_or_else(
        || Err(world.error("this is not an encapsulation of the right type:", &[value])),
        give,
    )
}

fn promise(world: &mut World, content: Value, environment: Value) -> Outcome {
    let cell = world.cons(content, environment);
    give(seal(world, PROMISE, Value::Nil, cell))
}

fn memoize(world: &mut World, arguments: Value) -> Outcome {
    let [value] = world.operands(arguments)?;
    promise(world, value, Value::Nil)
}

/// The pair that has a promise's state, and that state.
fn cell(world: &World, mut promise: Value) -> Option<(Value, Value, Value)> {
    loop {
        let cell = open(world, PROMISE, Value::Nil, promise)?;
        match world.pair(cell)? {
            (successor, Value::Boolean(_)) => promise = successor,
            (content, environment) => return Some((cell, content, environment)),
        }
    }
}

fn force(world: &mut World, object: Value) -> Outcome {
    match cell(world, object) {
        None => give(object),
        Some((_, expression, Value::Object(environment))) => {
            world.then(resolve_promise, &[object]);
            Ok(Step::Evaluate(expression, environment))
        }
        Some((_, value, _)) => give(value),
    }
}

/// The forced promise takes over the work of one that it yields, so a chain needs constant room.
fn resolve_promise(world: &mut World, result: Value, [promise, ..]: State) -> Outcome {
    match (cell(world, promise), cell(world, result)) {
        (Some((own, _, Value::Object(_))), None) => {
            world.mutate(own, Some(result), Some(Value::Nil))?
        }
        (Some((own, _, Value::Object(_))), Some((other, content, environment))) if own != other => {
            world.mutate(own, Some(content), Some(environment))?;
            if environment != Value::Nil {
                world.mutate(other, Some(promise), Some(Value::Boolean(true)))?;
            }
        }
        _ => {}
    }
    force(world, promise)
}

fn bind_dynamic(world: &mut World, arguments: Value, [key, ..]: State) -> Outcome {
    let [value, combiner] = world.operands(arguments)?;
    world.with_dynamic(key, value);
    world.call_thunk(combiner)
}

fn read_dynamic(world: &mut World, arguments: Value, [key, ..]: State) -> Outcome {
    world.operands::<0>(arguments)?;
    world.dynamic(key).map_or_else(
        || Err(world.error("this keyed dynamic variable is not bound", &[])),
        give,
    )
}

fn bind_static(world: &mut World, arguments: Value, [key, ..]: State) -> Outcome {
    let [value, parent] = world.operands(arguments)?;
    let child = world
        .expect_environment(parent)
        .map(|parent| world.environment(&[parent]))?;
    world
        .match_tree(key, value, child)
        .and(give(Value::Object(child)))
}
