//! The queries on streams in time. Each is `programs/events/NAME.fp`, and has its twins beside it.

pub mod rows;

use crate::Result;
use crate::files::file;
use crate::queries::DUCKDB;
use crate::race::{Contender, execute, installed};
use crate::settings::{binary, project};
use crate::twins::{compile_c, source};
use rows::{AUCTIONS, BIDS, OFFERS, PEOPLE, QUOTES, Source, TRADES};
use std::sync::LazyLock;

/// One query. Every answer is a table with a header.
pub struct Job {
    pub name: &'static str,
    /// fpnet's main input, and then those that it reads by name. In SQL all have their names.
    sources: &'static [&'static Source],
    /// How many rows the first has at full size. The others cover as long a time.
    pub rows: u64,
}

pub const JOBS: &[Job] = &[
    Job::new("q0", &[&BIDS], 920_000),
    Job::new("q1", &[&BIDS], 920_000),
    Job::new("q2", &[&BIDS], 920_000),
    Job::new("q3", &[&AUCTIONS, &PEOPLE], 600_000),
    Job::new("q4", &[&BIDS, &AUCTIONS], 920_000),
    Job::new("q5", &[&BIDS], 920_000),
    Job::new("q6", &[&BIDS, &AUCTIONS], 920_000),
    Job::new("q7", &[&BIDS], 920_000),
    Job::new("q8", &[&AUCTIONS, &PEOPLE], 600_000),
    Job::new("q11", &[&BIDS], 920_000),
    Job::new("q12", &[&BIDS], 920_000),
    Job::new("late-minutes", &[&OFFERS], 1_000_000),
    Job::new("hot-items", &[&OFFERS], 1_000_000),
    Job::new("sessions", &[&OFFERS], 1_000_000),
    Job::new("raises", &[&OFFERS], 1_000_000),
    Job::new("running-total", &[&OFFERS], 1_000_000),
    Job::new("moving-highest", &[&OFFERS], 1_000_000),
    Job::new("moving-mean", &[&QUOTES], 250_000),
    Job::new("asof", &[&TRADES, &QUOTES], 250_000),
    Job::new("within", &[&TRADES, &QUOTES], 250_000),
];

/// The queries that `dataflows.py` has. Bytewax would take minutes for all of them.
const IN_BYTEWAX: [&str; 3] = ["q2", "q7", "raises"];

static HAS_BYTEWAX: LazyLock<bool> =
    LazyLock::new(|| execute(&["python3", "-c", "import bytewax"]).is_ok());

impl Job {
    const fn new(name: &'static str, sources: &'static [&'static Source], rows: u64) -> Job {
        Job {
            name,
            sources,
            rows,
        }
    }

    /// The name and the path of each source, when the first has so many rows.
    fn files(&self, rows: u64) -> Result<Vec<(&'static str, String)>> {
        let generate = |source: &&Source| {
            let rows = (rows * source.rate).div_ceil(self.sources[0].rate);
            Ok((source.name, file(&format!("{}.csv", source.name), rows)?))
        };
        self.sources.iter().map(generate).collect()
    }

    /// The path of its twin with this ending, if it has one.
    fn twin(&self, ending: &str) -> Option<String> {
        source("events", &format!("{}.{ending}", self.name))
    }

    /// fpnet on so many rows.
    pub fn fpnet(&self, rows: u64, options: &[&str]) -> Result<Contender> {
        let (binary, files) = (binary(), self.files(rows)?);
        let program = path(&format!("{}.fp", self.name));
        let named = files[1..]
            .iter()
            .map(|(name, path)| format!("--with={name}={path}"));
        let named = Vec::from_iter(named);
        let mut words = vec![&*binary, "run", &program, &files[0].1, "--to", "csv"];
        words.extend(named.iter().map(String::as_str));
        words.extend(options);
        Ok(Contender::command(&words))
    }

    /// The installed peers on the same files, by name.
    pub fn peers(&self, rows: u64) -> Result<Vec<(&'static str, Contender)>> {
        let (files, mut peers) = (self.files(rows)?, Vec::new());
        let input = files[0].1.as_str();
        let mut add = |peer, words: &[&str]| peers.push((peer, Contender::command(words)));
        if installed(&DUCKDB) {
            let table = |(name, path): &(&str, String)| format!("{name} as (from '{path}')");
            let tables = Vec::from_iter(files.iter().map(table)).join(", ");
            let query = std::fs::read_to_string(path(&format!("{}.sql", self.name)))?;
            let sql = format!("with {tables}\n{query}");
            add("DuckDB", &[&DUCKDB, "-csv", "-c", &sql]);
        }
        if let Some(script) = self.twin("awk").filter(|_| installed("mawk")) {
            add("mawk", &["mawk", "-F,", "-f", &script, input]);
        }
        if let Some(source) = self.twin("c").filter(|_| installed("cc")) {
            add("C", &[&compile_c(&[&source], self.name)?, input]);
        }
        if IN_BYTEWAX.contains(&self.name) && *HAS_BYTEWAX {
            let script = path("dataflows.py");
            add("Bytewax", &["python3", &script, self.name, input]);
        }
        Ok(peers)
    }
}

/// The path of a file among the queries.
fn path(file: &str) -> String {
    let path = project("benches/speed/programs/events").join(file);
    path.display().to_string()
}
