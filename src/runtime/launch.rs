//! Setting a network going: a channel for each arc between actors, and a task for each actor.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, Mutex};
use std::task::Waker;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{EdgeIndex, NodeIndex};

use super::actor::Actor;
use super::channel::{Receiver, Sender, channel};
use super::copies::Copies;
use super::lead::Lead;
use super::nudge::nudge;
use super::outlet::Outlet;
use super::pipeline::{self, Outlets, PipelineActor};
use super::state::RunState;
use super::turns::Patience;
use super::watch::{CountingWaker, Member};
use crate::machine::compiler::{Entry, EntryForm};
use crate::machine::interpreter::{Machine, Slice};
use crate::model::primitives::Cut;
use crate::model::term::{Form, Term};
use crate::model::value::{MachineId, Meter, RoutineId, Stop, Value};
use crate::model::{Settings, locked};
use crate::network::graph::{Carries, Description, Kind, Network};
use crate::plan::{Inlet, Probing, Role, SplitPoint, roles, settle_counts, stopping_readers};
use crate::process::{Origin as RowOrigin, Pipeline, Process};

/// A network, with the role of each actor and a meter on each arc.
pub struct PlannedNetwork {
    pub network: Network,
    pub meters: Vec<Arc<Meter>>,
    /// The routine of each role, once they are compiled.
    pub routines: Vec<RoutineId>,
    roles: Vec<Role>,
    /// The processes of the actors that work on columns.
    pub pipelines: BTreeMap<usize, Arc<Pipeline>>,
    probing: Probing,
    /// For each node of a feedback loop that spans several actors, the number of that loop.
    loops: HashMap<NodeIndex, usize>,
    split_points: Vec<SplitPoint>,
    /// The numbers of the split points that have begun an actor, in the order in which they first did.
    cuts: Mutex<Vec<usize>>,
    origins: Vec<Origin>,
    /// The nodes that may stop their writers, if the actors take turns.
    stopping: HashSet<NodeIndex>,
}

/// A cluster that grows, and so is told from its copies by its argument.
struct Origin {
    cluster: usize,
    inlet: EdgeIndex,
    outlet: NodeIndex,
}

fn meters(network: &Network, origins: &[Origin], settings: &Settings) -> Vec<Arc<Meter>> {
    let meter = |arc| {
        let is_origin = origins.iter().any(|origin| origin.inlet == arc);
        Arc::new(Meter::sampling(settings.sampled.max(is_origin.into())))
    };
    network.graph.edge_indices().map(meter).collect()
}

/// What one start of a planned network needs.
pub struct Launch<'a> {
    pub application: usize,
    /// One for each arc.
    pub meters: &'a [Arc<Meter>],
    /// For a network that grows out of a call: where its numbers begin, and the call's node.
    pub offset: Option<(Offset, usize)>,
    /// What a pipeline's rows go through if they are the whole result.
    pub writer: Option<&'a dyn Process>,
    pub shared: &'a Arc<RunState>,
}

/// The number of a first node, and of a first arc.
#[derive(Clone, Copy)]
pub struct Offset {
    pub node: usize,
    pub arc: usize,
}

/// The channels of one launch, until their ends are handed out.
#[derive(Default)]
struct Wiring {
    senders: HashMap<EdgeIndex, (Sender, Machine)>,
    receivers: HashMap<EdgeIndex, Receiver>,
    /// For each loop, a token that the arcs which leave it share.
    exits: HashMap<usize, Arc<()>>,
}

impl PlannedNetwork {
    pub fn new(
        network: Network,
        probing: Probing,
        split_points: Vec<SplitPoint>,
        settings: &Settings,
    ) -> PlannedNetwork {
        let is_watched = settings.metered && !settings.fuse;
        let origins = network
            .growing_clusters()
            .filter(|_| is_watched)
            .filter_map(|(cluster, own)| {
                Some(Origin {
                    cluster,
                    inlet: own.inlet?,
                    outlet: own.outlet,
                })
            });
        let origins = Vec::from_iter(origins);
        let meters = meters(&network, &origins, settings);
        let stopping = if settings.in_turns {
            stopping_readers(&network)
        } else {
            HashSet::new()
        };
        let graph = &network.graph;
        let spans_actors = |nodes: &Vec<NodeIndex>| {
            nodes
                .iter()
                .any(|&node| graph[node].actor != graph[nodes[0]].actor)
        };
        let numbered = kosaraju_scc(graph)
            .into_iter()
            .filter(spans_actors)
            .enumerate();
        let loops = numbered
            .flat_map(|(number, nodes)| nodes.into_iter().map(move |node| (node, number)))
            .collect();
        PlannedNetwork {
            loops,
            roles: roles(&network, &meters, probing, &split_points),
            pipelines: BTreeMap::new(),
            probing,
            split_points,
            origins,
            stopping,
            cuts: Mutex::default(),
            network,
            meters,
            routines: Vec::new(),
        }
    }

