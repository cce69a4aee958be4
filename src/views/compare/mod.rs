//! Running one program in every mode, to see whether the modes agree and what each costs.
//!
//! In each round a mode runs twice. The first run is timed, and has the settings that a user would
//! get. The second is counted, which slows it and switches the laws off. Nothing here prints.

mod counts;
mod digest;
mod limits;
mod report;
mod spool;
mod summary;
mod trial;

use std::sync::Arc;

pub use counts::{Counts, NodeCounts, Traffic};
pub use limits::{Allowance, Limits};
pub use report::{Ending, Report, Row, Trial};
pub use spool::Spool;

use crate::model::term::Program;
use crate::model::value::Value;
use crate::model::{Mode, Settings, Stopper};
use crate::runtime::Executable;

/// A program, and the conditions under which its modes are compared.
pub struct Comparison<'a> {
    /// What to run.
    pub program: &'a Program,
    /// How to run it, but for the mode.
    pub settings: Settings,
    /// What each mode may use, for the two runs of a round together.
    pub limits: Limits,
    /// How many rounds there are.
    pub rounds: u16,
    /// Gives the input records from their start, and readies the named inputs, each time that it is called.
    pub input: &'a dyn Fn() -> Value,
    /// Ends the whole comparison.
    pub interrupt: Stopper,
}

impl Comparison<'_> {
    /// Measures the modes. There is no report if it is interrupted.
    pub fn run(&self) -> Option<Report> {
        Report::measure(&Mode::ALL, self.rounds, |mode, is_counted| {
            self.round(mode, is_counted)
        })
    }

    fn round(&self, mode: Mode, is_counted: bool) -> Option<(Trial, Option<Counts>)> {
        let plain = Settings {
            mode,
            ..self.settings.clone()
        };
        let (timed, _) = self.trial(plain.clone(), self.limits)?;
        if timed.ending.is_limit() || !is_counted {
            return Some((timed, None));
        }
        let rest = Limits {
            time: self.limits.time.saturating_sub(timed.elapsed),
            ..self.limits
        };
        let (counted, executable) = self.trial(
            Settings {
                counted: true,
                metered: true,
                ..plain
            },
            rest,
        )?;
        let (network, meters) = (executable.statistics(), executable.meters());
        let counts = Counts::new(
            executable.applications(),
            network,
            meters.iter().map(Arc::as_ref),
        );
        Some((timed, (!counted.ending.is_limit()).then_some(counts)))
    }

    fn trial(&self, settings: Settings, limits: Limits) -> Option<(Trial, Arc<Executable>)> {
        let executable = Arc::new(Executable::new(self.program, settings));
        let mut input = (self.input)();
        let inputs =
            self.program
                .applications
                .iter()
                .map(|application| match application.argument {
                    Some(_) => Value::Empty,
                    None => std::mem::take(&mut input),
                });
        let trial = trial::run_within_limits(
            executable.clone(),
            inputs.collect(),
            limits,
            &self.interrupt,
        )?;
        Some((trial, executable))
    }
}
