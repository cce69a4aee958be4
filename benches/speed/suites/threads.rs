//! What a second thread gains on a costly map.

use crate::table::{Table, ratio};
use crate::{Result, race::race, settings::Settings, workloads};

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&["Workload", "One thread", "Two threads", "Speed-up"]);
    for workload in workloads::among(&["collatz"], settings)? {
        let on = |threads| workload.fpnet(workload.size(settings.scale), &["--threads", threads]);
        let figures = race(&[on("1")?, on("2")?], settings.rounds)?;
        table.row(&[&workload.name, &figures[0], &figures[1], &ratio(figures[0], figures[1])]);
    }
    Ok(table)
}
