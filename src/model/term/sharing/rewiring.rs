//! Writes a scope's merged graph as a term, with a wire for each value that has several readers.
//!
//! Only what a merge reaches into is taken apart. A call or an arm whose merges are all its own stays
//! whole, and gets its wires as a scope of its own, so that it keeps its name in a picture.

use std::collections::HashMap;

use super::Sharing;
use super::flows::{ARGUMENT, Node, ROOT, Role};
use super::merging::{Merged, original};
use super::pace::Pace;
use crate::model::source::Span;
use crate::model::term::{Binding, Form, Term, Wire};

/// How deep a function is nested before the rest goes on a wire. Later passes recurse on the depth.
const DEEPEST: usize = 64;

/// The scope of `merged` with wires, unless all of its merges belong to scopes inside it.
pub fn rewired(sharing: &mut Sharing, merged: &Merged) -> Option<Term> {
    let mut rewiring = Rewiring {
        sharing,
        merged,
        nodes: &merged.nodes,
        is_apart: vec![false; merged.nodes.len()],
        readers: Vec::new(),
        wires: HashMap::new(),
        wired: Vec::new(),
    };
    rewiring.take_apart_round_merges();
    if !rewiring.is_apart[ROOT] {
        return None;
    }
    rewiring.take_apart_round_picks();
    rewiring.readers = count_readers(merged.nodes.len(), |index| rewiring.reads(index));
    Some(rewiring.term())
}

/// For each node, how many of those that the root needs read it.
pub fn count_readers(count: usize, reads: impl Fn(usize) -> Vec<usize>) -> Vec<usize> {
    let (mut readers, mut pending) = (vec![0; count], vec![ROOT]);
    while let Some(index) = pending.pop() {
        readers[index] += 1;
        if readers[index] == 1 {
            pending.extend(reads(index));
        }
    }
    readers
}

struct Rewiring<'a, 'program> {
    sharing: &'a mut Sharing<'program>,
    merged: &'a Merged,
    nodes: &'a [Node],
    /// For each node, whether it is written as its parts and not as its text.
    is_apart: Vec<bool>,
    readers: Vec<usize>,
    wires: HashMap<usize, Wire>,
    /// The nodes that have wires, in the order of those.
    wired: Vec<usize>,
}

impl Rewiring<'_, '_> {
    fn take_apart_round_merges(&mut self) {
        let nodes = self.nodes;
        let readers = count_readers(nodes.len(), |index| nodes[index].reads().to_vec());
        for call in (0..nodes.len()).filter(|&it| readers[it] > 0 && nodes[it].merged.is_some()) {
            let first = original(nodes, call);
            let mut round = self.enclosing(call, first);
            for end in [call, first].into_iter().filter(|&end| end != round) {
                self.take_apart(nodes[end].owner, round);
            }
            while round != ARGUMENT && !self.is_scope(round) {
                self.is_apart[round] = true;
                round = nodes[round].owner;
            }
            if nodes[round].role == Role::Arm {
                self.sharing.arms.insert(nodes[round].term.identity());
            }
        }
    }

