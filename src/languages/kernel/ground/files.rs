//! Files as wholes: finding, deleting and renaming them, and evaluating their contents.

use std::fs;
use std::path::Path;

use super::{Entry, entry, give};
use crate::languages::actors::Address;
use crate::languages::kernel::reader::{Origin, Reader};
use crate::languages::kernel::value::Value;
use crate::languages::kernel::world::{Outcome, World};
use crate::languages::program_file;
use crate::model::source::Sources;

pub static ENTRIES: &[Entry] = &[
    entry("file-exists?", |world, arguments, _| {
        let [name] = world.operands(arguments)?;
        give(Value::Boolean(Path::new(&world.text(name)?).exists()))
    }),
    entry("delete-file", |world, arguments, _| {
        let [name] = world.operands(arguments)?;
        match fs::remove_file(world.text(name)?) {
            Ok(()) => give(Value::Inert),
            Err(cause) => Err(world.error(&format!("cannot delete the file ({cause}):"), &[name])),
        }
    }),
    entry("rename-file", |world, arguments, _| {
        let names @ [old, new] = world.operands(arguments)?;
        match fs::rename(world.text(old)?, world.text(new)?) {
            Ok(()) => give(Value::Inert),
            Err(cause) => Err(world.error(&format!("cannot rename the file ({cause}):"), &names)),
        }
    }),
    entry("load", |world, arguments, environment| {
        let [name] = world.operands(arguments)?;
        load(world, name, environment, Value::Inert)
    }),
    entry("get-module", |world, arguments, _| {
        let ([name], [parameters]) = world.operands_and_optional(arguments)?;
        let module = world.environment(&[world.ground]);
        if let Some(parameters) = parameters {
            world.expect_environment(parameters)?;
            let symbol = world.symbol("module-parameters");
            world.bind(module, symbol, parameters);
        }
        load(world, name, module, Value::Object(module))
    }),
];

/// Evaluates the expressions of a file in order, and then gives `result`.
fn load(world: &mut World, name: Value, environment: Address, result: Value) -> Outcome {
    let (path, mut sources) = (world.text(name)?, Sources::new());
    let source = program_file::read(&mut sources, Path::new(&path))
        .map_err(|error| world.error(&error.message, &[]))?;
    let mut reader = Reader::new(sources.content(source), Origin::Loaded);
    let mut expressions = Vec::new();
    loop {
        match reader.next(world) {
            Ok(Some((expression, _))) => expressions.push(expression),
            Ok(None) => break,
            Err(error) => return Err(world.error(&format!("{path}: {}", error.message), &[])),
        }
    }
    let body = world.list_of(&expressions);
    world.then(|_, _, [result, ..]| give(result), &[result]);
    world.sequence(body, environment)
}
