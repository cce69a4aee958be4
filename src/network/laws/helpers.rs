//! Writing a local definition out in the recursion that it is a part of, so that each turn is one call and not two.

use crate::model::term::recursion::Recursion;
use crate::model::term::{Form, Program, Term};

/// The most terms that a definition may grow to.
const LARGEST: usize = 400;

/// The same program, with the body of each such definition in the place of its only call.
pub fn written_out(program: &Program) -> Program {
    let mut program = program.clone();
    if !program.definitions.iter().any(|it| it.names.is_local) {
        return program;
    }
    let recursion = Recursion::of(&program);
    let mut callers = vec![Vec::new(); program.definitions.len()];
    for (caller, definition) in program.definitions.iter().enumerate() {
        for callee in definition.body.descendants().filter_map(Term::mention) {
            callers[callee].push(caller);
        }
    }
    // A local definition comes after the one that it is in, so this works from the inside.
    for (index, callers) in callers.iter().enumerate().rev() {
        let helper = program.definitions[index].clone();
        if let [caller] = callers[..]
            && caller < index
            && helper.names.is_local
            && !helper.names.is_shared
            && recursion.together(caller, index)
        {
            let body = replaced(&program.definitions[caller].body, index, &helper.body);
            if !body.is_larger_than(LARGEST) {
                program.definitions[caller].body = body;
            }
        }
    }
    program
}

fn replaced(term: &Term, definition: usize, body: &Term) -> Term {
    match term.form() {
        Form::Call(callee, _) if *callee == definition => body.of_node(term.node),
        _ => term.map_children(|part| replaced(part, definition, body)),
    }
}
