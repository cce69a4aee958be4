//! A first-order lazy language, halfway between terms and instructions.

use std::cell::Cell;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use crate::machine::bytecode::{Instruction, Origin, Requirement, Site};
use crate::model::primitives::{Binary, Callback, Unary};
use crate::model::term::Term;
use crate::model::value::{Keys, RoutineId, Value};

/// A routine in the making. Its index is its [`RoutineId`].
#[derive(Clone, Default)]
pub struct Function {
    pub origin: Option<Origin>,
    pub parameters: Vec<Parameter>,
    pub body: Body,
    /// The stream nodes whose work it does, or the call of the definition that it stands for.
    pub stages: Vec<Term>,
    /// For a primitive, an expression of the same meaning, which a schedule can take in.
    pub twin: Option<RoutineId>,
    /// Whether it is known to go through a stream token by token, giving another or as part of a schedule.
    pub is_process: bool,
    /// Whether it may make each token from the one before, and keep only that.
    pub is_recurrence: bool,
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

/// The supply of a program's variables.
#[derive(Default)]
pub struct Variables(Cell<u32>);

impl Variables {
    pub fn fresh(&self) -> Variable {
        Variable(self.0.replace(self.0.get() + 1))
    }
}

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
    /// The declaration of a variable that a feedback loop goes on to fill.
    pub fn reserve(variable: Variable) -> Statement {
        Statement {
            variable,
            timing: Timing::Reserve,
            value: Expression::default(),
        }
    }

    /// Whether it is part of a feedback loop.
    pub fn is_loop(&self) -> bool {
        matches!(self.timing, Timing::Reserve | Timing::Fill(_))
    }
}

impl Default for Body {
    fn default() -> Body {
        Body::Expression(Expression::default())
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

    /// The statements of all the blocks in it.
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.descendants().flat_map(|part| match part {
            Expression::Block(statements, _) => &statements[..],
            _ => &[],
        })
    }

    /// Whether it is a block that makes a feedback loop.
    pub fn is_loop(&self) -> bool {
        matches!(self, Expression::Block(statements, _) if statements.iter().any(Statement::is_loop))
    }

    /// The routine of each call in it.
    pub fn callees(&self) -> impl Iterator<Item = RoutineId> {
        self.descendants().filter_map(|part| match part {
            Expression::Call(routine, _) => Some(*routine),
            _ => None,
        })
    }

    /// The variables of which it takes the tail.
    pub fn streams(&self) -> Vec<Variable> {
        let mut streams = Vec::new();
        for part in self.descendants() {
            if let Expression::Unary(Unary::Tail, operand, _) = part
                && let Expression::Variable(variable) = **operand
            {
                streams.push(variable);
            }
        }
        streams
    }

    pub fn reads_any(&self, variables: &[Variable]) -> bool {
        match self {
            Expression::Variable(variable) => variables.contains(variable),
            _ => self.children().any(|child| child.reads_any(variables)),
        }
    }

    /// The variables that it reads and does not bind, in ascending order.
    pub fn free_variables(&self) -> Vec<Variable> {
        let mut free = BTreeSet::new();
        for part in self.descendants() {
            if let Expression::Variable(variable) = part {
                free.insert(*variable);
            }
        }
        for statement in self.statements() {
            free.remove(&statement.variable);
        }
        free.into_iter().collect()
    }

    /// Gives variables new names, where they are bound and where they are read.
    pub fn rename(&mut self, names: &HashMap<Variable, Variable>) {
        let rename = |variable: &mut Variable| *variable = *names.get(variable).unwrap_or(variable);
        match self {
            Expression::Variable(variable) => rename(variable),
            Expression::Block(statements, _) => statements
                .iter_mut()
                .for_each(|statement| rename(&mut statement.variable)),
            _ => {}
        }
        self.children_mut().for_each(|child| child.rename(names));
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
    /// The routine of each call in its body.
    pub fn callees(&self) -> impl Iterator<Item = RoutineId> {
        self.expression().into_iter().flat_map(Expression::callees)
    }

    /// Its body, unless that is a single instruction.
    pub fn expression(&self) -> Option<&Expression> {
        if let Body::Expression(expression) = &self.body {
            Some(expression)
        } else {
            None
        }
    }
}
