//! All that a running program has, and what primitives do with it.
//!
//! Garbage is collected only between steps, so a primitive may keep values in Rust's own variables.

use std::collections::HashMap;
use std::sync::Arc;

use super::number::Number;
use super::value::{Frame, Object, Resume, State, Symbol, Value};
use crate::languages::actors::{Address, Heap};
use crate::model::source::Span;
use crate::model::value::Fault;

/// What is to happen next. Its result goes to the [current continuation](World::continuation).
#[derive(Clone, Copy)]
pub enum Step {
    Return(Value),
    /// Evaluate an expression in an environment.
    Evaluate(Value, Address),
    /// Evaluate each element of a finite list, in any order, and list the results.
    EvaluateEach(Value, Address),
    /// Call a combiner on operands, in a dynamic environment.
    Combine(Value, Value, Address),
    /// Match a valid parameter tree to a value, binding in an environment. The result is inert.
    Match(Value, Value, Address),
    /// Pass a value abnormally to another continuation.
    Pass(Address, Value),
}

/// Why a primitive has no next step.
pub enum StepError {
    /// It signals an error, which guards may catch.
    Error(Value),
    /// The run cannot go on.
    Fatal(Box<Fault>),
}

pub type Fallible<T> = Result<T, StepError>;

pub type Outcome = Fallible<Step>;

/// The kind of the objects that describe errors. They hold a message, a list of irritants and a place.
pub const ERROR: &str = "error";

pub struct World {
    pub heap: Heap<Object>,
    /// Where the result of the present step goes.
    pub continuation: Address,
    pub ground: Address,
    pub root_continuation: Address,
    pub error_continuation: Address,
    /// The console's input port and output port.
    pub console: [Value; 2],
    /// The place of the combination that was last begun.
    pub place: Option<Span>,
    /// The name of the primitive that was last called, for its messages.
    pub caller: &'static str,
    /// How many primitives have been called.
    pub applications: u64,
    /// Values that only Rust holds.
    pub pinned: Vec<Value>,
    names: Vec<Arc<str>>,
    symbols: HashMap<Arc<str>, Symbol>,
}

impl World {
    /// A world whose ground environment is still empty.
    pub fn new(console: [Object; 2]) -> World {
        let mut heap = Heap::default();
        let root = heap.create(Object::Continuation {
            parent: None,
            depth: 0,
            frame: Frame::Root,
        });
        World {
            continuation: root,
            ground: heap.create(Object::Environment(Default::default())),
            root_continuation: root,
            error_continuation: heap.create(Object::Continuation {
                parent: Some(root),
                depth: 1,
                frame: Frame::Error,
            }),
            console: console.map(|port| Value::Object(heap.create(port))),
            heap,
            place: None,
            caller: "",
            applications: 0,
            pinned: Vec::new(),
            names: Vec::new(),
            symbols: HashMap::new(),
        }
    }

    /// Frees what neither the world nor `roots` can reach.
    pub fn collect(&mut self, roots: impl IntoIterator<Item = Value>) {
        let values = roots
            .into_iter()
            .chain(self.console)
            .chain(self.pinned.iter().copied());
        self.heap.collect(
            values
                .filter_map(Value::address)
                .chain([self.continuation, self.ground, self.error_continuation])
                .collect(),
        );
    }

    /// Any object but a pair.
    #[inline(always)]
    pub fn create(&mut self, object: Object) -> Value {
        Value::Object(self.heap.create(object))
    }

    /// The object of any value but a pair, or `Vacant` if it has none.
    #[inline(always)]
    pub fn object(&self, value: Value) -> &Object {
        if let Value::Object(address) = value {
            &self.heap[address]
        } else {
            &Object::Vacant
        }
    }

    pub fn symbol(&mut self, name: &str) -> Symbol {
        self.symbols.get(name).copied().unwrap_or_else(|| {
            let (symbol, name) = (Symbol(self.names.len() as u32), Arc::<str>::from(name));
            self.names.push(name.clone());
            self.symbols.insert(name, symbol);
            symbol
        })
    }

    /// A symbol that no text can name.
    pub fn unique_symbol(&mut self) -> Symbol {
        self.names.push("keyed-static-variable".into());
        Symbol(self.names.len() as u32 - 1)
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        &self.names[symbol.0 as usize]
    }

    pub fn number(&mut self, number: Number) -> Value {
        self.heap.charge(number.bytes());
        number.as_small().map_or_else(
            || self.create(Object::Number(Box::new(number))),
            Value::Integer,
        )
    }

    /// The applicative that calls `resume` on its arguments and `state`.
    pub fn closure(&mut self, resume: Resume, state: &[Value]) -> Value {
        let operative = self.create(Object::Closure(resume, padded(state)));
        self.create(Object::Applicative(operative))
    }

    /// The combiner inside a value that must be an applicative.
    pub fn unwrap(&mut self, value: Value) -> Fallible<Value> {
        if let Object::Applicative(combiner) = self.object(value) {
            Ok(*combiner)
        } else {
            Err(self.expected("an applicative", value))
        }
    }

