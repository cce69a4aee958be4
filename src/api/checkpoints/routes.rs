//! Finding out from the plan whether a run can be saved, or has to be replayed.
//!
//! The processes of a pipeline save their states, and lazy FP cannot. That does no harm where it keeps nothing but the last
//! few tokens, which can be given to it again, or for as long as it has been given none.

use std::collections::BTreeMap;
use std::sync::Arc;

use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use twox_hash::XxHash3_64;

use super::Job;
use crate::formats::Writer;
use crate::model::primitives::{Rate, Structural};
use crate::model::term::Form;
use crate::model::value::Value;
use crate::model::value::packing::{Packer, Stored};
use crate::network::graph::{Kind, Network, Node};
use crate::process::{Origin, Output, Pipeline};

/// The pipeline that is saved, and where each of its outputs leads.
pub struct Routes {
    pub actor: usize,
    pub pipeline: Arc<Pipeline>,
    pub routes: Vec<Route>,
}

pub enum Route {
    /// To the sink of this index, whose elements each depend on one token and on so many before it.
    Direct { sink: usize, lookback: usize },
    /// To a node that may keep anything. This is what to call it.
    Lazy(String),
    /// It is one value, which is saved with the pipeline once it is known.
    Value,
}

impl Routes {
    /// Those of `job`, or else why it has to be replayed from its start.
    pub fn of(job: &Job) -> Result<Routes, String> {
        let settings = job.executable.settings();
        let network = job.executable.network().filter(|_| settings.fuse);
        let (network, pipelines) = network.ok_or("only a fused network can be saved")?;
        if job.program.applications.len() > 1 || job.program.wiring.is_some() {
            return Err("only a program with one application can be saved".into());
        }
        let reads_inputs = |pipeline: &Pipeline| {
            let mut sources = pipeline.sources.iter();
            sources.all(|source| !matches!(source.origin, Origin::Arc(_)))
        };
        let (actor, pipeline) = (pipelines.iter().filter(|(_, own)| reads_inputs(own)))
            .max_by_key(|(_, own)| own.reads_input())
            .ok_or("it reads no input on columns")?;
        let outputs = pipeline.outputs.iter();
        let routes = Vec::from_iter(outputs.map(|output| route(output, network, job)));
        let streams = pipeline.streaming_stages();
        for (route, output) in routes.iter().zip(&pipeline.outputs) {
            if let (Route::Lazy(node), true) = (route, streams[output.stage]) {
                return Err(format!("{node} cannot save its state"));
            }
        }
        Ok(Routes {
            actor: *actor,
            pipeline: pipeline.clone(),
            routes,
        })
    }

    /// Whether the pipeline leads straight to this sink.
    pub fn is_direct(&self, wanted: usize) -> bool {
        let leads_there =
            |route: &Route| matches!(route, Route::Direct { sink, .. } if *sink == wanted);
        self.routes.iter().any(leads_there)
    }

    /// Whether it reads the input of this name, which is empty for the main one.
    pub fn reads(&self, name: &str) -> bool {
        let mut sources = self.pipeline.sources.iter();
        sources.any(|source| match &source.origin {
            Origin::Named(input) => input.name == name,
            _ => name.is_empty(),
        })
    }

    /// A hash that is the same for another plan only if the states of one fit the other.
    pub fn shape(&self) -> u64 {
        let mut packer = Packer::default();
        for stage in &self.pipeline.stages {
            stage.inputs.save(&mut packer);
            packer.count(stage.process.sharing() as usize);
            packer.slice(&stage.process.saved());
        }
        for (route, output) in self.routes.iter().zip(&self.pipeline.outputs) {
            packer.count(output.stage);
            if let Route::Direct { sink, lookback } = route {
                (*sink, *lookback).save(&mut packer);
            }
        }
        XxHash3_64::oneshot(&packer.bytes)
    }
}

fn route(output: &Output, network: &Network, job: &Job) -> Route {
    if output.is_value {
        return Route::Value;
    }
    let graph = &network.graph;
    // The arcs that the stream has reached, each with how far back its tokens look.
    let mut reached = BTreeMap::from([(EdgeIndex::new(output.arc), 0_usize)]);
    let reader = |arc: &EdgeIndex| graph.edge_endpoints(*arc).map(|(_, reader)| reader);
    loop {
        let is_passed = |node: &NodeIndex| {
            let inputs = network.inputs(*node);
            lookback(&graph[*node], inputs.len()).is_some()
                && inputs.iter().all(|arc| reached.contains_key(&arc.id()))
        };
        let Some(node) = reached.keys().filter_map(reader).find(is_passed) else {
            break;
        };
        let inputs = network.inputs(node);
        let before = inputs
            .iter()
            .filter_map(|arc| reached.remove(&arc.id()))
            .max();
        let own = lookback(&graph[node], inputs.len()).unwrap_or(0);
        let total = before.unwrap_or(0).saturating_add(own);
        reached.extend(graph.edges(node).map(|arc| (arc.id(), total)));
    }
    let ends = Vec::from_iter(
        reached
            .iter()
            .filter_map(|(arc, total)| Some((reader(arc)?, graph[*arc].port, *total))),
    );
    if let [(node, port, lookback)] = ends[..]
        && let Some(sink) = sink(node, port, network, job)
    {
        return Route::Direct { sink, lookback };
    }
    let works = |node: &&Node| !matches!(node.kind, Kind::Output | Kind::Join);
    match ends.iter().map(|(node, ..)| &graph[*node]).find(works) {
        Some(node) => Route::Lazy(format!("`{}`", node.label)),
        None => Route::Lazy("the output".into()),
    }
}

/// If `node` gives one element for each token of its `inputs` after the first few, and each depends on no more than as
/// many before it, that number.
fn lookback(node: &Node, inputs: usize) -> Option<usize> {
    let stage = &node.function;
    if inputs > 1 {
        return (stage.structural() == Some(Structural::Zip)).then_some(0);
    }
    match (stage.form(), stage.on_stream().rate) {
        _ if node.kind == Kind::Fork => Some(0),
        (Form::Map(_), _) => Some(0),
        (_, Rate::SkipOne) => Some(1),
        (Form::Bind(_, Value::Integer(size)), Rate::Window) => {
            usize::try_from(*size).ok()?.checked_sub(1)
        }
        _ => None,
    }
}

/// The index of the sink that gets all of what comes to this `port` of `node`, if one does and its writer can be saved.
fn sink(node: NodeIndex, port: usize, network: &Network, job: &Job) -> Option<usize> {
    let graph = &network.graph;
    let is_output =
        |node: NodeIndex| graph[node].kind == Kind::Output && graph[node].function.is_identity();
    let field = match (graph[node].kind, graph[node].function.form()) {
        (Kind::Join, Form::Record(keys, _)) if graph.neighbors(node).all(is_output) => {
            Some(keys.get(port)?.as_str())
        }
        _ if is_output(node) && job.outputs.named.is_empty() => None,
        _ => return None,
    };
    job.outputs.sinks().position(|(own, sink)| {
        let format = sink.options.format;
        own == field && !format.is_some_and(|format| Writer::new(format).is_binary())
    })
}
