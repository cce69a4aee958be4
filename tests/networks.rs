//! The programs in `networks/` give what their comments say, and their diagrams are current.
//!
//! `FPNET_BLESS=1 cargo test --test networks` rewrites the diagrams.

mod common;

use std::fs;
use std::path::{Path, PathBuf};

fn programs() -> Vec<PathBuf> {
    let paths = fs::read_dir("networks")
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let programs: Vec<_> = paths
        .filter(|path| {
            path.extension()
                .is_some_and(|ending| ending == "fp" || ending == "fl")
        })
        .collect();
    assert!(!programs.is_empty());
    programs
}

fn fpnet(command: &str, program: &Path, options: &[&str]) -> String {
    common::fpnet(&[&[command, program.to_str().unwrap()], options].concat()).success()
}

/// The comments that follow applications, a line each.
fn promised(program: &Path) -> String {
    let text = fs::read_to_string(program).unwrap();
    let commented = text.lines().filter_map(|line| {
        line.split_once("# ")
            .or_else(|| line.strip_suffix(" */")?.split_once("/* "))
    });
    commented
        .filter(|(code, _)| code.contains(" : "))
        .flat_map(|(_, result)| [result, "\n"])
        .collect()
}

fn assert_every_lazy_run_prints(expected: &str, program: &Path, options: &[&str]) {
    for mode in ["demand", "data", "lazy"] {
        for fusion in [&[][..], &["--no-fuse"]] {
            let options = [options, &["--mode", mode], fusion].concat();
            assert_eq!(
                fpnet("run", program, &options),
                expected,
                "{program:?} {options:?}"
            );
        }
    }
}

#[test]
fn each_program_prints_what_its_comment_says() {
    let readers = ["moving-average.fp", "adder.fl", "hall.fp", "alarm.fp"];
    let reads_input = |program: &Path| readers.iter().any(|name| program.ends_with(name));
    for program in programs().iter().filter(|program| !reads_input(program)) {
        assert_every_lazy_run_prints(&promised(program), program, &[]);
    }
}

#[test]
fn the_moving_average_is_the_mean_of_each_week() {
    let table = fs::read_to_string("networks/weather.csv").unwrap();
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    let column = |name| rows[0].iter().position(|heading| *heading == name).unwrap();
    let weeks = rows[1..].windows(7).map(|week| {
        let total: f64 = week
            .iter()
            .map(|day| day[column("temp_max")].parse::<f64>().unwrap())
            .sum();
        format!("{},{:?}\n", week[6][column("date")], total / 7.0)
    });
    let expected = format!("date,mean\n{}", weeks.collect::<String>());
    let options = ["--input", "networks/weather.csv", "--to", "csv"];
    assert_every_lazy_run_prints(&expected, Path::new("networks/moving-average.fp"), &options);
}

#[test]
fn the_alarm_names_the_minute_with_three_errors() {
    let program = "networks/alarm.fp";
    for mode in ["demand", "data", "lazy", "strict"] {
        let options = ["networks/service.logfmt", "--mode", mode];
        let alarms = fpnet("run", Path::new(program), &options);
        assert_eq!(alarms, "{minute:'09:01',requests:4,errors:3}\n", "{mode}");
    }
}

fn assert_current(path: &Path, drawn: &str) {
    if std::env::var_os("FPNET_BLESS").is_some() {
        fs::write(path, drawn).unwrap();
    }
    let kept = fs::read_to_string(path).unwrap_or_default();
    assert!(
        kept.lines().eq(drawn.lines()),
        "{path:?} is stale: run this test with FPNET_BLESS=1"
    );
}

#[test]
fn each_diagram_is_current() {
    for program in programs() {
        assert_current(
            &program.with_extension("dot"),
            &fpnet("graph", &program, &[]),
        );
    }
}

#[test]
fn the_pictures_in_the_manual_are_current() {
    let grown = ["--profile", "--no-fuse", "--threads", "1", "--budget", "60"];
    for (name, options) in [
        ("revers", &[][..]),
        ("decay", &[]),
        ("hamming", &[]),
        ("hall", &[]),
        ("alarm", &[]),
        ("sieve", &grown),
    ] {
        let drawn = fpnet(
            "graph",
            Path::new(&format!("networks/{name}.fp")),
            &[options, &["--format", "svg"]].concat(),
        );
        assert_current(Path::new(&format!("docs/images/{name}.svg")), &drawn);
    }
}

#[test]
fn the_plot_in_the_manual_is_current_in_every_mode() {
    let folder = tempfile::tempdir().unwrap();
    let sound = folder.path().join("pluck.wav");
    let sound = sound.to_str().unwrap();
    let pluck = [
        "-e",
        "pluck(36) | take(4000) : 1",
        "--rate",
        "8000",
        "-o",
        sound,
    ];
    fpnet("run", Path::new("networks/pluck.fp"), &pluck);
    let (hall, options) = (
        Path::new("networks/hall.fp"),
        [sound, "--rate", "8000", "--to", "svg"],
    );
    let plot = fpnet("run", hall, &options);
    assert_current(Path::new("docs/images/hall-plot.svg"), &plot);
    assert_every_lazy_run_prints(&plot, hall, &options);
}
