//! One more run in each mode that has a network, made to be watched.
//!
//! No nodes are fused, so that every arc is a channel. The run is stopped once its log is cut.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use serde::Serialize;
use tracing::Dispatch;
use tracing_subscriber::layer::SubscriberExt;

use super::event_log::{Event, EventLog};
use crate::model::value::{self, Value};
use crate::model::{Failure, Mode, Settings, Stopper};
use crate::network::graph::Description;
use crate::runtime::{Executable, Sink};
use crate::views::compare::Comparison;

/// What stands in for the default capacity, at which no channel would be seen to fill.
const SMALL_CAPACITY: usize = 4;

/// The longest that a recording takes.
const LONGEST: Duration = Duration::from_secs(1);

/// How often the log and the clock are looked at.
const POLL_INTERVAL: Duration = Duration::from_millis(2);

/// What went over the channels of one run.
#[derive(Serialize)]
pub struct Recording {
    mode: Mode,
    /// How many tokens each channel held at first.
    capacity: usize,
    /// The network as it stood at the last event.
    pub(super) network: Description,
    events: Vec<Event>,
    /// Why the events stop before the run did.
    cut: Option<String>,
    /// Why the result is undefined.
    fault: Option<String>,
}

/// A run driven by demand, and one driven by data. `None` means interrupted.
pub fn record(comparison: &Comparison) -> Option<Vec<Recording>> {
    // Both exist before either runs: while `tracing` knows of only one dispatcher, a thread left
    // over from an earlier run can switch an event off for all threads.
    let recorders = [Mode::Demand, Mode::Data].map(|mode| Recorder::new(comparison, mode));
    recorders.iter().map(Recorder::record).collect()
}

struct Recorder<'a> {
    comparison: &'a Comparison<'a>,
    settings: Settings,
    executable: Arc<Executable>,
    log: EventLog,
    dispatch: Dispatch,
}

impl<'a> Recorder<'a> {
    fn new(comparison: &'a Comparison<'a>, mode: Mode) -> Recorder<'a> {
        let given = &comparison.settings;
        let capacity = if given.capacity == Settings::CAPACITY {
            SMALL_CAPACITY
        } else {
            given.capacity
        };
        let settings = Settings {
            mode,
            capacity,
            fuse: false,
            metered: true,
            ..given.clone()
        };
        let executable = Arc::new(Executable::new(comparison.program, settings.clone()));
        let log = EventLog::new(executable.meters().len());
        let dispatch = Dispatch::new(tracing_subscriber::registry().with(log.clone()));
        Recorder {
            comparison,
            settings,
            executable,
            log,
            dispatch,
        }
    }

    fn record(&self) -> Option<Recording> {
        let stopper = Stopper::default();
        let fault = self.watch(&stopper);
        let (mut events, cut) = self.log.contents();
        stopper.stop();
        let network = reached(self.executable.statistics(), &mut events);
        let Settings { mode, capacity, .. } = self.settings;
        let recording = Recording {
            mode,
            capacity,
            network,
            events,
            cut,
            fault,
        };
        (!self.comparison.interrupt.is_stopped()).then_some(recording)
    }

    /// Starts the run and waits until it ends or the log is cut. Gives the fault that it ended in.
    fn watch(&self, stopper: &Stopper) -> Option<String> {
        let Comparison {
            program,
            input,
            limits,
            interrupt,
            ..
        } = self.comparison;
        let mut input = input();
        let inputs = program.applications.iter().map(|each| {
            if each.argument.is_some() {
                Value::Empty
            } else {
                std::mem::take(&mut input)
            }
        });
        let (inputs, (sender, receiver)) = (inputs.collect(), channel());
        let (executable, dispatch, stopper) = (
            self.executable.clone(),
            self.dispatch.clone(),
            stopper.clone(),
        );
        let run = move || {
            sender
                .send(tracing::dispatcher::with_default(&dispatch, || {
                    drain(&executable, inputs, &stopper)
                }))
                .ok()
        };
        if let Err(cause) = std::thread::Builder::new()
            .name("recording".into())
            .spawn(run)
        {
            self.log.cut(format!("for want of a thread ({cause})"));
        }
        let (began, time) = (Instant::now(), limits.time.min(LONGEST));
        while !self.log.is_cut() && !interrupt.is_stopped() {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(Err(Failure::Fault(fault))) => return Some(fault.to_string()),
                Ok(_) => break,
                Err(RecvTimeoutError::Disconnected) => {
                    self.log.cut("when its thread ended abruptly".into())
                }
                Err(_) if began.elapsed() > time => {
                    self.log.cut(format!("after {} s", time.as_secs_f64()))
                }
                Err(_) => {}
            }
        }
        None
    }
}

/// Runs each application on its input, up to the first that fails.
fn drain(executable: &Executable, inputs: Vec<Value>, stopper: &Stopper) -> Result<(), Failure> {
    let mut inputs = inputs.into_iter().enumerate();
    inputs.try_for_each(|(application, input)| {
        executable
            .start(application, input, stopper)?
            .drain(&mut Discard)
    })
}

struct Discard;

impl Sink for Discard {
    type Error = Failure;

    fn event(&mut self, _: value::Event) -> Result<(), Failure> {
        Ok(())
    }

    fn pause(&mut self) -> Result<(), Failure> {
        Ok(())
    }
}

/// `network` without its counts, and without what grew after the last of the `events`, whose arcs
/// are renumbered to match.
fn reached(mut network: Description, events: &mut Vec<Event>) -> Description {
    let compiled = network.nodes.partition_point(|node| !node.grown);
    let used = events
        .iter()
        .filter_map(|Event(_, arc, _)| network.arcs.get(*arc));
    let nodes = used
        .map(|arc| arc.from.max(arc.to) + 1)
        .fold(compiled, usize::max);
    network.nodes.truncate(nodes);
    let clusters = network.nodes.iter().filter_map(|node| node.cluster).max();
    network
        .clusters
        .truncate(clusters.map_or(0, |last| last + 1));

    let numbered = network
        .arcs
        .into_iter()
        .enumerate()
        .filter(|(_, arc)| arc.from.max(arc.to) < nodes);
    let kept: Vec<usize>;
    (kept, network.arcs) = numbered.unzip();
    events.retain_mut(|Event(_, arc, _)| kept.binary_search(arc).map(|place| *arc = place).is_ok());

    network
        .nodes
        .iter_mut()
        .for_each(|node| node.firings = None);
    network
        .arcs
        .iter_mut()
        .for_each(|arc| (arc.tokens, arc.demands, arc.peak) = (None, None, None));
    network
}
