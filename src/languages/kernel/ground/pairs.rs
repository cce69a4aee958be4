//! Pairs and lists, and their mutation.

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
    entry("mutable-pair?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            mutability(world, value) == Some(true)
        })
    }),
    entry("immutable-pair?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            mutability(world, value) == Some(false)
        })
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
    entry("make-list", |world, arguments, _| {
        let ([length], [fill]) = world.operands_and_optional(arguments)?;
        let Value::Integer(length @ 0..=LONGEST) = length else {
            return Err(world.expected(&format!("a length from 0 to {LONGEST}"), length));
        };
        let fill = fill.unwrap_or(Value::Inert);
        give((0..length).fold(Value::Nil, |rest, _| world.cons(fill, rest)))
    }),
    entry("list-copy", |world, arguments, _| {
        let [list] = world.operands(arguments)?;
        let shape = world.metrics(list);
        let elements: Vec<_> = world.cars(list).take(shape.pairs).collect();
        give(if shape.cycle == 0 {
            world.prepend(&elements, shape.end)
        } else {
            world.cyclic_list(&elements, shape.cycle)
        })
    }),
    entry("reverse", |world, arguments, _| {
        let [list] = world.operands(arguments)?;
        let mut elements = world.finite_list(list)?;
        elements.reverse();
        give(world.list_of(&elements))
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
    entry("list-set!", |world, arguments, _| {
        let [list, index, new] = world.operands(arguments)?;
        let index = world.count(index)?;
        let pair = tail(world, list, index)?;
        world.mutate(pair, Some(new), None)?;
        give(Value::Inert)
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
        let (prefix, cycle) = (world.count(prefix)?, world.count(cycle)?);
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
        // Only a last list that is not also the first may be cyclic or improper.
        let acyclic = list.elements.len() - usize::from(list.cycle == 0);
        for own in &list.elements[..acyclic.max(1)] {
            if world.metrics(*own).end != Value::Nil {
                return Err(world.expected("a finite list", *own));
            }
        }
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
            let length = world.metrics(two[0]).pairs;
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

/// The longest list that `make-list` makes. It does so in one step, which no limit on memory can stop.
const LONGEST: i64 = 1 << 24;

/// Whether it is mutable, if it is a pair.
fn mutability(world: &World, value: Value) -> Option<bool> {
    match world.heap[value.address()?] {
        Object::Pair { is_mutable, .. } => Some(is_mutable),
        _ => None,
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
    world
        .count(index)
        .and_then(|index| tail(world, list, index))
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
