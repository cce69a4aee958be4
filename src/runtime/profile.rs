//! Where a run has spent its time, and how it has spread its work, by nodes.
//!
//! Machines send samples of the instructions that they run. Those of a stage that calls a definition are marked with its
//! node. Any other goes by its place in the text, and the frames below decide among the nodes that share a definition.

use std::collections::{HashMap, HashSet};
use std::sync::Mutex;

use crate::machine::interpreter::{Sample, Share};
use crate::model::locked;
use crate::model::source::Span;
use crate::model::term::{Definition, Form};
use crate::network::graph::{Description, Effort, Kind, Network};

/// The most terms that are looked at to say which places are a node's.
const EFFORT: usize = 5000;

/// The efforts of one network's nodes.
pub struct Profile {
    /// For each place in the text, the nodes whose work may be there.
    owners: HashMap<Span, Vec<usize>>,
    efforts: Mutex<Vec<Effort>>,
}

impl Profile {
    /// No effort yet.
    pub fn new(network: &Network, definitions: &[Definition]) -> Profile {
        let mut owners = HashMap::<Span, Vec<usize>>::new();
        for (id, node) in network.graph.node_weights().enumerate() {
            let (mut pending, mut called, mut places) =
                (vec![&node.function], HashSet::new(), HashSet::new());
            while let Some(term) = pending
                .pop()
                .filter(|_| places.len() < EFFORT && node.kind != Kind::Fork)
            {
                places.insert(term.span);
                pending.extend(term.children());
                if let Form::Call(index, _) = term.form()
                    && called.insert(*index)
                {
                    places.insert(definitions[*index].span);
                    pending.push(&definitions[*index].body);
                }
            }
            places
                .into_iter()
                .for_each(|place| owners.entry(place).or_default().push(id));
        }
        // A recursion's first call has nodes of its own, but the call node does all the others.
        let is_call = |id: &usize| {
            matches!(
                network.graph[petgraph::graph::node_index(*id)].kind,
                Kind::Call { .. }
            )
        };
        for nodes in owners
            .values_mut()
            .filter(|nodes| nodes.iter().any(is_call))
        {
            nodes.retain(is_call);
        }
        Profile {
            owners,
            efforts: Mutex::new(vec![Effort::default(); network.graph.node_count()]),
        }
    }

    /// The nodes that an instruction may have worked for, if it was called from `callers`.
    fn nodes_of(&self, share: &Share, callers: &[Span]) -> Vec<usize> {
        if let Some(node) = share.node {
            return vec![node as usize];
        }
        let places = std::iter::once(&share.place).chain(callers);
        let mut candidates = places.filter_map(|place| self.owners.get(place));
        let mut nodes = candidates.next().cloned().unwrap_or_default();
        for outer in candidates {
            if nodes.len() > 1 && nodes.iter().any(|node| outer.contains(node)) {
                nodes.retain(|node| outer.contains(node));
            }
        }
        nodes
    }

    /// Shares some time among the nodes of a sample.
    pub fn add_time(&self, sample: &Sample, seconds: f64) {
        let total: f64 = sample.shares.iter().map(|it| f64::from(it.weight)).sum();
        for share in &sample.shares {
            let nodes = self.nodes_of(share, &sample.callers);
            let part = f64::from(share.weight) / total / nodes.len() as f64;
            for node in nodes {
                self.add(node, |effort| effort.seconds += seconds * part);
            }
        }
    }

    /// Counts a branch that was handed off where this sample was taken.
    pub fn add_branch(&self, sample: &Sample) {
        let shares = sample.shares.iter();
        let mut nodes = shares.flat_map(|share| self.nodes_of(share, &sample.callers));
        if let Some(node) = nodes.next() {
            self.add(node, |effort| effort.branches += 1);
        }
    }

    /// Changes the effort of a node, unless that has grown while running.
    pub fn add(&self, node: usize, change: impl FnOnce(&mut Effort)) {
        locked(&self.efforts).get_mut(node).map(change);
    }

    /// Writes the efforts into the network's description.
    pub fn describe(&self, description: &mut Description) {
        for (node, effort) in description
            .nodes
            .iter_mut()
            .zip(locked(&self.efforts).iter())
        {
            node.effort = Effort {
                seconds: (effort.seconds * 1e4).round() / 1e4,
                ..*effort
            };
        }
    }
}
