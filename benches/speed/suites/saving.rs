//! What it costs to save a run every second: the queries on events with `--state`, against the same without.

use super::peers::summary;
use crate::events::JOBS;
use crate::race::race;
use crate::settings::{Settings, scratch};
use crate::table::{Table, ratio};
use crate::{Result, workloads};

/// So many times their usual rows make the queries last for a second or more.
const TIMES: f64 = 15.0;

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&["Workload", "Size", "Saved", "Not saved", "Ratio"]);
    let [state, output] =
        [scratch("state")?, scratch("saved.csv")?].map(|own| own.display().to_string());
    // A saved run's output is on the disk when it ends, so the other's has to be too.
    let script = format!(
        "rm -rf '{state}' '{output}' && \"$@\" -o '{output}' && sync '{output}' && wc -c < '{output}'"
    );
    let mut ratios = Vec::new();
    for job in JOBS
        .iter()
        .filter(|job| workloads::wanted(job.name, settings))
    {
        let rows = (job.rows as f64 * TIMES * settings.scale).ceil() as u64;
        let run = |options: &[&str]| job.fpnet(rows, options).map(|own| own.within(&script));
        let contenders = [run(&["--state", &state, "--save-every", "1s"])?, run(&[])?];
        let figures = race(&contenders, settings.rounds)?;
        let (saved, plain) = (figures[0], figures[1]);
        ratios.push((saved.seconds / plain.seconds, job.name));
        table.row(&[&job.name, &rows, &saved, &plain, &ratio(saved, plain)]);
    }
    table.summary = summary(&ratios);
    Ok(table)
}