    /// Fresh meters for a copy of it.
    pub fn new_meters(&self, settings: &Settings) -> Vec<Arc<Meter>> {
        meters(&self.network, &self.origins, settings)
    }

    /// The network, with what these meters of its arcs have measured.
    pub fn describe(&self, meters: &[Arc<Meter>]) -> Description {
        settle_counts(&self.network, meters, self.probing);
        let mut description = self.network.describe().counted(meters);
        for origin in &self.origins {
            let first = meters[origin.inlet.index()].spell_first();
            description.clusters[origin.cluster].value = first.filter(|text| text != "…");
        }
        description
    }

    /// How many actors it has.
    pub fn actors(&self) -> usize {
        self.roles.len()
    }

    /// The pipeline that plays `role`, if one does.
    fn pipeline(&self, role: &Role) -> Option<&Arc<Pipeline>> {
        self.pipelines.get(&self.network.graph[role.nodes[0]].actor)
    }

    /// What is to be compiled for each actor. A pipeline needs nothing if its input `is_stream`.
    pub fn entries(&self, is_stream: bool) -> impl Iterator<Item = Entry> {
        let graph = &self.network.graph;
        // A pipeline's tokens are evaluated already, and come in whole batches.
        let is_lazy_channel = |inlet: &Inlet| match inlet {
            Inlet::Arc(arc) => graph
                .edge_endpoints(*arc)
                .is_some_and(|(writer, _)| !graph[writer].on_columns),
            Inlet::Input => false,
        };
        self.roles.iter().map(move |role| Entry {
            function: match self.pipeline(role) {
                Some(_) if is_stream => Term::new(Form::Constant(Value::Empty), role.function.span),
                _ => role.function.clone(),
            },
            form: EntryForm::Spread(role.inlets.len()),
            reads_channels: role.inlets.iter().any(is_lazy_channel),
        })
    }

    /// Spawns the actors of one application, and gives the value of its output node. `unfold` makes
    /// the value of a call from its node's number, its definition, its routine and its argument.
    pub fn launch(
        &self,
        launch: &Launch,
        mut input: Value,
        unfold: impl Fn(usize, usize, RoutineId, Value) -> Value,
    ) -> Value {
        let Launch {
            application,
            meters,
            offset,
            shared,
            ..
        } = *launch;
        let nodes = self.network.nodes_of(application);
        let position = |node: NodeIndex| self.roles.partition_point(|role| role.nodes[0] < node);
        let own_roles = position(nodes.start)..position(nodes.end);
        let mut wiring = Wiring::default();
        // A process takes only streams, and lazy FP gives the same meaning to any object.
        let reads_input = self.roles[own_roles.clone()]
            .iter()
            .any(|role| role.inlets.contains(&Inlet::Input));
        let has_streams = shared.settings.reads_stream || !reads_input || input.is_private_source();
        for &arc in self.roles[own_roles.clone()]
            .iter()
            .flat_map(|role| &role.results)
            .flat_map(|(_, arcs)| arcs)
        {
            let machine = shared.machine();
            let number = offset.map_or(0, |(offset, _)| offset.arc) + arc.index();
            let ends = self.network.graph.edge_endpoints(arc);
            let is_lazy = !has_streams
                || self.pipelines.is_empty()
                || ends.is_some_and(|(writer, _)| !self.network.graph[writer].on_columns);
            let (sender, receiver) = channel(
                number,
                shared.settings.capacity,
                meters[arc.index()].clone(),
                if is_lazy {
                    machine.id()
                } else {
                    MachineId::NOBODY
                },
            );
            wiring.senders.insert(arc, (sender, machine));
            wiring.receivers.insert(arc, receiver);
        }
        let mut output = Value::Empty;
        for (role, &routine) in self.roles[own_roles.clone()]
            .iter()
            .zip(&self.routines[own_roles])
        {
            if let Some(pipeline) = self.pipeline(role).filter(|_| has_streams) {
                self.spawn_pipeline(role, pipeline, &mut input, &mut wiring, launch);
                continue;
            }
            let mut argument = |inlet: &Inlet| match inlet {
                Inlet::Arc(arc) => wiring
                    .receivers
                    .remove(arc)
                    .map(Value::received)
                    .unwrap_or_default(),
                Inlet::Input => std::mem::take(&mut input),
            };
            let (kind, number) = (
                self.network.graph[role.nodes[0]].kind,
                self.number(role.nodes[0], launch),
            );
            let value = match (kind, &role.nodes[..], &role.inlets[..]) {
                (
                    Kind::Call {
                        definition,
                        unfolds: true,
                    },
                    [_],
                    [inlet],
                ) => unfold(number, definition, routine, argument(inlet)),
                _ => Value::later(routine, role.inlets.iter().map(argument)),
            };
            if kind == Kind::Output {
                output = value;
            } else {
                let actor = self.actor(role, number, value, &mut wiring, launch);
                shared.spawn(actor);
            }
        }
        output
    }

