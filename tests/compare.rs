//! `fpnet compare`, as a user runs it.

mod common;

use std::io::Write;
use std::process::Output;

use serde_json::Value;

const INTEGERS: &str = "def integers = apndl . [id, integers . succ]  integers : 1";

/// Compares `program`, with `lines` copies of `7` on standard input.
fn compare(program: &str, options: &[&str], lines: usize) -> Output {
    let mut child = common::command(&["compare", "-e", program])
        .args(options)
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    std::thread::spawn(move || (0..lines).try_for_each(|_| input.write_all(b"7\n")));
    child.wait_with_output().unwrap()
}

/// The rows of a comparison that must agree.
fn rows(program: &str, options: &[&str], lines: usize) -> Vec<Value> {
    let output = compare(program, &[options, &["--json"]].concat(), lines);
    assert!(output.status.success(), "{output:?}");
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["agree"], true);
    report["modes"].as_array().unwrap().clone()
}

fn column<'a>(rows: &'a [Value], name: &str) -> Vec<&'a Value> {
    rows.iter().map(|row| &row[name]).collect()
}

#[test]
fn laziness_saves_applications() {
    let rows = rows("$1 . @neg . iota : 500", &[], 0);
    assert_eq!(column(&rows, "mode"), ["demand", "data", "lazy", "strict"]);
    assert_eq!(column(&rows, "status"), ["ok"; 4]);
    assert!(
        rows[0]["applications"].as_u64().unwrap() * 20 < rows[3]["applications"].as_u64().unwrap(),
        "{rows:?}"
    );
}

#[test]
fn an_undefined_mode_does_not_disagree() {
    let rows = rows("$1 . [id, tl] : 1", &[], 0);
    assert_eq!(column(&rows, "status"), ["ok", "ok", "ok", "undefined"]);
    assert!(rows[3]["reason"].as_str().unwrap().contains("`tl`"));
}

#[test]
fn the_budget_ends_an_endless_result() {
    let rows = rows(INTEGERS, &["--budget", "0.05"], 0);
    assert_eq!(column(&rows, "status"), ["limit"; 4]);
    assert_eq!(column(&rows, "applications"), [&Value::Null; 4]);
}

#[test]
fn the_table_is_aligned_and_says_why_a_mode_stopped() {
    let text =
        String::from_utf8(compare(INTEGERS, &["--take", "3", "--max-depth", "100"], 0).stdout)
            .unwrap();
    let lines: Vec<&str> = text.lines().collect();
    assert!(
        lines[..5].iter().all(|line| line.len() == lines[0].len()),
        "{text}"
    );
    assert!(
        lines[4].starts_with("strict  limit")
            && lines[6].starts_with("The network has 6 nodes")
            && lines[7].starts_with("strict: "),
        "{text}"
    );
    assert_eq!(
        lines[8],
        "The modes that finished agree: demand, data, lazy."
    );
    assert!(
        lines[9].contains("strict mode did not finish") && lines.len() == 10,
        "{text}"
    );
}

#[test]
fn an_endless_result_has_a_first_element() {
    let rows = rows(INTEGERS, &["--budget", "0.5", "--max-depth", "100"], 0);
    let came_first = |row: &Value| {
        row["first_seconds"]
            .as_f64()
            .map(|first| Some(first) < row["seconds"].as_f64())
    };
    assert_eq!(
        rows.iter().map(came_first).collect::<Vec<_>>(),
        [Some(true), Some(true), Some(true), None]
    );
}

#[test]
fn only_the_modes_that_finish_are_repeated() {
    let rows = rows("$1 . [/add, div]", &["--repeat", "3"], 5);
    assert_eq!(column(&rows, "runs"), [3, 3, 3, 1]);
    assert_eq!(rows[0]["applications"], rows[2]["applications"]);
}

#[test]
fn the_nodes_add_up_to_the_totals() {
    let options = ["--take", "5", "--no-fuse", "--max-depth", "100", "--nodes"];
    let [demand, data, lazy, _] = &rows(INTEGERS, &options, 0)[..] else {
        panic!("there are four modes")
    };
    for row in [demand, data] {
        let each = |name| {
            row["nodes"]
                .as_array()
                .unwrap()
                .iter()
                .map(move |node| node[name].as_u64().unwrap())
        };
        for name in ["tokens", "demands", "unused"] {
            assert_eq!(row[name], each(name).sum::<u64>(), "{name}");
        }
        assert_eq!(row["peak"], each("peak").max().unwrap());
    }
    assert_eq!(lazy["nodes"], Value::Null);
    assert_eq!(rows("id : 1", &[], 0)[0]["nodes"], Value::Null);
}

#[test]
fn the_table_of_nodes_has_the_networks_side_by_side() {
    let text = String::from_utf8(compare("@succ : <1,2,3>", &["--nodes"], 0).stdout).unwrap();
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    let lines: Vec<String> = text.lines().map(words).collect();
    assert_eq!(
        lines[6], "firings tokens demands unused peak signals",
        "{text}"
    );
    assert_eq!(lines[7], format!("id node{}", " demand data".repeat(6)));
    assert!(lines[9].starts_with("1 @succ 3 3 3 3 "), "{text}");
}

#[test]
fn standard_input_serves_every_mode() {
    assert_eq!(
        column(&rows("/add", &["--budget", "60"], 50_000), "status"),
        ["ok"; 4]
    );
}

#[test]
fn standard_input_may_be_endless() {
    let rows = rows("@neg", &["--take", "3", "--budget", "1"], usize::MAX);
    assert_eq!(column(&rows[..3], "status"), ["ok"; 3]);
}

#[test]
fn wrong_usage_is_refused() {
    for option in [
        "--budget=0",
        "--budget=-1",
        "--budget=nan",
        "--budget=1e99",
        "--repeat=0",
        "--input=absent.csv",
        "--input=.",
    ] {
        assert_eq!(
            compare("id", &[option], 0).status.code(),
            Some(2),
            "{option}"
        );
    }
}

#[test]
fn with_no_flags_the_drivers_differ_and_by_the_same_counts_each_time() {
    let program =
        "def turning = @rotr . apndl . [id, turning]  bu take 7 . @$1 . turning : <1,2,3>";
    let counts = || {
        let rows = rows(program, &["--capacity", "16"], 0);
        ["applications", "unused", "demands", "signals"]
            .map(|name| [0, 1].map(|mode| rows[mode][name].as_u64().unwrap()))
    };
    let first @ [applications, unused, demands, signals] = counts();
    assert!(
        applications[1] > 2 * applications[0] && unused[0] == 0 && unused[1] > 0,
        "{first:?}"
    );
    assert!(
        demands[0] > 0 && demands[1] == 0 && signals[0] == 0 && signals[1] > 0,
        "{first:?}"
    );
    assert_eq!(counts(), first);
}

#[test]
fn a_program_too_long_for_an_actor_at_each_node_is_fused() {
    let is_fused = |program: &str, options: &[&str]| {
        let report: Value =
            serde_json::from_slice(&compare(program, &[options, &["--json"]].concat(), 0).stdout)
                .unwrap();
        report["network"]["fused"].as_bool().unwrap()
    };
    assert!(!is_fused("succ : 1", &[]) && is_fused("succ : 1", &["--fuse"]));
    let endless = "def spin = spin . succ  spin : 1";
    assert!(
        is_fused(endless, &["--budget", "0.05"])
            && !is_fused(endless, &["--budget", "0.05", "--no-fuse"])
    );
}
