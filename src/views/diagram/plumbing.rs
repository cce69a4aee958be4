//! Seeing through plumbing, to the process whose tokens an arc really brings.
//!
//! FP hands a function its streams in a pair, and takes them out again with selectors. A textbook draws an arc for each
//! stream, into a port of its own. So the nodes that only pack, unpack and pass on are left out where that can be done.

use super::labels::{part_names, selected};
use super::places::Place;
use crate::network::graph::{Carries, Description, Kind, NodeDescription};

/// The most arcs that may take the place of one join that has several readers.
const MOST_STRANDS: usize = 12;

/// One way from a node that is drawn to the end of an arc.
#[derive(Clone)]
pub struct Strand {
    /// The arc by which it leaves that node.
    pub first: usize,
    /// The arc on the way whose tokens are the ones to show.
    pub shown: usize,
    /// Where it lies in the pairs that it has been packed in, from the outermost.
    pub path: Vec<String>,
    /// The selectors that it has passed and that no pair was there for, in that order.
    pub picks: Vec<String>,
    pub feedback: bool,
    /// Whether it leads from a copy that grew back to its caller.
    pub returns: bool,
}

pub struct Plumbing<'a> {
    description: &'a Description,
    /// For each node its arcs in, in port order, and its arcs out.
    inputs: Vec<Vec<usize>>,
    outputs: Vec<Vec<usize>>,
    /// For each call that has unfolded, the arc that brings its result.
    results: Vec<Option<usize>>,
    is_passed: Vec<bool>,
}

