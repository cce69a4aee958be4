//! What an expression needs next, or what it becomes.

use super::Steps;
use super::expression::{Cell, Front, Id};
use super::oracle::Answer;
use crate::model::Failure;
use crate::model::primitives::{Streams, Structural, Unary};
use crate::model::term::{Derived, Form, Term};
use crate::model::value::Value;

pub enum Move {
    /// Another expression has to be evaluated first.
    Evaluate(Id),
    /// The same for this new one, whose verdict decides what happens.
    Test(Id),
    /// It is replaced, for this reason.
    Become(Id, String),
}

impl Steps<'_> {
    /// The move of an expression that is not evaluated.
    pub(super) fn next_move(&mut self, id: Id) -> Result<Move, Failure> {
        let (function, argument, given) = match self.expressions.cell(id).clone() {
            Cell::Apply(function, argument) => (function, argument, 0),
            Cell::Rest(function, argument, given) => (function, argument, given),
            _ => {
                let parts = self.expressions.parts(id).unwrap_or_default();
                let unevaluated = parts.into_iter().find(|part| !self.is_evaluated(*part));
                return Ok(Move::Evaluate(unevaluated.unwrap_or(id)));
            }
        };
        if self.is_strict && !self.is_evaluated(argument) {
            return Ok(Move::Evaluate(argument));
        }
        if given == 0
            && let Some(next) = self.by_rule(id, &function, argument)
        {
            return Ok(next);
        }
        let result = match self
            .oracle
            .ask(&mut self.expressions, &function, argument, given)?
        {
            Answer::Needs(part) => return Ok(Move::Evaluate(part)),
            Answer::Gives(result) => result,
            Answer::Begins(elements) => {
                let given = given + elements.len();
                let rest = self.continued(&function, argument, given);
                let rest = rest.unwrap_or_else(|| {
                    self.expressions
                        .add(Cell::Rest(function.clone(), argument, given))
                });
                elements
                    .into_iter()
                    .rev()
                    .fold(rest, |rest, first| self.expressions.cons(first, rest))
            }
        };
        Ok(Move::Become(result, reason(&function)))
    }

    /// The move of the expression `id`, which is `function : argument`, unless that is the machine's to say.
    fn by_rule(&mut self, id: Id, function: &Term, argument: Id) -> Option<Move> {
        let expressions = &mut self.expressions;
        let mut each = |parts: &[Term]| {
            Vec::from_iter(parts.iter().map(|part| expressions.apply(part, argument)))
        };
        let result = match function.form() {
            _ if function.is_identity() => argument,
            Form::Constant(object) => expressions.add(Cell::Object(object.clone())),
            Form::Call(definition, _) => {
                expressions.apply(&self.program.definitions[*definition].body, argument)
            }
            Form::Construct(parts) => {
                let parts = each(parts);
                expressions.add(Cell::Tuple(parts))
            }
            Form::Record(keys, parts) => {
                let parts = each(parts);
                expressions.add(Cell::Record(keys.clone(), parts))
            }
            Form::Bind(inner, object)
                if !matches!(inner.form(), Form::Primitive(_))
                    || matches!(
                        inner.structural(),
                        Some(Structural::Apply | Structural::AppendLeft)
                    ) =>
            {
                let first = expressions.add(Cell::Object(object.clone()));
                expressions.apply_to_pair(inner, [first, argument])
            }
            Form::Iterate(next) => {
                let next = expressions.apply(next, argument);
                let rest = expressions.apply(function, next);
                expressions.cons(argument, rest)
            }
            Form::Derived(
                derived @ (Derived::DropWhile | Derived::Any | Derived::All | Derived::Fold),
                operand,
            ) => expressions.apply(&derived.expansion(operand, function), argument),
            Form::Condition([test, then, otherwise]) => {
                return self.decide(id, test, argument, |steps, holds| {
                    steps
                        .expressions
                        .apply(if holds { then } else { otherwise }, argument)
                });
            }
            Form::While([test, body]) => {
                return self.decide(id, test, argument, |steps, holds| match holds {
                    true => steps.expressions.apply(
                        &Term::compose([function.clone(), body.clone()], function.span),
                        argument,
                    ),
                    false => argument,
                });
            }
            Form::Map(_)
            | Form::Filter(_)
            | Form::TakeWhile(_)
            | Form::Scan(_)
            | Form::Insert(_)
            | Form::FoldLeft(_) => {
                return match expressions.front(argument) {
                    Front::Unknown => Some(Move::Evaluate(argument)),
                    Front::Known(first, rest) => {
                        self.on_sequence(id, function, argument, [first, rest])
                    }
                    Front::Empty | Front::Other => None,
                };
            }
            _ => return self.on_suspension(function, argument),
        };
        Some(Move::Become(result, reason(function)))
    }

    /// The move of a functional on a `sequence` that is not empty.
    fn on_sequence(
        &mut self,
        id: Id,
        function: &Term,
        sequence: Id,
        [first, rest]: [Id; 2],
    ) -> Option<Move> {
        let expressions = &mut self.expressions;
        let result = match function.form() {
            Form::Map(each) if let Some(elements) = expressions.elements(sequence) => {
                let results = elements
                    .into_iter()
                    .map(|element| expressions.apply(each, element))
                    .collect();
                expressions.add(Cell::Tuple(results))
            }
            Form::Map(each) => {
                let (first, rest) = (
                    expressions.apply(each, first),
                    expressions.apply(function, rest),
                );
                expressions.cons(first, rest)
            }
            Form::Filter(test) | Form::TakeWhile(test) => {
                return self.decide(id, test, first, |Steps { expressions, .. }, holds| {
                    let others = expressions.apply(function, rest);
                    match function.form() {
                        _ if holds => expressions.cons(first, others),
                        Form::Filter(_) => others,
                        _ => expressions.add(Cell::Object(Value::Empty)),
                    }
                });
            }
            Form::Scan(combine) | Form::Insert(combine) | Form::FoldLeft(combine) => {
                let is_scan = matches!(function.form(), Form::Scan(_));
                match expressions.front(rest) {
                    // The first total is there before the next element is.
                    Front::Unknown if is_scan && !self.is_strict => return None,
                    Front::Unknown => return Some(Move::Evaluate(rest)),
                    Front::Other => return None,
                    Front::Empty if is_scan => sequence,
                    Front::Empty => first,
                    Front::Known(..) if matches!(function.form(), Form::Insert(_)) => {
                        let others = expressions.apply(function, rest);
                        expressions.apply_to_pair(combine, [first, others])
                    }
                    Front::Known(second, others) => {
                        let total = expressions.apply_to_pair(combine, [first, second]);
                        let shorter = expressions.cons(total, others);
                        let onward = expressions.apply(function, shorter);
                        if is_scan {
                            expressions.cons(first, onward)
                        } else {
                            onward
                        }
                    }
                }
            }
            _ => return None,
        };
        Some(Move::Become(result, reason(function)))
    }

    /// The move of a function that takes a part out of a suspension, or turns one round, and evaluates nothing.
    fn on_suspension(&mut self, function: &Term, argument: Id) -> Option<Move> {
        let expressions = &mut self.expressions;
        let result = match (function.form(), expressions.cell(argument).clone()) {
            (Form::Select(_) | Form::SelectRight(_) | Form::Part { .. }, Cell::Tuple(parts)) => {
                parts[function.index_among(parts.len())?]
            }
            (Form::Field(name), Cell::Record(keys, parts)) => {
                parts[keys.iter().position(|key| key == name)?]
            }
            _ if function.structural() == Some(Structural::Apply) => {
                let [callee, value] = expressions.elements(argument)?[..] else {
                    return None;
                };
                match expressions.object(callee)? {
                    Value::Function(callee) if callee.captured.is_none() => {
                        expressions.apply(&self.program.definitions[callee.definition].body, value)
                    }
                    _ => return None,
                }
            }
            (form, _) => {
                let [first, rest] = expressions.appended(argument, Structural::AppendLeft)?;
                match form {
                    Form::Select(1) => first,
                    Form::Select(position) => expressions
                        .apply(&Term::new(Form::Select(position - 1), function.span), rest),
                    _ if function.unary() == Some(&Unary::Tail) => rest,
                    _ if function.unary() == Some(&Unary::Reverse) => {
                        let others = expressions.apply(function, rest);
                        expressions
                            .apply_to_pair(&Term::named("apndr", function.span), [others, first])
                    }
                    _ => return None,
                }
            }
        };
        Some(Move::Become(result, reason(function)))
    }

    /// Has the expression `id` test its `subject`, and then become what `outcome` makes of the verdict.
    fn decide(
        &mut self,
        id: Id,
        test: &Term,
        subject: Id,
        outcome: impl FnOnce(&mut Self, bool) -> Id,
    ) -> Option<Move> {
        let Some(&verdict) = self.tests.get(&id) else {
            return Some(Move::Test(self.expressions.apply(test, subject)));
        };
        match self.expressions.object(verdict)?.plain() {
            Value::Undefined(_) => Some(Move::Become(verdict, "the test is undefined".into())),
            &Value::Truth(holds) => Some(Move::Become(
                outcome(self, holds),
                format!("the test gives {}", if holds { 'T' } else { 'F' }),
            )),
            _ => None,
        }
    }

    /// What a primitive that walks its streams gives after so many elements, as the same primitive on the rest of those.
    fn continued(&mut self, function: &Term, argument: Id, given: usize) -> Option<Id> {
        let expressions = &mut self.expressions;
        let (primitive, mut parts) = match function.form() {
            Form::Bind(primitive, object) => (
                primitive,
                vec![expressions.add(Cell::Object(object.clone())), argument],
            ),
            Form::Primitive(_) => (function, expressions.elements(argument)?),
            _ => return None,
        };
        // An append gives an element that is not from its stream.
        let appends = matches!(
            primitive.structural(),
            Some(Structural::AppendLeft | Structural::AppendRight)
        );
        let properties = primitive.properties();
        let streams = match (properties.streams, parts.len()) {
            _ if appends || !properties.is_one_for_one => return None,
            (Streams::Each, count) => 0..count,
            (Streams::First, 2) => 0..1,
            (Streams::Second, 2) => 1..2,
            _ => return None,
        };
        for stream in &mut parts[streams] {
            for _ in 0..given {
                let Front::Known(_, rest) = expressions.front(*stream) else {
                    return None;
                };
                *stream = rest;
            }
        }
        if primitive.structural() == Some(Structural::Take) {
            let Value::Integer(count) = *expressions.object(parts[0])?.plain() else {
                return None;
            };
            parts[0] = expressions.add(Cell::Object(Value::Integer(count - given as i64)));
        }
        if let Form::Bind(..) = function.form() {
            let bound = Term::new(
                Form::Bind(primitive.clone(), expressions.object(parts[0])?),
                function.span,
            );
            return Some(expressions.apply(&bound.styled(function.style), parts[1]));
        }
        let parts = expressions.add(Cell::Tuple(parts));
        Some(expressions.apply(function, parts))
    }
}

/// What to call the step that applies `function`.
fn reason(function: &Term) -> String {
    match function.form() {
        Form::Call(_, name) => format!("def {name}"),
        Form::Constant(_) => "constant".into(),
        Form::Construct(_) | Form::Record(..) => "construction".into(),
        Form::Bind(inner, _) if matches!(inner.form(), Form::Primitive(_)) => reason(inner),
        Form::Bind(..) => "bu".into(),
        Form::Map(_) => "apply to all".into(),
        Form::Insert(_) => "insert".into(),
        _ => function
            .shortened(24)
            .split(' ')
            .next()
            .unwrap_or_default()
            .into(),
    }
}
