//! What a second thread gains on maps, branches and pipelines.

use crate::table::{Table, allowed_speed_up, ratio};
use crate::{Result, race::race, settings::Settings, workloads};

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&[
        "Workload",
        "One thread",
        "Two threads",
        "Speed-up",
        "The machine allows",
    ]);
    let mut names = vec!["collatz", "mergesort"];
    names.extend(workloads::family("cores"));
    for workload in workloads::among(&names, settings)? {
        let on = |threads| workload.fpnet(workload.size(settings.scale), &["--threads", threads]);
        let figures = race(&[on("1")?, on("2")?, on("1")?.doubled()], settings.rounds)?;

        table.row(&[
            &workload.name,
            &figures[0],
            &figures[1],
            &ratio(figures[0], figures[1]),
            &allowed_speed_up(figures[0], figures[2]),
        ]);
    }
    Ok(table)
}
