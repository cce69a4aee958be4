//! The nodes whose rates are fixed, and the streams that each of them reads.

use std::collections::{BTreeMap, HashSet};

use petgraph::graph::NodeIndex;

use super::shapes::{Length, Shape, Shapes, with_setting};
use super::sources::{Source, operand};
use crate::model::primitives::{Rate, Streams};
use crate::model::term::{Form, Term};
use crate::network::graph::Network;

/// A node that fires again and again in the same way.
pub struct Stage {
    /// The streams that it reads.
    pub inputs: Vec<Input>,
    /// How many tokens one firing takes from each of those, and how many it gives.
    pub consumes: u64,
    pub produces: u64,
    /// How many tokens it gives before it reads any.
    pub initial: u64,
    /// How many more its first firing waits for, which it passes over or looks ahead at.
    pub lookahead: u64,
    /// After how many tokens it ends by itself.
    pub limit: Length,
    /// Whether an input may be a number, which it then repeats.
    broadcasts: bool,
}

/// A stream that a stage reads.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub struct Input {
    pub source: Source,
    pub length: Length,
    /// Whether it is sure to be a sequence. If not, it is still waited for.
    pub is_stream: bool,
}

/// The stages of a network.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub struct Stages<'a> {
    pub network: &'a Network,
    pub shapes: Shapes<'a>,
    stages: BTreeMap<NodeIndex, Stage>,
}

impl<'a> Stages<'a> {
    /// Those of a network whose input has this shape.
    pub fn of(network: &'a Network, input: &Shape) -> Stages<'a> {
        let shapes = Shapes::of(network, input);
        let nodes = network.graph.node_indices();
        let stages =
            nodes.filter_map(|node| Some((node, Stage::of(network, node, shapes.argument(node))?)));
        let mut stages = BTreeMap::from_iter(stages);
        find_streams(&mut stages);
        Stages {
            network,
            shapes,
            stages,
        }
    }

    /// All of them, in the order of their nodes.
    pub fn iter(&self) -> impl Iterator<Item = (NodeIndex, &Stage)> {
        self.stages.iter().map(|(node, stage)| (*node, stage))
    }

    /// The stage that gives this stream, if one does.
    pub fn giving(&self, source: &Source) -> Option<&Stage> {
        self.stages
            .get(&source.node)
            .filter(|_| source.path.is_empty())
    }
}

impl Stage {
    /// That of a node whose function gets this `argument`, if its rates are sure.
    fn of(network: &Network, node: NodeIndex, argument: Shape) -> Option<Stage> {
        let (function, argument, is_bound) = match network.graph[node].function.form() {
            Form::Bind(function, setting) => (function, with_setting(setting, argument), true),
            _ => (&network.graph[node].function, argument, false),
        };
        let (rate, streams) = declared(function);
        let mut stage = Stage {
            inputs: Vec::new(),
            consumes: 1,
            produces: 1,
            initial: 0,
            lookahead: 0,
            limit: Length::Open,
            broadcasts: rate == Rate::Broadcast,
        };
        let mut operands = match (streams, &argument) {
            (Streams::Argument, _) => vec![None],
            (Streams::First, _) => vec![Some(0)],
            (Streams::Second, _) => vec![Some(1)],
            (Streams::Each, Shape::Tuple(parts)) => (0..parts.len()).map(Some).collect(),
            (Streams::Each | Streams::None, _) => return None,
        };
        let setting = argument.part(0).count();
        match rate {
            Rate::Unknown => return None,
            Rate::Unit | Rate::Broadcast => {}
            Rate::DelayByOne => stage.initial = 1,
            Rate::Delay => stage.initial = setting?,
            Rate::SkipOne => stage.lookahead = 1,
            Rate::Skip => stage.lookahead = setting?,
            Rate::Limit => stage.limit = setting.map_or(Length::Unknown, Length::Exactly),
            Rate::Window => stage.lookahead = setting?.checked_sub(1)?,
            Rate::Chunk => stage.consumes = setting.filter(|size| *size > 0)?,
            Rate::Flatten => match &argument {
                // All but the last of a few pieces are the initial tokens of that one.
                Shape::Tuple(pieces) => {
                    let (_, prefixes) = pieces.split_last()?;
                    for prefix in prefixes {
                        stage.initial = stage.initial.checked_add(prefix.length().exact()?)?;
                    }
                    operands = vec![Some(prefixes.len())];
                }
                _ => {
                    stage.produces = argument
                        .element()
                        .length()
                        .exact()
                        .filter(|width| *width > 0)?
                }
            },
        }
        for index in operands {
            let source = match index {
                Some(1) if is_bound => operand(network, node, None)?,
                _ if is_bound => return None,
                _ => operand(network, node, index)?,
            };
            let length = index.map_or(argument.length(), |index| argument.part(index).length());
            stage.inputs.push(Input {
                source,
                length,
                is_stream: !stage.broadcasts,
            });
        }
        Some(stage)
    }
}

/// The rate of a function, and where its argument has the streams that this is about.
fn declared(function: &Term) -> (Rate, Streams) {
    match function.form() {
        Form::Map(_) | Form::Scan(_) => (Rate::Unit, Streams::Argument),
        _ if function.binary().is_some_and(|it| it.is_elementwise()) => {
            (Rate::Broadcast, Streams::Each)
        }
        _ => (function.properties().rate, function.properties().streams),
    }
}

/// Marks the operands of arithmetic that are streams: those that any other stage gives or reads, and what is made of them.
fn find_streams(stages: &mut BTreeMap<NodeIndex, Stage>) {
    let mut streams = HashSet::new();
    loop {
        let known = streams.len();
        for (node, stage) in stages.iter_mut() {
            for input in &mut stage.inputs {
                input.is_stream |= streams.contains(&input.source);
                if input.is_stream {
                    streams.extend([input.source.clone(), Source::whole(*node)]);
                }
            }
        }
        if streams.len() == known {
            return;
        }
    }
}
