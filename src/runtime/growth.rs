//! Networks that grow: a recursive call unfolds into a fresh copy of its definition's network.
//!
//! That happens only with an actor for each node, and only once the result waits for the call, so
//! speculating never makes a network grow. The new nodes and arcs are numbered after all others.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::task::Poll;

use super::launch::{Launch, Offset, PlannedNetwork};
use super::profile::Profile;
use super::state::RunState;
use crate::model::term::{Application, Form, Term};
use crate::model::value::{Delivery, Meter, Request, RoutineId, Source, Value};
use crate::model::{Mode, Settings, locked};
use crate::network::graph::{Depth, Description, Kind, Network};
use crate::plan::{self, Plan, Probing};
use crate::process::Process;

/// How many channels may be open before a call is left to run inside its own node.
const MOST_CHANNELS: usize = 200_000;

/// How many nodes may be kept for the statistics before the same happens.
const MOST_RECORDED: usize = 200_000;

/// A program's network, and those that its calls unfold into.
pub struct Networks {
    /// The program's own first.
    pub planned: Vec<PlannedNetwork>,
    /// The template of each definition that unfolds.
    templates: HashMap<usize, usize>,
    growth: Mutex<Growth>,
    /// The efforts of the first network's nodes, if its runs are metered.
    pub profile: Option<Profile>,
    /// The routines of the plan's lazy functions, once they are compiled.
    pub lazy_routines: Arc<[RoutineId]>,
}

struct Growth {
    /// The numbers that the next copy's nodes and arcs follow.
    next: Offset,
    /// The copies so far, if the runs are metered.
    copies: Vec<Copy>,
}

struct Copy {
    template: usize,
    /// The call node that it stands for.
    call: usize,
    meters: Vec<Arc<Meter>>,
}

impl Networks {
    /// The network of a `plan`, with templates for its calls if it is to grow.
    pub fn new(plan: &Plan, settings: &Settings) -> Networks {
        let (network, compiler) = (plan.network.clone(), &plan.compiler);
        let capacity = u32::try_from(settings.capacity).unwrap_or(u32::MAX);
        let probing = Probing {
            is_metered: settings.metered,
            is_detailed: settings.counted,
            room: (settings.mode == Mode::Data).then_some(capacity),
        };
        let is_cut = settings.fuse && settings.threads > 1 && !settings.counted;
        let split_points = if is_cut {
            plan::split_points(&network, compiler)
        } else {
            Vec::new()
        };
        let profile = settings
            .metered
            .then(|| Profile::new(&network, compiler.definitions()));
        let next = Offset {
            node: network.graph.node_count(),
            arc: network.graph.edge_count(),
        };
        let (mut planned, mut templates) = (
            vec![PlannedNetwork::new(
                network,
                probing,
                split_points,
                settings,
            )],
            HashMap::new(),
        );
        // Only the machine can count the applications of primitives, so then each actor computes its meaning lazily.
        if !settings.counted {
            planned[0].pipelines = plan.pipelines.clone();
        }
        let mut pending = if !settings.fuse {
            unfolding_calls(&planned[0].network)
        } else {
            Vec::new()
        };
        while let Some((definition, function)) = pending.pop() {
            templates.entry(definition).or_insert_with(|| {
                let template = compiler.compile(&[Application {
                    span: function.span,
                    function,
                    argument: None,
                }]);
                pending.extend(unfolding_calls(&template));
                planned.push(PlannedNetwork::new(
                    template,
                    Probing::default(),
                    Vec::new(),
                    settings,
                ));
                planned.len() - 1
            });
        }
        Networks {
            planned,
            templates,
            profile,
            lazy_routines: Arc::default(),
            growth: Mutex::new(Growth {
                next,
                copies: Vec::new(),
            }),
        }
    }

