//! What strings have and other arrays do not: order, case, and conversion to symbols.

use std::cmp::Ordering;

use super::{Entry, entry, give, ordered};
use crate::languages::kernel::value::Value;
use crate::languages::kernel::world::{Fallible, Outcome, World};

pub static ENTRIES: &[Entry] = &[
    entry("string=?", |world, arguments, _| {
        ordered(world, arguments, World::text, Ordering::is_eq)
    }),
    entry("string<?", |world, arguments, _| {
        ordered(world, arguments, World::text, Ordering::is_lt)
    }),
    entry("string>?", |world, arguments, _| {
        ordered(world, arguments, World::text, Ordering::is_gt)
    }),
    entry("string<=?", |world, arguments, _| {
        ordered(world, arguments, World::text, Ordering::is_le)
    }),
    entry("string>=?", |world, arguments, _| {
        ordered(world, arguments, World::text, Ordering::is_ge)
    }),
    entry("string-ci=?", |world, arguments, _| {
        ordered(world, arguments, folded_text, Ordering::is_eq)
    }),
    entry("string-ci<?", |world, arguments, _| {
        ordered(world, arguments, folded_text, Ordering::is_lt)
    }),
    entry("string-ci>?", |world, arguments, _| {
        ordered(world, arguments, folded_text, Ordering::is_gt)
    }),
    entry("string-ci<=?", |world, arguments, _| {
        ordered(world, arguments, folded_text, Ordering::is_le)
    }),
    entry("string-ci>=?", |world, arguments, _| {
        ordered(world, arguments, folded_text, Ordering::is_ge)
    }),
    entry("string-upcase", |world, arguments, _| {
        recased(world, arguments, str::to_uppercase)
    }),
    entry("string-downcase", |world, arguments, _| {
        recased(world, arguments, str::to_lowercase)
    }),
    entry("string-foldcase", |world, arguments, _| {
        recased(world, arguments, folded)
    }),
    entry("string->symbol", |world, arguments, _| {
        let [string] = world.operands(arguments)?;
        let name = world.text(string)?;
        give(Value::Symbol(world.symbol(&name)))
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
];

/// The text with no differences of case. Going by way of upper case makes `ß` and `ss` alike, and both sigmas.
fn folded(text: &str) -> String {
    let upper = text.to_lowercase().to_uppercase();
    upper.chars().flat_map(char::to_lowercase).collect()
}

fn folded_text(world: &mut World, string: Value) -> Fallible<String> {
    Ok(folded(&world.text(string)?))
}

fn recased(world: &mut World, arguments: Value, change: fn(&str) -> String) -> Outcome {
    let [string] = world.operands(arguments)?;
    let text = change(&world.text(string)?);
    give(world.string(&text, true))
}
