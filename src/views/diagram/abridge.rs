//! Cutting short a network that grew, since a run can make more nodes than any picture holds.

use std::collections::BTreeSet;

use crate::network::graph::{ArcDescription, Carries, Description, Kind, NodeDescription};

/// How many grown nodes are drawn before the copy that is the last.
const MOST_GROWN: usize = 60;

/// The network with the copies that its calls unfolded into first, and one node that stands for the rest.
pub fn abridged(description: &Description) -> Description {
    let Description {
        nodes,
        arcs,
        clusters,
    } = description;
    // Each copy is an outermost cluster.
    let copy = |node: &NodeDescription| {
        std::iter::successors(node.cluster, |inner| clusters[*inner].parent).last()
    };
    let limit = nodes.iter().take_while(|node| !node.grown).count() + MOST_GROWN;
    let Some(cut) = (limit..nodes.len()).find(|&node| copy(&nodes[node]) != copy(&nodes[node - 1]))
    else {
        return description.clone();
    };
    let rest = NodeDescription {
        label: format!("{} more nodes grew", nodes.len() - cut),
        kind: Kind::General,
        cluster: None,
        loop_name: None,
        firings: None,
        ..nodes[cut].clone()
    };
    let calls: BTreeSet<usize> = arcs
        .iter()
        .filter(|arc| arc.from >= cut && arc.to < cut)
        .map(|arc| arc.to)
        .collect();
    let leads = calls.into_iter().map(|from| ArcDescription {
        from,
        to: cut,
        port: 0,
        carries: Carries::Value,
        feedback: false,
        label: None,
        tokens: None,
        demands: None,
        peak: None,
    });
    Description {
        nodes: nodes[..cut].iter().cloned().chain([rest]).collect(),
        arcs: arcs
            .iter()
            .filter(|arc| arc.from < cut && arc.to < cut)
            .cloned()
            .chain(leads)
            .collect(),
        clusters: clusters.clone(),
    }
}