    /// Spawns the actors of one of the program's applications, and gives the value of its output node.
    pub fn start(
        self: &Arc<Self>,
        application: usize,
        input: Value,
        writer: Option<&dyn Process>,
        shared: &Arc<RunState>,
    ) -> Value {
        let own = &self.planned[0];
        self.launch(
            own,
            Launch {
                application,
                meters: &own.meters,
                offset: None,
                writer,
                shared,
            },
            input,
        )
    }

    fn launch(self: &Arc<Self>, template: &PlannedNetwork, launch: Launch, input: Value) -> Value {
        template.launch(
            &launch,
            input,
            |call, definition, routine, argument| match self.templates.get(&definition) {
                None => Value::later(routine, [argument]),
                Some(&template) => {
                    let (networks, shared) = (self.clone(), launch.shared.clone());
                    Value::received(Unfolding {
                        template,
                        call,
                        routine,
                        argument,
                        networks,
                        shared,
                    })
                }
            },
        )
    }

    /// The traffic on each arc, in the order of the [statistics](Networks::statistics).
    pub fn meters(&self) -> Vec<Arc<Meter>> {
        let growth = locked(&self.growth);
        self.planned[0]
            .meters
            .iter()
            .chain(growth.copies.iter().flat_map(|copy| &copy.meters))
            .cloned()
            .collect()
    }

    /// The network as it has grown, with its counts.
    pub fn statistics(&self) -> Description {
        let mut description = self.planned[0].describe(&self.planned[0].meters);
        self.planned[0].describe_cuts(&mut description);
        self.profile
            .as_ref()
            .inspect(|profile| profile.describe(&mut description));
        for Copy {
            template,
            call,
            meters,
        } in &locked(&self.growth).copies
        {
            description.graft(self.planned[*template].describe(meters), *call);
        }
        description.total_clusters();
        description.close_boxes(Depth::Levels(0));
        description
    }
}

/// The definition and the function of each call in `network` that is worth nodes of its own.
fn unfolding_calls(network: &Network) -> Vec<(usize, Term)> {
    let calls = network
        .graph
        .node_weights()
        .filter(|node| matches!(node.kind, Kind::Call { unfolds: true, .. }));
    calls
        .filter_map(|node| {
            if let Form::Call(definition, _) = node.function.form() {
                Some((*definition, node.function.clone()))
            } else {
                None
            }
        })
        .collect()
}

/// A call that has not unfolded yet.
struct Unfolding {
    template: usize,
    call: usize,
    /// Makes the call with no new node.
    routine: RoutineId,
    argument: Value,
    networks: Arc<Networks>,
    shared: Arc<RunState>,
}

impl Source for Unfolding {
    fn poll(&mut self, request: &Request) -> Poll<Delivery> {
        if !request.urgent {
            // Whoever asks is woken when the result comes to wait for it.
            return Poll::Pending;
        }
        let argument = std::mem::take(&mut self.argument);
        let Unfolding {
            networks, shared, ..
        } = &*self;
        let (template, mut growth) = (&networks.planned[self.template], locked(&networks.growth));
        let offset = growth.next;
        if shared.watch.machines() > MOST_CHANNELS
            || shared.settings.metered && offset.node > MOST_RECORDED
        {
            return Poll::Ready(Delivery::Last(Value::later(self.routine, [argument])));
        }
        let meters = template.new_meters(&shared.settings);
        // The call node stands for the copy's input and output.
        let inner = template
            .network
            .graph
            .node_weights()
            .filter(|node| !matches!(node.kind, Kind::Input | Kind::Output));
        growth.next = Offset {
            node: offset.node + inner.count(),
            arc: offset.arc + meters.len(),
        };
        growth.copies.extend(shared.settings.metered.then(|| Copy {
            template: self.template,
            call: self.call,
            meters: meters.clone(),
        }));
        drop(growth);
        tracing::debug!(call = self.call, first_node = offset.node, "unfold");
        let launch = Launch {
            application: 0,
            meters: &meters,
            offset: Some((offset, self.call)),
            writer: None,
            shared,
        };
        Poll::Ready(Delivery::Last(networks.launch(template, launch, argument)))
    }
}
