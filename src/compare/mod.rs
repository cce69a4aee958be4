//! Running one program in every mode, to see whether the modes agree and what each costs.
//!
//! A mode runs the program twice. The first run is timed, and has the settings that a user would
//! get. The second is counted, which slows it and switches the laws off. Nothing here prints.

mod digest;
mod limits;
mod report;
mod spool;
mod trial;

use std::sync::Arc;

pub use limits::Limits;
pub use report::{Counts, Ending, Report, Row};
pub use spool::Spool;

use crate::runtime::{Executable, Mode, Settings, Stopper};
use crate::term::Program;
use crate::value::Value;
use trial::Trial;

/// A program, and the conditions under which its modes are compared.
pub struct Comparison<'a> {
    /// What to run.
    pub program: &'a Program,
    /// How to run it, but for the mode.
    pub settings: Settings,
    /// What each mode may use, for its two runs together.
    pub limits: Limits,
    /// Gives the input records from their start, each time that it is called.
    pub input: &'a dyn Fn() -> Value,
    /// Ends the whole comparison.
    pub interrupt: Stopper,
}

impl Comparison<'_> {
    /// Measures the modes one after another. There is no report if it is interrupted.
    pub fn run(&self) -> Option<Report> {
        let rows = Mode::ALL.into_iter().map(|mode| self.row(mode));
        rows.collect::<Option<_>>().map(Report::new)
    }

    fn row(&self, mode: Mode) -> Option<Row> {
        let plain = Settings { mode, ..self.settings.clone() };
        let (timed, _) = self.trial(plain.clone(), self.limits)?;
        let mut counts = None;
        // A run that met a limit would only meet it again.
        if !timed.ending.is_limit() {
            let rest = Limits { time: self.limits.time.saturating_sub(timed.elapsed), ..self.limits };
            let (counted, executable) = self.trial(Settings { counted: true, metered: true, ..plain }, rest)?;
            counts = (!counted.ending.is_limit()).then(|| Counts::of(&executable));
        }
        Some(Row { mode, ending: timed.ending, elapsed: timed.elapsed, counts })
    }

    fn trial(&self, settings: Settings, limits: Limits) -> Option<(Trial, Arc<Executable>)> {
        let executable = Arc::new(Executable::new(self.program, settings));
        let inputs = self.program.applications.iter().map(|application| match application.argument {
            Some(_) => Value::Empty,
            None => (self.input)(),
        });
        let trial = Trial::run(executable.clone(), inputs.collect(), limits, &self.interrupt)?;
        Some((trial, executable))
    }
}
