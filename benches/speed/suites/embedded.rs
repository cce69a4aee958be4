//! The query of examples/table.rs through the Rust API, beside the same query through the command.

use std::time::Instant;

use crate::race::{Contender, Figure, take_turns};
use crate::table::{Table, ratio};
use crate::{Result, files, settings::Settings, workloads};

#[expect(dead_code, reason = "its `main` is not called")]
#[path = "../../../examples/table.rs"]
mod example;

const ROWS: f64 = 1e7;

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&["Example", "Rows", "Rust API", "Command", "Ratio"]);
    if !workloads::wanted("embedded", settings) {
        return Ok(table);
    }
    let rows = (ROWS * settings.scale).ceil() as u64;
    let path = files::file("weather.csv", rows)?;
    let command = [Contender::fpnet(example::QUERY, &[&path, "--to", "csv"]).bare()];
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..settings.rounds {
        let began = Instant::now();
        let days = example::warmest_wet_days(&path)?;
        times[0].push(began.elapsed().as_secs_f64());
        let (figures, answers) = take_turns(&command, 1)?;
        times[1].push(figures[0].seconds);
        let dates = answers[0]
            .lines()
            .skip(1)
            .filter_map(|row| row.split(',').next());
        if !dates.eq(days.iter().map(|day| &day.date)) {
            return Err("the example and the command give different days".into());
        }
    }
    let [own, command] = times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        Figure {
            seconds: times[times.len() / 2],
            megabytes: None,
        }
    });
    table.row(&[&"`table.rs`", &rows, &own, &command, &ratio(own, command)]);
    Ok(table)
}
