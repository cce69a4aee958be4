//! Booleans, conditionals, and the applicatives that call another along lists.

use super::{Entry, entry, give};
use crate::languages::actors::Address;
use crate::languages::kernel::value::{Object, State, Value};
use crate::languages::kernel::world::{Fallible, Outcome, Step, World};

pub static ENTRIES: &[Entry] = &[
    entry("not?", |world, arguments, _| {
        world
            .operands(arguments)
            .and_then(|[test]| give(Value::Boolean(!truth(world, test)?)))
    }),
    entry("and?", |world, arguments, _| {
        give(Value::Boolean(!truths(world, arguments)?.contains(&false)))
    }),
    entry("or?", |world, arguments, _| {
        give(Value::Boolean(truths(world, arguments)?.contains(&true)))
    }),
    entry("$and?", |world, tests, environment| {
        short_circuit(world, tests, environment, Value::Boolean(false))
    }),
    entry("$or?", |world, tests, environment| {
        short_circuit(world, tests, environment, Value::Boolean(true))
    }),
    entry("$cond", cond),
    entry("$when", |world, operands, environment| {
        one_armed(world, operands, environment, true)
    }),
    entry("$unless", |world, operands, environment| {
        one_armed(world, operands, environment, false)
    }),
    entry("map", |world, arguments, environment| {
        let (calls, cycle) = calls(world, arguments)?;
        let calls = world.cyclic_list(&calls, cycle);
        world.evaluate_all(calls, environment)
    }),
    entry("for-each", |world, arguments, environment| {
        let (calls, _) = calls(world, arguments)?;
        let end = world.list_of(&[Value::Inert]);
        let body = world.prepend(&calls, end);
        world.sequence(body, environment)
    }),
    entry("filter", |world, arguments, _| {
        let [test, items] = world.operands(arguments)?;
        let (test, list) = (world.unwrap(test)?, world.list(items)?);
        // Each call has an empty environment of its own.
        let apply = world.closure(
            |world, operands, [test, ..]| Ok(Step::Combine(test, operands, world.environment(&[]))),
            &[test],
        );
        let apply = world.unwrap(apply)?;
        let calls: Vec<_> = list
            .elements
            .iter()
            .map(|item| world.list_of(&[apply, *item]))
            .collect();
        let (calls, items) = (
            world.list_of(&calls),
            world.cyclic_list(&list.elements, list.cycle),
        );
        world.then(keep, &[items]);
        world.evaluate_all(calls, world.ground)
    }),
    entry("reduce", reduce),
];

/// The most calls that the cycles of several lists may multiply to.
const LONGEST_CYCLE: usize = 1 << 24;

/// The result of a test, which must be a boolean.
pub fn truth(world: &mut World, value: Value) -> Fallible<bool> {
    if let Value::Boolean(truth) = value {
        Ok(truth)
    } else {
        Err(world.error("a test must give a boolean, and gave", &[value]))
    }
}

fn truths(world: &mut World, list: Value) -> Fallible<Vec<bool>> {
    world
        .list(list)?
        .elements
        .into_iter()
        .map(|value| truth(world, value))
        .collect()
}

fn short_circuit(
    world: &mut World,
    tests: Value,
    environment: Address,
    decisive: Value,
) -> Outcome {
    if tests == Value::Nil {
        return give(Value::Boolean(decisive == Value::Boolean(false)));
    }
    let (first, rest) = world.split(tests)?;
    let next = |world: &mut World, result, [rest, environment, decisive, _]: State| {
        truth(world, result)?;
        let environment = world.expect_environment(environment)?;
        if result == decisive {
            give(result)
        } else {
            short_circuit(world, rest, environment, decisive)
        }
    };
    if rest != Value::Nil {
        world.then(next, &[rest, Value::Object(environment), decisive]);
    }
    Ok(Step::Evaluate(first, environment))
}

fn cond(world: &mut World, clauses: Value, environment: Address) -> Outcome {
    if clauses == Value::Nil {
        return give(Value::Inert);
    }
    let (clause, rest) = world.split(clauses)?;
    let (test, body) = world.split(clause)?;
    let next = |world: &mut World, result, [body, rest, environment, _]: State| {
        let environment = world.expect_environment(environment)?;
        if truth(world, result)? {
            world.sequence(body, environment)
        } else {
            cond(world, rest, environment)
        }
    };
    world.then(next, &[body, rest, Value::Object(environment)]);
    Ok(Step::Evaluate(test, environment))
}

