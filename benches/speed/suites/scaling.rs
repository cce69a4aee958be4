//! Time and memory when a stream grows tenfold.

use crate::table::{Table, ratio};
use crate::{Result, race::take_turns, settings::Settings, workloads};

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&["Workload", "n", "At n", "At 10 n", "Ratio of times"]);
    for workload in workloads::among(
        &[
            "pipeline", "feedback", "revers", "csv", "jsonl", "by-key", "own-fold", "stations",
            "minutes",
        ],
        settings,
    )? {
        let size = workload.size(settings.scale / 10.0);
        let contenders = [workload.fpnet(size, &[])?, workload.fpnet(10 * size, &[])?];
        let (figures, _) = take_turns(&contenders, settings.rounds)?;
        table.row(&[
            &workload.name,
            &size,
            &figures[0],
            &figures[1],
            &ratio(figures[1], figures[0]),
        ]);
    }
    Ok(table)
}
