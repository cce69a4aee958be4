//! Setting a network going: a channel for each arc between actors, and a task for each actor.

use std::collections::HashMap;
use std::sync::Arc;
use std::task::Waker;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{EdgeIndex, NodeIndex};
use tokio::runtime::Handle;

use super::actor::Actor;
use super::channel::{Receiver, Sender, channel};
use super::copies::Copies;
use super::outlet::Outlet;
use super::shared::Shared;
use super::watch::{Bell, Member};
use crate::compiler::{Entry, EntryForm};
use crate::machine::{Machine, Slice};
use crate::network::{Carries, Kind, Network};
use crate::plan::{Inlet, Role, roles};
use crate::value::{Meter, RoutineId, Stop, Value};

/// A network, with the role of each actor and a meter on each arc.
pub struct Stage {
    pub network: Network,
    pub meters: Vec<Arc<Meter>>,
    roles: Vec<Role>,
    /// For each node of a feedback loop that spans several actors, the number of that loop.
    loops: HashMap<NodeIndex, usize>,
}

/// The channels of one launch, until their ends are handed out.
#[derive(Default)]
struct Wiring {
    senders: HashMap<EdgeIndex, (Sender, Machine)>,
    receivers: HashMap<EdgeIndex, Receiver>,
    /// For each loop, a token that the arcs which leave it share.
    exits: HashMap<usize, Arc<()>>,
}

impl Stage {
    /// The arcs inside actors are counted only if the stage is `metered`.
    pub fn new(network: Network, metered: bool) -> Stage {
        let meters: Vec<Arc<Meter>> = network.graph.edge_indices().map(|_| Arc::default()).collect();
        let graph = &network.graph;
        let spans_actors =
            |nodes: &Vec<NodeIndex>| nodes.iter().any(|&node| graph[node].actor != graph[nodes[0]].actor);
        let numbered = kosaraju_scc(graph).into_iter().filter(spans_actors).enumerate();
        let loops = numbered.flat_map(|(number, nodes)| nodes.into_iter().map(move |node| (node, number))).collect();
        Stage { loops, roles: roles(&network, metered.then_some(&meters)), network, meters }
    }

    /// What is to be compiled for each actor.
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        self.roles
            .iter()
            .map(|role| Entry { function: role.function.clone(), form: EntryForm::Spread(role.inlets.len()) })
    }

    /// Spawns the actors of one application, and gives the value of its output node.
    /// `routines` are those of the [entries](Stage::entries).
    pub fn launch(
        &self,
        application: usize,
        routines: &[RoutineId],
        mut input: Value,
        shared: &Arc<Shared>,
        runtime: &Handle,
    ) -> Value {
        let nodes = self.network.nodes_of(application);
        let position = |node: NodeIndex| self.roles.partition_point(|role| role.nodes[0] < node);
        let cast = position(nodes.start)..position(nodes.end);
        let mut wiring = Wiring::default();
        for &arc in self.roles[cast.clone()].iter().flat_map(|role| &role.results).flat_map(|(_, arcs)| arcs) {
            let machine = shared.machine();
            let (sender, receiver) =
                channel(arc.index(), shared.settings.capacity, self.meters[arc.index()].clone(), machine.id());
            wiring.senders.insert(arc, (sender, machine));
            wiring.receivers.insert(arc, receiver);
        }
        let mut output = Value::Empty;
        for (role, &routine) in self.roles[cast.clone()].iter().zip(&routines[cast]) {
            let argument = |inlet: &Inlet| match inlet {
                Inlet::Arc(arc) => wiring.receivers.remove(arc).map(Value::received).unwrap_or_default(),
                Inlet::Input => std::mem::take(&mut input),
            };
            let value = Value::later(routine, role.inlets.iter().map(argument));
            if self.network.graph[role.nodes[0]].kind == Kind::Output {
                output = value;
            } else {
                runtime.spawn(self.actor(role, value, &mut wiring, shared));
            }
        }
        output
    }

    fn actor(&self, role: &Role, value: Value, wiring: &mut Wiring, shared: &Arc<Shared>) -> Actor {
        let graph = &self.network.graph;
        let values = if role.results.len() == 1 { vec![value] } else { parts(value, shared) };
        let (bell, mut outlets) = (Arc::<Bell>::default(), Vec::new());
        let own_loop = self.loops.get(&role.nodes[0]);
        let exits = own_loop.map(|number| wiring.exits.entry(*number).or_default().clone());
        for ((node, arcs), value) in role.results.iter().zip(values) {
            for (arc, (sender, machine)) in arcs.iter().filter_map(|arc| wiring.senders.remove_entry(arc)) {
                let seat = shared.watch.seat(machine.id(), self.member(*node), bell.clone());
                let is_stream = graph[arc].carries == Carries::Stream;
                let leaves = graph.edge_endpoints(arc).is_some_and(|(_, reader)| self.loops.get(&reader) != own_loop);
                let _exit = exits.clone().filter(|_| leaves);
                let is_copied = graph[*node].copied && is_stream && arcs.len() == 1 && shared.settings.threads > 1;
                let copies = is_copied.then(|| Copies::new(shared.clone()));
                outlets.push((
                    node.index(),
                    Outlet { _exit, copies, sender, remaining: value.clone(), is_stream, machine, seat },
                ));
            }
        }
        let in_arm = role.nodes.iter().all(|&node| graph[node].in_arm);
        let exits = exits.as_ref().map(Arc::downgrade);
        Actor {
            exits,
            id: graph[role.nodes[0]].actor,
            shared: shared.clone(),
            bell,
            outlets,
            in_arm,
            patience: None,
            is_urgent: false,
        }
    }

    fn member(&self, node: NodeIndex) -> Member {
        let node = &self.network.graph[node];
        Member {
            place: (!matches!(node.kind, Kind::Fork | Kind::Join)).then(|| (node.span, node.label.clone())),
            closes: node.loop_name.clone().map(|name| (name, node.span)),
        }
    }
}

/// The parts of a suspended construction. Taken apart at once, none keeps another's stream alive.
fn parts(construction: Value, shared: &Shared) -> Vec<Value> {
    let mut machine = shared.machine();
    while let Err(Stop::Need(goal, demand)) = construction.evaluated() {
        // Making a construction evaluates nothing, so the only pause is for fuel.
        machine.evaluate(goal, demand, &mut Slice::new(true, Waker::noop())).ok();
    }
    shared.count(&mut machine);
    construction.elements().collect()
}
