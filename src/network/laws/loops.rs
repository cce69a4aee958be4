//! Streams whose every element comes from the one before, as loops with no sequence behind them.

use crate::model::primitives::Structural;
use crate::model::term::{Binding, Form, Term, Wire};

/// `g = apndl . [h, g . s]` is `@h . iterate s`, where `g` is the definition `index` with this body.
pub fn generator(index: usize, body: &Term) -> Option<Term> {
    let (first, rest) = cons(body.stages())?;
    let (call, step) = rest.stages().split_first()?;
    if !matches!(call.form(), Form::Call(callee, _) if *callee == index) {
        return None;
    }
    let states = Term::new(
        Form::Iterate(Term::compose(step.iter().cloned(), rest.span)),
        body.span,
    );
    Some(if first.is_identity() {
        states
    } else {
        Term::compose(
            [Term::new(Form::Map(first.clone()), first.span), states],
            body.span,
        )
    })
}

/// `w = @f . apndl . [h, @g . w]` is `iterate (f . g) . f . h`, with any number of maps for `@f` and `@g`.
pub fn feedback(body: &Term) -> Option<Term> {
    let Form::Wired(bindings, result) = body.form() else {
        return None;
    };
    let (mut bindings, mut is_changed) = (bindings.clone(), false);
    for binding in &mut bindings {
        if let Some(function) = iteration(binding) {
            (binding.function, is_changed) = (function, true);
        }
    }
    match &bindings[..] {
        _ if !is_changed => None,
        [only] if is_wire(result, only.wire) => {
            Some(Term::compose([only.function.clone()], body.span))
        }
        _ => Some(Term::new(Form::Wired(bindings, result.clone()), body.span)),
    }
}

/// The function of `binding` with no loop, if that goes only through maps and one `apndl`.
fn iteration(binding: &Binding) -> Option<Term> {
    let (after, stages) = leading_maps(binding.function.stages());
    let (first, rest) = cons(stages)?;
    let (before, source) = leading_maps(rest.stages());
    let reads = |term: &Term| is_wire(term, binding.wire);
    if !matches!(source, [source] if reads(source)) || first.descendants().any(reads) {
        return None;
    }
    let step = Term::compose(after.iter().chain(&before).cloned(), rest.span);
    let states = Term::new(Form::Iterate(step), binding.function.span);
    Some(Term::compose(
        [states].into_iter().chain(after).chain([first.clone()]),
        binding.function.span,
    ))
}

/// The two parts of `apndl . [f, g]`.
fn cons(stages: &[Term]) -> Option<(&Term, &Term)> {
    let [append, construction] = stages else {
        return None;
    };
    match construction.form() {
        Form::Construct(parts)
            if append.structural() == Some(Structural::AppendLeft) && parts.len() == 2 =>
        {
            Some((&parts[0], &parts[1]))
        }
        _ => None,
    }
}

/// The functions of the maps that `stages` begin with, and the other stages.
fn leading_maps(stages: &[Term]) -> (Vec<Term>, &[Term]) {
    let mapped = |stage: &Term| {
        if let Form::Map(function) = stage.form() {
            Some(function.clone())
        } else {
            None
        }
    };
    let functions: Vec<Term> = stages.iter().map_while(mapped).collect();
    let others = &stages[functions.len()..];
    (functions, others)
}

fn is_wire(term: &Term, wire: Wire) -> bool {
    matches!(term.form(), Form::Wire(own) if *own == wire)
}
