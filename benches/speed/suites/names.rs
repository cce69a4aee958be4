//! What names cost: programs that are written with them, against the same programs without.

use super::peers::summary;
use crate::race::race;
use crate::table::{Table, ratio};
use crate::{Result, settings::Settings, workloads};

/// The workloads that have a twin in `programs/names`.
#[rustfmt::skip]
const REWRITTEN: &[&str] = &["biquad", "pid", "lorenz", "quicksort", "queens", "searchtree", "mergesort", "knapsack"];

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&["Program", "With names", "Without", "Ratio"]);
    let mut ratios = Vec::new();
    for workload in workloads::among(REWRITTEN, settings)? {
        let (name, size) = (workload.name, workload.size(settings.scale));
        let contenders = [
            workload.rewritten_in("names").fpnet(size, &[])?,
            workload.fpnet(size, &[])?,
        ];
        let figures =
            race(&contenders, settings.rounds).map_err(|error| format!("{name}: {error}"))?;
        ratios.push((figures[0].seconds / figures[1].seconds, name));
        table.row(&[
            &name,
            &figures[0],
            &figures[1],
            &ratio(figures[0], figures[1]),
        ]);
    }
    table.summary = summary(&ratios);
    Ok(table)
}