fn one_armed(world: &mut World, operands: Value, environment: Address, wanted: bool) -> Outcome {
    let (test, body) = world.split(operands)?;
    let next = |world: &mut World, result, [body, wanted, environment, _]: State| {
        let environment = world.expect_environment(environment)?;
        if Value::Boolean(truth(world, result)?) == wanted {
            world.sequence(body, environment)
        } else {
            give(Value::Inert)
        }
    };
    world.then(
        next,
        &[body, Value::Boolean(wanted), Value::Object(environment)],
    );
    Ok(Step::Evaluate(test, environment))
}

/// The combinations that `map` evaluates, and how many of them repeat.
fn calls(world: &mut World, arguments: Value) -> Fallible<(Vec<Value>, usize)> {
    let (applicative, given) = world.split(arguments)?;
    let (combiner, outer) = (world.unwrap(applicative)?, world.list(given)?);
    let lists = outer
        .elements
        .iter()
        .map(|list| world.list(*list))
        .collect::<Fallible<Vec<_>>>()?;
    let lengths: Vec<_> = lists
        .iter()
        .map(|list| (list.cycle == 0).then_some(list.elements.len()))
        .collect();
    if lengths.is_empty() || lengths.iter().any(|length| *length != lengths[0]) {
        return Err(world.expected("one or more lists of the same length", given));
    }
    let prefix = lists
        .iter()
        .map(|list| list.elements.len() - list.cycle)
        .max()
        .unwrap_or(0);
    let common = |cycle: usize, own: usize| {
        (1..=own)
            .map(|times| times * cycle)
            .find(|multiple| multiple % own == 0)
            .unwrap_or(0)
    };
    let cycle = lists.iter().try_fold(1, |cycle, list| {
        Some(common(cycle, list.cycle)).filter(|cycle| *cycle <= LONGEST_CYCLE)
    });
    let cycle =
        cycle.ok_or_else(|| world.expected("cycles with a smaller common multiple", given))?;
    let (mut rests, mut calls) = (outer.elements, Vec::new());
    for _ in 0..prefix + cycle {
        let row: Vec<_>;
        (row, rests) = rests.iter().filter_map(|rest| world.pair(*rest)).unzip();
        let operands = world.cyclic_list(&row, outer.cycle);
        calls.push(world.cons(combiner, operands));
    }
    Ok((calls, cycle))
}

fn keep(world: &mut World, verdicts: Value, [items, ..]: State) -> Outcome {
    let (verdicts, list) = (truths(world, verdicts)?, world.list(items)?);
    let cycle = verdicts
        .iter()
        .rev()
        .take(list.cycle)
        .filter(|kept| **kept)
        .count();
    let kept: Vec<_> = list
        .elements
        .into_iter()
        .zip(verdicts)
        .filter_map(|(item, kept)| kept.then_some(item))
        .collect();
    give(world.cyclic_list(&kept, cycle))
}

/// Builds the whole reduction as one expression, a balanced tree whose halves may run concurrently.
fn reduce(world: &mut World, arguments: Value, environment: Address) -> Outcome {
    let given = world.finite_list(arguments)?;
    let (&[items, binary, identity] | &[items, binary, identity, _, _, _]) = &given[..] else {
        return Err(world.expected("3 or 6 operands", arguments));
    };
    for applicative in given[3..].iter().chain([&binary]) {
        world.unwrap(*applicative)?;
    }
    let list = world.list(items)?;
    let quote = world.create(Object::Closure(
        |_, operand, _| give(operand),
        [Value::Nil; 4],
    ));
    let mut terms: Vec<_> = list
        .elements
        .iter()
        .map(|item| world.cons(quote, *item))
        .collect();
    if list.cycle > 0 {
        let [before, within, after] = given[3..] else {
            return Err(world.expected("a finite list", items));
        };
        let cycle: Vec<_> = terms
            .split_off(terms.len() - list.cycle)
            .into_iter()
            .map(|term| world.list_of(&[before, term]))
            .collect();
        let total = balanced(world, within, &cycle);
        terms.push(world.list_of(&[after, total]));
    }
    if terms.is_empty() {
        give(identity)
    } else {
        Ok(Step::Evaluate(balanced(world, binary, &terms), environment))
    }
}

/// The expression that joins one or more terms with `binary`.
fn balanced(world: &mut World, binary: Value, terms: &[Value]) -> Value {
    if let [only] = terms {
        return *only;
    }
    let (left, right) = terms.split_at(terms.len() / 2);
    let call = [
        binary,
        balanced(world, binary, left),
        balanced(world, binary, right),
    ];
    world.list_of(&call)
}
