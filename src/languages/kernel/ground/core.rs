//! The combiners that evaluation itself rests on, from chapters 4 and 5 of the report.

use super::{Entry, all, entry, give};
use crate::languages::actors::Address;
use crate::languages::kernel::value::{Object, State, Value};
use crate::languages::kernel::world::{ERROR, Fallible, Outcome, Step, World};

pub static ENTRIES: &[Entry] = &[
    entry("boolean?", |world, arguments, _| {
        all(world, arguments, |_, value| {
            matches!(value, Value::Boolean(_))
        })
    }),
    entry("symbol?", |world, arguments, _| {
        all(world, arguments, |_, value| {
            matches!(value, Value::Symbol(_))
        })
    }),
    entry("inert?", |world, arguments, _| {
        all(world, arguments, |_, value| value == Value::Inert)
    }),
    entry("pair?", |world, arguments, _| {
        all(world, arguments, |_, value| matches!(value, Value::Pair(_)))
    }),
    entry("null?", |world, arguments, _| {
        all(world, arguments, |_, value| value == Value::Nil)
    }),
    entry("ignore?", |world, arguments, _| {
        all(world, arguments, |_, value| value == Value::Ignore)
    }),
    entry("environment?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            matches!(world.object(value), Object::Environment(_))
        })
    }),
    entry("applicative?", |world, arguments, _| {
        all(world, arguments, is_applicative)
    }),
    entry("operative?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            world.is_combiner(value) && !is_applicative(world, value)
        })
    }),
    entry("combiner?", |world, arguments, _| {
        all(world, arguments, World::is_combiner)
    }),
    entry("$if", |world, operands, environment| {
        let [test, consequent, alternative] = world.operands(operands)?;
        world.then(
            choose,
            &[consequent, alternative, Value::Object(environment)],
        );
        Ok(Step::Evaluate(test, environment))
    }),
    entry("$sequence", World::sequence),
    entry("cons", |world, arguments, _| {
        world
            .operands(arguments)
            .and_then(|[car, cdr]| give(world.cons(car, cdr)))
    }),
    entry("list", |_, arguments, _| give(arguments)),
    entry("eval", |world, arguments, _| {
        let [expression, environment] = world.operands(arguments)?;
        Ok(Step::Evaluate(
            expression,
            world.expect_environment(environment)?,
        ))
    }),
    entry("make-environment", |world, arguments, _| {
        let parents = world
            .list(arguments)?
            .elements
            .into_iter()
            .map(|parent| world.expect_environment(parent))
            .collect::<Fallible<Vec<_>>>()?;
        give(Value::Object(world.environment(&parents)))
    }),
    entry("$define!", |world, operands, environment| {
        let [tree, expression] = world.operands(operands)?;
        world.check_parameters(tree, Value::Ignore)?;
        let tree = world.copy_structure(tree, false);
        world.then(
            |world, value, [tree, environment, ..]| {
                Ok(Step::Match(
                    tree,
                    value,
                    world.expect_environment(environment)?,
                ))
            },
            &[tree, Value::Object(environment)],
        );
        Ok(Step::Evaluate(expression, environment))
    }),
    entry("$vau", |world, operands, environment| {
        let (parameters, rest) = world.split(operands)?;
        let (dynamic, body) = world.split(rest)?;
        world
            .operative(parameters, dynamic, body, environment)
            .and_then(give)
    }),
    entry("$lambda", |world, operands, environment| {
        let (parameters, body) = world.split(operands)?;
        let operative = world.operative(parameters, Value::Ignore, body, environment)?;
        give(world.create(Object::Applicative(operative)))
    }),
    entry("wrap", |world, arguments, _| {
        match world.operands(arguments)? {
            [combiner] if world.is_combiner(combiner) => {
                give(world.create(Object::Applicative(combiner)))
            }
            [other] => Err(world.expected("a combiner", other)),
        }
    }),
    entry("unwrap", |world, arguments, _| {
        world
            .operands(arguments)
            .and_then(|[applicative]| world.unwrap(applicative))
            .and_then(give)
    }),
    entry("apply", |world, arguments, _| {
        let ([applicative, object], environment) = match world.metrics(arguments).pairs {
            3 => world
                .operands(arguments)
                .and_then(|[applicative, object, own]| {
                    Ok(([applicative, object], world.expect_environment(own)?))
                })?,
            _ => (world.operands(arguments)?, world.environment(&[])),
        };
        Ok(Step::Combine(
            world.unwrap(applicative)?,
            object,
            environment,
        ))
    }),
    entry("error", |world, arguments, _| {
        let arguments = world.finite_list(arguments)?;
        Err(match arguments.split_first() {
            Some((message, irritants)) if matches!(world.object(*message), Object::String(_)) => {
                world.error(&world.written(*message, false), irritants)
            }
            _ => world.error("the program signals an error:", &arguments),
        })
    }),
    entry("error-object?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            matches!(world.object(value), Object::Opaque { kind: ERROR, .. })
        })
    }),
    entry("error-object-message", |world, arguments, _| {
        part_of_error(world, arguments, 0)
    }),
    entry("error-object-irritants", |world, arguments, _| {
        part_of_error(world, arguments, 1)
    }),
];

impl World {
    /// What `$vau` makes. `body` is a list of expressions.
    pub fn operative(
        &mut self,
        parameters: Value,
        dynamic: Value,
        body: Value,
        environment: Address,
    ) -> Fallible<Value> {
        if !matches!(dynamic, Value::Symbol(_) | Value::Ignore) {
            return Err(self.expected("a symbol or #ignore for the environment", dynamic));
        }
        if !self.is_short_list(body) {
            self.list(body)?;
        }
        self.check_parameters(parameters, dynamic)?;
        let [parameters, body] = [parameters, body].map(|part| self.copy_structure(part, false));
        Ok(self.create(Object::Compound {
            parameters,
            dynamic,
            body,
            environment,
        }))
    }
}

fn is_applicative(world: &World, value: Value) -> bool {
    matches!(world.object(value), Object::Applicative(_))
}

fn choose(
    world: &mut World,
    test: Value,
    [consequent, alternative, environment, _]: State,
) -> Outcome {
    let Value::Boolean(truth) = test else {
        return Err(world.error("the test of `$if` must give a boolean, and gave", &[test]));
    };
    Ok(Step::Evaluate(
        if truth { consequent } else { alternative },
        world.expect_environment(environment)?,
    ))
}

fn part_of_error(world: &mut World, arguments: Value, index: usize) -> Outcome {
    let [error] = world.operands(arguments)?;
    if let Object::Opaque {
        kind: ERROR,
        contents,
    } = world.object(error)
    {
        give(contents[index])
    } else {
        Err(world.expected("an error", error))
    }
}
