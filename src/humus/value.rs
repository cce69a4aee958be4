//! Humus values, and the cells of the heap that they refer to.

use std::collections::BTreeMap;
use std::sync::Arc;

use dashu_int::IBig;

use super::syntax::{Name, Statement, Term};
use crate::actors::{Address, Behaviour, Heap};

#[derive(Clone)]
pub enum Value {
    Undefined,
    Nil,
    Boolean(bool),
    Integer(IBig),
    Symbol(Name),
    Primitive(&'static str),
    /// A built-in actor.
    Device(&'static str),
    Actor(Address),
    Pair(Address),
    Function(Arc<(Term, Term)>, Address),
    Block(Arc<[Statement]>, Address),
}

/// Pairs and scopes share the actors' heap, so that cycles are collected and nothing is freed by recursion.
#[derive(Default)]
pub enum Cell {
    #[default]
    Free,
    Actor(Name, Value),
    Pair(Value, Value),
    /// The enclosing scope and the names of this one. A name has no value until its statement has run.
    Scope(Option<Address>, BTreeMap<Name, Option<Value>>),
}

impl Behaviour for Cell {
    fn acquaintances(&self, found: &mut Vec<Address>) {
        match self {
            Cell::Free => {}
            Cell::Actor(_, behaviour) => found.extend(behaviour.address()),
            Cell::Pair(head, tail) => found.extend(head.address().into_iter().chain(tail.address())),
            Cell::Scope(outer, names) => {
                found.extend(names.values().flatten().filter_map(Value::address).chain(*outer));
            }
        }
    }
}

impl Value {
    pub fn address(&self) -> Option<Address> {
        match self {
            Value::Actor(cell) | Value::Pair(cell) | Value::Function(_, cell) | Value::Block(_, cell) => Some(*cell),
            _ => None,
        }
    }

    pub fn halves<'a>(&self, heap: &'a Heap<Cell>) -> Option<(&'a Value, &'a Value)> {
        if let Cell::Pair(head, tail) = &heap[self.address()?] { Some((head, tail)) } else { None }
    }

    /// Pairs are compared by their parts; actors, functions and blocks by identity.
    pub fn equals(&self, other: &Value, heap: &Heap<Cell>) -> bool {
        use Value::*;
        let (mut next, mut waiting) = (Some((self, other)), Vec::new());
        while let Some((left, right)) = next {
            let is_equal = match (left, right) {
                (Undefined, Undefined) | (Nil, Nil) => true,
                (Boolean(a), Boolean(b)) => a == b,
                (Integer(a), Integer(b)) => a == b,
                (Symbol(a), Symbol(b)) => a == b,
                (Primitive(a), Primitive(b)) | (Device(a), Device(b)) => a == b,
                (Actor(a), Actor(b)) | (Pair(a), Pair(b)) if a == b => true,
                (Function(a, here), Function(b, there)) => Arc::ptr_eq(a, b) && here == there,
                (Block(a, here), Block(b, there)) => Arc::ptr_eq(a, b) && here == there,
                _ => {
                    let Some((a, b)) = left.halves(heap).zip(right.halves(heap)) else { return false };
                    waiting.extend([(a.1, b.1), (a.0, b.0)]);
                    true
                }
            };
            if !is_equal {
                return false;
            }
            next = waiting.pop();
        }
        true
    }

    /// The text that `println` writes.
    pub fn show(&self, heap: &Heap<Cell>) -> String {
        let (mut text, mut waiting) = (String::new(), vec![Ok(self)]);
        while let Some(piece) = waiting.pop() {
            match piece {
                Err(punctuation) => text.push_str(punctuation),
                Ok(Value::Undefined) => text.push('?'),
                Ok(Value::Nil) => text.push_str("NIL"),
                Ok(Value::Boolean(truth)) => text.push_str(if *truth { "TRUE" } else { "FALSE" }),
                Ok(Value::Integer(integer)) => text.push_str(&integer.to_string()),
                Ok(Value::Symbol(name)) => text.extend(["#", name]),
                Ok(Value::Primitive(name) | Value::Device(name)) => text.push_str(name),
                Ok(Value::Function(..)) => text.push_str("<function>"),
                Ok(Value::Block(..)) => text.push_str("<block>"),
                Ok(Value::Actor(cell) | Value::Pair(cell)) => match &heap[*cell] {
                    Cell::Actor(name, _) => text.push_str(name),
                    Cell::Pair(head @ Value::Pair(_), tail) => {
                        waiting.extend([Ok(tail), Err("), "), Ok(head), Err("(")]);
                    }
                    Cell::Pair(head, tail) => waiting.extend([Ok(tail), Err(", "), Ok(head)]),
                    _ => {}
                },
            }
        }
        text
    }
}

/// The names of the built-in functions.
pub const PRIMITIVES: &str = "add sub mul div mod neg compare less less_equal greater greater_equal eq not and or \
                              is_boolean is_number is_function is_actor is_pair";

/// Applies a built-in function.
pub fn primitive(name: &str, argument: &Value, heap: &Heap<Cell>) -> Value {
    use Value::*;
    match (name, argument, argument.halves(heap)) {
        ("is_boolean", ..) => Boolean(matches!(argument, Boolean(_))),
        ("is_number", ..) => Boolean(matches!(argument, Integer(_))),
        ("is_function", ..) => Boolean(matches!(argument, Function(..) | Primitive(_))),
        ("is_actor", ..) => Boolean(matches!(argument, Actor(_) | Device(_))),
        ("is_pair", ..) => Boolean(matches!(argument, Pair(_))),
        ("neg", Integer(a), _) => Integer(-a),
        ("not", Boolean(a), _) => Boolean(!a),
        ("eq", _, Some((a, b))) => Boolean(a.equals(b, heap)),
        ("and", _, Some((Boolean(a), Boolean(b)))) => Boolean(*a && *b),
        ("or", _, Some((Boolean(a), Boolean(b)))) => Boolean(*a || *b),
        (_, _, Some((Integer(a), Integer(b)))) => match name {
            "add" => Integer(a + b),
            "sub" => Integer(a - b),
            "mul" => Integer(a * b),
            "div" if !b.is_zero() => Integer(a / b),
            "mod" if !b.is_zero() => Integer(a % b),
            "compare" => Integer((a.cmp(b) as i8).into()),
            "less" => Boolean(a < b),
            "less_equal" => Boolean(a <= b),
            "greater" => Boolean(a > b),
            "greater_equal" => Boolean(a >= b),
            _ => Undefined,
        },
        _ => Undefined,
    }
}
