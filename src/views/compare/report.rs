//! What a comparison found, and its JSON form. Nothing here knows a language, or which modes it has.

use std::fmt::Display;
use std::time::Duration;

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::counts::{Counts, Traffic};
use super::summary::summary;
use crate::model::source::Diagnostic;

/// The findings for all the modes.
#[derive(Clone, Serialize)]
pub struct Report {
    /// Whether all the runs that finished gave the same results.
    pub agree: bool,
    /// How many modes finished. With fewer than two, `agree` says nothing.
    pub compared: usize,
    /// One sentence that says what the figures show.
    pub summary: String,
    /// The network that the figures are about, if the language has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub network: Option<Setup>,
    /// A row for each mode.
    pub modes: Vec<Row>,
}

/// How a network was set up.
#[derive(Clone, Copy, Serialize)]
pub struct Setup {
    /// How many nodes it began with.
    pub nodes: usize,
    /// Whether neighbours shared an actor.
    pub fused: bool,
    /// How many tokens a channel held at first.
    pub capacity: usize,
}

/// The findings for one mode.
#[derive(Clone)]
pub struct Row {
    /// The mode's name.
    pub mode: String,
    /// The timed runs: one that did not finish, or one or more that did.
    trials: Vec<Trial>,
    /// The work of each counted run that kept within the limits, least first.
    counts: Vec<Counts>,
}

/// How one run went.
#[derive(Clone)]
pub struct Trial {
    /// How it ended.
    pub ending: Ending,
    /// The time from its start to its last result, without compiling or clearing up.
    pub elapsed: Duration,
    /// The time from its start to the first atom of its results, if it came to one.
    pub first: Option<Duration>,
}

/// How a run ended.
#[derive(Clone)]
pub enum Ending {
    /// It gave all its results, which have this digest.
    Finished(u64),
    /// A result was undefined, for this reason.
    Undefined(Diagnostic),
    /// It was cut short, for this reason.
    Limit(String),
}

impl Report {
    /// Draws the conclusions from these rows.
    pub fn new(modes: Vec<Row>) -> Report {
        let mut report = Report {
            agree: true,
            compared: modes.iter().filter(|row| row.has_finished()).count(),
            summary: String::new(),
            network: None,
            modes,
        };
        report.agree = report.camps().len() <= 1;
        report.summary = summary(&report);
        report
    }

    /// Measures the modes in turns, so that a change in the machine's load falls on all of them alike.
    /// `round` runs a mode, is told whether counts are wanted, and gives nothing if it is interrupted.
    pub fn measure<Mode: Copy + Display>(
        modes: &[Mode],
        rounds: u16,
        round: impl Fn(Mode, bool) -> Option<(Trial, Option<Counts>)>,
    ) -> Option<Report> {
        let mut rows = Vec::new();
        for &mode in modes {
            let (trial, counts) = round(mode, true)?;
            rows.push(Row::new(mode.to_string(), trial, counts));
        }
        for _ in 1..rounds {
            // A run that failed, or met a limit, would only do so again.
            for (&mode, row) in modes
                .iter()
                .zip(&mut rows)
                .filter(|(_, row)| row.has_finished())
            {
                let (trial, counts) = round(mode, row.counts().is_some())?;
                row.add(trial, counts);
            }
        }
        Some(Report::new(rows))
    }

    /// The modes that finished, grouped by their results. One whose runs differ is in several groups.
    pub fn camps(&self) -> Vec<Vec<&str>> {
        let mut camps: Vec<(u64, Vec<&str>)> = Vec::new();
        for row in self.modes.iter().filter(|row| row.has_finished()) {
            for trial in &row.trials {
                let Ending::Finished(digest) = trial.ending else {
                    continue;
                };
                match camps.iter_mut().find(|(known, _)| *known == digest) {
                    Some((_, modes)) if modes.contains(&row.mode.as_str()) => {}
                    Some((_, modes)) => modes.push(&row.mode),
                    None => camps.push((digest, vec![&row.mode])),
                }
            }
        }
        camps.into_iter().map(|(_, modes)| modes).collect()
    }

    /// The same report with totals only.
    pub fn without_nodes(&self) -> Report {
        let mut report = self.clone();
        report
            .modes
            .iter_mut()
            .flat_map(|row| &mut row.counts)
            .for_each(|counts| counts.nodes.clear());
        report
    }
}

impl Row {
    /// The row of a mode that has run once.
    pub fn new(mode: String, trial: Trial, counts: Option<Counts>) -> Row {
        Row {
            mode,
            trials: vec![trial],
            counts: counts.into_iter().collect(),
        }
    }

