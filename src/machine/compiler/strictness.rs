//! Strictness analysis: a value that is sure to be needed is computed at once, and never suspended.

use std::collections::BTreeSet;

use super::expression::{Body, Expression, Function, Timing, Variable};

/// The variables that evaluating an expression is sure to evaluate.
enum Needed {
    /// It is undefined in any case.
    Everything,
    Only(BTreeSet<Variable>),
}

impl Needed {
    const NOTHING: Needed = Needed::Only(BTreeSet::new());

    fn contains(&self, variable: Variable) -> bool {
        match self {
            Needed::Everything => true,
            Needed::Only(variables) => variables.contains(&variable),
        }
    }

    fn and(self, other: Needed) -> Needed {
        let (Needed::Only(first), Needed::Only(second)) = (self, other) else {
            return Needed::Everything;
        };
        let (mut larger, smaller) = if first.len() > second.len() {
            (first, second)
        } else {
            (second, first)
        };
        larger.extend(smaller);
        Needed::Only(larger)
    }

    fn or(self, other: Needed) -> Needed {
        match (self, other) {
            (Needed::Everything, needed) | (needed, Needed::Everything) => needed,
            (Needed::Only(first), Needed::Only(second)) => Needed::Only(&first & &second),
        }
    }
}

/// Marks the strict parameters, and the statements that can be computed at once.
pub fn analyse(functions: &mut [Function]) {
    let mut analysis = solved(functions);
    analysis.marks = true;
    for (index, function) in functions.iter_mut().enumerate() {
        analysis.revise(index, function);
    }
}

/// Marks the strict parameters, and leaves the statements as they are.
pub fn find_parameters(functions: &mut [Function]) {
    solved(functions);
}

fn solved(functions: &mut [Function]) -> Analysis {
    let assumed = |function: &Function| {
        function
            .parameters
            .iter()
            .map(|parameter| parameter.strict || function.expression().is_some())
            .collect()
    };
    let mut analysis = Analysis {
        strict: functions.iter().map(assumed).collect(),
        marks: false,
    };
    // Every parameter is strict until shown otherwise. Callees mostly come after their callers.
    while functions
        .iter_mut()
        .enumerate()
        .rev()
        .fold(false, |changed, (index, function)| {
            analysis.revise(index, function) | changed
        })
    {}
    for (index, function) in functions.iter_mut().enumerate() {
        function
            .parameters
            .iter_mut()
            .zip(&analysis.strict[index])
            .for_each(|(parameter, strict)| parameter.strict = *strict);
    }
    analysis
}

struct Analysis {
    /// For each function, which parameters are strict.
    strict: Vec<Vec<bool>>,
    /// Whether that is final, so that statements are to be marked.
    marks: bool,
}

impl Analysis {
    /// Says whether anything that was assumed of the function turned out wrong.
    fn revise(&mut self, index: usize, function: &mut Function) -> bool {
        let Body::Expression(body) = &mut function.body else {
            return false;
        };
        let needed = self.needed(body);
        let strict: Vec<bool> = function
            .parameters
            .iter()
            .map(|parameter| needed.contains(parameter.variable))
            .collect();
        std::mem::replace(&mut self.strict[index], strict) != self.strict[index]
    }

    fn needed(&self, expression: &mut Expression) -> Needed {
        match expression {
            Expression::Variable(variable) => Needed::Only([*variable].into()),
            Expression::Fail(..) => Needed::Everything,
            Expression::If(parts, _) => {
                let [test, then, otherwise] = parts.each_mut().map(|part| self.needed(part));
                test.and(then.or(otherwise))
            }
            Expression::Call(routine, arguments) => {
                let arguments = arguments.iter_mut().zip(&self.strict[routine.0 as usize]);
                arguments.fold(Needed::NOTHING, |needed, (argument, strict)| {
                    needed.and(self.needed_if(*strict, argument))
                })
            }
            Expression::Block(statements, result) => {
                statements
                    .iter_mut()
                    .rev()
                    .fold(self.needed(result), |needed, statement| {
                        let is_needed = matches!(statement.timing, Timing::Lazy)
                            && needed.contains(statement.variable);
                        if is_needed && self.marks {
                            statement.timing = Timing::Now;
                        }
                        needed.and(self.needed_if(is_needed, &mut statement.value))
                    })
            }
            _ => {
                let evaluates = !expression.is_constructor();
                expression
                    .children_mut()
                    .fold(Needed::NOTHING, |needed, part| {
                        needed.and(self.needed_if(evaluates, part))
                    })
            }
        }
    }

    /// What an expression needs if it is sure to be `evaluated`. If not, it is still marked inside.
    fn needed_if(&self, evaluated: bool, expression: &mut Expression) -> Needed {
        let needed = (evaluated || self.marks).then(|| self.needed(expression));
        needed.filter(|_| evaluated).unwrap_or(Needed::NOTHING)
    }
}
