//! `fpnet run`, as a shell sees it.

mod common;

use std::io::Read;

use common::{command, finish, fpnet, fpnet_reading};
use serde_json::Value;

const MODES: [&str; 4] = ["demand", "data", "lazy", "strict"];
const INTEGERS: &str = "def integers = apndl . [id, @succ . integers]  integers : 1";

/// What `--stats` writes for a run with these arguments.
fn statistics(arguments: &[&str]) -> Value {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("stats.json");
    fpnet(&[&["run", "--stats", path.to_str().unwrap()], arguments].concat()).success();
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

/// The field `key` of each of the network's nodes or arcs.
fn column(network: &Value, table: &str, key: &str) -> Vec<Value> {
    network[table]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row[key].clone())
        .collect()
}

#[test]
fn each_application_prints_a_line() {
    for mode in MODES {
        assert_eq!(
            fpnet(&["run", "-m", mode, "-e", "tl : <1,'a',T>  succ : 1"]).success(),
            "<'a',T>\n2\n"
        );
    }
}

#[test]
fn what_cannot_start_exits_with_2() {
    assert!(
        fpnet(&["run", "-e", "revrse : <1>"])
            .failure(2)
            .contains("reverse")
    );
    assert!(fpnet(&["run", "-e", "[id, : 1"]).failure(2).contains("1:6"));
    assert!(
        fpnet(&["run", "missing.fp"])
            .failure(2)
            .contains("missing.fp")
    );
    assert!(
        fpnet(&["run", "-e", "id", "--input", "missing.csv"])
            .failure(2)
            .contains("missing.csv")
    );
    assert!(
        fpnet(&["run", "-e", "id : 1", "--capacity", "0"])
            .failure(2)
            .contains("--capacity")
    );
}

#[test]
fn an_undefined_result_exits_with_1_and_shows_the_place() {
    for mode in MODES {
        let errors = fpnet(&["run", "-m", mode, "-e", "succ . add : <1,T>"]).failure(1);
        assert!(
            errors.contains("`add` is undefined on <1,T>") && errors.contains("1:8"),
            "{errors}"
        );
    }
}

#[test]
fn output_before_a_failure_is_kept() {
    for mode in &MODES[..3] {
        let finished = fpnet_reading(&["run", "-m", mode, "-e", "@(bu div 6)"], "3\n2\n0\n1\n");
        assert_eq!(
            (finished.status, finished.output.as_str()),
            (Some(1), "2\n3\n")
        );
    }
}

#[test]
fn records_are_read_and_written_in_each_format() {
    for (from, to, function, input, output) in [
        ("fp", "fp", "@sum", "<1,2>\n<>\n", "<3,0>\n"),
        ("lines", "lines", "reverse", "a b\nc\n", "c\na b\n"),
        (
            "csv",
            "jsonl",
            "id",
            "n,s\n1,\"a,b\"\n",
            "{\"n\":1,\"s\":\"a,b\"}\n",
        ),
        (
            "jsonl",
            "csv",
            "@{n: succ . $n}",
            "{\"n\": 9223372036854775807}\n",
            "n\n9223372036854775808\n",
        ),
        (
            "json",
            "tsv",
            "id",
            "[{\"a\": 1, \"b\": \"x\"}]",
            "a\tb\n1\tx\n",
        ),
        ("tsv", "json", "sum . @$b", "a\tb\n1\t2\n3\t4\n", "6\n"),
    ] {
        assert_eq!(
            fpnet_reading(&["run", "--from", from, "--to", to, "-e", function], input).success(),
            output
        );
    }
}

#[test]
fn a_bad_record_names_its_line() {
    let finished = fpnet_reading(&["run", "--from", "jsonl", "-e", "id"], "1\n2\n{oops\n");
    assert_eq!(finished.output, "1\n2\n");
    let errors = finished.failure(1);
    assert!(
        errors.contains("line 3") || errors.contains(":3"),
        "{errors}"
    );
}

#[test]
fn take_cuts_an_endless_result() {
    for mode in &MODES[..3] {
        assert_eq!(
            fpnet(&["run", "-m", mode, "--take", "3", "-e", INTEGERS]).success(),
            "<1,2,3>\n"
        );
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child = command(&["run", "-e", INTEGERS]).spawn().unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), ended.stderr), (Some(0), Vec::new()));
}

#[test]
fn logs_go_to_standard_error() {
    let finished = finish(
        command(&["run", "-e", "@succ : <1,2>"]).env("RUST_LOG", "trace"),
        "",
    );
    assert!(!finished.errors.is_empty());
    assert_eq!(finished.success(), "<2,3>\n");
}

#[test]
fn statistics_describe_the_network_that_graph_draws() {
    for fusion in [&[][..], &["--no-fuse"]] {
        let drawn =
            fpnet(&[&["graph", "--format", "json", "-e", INTEGERS], fusion].concat()).success();
        let drawn: Value = serde_json::from_str(&drawn).unwrap();
        let counted = statistics(&[&["--take", "5", "-e", INTEGERS], fusion].concat());
        for (table, key) in [
            ("nodes", "id"),
            ("nodes", "label"),
            ("nodes", "actor"),
            ("arcs", "from"),
            ("arcs", "to"),
        ] {
            assert_eq!(column(&drawn, table, key), column(&counted, table, key));
        }
    }
}

#[test]
fn demand_is_exact() {
    let counted = statistics(&[
        "--no-fuse",
        "--take",
        "10",
        "-e",
        "@neg . @succ . iota : 100000",
    ]);
    assert_eq!(
        column(&counted, "arcs", "tokens")
            .iter()
            .filter_map(Value::as_u64)
            .max(),
        Some(10)
    );
}

