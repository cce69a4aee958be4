//! Pairs and lists, their mutation, and equivalence.

use std::collections::HashSet;

use super::{Entry, all, entry, give};
use crate::languages::kernel::number::Number;
use crate::languages::kernel::value::{Object, Value};
use crate::languages::kernel::world::{Fallible, Outcome, World};

macro_rules! accessors {
    ($($name:literal)*) => { &[$(entry($name, |world, arguments, _| access(world, arguments, $name))),*] };
}

pub static ACCESSORS: &[Entry] = accessors!(
    "car" "cdr" "caar" "cadr" "cdar" "cddr" "caaar" "caadr" "cadar" "caddr" "cdaar" "cdadr" "cddar" "cdddr"
    "caaaar" "caaadr" "caadar" "caaddr" "cadaar" "cadadr" "caddar" "cadddr"
    "cdaaar" "cdaadr" "cdadar" "cdaddr" "cddaar" "cddadr" "cdddar" "cddddr"
);

pub static ENTRIES: &[Entry] = &[
    entry("eq?", |world, arguments, _| {
        alike(world, arguments, is_same)
    }),
    entry("equal?", |world, arguments, _| {
        alike(world, arguments, is_equal)
    }),
    entry("assq", |world, arguments, _| {
        associated(world, arguments, is_same)
    }),
    entry("assoc", |world, arguments, _| {
        associated(world, arguments, is_equal)
    }),
    entry("memq?", |world, arguments, _| {
        member(world, arguments, is_same)
    }),
    entry("member?", |world, arguments, _| {
        member(world, arguments, is_equal)
    }),
    entry("finite-list?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            world.metrics(value).end == Value::Nil
        })
    }),
    entry("countable-list?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            matches!(world.metrics(value).end, Value::Nil | Value::Pair(_))
        })
    }),
    entry("list*", |world, arguments, _| {
        match world.finite_list(arguments)?.split_last() {
            Some((last, others)) => give(world.prepend(others, *last)),
            None => Err(world.expected("an operand", arguments)),
        }
    }),
    entry("get-list-metrics", |world, arguments, _| {
        let [list] = world.operands(arguments)?;
        let shape = world.metrics(list);
        let counts = [
            shape.pairs,
            usize::from(shape.end == Value::Nil),
            shape.pairs - shape.cycle,
            shape.cycle,
        ];
        give(world.list_of(&counts.map(|count| Value::Integer(count as i64))))
    }),
    entry("length", |world, arguments, _| {
        let [list] = world.operands(arguments)?;
        let shape = world.metrics(list);
        give(if shape.cycle == 0 {
            Value::Integer(shape.pairs as i64)
        } else {
            world.number(Number::infinity())
        })
    }),
    entry("list-tail", |world, arguments, _| {
        indexed(world, arguments).and_then(give)
    }),
    entry("list-ref", |world, arguments, _| {
        indexed(world, arguments).and_then(|rest| give(world.split(rest)?.0))
    }),
    entry("append", |world, arguments, _| {
        let mut lists = world.list(arguments)?;
        let last = if lists.cycle == 0 {
            lists.elements.pop()
        } else {
            None
        };
        let parts = lists
            .elements
            .iter()
            .map(|list| world.finite_list(*list))
            .collect::<Fallible<Vec<_>>>()?;
        let cycle = parts.iter().rev().take(lists.cycle).map(Vec::len).sum();
        give(match last {
            Some(last) => world.prepend(&parts.concat(), last),
            None => world.cyclic_list(&parts.concat(), cycle),
        })
    }),
    entry("list-neighbors", |world, arguments, _| {
        let [items] = world.operands(arguments)?;
        let list = world.list(items)?;
        let items: Vec<_> = world.cars(items).take(list.elements.len() + 1).collect();
        let neighbours: Vec<_> = items.windows(2).map(|two| world.list_of(two)).collect();
        give(world.cyclic_list(&neighbours, list.cycle))
    }),
    entry("set-car!", |world, arguments, _| {
        world
            .operands(arguments)
            .and_then(|[pair, car]| world.mutate(pair, Some(car), None))
            .and(give(Value::Inert))
    }),
    entry("set-cdr!", |world, arguments, _| {
        world
            .operands(arguments)
            .and_then(|[pair, cdr]| world.mutate(pair, None, Some(cdr)))
            .and(give(Value::Inert))
    }),
    entry("copy-es", |world, arguments, _| {
        world
            .operands(arguments)
            .and_then(|[object]| give(world.copy_structure(object, true)))
    }),
    entry("copy-es-immutable", |world, arguments, _| {
        world
            .operands(arguments)
            .and_then(|[object]| give(world.copy_structure(object, false)))
    }),
    entry("encycle!", |world, arguments, _| {
        let [list, prefix, cycle] = world.operands(arguments)?;
        let (prefix, cycle) = (count(world, prefix)?, count(world, cycle)?);
        if cycle > 0 {
            let start = tail(world, list, prefix)?;
            let last = tail(world, start, cycle - 1)?;
            world.mutate(last, None, Some(start))?;
        }
        give(Value::Inert)
    }),
    entry("append!", |world, arguments, _| {
        let (first, _) = world.split(arguments)?;
        world.split(first)?;
        let list = world.list(arguments)?;
        let repeated = &list.elements[list.elements.len() - list.cycle..];
        let is_filled = |list: &&Value| **list != Value::Nil;
        let lists: Vec<Value> = list
            .elements
            .iter()
            .filter(is_filled)
            .chain(repeated.iter().find(is_filled))
            .copied()
            .collect();
        let mut links = Vec::new();
        for two in lists.windows(2) {
            let length = world.finite_list(two[0])?.len();
            links.push((tail(world, two[0], length - 1)?, two[1]));
        }
        let mut lasts = std::collections::HashSet::new();
        if links.iter().any(|(last, _)| !lasts.insert(*last)) {
            return Err(world.expected("lists that do not share their last pair", arguments));
        }
        links
            .into_iter()
            .try_for_each(|(last, next)| world.mutate(last, None, Some(next)))
            .and(give(Value::Inert))
    }),
];

