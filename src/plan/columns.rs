//! The pass that gives processes to the nodes which can work on batches of an input.
//!
//! Rows of an input are evaluated already, so a process may take them before they are needed. That holds from node to
//! node for as long as each has a process. From the first that has none, the stream goes on as tokens of lazy FP.

use std::collections::{HashMap, HashSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use super::circuits::Circuits;
use crate::model::Settings;
use crate::model::primitives::Structural;
use crate::model::term::recursion::Recursion;
use crate::model::term::{Form, Program, Term, Timed};
use crate::network::graph::{Kind, Network};
use crate::process::{Builder, Chain, Process};

/// The processes that do the work of one node, or of all the nodes of one recursive definition.
pub struct Unit {
    /// The node whose value it gives.
    pub node: NodeIndex,
    /// Its nodes, and the constants that it has taken as settings.
    pub members: Vec<NodeIndex>,
    /// The arcs whose rows it reads.
    pub inputs: Vec<EdgeIndex>,
    pub chain: Chain,
    /// For a join, what the rows of its second input go through first.
    pub second: Option<Box<dyn Process>>,
}

impl Unit {
    fn reads_in_step(&self) -> bool {
        let mut processes = self.chain.processes.iter();
        processes.any(|process| process.reads_in_step())
    }
}

/// The units of a network, each after those that it reads. Their nodes are marked.
pub fn assign(
    network: &mut Network,
    program: &Program,
    circuits: &Circuits,
    settings: &Settings,
    lazy: &mut Vec<Term>,
) -> Vec<Unit> {
    let mut pass = Pass {
        network,
        program,
        circuits,
        recursion: &Recursion::of(program),
        settings,
        lazy,
        units: Vec::new(),
        promised: HashMap::new(),
    };
    for component in kosaraju_scc(&network.graph).into_iter().rev() {
        if let [node] = component[..] {
            let unit = pass.unit(node);
            pass.units.extend(unit);
        }
    }
    let units = pruned(pass.units, network, settings.fuse);
    for member in units.iter().flat_map(|unit| &unit.members) {
        network.graph[*member].on_columns = true;
    }
    units
}

struct Pass<'a> {
    network: &'a Network,
    program: &'a Program,
    circuits: &'a Circuits<'a>,
    recursion: &'a Recursion,
    settings: &'a Settings,
    lazy: &'a mut Vec<Term>,
    units: Vec<Unit>,
    /// The processes of the nodes that have been built together with their writers.
    promised: HashMap<NodeIndex, Chain>,
}