    /// Adds a further run.
    pub fn add(&mut self, trial: Trial, counts: Option<Counts>) {
        if trial.ending.reason().is_some() {
            // The figures of a row are those of runs that ended as its status says.
            self.trials.clear();
            self.counts.clear();
        }
        self.trials.push(trial);
        self.counts.extend(counts);
        self.counts.sort_by_key(|counts| counts.applications);
    }

    /// How its runs ended.
    pub fn ending(&self) -> &Ending {
        &self.trials[0].ending
    }

    /// Whether its runs gave all their results.
    pub fn has_finished(&self) -> bool {
        self.ending().reason().is_none()
    }

    /// The time of each run.
    pub fn times(&self) -> impl ExactSizeIterator<Item = Duration> {
        self.trials.iter().map(|trial| trial.elapsed)
    }

    /// The median time.
    pub fn elapsed(&self) -> Duration {
        median(self.times()).unwrap_or_default()
    }

    /// The median time to the first result.
    pub fn first(&self) -> Option<Duration> {
        median(self.trials.iter().filter_map(|trial| trial.first))
    }

    /// The counts of the run that did the median amount of work. They are one run's, so they add up.
    pub fn counts(&self) -> Option<&Counts> {
        self.counts.get(self.counts.len() / 2)
    }
}

fn median(times: impl Iterator<Item = Duration>) -> Option<Duration> {
    let mut times: Vec<Duration> = times.collect();
    times.sort();
    Some((times[times.len().checked_sub(1)? / 2] + times[times.len() / 2]) / 2)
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
            Ending::Undefined(diagnostic) => Some(&diagnostic.message),
            Ending::Limit(reason) => Some(reason),
        }
    }

    /// Whether the run was cut short.
    pub fn is_limit(&self) -> bool {
        matches!(self, Ending::Limit(_))
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("mode", &self.mode)?;
        map.serialize_entry("status", self.ending().status())?;
        if let Some(reason) = self.ending().reason() {
            map.serialize_entry("reason", reason)?;
        }
        map.serialize_entry("runs", &self.trials.len())?;
        map.serialize_entry("seconds", &self.elapsed().as_secs_f64())?;
        map.serialize_entry(
            "first_seconds",
            &self.first().map(|first| first.as_secs_f64()),
        )?;
        let counts = self.counts();
        map.serialize_entry("applications", &counts.map(|counts| counts.applications))?;
        let traffic = counts.map(|counts| counts.traffic.unwrap_or_default().figures());
        for (index, name) in Traffic::NAMES.iter().enumerate() {
            map.serialize_entry(name, &traffic.map(|figures| figures[index]))?;
        }
        if let Some(counts) = counts.filter(|counts| !counts.nodes.is_empty()) {
            map.serialize_entry("nodes", &counts.nodes)?;
        }
        map.end()
    }
}

#[cfg(test)]
mod tests {
    use super::Ending::{Finished, Limit, Undefined};
    use super::*;

    fn trial(ending: Ending, seconds: u64) -> Trial {
        Trial {
            ending,
            elapsed: Duration::from_secs(seconds),
            first: None,
        }
    }

    fn report(endings: [Ending; 4]) -> Report {
        let row = |(mode, ending): (char, _)| Row::new(mode.into(), trial(ending, 0), None);
        Report::new(('a'..).zip(endings).map(row).collect())
    }

    #[test]
    fn only_the_modes_that_finish_can_disagree() {
        assert!(
            report([
                Finished(1),
                Limit("".into()),
                Finished(1),
                Undefined(Diagnostic::error(""))
            ])
            .agree
        );
        let split = report([Finished(1), Finished(2), Finished(1), Limit("".into())]);
        assert!(!split.agree);
        assert_eq!(split.camps(), [vec!["a", "c"], vec!["b"]]);
    }

    #[test]
    fn the_report_says_how_many_modes_were_compared() {
        let limit = || Limit("".into());
        assert_eq!(
            report([
                Finished(1),
                limit(),
                limit(),
                Undefined(Diagnostic::error(""))
            ])
            .compared,
            1
        );
        assert_eq!(
            report([Finished(1), Finished(2), limit(), limit()]).compared,
            2
        );
    }

    #[test]
    fn a_mode_can_disagree_with_itself() {
        let mut row = Row::new("a".into(), trial(Finished(1), 0), None);
        row.add(trial(Finished(2), 0), None);
        assert!(!Report::new(vec![row]).agree);
    }

    #[test]
    fn the_time_is_the_median_until_a_run_fails() {
        let mut row = Row::new("a".into(), trial(Finished(1), 9), None);
        for (seconds, median) in [(1, 5), (2, 2), (4, 3)] {
            row.add(trial(Finished(1), seconds), None);
            assert_eq!(row.elapsed().as_secs(), median);
        }
        row.add(trial(Limit("".into()), 10), None);
        assert_eq!(
            (row.ending().status(), row.elapsed().as_secs()),
            ("limit", 10)
        );
    }
}
