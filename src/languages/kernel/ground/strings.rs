//! Strings and characters, which the report names and leaves unspecified.

use super::pairs::count;
use super::{Entry, all, entry, give};
use crate::languages::kernel::value::{Object, Value};
use crate::languages::kernel::world::{Fallible, Outcome, World};

pub static ENTRIES: &[Entry] = &[
    entry("char?", |world, arguments, _| {
        all(world, arguments, |_, value| {
            matches!(value, Value::Character(_))
        })
    }),
    entry("string?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            matches!(world.object(value), Object::String { .. })
        })
    }),
    entry("mutable-string?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            matches!(
                world.object(value),
                Object::String {
                    is_mutable: true,
                    ..
                }
            )
        })
    }),
    entry("immutable-string?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            matches!(
                world.object(value),
                Object::String {
                    is_mutable: false,
                    ..
                }
            )
        })
    }),
    entry("string=?", |world, arguments, _| {
        ordered(world, arguments, World::text, String::eq)
    }),
    entry("string<?", |world, arguments, _| {
        ordered(world, arguments, World::text, String::lt)
    }),
    entry("string>?", |world, arguments, _| {
        ordered(world, arguments, World::text, String::gt)
    }),
    entry("char=?", |world, arguments, _| {
        ordered(world, arguments, character, char::eq)
    }),
    entry("char<?", |world, arguments, _| {
        ordered(world, arguments, character, char::lt)
    }),
    entry("char>?", |world, arguments, _| {
        ordered(world, arguments, character, char::gt)
    }),
    entry("char->integer", |world, arguments, _| {
        world
            .operands(arguments)
            .and_then(|[value]| give(Value::Integer(character(world, value)? as i64)))
    }),
    entry("integer->char", |world, arguments, _| {
        let [code] = world.operands(arguments)?;
        let found = u32::try_from(count(world, code)?)
            .ok()
            .and_then(char::from_u32);
        give(Value::Character(found.ok_or_else(|| {
            world.expected("a Unicode scalar value", code)
        })?))
    }),
    entry("string-length", |world, arguments, _| {
        text(world, arguments).and_then(|text| give(Value::Integer(text.chars().count() as i64)))
    }),
    entry("string-copy", |world, arguments, _| {
        text(world, arguments).and_then(|text| give(world.string(&text, true)))
    }),
    entry("string->symbol", |world, arguments, _| {
        text(world, arguments).and_then(|text| give(Value::Symbol(world.symbol(&text))))
    }),
    entry("symbol->string", |world, arguments, _| {
        match world.operands(arguments)? {
            [Value::Symbol(symbol)] => {
                let name = world.name(symbol).to_owned();
                give(world.string(&name, false))
            }
            [other] => Err(world.expected("a symbol", other)),
        }
    }),
    entry("string->list", |world, arguments, _| {
        text(world, arguments).and_then(|text| {
            give(world.list_of(&text.chars().map(Value::Character).collect::<Vec<_>>()))
        })
    }),
    entry("list->string", |world, arguments, _| {
        let [list] = world.operands(arguments)?;
        let text: String = world
            .finite_list(list)?
            .into_iter()
            .map(|value| character(world, value))
            .collect::<Fallible<_>>()?;
        give(world.string(&text, true))
    }),
    entry("string-append", |world, arguments, _| {
        let text: String = world
            .finite_list(arguments)?
            .into_iter()
            .map(|value| world.text(value))
            .collect::<Fallible<_>>()?;
        give(world.string(&text, true))
    }),
    entry("make-string", |world, arguments, _| {
        let [length, fill] = if world.metrics(arguments).pairs == 1 {
            [world.split(arguments)?.0, Value::Character(' ')]
        } else {
            world.operands(arguments)?
        };
        let Value::Integer(length @ 0..=LONGEST) = length else {
            return Err(world.expected(&format!("a length from 0 to {LONGEST}"), length));
        };
        let text = character(world, fill)?.to_string().repeat(length as usize);
        give(world.string(&text, true))
    }),
    entry("substring", |world, arguments, _| {
        let [string, start, end] = world.operands(arguments)?;
        let range = count(world, start)?..count(world, end)?;
        let text: Option<String> = characters(world, string)
            .and_then(|all| all.get(range))
            .map(String::from_iter);
        let text =
            text.ok_or_else(|| world.expected("a string and a range within it", arguments))?;
        give(world.string(&text, true))
    }),
    entry("string-ref", |world, arguments, _| {
        let [string, index] = world.operands(arguments)?;
        let index = count(world, index)?;
        let found = characters(world, string).and_then(|all| all.get(index).copied());
        give(Value::Character(found.ok_or_else(|| {
            world.expected("a string and an index within it", arguments)
        })?))
    }),
    entry("string-set!", |world, arguments, _| {
        let [string, index, new] = world.operands(arguments)?;
        let (index, new) = (count(world, index)?, character(world, new)?);
        match string.address().map(|address| &mut world.heap[address]) {
            Some(Object::String {
                characters,
                is_mutable: true,
            }) if index < characters.len() => characters[index] = new,
            _ => return Err(world.expected("a mutable string and an index within it", arguments)),
        }
        give(Value::Inert)
    }),
];

/// The longest string that `make-string` makes.
const LONGEST: i64 = 1 << 26;

fn character(world: &mut World, value: Value) -> Fallible<char> {
    if let Value::Character(character) = value {
        Ok(character)
    } else {
        Err(world.expected("a character", value))
    }
}

fn characters(world: &World, value: Value) -> Option<&[char]> {
    if let Object::String { characters, .. } = world.object(value) {
        Some(characters)
    } else {
        None
    }
}

/// The text of the only argument.
fn text(world: &mut World, arguments: Value) -> Fallible<String> {
    world
        .operands(arguments)
        .and_then(|[string]| world.text(string))
}

fn ordered<T>(
    world: &mut World,
    arguments: Value,
    read: fn(&mut World, Value) -> Fallible<T>,
    holds: fn(&T, &T) -> bool,
) -> Outcome {
    let count = world.list(arguments)?.elements.len();
    let values: Vec<_> = world.cars(arguments).take(count + 1).collect();
    let items = values
        .into_iter()
        .map(|value| read(world, value))
        .collect::<Fallible<Vec<_>>>()?;
    give(Value::Boolean(
        items.windows(2).all(|two| holds(&two[0], &two[1])),
    ))
}
