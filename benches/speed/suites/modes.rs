//! What laziness costs where it saves nothing: these answers depend on every element.

use crate::table::{Table, ratio};
use crate::{Result, race::race, settings::Settings, workloads};

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&["Workload", "`demand`", "`strict`", "Ratio"]);
    for workload in workloads::among(&["matrix", "sort"], settings)? {
        let in_mode = |mode| workload.fpnet(workload.size(settings.scale), &["--mode", mode]);
        let figures = race(&[in_mode("demand")?, in_mode("strict")?], settings.rounds)?;
        table.row(&[
            &workload.name,
            &figures[0],
            &figures[1],
            &ratio(figures[0], figures[1]),
        ]);
    }
    Ok(table)
}
