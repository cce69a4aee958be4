//! Turns a definition's calls of itself on its own argument into feedback.
//!
//! In `def revstream = @rotr . apndl . [id, revstream]` the inner call gives the very value that
//! is being defined. Reading that value from a wire takes linear work, where calling again takes
//! quadratic. A wire stands only where the argument is still the definition's own: never under a
//! functional such as `@`, and in a composition only within the last stage.

use petgraph::algo::kosaraju_scc;

use super::recursion::call_graph;
use super::{Binding, Definition, Form, Program, Term, Wire};

/// The most terms that one definition may copy from those that share a loop with it.
const BUDGET: usize = 400;

/// The same program, with wires for the calls that lead back to a definition on its own argument.
///
/// Definitions that call each other in this way each become a [`Form::Wired`] with a binding for
/// every one of them. A wire's number is the index of the definition that it stands for.
pub fn tie(program: &Program) -> Program {
    let definitions = &program.definitions;
    let calls = call_graph(definitions.iter().map(|definition| {
        if definition.strict {
            Vec::new()
        } else {
            own_calls(&definition.body)
        }
    }));
    let mut tied = program.clone();
    for component in kosaraju_scc(&calls) {
        let mut members: Vec<usize> = component.iter().map(|member| member.index()).collect();
        members.sort_unstable();
        let mut terms = members
            .iter()
            .flat_map(|&member| definitions[member].body.descendants());
        if members.len() > 1 && terms.nth(BUDGET).is_none() {
            tie_together(&members, &mut tied.definitions);
        } else {
            for member in component
                .into_iter()
                .filter(|&member| calls.contains_edge(member, member))
            {
                tie_together(&[member.index()], &mut tied.definitions);
            }
        }
    }
    tied
}

fn tie_together(members: &[usize], definitions: &mut [Definition]) {
    let bind = |&member: &usize| {
        let Definition { name, body, .. } = &definitions[member];
        let function = replace_own_calls(body, &mut |callee| members.contains(&callee));
        Binding {
            wire: Wire(member as u32),
            name: name.clone(),
            function,
        }
    };
    let bindings: Vec<Binding> = members.iter().map(bind).collect();
    for (&member, binding) in members.iter().zip(&bindings) {
        let definition = &mut definitions[member];
        let result = Term::new(Form::Wire(binding.wire), definition.span);
        definition.body = Term::new(Form::Wired(bindings.clone(), result), definition.span);
    }
}

/// The definitions that `term` calls on its own argument.
fn own_calls(term: &Term) -> Vec<usize> {
    let mut callees = Vec::new();
    replace_own_calls(term, &mut |callee| {
        callees.push(callee);
        false
    });
    callees
}

/// Puts a wire for each call on the term's own argument whose definition is `chosen`.
fn replace_own_calls(term: &Term, chosen: &mut impl FnMut(usize) -> bool) -> Term {
    match term.form() {
        Form::Call(callee, _) if chosen(*callee) => {
            Term::new(Form::Wire(Wire(*callee as u32)), term.span)
        }
        Form::Construct(_) | Form::Record(..) | Form::Condition(_) => {
            term.map_children(|part| replace_own_calls(part, chosen))
        }
        Form::Compose(stages) => match stages.iter().rposition(|stage| !stage.is("id")) {
            Some(last) => {
                let replaced = replace_own_calls(&stages[last], chosen);
                Term::compose(stages[..last].iter().cloned().chain([replaced]), term.span)
            }
            None => term.clone(),
        },
        _ => term.clone(),
    }
}
