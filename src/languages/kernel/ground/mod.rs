//! The ground environment: a table for each module of the report. Both evaluators share it.

mod array_maps;
mod arrays;
mod characters;
mod continuations;
mod control;
mod core;
mod environments;
mod files;
mod numbers;
mod opaque;
mod pairs;
mod ports;
mod searches;
mod strings;

use std::cmp::Ordering;

use super::value::{Object, Value};
use super::world::{Fallible, Outcome, Step, World};
use crate::languages::actors::Address;

static MODULES: &[&[Entry]] = &[
    core::ENTRIES,
    control::ENTRIES,
    environments::ENTRIES,
    opaque::ENTRIES,
    pairs::ACCESSORS,
    pairs::ENTRIES,
    searches::ENTRIES,
    arrays::ENTRIES,
    characters::ENTRIES,
    strings::ENTRIES,
    continuations::ENTRIES,
    numbers::ENTRIES,
    ports::ENTRIES,
    files::ENTRIES,
];

/// Takes the operands, or an applicative's arguments, and the dynamic environment.
pub type Function = fn(&mut World, Value, Address) -> Outcome;

/// A combiner of the ground environment.
pub struct Entry {
    pub name: &'static str,
    pub function: Function,
}

/// The combiner of this name: an operative if that begins with `$`, and else an applicative.
pub const fn entry(name: &'static str, function: Function) -> Entry {
    Entry { name, function }
}

/// The outcome of a primitive that has its result.
#[inline(always)]
pub fn give(value: Value) -> Outcome {
    Ok(Step::Return(value))
}

/// A type predicate: whether `test` holds of every argument.
pub fn all(world: &mut World, arguments: Value, test: impl Fn(&World, Value) -> bool) -> Outcome {
    give(Value::Boolean(match world.pair(arguments) {
        Some((only, Value::Nil)) => test(world, only),
        _ => world
            .list(arguments)?
            .elements
            .into_iter()
            .all(|argument| test(world, argument)),
    }))
}

/// A comparison: whether every two neighbouring arguments, the ends of a cycle too, are in an order that `holds`.
pub fn ordered<T: Ord>(
    world: &mut World,
    arguments: Value,
    read: fn(&mut World, Value) -> Fallible<T>,
    holds: fn(Ordering) -> bool,
) -> Outcome {
    let count = world.list(arguments)?.elements.len();
    let values: Vec<_> = world.cars(arguments).take(count + 1).collect();
    let items = values
        .into_iter()
        .map(|value| read(world, value))
        .collect::<Fallible<Vec<_>>>()?;
    give(Value::Boolean(
        items.windows(2).all(|two| holds(two[0].cmp(&two[1]))),
    ))
}

/// Makes the bindings of the ground environment.
pub fn install(world: &mut World) {
    let continuations = [
        ("root-continuation", world.root_continuation),
        ("error-continuation", world.error_continuation),
    ];
    let mut bindings: Vec<(String, Value)> = continuations
        .map(|(name, own)| (name.into(), Value::Object(own)))
        .into();
    bindings.extend(numbers::install(world));
    for entry in MODULES.iter().copied().flatten() {
        let operative = world.create(Object::Primitive(entry));
        match entry.name.strip_prefix('$') {
            // Schumacher's article writes `&vau`.
            Some(rest) => bindings.extend([
                (entry.name.into(), operative),
                (format!("&{rest}"), operative),
            ]),
            None => bindings.push((
                entry.name.into(),
                world.create(Object::Applicative(operative)),
            )),
        }
    }
    for (name, value) in bindings {
        let symbol = world.symbol(&name);
        world.bind(world.ground, symbol, value);
    }
}
