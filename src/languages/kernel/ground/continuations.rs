//! Chapter 7 of the report: continuations, and their guards.

use super::{Entry, all, entry, give};
use crate::languages::actors::Address;
use crate::languages::kernel::value::{Frame, Guards, Object, Value};
use crate::languages::kernel::world::{Fallible, Step, World};

pub static ENTRIES: &[Entry] = &[
    entry("continuation?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            matches!(world.object(value), Object::Continuation { .. })
        })
    }),
    entry("call/cc", |world, arguments, environment| {
        let [combiner] = world.operands(arguments)?;
        Ok(Step::Combine(
            combiner,
            world.list_of(&[Value::Object(world.continuation)]),
            environment,
        ))
    }),
    entry("extend-continuation", |world, arguments, _| {
        let [continuation, applicative, environment] = match world.metrics(arguments).pairs {
            2 => world
                .operands(arguments)
                .map(|[continuation, applicative]| {
                    [
                        continuation,
                        applicative,
                        Value::Object(world.environment(&[])),
                    ]
                })?,
            _ => world.operands(arguments)?,
        };
        let (parent, combiner) = (
            to_continuation(world, continuation)?,
            world.unwrap(applicative)?,
        );
        world.expect_environment(environment)?;
        let call = Frame::Resume(
            |world, value, [combiner, own, ..]| {
                Ok(Step::Combine(
                    combiner,
                    value,
                    world.expect_environment(own)?,
                ))
            },
            [combiner, environment, Value::Nil, Value::Nil],
        );
        give(Value::Object(world.extend(parent, call)))
    }),
    entry("guard-continuation", |world, arguments, environment| {
        let [entry, continuation, exit] = world.operands(arguments)?;
        let parent = to_continuation(world, continuation)?;
        give(Value::Object(guarded(
            world,
            entry,
            parent,
            exit,
            environment,
        )?))
    }),
    entry("continuation->applicative", |world, arguments, _| {
        let [continuation] = world.operands(arguments)?;
        to_continuation(world, continuation)?;
        give(world.continuation_as_applicative(continuation))
    }),
    entry("apply-continuation", |world, arguments, _| {
        let [continuation, value] = world.operands(arguments)?;
        Ok(Step::Pass(to_continuation(world, continuation)?, value))
    }),
    entry("$let/cc", |world, operands, environment| {
        let (name, body) = world.split(operands)?;
        if !matches!(name, Value::Symbol(_) | Value::Ignore) {
            return Err(world.expected("a symbol", name));
        }
        let local = world.environment(&[environment]);
        world.match_tree(name, Value::Object(world.continuation), local)?;
        world.sequence(body, local)
    }),
    entry("guard-dynamic-extent", |world, arguments, environment| {
        let [entry, combiner, exit] = world.operands(arguments)?;
        if !world.is_combiner(combiner) {
            return Err(world.expected("a combiner", combiner));
        }
        world.continuation = guarded(world, entry, world.continuation, exit, environment)?;
        Ok(Step::Combine(combiner, Value::Nil, environment))
    }),
    entry("exit", |world, arguments, _| {
        let [value] = if arguments == Value::Nil {
            [Value::Inert]
        } else {
            world.operands(arguments)?
        };
        Ok(Step::Pass(world.root_continuation, value))
    }),
];

fn to_continuation(world: &mut World, value: Value) -> Fallible<Address> {
    let is_continuation = matches!(world.object(value), Object::Continuation { .. });
    value
        .address()
        .filter(|_| is_continuation)
        .ok_or_else(|| world.expected("a continuation", value))
}

/// The inner of the two continuations that put these guards round `parent`.
fn guarded(
    world: &mut World,
    entry: Value,
    parent: Address,
    exit: Value,
    environment: Address,
) -> Fallible<Address> {
    let (entry, exit) = (
        guards(world, entry, environment)?,
        guards(world, exit, environment)?,
    );
    let outer = world.extend(parent, Frame::Entry(entry));
    Ok(world.extend(outer, Frame::Exit(exit)))
}

/// A private copy of a list of clauses, which no later mutation reaches.
fn guards(world: &mut World, clauses: Value, environment: Address) -> Fallible<Guards> {
    let mut copies = Vec::new();
    for clause in world.list(clauses)?.elements {
        let [selector, interceptor] = world.operands(clause)?;
        to_continuation(world, selector)?;
        let operative = world.unwrap(interceptor)?;
        if let Object::Applicative(_) = world.object(operative) {
            return Err(world.expected("an interceptor that wraps an operative", interceptor));
        }
        copies.push(world.cons(selector, operative));
    }
    Ok(Guards {
        clauses: world.list_of(&copies),
        environment,
    })
}
