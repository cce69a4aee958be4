//! The pass that joins the processes of each actor into a pipeline.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use super::columns::Unit;
use crate::model::term::Form;
use crate::network::graph::Network;
use crate::process::{Chain, Origin, Output, Pipeline, Process, Sharing, Source, Stage};

/// The pipeline of each actor that has `units`.
pub fn of(network: &Network, units: Vec<Unit>) -> BTreeMap<usize, Arc<Pipeline>> {
    let mut drafts = BTreeMap::<usize, Draft>::new();
    for unit in units {
        drafts
            .entry(network.graph[unit.node].actor)
            .or_default()
            .add(unit, network);
    }
    let finish = |(actor, draft): (usize, Draft)| (actor, Arc::new(draft.finish()));
    drafts.into_iter().map(finish).collect()
}

#[derive(Default)]
struct Draft {
    pipeline: Pipeline,
    /// The last stage of each node so far.
    stages: HashMap<NodeIndex, usize>,
}

impl Draft {
    fn add(&mut self, unit: Unit, network: &Network) {
        let (graph, node) = (&network.graph, unit.node);
        let mut inputs = Vec::from_iter(
            unit.inputs
                .iter()
                .map(|arc| self.writer(*arc, node, network)),
        );
        if inputs.is_empty() {
            let origin = match graph[node].function.form() {
                Form::Input(input) => Origin::Named(input.clone()),
                _ => Origin::Input,
            };
            inputs.push(self.source(origin, node));
        } else {
            if let Some(second) = unit.second {
                inputs[1] = self.stage(second, vec![inputs[1]], node);
            }
            // Each node has a stage of its own, which counts its rows.
            let chain = if unit.chain.processes.is_empty() {
                Chain::passing().processes
            } else {
                unit.chain.processes
            };
            for process in chain {
                inputs = vec![self.stage(process, inputs, node)];
            }
        }
        let stage = inputs[0];
        self.stages.insert(node, stage);
        for arc in graph.edges(node) {
            if graph[arc.target()].actor == graph[node].actor {
                self.pipeline.stages[stage].arcs.push(arc.id().index());
            } else {
                self.pipeline.outputs.push(Output {
                    stage,
                    arc: arc.id().index(),
                    is_value: unit.chain.gives_value,
                });
            }
        }
    }

    /// The stage that gives the rows of an `arc` into `node`.
    fn writer(&mut self, arc: EdgeIndex, node: NodeIndex, network: &Network) -> usize {
        let ends = network.graph.edge_endpoints(arc);
        match ends.and_then(|(writer, _)| self.stages.get(&writer)) {
            Some(stage) => *stage,
            None => self.source(Origin::Arc(arc.index()), node),
        }
    }

    fn source(&mut self, origin: Origin, node: NodeIndex) -> usize {
        let stage = self.stage(Chain::passing().processes.remove(0), Vec::new(), node);
        self.pipeline.sources.push(Source {
            stage,
            origin,
            until: None,
        });
        stage
    }

    fn stage(&mut self, process: Box<dyn Process>, inputs: Vec<usize>, node: NodeIndex) -> usize {
        self.pipeline.stages.push(Stage {
            process,
            inputs,
            node: node.index(),
            arcs: Vec::new(),
        });
        self.pipeline.stages.len() - 1
    }

    /// Puts the sources in order. One that leads to the right side of a join comes before the one that leads to its left.
    fn finish(mut self) -> Pipeline {
        let Pipeline {
            stages, sources, ..
        } = &mut self.pipeline;
        // The stage at which the rows of each stage's first port have entered.
        let mut entries = Vec::new();
        for (index, stage) in stages.iter().enumerate() {
            entries.push(stage.inputs.first().map_or(index, |input| entries[*input]));
        }
        for source in sources.iter_mut() {
            let mut right_sides = stages
                .iter()
                .filter(|stage| stage.process.sharing() != Sharing::Stateless)
                .filter(|stage| !stage.process.reads_in_step())
                .filter_map(|stage| stage.inputs.get(1).copied());
            source.until = right_sides.find(|stage| entries[*stage] == source.stage);
        }
        // A join on a right side has an earlier stage than the end of that side.
        let is_main = |source: &Source| matches!(source.origin, Origin::Input);
        sources.sort_by_key(|source| (source.until.unwrap_or(usize::MAX), is_main(source)));
        self.pipeline
    }
}