impl Pass<'_> {
    fn builder(&mut self) -> Builder<'_> {
        Builder::new(
            &self.program.definitions,
            self.recursion,
            self.settings,
            self.lazy,
        )
    }

    /// The unit that writes `arc`, if that carries rows.
    fn writer(&self, arc: EdgeIndex) -> Option<&Unit> {
        let (source, _) = self.network.graph.edge_endpoints(arc)?;
        self.units
            .iter()
            .find(|unit| unit.node == source && !unit.chain.gives_value)
    }

    fn unit(&mut self, index: NodeIndex) -> Option<Unit> {
        let (network, node) = (self.network, &self.network.graph[index]);
        let mut unit = Unit {
            node: index,
            members: vec![index],
            inputs: network.inputs(index).iter().map(|arc| arc.id()).collect(),
            chain: Chain::passing(),
            second: None,
        };
        let recursions = network
            .clusters_round(index)
            .filter(|cluster| network.clusters[*cluster].recursive);
        if let Some(cluster) = recursions.last() {
            return self.recursive_unit(cluster, unit);
        }
        match (node.kind, node.function.form()) {
            (Kind::Input, _) => return Some(unit),
            // One that is used again has to stay a sequence that all its users share.
            (Kind::NamedInput, Form::Input(input)) => {
                return (input.uses(self.program) == Some(1)).then_some(unit);
            }
            _ if !self.settings.laws => return None,
            // Laziness holds the arms back, if the condition is in one actor.
            (Kind::Switch, _) if self.settings.fuse => unit.inputs.truncate(1),
            (Kind::Output | Kind::Switch | Kind::Select, _) => return None,
            _ => {}
        }
        self.writer(*unit.inputs.last()?)?;
        let zips = matches!(
            node.function.structural(),
            Some(Structural::Zip | Structural::Transpose)
        );
        if zips && unit.inputs.len() > 1 {
            return self.zip(unit);
        }
        if node.function.timed().is_some_and(Timed::reads_in_step) {
            return self.in_step(unit);
        }
        let mut stages = vec![node.function.clone()];
        if let [first, second] = unit.inputs[..] {
            let (writer, _) = network.graph.edge_endpoints(first)?;
            let setting = &network.graph[writer].function;
            if !matches!(setting.form(), Form::Constant(_)) {
                return self.join(unit, [first, second]);
            }
            let pair = vec![setting.clone(), Term::compose([], node.span)];
            stages.push(Term::new(Form::Construct(pair), node.span));
            unit.members.push(writer);
            unit.inputs.remove(0);
        }
        // A node whose writer has done a part of its work cannot go anywhere else.
        let (lazy_functions, is_free) = (self.lazy.len(), !self.promised.contains_key(&index));
        unit.chain = match self.promised.remove(&index) {
            _ if unit.inputs.len() > 1 => return None,
            Some(chain) => chain,
            None if matches!(node.kind, Kind::Fork | Kind::Switch) => Chain::passing(),
            None => self
                .builder()
                .chain(stages.clone())
                .or_else(|| self.with_reader(index, stages))?,
        };
        if is_free && self.is_better_in_circuit(&node.function, &self.lazy[lazy_functions..]) {
            self.lazy.truncate(lazy_functions);
            return None;
        }
        Some(unit)
    }

    /// Whether `stage` is quicker in a circuit than in a process that has `left` these functions to the machine.
    /// Rows of a table are not, since they may have any texts, missing values and spellings.
    fn is_better_in_circuit(&self, stage: &Term, left: &[Term]) -> bool {
        let Some(stages) = self.circuits.stages_with(stage) else {
            return false;
        };
        let work = if left.is_empty() { stages } else { left };
        let has = |test: fn(&Term) -> bool| {
            work.iter()
                .flat_map(|it| it.reachable(&self.program.definitions))
                .any(test)
        };
        let picks_column = matches!(stages.first().map(Term::form), Some(Form::Map(part)) if matches!(part.form(), Form::Select(_)));
        let computes = has(|term| term.binary().is_some_and(|it| !it.is_comparison()));
        !has(|term| matches!(term.form(), Form::Field(_)))
            && (!left.is_empty() || computes && !picks_column)
    }

    /// The processes for the `stages` of a node that has some only together with its reader, as `chunk(n)` has with a map.
    fn with_reader(&mut self, index: NodeIndex, mut stages: Vec<Term>) -> Option<Chain> {
        let graph = &self.network.graph;
        let [reader] = Vec::from_iter(graph.neighbors(index))[..] else {
            return None;
        };
        if self.network.inputs(reader).len() > 1
            || !matches!(graph[reader].kind, Kind::Stream | Kind::Function)
        {
            return None;
        }
        stages.retain(|stage| !stage.is_identity());
        stages.insert(0, graph[reader].function.clone());
        let mut chain = self.builder().chain(stages)?;
        let last = Chain {
            processes: vec![chain.processes.pop()?],
            gives_value: std::mem::take(&mut chain.gives_value),
        };
        self.promised.insert(reader, last);
        Some(chain)
    }

    /// The rows of the inputs line up only if nothing but maps lies between them and one stream, inside one actor.
    fn zip(&self, unit: Unit) -> Option<Unit> {
        let source = |arc: &EdgeIndex| {
            let mut writer = self.writer(*arc)?;
            while let Some(arc) = writer.inputs.first()
                && (writer.chain.processes.iter()).all(|process| process.only_prepares())
            {
                writer = self.writer(*arc)?;
            }
            Some(writer.node)
        };
        let first = source(&unit.inputs[0])?;
        let lines_up =
            self.settings.fuse && unit.inputs.iter().all(|arc| source(arc) == Some(first));
        lines_up.then(|| Unit {
            chain: Chain::zipping(),
            ..unit
        })
    }

    /// The unit for a function that reads several streams in step, if all of them are rows.
    fn in_step(&mut self, mut unit: Unit) -> Option<Unit> {
        let (stage, count) = (&self.network.graph[unit.node].function, unit.inputs.len());
        if count < 2 || !unit.inputs.iter().all(|arc| self.writer(*arc).is_some()) {
            return None;
        }
        unit.chain.processes = vec![self.builder().in_step(stage, count)?];
        Some(unit)
    }

    /// The right side of a join is read first, so it must come straight from an input of its own.
    fn join(&mut self, mut unit: Unit, [left, right]: [EdgeIndex; 2]) -> Option<Unit> {
        let (graph, mut arcs) = (&self.network.graph, vec![right]);
        self.writer(left)?;
        while let Some(arc) = arcs.pop() {
            let writer = self
                .writer(arc)
                .filter(|writer| graph.edges(writer.node).count() == 1)
                .filter(|writer| !writer.reads_in_step())?;
            arcs.extend(&writer.inputs);
        }
        let [join, second] = self.builder().join(&graph[unit.node].function)?;
        (unit.chain.processes, unit.second) = (vec![join], Some(second));
        Some(unit)
    }

    /// The unit for all of a recursive `cluster`, when `unit` is at its outlet and it means what some processes do.
    fn recursive_unit(&mut self, cluster: usize, unit: Unit) -> Option<Unit> {
        let (network, own) = (self.network, &self.network.clusters[cluster]);
        let inlet = own
            .inlet
            .filter(|_| own.outlet == unit.node && self.settings.fuse && self.settings.laws)?;
        let span = network.graph[unit.node].span;
        let mut stages = vec![Term::new(
            Form::Call(own.definition, own.name.clone()),
            span,
        )];
        let is_member =
            |node: &NodeIndex| network.clusters_round(*node).any(|round| round == cluster);
        let mut members = Vec::from_iter(network.graph.node_indices().filter(is_member));
        let mut inputs = vec![inlet];
        // A loop gets its stream in a tuple, beside the constants that it starts from.
        let (tuple, _) = network.graph.edge_endpoints(inlet)?;
        if network.graph[tuple].kind == Kind::Join && network.graph[tuple].function.is_identity() {
            inputs.clear();
            let mut parts = Vec::new();
            for arc in network.inputs(tuple) {
                let writer = &network.graph[arc.source()].function;
                if matches!(writer.form(), Form::Constant(_)) {
                    parts.push(writer.clone());
                    members.push(arc.source());
                } else {
                    parts.push(Term::compose([], span));
                    inputs.push(arc.id());
                }
            }
            members.push(tuple);
            stages.push(Term::new(Form::Construct(parts), span));
        }
        let [input] = inputs[..] else {
            return None;
        };
        self.writer(input)?;
        Some(Unit {
            chain: self.builder().chain(stages)?,
            members,
            inputs,
            ..unit
        })
    }
}

