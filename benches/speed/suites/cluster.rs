//! What workers gain in time and in memory, and what is left to their caller.

use crate::files::file;
use crate::race::{Contender, installed, take_turns};
use crate::table::{Table, allowed_speed_up, ratio};
use crate::workers::{Job, job};
use crate::{Result, settings::Settings, workloads};

/// How many workers are tried.
const COUNTS: [usize; 3] = [1, 2, 4];

const SUM_BY_KEY: &str = "groupby $item | @[$1, sum . @$price . $2]";
const MANY_KEYS: &str = "groupby $id | @[$1, sum . @$count . $2] | filter ($2 > 18) | length";

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&[
        "Workload",
        "No worker",
        "One worker",
        "Two workers",
        "Four workers",
        "Speed-up",
        "The machine allows",
        "Caller's share",
        "Memory share",
    ]);
    if !installed("time") {
        return Ok(table);
    }
    let rows = (1e7 * settings.scale).ceil() as u64;
    let mut contenders = Vec::new();
    for (name, program, kind) in [
        ("by-key", SUM_BY_KEY, "orders.csv"),
        ("many-keys", MANY_KEYS, "sales.csv"),
    ] {
        if workloads::wanted(name, settings) {
            contenders.push((
                name,
                Contender::fpnet(program, &[&file(kind, rows)?, "--threads", "1"]),
            ));
        }
    }
    for workload in workloads::among(&["collatz"], settings)? {
        contenders.push((
            workload.name,
            workload.fpnet(workload.size(5.0 * settings.scale), &["--threads", "1"])?,
        ));
    }
    for (name, contender) in contenders {
        let (local, answers) = take_turns(
            &[contender.clone(), contender.clone().doubled()],
            settings.rounds,
        )?;
        let Contender::Weighed(command) = contender else {
            return Err("workers need a command".into());
        };
        let [one, two, four] = median_jobs(&command, &answers[0], settings.rounds)?;
        let memory = four
            .figure
            .megabytes
            .zip(local[0].megabytes)
            .map_or(f64::NAN, |(part, whole)| part / whole);
        table.row(&[
            &name,
            &local[0],
            &one.figure,
            &two.figure,
            &four.figure,
            &ratio(one.figure, two.figure),
            &allowed_speed_up(local[0], local[1]),
            &format!("{:.0}%", 100.0 * two.caller_share),
            &format!("{:.0}%", 100.0 * memory),
        ]);
    }
    Ok(table)
}

/// The job of median time for each count of workers. They take turns, and each must print `answer`.
fn median_jobs(command: &[String], answer: &str, rounds: u16) -> Result<[Job; 3]> {
    let mut all_jobs = COUNTS.map(|_| Vec::new());
    for _ in 0..rounds {
        for (count, jobs) in COUNTS.into_iter().zip(&mut all_jobs) {
            let job = job(command, count)?;
            if job.answer != answer {
                return Err(format!(
                    "{count} workers gave {:.200}, not {answer:.200}",
                    job.answer
                )
                .into());
            }
            jobs.push(job);
        }
    }
    Ok(all_jobs.map(|mut jobs| {
        jobs.sort_by(|left, right| left.figure.seconds.total_cmp(&right.figure.seconds));
        jobs.swap_remove(jobs.len() / 2)
    }))
}