    fn spawn_pipeline(
        &self,
        role: &Role,
        pipeline: &Arc<Pipeline>,
        input: &mut Value,
        wiring: &mut Wiring,
        launch: &Launch,
    ) {
        let (graph, shared) = (&self.network.graph, launch.shared);
        let mut inlets = Vec::new();
        for source in &pipeline.sources {
            let stream = match &source.origin {
                RowOrigin::Input => std::mem::take(input),
                RowOrigin::Named(named) => shared
                    .surroundings
                    .named
                    .take(&named.name)
                    .unwrap_or_default(),
                RowOrigin::Arc(arc) => wiring
                    .receivers
                    .remove(&EdgeIndex::new(*arc))
                    .map(Value::received)
                    .unwrap_or_default(),
            };
            inlets.push(pipeline::Inlet::new(stream, shared.lone_machine()));
        }
        let arcs = Vec::from_iter(
            pipeline
                .outputs
                .iter()
                .map(|output| EdgeIndex::new(output.arc)),
        );
        let senders = arcs
            .iter()
            .filter_map(|arc| Some(wiring.senders.remove(arc)?.0));
        let mut outlets = Outlets::new(pipeline, senders.collect(), &inlets, &shared.settings);
        if let ([arc], true) = (
            &arcs[..],
            shared.settings.fuse && !pipeline.outputs[0].is_value,
        ) && let Some((_, reader)) = graph.edge_endpoints(*arc)
            && graph[reader].kind == Kind::Output
            && graph[reader].function.is_identity()
        {
            outlets.writer = launch.writer.map(|writer| writer.duplicate());
        }
        let id = self.number(role.nodes[0], launch);
        PipelineActor::spawn(
            id,
            pipeline.clone(),
            (inlets, outlets),
            launch.meters,
            shared,
        );
    }

    /// The number of a node's actor. A grown network's input and output go under that of its call.
    fn number(&self, node: NodeIndex, launch: &Launch) -> usize {
        let graph = &self.network.graph;
        match (launch.offset, graph[node].kind) {
            (None, _) => graph[node].actor,
            (Some((_, call)), Kind::Input | Kind::Output) => call,
            (Some((offset, _)), _) => {
                offset.node + node.index()
                    - usize::from(graph[NodeIndex::new(0)].kind == Kind::Input)
            }
        }
    }

    fn actor(
        &self,
        role: &Role,
        id: usize,
        value: Value,
        wiring: &mut Wiring,
        launch: &Launch,
    ) -> Actor {
        let (graph, shared) = (&self.network.graph, launch.shared);
        let values = if role.results.len() == 1 {
            vec![value]
        } else {
            parts(value, shared)
        };
        let (counting_waker, mut outlets) = (Arc::<CountingWaker>::default(), Vec::new());
        let own_loop = self.loops.get(&role.nodes[0]);
        let exits = own_loop.map(|number| wiring.exits.entry(*number).or_default().clone());
        for ((node, arcs), value) in role.results.iter().zip(values) {
            for (arc, (sender, machine)) in arcs
                .iter()
                .filter_map(|arc| wiring.senders.remove_entry(arc))
            {
                let registration =
                    shared
                        .watch
                        .register(machine.id(), self.member(*node), counting_waker.clone());
                let is_stream = graph[arc].carries == Carries::Stream;
                let leaves = graph
                    .edge_endpoints(arc)
                    .is_some_and(|(_, reader)| self.loops.get(&reader) != own_loop);
                let _exit = exits.clone().filter(|_| leaves);
                let is_copied = graph[*node].copied
                    && is_stream
                    && arcs.len() == 1
                    && shared.settings.threads > 1;
                let copies = is_copied.then(|| Copies::new(shared.clone(), node.index()));
                // A replay shows each token on every arc of its way, and with the value that it has at the end.
                let is_replayed = shared.settings.sampled > 0;
                let origin = self
                    .origins
                    .iter()
                    .find(|origin| origin.outlet == *node && !is_replayed);
                outlets.push((
                    node.index(),
                    Outlet {
                        argument: origin.map(|origin| launch.meters[origin.inlet.index()].clone()),
                        _exit,
                        copies,
                        hands_over: launch.offset.is_some() && !is_replayed,
                        sender,
                        remaining: value.clone(),
                        is_stream,
                        machine,
                        registration,
                    },
                ));
            }
        }
        let in_arm = role.nodes.iter().all(|&node| graph[node].in_arm);
        let exits = exits.as_ref().map(Arc::downgrade);
        Actor {
            exits,
            id,
            shared: shared.clone(),
            counting_waker,
            outlets,
            in_arm,
            wait_for_room: None,
            is_urgent: false,
            lead: None,
            patience: Patience::new(&shared.settings, self.stopping.contains(&role.nodes[0])),
        }
    }

