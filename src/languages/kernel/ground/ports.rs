//! Chapter 15 of the report: ports. The current ones are dynamic variables, keyed by the console's.

use std::fs::File;
use std::io::{BufReader, BufWriter, Write};

use super::{Entry, all, entry, give};
use crate::languages::kernel::reader::{Origin, Reader};
use crate::languages::kernel::value::{Input, Object, Port, Value};
use crate::languages::kernel::world::{Fallible, Outcome, Step, StepError, World};
use crate::model::files::before_reading;
use crate::model::value::Fault;

/// The places of the two directions in [`World::console`].
const IN: usize = 0;
const OUT: usize = 1;

pub static ENTRIES: &[Entry] = &[
    entry("port?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            direction(world, value).is_some()
        })
    }),
    entry("input-port?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            direction(world, value) == Some(IN)
        })
    }),
    entry("output-port?", |world, arguments, _| {
        all(world, arguments, |world, value| {
            direction(world, value) == Some(OUT)
        })
    }),
    entry("eof-object?", |world, arguments, _| {
        all(world, arguments, |_, value| value == Value::EndOfFile)
    }),
    entry("get-current-input-port", |world, arguments, _| {
        world
            .operands::<0>(arguments)
            .and_then(|_| chosen(world, arguments, IN))
            .and_then(give)
    }),
    entry("get-current-output-port", |world, arguments, _| {
        world
            .operands::<0>(arguments)
            .and_then(|_| chosen(world, arguments, OUT))
            .and_then(give)
    }),
    entry("open-input-file", |world, arguments, _| {
        world
            .operands(arguments)
            .and_then(|[name]| open(world, name, IN))
            .and_then(give)
    }),
    entry("open-output-file", |world, arguments, _| {
        world
            .operands(arguments)
            .and_then(|[name]| open(world, name, OUT))
            .and_then(give)
    }),
    entry("close-input-file", |world, arguments, _| {
        close_given(world, arguments, IN)
    }),
    entry("close-output-file", |world, arguments, _| {
        close_given(world, arguments, OUT)
    }),
    entry("close-input-port", |world, arguments, _| {
        close_given(world, arguments, IN)
    }),
    entry("close-output-port", |world, arguments, _| {
        close_given(world, arguments, OUT)
    }),
    entry("with-input-from-file", |world, arguments, _| {
        with_file(world, arguments, IN, true)
    }),
    entry("with-output-to-file", |world, arguments, _| {
        with_file(world, arguments, OUT, true)
    }),
    entry("call-with-input-file", |world, arguments, _| {
        with_file(world, arguments, IN, false)
    }),
    entry("call-with-output-file", |world, arguments, _| {
        with_file(world, arguments, OUT, false)
    }),
    entry("write", |world, arguments, _| {
        world
            .split(arguments)
            .and_then(|(value, port)| write(world, &world.written(value, true), port))
    }),
    entry("display", |world, arguments, _| {
        world
            .split(arguments)
            .and_then(|(value, port)| write(world, &world.written(value, false), port))
    }),
    entry("write-char", |world, arguments, _| {
        match world.split(arguments)? {
            (Value::Character(character), port) => write(world, &character.to_string(), port),
            (other, _) => Err(world.expected("a character", other)),
        }
    }),
    entry("newline", |world, arguments, _| {
        write(world, "\n", arguments)
    }),
    entry("flush-output-port", |world, arguments, _| {
        writing(world, arguments, |output| output.flush())
    }),
    entry("read", |world, arguments, _| {
        reading(world, arguments, read_datum)
    }),
    entry("read-char", |world, arguments, _| {
        reading(world, arguments, |world, input| {
            read_character(world, input, true)
        })
    }),
    entry("peek-char", |world, arguments, _| {
        reading(world, arguments, |world, input| {
            read_character(world, input, false)
        })
    }),
];

impl World {
    /// Writes out what the console's output port holds.
    pub fn flush_console(&mut self) -> Result<(), Fault> {
        let console = self.console[OUT];
        if let Some(Port::Output(Some(output))) = port_mut(self, console) {
            output.flush().map_err(unwritten)
        } else {
            Ok(())
        }
    }
}

fn unwritten(cause: std::io::Error) -> Fault {
    Fault::unwritten("output", &cause)
}

fn direction(world: &World, value: Value) -> Option<usize> {
    if let Object::Port(port) = world.object(value) {
        Some(if let Port::Input(_) = **port { IN } else { OUT })
    } else {
        None
    }
}

fn port_mut(world: &mut World, value: Value) -> Option<&mut Port> {
    if let Object::Port(port) = &mut world.heap[value.address()?] {
        Some(port)
    } else {
        None
    }
}

/// The port in a list of optional arguments, or else the current one.
fn chosen(world: &mut World, optional: Value, wanted: usize) -> Fallible<Value> {
    let console = world.console[wanted];
    let [port] = if optional == Value::Nil {
        [world.dynamic(console).unwrap_or(console)]
    } else {
        world.operands(optional)?
    };
    if direction(world, port) == Some(wanted) {
        Ok(port)
    } else {
        Err(world.expected(["an input port", "an output port"][wanted], port))
    }
}

