//! A sort and a grouping of a file several times their limit on memory, beside DuckDB under the same limit.

use crate::queries::DUCKDB;
use crate::race::{Contender, installed, race};
use crate::settings::{Settings, binary, scratch};
use crate::table::{Table, ratio};
use crate::{Result, files, workloads};

/// DuckDB runs out of memory with 100, and at times with 200.
const MEBIBYTES: u64 = 256;

/// So many orders take four times that as CSV.
const ROWS: f64 = 22e6;

/// Each query's name, program and SQL, and the command that sums up its rows. Only a sort's have one order.
const QUERIES: [[&str; 4]; 2] = [
    [
        "sort",
        "sortby $weight",
        "select * from t order by weight, id",
        "cksum",
    ],
    [
        "grouping",
        "groupby [$customer, $item] | @{customer: $1 . $1, item: $2 . $1, total: sum . @$price . $2, mass: /max . @$weight . $2}",
        "select customer, item, sum(price) total, max(weight) mass from t group by all",
        "wc -lc",
    ],
];

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&["Query", "Rows", "fpnet", "DuckDB", "Ratio"]);
    if !workloads::wanted("spilling", settings) || !installed(&DUCKDB) {
        return Ok(table);
    }
    let rows = (ROWS * settings.scale).ceil() as u64;
    let (path, limit) = (files::file("orders.csv", rows)?, MEBIBYTES.to_string());
    let folder = scratch("spilled")?;
    for [name, program, sql, summary] in QUERIES {
        let script = format!("set -o pipefail; \"$@\" | {summary}");
        let piped = |words: &[&str]| Contender::command(words).within(&script);
        let sql = format!(
            "set memory_limit = '{limit}MiB'; set preserve_insertion_order = false; set temp_directory = '{}'; copy (with t as (from '{path}') {sql}) to '/dev/stdout' (format csv)",
            folder.display()
        );
        let own = piped(&[
            &binary(),
            "run",
            "-e",
            program,
            &path,
            "--to",
            "csv",
            "--max-memory",
            &limit,
        ]);
        let figures = race(&[own, piped(&[&DUCKDB, "-c", &sql])], settings.rounds)?;
        let (own, peer) = (figures[0], figures[1]);
        table.row(&[&name, &rows, &own, &peer, &ratio(own, peer)]);
    }
    Ok(table)
}
