//! A first-order lazy language, halfway between terms and instructions.

use std::sync::Arc;

use crate::machine::bytecode::{Instruction, Origin, Requirement, Site};
use crate::model::primitives::{Binary, Callback, Unary};
use crate::model::value::{Keys, RoutineId, Value};

/// A routine in the making. Its index is its [`RoutineId`].
#[derive(Clone)]
pub struct Function {
    pub origin: Option<Origin>,
    pub parameters: Vec<Parameter>,
    pub body: Body,
}

#[derive(Clone)]
pub enum Body {
    Expression(Expression),
    /// One instruction that works on the parameters in place.
    Instruction {
        instruction: Instruction,
        site: Arc<Site>,
        gives_sequence: bool,
    },
}

#[derive(Clone)]
pub struct Parameter {
    pub variable: Variable,
    /// Whether the result is undefined whenever this is.
    pub strict: bool,
    /// What is needed of the sequence here, if that is known without analysis.
    pub requirement: Option<Requirement>,
}

/// Bound once in its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(pub u32);

#[derive(Clone)]
pub enum Expression {
    Variable(Variable),
    Constant(Value),
    Unary(Unary, Box<Expression>, Arc<Site>),
    Binary(Binary, Box<[Expression; 2]>, Arc<Site>),
    /// A Rust function of a value that is wholly evaluated.
    Whole(Callback, Box<Expression>, Arc<Site>),
    /// The function at this site is undefined on this operand.
    Fail(Box<Expression>, Arc<Site>),
    /// Evaluates none of its parts, and nor do the next two.
    Sequence(Vec<Expression>),
    Record(Keys, Vec<Expression>),
    Cons(Box<[Expression; 2]>),
    If(Box<[Expression; 3]>, Arc<Site>),
    Call(RoutineId, Vec<Expression>),
    Block(Vec<Statement>, Box<Expression>),
    /// Counts an application of a primitive when it is evaluated.
    Count(Box<Expression>),
}

#[derive(Clone)]
pub struct Statement {
    pub variable: Variable,
    pub timing: Timing,
    pub value: Expression,
}

/// When a statement's value is computed.
#[derive(Clone)]
pub enum Timing {
    /// When it is first needed.
    Lazy,
    /// Before the statements that follow.
    Now,
    /// Never: it only declares the variable, so that a `Fill` can refer to it.
    Reserve,
    /// When it is first needed. The variable is declared already, and names a feedback loop.
    Fill(Origin),
}

impl Statement {
    /// Whether it is part of a feedback loop.
    pub fn is_loop(&self) -> bool {
        matches!(self.timing, Timing::Reserve | Timing::Fill(_))
    }
}

impl Default for Expression {
    fn default() -> Expression {
        Expression::Constant(Value::Empty)
    }
}

impl Expression {
    pub fn unary(operation: Unary, operand: Expression, site: &Arc<Site>) -> Expression {
        Expression::Unary(operation, Box::new(operand), site.clone())
    }

    pub fn binary(operation: Binary, operands: [Expression; 2], site: &Arc<Site>) -> Expression {
        Expression::Binary(operation, Box::new(operands), site.clone())
    }

    pub fn cons(first: Expression, rest: Expression) -> Expression {
        Expression::Cons(Box::new([first, rest]))
    }

    pub fn choice(
        test: Expression,
        then: Expression,
        otherwise: Expression,
        site: &Arc<Site>,
    ) -> Expression {
        Expression::If(Box::new([test, then, otherwise]), site.clone())
    }

    pub fn block(statements: Vec<Statement>, result: Expression) -> Expression {
        if statements.is_empty() {
            result
        } else {
            Expression::Block(statements, Box::new(result))
        }
    }

    /// Whether it is a value already, with nothing to compute or build.
    pub fn is_atom(&self) -> bool {
        matches!(self, Expression::Variable(_) | Expression::Constant(_))
    }

    /// Whether it only puts its parts together.
    pub fn is_constructor(&self) -> bool {
        matches!(
            self,
            Expression::Sequence(_) | Expression::Record(..) | Expression::Cons(_)
        )
    }

    /// The expressions directly inside this one.
    pub fn children(&self) -> impl Iterator<Item = &Expression> {
        use Expression::*;
        let (statements, parts): (&[Statement], &[Expression]) = match self {
            Variable(_) | Constant(_) => (&[], &[]),
            Unary(_, part, _) | Whole(_, part, _) | Fail(part, _) | Count(part) => {
                (&[], std::slice::from_ref(part))
            }
            Binary(_, parts, _) | Cons(parts) => (&[], &**parts),
            If(parts, _) => (&[], &**parts),
            Sequence(parts) | Record(_, parts) | Call(_, parts) => (&[], parts),
            Block(statements, result) => (statements, std::slice::from_ref(result)),
        };
        statements
            .iter()
            .map(|statement| &statement.value)
            .chain(parts)
    }

    /// The expressions directly inside this one, to be changed.
    pub fn children_mut(&mut self) -> impl Iterator<Item = &mut Expression> {
        use Expression::*;
        let (statements, parts): (&mut [Statement], &mut [Expression]) = match self {
            Variable(_) | Constant(_) => (&mut [], &mut []),
            Unary(_, part, _) | Whole(_, part, _) | Fail(part, _) | Count(part) => {
                (&mut [], std::slice::from_mut(part))
            }
            Binary(_, parts, _) | Cons(parts) => (&mut [], &mut **parts),
            If(parts, _) => (&mut [], &mut **parts),
            Sequence(parts) | Record(_, parts) | Call(_, parts) => (&mut [], parts),
            Block(statements, result) => (statements, std::slice::from_mut(result)),
        };
        statements
            .iter_mut()
            .map(|statement| &mut statement.value)
            .chain(parts)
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

impl Parameter {
    pub fn new(variable: Variable) -> Parameter {
        Parameter {
            variable,
            strict: false,
            requirement: None,
        }
    }
}

impl Function {
    /// Its body, unless that is a single instruction.
    pub fn expression(&self) -> Option<&Expression> {
        if let Body::Expression(expression) = &self.body {
            Some(expression)
        } else {
            None
        }
    }
}
