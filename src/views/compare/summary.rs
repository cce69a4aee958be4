//! The closing sentence: who did needless work, who did not finish, and who was faster beyond doubt.

use std::time::Duration;

use super::{Counts, Ending, Report, Row};

/// Work that differs by less than this factor is about the same.
const MORE_WORK: f64 = 1.1;

/// So many runs show how much a time varies.
const ENOUGH_RUNS: usize = 3;

/// By what factor and what time one mode must lead another, with fewer runs than that and with enough.
const LEADS: [(f64, Duration); 2] = [
    (2.0, Duration::from_millis(20)),
    (1.2, Duration::from_millis(2)),
];

/// What the figures of `report` show.
pub fn summary(report: &Report) -> String {
    if !report.agree {
        return "The results differ, so the costs cannot be compared.".into();
    }
    let finished: Vec<&Row> = report
        .modes
        .iter()
        .filter(|row| row.has_finished())
        .collect();
    if finished.len() < 2 {
        return "Fewer than two modes finished, so there are no costs to compare.".into();
    }
    let mut clauses = work(&finished);
    clauses.extend(report.modes.iter().filter_map(|row| match row.ending() {
        Ending::Finished(_) => None,
        Ending::Undefined(_) => Some(format!("{} mode met an undefined value", row.mode)),
        Ending::Limit(_) => Some(format!("{} mode did not finish", row.mode)),
    }));
    clauses.push(speed(finished));
    let sentence = clauses.join("; ");
    let mut letters = sentence.chars();
    letters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(letters)
        .chain(['.'])
        .collect()
}

/// A clause for each mode that wasted work, or one that says that none did.
fn work(finished: &[&Row]) -> Vec<String> {
    let counted: Vec<(&str, &Counts)> = finished
        .iter()
        .filter_map(|row| Some((&*row.mode, row.counts()?)))
        .collect();
    let Some(&(thriftiest, least)) = counted.iter().min_by_key(|(_, counts)| counts.applications)
    else {
        return Vec::new();
    };
    let waste = |&(mode, counts): &(&str, &Counts)| {
        let faults = [
            excess(counts.applications, least.applications, thriftiest),
            unread(counts),
        ];
        let faults: Vec<String> = faults.into_iter().flatten().collect();
        (!faults.is_empty()).then(|| format!("{mode} mode {}", faults.join(" and ")))
    };
    let mut clauses: Vec<String> = counted.iter().filter_map(waste).collect();
    if let ([others @ .., (last, _)], true) =
        (&counted[..], clauses.is_empty() && counted.len() > 1)
    {
        let others: Vec<&str> = others.iter().map(|(mode, _)| *mode).collect();
        let is_exact = counted
            .iter()
            .all(|(_, counts)| counts.applications == least.applications);
        let about = if is_exact { "" } else { "about " };
        clauses.push(format!(
            "{} and {last} mode did {about}the same work",
            others.join(", ")
        ));
    }
    clauses
}

fn excess(applications: u64, least: u64, thriftiest: &str) -> Option<String> {
    if least == 0 {
        return (applications > 0).then(|| format!("did work where {thriftiest} mode needed none"));
    }
    let factor = applications as f64 / least as f64;
    (factor >= MORE_WORK).then(|| {
        format!(
            "did {} times the work of {thriftiest} mode",
            rounded(factor)
        )
    })
}

fn unread(counts: &Counts) -> Option<String> {
    let traffic = counts.traffic?;
    // Rounded down, so that 100% means all.
    let percent = traffic
        .unused
        .saturating_mul(100)
        .checked_div(traffic.tokens)?;
    (percent > 0).then(|| format!("left {percent}% of its tokens unread"))
}

