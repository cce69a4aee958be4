//! `vector-map`, `vector-for-each` and their like for strings and bytevectors.
//!
//! The calls are made from the left, in the caller's environment, as far as the shortest array goes.

use super::give;
use crate::languages::actors::Address;
use crate::languages::kernel::arrays::Element;
use crate::languages::kernel::value::{State, Value};
use crate::languages::kernel::world::{Outcome, Step, World};

/// Gives a new array of the results.
pub fn map<T: Element>(world: &mut World, arguments: Value, environment: Address) -> Outcome {
    begin::<T>(world, arguments, environment, Value::Nil)
}

/// Drops the results.
pub fn for_each<T: Element>(world: &mut World, arguments: Value, environment: Address) -> Outcome {
    begin::<T>(world, arguments, environment, Value::Inert)
}

fn begin<T: Element>(
    world: &mut World,
    arguments: Value,
    environment: Address,
    results: Value,
) -> Outcome {
    let (applicative, given) = world.split(arguments)?;
    let (combiner, arrays) = (world.unwrap(applicative)?, world.list(given)?);
    if arrays.elements.is_empty() {
        return Err(world.expected(&format!("at least one {}", T::ARRAY), given));
    }
    for array in &arrays.elements {
        world.elements::<T>(*array)?;
    }
    // The calls cannot reach this copy to mutate it.
    let arrays = world.cyclic_list(&arrays.elements, arrays.cycle);
    let task = world.cons(combiner, arrays);
    call::<T>(
        world,
        [task, Value::Integer(0), results, Value::Object(environment)],
    )
}

/// Makes the call for one index. The task is a pair of the combiner and the arrays. The results so far are
/// a list, last first, or inert if they are not wanted.
fn call<T: Element>(
    world: &mut World,
    state @ [task, index, results, environment]: State,
) -> Outcome {
    let (combiner, arrays) = world.split(task)?;
    let (arrays, index) = (world.list(arrays)?, world.count(index)?);
    let mut row = Vec::new();
    for array in arrays.elements {
        match world.elements::<T>(array)?.get(index) {
            Some(element) => row.push(element.value()),
            None if results == Value::Inert => return give(Value::Inert),
            None => {
                let results = world.finite_list(results)?;
                return give(world.array_of::<T>(results.into_iter().rev())?);
            }
        }
    }
    world.then(take_result::<T>, &state);
    let operands = world.cyclic_list(&row, arrays.cycle);
    Ok(Step::Combine(
        combiner,
        operands,
        world.expect_environment(environment)?,
    ))
}

fn take_result<T: Element>(
    world: &mut World,
    result: Value,
    [task, index, mut results, environment]: State,
) -> Outcome {
    if results != Value::Inert {
        if T::of(result).is_none() {
            let message = format!(
                "`{}-map` needs {} from each call, and got",
                T::ARRAY,
                T::DESCRIPTION
            );
            return Err(world.error(&message, &[result]));
        }
        results = world.cons(result, results);
    }
    let next = Value::Integer(world.count(index)? as i64 + 1);
    call::<T>(world, [task, next, results, environment])
}
