//! The programs that are timed: their sizes, and the commands that run them.

use crate::events::{JOBS, Job};
use crate::queries::{self, ON_PARQUET, QUERIES};
use crate::race::Contender;
use crate::settings::{Settings, project};
use crate::{Result, twins};
use Kind::{Blocks, Events, Exponential, Polynomial, Query};
use std::sync::LazyLock;

/// A job with one parameter, its size.
#[derive(Clone, Copy)]
pub struct Workload {
    /// Also the name of its file in `programs/` and of its twin, or of a query.
    pub name: &'static str,
    /// The folder of `programs/` that holds it and its twin.
    family: &'static str,
    full_size: u64,
    kind: Kind,
}

/// What a workload is, and so how its work grows with its size.
#[derive(Clone, Copy)]
enum Kind {
    /// A program whose work is this power of its size.
    Polynomial(f64),
    /// A program whose work is this base to the power of its size.
    Exponential(f64),
    /// A program whose work follows its size, which must be a multiple of this.
    Blocks(u32),
    /// A query on a file with that many rows.
    Query(&'static queries::Query),
    /// A query on streams in time, of which the first has that many rows.
    Events(&'static Job),
}

static WORKLOADS: LazyLock<Vec<Workload>> = LazyLock::new(|| {
    let on_file = |query: &'static queries::Query| {
        Workload::new(query.name, query.rows, Query(query)).within("files")
    };
    let in_time =
        |job: &'static Job| Workload::new(job.name, job.rows, Events(job)).within("events");
    PROGRAMS
        .iter()
        .copied()
        .chain(QUERIES.iter().map(on_file))
        .chain(
            ON_PARQUET
                .iter()
                .map(|query| on_file(query).within("parquet")),
        )
        .chain(JOBS.iter().map(in_time))
        .collect()
});

const PROGRAMS: &[Workload] = &[
    Workload::new("pipeline", 100_000_000, Polynomial(1.0)),
    Workload::new("feedback", 50_000_000, Polynomial(1.0)),
    Workload::new("revers", 5_000_000, Polynomial(1.0)),
    Workload::new("hamming", 2_000_000, Polynomial(1.0)),
    Workload::new("sieve", 5000, Polynomial(2.0)),
    Workload::new("collatz", 500_000, Polynomial(1.0)),
    Workload::new("matrix", 300, Polynomial(3.0)),
    Workload::new("sort", 600, Polynomial(3.0)),
    Workload::new("fib", 36, Exponential(1.618)),
    Workload::new("streams", 3_000_000, Polynomial(1.0)),
    Workload::new("logistic", 50_000_000, Polynomial(1.0)),
    Workload::new("tak", 9, Exponential(6.0)),
    Workload::new("quicksort", 100_000, Polynomial(1.0)),
    Workload::new("queens", 10, Exponential(5.0)),
    Workload::new("biquad", 3_000_000, Polynomial(1.0)).within("networks"),
    Workload::new("kahn", 3_000_000, Polynomial(1.0)).within("networks"),
    Workload::new("pascal", 1500, Polynomial(2.0)).within("networks"),
    Workload::new("pid", 1_000_000, Polynomial(1.0)).within("networks"),
    Workload::new("primes", 50_000, Polynomial(1.5)).within("networks"),
    Workload::new("sincos", 3_000_000, Polynomial(1.0)).within("networks"),
    Workload::new("thue", 5_000_000, Polynomial(1.0)).within("networks"),
    Workload::new("edigits", 1000, Polynomial(2.0)).within("networks"),
    Workload::new("automaton", 40_000, Polynomial(1.0)).within("classics"),
    Workload::new("lagged", 3_000_000, Polynomial(1.0)).within("classics"),
    Workload::new("lorenz", 1_500_000, Polynomial(1.0)).within("classics"),
    Workload::new("runlength", 5_000_000, Polynomial(1.0)).within("classics"),
    Workload::new("watchdog", 3_000_000, Polynomial(1.0)).within("classics"),
    Workload::new("hanoi", 20, Exponential(2.0)).within("lists"),
    Workload::new("mergesort", 200_000, Polynomial(1.0)).within("lists"),
    Workload::new("permutations", 9, Exponential(8.0)).within("lists"),
    Workload::new("queue", 2_000_000, Polynomial(1.0)).within("lists"),
    Workload::new("trees", 31, Exponential(1.618)).within("lists"),
    Workload::new("editdistance", 1_500, Polynomial(2.0)).within("algorithms"),
    Workload::new("floyd", 130, Polynomial(3.0)).within("algorithms"),
    Workload::new("heapsort", 60_000, Polynomial(1.0)).within("algorithms"),
    Workload::new("life", 400, Polynomial(1.0)).within("algorithms"),
    Workload::new("orbit", 3_000_000, Polynomial(1.0)).within("algorithms"),
    Workload::new("searchtree", 100_000, Polynomial(1.0)).within("algorithms"),
    Workload::new("breadth", 60_000, Polynomial(1.0)).within("exercises"),
    Workload::new("descent", 19, Exponential(2.0)).within("exercises"),
    Workload::new("increasing", 3_000, Polynomial(2.0)).within("exercises"),
    Workload::new("knapsack", 1_000, Polynomial(1.0)).within("exercises"),
    Workload::new("shunting", 1_000_000, Polynomial(1.0)).within("exercises"),
    Workload::new("subsets", 23, Exponential(2.0)).within("exercises"),
    Workload::new("redblack", 150_000, Polynomial(1.0)).within("structures"),
    Workload::new("pairing", 150_000, Polynomial(1.0)).within("structures"),
    Workload::new("insertion", 6_000, Polynomial(2.0)).within("structures"),
    Workload::new("partitions", 56, Exponential(1.2)).within("structures"),
    Workload::new("derivative", 600, Polynomial(1.0)).within("structures"),
    Workload::new("splay", 100_000, Polynomial(1.0)).within("structures"),
    Workload::new("skew", 150_000, Polynomial(1.0)).within("structures"),
    Workload::new("braun", 100_000, Polynomial(1.0)).within("structures"),
    Workload::new("hull", 4_000_000, Polynomial(1.0)).within("structures"),
    Workload::new("combinations", 23, Exponential(2.0)).within("structures"),
    Workload::new("figures", 1_500_000, Polynomial(1.0)).within("textbook"),
    Workload::new("kolakoski", 3_000_000, Polynomial(1.0)).within("textbook"),
    Workload::new("resample", 2_000_000, Polynomial(1.0)).within("textbook"),
    Workload::new("server", 10_000_000, Polynomial(1.0)).within("textbook"),
    Workload::new("sigmadelta", 2_000_000, Polynomial(1.0)).within("textbook"),
    Workload::new("fir", 2_000_000, Polynomial(1.0)).within("signals"),
    Workload::new("fmradio", 600_000, Polynomial(1.0)).within("signals"),
    Workload::new("fft", 6_400_000, Blocks(64)).within("signals"),
    Workload::new("reverb", 6_000_000, Polynomial(1.0)).within("signals"),
    Workload::new("lms", 3_000_000, Polynomial(1.0)).within("signals"),
    Workload::new("kalman", 1_000_000, Polynomial(1.0)).within("signals"),
    Workload::new("cruise", 8_000_000, Polynomial(1.0)).within("signals"),
    Workload::new("goertzel", 12_300_000, Polynomial(1.0)).within("signals"),
    Workload::new("cascade", 4_500_000, Polynomial(1.0)).within("signals"),
    Workload::new("chorus", 2_400_000, Polynomial(1.0)).within("signals"),
    Workload::new("pll", 2_000_000, Polynomial(1.0)).within("signals"),
    Workload::new("polyphase", 4_500_000, Polynomial(1.0)).within("signals"),
    Workload::new("dct", 3_840_000, Blocks(64)).within("signals"),
    Workload::new("binomial", 29, Exponential(2.0)).within("cores"),
    Workload::new("leaves", 21, Exponential(2.0)).within("cores"),
    Workload::new("filters", 4_000_000, Polynomial(1.0)).within("cores"),
    Workload::new("oscillators", 2_000_000, Polynomial(1.0)).within("cores"),
    Workload::new("processes", 2_000_000, Polynomial(1.0)).within("cores"),
];

/// The workload of this name.
pub fn named(name: &str) -> Result<&'static Workload> {
    let found = WORKLOADS.iter().find(|workload| workload.name == name);
    found.ok_or_else(|| format!("no suite or workload is called `{name}`").into())
}

