//! Characters, which the report names and leaves unspecified. Their procedures are R7RS's.

use std::cmp::Ordering;

use super::{Entry, all, entry, give, ordered};
use crate::languages::kernel::value::Value;
use crate::languages::kernel::world::{Fallible, Outcome, World};

pub static ENTRIES: &[Entry] = &[
    entry("char?", |world, arguments, _| {
        all(world, arguments, |_, value| {
            matches!(value, Value::Character(_))
        })
    }),
    entry("char=?", |world, arguments, _| {
        ordered(world, arguments, World::element::<char>, Ordering::is_eq)
    }),
    entry("char<?", |world, arguments, _| {
        ordered(world, arguments, World::element::<char>, Ordering::is_lt)
    }),
    entry("char>?", |world, arguments, _| {
        ordered(world, arguments, World::element::<char>, Ordering::is_gt)
    }),
    entry("char<=?", |world, arguments, _| {
        ordered(world, arguments, World::element::<char>, Ordering::is_le)
    }),
    entry("char>=?", |world, arguments, _| {
        ordered(world, arguments, World::element::<char>, Ordering::is_ge)
    }),
    entry("char-ci=?", |world, arguments, _| {
        ordered(world, arguments, folded_character, Ordering::is_eq)
    }),
    entry("char-ci<?", |world, arguments, _| {
        ordered(world, arguments, folded_character, Ordering::is_lt)
    }),
    entry("char-ci>?", |world, arguments, _| {
        ordered(world, arguments, folded_character, Ordering::is_gt)
    }),
    entry("char-ci<=?", |world, arguments, _| {
        ordered(world, arguments, folded_character, Ordering::is_le)
    }),
    entry("char-ci>=?", |world, arguments, _| {
        ordered(world, arguments, folded_character, Ordering::is_ge)
    }),
    entry("char-alphabetic?", |world, arguments, _| {
        classified(world, arguments, char::is_alphabetic)
    }),
    entry("char-numeric?", |world, arguments, _| {
        classified(world, arguments, char::is_numeric)
    }),
    entry("char-whitespace?", |world, arguments, _| {
        classified(world, arguments, char::is_whitespace)
    }),
    entry("char-upper-case?", |world, arguments, _| {
        classified(world, arguments, char::is_uppercase)
    }),
    entry("char-lower-case?", |world, arguments, _| {
        classified(world, arguments, char::is_lowercase)
    }),
    entry("char-upcase", |world, arguments, _| {
        give(Value::Character(upper(only(world, arguments)?)))
    }),
    entry("char-downcase", |world, arguments, _| {
        give(Value::Character(lower(only(world, arguments)?)))
    }),
    entry("char-foldcase", |world, arguments, _| {
        give(Value::Character(folded(only(world, arguments)?)))
    }),
    entry("char->integer", |world, arguments, _| {
        give(Value::Integer(only(world, arguments)? as i64))
    }),
    entry("integer->char", |world, arguments, _| {
        let [code] = world.operands(arguments)?;
        match u32::try_from(world.count(code)?).map(char::from_u32) {
            Ok(Some(character)) => give(Value::Character(character)),
            _ => Err(world.expected("a Unicode scalar value", code)),
        }
    }),
];

/// The only argument, which must be a character.
fn only(world: &mut World, arguments: Value) -> Fallible<char> {
    let [character] = world.operands(arguments)?;
    world.element(character)
}

/// A character whose other case takes several characters, as that of `ß` does, stays as it is.
fn recased(character: char, mut other_case: impl Iterator<Item = char>) -> char {
    match (other_case.next(), other_case.next()) {
        (Some(other), None) => other,
        _ => character,
    }
}

fn upper(character: char) -> char {
    recased(character, character.to_uppercase())
}

fn lower(character: char) -> char {
    recased(character, character.to_lowercase())
}

fn folded(character: char) -> char {
    lower(upper(character))
}

fn folded_character(world: &mut World, value: Value) -> Fallible<char> {
    world.element(value).map(folded)
}

/// Whether `test` holds of every argument, all of which must be characters.
fn classified(world: &mut World, arguments: Value, test: fn(char) -> bool) -> Outcome {
    let mut holds = true;
    for value in world.list(arguments)?.elements {
        holds &= test(world.element(value)?);
    }
    give(Value::Boolean(holds))
}
