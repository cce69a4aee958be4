//! From terms to functions on columns.

use std::sync::Arc;

use super::{Function, Operation, Test};
use crate::machine::bytecode::{Blame, Site};
use crate::model::term::{Form, Term};

impl Function {
    /// That of a term which is [written out](crate::network::readers::Opener::written_out). A map is added to `lazy` for each part with no form on columns.
    pub fn of(term: &Term, lazy: &mut Vec<Term>) -> Function {
        let mut each = |parts: &[Term]| parts.iter().map(|part| Function::of(part, lazy)).collect();
        match term.form() {
            _ if term.is_identity() => Function::IDENTITY,
            Form::Constant(object) => Function::Constant(object.clone()),
            Form::Construct(parts) => Function::Tuple(each(parts)),
            Form::Record(names, parts) => Function::Record(names.clone(), each(parts)),
            Form::Compose(stages) => Function::of_stages(stages, lazy),
            Form::Condition([test, then, otherwise]) => {
                let arms = [then, otherwise].map(|arm| Function::of(arm, lazy));
                Function::Condition(Box::new((Test::of(test, lazy), arms)))
            }
            Form::Bind(function, object) if !is_lazy(term) => {
                let pair = vec![Function::Constant(object.clone()), Function::IDENTITY];
                Function::Stages(vec![Function::Tuple(pair), Function::of(function, lazy)])
            }
            _ => match Operation::of(term) {
                Some(operation) => Function::Operation(Arc::new(operation)),
                None => Function::lazy(term.clone(), lazy),
            },
        }
    }

    /// The machine gets all the stages from the first lazy one on, so that it makes only what those after it use.
    fn of_stages(stages: &[Term], lazy: &mut Vec<Term>) -> Function {
        let (outer, inner) = stages.split_at(
            stages
                .iter()
                .rposition(is_lazy)
                .map_or(0, |index| index + 1),
        );
        let mut functions =
            Vec::from_iter(inner.iter().rev().map(|stage| Function::of(stage, lazy)));
        if let Some(last) = outer.first() {
            functions.push(Function::lazy(
                Term::compose(outer.to_vec(), last.span),
                lazy,
            ));
        }
        Function::Stages(functions)
    }

    fn lazy(term: Term, lazy: &mut Vec<Term>) -> Function {
        let span = term.span;
        lazy.push(Term::new(Form::Map(term), span));
        Function::Lazy(lazy.len() - 1)
    }
}

/// Whether `stage` itself has no form on columns.
fn is_lazy(stage: &Term) -> bool {
    match stage.form() {
        Form::Constant(_) | Form::Construct(_) | Form::Record(..) | Form::Condition(_) => false,
        Form::Bind(function, _) => function.stages().iter().any(is_lazy),
        _ => !stage.is_identity() && Operation::of(stage).is_none(),
    }
}

impl Test {
    /// As [`Function::of`].
    pub fn of(term: &Term, lazy: &mut Vec<Term>) -> Test {
        Test {
            function: Function::of(term, lazy),
            site: Arc::new(Site::of(term, "", Blame::Test)),
        }
    }
}
