//! FL with its names resolved and its special notations gone: applications and sequences.
//!
//! Evaluation is leftmost-innermost, and the first exception ends it. Every notation is an application
//! of a [`Primitive`]: `[f, g]` is `cons:<f, g>`, `f + g` is `+:<f, g>`, `~x` is `K:x` and `f'` is `lift:f`.
//! A pattern is its predicate, and each name that it defines is a composition of selectors.

use arcstr::ArcStr;

use super::primitive::Primitive;
use crate::model::source::{Diagnostic, Span};
use crate::model::value::Value;

/// What some texts say.
#[derive(Clone, Default)]
pub struct Program {
    /// Every definition of every scope. [`Shape::Call`] indexes this.
    pub definitions: Vec<Definition>,
    /// The names that the outermost environment exports, each with its definition.
    pub exports: Vec<(ArcStr, usize)>,
    /// The expression to evaluate, unless the text is only an environment.
    pub main: Option<Expression>,
    /// What is allowed, and probably not meant.
    pub warnings: Vec<Diagnostic>,
}

/// A function that evaluates its body each time that it is applied, and applies the value.
#[derive(Clone)]
pub struct Definition {
    pub name: ArcStr,
    /// Where the name stands.
    pub span: Span,
    pub body: Expression,
    /// How many lambdas enclose it. The body may use their arguments.
    pub depth: usize,
}

/// An expression, with its place.
#[derive(Clone)]
pub struct Expression {
    pub shape: Shape,
    pub span: Span,
}

#[derive(Clone)]
pub enum Shape {
    /// A number, a truth value, or a character, which is a text of one character.
    Atom(Value),
    /// `<a, b>`, or a string, which is a sequence of characters.
    Sequence(Vec<Expression>),
    Primitive(Primitive),
    /// A definition, as a function.
    Call(usize),
    /// `f:x`. If `f` is no function, it raises `<"apply", "arg1", <f, x>>`.
    Apply(Box<[Expression; 2]>),
    /// The function that evaluates this expression. A lambda's pattern is a condition round it.
    Lambda(Box<Expression>),
    /// The argument of an enclosing lambda, counted from zero for the outermost.
    Argument(usize),
}

impl Shape {
    /// An expression of this shape that stands at `span`.
    pub fn at(self, span: Span) -> Expression {
        Expression { shape: self, span }
    }
}

impl Expression {
    /// The expressions directly inside this one.
    pub fn children(&self) -> &[Expression] {
        match &self.shape {
            Shape::Sequence(parts) => parts,
            Shape::Apply(parts) => &**parts,
            Shape::Lambda(body) => std::slice::from_ref(body),
            Shape::Atom(_) | Shape::Primitive(_) | Shape::Call(_) | Shape::Argument(_) => &[],
        }
    }

    /// This expression and all those inside it.
    pub fn descendants(&self) -> impl Iterator<Item = &Expression> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending
                .pop()
                .inspect(|expression| pending.extend(expression.children()))
        })
    }
}