    /// Spawns an actor that makes `stream` in the place of a split point, and gives the reading end of its channel.
    pub fn detach(&self, stream: Value, cut: Cut, shared: &Arc<RunState>) -> Value {
        let number = cut.split_point;
        let SplitPoint {
            arc,
            writer,
            is_copied,
            ..
        } = self.split_points[number];
        let id = {
            let mut cuts = locked(&self.cuts);
            if !cuts.contains(&number) {
                cuts.push(number);
            }
            self.roles.len() + cuts.iter().take_while(|own| **own != number).count()
        };
        tracing::debug!(arc = arc.index(), new_actor = id, "cut");
        let (lead, machine, counting_waker) = (
            Lead::new(cut),
            shared.machine(),
            Arc::<CountingWaker>::default(),
        );
        // The arc's own meter counts what its reader takes, so this one is never looked at.
        let (sender, receiver) =
            channel(arc.index(), lead.capacity(), Arc::default(), machine.id());
        sender.run_side_by_side();
        let outlet = Outlet {
            argument: None,
            _exit: None,
            copies: is_copied.then(|| Copies::new(shared.clone(), writer.index())),
            hands_over: false,
            sender,
            remaining: stream,
            is_stream: true,
            registration: shared.watch.register(
                machine.id(),
                self.member(writer),
                counting_waker.clone(),
            ),
            machine,
        };
        shared.spawn(Actor {
            exits: None,
            id,
            shared: shared.clone(),
            counting_waker,
            outlets: vec![(writer.index(), outlet)],
            in_arm: false,
            wait_for_room: None,
            is_urgent: false,
            lead: Some(lead),
            patience: None,
        });
        nudge();
        Value::received(receiver)
    }

    /// Gives the nodes that have been cut off the actors that they then ran in.
    pub fn describe_cuts(&self, description: &mut Description) {
        let (graph, cuts) = (&self.network.graph, locked(&self.cuts));
        // What lies behind a split point that has made no cut goes with the next that has.
        for (number, split_point) in self.split_points.iter().enumerate().rev() {
            let own = cuts
                .iter()
                .position(|cut| *cut == number)
                .map(|index| self.roles.len() + index);
            let reader = graph
                .edge_endpoints(split_point.arc)
                .map_or(split_point.writer, |(_, reader)| reader);
            let actor = own.unwrap_or(description.nodes[reader.index()].actor);
            split_point
                .upstream
                .iter()
                .for_each(|node| description.nodes[node.index()].actor = actor);
        }
    }

    fn member(&self, node: NodeIndex) -> Member {
        let node = &self.network.graph[node];
        Member {
            place: (!matches!(node.kind, Kind::Fork | Kind::Join))
                .then(|| (node.span, node.label.clone())),
            closes: node.loop_name.clone().map(|name| (name, node.span)),
        }
    }
}

/// The parts of a suspended construction. Taken apart at once, none keeps another's stream alive.
fn parts(construction: Value, shared: &RunState) -> Vec<Value> {
    let mut machine = shared.lone_machine();
    while let Err(Stop::Need(goal, demand)) = construction.evaluated() {
        // Making a construction evaluates nothing, so the only pause is for fuel.
        machine
            .evaluate(goal, demand, &mut Slice::new(true, Waker::noop()))
            .ok();
    }
    shared.count(&mut machine);
    construction.elements().collect()
}