/// `units` without the forks that are better left to lazy FP, and without all that read those.
///
/// If a fork gave lazy readers a stream each, the one that is read first would leave all its rows with the others.
/// Inside one actor of lazy FP they are kept in step. Streams that go straight into a result are read side by side.
fn pruned(mut units: Vec<Unit>, network: &Network, is_fused: bool) -> Vec<Unit> {
    let graph = &network.graph;
    // For each arc into a unit that stays: whether lazy FP reads rows of it as they come, and whether any work is done on them.
    let mut readers = HashMap::<EdgeIndex, (bool, bool)>::new();
    let mut dropped = HashSet::new();
    for unit in units.iter().rev() {
        let reader = |arc: petgraph::graph::EdgeReference<_>| {
            let is_result = matches!(graph[arc.target()].kind, Kind::Join | Kind::Output);
            readers
                .get(&arc.id())
                .copied()
                .unwrap_or((!is_result, false))
        };
        let (is_read_lazily, has_work) = graph
            .edges(unit.node)
            .map(reader)
            .fold((false, false), |all, own| (all.0 | own.0, all.1 | own.1));
        let is_fork = matches!(graph[unit.node].kind, Kind::Fork | Kind::Switch);
        if is_fork && (is_read_lazily && is_fused || !has_work) {
            dropped.insert(unit.node);
            continue;
        }
        let mut processes = unit.chain.processes.iter();
        let sets_pace = unit.reads_in_step() || processes.any(|process| process.is_blocking());
        readers.extend(
            unit.inputs
                .iter()
                .map(|arc| (*arc, (is_read_lazily && !sets_pace, true))),
        );
    }
    units.retain(|unit| {
        let mut writers = unit
            .inputs
            .iter()
            .filter_map(|arc| graph.edge_endpoints(*arc));
        if writers.any(|(writer, _)| dropped.contains(&writer)) {
            dropped.insert(unit.node);
        }
        !dropped.contains(&unit.node)
    });
    units
}