fn open(world: &mut World, name: Value, wanted: usize) -> Fallible<Value> {
    let path = world.text(name)?;
    let port = match wanted {
        IN => before_reading(path.as_ref())
            .and_then(|()| File::open(&path))
            .map(|file| {
                Port::Input(Some(Input {
                    source: Box::new(BufReader::new(file)),
                    pending: String::new(),
                }))
            }),
        _ => File::create(path).map(|file| Port::Output(Some(Box::new(BufWriter::new(file))))),
    };
    let port =
        port.map_err(|cause| world.error(&format!("cannot open the file ({cause}):"), &[name]))?;
    // A port that is lost while open is closed when it is collected, and files are scarce.
    world.heap.charge(8 << 10);
    Ok(world.create(Object::Port(Box::new(port))))
}

fn close(world: &mut World, port: Value) -> Fallible<()> {
    let flushed = match port_mut(world, port) {
        Some(Port::Output(output)) => output.take().map_or(Ok(()), |mut output| output.flush()),
        Some(Port::Input(input)) => {
            *input = None;
            Ok(())
        }
        None => Ok(()),
    };
    flushed.map_err(|cause| world.error(&format!("cannot write the file: {cause}"), &[]))
}

fn close_given(world: &mut World, arguments: Value, wanted: usize) -> Outcome {
    world.operands::<1>(arguments)?;
    chosen(world, arguments, wanted)
        .and_then(|port| close(world, port))
        .and(give(Value::Inert))
}

/// Calls a combiner with a file open, as the current port or else as its operand, and closes it after.
fn with_file(world: &mut World, arguments: Value, wanted: usize, is_current: bool) -> Outcome {
    let [name, combiner] = world.operands(arguments)?;
    if !world.is_combiner(combiner) {
        return Err(world.expected("a combiner", combiner));
    }
    let port = open(world, name, wanted)?;
    world.then(
        |world, result, [port, ..]| close(world, port).and(give(result)),
        &[port],
    );
    if !is_current {
        return Ok(Step::Combine(
            combiner,
            world.list_of(&[port]),
            world.environment(&[]),
        ));
    }
    world.with_dynamic(world.console[wanted], port);
    world.call_thunk(combiner)
}

fn write(world: &mut World, text: &str, optional: Value) -> Outcome {
    writing(world, optional, |output| output.write_all(text.as_bytes()))
}

/// Uses an output port. A program can catch the failure of a file, but not that of the console.
fn writing(
    world: &mut World,
    optional: Value,
    act: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
) -> Outcome {
    let port = chosen(world, optional, OUT)?;
    let Some(Port::Output(Some(output))) = port_mut(world, port) else {
        return Err(world.expected("an open port", port));
    };
    match act(output) {
        Ok(()) => give(Value::Inert),
        Err(cause) if port == world.console[OUT] => {
            Err(StepError::Fatal(Box::new(unwritten(cause))))
        }
        Err(cause) => Err(world.error(&format!("cannot write the file: {cause}"), &[])),
    }
}

fn reading(
    world: &mut World,
    optional: Value,
    read: fn(&mut World, &mut Input) -> Fallible<Value>,
) -> Outcome {
    let port = chosen(world, optional, IN)?;
    if port == world.console[IN] {
        // A prompt should be seen before its answer is waited for.
        world
            .flush_console()
            .map_err(|fault| StepError::Fatal(Box::new(fault)))?;
    }
    let taken = if let Some(Port::Input(input)) = port_mut(world, port) {
        input.take()
    } else {
        None
    };
    let mut input = taken.ok_or_else(|| world.expected("an open port", port))?;
    let value = read(world, &mut input);
    port_mut(world, port)
        .into_iter()
        .zip([input])
        .for_each(|(port, input)| *port = Port::Input(Some(input)));
    value.and_then(give)
}

/// Takes another line from the source, and says whether there was one.
fn refill(world: &mut World, input: &mut Input) -> Fallible<bool> {
    input
        .source
        .read_line(&mut input.pending)
        .map(|count| count > 0)
        .map_err(|cause| world.error(&format!("cannot read: {cause}"), &[]))
}

fn read_character(world: &mut World, input: &mut Input, consumes: bool) -> Fallible<Value> {
    if input.pending.is_empty() && !refill(world, input)? {
        return Ok(Value::EndOfFile);
    }
    Ok(if consumes {
        Some(input.pending.remove(0))
    } else {
        input.pending.chars().next()
    }
    .map_or(Value::EndOfFile, Value::Character))
}

fn read_datum(world: &mut World, input: &mut Input) -> Fallible<Value> {
    loop {
        let mut reader = Reader::new(&input.pending, Origin::Data);
        let (datum, position) = (reader.next(world), reader.position);
        let wants_more = datum.as_ref().map_or_else(
            |error| {
                error
                    .places
                    .first()
                    .is_some_and(|(span, _)| span.start == span.end)
            },
            Option::is_none,
        );
        if wants_more && refill(world, input)? {
            continue;
        }
        input.pending.drain(..position);
        return datum
            .map(|datum| datum.map_or(Value::EndOfFile, |(value, _)| value))
            .map_err(|error| world.error(&error.message, &[]));
    }
}
