//! Chapter 12 of the report: numbers. Their arithmetic is in [`crate::languages::kernel::number`].

use super::{Entry, all, entry, give};
use crate::languages::kernel::lists::List;
use crate::languages::kernel::number::entries::{self, Arithmetic};
use crate::languages::kernel::number::{Checked, Number};
use crate::languages::kernel::value::{Object, State, Value};
use crate::languages::kernel::world::{Fallible, Outcome, Step, World};

/// The keys of the two dynamic variables. No other key is an integer.
const STRICT: Value = Value::Integer(0);
const NARROW: Value = Value::Integer(1);

/// These come after the [general ones](install), and the first few replace them.
pub static ENTRIES: &[Entry] = &[
    entry("+", |world, arguments, _| {
        on_words(world, arguments, |left, right| {
            left.checked_add(right).map(Value::Integer)
        })
    }),
    entry("-", |world, arguments, _| {
        on_words(world, arguments, |left, right| {
            left.checked_sub(right).map(Value::Integer)
        })
    }),
    entry("*", |world, arguments, _| {
        on_words(world, arguments, |left, right| {
            left.checked_mul(right).map(Value::Integer)
        })
    }),
    entry("=?", |world, arguments, _| {
        on_words(world, arguments, |left, right| {
            Some(Value::Boolean(left == right))
        })
    }),
    entry("<?", |world, arguments, _| {
        on_words(world, arguments, |left, right| {
            Some(Value::Boolean(left < right))
        })
    }),
    entry("<=?", |world, arguments, _| {
        on_words(world, arguments, |left, right| {
            Some(Value::Boolean(left <= right))
        })
    }),
    entry(">?", |world, arguments, _| {
        on_words(world, arguments, |left, right| {
            Some(Value::Boolean(left > right))
        })
    }),
    entry(">=?", |world, arguments, _| {
        on_words(world, arguments, |left, right| {
            Some(Value::Boolean(left >= right))
        })
    }),
    entry("with-strict-arithmetic", |world, arguments, _| {
        with_flag(world, arguments, STRICT)
    }),
    entry("with-narrow-arithmetic", |world, arguments, _| {
        with_flag(world, arguments, NARROW)
    }),
    entry("get-strict-arithmetic?", |world, arguments, _| {
        flag(world, arguments, STRICT)
    }),
    entry("get-narrow-arithmetic?", |world, arguments, _| {
        flag(world, arguments, NARROW)
    }),
    entry("number->string", |world, arguments, _| {
        let (number, radix) = with_radix(world, arguments)?;
        let text = to_number(world, number)?.spell_in(radix);
        checked(world, text, arguments).and_then(|text| give(world.string(&text, true)))
    }),
    entry("string->number", |world, arguments, _| {
        let (text, radix) = with_radix(world, arguments)?;
        give(
            Number::parse_in(&world.text(text)?, radix)
                .map_or(Value::Boolean(false), |number| world.number(number)),
        )
    }),
];

/// An applicative for each function on numbers, with its name.
pub fn install(world: &mut World) -> Vec<(String, Value)> {
    let call = |world: &mut World, arguments, [index, ..]: State| match index {
        Value::Integer(index) => apply(world, entries::ENTRIES[index as usize], arguments),
        _ => give(Value::Inert),
    };
    (0..)
        .zip(entries::ENTRIES)
        .map(|(index, (name, _))| {
            (
                name.to_string(),
                world.closure(call, &[Value::Integer(index)]),
            )
        })
        .collect()
}

/// The present primitive, by `quick` if it has two machine integers and that has an answer.
#[inline(always)]
fn on_words(
    world: &mut World,
    arguments: Value,
    quick: impl Fn(i64, i64) -> Option<Value>,
) -> Outcome {
    if let Some((Value::Integer(left), rest)) = world.pair(arguments)
        && let Some((Value::Integer(right), Value::Nil)) = world.pair(rest)
        && let Some(result) = quick(left, right)
    {
        return give(result);
    }
    match entries::ENTRIES
        .iter()
        .find(|(name, _)| *name == world.caller)
    {
        Some(general) => apply(world, *general, arguments),
        None => Err(world.expected("two integers", arguments)),
    }
}

