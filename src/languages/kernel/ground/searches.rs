//! Equivalence, and the applicatives that search a list by one.

use super::control::truth;
use super::{Entry, entry, give};
use crate::languages::kernel::value::{State, Value};
use crate::languages::kernel::world::{Fallible, Outcome, Step, World};

pub static ENTRIES: &[Entry] = &[
    entry("eq?", |world, arguments, _| {
        alike(world, arguments, World::is_same)
    }),
    entry("equal?", |world, arguments, _| {
        alike(world, arguments, World::is_equal)
    }),
    entry("assq", |world, arguments, _| {
        let [key, records] = world.operands(arguments)?;
        search(world, Goal::Record, key, records, World::is_same)
    }),
    entry("memq?", |world, arguments, _| {
        let [object, list] = world.operands(arguments)?;
        search(world, Goal::Member, object, list, World::is_same)
    }),
    entry("assoc", |world, arguments, _| {
        search_as_told(world, Goal::Record, arguments)
    }),
    entry("member?", |world, arguments, _| {
        search_as_told(world, Goal::Member, arguments)
    }),
];

type Equivalence = fn(&World, Value, Value) -> bool;

/// What a search is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    /// The first pair that has the wanted car, or else nil.
    Record,
    /// Whether any element is the wanted one.
    Member,
}

impl Goal {
    /// The part of an element that is compared.
    fn key(self, world: &mut World, element: Value) -> Fallible<Value> {
        match self {
            Goal::Record => Ok(world.split(element)?.0),
            Goal::Member => Ok(element),
        }
    }

    fn answer(self, found: Option<Value>) -> Outcome {
        give(match self {
            Goal::Record => found.unwrap_or(Value::Nil),
            Goal::Member => Value::Boolean(found.is_some()),
        })
    }
}

fn alike(world: &mut World, arguments: Value, like: Equivalence) -> Outcome {
    let objects = world.list(arguments)?.elements;
    let are_alike = objects.windows(2).all(|two| like(world, two[0], two[1]));
    give(Value::Boolean(are_alike))
}

fn search(world: &mut World, goal: Goal, wanted: Value, list: Value, like: Equivalence) -> Outcome {
    for element in world.list(list)?.elements {
        let key = goal.key(world, element)?;
        if like(world, wanted, key) {
            return goal.answer(Some(element));
        }
    }
    goal.answer(None)
}

/// Searches by the applicative that is the third argument, or by `equal?` if there is none.
fn search_as_told(world: &mut World, goal: Goal, arguments: Value) -> Outcome {
    let ([wanted, list], [test]) = world.operands_and_optional(arguments)?;
    let Some(test) = test else {
        return search(world, goal, wanted, list, World::is_equal);
    };
    let (test, elements) = (world.unwrap(test)?, world.list(list)?.elements);
    // A finite copy ends even if the list is cyclic, or the test mutates it.
    let candidates = world.list_of(&elements);
    try_first(world, goal, wanted, test, candidates)
}

/// Calls the test on the first candidate, in an empty environment as `filter` would.
fn try_first(
    world: &mut World,
    goal: Goal,
    wanted: Value,
    test: Value,
    candidates: Value,
) -> Outcome {
    let Some((first, _)) = world.pair(candidates) else {
        return goal.answer(None);
    };
    let key = goal.key(world, first)?;
    let is_for_record = Value::Boolean(goal == Goal::Record);
    world.then(take_verdict, &[is_for_record, wanted, test, candidates]);
    let operands = world.list_of(&[wanted, key]);
    Ok(Step::Combine(test, operands, world.environment(&[])))
}

fn take_verdict(
    world: &mut World,
    verdict: Value,
    [is_for_record, wanted, test, candidates]: State,
) -> Outcome {
    let goal;
    (goal, world.caller) = match is_for_record {
        Value::Boolean(true) => (Goal::Record, "assoc"),
        _ => (Goal::Member, "member?"),
    };
    let (first, rest) = world.split(candidates)?;
    if truth(world, verdict)? {
        goal.answer(Some(first))
    } else {
        try_first(world, goal, wanted, test, rest)
    }
}
