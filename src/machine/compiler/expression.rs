//! A first-order lazy language, halfway between terms and instructions.

use std::cell::Cell;
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use crate::machine::bytecode::{Instruction, Origin, Requirement, Site};
use crate::model::primitives::{Binary, Callback, Unary};
use crate::model::term::{Form, Term};
use crate::model::value::{Keys, Meter, RoutineId, Value};

/// The most expressions that an attempt may have.
const CHEAP: usize = 256;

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
    /// Whether it is a routine of the library that is quick on any sequence that is evaluated.
    pub is_quick: bool,
    /// Which form of `concat` it is, if any.
    pub joining: Option<Joining>,
    /// Whether it may make each token from the one before, and keep only that.
    pub is_recurrence: bool,
    /// Whether it runs only if a circuit fails, which is too rare to be worth the search for a schedule.
    pub is_fallback: bool,
}

/// The routines of the library that `concat` is made of.
#[derive(Clone, Copy)]
pub enum Joining {
    /// The elements of its first argument, and then its second.
    Two,
    /// `concat` itself, with the routine that does the same for two.
    All { append: RoutineId },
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
    /// Whether it is what follows the stream that the function makes.
    pub is_rest: bool,
    /// What is needed of the sequence here, if that is known without analysis.
    pub requirement: Option<Requirement>,
}

/// Bound once in its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(pub u32);

/// The supply of a program's variables. A clone draws on the same supply.
#[derive(Clone, Default)]
pub struct Variables(Rc<Cell<u32>>);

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
    /// Evaluates none of its parts, and nor do the next three.
    Sequence(Vec<Expression>),
    Record(Keys, Vec<Expression>),
    Cons(Box<[Expression; 2]>),
    /// A sequence, and one more element.
    AppendRight(Box<[Expression; 2]>),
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
    /// Never: it counts a token on each of these arcs. It is the only statement of its block.
    Tally(Meters),
}

/// The meters of some arcs. Schedules tell tallies apart by the address of this.
pub type Meters = Arc<[Arc<Meter>]>;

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

    /// The variables as the arguments of a call.
    pub fn variables(variables: &[Variable]) -> Vec<Expression> {
        variables
            .iter()
            .copied()
            .map(Expression::Variable)
            .collect()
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

    /// `result`, which counts a token on each of `meters` when it is evaluated.
    pub fn tallied(meters: Meters, result: Expression) -> Expression {
        let tally = (!meters.is_empty()).then(|| Statement {
            // Nothing reads it.
            variable: Variable(u32::MAX),
            timing: Timing::Tally(meters),
            value: Expression::default(),
        });
        Expression::block(Vec::from_iter(tally), result)
    }

    /// The meters that it counts on, if it is [tallied](Expression::tallied).
    pub fn meters(&self) -> Option<&Meters> {
        match self {
            Expression::Block(statements, _)
                if let Timing::Tally(meters) = &statements.first()?.timing =>
            {
                Some(meters)
            }
            _ => None,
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
            Expression::Sequence(_)
                | Expression::Record(..)
                | Expression::Cons(_)
                | Expression::AppendRight(_)
        )
    }

    /// Whether it is a few instructions that call nothing.
    pub fn is_cheap(&self) -> bool {
        use Expression::*;
        self.descendants().enumerate().all(|(index, inner)| {
            index < CHEAP
                && !matches!(inner, Call(..) | Whole(..) | Fail(..) | Count(_))
                && !inner.is_loop()
                && inner.meters().is_none()
        })
    }

    /// The expressions directly inside this one.
    pub fn children(&self) -> impl Iterator<Item = &Expression> {
        use Expression::*;
        let (statements, parts): (&[Statement], &[Expression]) = match self {
            Variable(_) | Constant(_) => (&[], &[]),
            Unary(_, part, _) | Whole(_, part, _) | Fail(part, _) | Count(part) => {
                (&[], std::slice::from_ref(part))
            }
            Binary(_, parts, _) | Cons(parts) | AppendRight(parts) => (&[], &**parts),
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
            Binary(_, parts, _) | Cons(parts) | AppendRight(parts) => (&mut [], &mut **parts),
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

    /// The variables for calls of whose results it selects several parts. A suspension of each selection would
    /// hold the other parts too, so such a call is better made at once if that is quick.
    pub fn results_taken_apart(&self) -> Vec<Variable> {
        let mut selections = HashMap::<Variable, usize>::new();
        for part in self.descendants() {
            if let Expression::Unary(operation, whole, _) = part
                && let Expression::Variable(variable) = **whole
            {
                *selections.entry(variable).or_default() += match operation {
                    Unary::Select(_) | Unary::Part { .. } => 1,
                    Unary::Divide(length) => usize::from(*length),
                    _ => 0,
                };
            }
        }
        let calls = self
            .statements()
            .filter(|it| matches!(it.value, Expression::Call(..)));
        calls
            .map(|it| it.variable)
            .filter(|variable| selections.get(variable) > Some(&1))
            .collect()
    }

    /// Whether it is one of these variables.
    pub fn is_among(&self, variables: &[Variable]) -> bool {
        matches!(self, Expression::Variable(variable) if variables.contains(variable))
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
            is_rest: false,
            requirement: None,
        }
    }
}

impl Function {
    /// The routine of each call in its body.
    pub fn callees(&self) -> impl Iterator<Item = RoutineId> {
        self.expression().into_iter().flat_map(Expression::callees)
    }

    /// Whether it stands for a definition of the recursion that `origin` is a part of.
    pub fn is_recursion_of(&self, origin: Option<&Origin>) -> bool {
        let is_definition =
            matches!(&self.stages[..], [stage] if matches!(stage.form(), Form::Call(..)));
        let recursion = |origin: Option<&Origin>| origin?.recursion;
        is_definition
            && recursion(origin).is_some()
            && recursion(origin) == recursion(self.origin.as_ref())
    }

    /// The parameters that it passes on as they are to its next turn, if it goes through a stream.
    pub fn invariants(&self) -> Vec<Variable> {
        let mut pending = Vec::from_iter(self.expression().filter(|_| self.is_process));
        let mut passed = Vec::new();
        while let Some(result) = pending.pop() {
            match result {
                Expression::Block(_, result) => pending.push(result),
                Expression::If(parts, _) => pending.extend(&parts[1..]),
                Expression::Cons(parts) => pending.push(&parts[1]),
                Expression::Call(_, arguments) => passed.extend(arguments),
                _ => {}
            }
        }
        let parameters = self.parameters.iter().map(|parameter| parameter.variable);
        parameters
            .filter(|own| passed.iter().any(|argument| argument.is_among(&[*own])))
            .collect()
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
