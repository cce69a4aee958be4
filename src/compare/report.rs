//! What a comparison found, and its JSON form.

use std::time::Duration;

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use crate::runtime::{Executable, Mode};
use crate::value::Meter;

/// The findings for all the modes.
#[derive(Serialize)]
pub struct Report {
    /// Whether all the modes that finished gave the same results.
    pub agree: bool,
    /// A row for each mode.
    pub modes: Vec<Row>,
}

/// The findings for one mode.
pub struct Row {
    /// The mode.
    pub mode: Mode,
    /// How the timed run ended.
    pub ending: Ending,
    /// How long that took.
    pub elapsed: Duration,
    /// The work done, if the counted run kept within the limits.
    pub counts: Option<Counts>,
}

/// How a run ended.
pub enum Ending {
    /// It gave all its results, which have this digest.
    Finished(u64),
    /// A result was undefined, for this reason.
    Undefined(String),
    /// It was cut short, for this reason.
    Limit(String),
}

/// The work of one run. A mode with no network has no traffic.
#[derive(Clone, Copy)]
pub struct Counts {
    /// Applications of primitive functions.
    pub applications: u64,
    /// Tokens sent, on all the arcs together.
    pub tokens: u64,
    /// Requests sent upstream.
    pub demands: u64,
    /// Tokens sent and never read.
    pub unused: u64,
    /// The most tokens that one arc held at once.
    pub peak: u64,
}

impl Report {
    pub(super) fn new(modes: Vec<Row>) -> Report {
        let mut report = Report { agree: true, modes };
        report.agree = report.camps().len() <= 1;
        report
    }

    /// The modes that finished, grouped by their results.
    pub fn camps(&self) -> Vec<Vec<Mode>> {
        let mut camps: Vec<(u64, Vec<Mode>)> = Vec::new();
        for row in &self.modes {
            let Ending::Finished(digest) = row.ending else { continue };
            match camps.iter_mut().find(|(known, _)| *known == digest) {
                Some((_, modes)) => modes.push(row.mode),
                None => camps.push((digest, vec![row.mode])),
            }
        }
        camps.into_iter().map(|(_, modes)| modes).collect()
    }
}

impl Ending {
    /// The word for it in reports.
    pub fn status(&self) -> &'static str {
        match self {
            Ending::Finished(_) => "ok",
            Ending::Undefined(_) => "undefined",
            Ending::Limit(_) => "limit",
        }
    }

    /// Why the run did not finish.
    pub fn reason(&self) -> Option<&str> {
        match self {
            Ending::Finished(_) => None,
            Ending::Undefined(reason) | Ending::Limit(reason) => Some(reason),
        }
    }

    pub(super) fn is_limit(&self) -> bool {
        matches!(self, Ending::Limit(_))
    }
}

impl Counts {
    /// What reports call the counts, in the order of [`Row::figures`].
    pub const NAMES: [&str; 5] = ["applications", "tokens", "demands", "unused", "peak"];

    pub(super) fn of(executable: &Executable) -> Counts {
        let each = |count: fn(&Meter) -> u64| executable.meters().into_iter().map(move |meter| count(&meter));
        Counts {
            applications: executable.applications(),
            tokens: each(Meter::tokens).sum(),
            demands: each(Meter::demands).sum(),
            unused: each(Meter::unused).sum(),
            peak: each(Meter::peak).max().unwrap_or(0),
        }
    }
}

impl Row {
    /// The counts, if they are known, in the order of [`Counts::NAMES`].
    pub fn figures(&self) -> [Option<u64>; 5] {
        let Some(Counts { applications, tokens, demands, unused, peak }) = self.counts else { return [None; 5] };
        [applications, tokens, demands, unused, peak].map(Some)
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("mode", &self.mode)?;
        map.serialize_entry("status", self.ending.status())?;
        if let Some(reason) = self.ending.reason() {
            map.serialize_entry("reason", reason)?;
        }
        map.serialize_entry("seconds", &self.elapsed.as_secs_f64())?;
        for (name, figure) in Counts::NAMES.iter().zip(self.figures()) {
            map.serialize_entry(name, &figure)?;
        }
        map.end()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn report(endings: [Ending; 4]) -> Report {
        let row = |(mode, ending)| Row { mode, ending, elapsed: Duration::ZERO, counts: None };
        Report::new(Mode::ALL.into_iter().zip(endings).map(row).collect())
    }

    #[test]
    fn only_the_modes_that_finish_can_disagree() {
        use Ending::{Finished, Limit, Undefined};
        assert!(report([Finished(1), Limit("".into()), Finished(1), Undefined("".into())]).agree);
        let split = report([Finished(1), Finished(2), Finished(1), Limit("".into())]);
        assert!(!split.agree);
        assert_eq!(split.camps(), [vec![Mode::Demand, Mode::Lazy], vec![Mode::Data]]);
    }
}
