//! One application's network as first written, and its fair copy.
//!
//! A draft has a fork wherever a value might be shared, and nodes that nothing reads. The copy
//! leaves out both, and keeps the order of the rest, so each definition's nodes stay consecutive.

use std::ops::Range;

use petgraph::graph::NodeIndex;

use super::unfolding::CallSite;
use super::{Carries, Cluster, Compiler, Kind, Link, Network, Node};

/// The start of an arc.
#[derive(Clone, Copy)]
pub struct Tap {
    pub node: usize,
    pub feedback: bool,
    pub label: Option<&'static str>,
}

/// A node with its inputs, in port order.
pub struct Sketch {
    pub node: Node,
    pub inputs: Vec<Tap>,
    /// The innermost frame that it lies in.
    pub frame: Option<usize>,
}

/// One expansion of a definition.
pub struct Frame {
    pub definition: usize,
    pub parent: Option<usize>,
    pub nodes: Range<usize>,
    pub result: Tap,
}

/// The last node is the output, and a frame comes before those inside it.
#[derive(Default)]
pub struct Draft {
    pub nodes: Vec<Sketch>,
    pub frames: Vec<Frame>,
}

impl Tap {
    pub fn of(node: usize) -> Tap {
        Tap {
            node,
            feedback: false,
            label: None,
        }
    }
}

impl Draft {
    /// The frame `innermost` and those round it.
    pub fn enclosing(&self, innermost: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(innermost, |&frame| self.frames[frame].parent)
    }

    /// Adds the nodes that matter to `network`, and lists the calls among them.
    pub fn add_to(mut self, network: &mut Network, compiler: &Compiler) -> Vec<CallSite> {
        let kept = self.prune();
        // For a node that is left out, and for the end, this is the place of the next one kept.
        let mut places = vec![NodeIndex::new(network.graph.node_count())];
        for (index, &kept) in kept.iter().enumerate() {
            places.push(NodeIndex::new(places[index].index() + usize::from(kept)));
        }
        let extent = |frame: &Frame| places[frame.nodes.start]..places[frame.nodes.end];

        // For each frame, its own cluster or else the nearest one round it.
        let mut clusters: Vec<Option<usize>> = Vec::new();
        for frame in &self.frames {
            let parent = frame.parent.and_then(|parent| clusters[parent]);
            let definition = &compiler.definitions[frame.definition];
            if !definition.named || extent(frame).is_empty() {
                clusters.push(parent);
                continue;
            }
            clusters.push(Some(network.clusters.len()));
            network.clusters.push(Cluster {
                name: definition.name.clone(),
                definition: frame.definition,
                recursive: compiler.recursion.is_recursive(frame.definition),
                has_settings: definition.names.has_settings,
                parent,
                inlet: None,
                outlet: places[self.origin(frame.result, &kept).node],
                size: extent(frame).end.index() - extent(frame).start.index(),
            });
        }

        let sketches = || {
            self.nodes
                .iter()
                .enumerate()
                .filter(|&(index, _)| kept[index])
        };
        for (index, sketch) in sketches() {
            let cluster = sketch.frame.and_then(|frame| clusters[frame]);
            network.graph.add_node(Node {
                cluster,
                actor: places[index].index(),
                ..sketch.node.clone()
            });
        }
        let mut calls = Vec::new();
        for (index, sketch) in sketches() {
            for (port, &input) in sketch.inputs.iter().enumerate() {
                let Tap {
                    node: source,
                    feedback,
                    label,
                } = self.origin(input, &kept);
                let link = Link {
                    port,
                    carries: Carries::Value,
                    feedback,
                    label,
                };
                let arc = network.graph.add_edge(places[source], places[index], link);
                let entered = |&frame: &usize| !self.frames[frame].nodes.contains(&source);
                for frame in self.enclosing(sketch.frame).take_while(entered) {
                    let named = compiler.definitions[self.frames[frame].definition].named;
                    if let Some(cluster) = clusters[frame].filter(|_| named) {
                        network.clusters[cluster].inlet = Some(arc);
                    }
                }
            }
            if let Kind::Call { definition, .. } = sketch.node.kind {
                let frames = self
                    .enclosing(sketch.frame)
                    .map(|frame| &self.frames[frame]);
                let called = frames.filter(|frame| frame.definition == definition);
                calls.extend(called.map(|frame| CallSite {
                    node: places[index],
                    body: extent(frame),
                }));
            }
        }
        network.outputs.push(places[self.nodes.len() - 1]);
        calls
    }

    /// Says which nodes to keep, and takes the name from each fork that closes no loop after all.
    fn prune(&mut self) -> Vec<bool> {
        let mut readers = vec![0_usize; self.nodes.len()];
        let mut closes = vec![false; self.nodes.len()];
        let mut pending = vec![Tap::of(self.nodes.len() - 1)];
        while let Some(tap) = pending.pop() {
            closes[tap.node] |= tap.feedback;
            readers[tap.node] += 1;
            if readers[tap.node] == 1 {
                pending.extend(&self.nodes[tap.node].inputs);
            }
        }
        let keep = |(index, Sketch { node, .. }): (usize, &mut Sketch)| {
            node.loop_name.take_if(|_| !closes[index]);
            closes[index] || readers[index] > usize::from(node.kind == Kind::Fork)
        };
        self.nodes.iter_mut().enumerate().map(keep).collect()
    }

    /// Follows an arc back past the forks that are left out.
    fn origin(&self, mut tap: Tap, kept: &[bool]) -> Tap {
        while !kept[tap.node] {
            tap = self.nodes[tap.node].inputs[0];
        }
        tap
    }
}
