//! R7RS's procedures on strings, vectors and bytevectors. Each is written once, for any [`Element`].
//!
//! What they make is mutable. Where R7RS takes part of an array, an optional start and end follow it.

use std::ops::Range;

use super::array_maps::{for_each, map};
use super::{Entry, all, entry, give};
use crate::languages::actors::Address;
use crate::languages::kernel::arrays::Element;
use crate::languages::kernel::value::Value;
use crate::languages::kernel::world::{Fallible, Outcome, World};

pub static ENTRIES: &[Entry] = &[
    entry("string?", are_arrays::<char>),
    entry("mutable-string?", have_mutability::<char, true>),
    entry("immutable-string?", have_mutability::<char, false>),
    entry("string", of_arguments::<char>),
    entry("make-string", make::<char>),
    entry("string-length", length::<char>),
    entry("string-ref", get::<char>),
    entry("string-set!", set::<char>),
    entry("string-fill!", fill::<char>),
    entry("string-copy", convert::<char, char>),
    entry("string-copy!", copy_into::<char>),
    entry("string-append", append::<char>),
    entry("string-map", map::<char>),
    entry("string-for-each", for_each::<char>),
    entry("string->list", to_list::<char>),
    entry("list->string", of_list::<char>),
    entry("vector?", are_arrays::<Value>),
    entry("mutable-vector?", have_mutability::<Value, true>),
    entry("immutable-vector?", have_mutability::<Value, false>),
    entry("vector", of_arguments::<Value>),
    entry("make-vector", make::<Value>),
    entry("vector-length", length::<Value>),
    entry("vector-ref", get::<Value>),
    entry("vector-set!", set::<Value>),
    entry("vector-fill!", fill::<Value>),
    entry("vector-copy", convert::<Value, Value>),
    entry("vector-copy!", copy_into::<Value>),
    entry("vector-append", append::<Value>),
    entry("vector-map", map::<Value>),
    entry("vector-for-each", for_each::<Value>),
    entry("vector->list", to_list::<Value>),
    entry("list->vector", of_list::<Value>),
    entry("bytevector?", are_arrays::<u8>),
    entry("mutable-bytevector?", have_mutability::<u8, true>),
    entry("immutable-bytevector?", have_mutability::<u8, false>),
    entry("bytevector", of_arguments::<u8>),
    entry("make-bytevector", make::<u8>),
    entry("bytevector-length", length::<u8>),
    entry("bytevector-u8-ref", get::<u8>),
    entry("bytevector-u8-set!", set::<u8>),
    entry("bytevector-fill!", fill::<u8>),
    entry("bytevector-copy", convert::<u8, u8>),
    entry("bytevector-copy!", copy_into::<u8>),
    entry("bytevector-append", append::<u8>),
    entry("bytevector-map", map::<u8>),
    entry("bytevector-for-each", for_each::<u8>),
    entry("bytevector->list", to_list::<u8>),
    entry("list->bytevector", of_list::<u8>),
    entry("substring", |world, arguments, environment| {
        world.operands::<3>(arguments)?;
        convert::<char, char>(world, arguments, environment)
    }),
    entry("string->vector", convert::<char, Value>),
    entry("vector->string", convert::<Value, char>),
    entry("bytevector->vector", convert::<u8, Value>),
    entry("vector->bytevector", convert::<Value, u8>),
    entry("string->utf8", |world, arguments, _| {
        let text = String::from_iter(part::<char>(world, arguments)?);
        give(world.array(text.into_bytes(), true))
    }),
    entry(
        "utf8->string",
        |world, arguments, _| match String::from_utf8(part(world, arguments)?) {
            Ok(text) => give(world.string(&text, true)),
            Err(_) => Err(world.expected("valid UTF-8", arguments)),
        },
    ),
];

/// The most bytes that an array is made with. It is made in one step, which no limit on memory can stop.
const MOST_BYTES: usize = 1 << 30;

fn check_length<T: Element>(world: &mut World, length: usize) -> Fallible<()> {
    let longest = MOST_BYTES / size_of::<T>();
    if length <= longest {
        return Ok(());
    }
    let message = format!(
        "a {} has at most {longest} elements, and not {length}",
        T::ARRAY
    );
    Err(world.error(&message, &[]))
}

/// A value that must be an index of this array.
fn index_in<T: Element>(world: &mut World, array: Value, index: Value) -> Fallible<usize> {
    let (length, position) = (world.elements::<T>(array)?.len(), world.count(index)?);
    if position < length {
        Ok(position)
    } else {
        Err(world.expected(&format!("an index below {length}"), index))
    }
}

