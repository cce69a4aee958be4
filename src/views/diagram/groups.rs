//! The boxes that a picture draws round nodes.
//!
//! Definitions nest and so do boxes, but an actor may take in a part of a definition. So an actor's box
//! goes into the innermost definition that holds all of it, and a definition that it cuts is drawn in
//! pieces, one on each side of the cut. An actor of one node has no box.

use std::collections::{BTreeMap, HashMap};

use crate::network::graph::{Description, NodeDescription};

/// What a box stands for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Frame<'a> {
    /// One use of a definition, or the piece of it that lies in an actor's box.
    Definition {
        cluster: usize,
        name: &'a str,
        actor: Option<usize>,
        grown: bool,
    },
    /// Nodes that are fused.
    Actor(usize),
}

impl Frame<'_> {
    /// A name that no other box of the picture has.
    pub fn id(&self) -> String {
        match self {
            Frame::Definition {
                cluster,
                actor: None,
                ..
            } => format!("cluster_{cluster}"),
            Frame::Definition {
                cluster,
                actor: Some(actor),
                ..
            } => format!("cluster_{cluster}_in_actor_{actor}"),
            Frame::Actor(actor) => format!("cluster_actor_{actor}"),
        }
    }

    /// What is written on the box.
    pub fn title(&self) -> String {
        match self {
            Frame::Definition {
                name, grown: false, ..
            } => name.to_string(),
            Frame::Definition {
                name, grown: true, ..
            } => format!("{name} (grown)"),
            Frame::Actor(actor) => format!("actor {actor}"),
        }
    }
}

/// What lies directly in a box, or in the whole picture.
#[derive(Default)]
pub struct Group<'a> {
    pub nodes: Vec<&'a NodeDescription>,
    pub boxes: BTreeMap<Frame<'a>, Group<'a>>,
}

impl<'a> Group<'a> {
    /// The whole picture.
    pub fn of(description: &'a Description) -> Group<'a> {
        let clusters: HashMap<_, _> = description
            .clusters
            .iter()
            .map(|cluster| (cluster.id, cluster))
            .collect();
        let mut actors: BTreeMap<usize, Vec<&NodeDescription>> = BTreeMap::new();
        description
            .nodes
            .iter()
            .for_each(|node| actors.entry(node.actor).or_default().push(node));
        // The clusters round a node, from the outermost in.
        let path = |node: &&NodeDescription| {
            let find = |id: Option<usize>| clusters.get(&id?).copied();
            let mut path: Vec<_> =
                std::iter::successors(find(node.cluster), |inner| find(inner.parent)).collect();
            path.reverse();
            path
        };
        let mut whole = Group::default();
        for (actor, nodes) in actors {
            let paths: Vec<_> = nodes.iter().map(path).collect();
            let in_common = |path: &Vec<_>| {
                path.iter()
                    .zip(&paths[0])
                    .take_while(|(one, other)| one == other)
                    .count()
            };
            let shared = paths.iter().map(in_common).min().unwrap_or(0);
            for (node, path) in nodes.iter().zip(&paths) {
                let pieces = path
                    .iter()
                    .enumerate()
                    .map(|(depth, cluster)| Frame::Definition {
                        cluster: cluster.id,
                        name: &cluster.name,
                        actor: (depth >= shared).then_some(actor),
                        grown: node.grown && depth == 0,
                    });
                let mut frames: Vec<_> = pieces.collect();
                if nodes.len() > 1 {
                    frames.insert(shared, Frame::Actor(actor));
                }
                let group = frames.into_iter().fold(&mut whole, |group, frame| {
                    group.boxes.entry(frame).or_default()
                });
                group.nodes.push(node);
            }
        }
        whole
    }
}