    /// Whether it is an operative or an applicative.
    pub fn is_combiner(&self, value: Value) -> bool {
        matches!(
            self.object(value),
            Object::Primitive(_)
                | Object::Closure(..)
                | Object::Compound { .. }
                | Object::Applicative(_)
        )
    }

    /// A child of `parent`.
    #[inline(always)]
    pub fn extend(&mut self, parent: Address, frame: Frame) -> Address {
        let depth = self.link(parent).1 + 1;
        self.heap.create(Object::Continuation {
            parent: Some(parent),
            depth,
            frame,
        })
    }

    /// A continuation's parent and depth.
    #[inline(always)]
    pub fn link(&self, continuation: Address) -> (Option<Address>, u32) {
        if let Object::Continuation { parent, depth, .. } = self.heap[continuation] {
            (parent, depth)
        } else {
            (None, 0)
        }
    }

    /// Has the result of the next step given to `resume`, with up to four values of `state`.
    #[inline(always)]
    pub fn then(&mut self, resume: Resume, state: &[Value]) {
        self.continuation = self.extend(self.continuation, Frame::Resume(resume, padded(state)));
    }

    /// Binds a keyed dynamic variable for the extent of the next step.
    pub fn with_dynamic(&mut self, key: Value, value: Value) {
        self.continuation = self.extend(self.continuation, Frame::Dynamic { key, value });
    }

    /// The value of a keyed dynamic variable here, if it has one.
    pub fn dynamic(&self, wanted: Value) -> Option<Value> {
        self.ancestry(self.continuation)
            .find_map(|continuation| match self.heap[continuation] {
                Object::Continuation {
                    frame: Frame::Dynamic { key, value },
                    ..
                } if key == wanted => Some(value),
                _ => None,
            })
    }

    /// A continuation, and then its ancestors.
    pub fn ancestry(&self, continuation: Address) -> impl Iterator<Item = Address> {
        std::iter::successors(Some(continuation), |continuation| {
            self.link(*continuation).0
        })
    }

    /// The step that calls a combiner with no operands, in an environment that has nothing in it.
    pub fn call_thunk(&mut self, combiner: Value) -> Outcome {
        Ok(Step::Combine(combiner, Value::Nil, self.environment(&[])))
    }

    /// The step that evaluates each element of a list, which may be cyclic, and gives a list of that shape.
    #[inline]
    pub fn evaluate_all(&mut self, expressions: Value, environment: Address) -> Outcome {
        if self.is_short_list(expressions) {
            return Ok(Step::EvaluateEach(expressions, environment));
        }
        let list = self.list(expressions)?;
        let encycle = |world: &mut World, results: Value, [cycle, ..]: State| {
            let (elements, Value::Integer(cycle)) = (world.list(results)?.elements, cycle) else {
                return Ok(Step::Return(results));
            };
            Ok(Step::Return(world.cyclic_list(&elements, cycle as usize)))
        };
        if list.cycle > 0 {
            self.then(encycle, &[Value::Integer(list.cycle as i64)]);
        }
        Ok(Step::EvaluateEach(
            self.list_of(&list.elements),
            environment,
        ))
    }

    /// The step that evaluates a list of expressions in order, the last as a tail call.
    #[inline]
    pub fn sequence(&mut self, body: Value, environment: Address) -> Outcome {
        match self.pair(body) {
            None if body == Value::Nil => Ok(Step::Return(Value::Inert)),
            None => Err(self.error("a body must be a list", &[body])),
            Some((first, rest)) => {
                if rest != Value::Nil {
                    self.then(
                        |world, _, [rest, environment, ..]| {
                            world
                                .expect_environment(environment)
                                .and_then(|own| world.sequence(rest, own))
                        },
                        &[rest, Value::Object(environment)],
                    );
                }
                Ok(Step::Evaluate(first, environment))
            }
        }
    }

    /// The error with this message and these irritants.
    #[cold]
    pub fn error(&mut self, message: &str, irritants: &[Value]) -> StepError {
        let [start, end] = self.place.map_or([Value::Nil; 2], |span| {
            [span.start, span.end].map(|at| Value::Integer(at.into()))
        });
        let contents = [
            self.string(message, false),
            self.list_of(irritants),
            start,
            end,
        ];
        StepError::Error(self.create(Object::Opaque {
            kind: ERROR,
            contents,
        }))
    }

    /// The error of the present primitive, which needs `what` and was given `found`.
    #[cold]
    pub fn expected(&mut self, what: &str, found: Value) -> StepError {
        self.error(
            &format!("`{}` expects {what}, and got", self.caller),
            &[found],
        )
    }
}

#[inline(always)]
fn padded(values: &[Value]) -> State {
    std::array::from_fn(|index| values.get(index).copied().unwrap_or(Value::Nil))
}
