//! Running one program in every mode, to see whether the modes agree and what each costs.
//!
//! In each round a mode is timed, once it is warm, and then counted. Counting slows a run and switches the laws off.
//! The counted run is the one that a replay and a trace show. Nothing here prints.

mod counts;
mod digest;
mod event_log;
mod failed_nodes;
mod limits;
mod recording;
mod report;
mod spool;
mod summary;
mod trial;

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;

use tracing::Dispatch;
use tracing_subscriber::layer::SubscriberExt;

pub use counts::{Counts, NodeCounts, Traffic};
pub use limits::{Allowance, Limits};
pub use recording::Recording;
pub use report::{Ending, Report, Row, Setup, Trial};
pub use spool::Spool;

use crate::model::term::Program;
use crate::model::value::Value;
use crate::model::{Mode, Settings, Stopper};
use crate::plan::Plan;
use crate::runtime::Executable;
use crate::runtime::Streams;
use crate::views::trace;
use event_log::{EventLog, MOST_EVENTS};
use trial::Watcher;

/// The longest that a run is watched if it is known not to finish.
const GLIMPSE: Duration = Duration::from_secs(1);

/// A program, and the conditions under which its modes are compared.
pub struct Comparison<'a> {
    /// What to run.
    pub program: &'a Program,
    /// How to run it, but for the mode.
    pub settings: Settings,
    /// What each mode may use, for the runs of a round together.
    pub limits: Limits,
    /// How many rounds there are.
    pub rounds: u16,
    /// Whether the networks' first counted runs are recorded for a replay, and whether they are traced.
    pub is_recorded: bool,
    pub is_traced: bool,
    /// Gives the input records from their start, and those of the named inputs, each time that it is called.
    pub input: &'a dyn Fn() -> Streams,
    /// Ends the whole comparison.
    pub interrupt: Stopper,
}

impl Comparison<'_> {
    /// Whether the network, with an actor for each node, leaves enough of the budget for the runs of a round.
    /// `None` means interrupted.
    pub fn suits_an_actor_for_each_node(&self) -> Option<bool> {
        let settings = Settings {
            fuse: false,
            ..self.settings.clone()
        };
        let executable = Arc::new(Executable::new(self.program, settings));
        let trial = self.trial(&executable, self.limits.time / 3, None)?;
        Some(!trial.ending.is_limit())
    }

    /// Measures the modes, and gives the recordings too. There is no report if it is interrupted.
    pub fn run(&self) -> Option<(Report, Vec<Recording>)> {
        let network = Plan::new(self.program, &self.settings).network;
        // All exist before any runs: while `tracing` knows of only one dispatcher, a thread left
        // over from an earlier run can switch an event off for all threads.
        let modes = [Mode::Demand, Mode::Data]
            .into_iter()
            .filter(|_| self.is_recorded || self.is_traced);
        let watchers = RefCell::new(Vec::from_iter(
            modes.map(|mode| self.watcher(mode, network.graph.edge_count())),
        ));
        let recordings = RefCell::new(Vec::new());
        let mut report = Report::measure(&Mode::ALL, self.rounds, |mode, is_counted| {
            let watcher = watchers
                .borrow_mut()
                .extract_if(.., |watcher| watcher.mode == mode)
                .next();
            self.round(mode, is_counted, watcher, &mut recordings.borrow_mut())
        })?;
        report.network = Some(Setup {
            nodes: network.graph.node_count(),
            fused: self.settings.fuse,
            capacity: self.settings.capacity,
        });
        Some((report, recordings.into_inner()))
    }

    fn watcher(&self, mode: Mode, arcs: usize) -> Watcher {
        let log = self.is_recorded.then(|| EventLog::new(arcs, mode));
        let layers = tracing_subscriber::registry()
            .with(log.clone())
            .with(self.is_traced.then(trace::layer));
        Watcher {
            mode,
            log,
            dispatch: Dispatch::new(layers),
            ends_with_log: false,
        }
    }

    fn round(
        &self,
        mode: Mode,
        is_counted: bool,
        watcher: Option<Watcher>,
        recordings: &mut Vec<Recording>,
    ) -> Option<(Trial, Option<Counts>)> {
        let plain = Settings {
            mode,
            ..self.settings.clone()
        };
        let executable = Arc::new(Executable::new(self.program, plain.clone()));
        let mut timed = self.trial(&executable, self.limits.time, None)?;
        // A first run also makes machine code and touches new memory. In a long one that is lost in the rest.
        if !timed.ending.is_limit() && timed.elapsed < self.limits.time / 8 {
            timed = self.trial(&executable, self.limits.time, None)?;
        }
        let is_limit = timed.ending.is_limit();
        if (is_limit || !is_counted) && watcher.is_none() {
            return Some((timed, None));
        }

        let settings = Settings {
            counted: true,
            metered: true,
            in_turns: true,
            threads: 1,
            sampled: if self.is_recorded && watcher.is_some() {
                MOST_EVENTS
            } else {
                0
            },
            ..plain
        };
        let executable = Arc::new(Executable::new(self.program, settings));
        let time = if is_limit {
            self.limits.time.min(GLIMPSE)
        } else {
            self.limits.time.saturating_sub(timed.elapsed)
        };
        let watcher = watcher.map(|watcher| Watcher {
            ends_with_log: is_limit,
            ..watcher
        });
        if watcher.is_some() {
            trace::begin_process(mode.to_string());
            trace::name_tracks(|| executable.statistics());
        }
        let counted = self.trial(&executable, time, watcher.clone())?;
        if let Some(watcher) = watcher {
            // Again, for the actors that grew meanwhile.
            trace::name_tracks(|| executable.statistics());
            recordings.extend(
                watcher
                    .log
                    .map(|log| Recording::new(self.program, &executable, &counted, log.contents())),
            );
        }
        let counts = (!is_limit && !counted.ending.is_limit()).then(|| Counts::of(&executable));
        Some((timed, counts))
    }

    fn trial(
        &self,
        executable: &Arc<Executable>,
        time: Duration,
        watcher: Option<Watcher>,
    ) -> Option<Trial> {
        let Streams { mut main, named } = (self.input)();
        let inputs =
            self.program
                .applications
                .iter()
                .map(|application| match application.argument {
                    Some(_) => Value::Empty,
                    None => std::mem::take(&mut main),
                });
        let limits = Limits {
            time,
            ..self.limits
        };
        trial::run_within_limits(
            executable.clone(),
            inputs
                .map(|main| Streams {
                    main,
                    named: named.clone(),
                })
                .collect(),
            limits,
            watcher,
            &self.interrupt,
        )
    }
}
