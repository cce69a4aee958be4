//! The cost of one hop: the difference between a long chain and a short one, in which all else cancels.

use crate::race::{Contender, race};
use crate::{Result, settings::Settings, table::Table, workloads};

const SHORT: usize = 2;
const LONG: usize = 10;

/// Each way to join the stages: its name, its options, and enough tokens to time it.
const JOINS: &[(&str, &[&str], f64)] = &[
    ("fused", &[], 5e7),
    (
        "`--no-fuse`, capacity 1",
        &["--no-fuse", "--capacity", "1"],
        1e5,
    ),
    (
        "`--no-fuse`, capacity 64",
        &["--no-fuse", "--capacity", "64"],
        2e6,
    ),
    (
        "`--no-fuse`, capacity 1024",
        &["--no-fuse", "--capacity", "1024"],
        5e6,
    ),
];

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&[
        "Stages",
        "Tokens",
        "Short chain",
        "Long chain",
        "ns per token and hop",
    ]);
    if !workloads::wanted("hop", settings) {
        return Ok(table);
    }
    for (name, options, tokens) in JOINS {
        let tokens = (tokens * settings.scale).ceil().max(1.0);
        let options = [options, &["--threads", "1"][..]].concat();
        let chains = [SHORT, LONG].map(|stages| Contender::fpnet(&chain(stages, tokens), &options));
        let figures = race(&chains, settings.rounds)?;
        let hop = (figures[1].seconds - figures[0].seconds) / tokens / (LONG - SHORT) as f64;
        table.row(&[
            name,
            &tokens,
            &figures[0],
            &figures[1],
            &format!("{:.1}", hop * 1e9),
        ]);
    }
    Ok(table)
}

/// An even number of negations, so that chains of every length give one answer.
fn chain(stages: usize, tokens: f64) -> String {
    format!("sum . {}iota : {tokens}", "@neg . ".repeat(stages))
}