impl<'a> Plumbing<'a> {
    /// The plumbing of a network, of which none is left out.
    pub fn drawn(description: &'a Description) -> Plumbing<'a> {
        let count = description.nodes.len();
        let mut plumbing = Plumbing {
            description,
            inputs: vec![Vec::new(); count],
            outputs: vec![Vec::new(); count],
            results: vec![None; count],
            is_passed: vec![false; count],
        };
        for (index, arc) in description.arcs.iter().enumerate() {
            if description.nodes[arc.from].call == Some(arc.to) {
                plumbing.results[arc.to] = Some(index);
            } else {
                plumbing.inputs[arc.to].push(index);
            }
            plumbing.outputs[arc.from].push(index);
        }
        plumbing
    }

    /// The same, left out wherever it can be. Nodes in boxes are out of sight anyway.
    pub fn hidden(description: &'a Description, places: &[Place]) -> Plumbing<'a> {
        let mut plumbing = Plumbing::drawn(description);
        for node in 0..description.nodes.len() {
            let has_unfolded =
                plumbing.results[node].is_some() && !plumbing.inputs[node].is_empty();
            if has_unfolded || places[node] == Place::Node(node) && plumbing.only_selects(node) {
                plumbing.is_passed[node] = true;
            } else if places[node] == Place::Node(node) {
                plumbing.pass_pair(node, places);
                plumbing.pass_second_fork(node, places);
            }
        }
        plumbing
    }

    /// Whether the node is left out.
    pub fn is_passed(&self, node: usize) -> bool {
        self.is_passed[node]
    }

    /// The arcs into a node, in port order, but for the result of a copy.
    pub fn inputs(&self, node: usize) -> &[usize] {
        &self.inputs[node]
    }

    /// Whether a node picks a part of a value. One that reads the beginning of a stream is a process.
    fn only_selects(&self, node: usize) -> bool {
        let Description { nodes, arcs, .. } = self.description;
        nodes[node].kind == Kind::Function
            && selected(&nodes[node].label).is_some()
            && matches!(self.inputs[node][..], [arc] if arcs[arc].carries == Carries::Value)
    }

    fn is_plain_fork(&self, node: usize, places: &[Place]) -> bool {
        let own = &self.description.nodes[node];
        own.kind == Kind::Fork && own.loop_name.is_none() && places[node] == Place::Node(node)
    }

    /// Leaves out a join and the forks after it, if each reader can take the parts at ports.
    fn pass_pair(&mut self, join: usize, places: &[Place]) {
        let Description { nodes, arcs, .. } = self.description;
        if nodes[join].kind != Kind::Join {
            return;
        }
        let (mut bundle, mut next, mut readers) = (vec![join], 0, 0);
        while let Some(&writer) = bundle.get(next) {
            next += 1;
            for arc in self.outputs[writer].iter().map(|arc| &arcs[*arc]) {
                let has_no_ports = matches!(
                    nodes[arc.to].kind,
                    Kind::Fork | Kind::Cons | Kind::Switch | Kind::Select
                );
                if self.is_plain_fork(arc.to, places) {
                    bundle.push(arc.to);
                } else if has_no_ports && places[arc.to] == Place::Node(arc.to)
                    || arc.label.is_some()
                {
                    return;
                } else if places[arc.to] != Place::Node(arc.to) || !self.only_selects(arc.to) {
                    readers += 1;
                }
            }
        }
        if readers <= 1 || readers * self.inputs[join].len() <= MOST_STRANDS {
            bundle
                .into_iter()
                .for_each(|node| self.is_passed[node] = true);
        }
    }

    /// Of two forks in a row, one dot is enough.
    fn pass_second_fork(&mut self, node: usize, places: &[Place]) {
        let Description { nodes, arcs, .. } = self.description;
        if let [arc] = self.inputs[node][..]
            && self.is_plain_fork(node, places)
            && !arcs[arc].feedback
        {
            let writer = arcs[arc].from;
            self.is_passed[node] |=
                nodes[writer].kind == Kind::Fork && places[writer] == Place::Node(writer);
        }
    }

    /// The ways that end with this arc.
    pub fn strands(&self, index: usize) -> Vec<Strand> {
        let Description { nodes, arcs, .. } = self.description;
        let (arc, writer) = (&arcs[index], arcs[index].from);
        if !self.is_passed[writer] {
            return vec![Strand {
                first: index,
                shown: index,
                path: Vec::new(),
                picks: Vec::new(),
                feedback: arc.feedback,
                returns: nodes[writer].call == Some(arc.to),
            }];
        }
        if let Some(result) = self.results[writer] {
            // The call hands its argument to the copy, and the copy's result to its own reader.
            let enters = nodes[arc.to].call == Some(writer);
            return self.strands(if enters {
                self.inputs[writer][0]
            } else {
                result
            });
        }
        if nodes[writer].kind == Kind::Join {
            return self.parts(writer);
        }
        let mut strands = self.strands(self.inputs[writer][0]);
        if nodes[writer].kind != Kind::Fork {
            pick(&mut strands, &nodes[writer]);
        }
        if let [whole] = &mut strands[..]
            && whole.path.is_empty()
        {
            whole.shown = index;
        }
        strands
    }

    /// The ways into a join, each under the name of its part.
    fn parts(&self, join: usize) -> Vec<Strand> {
        let names = part_names(&self.description.nodes[join].label, self.inputs[join].len());
        let mut parts = Vec::new();
        for (&arc, name) in self.inputs[join].iter().zip(names) {
            for mut strand in self.strands(arc) {
                strand.path.insert(0, name.clone());
                parts.push(strand);
            }
        }
        parts
    }
}

/// Keeps the part that a selector picks, or notes the selector if no pair is known to have that.
fn pick(strands: &mut Vec<Strand>, selector: &NodeDescription) {
    let name = selector.label.trim_start_matches('$');
    let is_picked = |strand: &Strand| strand.path.first().is_some_and(|first| first == name);
    if strands.iter().any(is_picked) {
        strands.retain(is_picked);
        for strand in strands {
            strand.path.remove(0);
        }
    } else if let Some(flow) = &selector.flow {
        for strand in strands {
            strand.picks = vec![flow.clone()];
        }
    } else {
        for strand in strands {
            strand.picks.extend(selected(&selector.label));
        }
    }
}