/// Names the fastest of two or more modes, or failing that the slowest, if it stands clear of the rest.
fn speed(mut rows: Vec<&Row>) -> String {
    rows.sort_by_key(|row| row.elapsed());
    let lead = |fast: &Row, slow: &Row| rounded(slow.elapsed().div_duration_f64(fast.elapsed()));
    match (&rows[..], &rows[..]) {
        ([fastest, rest @ ..], [_, next, ..]) if rest.iter().all(|other| beats(fastest, other)) => {
            format!(
                "{} mode was fastest, {} times as fast as {} mode",
                fastest.mode,
                lead(fastest, next),
                next.mode
            )
        }
        ([rest @ .., slowest], [.., next, _]) if rest.iter().all(|other| beats(other, slowest)) => {
            format!(
                "{} mode was slowest, at {} times the time of {} mode",
                slowest.mode,
                lead(next, slowest),
                next.mode
            )
        }
        _ => "no mode was clearly fastest".into(),
    }
}

/// Whether every run of `fast` took less than every run of `slow`, and by more than noise would explain.
fn beats(fast: &Row, slow: &Row) -> bool {
    let (factor, gap) =
        LEADS[usize::from(fast.times().len().min(slow.times().len()) >= ENOUGH_RUNS)];
    fast.times().max() < slow.times().min()
        && slow.elapsed() >= fast.elapsed().mul_f64(factor).max(fast.elapsed() + gap)
}

fn rounded(factor: f64) -> String {
    format!("{factor:.*}", usize::from(factor < 10.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::views::compare::{Traffic, Trial};

    /// A mode that finished in each of these times, having sent 200 tokens.
    fn row(mode: &str, milliseconds: &[u64], applications: u64, unused: u64) -> Row {
        let trial = |&time| Trial {
            ending: Ending::Finished(0),
            elapsed: Duration::from_millis(time),
            first: None,
        };
        let traffic = Some(Traffic {
            tokens: 200,
            unused,
            ..Traffic::default()
        });
        let counts = Counts {
            applications,
            traffic,
            nodes: Vec::new(),
        };
        let mut row = Row::new(mode.into(), trial(&milliseconds[0]), Some(counts));
        milliseconds[1..]
            .iter()
            .for_each(|time| row.add(trial(time), None));
        row
    }

    fn on_work(first: (u64, u64), second: (u64, u64)) -> String {
        let report = Report::new(vec![
            row("a", &[1], first.0, first.1),
            row("b", &[1], second.0, second.1),
        ]);
        report.summary.replace("; no mode was clearly fastest.", "")
    }

    fn on_speed(times: &[&[u64]]) -> String {
        let rows: Vec<Row> = ["a", "b", "c"]
            .iter()
            .zip(times)
            .map(|(mode, times)| row(mode, times, 1, 0))
            .collect();
        speed(rows.iter().collect())
    }

    #[test]
    fn it_says_who_wasted_work() {
        assert_eq!(on_work((9, 0), (9, 0)), "A and b mode did the same work");
        assert_eq!(
            on_work((100, 0), (105, 1)),
            "A and b mode did about the same work"
        );
        assert_eq!(
            on_work((25, 0), (10, 0)),
            "A mode did 2.5 times the work of b mode"
        );
        assert_eq!(
            on_work((0, 0), (5, 0)),
            "B mode did work where a mode needed none"
        );
        assert_eq!(
            on_work((5, 0), (5, 50)),
            "B mode left 25% of its tokens unread"
        );
        let both = "B mode did 50 times the work of a mode and left 99% of its tokens unread";
        assert_eq!(on_work((2, 0), (100, 199)), both);
    }

    #[test]
    fn noise_is_no_win() {
        let too_short: &[&[u64]] = &[&[1], &[9]];
        for times in [
            too_short,
            &[&[100], &[150]],
            &[&[100, 100, 160], &[150; 3]],
            &[&[100; 3], &[110; 3]],
        ] {
            assert_eq!(on_speed(times), "no mode was clearly fastest", "{times:?}");
        }
    }

    #[test]
    fn a_clear_lead_is_named() {
        assert_eq!(
            on_speed(&[&[300], &[100]]),
            "b mode was fastest, 3.0 times as fast as a mode"
        );
        assert_eq!(
            on_speed(&[&[100; 3], &[150; 3]]),
            "a mode was fastest, 1.5 times as fast as b mode"
        );
        assert_eq!(
            on_speed(&[&[10], &[500], &[9]]),
            "b mode was slowest, at 50 times the time of a mode"
        );
    }
}
