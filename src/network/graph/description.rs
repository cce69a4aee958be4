//! A network as plain data: its JSON form, and what diagrams are drawn from.

use std::borrow::Cow;
use std::sync::Arc;

use petgraph::visit::EdgeRef;
use serde::Serialize;

use super::rates::Rates;
use super::{Carries, Depth, Kind, Link, Network};
use crate::model::value::Meter;

/// The shape of a network and, after a run, its counts.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Description {
    /// The compiled nodes in the order of their indices, then any made while running.
    pub nodes: Vec<NodeDescription>,
    /// The compiled arcs in the order of their indices, then any made while running.
    pub arcs: Vec<ArcDescription>,
    /// The expanded definitions, each before those inside it.
    pub clusters: Vec<ClusterDescription>,
}

/// A node. The fields mean what they do in [`Node`](super::Node).
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct NodeDescription {
    /// What arcs call it.
    pub id: usize,
    /// What people call it.
    pub label: String,
    /// The part that it plays.
    #[serde(flatten)]
    pub kind: Kind,
    /// The actor that runs it.
    pub actor: usize,
    /// Whether it works on the columns of an input.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub columns: bool,
    /// The innermost cluster that it lies in.
    pub cluster: Option<usize>,
    /// The cluster that a picture shows as one box in its place.
    #[serde(rename = "box")]
    pub closed_box: Option<usize>,
    /// The name that the program has for its value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flow: Option<String>,
    /// The definition whose feedback loop it closes.
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    pub loop_name: Option<String>,
    /// The tokens that one firing takes and gives.
    #[serde(flatten)]
    pub rates: Rates,
    /// Whether it was made while running.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub grown: bool,
    /// If so, the call node that unfolded into it and the rest of its copy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub call: Option<usize>,
    /// How often it worked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub firings: Option<u64>,
    /// What else a run has shown of it.
    #[serde(flatten)]
    pub effort: Effort,
}

/// The time that a node has taken, and how its work was spread. What is zero is left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Effort {
    /// The time on all threads together, by sampling.
    #[serde(skip_serializing_if = "is_zero")]
    pub seconds: f64,
    /// In how many chunks the tokens of a map went to any thread.
    #[serde(skip_serializing_if = "is_zero")]
    pub chunks: u64,
    /// How many branches of its work were handed to another thread.
    #[serde(skip_serializing_if = "is_zero")]
    pub branches: u64,
}

fn is_zero<Number: Default + PartialEq>(number: &Number) -> bool {
    *number == Number::default()
}

/// An arc.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ArcDescription {
    /// The node that writes it.
    pub from: usize,
    /// The node that reads it.
    pub to: usize,
    /// Which of the reader's inputs it is, counted from zero.
    pub port: usize,
    /// How its value travels.
    pub carries: Carries,
    /// Whether it leads back into the loop that it comes from.
    pub feedback: bool,
    /// `T` or `F`, on an arc out of a switch; between actors of Kernel or Humus, the selector.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<Cow<'static, str>>,
    /// How many tokens went downstream.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tokens: Option<u64>,
    /// How many requests went upstream.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub demands: Option<u64>,
    /// The most tokens that it held at once.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak: Option<u64>,
}

/// One use of a definition.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ClusterDescription {
    /// What nodes and other clusters call it.
    pub id: usize,
    /// The definition's name.
    pub name: String,
    /// Whether the definition calls itself other than by feedback.
    pub recursive: bool,
    /// The cluster that it lies in.
    pub parent: Option<usize>,
    /// Whether it is a process in its own right, which pictures show as one box.
    pub process: bool,
    /// The tokens that it takes and gives in one cycle of its nodes' firings.
    #[serde(flatten)]
    pub rates: Rates,
    /// In a network that grows, the argument that it began with, or the first token of that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    /// How often the nodes inside it worked, all together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub firings: Option<u64>,
    /// What else a run has shown of them.
    #[serde(flatten)]
    pub effort: Effort,
}

impl ClusterDescription {
    /// Its name, with the value that tells it from its copies.
    pub fn title(&self) -> String {
        match &self.value {
            Some(value) => format!("{} {value}", self.name),
            None => self.name.clone(),
        }
    }
}

impl NodeDescription {
    /// Its firings, if it computes and does not just pass a value on.
    pub fn work(&self) -> Option<u64> {
        use Kind::*;
        let is_wiring = matches!(
            self.kind,
            Argument | Input | NamedInput | Output | Constant | Fork
        );
        self.firings.filter(|_| !is_wiring)
    }
}

