//! The frames that a picture draws round shapes.
//!
//! Definitions nest and so do frames, but an actor may take in a part of a definition. So an actor's frame
//! goes into the innermost definition that holds all of it, and a definition that it cuts is drawn in
//! pieces, one on each side of the cut. An actor of one shape has no frame.

use std::collections::BTreeMap;

use super::figure::Figure;
use crate::network::graph::Description;

/// What a frame stands for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Frame {
    /// One use of a definition, or the piece of it that lies in an actor's frame.
    Definition {
        cluster: usize,

        actor: Option<usize>,
        grown: bool,
    },
    /// Nodes that are fused.
    Actor(usize),
}

impl Frame {
    /// A name that no other frame of the picture has.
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

    /// What is written on the frame.
    pub fn title(&self, description: &Description) -> String {
        match *self {
            Frame::Definition { cluster, grown, .. } => {
                let cluster = &description.clusters[cluster];
                cluster.title()
                    + if grown && cluster.value.is_none() {
                        " (grown)"
                    } else {
                        ""
                    }
            }
            Frame::Actor(actor) => format!("actor {actor}"),
        }
    }
}

/// What lies directly in a frame, or in the whole picture.
#[derive(Default)]
pub struct Group {
    /// Indices of the figure's shapes.
    pub shapes: Vec<usize>,
    pub frames: BTreeMap<Frame, Group>,
}

impl Group {
    /// The whole picture.
    pub fn of(figure: &Figure) -> Group {
        let mut actors: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (index, shape) in figure.shapes.iter().enumerate() {
            actors
                .entry(if figure.shows_actors {
                    shape.node.actor
                } else {
                    index
                })
                .or_default()
                .push(index);
        }
        // The clusters round a shape, from the outermost in.
        let path = |&shape: &usize| {
            let mut path = Vec::from_iter(
                figure
                    .description
                    .clusters_from(figure.shapes[shape].node.cluster),
            );
            path.reverse();
            path
        };
        let mut whole = Group::default();
        for (actor, shapes) in actors {
            let paths: Vec<_> = shapes.iter().map(path).collect();
            let in_common = |path: &Vec<_>| {
                path.iter()
                    .zip(&paths[0])
                    .take_while(|(one, other)| one == other)
                    .count()
            };
            let shared = paths.iter().map(in_common).min().unwrap_or(0);
            for (&shape, path) in shapes.iter().zip(&paths) {
                let pieces = path
                    .iter()
                    .enumerate()
                    .map(|(depth, &cluster)| Frame::Definition {
                        cluster,
                        actor: (depth >= shared).then_some(actor),
                        grown: figure.shapes[shape].node.grown && depth == 0,
                    });
                let mut frames: Vec<_> = pieces.collect();
                if shapes.len() > 1 {
                    frames.insert(shared, Frame::Actor(actor));
                }
                let group = frames.into_iter().fold(&mut whole, |group, frame| {
                    group.frames.entry(frame).or_default()
                });
                group.shapes.push(shape);
            }
        }
        whole
    }
}
