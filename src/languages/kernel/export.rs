//! A Kernel file's applicatives as FP functions, for `use`.
//!
//! A sequence is a list, and text a string. An applicative whose parameters are a list of two or more takes
//! the elements of its FP argument, and any other takes the argument itself.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use super::interpreter::{Interpreter, Options, check};
use super::value::{Object, Value};
use super::world::{Step, World};
use crate::model::primitives::Callback;
use crate::model::source::{Diagnostic, SourceId, Sources};
use crate::model::term::Definition;
use crate::model::value::{self as fp, Event, Stop, Walk};
use crate::model::{Failure, Stopper, locked};

/// Evaluates a file, and gives a definition for each applicative that it binds. The calls share its
/// environment, and take turns. What they write goes to standard error.
pub fn export(sources: &Sources, source: SourceId) -> Result<Vec<Definition>, Diagnostic> {
    check(sources, source)?;
    let mut interpreter = Interpreter::new(Options {
        output: Box::new(std::io::stderr()),
        ..Options::default()
    });
    if let Err(Failure::Fault(fault)) = interpreter.run(sources, source, &Stopper::default()) {
        return Err(fault.diagnostic());
    }
    let bindings = interpreter.bindings(interpreter.environment);
    let combiner = |(name, value)| {
        if let Object::Applicative(inner) = interpreter.world.object(value) {
            Some((name, *inner))
        } else {
            None
        }
    };
    let combiners: Vec<(String, Value)> = bindings.into_iter().filter_map(combiner).collect();
    interpreter
        .world
        .pinned
        .extend(combiners.iter().map(|(_, combiner)| *combiner));
    let interpreter = Arc::new(Mutex::new(interpreter));
    let define = |(name, combiner): (String, Value)| {
        let interpreter = interpreter.clone();
        let function =
            Callback::new(move |argument| call(&mut locked(&interpreter), combiner, argument));
        // FP's names have no hyphens, question marks or the like.
        let name: String = name
            .trim_end_matches(['?', '!'])
            .chars()
            .map(|own| if own.is_alphanumeric() { own } else { '_' })
            .collect();
        Definition::foreign(&name, function.with_effects())
    };
    Ok(combiners.into_iter().map(define).collect())
}

fn call(
    interpreter: &mut Interpreter,
    combiner: Value,
    argument: &fp::Value,
) -> Result<fp::Value, Stop> {
    let world = &mut interpreter.world;
    let argument = from_fp(world, argument)?;
    let spreads = matches!(*world.object(combiner), Object::Compound { parameters, .. } if world.metrics(parameters).pairs > 1);
    let step = Step::Combine(
        combiner,
        if spreads {
            argument
        } else {
            world.list_of(&[argument])
        },
        world.environment(&[]),
    );
    match interpreter.evaluate(step, &Stopper::default()) {
        Ok(result) => to_fp(&mut interpreter.world, result),
        Err(Failure::Fault(fault)) => Err(Stop::refused(fault.to_string())),
        Err(Failure::Stopped) => Err(Stop::Mismatch),
    }
}

/// A record becomes a list of pairs of a symbol and a value.
fn from_fp(world: &mut World, value: &fp::Value) -> Result<Value, Stop> {
    let (mut walk, mut open) = (Walk::new(value.clone()), Vec::<Vec<Value>>::new());
    while let Some(event) = walk.step()? {
        let part = match event {
            Event::OpenSequence | Event::OpenRecord => {
                open.push(Vec::new());
                continue;
            }
            Event::CloseSequence => world.list_of(&open.pop().unwrap_or_default()),
            Event::CloseRecord => {
                let fields: Vec<Value> = open
                    .pop()
                    .unwrap_or_default()
                    .chunks_exact(2)
                    .map(|field| world.cons(field[0], field[1]))
                    .collect();
                world.list_of(&fields)
            }
            Event::Key(key) => Value::Symbol(world.symbol(&key.to_lowercase())),
            Event::Atom(atom) => match atom.plain() {
                fp::Value::Null => Value::Inert,
                fp::Value::Truth(truth) => Value::Boolean(*truth),
                fp::Value::Integer(integer) => Value::Integer(*integer),
                fp::Value::Big(integer) => {
                    world.number(dashu_int::IBig::from(integer.digits()).into())
                }
                fp::Value::Float(float) => world.number((*float).into()),
                fp::Value::Text(text) => world.string(text, false),
                _ => return Err(Stop::refused("Kernel cannot be given an FP function")),
            },
        };
        match open.last_mut() {
            Some(parts) => parts.push(part),
            None => return Ok(part),
        }
    }
    Err(Stop::Mismatch)
}

fn to_fp(world: &mut World, root: Value) -> Result<fp::Value, Stop> {
    // Each open list, with the elements that remain and those that are done.
    let mut open = vec![(Value::Inert, vec![root].into_iter(), Vec::new())];
    let mut inside = HashSet::new();
    while let Some((list, remaining, done)) = open.last_mut() {
        let Some(value) = remaining.next() else {
            inside.remove(list);
            let finished = std::mem::take(done);
            open.pop();
            let Some((.., outer)) = open.last_mut() else {
                return finished.into_iter().next().ok_or(Stop::Mismatch);
            };
            outer.push(finished.into_iter().collect());
            continue;
        };
        let foreign = |world: &World| {
            Stop::refused(format!(
                "FP has no form for its result {}",
                world.shortened(value, 60)
            ))
        };
        done.push(match (value, world.object(value)) {
            (Value::Nil | Value::Pair(_), _) => {
                let elements = world
                    .finite_list(value)
                    .ok()
                    .filter(|_| inside.insert(value))
                    .ok_or_else(|| foreign(world))?;
                open.push((value, elements.into_iter(), Vec::new()));
                continue;
            }
            (_, Object::Vector(vector)) if inside.insert(value) => {
                open.push((value, vector.elements.clone().into_iter(), Vec::new()));
                continue;
            }
            (_, Object::Bytevector(bytes)) => {
                let integer = |byte: &u8| fp::Value::Integer((*byte).into());
                bytes.elements.iter().map(integer).collect()
            }
            (Value::Inert, _) => fp::Value::Null,
            (Value::Boolean(truth), _) => fp::Value::Truth(truth),
            (Value::Integer(integer), _) => fp::Value::Integer(integer),
            (Value::Symbol(_) | Value::Character(_), _) | (_, Object::String(_)) => {
                world.written(value, false).as_str().into()
            }
            (_, Object::Number(number)) => number.to_fp().ok_or_else(|| foreign(world))?,
            _ => return Err(foreign(world)),
        });
    }
    Err(Stop::Mismatch)
}