    /// A selector that is written out reads its part directly, so no construction goes round a loop.
    fn take_apart_round_picks(&mut self) {
        // Backwards, since a construction that comes apart lays bare the selectors inside it.
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if let (Role::Pick { construction, .. }, true) = (node.role, self.is_apart[node.owner])
            {
                self.take_apart(construction, self.enclosing(construction, index));
            }
        }
    }

    /// Takes apart `inner` and the nodes round it, up to but without `outer`.
    fn take_apart(&mut self, mut inner: usize, outer: usize) {
        while inner != outer {
            self.is_apart[inner] = true;
            inner = self.nodes[inner].owner;
        }
    }

    /// The innermost node that both are or lie inside.
    fn enclosing(&self, mut one: usize, mut other: usize) -> usize {
        while one != other {
            if self.nodes[one].depth > self.nodes[other].depth {
                one = self.nodes[one].owner;
            } else {
                other = self.nodes[other].owner;
            }
        }
        one
    }

    /// Whether the merges inside a node are found again when it is a scope of its own, which knows
    /// neither its argument nor its readers.
    fn is_scope(&self, index: usize) -> bool {
        let node = &self.nodes[index];
        let symbols = &self.sharing.knowledge.symbols;
        let value = self.merged.survey.representative(node.value);
        index != ROOT
            && matches!(node.role, Role::Call(_) | Role::Arm)
            && !matches!(node.pace, Some(Pace::Streams(..)))
            && !node.recurs.is_some_and(|recurs| recurs.moves_on)
            && !symbols.holds_function(self.nodes[node.input].value)
            && !self.merged.multiplying.in_arms.contains(&value)
    }

    /// The node that is written where this one is read.
    fn written(&self, mut index: usize) -> usize {
        loop {
            index = match (self.nodes[index].merged, self.nodes[index].role) {
                (Some(other), _) => other,
                (_, Role::Pick { construction, part }) if self.is_apart[construction] => part,
                _ => return index,
            };
        }
    }

    /// The nodes that the term of this one reads.
    fn reads(&self, index: usize) -> Vec<usize> {
        let node = &self.nodes[index];
        match node.role {
            Role::Argument | Role::Constant => Vec::new(),
            _ if self.is_apart[index] => node.parts.iter().map(|&it| self.written(it)).collect(),
            _ => vec![self.written(node.input)],
        }
    }

    fn term(mut self) -> Term {
        let span = self.nodes[ROOT].term.span;
        let result = self.function(ROOT, self.inner_span(ROOT), 0);
        let mut bindings = Vec::new();
        while let Some(&index) = self.wired.get(bindings.len()) {
            bindings.push(self.binding(index));
        }
        if bindings.is_empty() {
            return result;
        }
        Term::new(Form::Wired(bindings, result), span)
    }

    fn binding(&mut self, index: usize) -> Binding {
        let node = &self.nodes[index];
        let knowledge = &self.sharing.knowledge;
        let own_loop = self.merged.survey.loops.get(&node.value);
        // A helper on a loop goes by the loop's name, which is the one that a deadlock should give.
        let definition = match (node.role, own_loop) {
            (Role::Call(own), None) => Some(own),
            (Role::Call(own), Some(it)) if knowledge.recursion.together(own, it.definition) => {
                Some(own)
            }
            _ => own_loop.map(|it| it.definition),
        };
        let definition = definition.map(|index| &knowledge.definitions[index]);
        let mut stages = Vec::new();
        if let Some(rest) = self.write(index, &mut stages, 0) {
            self.write_all(rest, &mut stages, 0);
        }
        self.name(index, stages.first_mut());
        Binding {
            wire: self.wires[&index],
            name: definition.map(|it| it.name.clone()).unwrap_or_default(),
            span: definition.map_or(node.term.span, |it| it.span),
            function: Term::compose(stages, self.inner_span(index)),
        }
    }

    /// Where the text stands that computes a node.
    fn inner_span(&self, index: usize) -> Span {
        match self.nodes[index].role {
            Role::Call(definition) => self.sharing.knowledge.definitions[definition].body.span,
            _ => self.nodes[index].term.span,
        }
    }

    /// The function from the scope's argument to the value of a node.
    fn function(&mut self, index: usize, span: Span, depth: usize) -> Term {
        let mut stages = Vec::new();
        self.write_all(index, &mut stages, depth);
        Term::compose(stages, span)
    }

    fn write_all(&mut self, index: usize, stages: &mut Vec<Term>, depth: usize) {
        let (mut next, mut written) = (Some(index), Vec::new());
        while let Some(reader) = next {
            let index = self.written(reader);
            let is_free = matches!(self.nodes[index].role, Role::Argument | Role::Constant);
            if !is_free && (self.readers[index] > 1 || depth + stages.len() > DEEPEST) {
                let wire = *self.wires.entry(index).or_insert_with(|| {
                    self.wired.push(index);
                    self.sharing.new_wire()
                });
                stages.push(Term::new(Form::Wire(wire), self.nodes[reader].term.span));
                break;
            }
            written.push((index, stages.len()));
            next = self.write(index, stages, depth);
        }
        // Of several names for one value the outermost counts, so it is given last.
        for (index, position) in written.into_iter().rev() {
            self.name(index, stages.get_mut(position));
        }
    }

    /// If a node is a call that is written out, leaves its name on the `stage` that gives its value.
    fn name(&self, index: usize, stage: Option<&mut Term>) {
        if let (Role::Call(definition), Some(stage)) = (self.nodes[index].role, stage)
            && self.is_apart[index]
            && self.sharing.knowledge.definitions[definition].named
        {
            stage.flow = Some(self.sharing.knowledge.definitions[definition].name.clone());
        }
    }

    /// Adds a node's own stages, and gives the node that those are applied to.
    fn write(&mut self, index: usize, stages: &mut Vec<Term>, depth: usize) -> Option<usize> {
        let node = &self.nodes[index];
        match (node.role, self.is_apart[index]) {
            (Role::Argument, _) => None,
            (Role::Constant, _) => {
                stages.push(node.term.clone());
                None
            }
            (Role::Construction | Role::Condition, true) => {
                let (mut parts, depth) = (node.parts.iter(), depth + stages.len() + 1);
                stages.push(node.term.map_children(|text| match parts.next() {
                    Some(&part) => self.function(part, text.span, depth),
                    None => text.clone(),
                }));
                None
            }
            (_, true) => node.parts.first().copied(),
            (role, false) => {
                let text = match role {
                    Role::Arm => self.sharing.arm(&node.term),
                    _ => self.sharing.as_written(&node.term),
                };
                stages.extend(text.stages().iter().filter(|it| !it.is_identity()).cloned());
                Some(node.input)
            }
        }
    }
}
