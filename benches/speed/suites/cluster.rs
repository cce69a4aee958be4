//! What a second worker gains on a costly map, and what it costs to send a token to one.

use crate::race::{Contender, race};
use crate::table::{Table, ratio};
use crate::{Result, settings::Settings, workloads};

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&[
        "Workload",
        "No worker",
        "One worker",
        "Two workers",
        "Speed-up",
        "ns more per token",
    ]);
    let options: [&[&str]; 3] = [
        &["--threads", "1"],
        &["--processes", "1"],
        &["--processes", "2"],
    ];
    for workload in workloads::among(&["collatz"], settings)? {
        let (size, tokens) = (workload.size(settings.scale), (2e6 * settings.scale).ceil());
        let costly = options
            .iter()
            .map(|options| workload.fpnet(size, options))
            .collect::<Result<Vec<_>>>()?;
        let cheap = options
            .map(|options| Contender::fpnet(&format!("length . @neg . iota : {tokens}"), options));
        for (name, tokens, contenders) in [
            (workload.name, size as f64, &costly[..]),
            ("`@neg`", tokens, &cheap),
        ] {
            let figures = race(contenders, settings.rounds)?;
            let cost = format!(
                "{:.0}",
                (figures[1].seconds - figures[0].seconds) / tokens * 1e9
            );
            table.row(&[
                &name,
                &figures[0],
                &figures[1],
                &figures[2],
                &ratio(figures[1], figures[2]),
                &cost,
            ]);
        }
    }
    Ok(table)
}
