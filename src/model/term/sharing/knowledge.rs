//! What is worked out once for a whole program, and the effort that is left to spend on it.

use petgraph::algo::kosaraju_scc;

use super::pace::{Steps, steps_of_recursion};
use super::sizes::Sizes;
use super::symbols::Symbols;
use crate::model::term::recursion::{Recursion, call_graph};
use crate::model::term::{Definition, Form, Program, Term};

/// How many nodes the deep analyses of one program may make in all.
const EFFORT: usize = 400_000;

/// How much of that may go to definitions that no application is known to call.
const SPARE_EFFORT: usize = 40_000;

/// The most terms in a definition that counts as wiring.
const LARGEST_WIRING: usize = 32;

/// A program's definitions, analysed.
pub struct Knowledge<'a> {
    pub definitions: &'a [Definition],
    pub recursion: Recursion,
    pub sizes: Sizes,
    pub symbols: Symbols,
    /// The manner of each definition.
    pub manners: Vec<Manner>,
    /// For each definition, whether it comes back to itself with no condition on the way.
    pub is_endless: Vec<bool>,
    /// How many more nodes deep analyses may make.
    pub effort: usize,
}

/// How the calls of a definition are treated.
#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    /// Like a primitive, which is neither opened nor shared.
    Opaque,
    /// It only selects and constructs, with this many terms, so there is no work to share.
    Wiring(usize),
    /// It is a recursion that reads in these steps. It is shared, but not opened.
    Stepping(Steps),
    /// It is shared and opened.
    Flow,
}

impl<'a> Knowledge<'a> {
    /// Analyses `program`, with work that is linear in it.
    pub fn of(program: &'a Program) -> Knowledge<'a> {
        let definitions = &program.definitions[..];
        let recursion = Recursion::of(program);
        let mut manners = vec![Manner::Flow; definitions.len()];
        for &index in recursion.callees_first() {
            let Definition { body, strict, .. } = &definitions[index];
            let is_remote =
                |term: &Term| matches!(term.form(), Form::Foreign(_, it) if it.is_lazy());
            if *strict || body.descendants().any(is_remote) {
                manners[index] = Manner::Opaque;
            } else if let Some(size) = wiring_size(body, &manners) {
                manners[index] = Manner::Wiring(size);
            } else if let Some(steps) = steps_of_recursion(index, body) {
                manners[index] = Manner::Stepping(steps);
            }
        }
        Knowledge {
            definitions,
            sizes: Sizes::of(definitions, &recursion),
            recursion,
            symbols: Symbols::new(),
            manners,
            is_endless: endless(definitions),
            effort: EFFORT,
        }
    }

    /// Gives up most of the effort that is left.
    pub fn economise(&mut self) {
        self.effort = self.effort.min(SPARE_EFFORT);
    }
}

/// How many terms `body` comes to, if it is wiring.
fn wiring_size(body: &Term, manners: &[Manner]) -> Option<usize> {
    let mut size = 0;
    for term in body.descendants() {
        size += match term.form() {
            Form::Select(_) | Form::SelectRight(_) | Form::Field(_) | Form::Constant(_) => 1,
            Form::Part { .. } | Form::Compose(_) | Form::Construct(_) => 1,
            Form::Call(callee, _) => match manners[*callee] {
                Manner::Wiring(size) => size + 1,
                _ => return None,
            },
            _ if term.is_identity() => 1,
            _ => return None,
        };
        if size > LARGEST_WIRING {
            return None;
        }
    }
    Some(size)
}

fn endless(definitions: &[Definition]) -> Vec<bool> {
    let calls = call_graph(definitions.iter().map(|it| unguarded_mentions(&it.body)));
    let mut is_endless = vec![false; definitions.len()];
    for members in kosaraju_scc(&calls) {
        for &member in &members {
            is_endless[member.index()] = members.len() > 1 || calls.contains_edge(member, member);
        }
    }
    is_endless
}

/// The definitions that `body` mentions outside all conditions and functionals.
fn unguarded_mentions(body: &Term) -> Vec<usize> {
    let (mut pending, mut found) = (vec![body], Vec::new());
    while let Some(term) = pending.pop() {
        found.extend(term.mention());
        if let Form::Compose(_) | Form::Construct(_) | Form::Record(..) | Form::Bind(..) =
            term.form()
        {
            pending.extend(term.children());
        }
    }
    found
}