impl Network {
    /// The shape of this network, with no counts.
    pub fn describe(&self) -> Description {
        let (node_rates, cluster_rates) = self.rates();
        let nodes = self
            .graph
            .node_weights()
            .enumerate()
            .map(|(id, node)| NodeDescription {
                id,
                label: node.label.clone(),
                kind: node.kind,
                actor: node.actor,
                columns: node.on_columns,
                cluster: node.cluster,
                closed_box: None,
                flow: node.flow.as_deref().map(String::from),
                loop_name: node.loop_name.as_deref().map(String::from),
                rates: node_rates[id],
                grown: false,
                call: None,
                firings: None,
                effort: Effort::default(),
            });
        let arcs = self.graph.edge_references().map(|arc| {
            let (from, to) = (arc.source().index(), arc.target().index());
            let Link {
                port,
                carries,
                feedback,
                label,
            } = *arc.weight();
            let label = label.map(Cow::from);
            ArcDescription {
                from,
                to,
                port,
                carries,
                feedback,
                label,
                tokens: None,
                demands: None,
                peak: None,
            }
        });
        let clusters = self.clusters.iter().zip(self.processes()).enumerate().map(
            |(id, (cluster, process))| ClusterDescription {
                id,
                name: cluster.name.to_string(),
                recursive: cluster.recursive,
                parent: cluster.parent,
                process,
                rates: cluster_rates[id],
                value: None,
                firings: None,
                effort: Effort::default(),
            },
        );
        let mut description = Description {
            nodes: nodes.collect(),
            arcs: arcs.collect(),
            clusters: clusters.collect(),
        };
        description.close_boxes(Depth::Levels(0));
        description
    }
}

impl Description {
    /// Gives the result's fields of these names an output each, under a label. One that is left with no field gives way.
    pub fn add_outputs(&mut self, fields: &[(&str, String)]) {
        let Some(index) = self
            .arcs
            .iter()
            .position(|arc| self.nodes[arc.to].kind == Kind::Output)
        else {
            return;
        };
        let (arc, output) = (
            self.arcs[index].clone(),
            self.nodes[self.arcs[index].to].clone(),
        );
        let parts = self.arcs.iter().filter(|own| own.to == arc.from).count();
        let mut is_spare = self.nodes[arc.from].kind == Kind::Join && parts == fields.len();
        for (name, label) in fields {
            let name = Some(Cow::Owned((*name).into()));
            if std::mem::take(&mut is_spare) {
                (self.nodes[output.id].label, self.arcs[index].label) = (label.clone(), name);
            } else {
                let id = self.nodes.len();
                self.nodes.push(NodeDescription {
                    id,
                    label: label.clone(),
                    ..output.clone()
                });
                self.arcs.push(ArcDescription {
                    to: id,
                    label: name,
                    ..arc.clone()
                });
            }
        }
    }

    /// The same, with the counts of these meters, one for each arc.
    pub fn counted(mut self, meters: &[Arc<Meter>]) -> Description {
        self.nodes
            .iter_mut()
            .for_each(|node| node.firings = Some(0));
        for (arc, meter) in self.arcs.iter_mut().zip(meters) {
            (arc.tokens, arc.demands, arc.peak) = (
                Some(meter.tokens()),
                Some(meter.demands()),
                Some(meter.peak()),
            );
            // A node fires once for each token that it gives; an output, for each that it takes.
            self.nodes[arc.from].firings = self.nodes[arc.from].firings.max(arc.tokens);
            if self.nodes[arc.to].kind == Kind::Output {
                self.nodes[arc.to].firings = Some(meter.read());
            }
        }
        self
    }

    /// Gives each cluster the sum of the counts inside it.
    pub fn total_clusters(&mut self) {
        for node in &self.nodes {
            let mut round = node.cluster;
            while let Some(cluster) = round.map(|cluster| &mut self.clusters[cluster]) {
                *cluster.firings.get_or_insert(0) += node.work().unwrap_or(0);
                cluster.effort.seconds =
                    ((cluster.effort.seconds + node.effort.seconds) * 1e4).round() / 1e4;
                cluster.effort.chunks += node.effort.chunks;
                cluster.effort.branches += node.effort.branches;
                round = cluster.parent;
            }
        }
    }

    /// Adds the network that the node `call` has unfolded into. That node stands for its input and output.
    pub fn graft(&mut self, copy: Description, call: usize) {
        let first_cluster = self.clusters.len();
        let renumbered = |cluster: Option<usize>| cluster.map(|cluster| first_cluster + cluster);
        let mut ids = Vec::new();
        for node in copy.nodes {
            let (id, is_border) = (
                self.nodes.len(),
                matches!(node.kind, Kind::Input | Kind::Output),
            );
            ids.push(if is_border { call } else { id });
            self.nodes.extend((!is_border).then(|| NodeDescription {
                id,
                actor: id,
                cluster: renumbered(node.cluster),

                grown: true,
                call: Some(call),
                ..node
            }));
        }
        self.arcs
            .extend(copy.arcs.into_iter().map(|arc| ArcDescription {
                from: ids[arc.from],
                to: ids[arc.to],
                ..arc
            }));
        let clusters = copy.clusters.into_iter();
        self.clusters
            .extend(clusters.map(|cluster| ClusterDescription {
                id: first_cluster + cluster.id,
                parent: renumbered(cluster.parent),
                ..cluster
            }));
    }
}
