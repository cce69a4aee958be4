//! The rates of a network, as synchronous data flow has them (Lee and Messerschmitt, 1987), and what follows from them.
//!
//! [`shapes`] finds the settings and lengths that are sure. From those and the [`Rate`](crate::model::primitives::Rate)
//! that each primitive declares, [`stages`] makes a graph of the nodes whose rates are fixed. [`balance`] solves its
//! balance equations, and [`liveness`] finds the loops that run out of tokens. Any other node takes no part, so nothing
//! is concluded through it.

mod balance;
#[cfg(feature = "cli")]
mod liveness;
#[cfg(feature = "cli")]
mod running;
mod shapes;
mod sources;
mod stages;
#[cfg(all(test, feature = "cli"))]
mod tests;
#[cfg(feature = "cli")]
mod warnings;

use petgraph::graph::NodeIndex;
use serde::Serialize;

#[cfg(feature = "cli")]
pub use warnings::Warnings;

use super::Network;
use balance::{Balance, Ratio};
use shapes::Shape;
use stages::Stages;

/// How many tokens a node or a definition takes and gives each time it fires. One that is 1, or not sure, is left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Rates {
    /// From each stream that it reads.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub consumes: Option<u64>,
    /// To each of its readers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub produces: Option<u64>,
}

impl Rates {
    fn new(consumes: u64, produces: u64) -> Rates {
        Rates {
            consumes: (consumes != 1).then_some(consumes),
            produces: (produces != 1).then_some(produces),
        }
    }
}

impl Network {
    /// The rates of each node, and those of each cluster.
    pub(super) fn rates(&self) -> (Vec<Rates>, Vec<Rates>) {
        let stages = Stages::of(self, &Shape::INPUT);
        let mut nodes = vec![Rates::default(); self.graph.node_count()];
        let mut has_rates = vec![false; self.clusters.len()];
        for (node, stage) in stages.iter() {
            nodes[node.index()] = Rates::new(stage.consumes, stage.produces);
            if nodes[node.index()] != Rates::default() {
                self.clusters_round(node)
                    .for_each(|cluster| has_rates[cluster] = true);
            }
        }
        let of_cluster = |cluster: usize| match has_rates[cluster] {
            true => self.rates_of_cluster(cluster, &stages).unwrap_or_default(),
            false => Rates::default(),
        };
        (nodes, (0..self.clusters.len()).map(of_cluster).collect())
    }

    /// The tokens that enter and leave a cluster in the shortest cycle of firings that leaves it as it was.
    fn rates_of_cluster(&self, cluster: usize, stages: &Stages) -> Option<Rates> {
        let is_inside = |node: NodeIndex| self.clusters_round(node).any(|own| own == cluster);
        let balance = Balance::of(stages, is_inside);
        let result = sources::trace(self, self.clusters[cluster].outlet, Vec::new());
        if !balance.conflicts.is_empty() || !is_inside(result.node) {
            return None;
        }
        let tokens = balance.tokens_in_step_with(&result);
        let whole = Ratio::common_denominator(tokens.iter().map(|(_, tokens)| *tokens))?;
        let count = |tokens: Ratio| tokens.times(Ratio::new(whole, 1)).map(|it| it.numerator);
        let mut entering = tokens.iter().filter(|(source, _)| !is_inside(source.node));
        let (_, consumed) = entering.next()?;
        if entering.any(|(_, other)| other != consumed) {
            return None;
        }
        Some(Rates::new(count(*consumed)?, whole))
    }
}
