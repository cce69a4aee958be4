//! A program's network, to be looked at.

use crate::network::graph::{Carries, Depth, Description};
use crate::views::diagram;

/// The nodes that a program runs as, and the channels between them.
#[derive(Clone, Debug)]
pub struct Network(pub(super) Description);

/// One process of a [`Network`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Node<'a> {
    /// Its function in a few words, or `fork`, `input` or `output`.
    pub label: &'a str,
    /// The actor that runs it. Fused nodes have the same.
    pub actor: usize,
    /// How often it has worked, if that [was counted](super::Program::counts).
    pub firings: Option<u64>,
}

/// One arc of a [`Network`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Channel {
    /// The index of the node that writes it.
    pub from: usize,
    /// The index of the node that reads it.
    pub to: usize,
    /// Whether it carries a token for each element, rather than one value.
    pub is_stream: bool,
    /// Whether it closes a loop.
    pub is_feedback: bool,
    /// How many tokens have gone downstream, if that [was counted](super::Program::counts).
    pub tokens: Option<u64>,
    /// How many requests have gone upstream, likewise.
    pub demands: Option<u64>,
}

impl Network {
    /// The nodes, in the order of their indices.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node<'_>> {
        self.0.nodes.iter().map(|node| Node {
            label: &node.label,
            actor: node.actor,
            firings: node.firings,
        })
    }

    /// The arcs.
    pub fn channels(&self) -> impl ExactSizeIterator<Item = Channel> {
        self.0.arcs.iter().map(|arc| Channel {
            from: arc.from,
            to: arc.to,
            is_stream: arc.carries == Carries::Stream,
            is_feedback: arc.feedback,
            tokens: arc.tokens,
            demands: arc.demands,
        })
    }

    /// The picture that `fpnet graph` draws, in Graphviz's DOT language.
    pub fn to_dot(&self) -> String {
        diagram::dot(&diagram::Figure::new(&self.0, Depth::Levels(0)))
    }
}
