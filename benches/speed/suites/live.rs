//! How soon the rows of a pipe and of a followed file are answered, and whether memory grows with time.

use crate::latency::{Job, RATE, Trial};
use crate::race::installed;
use crate::settings::{Settings, binary, scratch};
use crate::{Result, table::Table, workloads};
use std::fs::File;
use std::time::Duration;

/// How many seconds of rows a run has.
const SECONDS: f64 = 10.0;

/// Each program's name, its text, and its twin for mawk. The rows have the fields `id`, `time`, `key` and `value`.
/// A program prints, for each result, the `id` of the row that makes the result certain.
const PROGRAMS: &[(&str, &str, &str)] = &[
    (
        "filter",
        "filter ($value < 5) | @$id",
        "NR > 1 && $4 < 5 {print $1}",
    ),
    (
        "scanby",
        "scanby $key {id: $2 | $id, value: ($1 | $value) + ($2 | $value)} | filter ($value >= 0) | @$id",
        "NR > 1 && (total[$3] += $4) >= 0 {print $1}",
    ),
    (
        "track",
        "def step [total, row] = [total + row$value, [row$id]]  inorder($id, 0) | track($key, 0, step, $id, 1000)",
        "NR > 1 {total[$3] += $4; print $1}",
    ),
    (
        "tumble",
        "tumble($id, 10) | @($1 + length . $2)",
        "NR > 2 && $1 % 10 == 0 {print $1}",
    ),
];

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&[
        "Program",
        "Input",
        "Tool",
        "Median",
        "99%",
        "Worst",
        "After silence",
        "Memory at a tenth",
        "Memory at the end",
    ]);
    if !workloads::wanted("live", settings) {
        return Ok(table);
    }
    // A multiple of ten, so that every program answers the first row after the silence.
    let rows = ((SECONDS * settings.scale * f64::from(RATE / 10)) as u32).max(1) * 10;
    let (binary, path) = (binary(), scratch("live.csv")?.display().to_string());
    for (name, program, twin) in PROGRAMS {
        let fpnet = [&binary, "run", "-e", program, "--from", "csv"];
        let mawk = vec!["mawk", "-W", "interactive", "-F", ",", twin];
        let (follow, tail) = (["--follow", &path], vec!["tail", "-n", "+1", "-F", &path]);
        let ways = [
            ("pipe", None, vec![fpnet.to_vec()], vec![mawk.clone()]),
            (
                "file",
                Some(path.as_str()),
                vec![[&fpnet[..], &follow].concat()],
                vec![tail, mawk],
            ),
        ];
        for (input, file, own, peer) in ways {
            let own = run(&own, file, rows)?;
            add_row(&mut table, [name, input, "fpnet"], &own, own.megabytes);
            if peer.iter().all(|words| installed(words[0])) {
                let peer = run(&peer, file, rows)?;
                if peer.answers != own.answers {
                    return Err(format!("the answers of `{name}` differ on a {input}").into());
                }
                add_row(&mut table, [name, input, "mawk"], &peer, [None; 2]);
            }
        }
    }
    Ok(table)
}

/// One run of the `commands`, which read the `file` or else their standard input.
fn run(commands: &[Vec<&str>], file: Option<&str>, rows: u32) -> Result<Trial> {
    let file = file.map(File::create).transpose()?;
    let mut job = Job::start(commands)?;
    let mut input = match file {
        Some(file) => Box::new(file),
        None => job.input()?,
    };
    job.measure(&mut input, rows)
}

fn add_row(table: &mut Table, labels: [&str; 3], trial: &Trial, megabytes: [Option<f64>; 2]) {
    let time = |time: Option<Duration>| {
        time.map_or(String::new(), |time| {
            format!("{:.2} ms", time.as_secs_f64() * 1e3)
        })
    };
    let [early, late] =
        megabytes.map(|size| size.map_or(String::new(), |size| format!("{size:.0} MB")));
    table.row(&[
        &labels[0],
        &labels[1],
        &labels[2],
        &time(trial.quantile(0.5)),
        &time(trial.quantile(0.99)),
        &time(trial.quantile(1.0)),
        &time(trial.after_silence),
        &early,
        &late,
    ]);
}