#[test]
fn very_large_programs_run_or_are_refused() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("large.fp");
    let run = |text: String| {
        std::fs::write(&path, text).unwrap();
        fpnet(&["run", path.to_str().unwrap()])
    };
    let wide = |parts: usize| format!("sum . [{}succ] : 1", "succ, ".repeat(parts - 1));
    let deep = |levels: usize| {
        format!(
            "length . {}id{} : 1",
            "[".repeat(levels),
            "]".repeat(levels)
        )
    };
    let chained: String = (1..10_000)
        .map(|index| format!("def f{index} = succ . f{}\n", index - 1))
        .collect();
    assert_eq!(
        run(format!("{chained} def f0 = succ  f9999 : 0")).success(),
        "10000\n"
    );
    assert_eq!(run("succ : 1\n".repeat(500)).success(), "2\n".repeat(500));
    assert_eq!(run(wide(10_000)).success(), "20000\n");
    assert_eq!(run(deep(990)).success(), "1\n");
    assert!(
        run(wide(100_000))
            .failure(2)
            .contains("more than 10000 parts")
    );
    assert!(
        run(deep(100_000))
            .failure(2)
            .contains("more than 1000 deep")
    );
}

#[test]
fn a_loop_that_has_lost_its_reader_stops_working_ahead() {
    let text = "def ones = apndl . [id, @id . ones]  sum . iota . bu mul 20000 . $1 . ones : 1";
    let counted = statistics(&["--mode", "data", "--no-fuse", "--capacity", "8", "-e", text]);
    let (labels, firings) = (
        column(&counted, "nodes", "label"),
        column(&counted, "nodes", "firings"),
    );
    let cons = labels.iter().position(|label| label == "apndl").unwrap();
    assert!(firings[cons].as_u64().unwrap() < 100, "{counted}");
}

#[test]
fn explain_names_the_laws_that_fired_and_flags_turn_them_off() {
    let explained = |flags: &[&str]| {
        fpnet(&[&["run", "-e", "@succ . @neg : <1,2>", "--explain"], flags].concat())
    };
    let (with, without) = (explained(&[]), explained(&["--no-laws", "--no-jit"]));
    assert_eq!(
        (&with.output[..], &without.output[..]),
        ("<0,-1>\n", "<0,-1>\n")
    );
    assert!(
        with.errors.contains("map fusion") && !without.errors.contains("map fusion"),
        "{}",
        with.errors
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_loop_whose_tokens_are_rows_holds_only_a_few() {
    let rows = r#"def rows = apndl . [iota . "2000", @(@(mod . [add, "1000"]) . zip . [id, apndl . ["0", id]]) . rows]"#;
    for reader in [
        "length . $1 . drop . [id, rows]",
        "/max . @length . take . [id, rows]",
    ] {
        let text = format!("{rows}  {reader} : 5000");
        let ended = fpnet(&["run", "-e", &text, "--max-memory", "60"]);
        assert_eq!(ended.success(), "2000\n");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_loop_does_not_pile_up_suspensions_on_a_value_that_began_unevaluated() {
    let count = "(while (bu lt 0 . $1) [pred . $1, succ . $2])";
    for (start, flags) in [(r#""0""#, &["--no-fuse"][..]), ("sum . iota . \"0\"", &[])] {
        let text = format!("{count} . [id, {start}] : 600000");
        let arguments = [&["run", "-e", &text, "--max-memory", "50"], flags].concat();
        assert_eq!(fpnet(&arguments).success(), "<0,600000>\n");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn nor_does_a_loop_whose_state_is_a_record() {
    let text =
        r#"$s . (while (bu lt 0 . $n) {n: pred . $n, s: succ . $s}) . {n: id, s: "0"} : 400000"#;
    let ended = fpnet(&["run", "-e", text, "--no-fuse", "--max-memory", "50"]);
    assert_eq!(ended.success(), "400000\n");
}

#[test]
fn a_loop_may_carry_an_endless_or_undefined_value_that_nobody_reads() {
    for start in [r#"(while "T" id)"#, r#"div . "<1,0>""#] {
        let text = format!(
            "def loop = while (bu lt 0 . $1) [pred . $1, succ . $2]  $1 . loop . [id, {start}] : 40000"
        );
        for flags in [&["--no-fuse"][..], &[]] {
            assert_eq!(
                fpnet(&[&["run", "-e", &text], flags].concat()).success(),
                "0\n"
            );
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_tree_that_a_parser_gives_does_not_hold_the_tokens_that_are_left() {
    let text = include_str!("../benches/speed/programs/exercises/descent.fp");
    let text = text.replace("SIZE", "16");
    let ended = fpnet(&["run", "-e", &text, "--max-memory", "60"]);
    assert_eq!(ended.success(), "784204\n");
}

#[test]
fn a_signal_that_follows_a_long_one_takes_no_memory_for_that_length() {
    let program =
        r#"concat . [iota | filter "T", iota . "100"] | window(12) | @($1 - $12) | sum : 6000000"#;
    let finished = fpnet(&["run", "-e", program, "--max-memory", "40"]);
    // All but the first and the last eleven cancel.
    assert_eq!(finished.success(), "-979\n");
}

#[test]
fn a_small_loop_beside_a_filter_shares_its_schedule_and_a_long_one_gets_a_circuit() {
    for (delay, has_circuit) in [(1, false), (100, true)] {
        let program = format!(
            "def f x = y where {{ def y = x + delay({delay}) . y }}  iota | filter (id > 2) | f | sum : 400"
        );
        let finished = fpnet(&["run", "-e", &program, "--explain"]);
        assert_eq!(
            finished.errors.contains("flat buffers"),
            has_circuit,
            "{}",
            finished.errors
        );
    }
}
