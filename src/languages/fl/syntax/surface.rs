//! FL as it is written, with names, patterns and special notations.
//!
//! Every node knows its height, and none that is too high can be made. That bounds all later recursion.

use arcstr::ArcStr;

use super::Parsed;
use crate::languages::cursor::DEEPEST_NESTING;
use crate::languages::fl::primitive::Named;
use crate::model::source::{Diagnostic, Span};
use crate::model::value::Value;

/// The error for passing [`DEEPEST_NESTING`]. Each further operator of a chain is one level deeper.
pub fn too_deep(span: Span) -> Diagnostic {
    let error = Diagnostic::error(format!(
        "expressions are nested or chained more than {DEEPEST_NESTING} deep"
    ));
    error.at(span).help("give a part a name of its own")
}

/// One text: definitions, an expression, or the first and then the second.
pub struct Text {
    pub environment: Environment,
    pub main: Option<Tree>,
}

/// A name, with its place.
#[derive(Clone)]
pub struct Name {
    pub text: ArcStr,
    pub span: Span,
}

/// A form, with its place.
pub struct Node<T> {
    pub form: Box<T>,
    pub span: Span,
    height: usize,
}

impl<T> Node<T> {
    fn over(form: T, span: Span, below: usize) -> Parsed<Node<T>> {
        if below < DEEPEST_NESTING {
            Ok(Node {
                form: Box::new(form),
                span,
                height: below + 1,
            })
        } else {
            Err(too_deep(span))
        }
    }
}

/// An expression or a pattern.
pub type Tree = Node<Form>;

pub enum Form {
    Atom(Value),
    String(String),
    Name(Name),
    Sequence(Vec<Tree>),
    /// `f:x`.
    Apply(Tree, Tree),
    /// `f'`, with the number of primes.
    Lifted(usize, Tree),
    /// `~x`, with the number of primes.
    Constant(usize, Tree),
    /// `[f, g]`, `⟦p, q⟧` or `f :' x`: a primitive, with a number of primes, on a sequence.
    Combination(Named, usize, Vec<Tree>),
    /// The left operand, the function and the right operand.
    Infix([Tree; 3]),
    Condition {
        primes: usize,
        test: Tree,
        then: Tree,
        otherwise: Option<Tree>,
    },
    /// `name.` or `name.p`.
    Dotted(Name, Option<Tree>),
    /// `λ(p) e`.
    Lambda(Function),
    Where(Tree, Environment),
}

/// A body, after the patterns of lambdas and a guard for the next argument.
pub struct Function {
    /// What its exceptions call it.
    pub name: Name,
    pub parameters: Vec<Tree>,
    pub guard: Option<Tree>,
    pub body: Tree,
}

/// Something that binds names.
pub type Environment = Node<Binder>;

pub enum Binder {
    /// `def`, or `nrdef` if it does not see the list that it stands in.
    Definition {
        function: Function,
        is_recursive: bool,
    },
    Type(Name, Tree),
    List(Vec<Environment>),
    Where(Environment, Environment),
    Uses(Environment, Environment),
    Union(Environment, Environment),
    Export(Vec<Name>, Environment),
    Hide(Vec<Name>, Environment),
    Library(String),
    Primitives,
}

fn highest<'a, T: 'a>(nodes: impl IntoIterator<Item = &'a Node<T>>) -> usize {
    nodes.into_iter().map(|node| node.height).max().unwrap_or(0)
}

impl Function {
    fn height(&self) -> usize {
        self.parameters.len()
            + highest(
                self.parameters
                    .iter()
                    .chain(&self.guard)
                    .chain([&self.body]),
            )
    }
}

impl Form {
    /// A tree of this form that stands at `span`, unless it would be too high.
    pub fn at(self, span: Span) -> Parsed<Tree> {
        let below = match &self {
            Form::Atom(_) | Form::String(_) | Form::Name(_) => 0,
            Form::Sequence(parts) => highest(parts),
            Form::Apply(function, argument) => highest([function, argument]),
            Form::Lifted(primes, inner) | Form::Constant(primes, inner) => primes + inner.height,
            Form::Combination(_, primes, parts) => primes + highest(parts),
            Form::Infix(parts) => highest(parts),
            Form::Condition {
                primes,
                test,
                then,
                otherwise,
            } => primes + highest([test, then]).max(highest(otherwise)),
            Form::Dotted(_, predicate) => highest(predicate),
            Form::Lambda(function) => function.height(),
            Form::Where(body, environment) => body.height.max(environment.height),
        };
        Node::over(self, span, below)
    }
}

impl Binder {
    /// An environment of this form that stands at `span`, unless it would be too high.
    pub fn at(self, span: Span) -> Parsed<Environment> {
        let below = match &self {
            Binder::Definition { function, .. } => function.height(),
            Binder::Type(_, pattern) => pattern.height,
            Binder::List(entries) => highest(entries),
            Binder::Where(left, right) | Binder::Uses(left, right) | Binder::Union(left, right) => {
                highest([left, right])
            }
            Binder::Export(_, inner) | Binder::Hide(_, inner) => inner.height,
            Binder::Library(_) | Binder::Primitives => 0,
        };
        Node::over(self, span, below)
    }
}