type Equivalence = fn(&World, Value, Value) -> bool;

/// A value that must be an index or a length.
pub fn count(world: &mut World, value: Value) -> Fallible<usize> {
    if let Value::Integer(count @ 0..) = value {
        Ok(count as usize)
    } else {
        Err(world.expected("an exact integer that is not negative", value))
    }
}

#[inline]
fn access(world: &mut World, arguments: Value, name: &str) -> Outcome {
    let [start] = world.operands(arguments)?;
    let mut path = name[1..name.len() - 1].bytes().rev();
    path.try_fold(start, |pair, side| {
        world
            .split(pair)
            .map(|(car, cdr)| if side == b'a' { car } else { cdr })
    })
    .and_then(give)
}

fn indexed(world: &mut World, arguments: Value) -> Fallible<Value> {
    let [list, index] = world.operands(arguments)?;
    count(world, index).and_then(|index| tail(world, list, index))
}

fn tail(world: &mut World, list: Value, mut steps: usize) -> Fallible<Value> {
    // Measuring is worth its cost only if it may save many laps of a cycle.
    if steps > 1 << 16 {
        let shape = world.metrics(list);
        if shape.cycle > 0 && steps > shape.pairs {
            steps = shape.pairs + (steps - shape.pairs) % shape.cycle;
        }
    }
    (0..steps).try_fold(list, |rest, _| Ok(world.split(rest)?.1))
}

fn is_same(world: &World, left: Value, right: Value) -> bool {
    left == right
        || matches!((world.object(left), world.object(right)), (Object::Number(left), Object::Number(right)) if left.is_same(right))
}

/// Two pairs that meet again are taken to be equal, which ends the walk on cycles.
fn is_equal(world: &World, left: Value, right: Value) -> bool {
    let (mut pending, mut met) = (vec![(left, right)], HashSet::new());
    while let Some((left, right)) = pending.pop() {
        match (
            world.pair(left).zip(world.pair(right)),
            world.object(left),
            world.object(right),
        ) {
            _ if is_same(world, left, right) => {}
            (Some((one, other)), ..) if met.insert((left, right)) => {
                pending.extend([(one.1, other.1), (one.0, other.0)])
            }
            (Some(_), ..) => {}
            (
                _,
                Object::String {
                    characters: one, ..
                },
                Object::String {
                    characters: other, ..
                },
            ) if one == other => {}
            _ => return false,
        }
    }
    true
}

fn alike(world: &mut World, arguments: Value, like: Equivalence) -> Outcome {
    give(Value::Boolean(
        world
            .list(arguments)?
            .elements
            .windows(2)
            .all(|two| like(world, two[0], two[1])),
    ))
}

fn member(world: &mut World, arguments: Value, like: Equivalence) -> Outcome {
    let [object, list] = world.operands(arguments)?;
    give(Value::Boolean(
        world
            .list(list)?
            .elements
            .into_iter()
            .any(|item| like(world, object, item)),
    ))
}

fn associated(world: &mut World, arguments: Value, like: Equivalence) -> Outcome {
    let [key, records] = world.operands(arguments)?;
    for record in world.list(records)?.elements {
        let (own, _) = world.split(record)?;
        if like(world, key, own) {
            return give(record);
        }
    }
    give(Value::Nil)
}
