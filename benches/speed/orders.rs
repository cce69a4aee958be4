//! A generated file of orders, and one query on it in each tool's language.

use crate::Result;
use crate::race::{Contender, installed};
use crate::settings::scratch;
use std::io::{BufWriter, Write};

/// The value of the orders from the north.
pub const QUERY: &str = r#"sum . @(mul . [$price, $count]) . filter (eq . [$region, "'north'"])"#;
const AWK: &str = r#"$2 == "north" {t += $4 * $5} END {printf "%.0f\n", t}"#;
const MILLER: &str = r#"$region == "north" {@t += $price * $count} end {print @t}"#;
const JQ: &str =
    r#"reduce (inputs | select(.region == "north") | .price * .count) as $x (0; . + $x)"#;

/// The installed tools that read this format, by name.
pub fn peers(format: &str, rows: u64) -> Result<Vec<(&'static str, Contender)>> {
    let path = file(format, rows)?;
    let tools: [(_, &[&str]); 2] = match format {
        "csv" => [
            ("mawk", &["-F,", AWK]),
            ("mlr", &["--icsv", "put", "-q", MILLER]),
        ],
        _ => [("jq", &["-n", JQ]), ("jaq", &["-n", JQ])],
    };
    let tools = tools.into_iter().filter(|(tool, _)| installed(tool));
    Ok(tools
        .map(|(tool, words)| {
            (
                tool,
                Contender::command(&[&[tool], words, &[&path]].concat()),
            )
        })
        .collect())
}

/// The path of a `csv` or `jsonl` file of orders, which is written on first use.
pub fn file(format: &str, rows: u64) -> Result<String> {
    let path = scratch(&format!("orders-{rows}.{format}"))?;
    if !path.exists() {
        // An interrupted run must not leave a short file under the final name.
        let draft = path.with_extension("part");
        write(
            BufWriter::new(std::fs::File::create(&draft)?),
            format == "csv",
            rows,
        )?;
        std::fs::rename(draft, &path)?;
    }
    Ok(path.display().to_string())
}

fn write(mut out: impl Write, csv: bool, rows: u64) -> std::io::Result<()> {
    let mut random = fastrand::Rng::with_seed(7);
    if csv {
        writeln!(out, "id,region,item,price,count")?;
    }
    for id in 0..rows {
        let region = ["north", "south", "east", "west"][random.usize(..4)];
        let (item, price, count) = (random.u32(..5000), random.u32(1..500), random.u32(1..20));
        if csv {
            writeln!(out, "{id},{region},item {item},{price},{count}")?;
        } else {
            writeln!(
                out,
                r#"{{"id": {id}, "region": "{region}", "item": "item {item}", "price": {price}, "count": {count}}}"#
            )?;
        }
    }
    out.flush()
}
