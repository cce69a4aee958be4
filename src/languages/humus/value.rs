//! Humus values, and the cells of the heap that they refer to.

use std::borrow::Cow;
use std::sync::Arc;

use dashu_int::IBig;

use crate::languages::actors::{Address, Behaviour, Heap};

/// How many characters of a value go into the log.
const LOGGED_CHARACTERS: usize = 200;

pub type Name = Arc<str>;

/// Names in sorted order. A name has no value until its statement has run.
pub type Bindings = Vec<(Name, Option<Value>)>;

#[derive(Clone, Default)]
pub enum Value {
    #[default]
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
    /// The index of its code, and its scope.
    Function(usize, Address),
    Block(usize, Address),
}

/// Pairs and scopes share the actors' heap, so that cycles are collected and nothing is freed by recursion.
#[derive(Default)]
pub enum Cell {
    #[default]
    Free,
    Actor(Name, Value),
    Pair(Value, Value),
    /// The enclosing scope and the names of this one.
    Scope(Option<Address>, Bindings),
}

impl Behaviour for Cell {
    fn acquaintances(&self, found: &mut Vec<Address>) {
        match self {
            Cell::Free => {}
            Cell::Actor(_, behaviour) => found.extend(behaviour.address()),
            Cell::Pair(head, tail) => {
                found.extend(head.address().into_iter().chain(tail.address()))
            }
            Cell::Scope(outer, names) => {
                found.extend(
                    names
                        .iter()
                        .filter_map(|(_, value)| value.as_ref()?.address())
                        .chain(*outer),
                );
            }
        }
    }
}

impl Value {
    pub fn address(&self) -> Option<Address> {
        match self {
            Value::Actor(cell)
            | Value::Pair(cell)
            | Value::Function(_, cell)
            | Value::Block(_, cell) => Some(*cell),
            _ => None,
        }
    }

    pub fn is_actor(&self) -> bool {
        matches!(self, Value::Actor(_) | Value::Device(_))
    }

    pub fn halves<'a>(&self, heap: &'a Heap<Cell>) -> Option<(&'a Value, &'a Value)> {
        if let Cell::Pair(head, tail) = &heap[self.address()?] {
            Some((head, tail))
        } else {
            None
        }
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
                (Function(a, here), Function(b, there)) | (Block(a, here), Block(b, there)) => {
                    a == b && here == there
                }
                _ => {
                    let Some((a, b)) = left.halves(heap).zip(right.halves(heap)) else {
                        return false;
                    };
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

    /// The text that `println` writes. It comes in pieces, since shared pairs can make it far larger than the value.
    pub fn pieces<'a>(&'a self, heap: &'a Heap<Cell>) -> impl Iterator<Item = Cow<'a, str>> {
        let mut waiting = vec![Ok(self)];
        std::iter::from_fn(move || {
            let value = match waiting.pop()? {
                Ok(value) => value,
                Err(text) => return Some(Cow::Borrowed(text)),
            };
            Some(Cow::Borrowed(match value {
                Value::Undefined => "?",
                Value::Nil => "NIL",
                Value::Boolean(true) => "TRUE",
                Value::Boolean(false) => "FALSE",
                Value::Integer(integer) => return Some(integer.to_string().into()),
                Value::Symbol(name) => return Some(format!("#{name}").into()),
                Value::Primitive(name) | Value::Device(name) => name,
                Value::Function(..) => "<function>",
                Value::Block(..) => "<block>",
                Value::Actor(cell) | Value::Pair(cell) => match &heap[*cell] {
                    Cell::Actor(name, _) => name,
                    Cell::Pair(head, tail) => {
                        let (open, close) = if let Value::Pair(_) = head {
                            ("(", "), ")
                        } else {
                            ("", ", ")
                        };
                        waiting.extend([Ok(tail), Err(close), Ok(head)]);
                        open
                    }
                    Cell::Scope(..) | Cell::Free => "",
                },
            }))
        })
    }

    /// The start of that text, for the log.
    pub fn show(&self, heap: &Heap<Cell>) -> String {
        let mut text = String::new();
        for piece in self.pieces(heap) {
            text += &piece;
            if let Some((end, _)) = text.char_indices().nth(LOGGED_CHARACTERS) {
                return format!("{}…", &text[..end]);
            }
        }
        text
    }
}
