//! A graph of streams whose rates are fixed, with the definitions and the tuples that connected them gone.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::Obstacle;
use super::evaluator::Definitions;
use crate::model::primitives::{Cost, OnColumns};
use crate::model::term::{Form, Term};
use crate::model::value::Meter;

/// The index of a node.
pub type NodeId = usize;

/// A step from streams to a stream that needs no buffer of its own.
#[derive(Clone)]
pub enum Stage {
    Map(Term),
    Zip,
    Window(usize),
    Chunk(usize),
    Tail,
    Drop(u64),
    Take(u64),
    /// The first token for ever.
    Repeat,
}

impl Stage {
    /// Whether it computes nothing, so that each reader may do it again.
    pub fn is_wiring(&self) -> bool {
        let Stage::Map(function) = self else {
            return true;
        };
        function.descendants().all(|term| match term.form() {
            Form::Select(_) | Form::Part { .. } | Form::Field(_) | Form::Constant(_) => true,
            Form::Compose(_) | Form::Construct(_) | Form::Record(..) => true,
            _ => term.is_identity(),
        })
    }
}

/// What is special about a stream that must have a buffer.
#[derive(Clone)]
pub struct Stored {
    /// The function of the region's argument that gives its first tokens, or all of them.
    pub front: Term,
    /// Whether its other tokens are the elements of those of its input, as by `concat`.
    pub is_concatenation: bool,
    /// Where its tokens are counted.
    pub meter: Option<Arc<Meter>>,
}

impl Stored {
    pub fn after(front: Term) -> Stored {
        Stored {
            front,
            is_concatenation: false,
            meter: None,
        }
    }
}

pub enum Node {
    Stage(Stage, Vec<NodeId>),
    /// Its front, or the first token of `seed`, and then `rest`.
    Stored {
        stored: Stored,
        seed: Option<NodeId>,
        rest: Option<NodeId>,
    },
    /// A stream that is read before it is made, and what that has turned out to be.
    Feedback(Option<NodeId>),
}

pub struct Vertex {
    pub node: Node,
    /// The function from its inputs to it, standing where the program has that.
    pub written: Term,
    /// Whether it or anything that it reads is much slower on the general machine.
    pub gains: bool,
}

#[derive(Default)]
pub struct Network(Vec<Vertex>);

impl Index<NodeId> for Network {
    type Output = Vertex;

    fn index(&self, node: NodeId) -> &Vertex {
        &self.0[node]
    }
}

impl IndexMut<NodeId> for Network {
    fn index_mut(&mut self, node: NodeId) -> &mut Vertex {
        &mut self.0[node]
    }
}

impl Network {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn add(&mut self, node: Node, written: &Term) -> NodeId {
        let gains = match &node {
            Node::Stage(Stage::Window(_) | Stage::Chunk(_), _) => true,
            Node::Stage(_, inputs) => inputs.iter().any(|input| self[*input].gains),
            Node::Stored { stored, rest, .. } => {
                stored.is_concatenation || rest.is_some_and(|rest| self[rest].gains)
            }
            Node::Feedback(_) => false,
        };
        let written = written.clone();
        self.0.push(Vertex {
            node,
            written,
            gains,
        });
        self.len() - 1
    }

    /// The node that `node` stands for.
    pub fn resolved(&self, mut node: NodeId) -> Result<NodeId, Obstacle> {
        for _ in 0..self.len() {
            match self[node].node {
                Node::Feedback(target) => node = target.ok_or(Obstacle::Deadlock)?,
                _ => return Ok(node),
            }
        }
        Err(Obstacle::Deadlock)
    }
}

/// Whether `function` passes over sequences more than once, or looks in a table. The general machine is slow at both.
pub fn works_on_sequences(function: &Term, definitions: &Definitions) -> bool {
    let passes = |term: &Term| match term.form() {
        Form::Map(_) | Form::Insert(_) | Form::FoldLeft(_) | Form::Scan(_) | Form::Derived(..) => 1,
        Form::Primitive(_) if matches!(term.on_columns(), OnColumns::Element) => 2,
        Form::Primitive(primitive) => {
            usize::from(term.structural().is_some() && primitive.cost == Cost::Linear)
        }
        _ => 0,
    };
    function
        .reachable(&definitions.all)
        .map(passes)
        .sum::<usize>()
        >= 2
}