/// Whether the command line names this workload, or names no workload at all.
pub fn wanted(name: &str, settings: &Settings) -> bool {
    let mut chosen = settings
        .names
        .iter()
        .filter(|name| named(name).is_ok())
        .peekable();
    chosen.peek().is_none() || chosen.any(|chosen| chosen == name)
}

/// Those of a suite's workloads that the command line asks for.
pub fn among(names: &[&str], settings: &Settings) -> Result<Vec<&'static Workload>> {
    names
        .iter()
        .filter(|name| wanted(name, settings))
        .map(|name| named(name))
        .collect()
}

/// The names of the workloads in a folder of `programs/`.
pub fn family(folder: &str) -> Vec<&'static str> {
    let members = WORKLOADS
        .iter()
        .filter(|workload| workload.family == folder);
    members.map(|workload| workload.name).collect()
}

impl Workload {
    const fn new(name: &'static str, full_size: u64, kind: Kind) -> Self {
        Self {
            name,
            family: ".",
            full_size,
            kind,
        }
    }

    const fn within(self, family: &'static str) -> Self {
        Self { family, ..self }
    }

    /// The same job, from the program of that name in another folder.
    pub fn rewritten_in(&self, folder: &'static str) -> Self {
        self.within(folder)
    }

    /// The size that takes about `scale` times the full work.
    pub fn size(&self, scale: f64) -> u64 {
        let full = self.full_size as f64;
        let size = match self.kind {
            Polynomial(power) => full * scale.powf(power.recip()),
            Exponential(base) => full + scale.log(base),
            Blocks(length) => (full * scale / f64::from(length)).ceil() * f64::from(length),
            Query(_) | Events(_) => full * scale,
        };
        (size.round() as u64).max(1)
    }

    /// fpnet on this workload. In a program, `SIZE` stands for the size and `LAST` for one less.
    pub fn fpnet(&self, size: u64, options: &[&str]) -> Result<Contender> {
        match self.kind {
            Query(query) => return query.fpnet(size, options),
            Events(job) => return job.fpnet(size, options),
            _ => {}
        }
        let text = std::fs::read_to_string(project(&format!(
            "benches/speed/programs/{}/{}.fp",
            self.family, self.name
        )))?;
        let text = text
            .replace("SIZE", &size.to_string())
            .replace("LAST", &(size - 1).to_string());
        Ok(Contender::fpnet(&text, options))
    }

    /// The installed peers on this workload, by name.
    pub fn peers(&self, size: u64) -> Result<Vec<(&'static str, Contender)>> {
        match self.kind {
            Query(query) => query.peers(size),
            Events(job) => job.peers(size),
            _ => twins::twins(self.family, self.name, size),
        }
    }
}