fn apply(
    world: &mut World,
    (name, arithmetic): (&'static str, Arithmetic),
    arguments: Value,
) -> Outcome {
    world.caller = name;
    if let Arithmetic::Type(test) = arithmetic {
        return all(world, arguments, |world, value| {
            as_number(world, value).is_some_and(|number| test(&number))
        });
    }
    let List { elements, cycle } = world.list(arguments)?;
    let numbers = elements
        .into_iter()
        .map(|value| to_number(world, value))
        .collect::<Fallible<Vec<_>>>()?;
    let (prefix, repeated) = numbers.split_at(numbers.len() - cycle);
    let results = match (arithmetic, prefix, repeated) {
        (Arithmetic::Every(test), ..) => {
            return verdict(world, numbers.iter().map(test).collect(), arguments);
        }
        (Arithmetic::Order(_), [only], []) => {
            return verdict(world, only.primary().map(|_| Vec::new()), arguments);
        }
        (Arithmetic::Order(holds), ..) => {
            let neighbours = numbers
                .iter()
                .zip(numbers.iter().skip(1).chain(repeated.first()));
            return verdict(
                world,
                neighbours
                    .map(|(left, right)| left.compare(right).map(holds))
                    .collect(),
                arguments,
            );
        }
        (Arithmetic::Set(function), ..) => function(&numbers).map(|result| vec![result]),
        (Arithmetic::Series(function), ..) => function(prefix, repeated).map(|result| vec![result]),
        (Arithmetic::One(function), [only], []) => function(only).map(|result| vec![result]),
        (Arithmetic::Two(function), [left, right], []) => {
            function(left, right).map(|result| vec![result])
        }
        (Arithmetic::Bounds(function), [only], []) => function(only).map(Vec::from),
        (Arithmetic::Division(function), [left, right], []) => function(left, right).map(Vec::from),
        (Arithmetic::One(_) | Arithmetic::Bounds(_), ..) => Err("expected one number"),
        _ => Err("expected two numbers"),
    };
    let results = checked(world, results, arguments)?;
    // The limit of an endless series may well be zero or infinite.
    let objection = |result: &Number| match cycle {
        0 => entries::objection(name, &numbers, result),
        _ => result.primary().err(),
    };
    if let Some(problem) = results.iter().find_map(objection)
        && world.dynamic(STRICT) == Some(Value::Boolean(true))
    {
        return checked(world, Err(problem), arguments);
    }
    let results: Vec<Value> = results
        .into_iter()
        .map(|result| world.number(result))
        .collect();
    give(if let [only] = results[..] {
        only
    } else {
        world.list_of(&results)
    })
}

fn verdict(world: &mut World, answers: Checked<Vec<bool>>, arguments: Value) -> Outcome {
    give(Value::Boolean(
        !checked(world, answers, arguments)?.contains(&false),
    ))
}

fn checked<T>(world: &mut World, result: Checked<T>, arguments: Value) -> Fallible<T> {
    result
        .map_err(|problem| world.error(&format!("`{}`: {problem}, in", world.caller), &[arguments]))
}

fn as_number(world: &World, value: Value) -> Option<Number> {
    match (value, world.object(value)) {
        (Value::Integer(integer), _) => Some(integer.into()),
        (_, Object::Number(number)) => Some((**number).clone()),
        _ => None,
    }
}

fn to_number(world: &mut World, value: Value) -> Fallible<Number> {
    as_number(world, value).ok_or_else(|| world.expected("a number", value))
}

fn with_flag(world: &mut World, arguments: Value, key: Value) -> Outcome {
    let [value @ Value::Boolean(_), combiner] = world.operands(arguments)? else {
        return Err(world.expected("a boolean and a combiner", arguments));
    };
    world.with_dynamic(key, value);
    world.call_thunk(combiner)
}

fn flag(world: &mut World, arguments: Value, key: Value) -> Outcome {
    world.operands::<0>(arguments)?;
    Ok(Step::Return(
        world.dynamic(key).unwrap_or(Value::Boolean(false)),
    ))
}

/// The first argument, and the radix that may follow it.
fn with_radix(world: &mut World, arguments: Value) -> Fallible<(Value, u32)> {
    match world.finite_list(arguments)?[..] {
        [first] => Ok((first, 10)),
        [first, Value::Integer(radix @ 2..=36)] => Ok((first, radix as u32)),
        _ => Err(world.expected("one argument, and perhaps a radix from 2 to 36", arguments)),
    }
}
