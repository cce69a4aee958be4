//! The checkpoints in `tests/checkpoints`, one for each kind of process, which every later release has to go on from.
//!
//! Each was saved after the first half of some rows on standard input. `FPNET_BLESS=1` adds any that is missing from the
//! latest format, and never replaces one.
#![cfg(unix)]

mod common;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use common::finish;
use common::folder::Folder;

/// The folder of each format's checkpoints, the latest last.
const FORMATS: [&str; 1] = ["1"];

/// The name of each, its program, and the format of its output. None of these may change.
const JOBS: &[(&str, &str, &str)] = &[
    ("map", "filter ($x > 2) | @[$t, $k] | concat", "json"),
    (
        "positions",
        "drop(2) | dropwhile ($t < 9) | takewhile ($t < 99) | take(30) | enumerate",
        "fp",
    ),
    (
        "fold",
        "[length, @$x | sum, @$x | mean, @$x | median, @$x | quantile(0.2), @$x | stddev, @$k | /max]",
        "lines",
    ),
    ("ends", "[$1, $r1, minby $x]", "lines"),
    ("scan", "@$x | scan add", "lines"),
    ("scanby", "scanby $k {k: $1$k, x: $1$x + $2$x}", "logfmt"),
    (
        "own-fold",
        "@$x | bu (fold [$1$1 + 1, $1$2 * 0.5 + $2]) <0,0>",
        "lines",
    ),
    (
        "fold-right",
        "def total = null -> const(0) ; ($1$x + total . tl)  total",
        "lines",
    ),
    (
        "group",
        "summarize $k {n: length, kinds: @$x | distinct | length, all: @$t}",
        "jsonl",
    ),
    ("distinct", "distinctby [$k, $x]", "csv"),
    (
        "window",
        "chunk(7) | @(@$x | sum) | runsby (id > 30) | @[$1, length . $2]",
        "lines",
    ),
    (
        "join",
        "[id, other] | leftjoinby $k $k | @[$1$t, $2]",
        "lines",
    ),
    ("zip", "[@$x, @$t] | zip", "tsv"),
    ("sort", "sortby [$k, -$x]", "lines"),
    ("top", "sortby $x | take(5)", "lines"),
    ("in-order", "inorder($t - $x, 12)", "lines"),
    (
        "time-window",
        "slide($t, 12, 4) | @[$1, $2 | @$x | sum]",
        "lines",
    ),
    (
        "sessions",
        "sessions($k, $t, 7) | @[$1, length . $2]",
        "lines",
    ),
    ("throttle", "throttle($k, $t, 15)", "lines"),
    (
        "track",
        "def step [n, {k}] = [n + 1, [[k, n]]]  track($k, const(0), step, $t, 9)",
        "lines",
    ),
    ("merge", "[id, other] | mergeby $t", "lines"),
    ("asof", "[id, other] | asof($k, $t)", "lines"),
    ("within", "[id, other] | within($k, $t, 20)", "lines"),
    ("lookback", "@$x | window(4) | @sum", "lines"),
];

fn rows(numbers: impl Iterator<Item = u32>) -> String {
    let row = |n| {
        format!(
            "{{\"t\":{},\"k\":\"k{}\",\"x\":{}.5}}\n",
            2 * n,
            n * n % 7,
            n * 7 % 10
        )
    };
    numbers.map(row).collect()
}

fn stored(format: &str, name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/checkpoints");
    folder.join(format).join(name)
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("other.jsonl", &rows((0..40).step_by(3)));
    folder
}

/// Runs `command` on the first half of the rows, stops it, and keeps its checkpoint and its output.
fn store(folder: &Folder, mut command: Command, path: &Path) {
    let mut child = command.spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(rows(0..20).as_bytes()).unwrap();
    std::thread::sleep(Duration::from_secs(1));
    Command::new("kill")
        .arg(child.id().to_string())
        .status()
        .unwrap();
    child.wait().unwrap();
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::copy(folder.path("state/fpnet.checkpoint"), path).unwrap();
    fs::copy(folder.path("out"), path.with_extension("out")).ok();
}

/// A folder as the run that saved the checkpoint at `path` left it.
fn restored(path: &Path) -> Folder {
    let folder = folder();
    fs::create_dir(folder.path("state")).unwrap();
    fs::copy(path, folder.path("state/fpnet.checkpoint")).unwrap();
    fs::copy(path.with_extension("out"), folder.path("out")).ok();
    folder
}

fn is_to_be_stored(path: &Path) -> bool {
    std::env::var_os("FPNET_BLESS").is_some() && !path.exists()
}

#[test]
fn each_kind_of_process_goes_on_from_its_stored_checkpoint() {
    for (name, program, format) in JOBS {
        let options = format!("--from jsonl --with other=other.jsonl --to {format}");
        let saving = format!("{options} -o out --state state");
        let name = format!("{name}.checkpoint");
        let latest = stored(FORMATS[FORMATS.len() - 1], &name);
        if is_to_be_stored(&latest) {
            let folder = folder();
            store(&folder, folder.command("run", program, &saving), &latest);
        }
        let whole = folder();
        let mut lazily = whole.command("run", program, &format!("{options} --mode lazy"));
        let expected = finish(&mut lazily, &rows(0..40)).success();
        for (version, threads) in FORMATS.iter().flat_map(|own| [(own, 1), (own, 3)]) {
            let folder = restored(&stored(version, &name));
            let mut command =
                folder.command("run", program, &format!("{saving} --threads {threads}"));
            finish(&mut command, &rows(20..40)).success();
            assert_eq!(folder.read("out"), expected, "{name}");
        }
    }
}

#[test]
fn a_followed_file_and_a_replay_go_on_from_their_stored_checkpoints() {
    let lazy = "def own = apndl . [$1$x + $2$x, own . tl]  own | take(30)";
    for (name, program) in [("follow", "@$x | scan add | take(30)"), ("replay", lazy)] {
        let (name, job) = (
            format!("{name}.checkpoint"),
            "log.jsonl --follow -o out --state state",
        );
        let (latest, whole) = (stored(FORMATS[FORMATS.len() - 1], &name), folder());
        if is_to_be_stored(&latest) {
            whole.write("log.jsonl", &rows(0..20));
            store(&whole, whole.command("run", program, job), &latest);
        }
        whole.write("log.jsonl", &rows(0..40));
        for version in FORMATS {
            let folder = restored(&stored(version, &name));
            folder.write("log.jsonl", &rows(0..40));
            folder.run(program, job).success();
            assert_eq!(
                folder.read("out"),
                whole.run(program, "log.jsonl").success()
            );
        }
    }
}
