//! A program as it was written, without its spelling: names are still names.
//!
//! Whoever builds an [`Expression`] keeps its depth within the nesting limit. An [`Object`] is flat,
//! so its depth needs no limit.

use arcstr::ArcStr;

use super::Parsed;
use crate::model::primitives::Primitive;
use crate::model::source::Span;
use crate::model::term::{Derived, Form, Term};
use crate::model::value::{Keys, Value};

/// What one text says.
#[derive(Default)]
pub struct Module<'a> {
    /// The files that it uses, as it names them.
    pub uses: Vec<(ArcStr, Span)>,
    pub definitions: Vec<Definition<'a>>,
    pub applications: Vec<Application<'a>>,
}

/// `def name(settings) pattern = body`. The span is the name's.
pub struct Definition<'a> {
    pub name: &'a str,
    pub span: Span,
    pub settings: Vec<(&'a str, Span)>,
    pub pattern: Option<Pattern<'a>>,
    pub body: Expression<'a>,
    /// All of its text, if it has names.
    pub text: Option<&'a str>,
}

/// Names for an argument or for its parts.
pub struct Pattern<'a> {
    pub parts: Parts<'a>,
    pub text: &'a str,
    pub span: Span,
}

/// What a [`Pattern`] takes apart.
pub enum Parts<'a> {
    /// Nothing: its text is a name, or `_`.
    None,
    /// `[a, b]`, or `[a, b, ..rest]`.
    Sequence(Vec<Pattern<'a>>, Option<Box<Pattern<'a>>>),
    /// `{price, count: n}`.
    Record(Vec<(ArcStr, Pattern<'a>)>),
}

impl<'a> Pattern<'a> {
    /// Its names, from the left.
    pub fn names(&self) -> Vec<(&'a str, Span)> {
        match &self.parts {
            Parts::None if self.text == "_" => Vec::new(),
            Parts::None => vec![(self.text, self.span)],
            Parts::Sequence(parts, rest) => {
                let parts = parts.iter().chain(rest.as_deref());
                parts.flat_map(Pattern::names).collect()
            }
            Parts::Record(fields) => fields.iter().flat_map(|(_, it)| it.names()).collect(),
        }
    }
}

/// `function : argument`, or a function for the input.
pub struct Application<'a> {
    pub function: Expression<'a>,
    pub argument: Option<Object<'a>>,
    pub span: Span,
}

/// A function, with its place.
pub struct Expression<'a> {
    pub shape: Shape<'a>,
    pub span: Span,
}

/// The ways to write a function. Most stand for the [`Form`] of the same name.
pub enum Shape<'a> {
    /// A definition or a primitive.
    Name(&'a str),
    Select(u64),
    SelectRight(u64),
    Field(ArcStr),
    Constant(Object<'a>),
    /// Of any length, and its stages may be compositions.
    Compose(Vec<Expression<'a>>),
    Construct(Vec<Expression<'a>>),
    Record(Keys, Vec<Expression<'a>>),
    Condition(Box<[Expression<'a>; 3]>),
    Bind(Box<Expression<'a>>, Object<'a>),
    While(Box<[Expression<'a>; 2]>),
    /// A functional of one function, by the form that it makes.
    Functional(fn(Term) -> Form, Box<Expression<'a>>),
    /// A functional of one function that calls itself: its symbol, and its body for an operand and that call.
    Recursion(&'static str, fn(Term, Term) -> Term, Box<Expression<'a>>),
    /// A functional of two functions.
    Keyed(Derived, Box<[Expression<'a>; 2]>),
    /// `f | g`: the stages of a composition, of which the last is applied first.
    Pipe(Vec<Expression<'a>>),
    /// An operator, its place, and its operands.
    Operation(Operator, Span, Box<[Expression<'a>; 2]>),
    /// `f(x, y)`.
    Setting(Box<Expression<'a>>, Vec<Expression<'a>>),
    /// `Y f`.
    Fixpoint(Box<Expression<'a>>),
    /// `e where { … }`.
    Where(Box<Expression<'a>>, Vec<Definition<'a>>),
    /// A condition that is a stage of a pipe, with no brackets round it.
    Loose(Box<Expression<'a>>),
}

/// What stands between two operands.
#[derive(Clone, Copy)]
pub enum Operator {
    And,
    Or,
    Primitive(&'static Primitive),
}

/// An object in postfix order: the parts of a sequence or record come before it.
pub struct Object<'a>(pub Vec<Piece<'a>>);

/// One step in building an [`Object`].
pub enum Piece<'a> {
    Value(Value),
    Function(Box<Expression<'a>>),
    /// A sequence of the last so many objects.
    Sequence(usize),
    /// A record of the last objects, one for each key.
    Record(Keys),
}

impl<'a> Shape<'a> {
    /// A function of this shape that stands at `span`.
    pub fn at(self, span: Span) -> Expression<'a> {
        Expression { shape: self, span }
    }
}

impl<'a> Object<'a> {
    /// An object that is one function.
    pub fn function(function: Expression<'a>) -> Object<'a> {
        Object(vec![Piece::Function(Box::new(function))])
    }

    /// The function that it is, if it is one.
    pub fn as_function(&self) -> Option<&Expression<'a>> {
        match &self.0[..] {
            [Piece::Function(function)] => Some(function),
            _ => None,
        }
    }

    /// Builds the value, with what `resolve` makes of each function in it.
    pub fn value<'s>(
        &'s self,
        mut resolve: impl FnMut(&'s Expression<'a>) -> Parsed<Value>,
    ) -> Parsed<Value> {
        let mut built = Vec::new();
        for piece in &self.0 {
            let value = match piece {
                Piece::Value(value) => value.clone(),
                Piece::Function(function) => resolve(function)?,
                Piece::Sequence(length) => built.drain(built.len() - length..).collect(),
                Piece::Record(keys) => {
                    let first = built.len() - keys.len();
                    Value::record(keys.clone(), built.drain(first..))
                }
            };
            built.push(value);
        }
        Ok(built.pop().unwrap_or_default())
    }
}