/// The part of an array that an optional start and end choose.
fn range_in<T: Element>(
    world: &mut World,
    array: Value,
    [start, end]: [Option<Value>; 2],
) -> Fallible<Range<usize>> {
    let length = world.elements::<T>(array)?.len();
    let bounds = [
        start.unwrap_or(Value::Integer(0)),
        end.unwrap_or(Value::Integer(length as i64)),
    ];
    let (start, end) = (world.count(bounds[0])?, world.count(bounds[1])?);
    if start <= end && end <= length {
        return Ok(start..end);
    }
    let bounds = world.list_of(&bounds);
    Err(world.expected(
        &format!("a start and an end, in order, from 0 to {length}"),
        bounds,
    ))
}

/// The elements that the arguments choose: an array, and perhaps a start and an end.
fn part<T: Element>(world: &mut World, arguments: Value) -> Fallible<Vec<T>> {
    let ([array], bounds) = world.operands_and_optional(arguments)?;
    let range = range_in::<T>(world, array, bounds)?;
    Ok(world.elements(array)?[range].to_vec())
}

fn are_arrays<T: Element>(world: &mut World, arguments: Value, _: Address) -> Outcome {
    all(world, arguments, |world, value| {
        T::array(world.object(value)).is_some()
    })
}

fn have_mutability<T: Element, const IS_MUTABLE: bool>(
    world: &mut World,
    arguments: Value,
    _: Address,
) -> Outcome {
    all(world, arguments, |world, value| {
        T::array(world.object(value)).is_some_and(|array| array.is_mutable == IS_MUTABLE)
    })
}

fn of_arguments<T: Element>(world: &mut World, arguments: Value, _: Address) -> Outcome {
    let values = world.finite_list(arguments)?;
    give(world.array_of::<T>(values)?)
}

fn of_list<T: Element>(world: &mut World, arguments: Value, environment: Address) -> Outcome {
    let [list] = world.operands(arguments)?;
    of_arguments::<T>(world, list, environment)
}

fn to_list<T: Element>(world: &mut World, arguments: Value, _: Address) -> Outcome {
    let elements = part::<T>(world, arguments)?.into_iter();
    give(elements.rfold(Value::Nil, |rest, element| {
        world.cons(element.value(), rest)
    }))
}

fn convert<From: Element, To: Element>(world: &mut World, arguments: Value, _: Address) -> Outcome {
    let elements = part::<From>(world, arguments)?;
    check_length::<To>(world, elements.len())?;
    give(world.array_of::<To>(elements.into_iter().map(From::value))?)
}

fn make<T: Element>(world: &mut World, arguments: Value, _: Address) -> Outcome {
    let ([length], [fill]) = world.operands_and_optional(arguments)?;
    let length = world.count(length)?;
    let fill = fill.map_or(Ok(T::BLANK), |fill| world.element(fill))?;
    check_length::<T>(world, length)?;
    give(world.array(vec![fill; length], true))
}

fn length<T: Element>(world: &mut World, arguments: Value, _: Address) -> Outcome {
    let [array] = world.operands(arguments)?;
    give(Value::Integer(world.elements::<T>(array)?.len() as i64))
}

fn get<T: Element>(world: &mut World, arguments: Value, _: Address) -> Outcome {
    let [array, index] = world.operands(arguments)?;
    let index = index_in::<T>(world, array, index)?;
    give(world.elements::<T>(array)?[index].value())
}

fn set<T: Element>(world: &mut World, arguments: Value, _: Address) -> Outcome {
    let [array, index, new] = world.operands(arguments)?;
    let (index, new) = (index_in::<T>(world, array, index)?, world.element(new)?);
    world.elements_mut::<T>(array)?[index] = new;
    give(Value::Inert)
}

fn fill<T: Element>(world: &mut World, arguments: Value, _: Address) -> Outcome {
    let ([array, new], bounds) = world.operands_and_optional(arguments)?;
    let (range, new) = (range_in::<T>(world, array, bounds)?, world.element(new)?);
    world.elements_mut::<T>(array)?[range].fill(new);
    give(Value::Inert)
}

fn copy_into<T: Element>(world: &mut World, arguments: Value, _: Address) -> Outcome {
    let ([target, at, source], bounds) = world.operands_and_optional(arguments)?;
    let (start, range) = (world.count(at)?, range_in::<T>(world, source, bounds)?);
    // The two arrays may be one, and the parts may overlap.
    let copied = world.elements::<T>(source)?[range].to_vec();
    let end = start.saturating_add(copied.len());
    let Some(room) = world.elements_mut(target)?.get_mut(start..end) else {
        let wanted = format!("an index with room for {} after it", copied.len());
        return Err(world.expected(&wanted, at));
    };
    room.copy_from_slice(&copied);
    give(Value::Inert)
}

fn append<T: Element>(world: &mut World, arguments: Value, _: Address) -> Outcome {
    let (arrays, mut length) = (world.finite_list(arguments)?, 0_usize);
    for array in &arrays {
        length = length.saturating_add(world.elements::<T>(*array)?.len());
    }
    check_length::<T>(world, length)?;
    let mut elements = Vec::<T>::with_capacity(length);
    for array in arrays {
        elements.extend_from_slice(world.elements(array)?);
    }
    give(world.array(elements, true))
}
