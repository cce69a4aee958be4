//! Which definitions a picture shows as one box, as a textbook shows a process.
//!
//! A definition is a process if it is recursive or has settings, or if it works on streams or chooses between arms, and has neither
//! a feedback loop nor a process on streams inside. Any other is wiring between processes, and is always drawn open.

use std::str::FromStr;

use petgraph::visit::EdgeRef;

use super::{Carries, Description, Kind, Network};

/// How far a picture opens boxes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// So many levels of boxes are open.
    Levels(usize),
    /// Every node is drawn, plumbing too.
    All,
}

impl FromStr for Depth {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Depth, Self::Err> {
        if text == "all" {
            return Ok(Depth::All);
        }
        text.parse()
            .map(Depth::Levels)
            .map_err(|_| "expected a whole number, or `all`")
    }
}

impl Network {
    /// For each cluster, whether it is a process.
    pub(super) fn processes(&self) -> Vec<bool> {
        let mut has_stream = vec![false; self.clusters.len()];
        let mut is_network = has_stream.clone();
        for arc in self.graph.edge_references() {
            for cluster in self.clusters_round(arc.source()) {
                has_stream[cluster] |= arc.weight().carries == Carries::Stream;
                is_network[cluster] |= arc.weight().feedback;
            }
            for cluster in self.clusters_round(arc.target()) {
                has_stream[cluster] |= arc.weight().carries == Carries::Stream;
            }
        }
        let mut processes = vec![false; self.clusters.len()];
        for switch in self
            .graph
            .node_indices()
            .filter(|node| self.graph[*node].kind == Kind::Switch)
        {
            self.graph[switch]
                .cluster
                .inspect(|cluster| processes[*cluster] = true);
        }
        // Backwards, since a cluster comes before those inside it.
        for (index, cluster) in self.clusters.iter().enumerate().rev() {
            processes[index] = cluster.recursive
                || cluster.has_settings
                || (processes[index] || has_stream[index]) && !is_network[index];
            if let Some(parent) = cluster.parent {
                is_network[parent] |= processes[index] && has_stream[index] || is_network[index];
            }
        }
        processes
    }
}

impl Description {
    /// The clusters from `innermost` outwards.
    pub fn clusters_from(&self, innermost: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(innermost, |&cluster| self.clusters[cluster].parent)
    }

    /// For each cluster, whether a picture of this depth shows what is inside, once those round it are open.
    pub fn open_at(&self, depth: Depth) -> Vec<bool> {
        let Depth::Levels(levels) = depth else {
            return vec![true; self.clusters.len()];
        };
        let is_whole = self.whole_programs();
        let is_box = |&cluster: &usize| self.clusters[cluster].process && !is_whole[cluster];
        let level = |cluster| self.clusters_from(Some(cluster)).filter(is_box).count();
        (0..self.clusters.len())
            .map(|cluster| !is_box(&cluster) || level(cluster) <= levels)
            .collect()
    }

    /// For each cluster, whether it is all of an application. One box would say nothing about that.
    fn whole_programs(&self) -> Vec<bool> {
        let mut is_whole = vec![false; self.clusters.len()];
        for application in self.nodes.split_inclusive(|node| node.kind == Kind::Output) {
            let is_end = |kind| {
                matches!(
                    kind,
                    Kind::Argument | Kind::Input | Kind::NamedInput | Kind::Output
                )
            };
            let inside = Vec::from_iter(application.iter().filter(|node| !is_end(node.kind)));
            let Some(first) = inside.first().filter(|first| !first.grown) else {
                continue;
            };
            for cluster in self.clusters_from(first.cluster) {
                is_whole[cluster] = inside
                    .iter()
                    .all(|node| self.clusters_from(node.cluster).any(|own| own == cluster));
            }
        }
        // The first of several copies is one box among the others.
        for copy in self
            .nodes
            .iter()
            .filter(|node| node.grown)
            .filter_map(|node| node.cluster)
        {
            if self.clusters[copy].parent.is_none() {
                let first = self
                    .clusters
                    .iter()
                    .position(|cluster| cluster.name == self.clusters[copy].name);
                is_whole[first.unwrap_or(copy)] = false;
            }
        }
        is_whole
    }

    /// The outermost cluster round a node that is not `open`. An input is never inside a box: it is what the box reads.
    pub fn box_of(&self, node: usize, open: &[bool]) -> Option<usize> {
        let node = &self.nodes[node];
        let round = self.clusters_from(node.cluster.filter(|_| node.kind != Kind::NamedInput));
        round.filter(|cluster| !open[*cluster]).last()
    }

    /// Tells each node which box holds it at this depth.
    pub fn close_boxes(&mut self, depth: Depth) {
        let open = self.open_at(depth);
        for node in 0..self.nodes.len() {
            self.nodes[node].closed_box = self.box_of(node, &open);
        }
    }
}
