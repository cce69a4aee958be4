//! Kernel's objects. A [`Value`] is a word or two, and refers to an [`Object`] if it needs more.

use std::io::{BufRead, Write};

use super::environment::Environment;
use super::ground::Entry;
use super::number::Number;
use super::world::{Outcome, World};
use crate::languages::actors::{Address, Behaviour};
use crate::model::source::Span;

/// A reference to an object. `==` is identity, which is `eq?` on all but applicatives and numbers in the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Nil,
    Inert,
    Ignore,
    EndOfFile,
    Boolean(bool),
    /// An exact integer that fits a machine word.
    Integer(i64),
    Character(char),
    Symbol(Symbol),
    Pair(Address),
    /// Any other object in the heap.
    Object(Address),
}

/// A name, by its place in the world's table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub u32);

/// What a primitive or a continuation remembers. Unused places hold `Nil`.
pub type State = [Value; 4];

/// Goes on with a value, or with a combiner's operands, and with what was remembered.
pub type Resume = fn(&mut World, Value, State) -> Outcome;

#[derive(Default)]
pub enum Object {
    /// The room that a collected object has left.
    #[default]
    Vacant,
    /// `span` is its place in a source, if it was read from one.
    Pair {
        car: Value,
        cdr: Value,
        is_mutable: bool,
        span: Option<Span>,
    },
    Environment(Environment),
    /// An operative of the ground environment.
    Primitive(&'static Entry),
    /// An operative that a primitive has made. It ignores the dynamic environment.
    Closure(Resume, State),
    /// What `$vau` makes. The body is a list of expressions.
    Compound {
        parameters: Value,
        dynamic: Value,
        body: Value,
        environment: Address,
    },
    Applicative(Value),
    /// `depth` counts its ancestors.
    Continuation {
        parent: Option<Address>,
        depth: u32,
        frame: Frame,
    },
    /// Never one that a [`Value::Integer`] could hold.
    Number(Box<Number>),
    String(Array<char>),
    Vector(Array<Value>),
    Bytevector(Array<u8>),
    Port(Box<Port>),
    /// An object that only the primitives which made it can open. `kind` is how it is written.
    Opaque {
        kind: &'static str,
        contents: State,
    },
}

/// The contents of a string, a vector or a bytevector. Its length never changes.
pub struct Array<T> {
    pub elements: Vec<T>,
    pub is_mutable: bool,
}

/// The clauses on one side of a guarded continuation.
#[derive(Clone, Copy)]
pub struct Guards {
    /// A list of pairs, each of a selector and its interceptor's operative.
    pub clauses: Value,
    /// The dynamic environment of the call that made them, and so of their interceptors.
    pub environment: Address,
}

/// What a continuation does with its value.
#[derive(Clone, Copy)]
pub enum Frame {
    /// Ends the program.
    Root,
    /// Ends the run with an error.
    Error,
    /// Ends the evaluation of one expression of the program.
    Finish,
    Resume(Resume, State),
    /// Passes it on. These guards may intercept a pass that enters here.
    Entry(Guards),
    /// Passes it on. These guards may intercept a pass that leaves here.
    Exit(Guards),
    /// Passes it on. Below here, a keyed dynamic variable has this value.
    Dynamic {
        key: Value,
        value: Value,
    },
    /// Waits for the two answers of a fork.
    Join(Join),
    /// Tells its parent, a join, which of the two answers it has.
    Tag(usize),
}

/// Two requests that are under way at once.
#[derive(Clone, Copy)]
pub struct Join {
    /// For each, the actor that is asked.
    pub targets: [Value; 2],
    /// For each, its answer once there is one. For a match, the value to be matched until then.
    pub values: [Value; 2],
    pub progress: [Progress; 2],
    pub environment: Address,
    /// Whether the requests are to match, and not to evaluate a list's head and tail.
    pub is_match: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    /// It has not been sent, or a jump has cancelled it.
    Idle,
    Asked,
    Answered,
}

/// `None` is a port that has been closed.
pub enum Port {
    Input(Option<Input>),
    Output(Option<Box<dyn Write + Send>>),
}

pub struct Input {
    pub source: Box<dyn BufRead + Send>,
    /// What has been taken from the source and not yet read.
    pub pending: String,
}

impl Value {
    /// Where its object is, if it has one.
    #[inline(always)]
    pub fn address(self) -> Option<Address> {
        if let Value::Pair(address) | Value::Object(address) = self {
            Some(address)
        } else {
            None
        }
    }
}

impl Behaviour for Object {
    fn acquaintances(&self, found: &mut Vec<Address>) {
        let values: &[Value] = match self {
            Object::Vacant
            | Object::Primitive(_)
            | Object::Number(_)
            | Object::String(_)
            | Object::Bytevector(_)
            | Object::Port(_) => &[],
            Object::Vector(vector) => &vector.elements,
            Object::Pair { car, cdr, .. } => &[*car, *cdr],
            Object::Environment(environment) => return environment.acquaintances(found),
            Object::Closure(_, state)
            | Object::Opaque {
                contents: state, ..
            } => state,
            Object::Compound {
                parameters,
                body,
                environment,
                ..
            } => &[*parameters, *body, Value::Object(*environment)],
            Object::Applicative(combiner) => &[*combiner],
            Object::Continuation { parent, frame, .. } => {
                found.extend(parent);
                match frame {
                    Frame::Root | Frame::Error | Frame::Finish | Frame::Tag(_) => &[],
                    Frame::Resume(_, state) => state,
                    Frame::Entry(guards) | Frame::Exit(guards) => {
                        &[guards.clauses, Value::Object(guards.environment)]
                    }
                    Frame::Dynamic { key, value } => &[*key, *value],
                    Frame::Join(Join {
                        targets: [a, b],
                        values: [c, d],
                        environment,
                        ..
                    }) => &[*a, *b, *c, *d, Value::Object(*environment)],
                }
            }
        };
        found.extend(values.iter().filter_map(|value| value.address()));
    }

    #[inline(always)]
    fn weight(&self) -> usize {
        match self {
            Object::Vector(vector) => vector.elements.len() / 8,
            _ => 0,
        }
    }
}
