//! Kernel and Humus, through the command line.

mod common;

use common::{command, fpnet, fpnet_reading};
use serde_json::Value;

const SPIN: &str = "($define! spin ($lambda () (spin))) (spin)";
const PING: &str = "CREATE a WITH \\m.[ SEND m TO SELF ] SEND 1 TO a";

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

fn kernel(mode: &str, text: &str) -> common::Finished {
    fpnet(&["run", "--lang", "kernel", "--mode", mode, "-e", text])
}

#[test]
fn a_file_prints_what_it_writes_and_an_expression_its_value() {
    assert_eq!(fpnet(&["run", "networks/fib.k"]).success(), "55\n");
    assert_eq!(
        fpnet(&["run", "networks/fib.k", "-e", "(fib 6)"]).success(),
        "55\n8\n"
    );
    assert_eq!(
        fpnet(&["run", "--lang", "humus", "-e", "SEND add(3, 4) TO println"]).success(),
        "7\n"
    );
}

#[test]
fn each_kind_of_error_has_its_status() {
    assert!(kernel("strict", "nowhere").failure(1).contains("nowhere"));
    kernel("strict", "(list 1").failure(2);
    assert!(kernel("lazy", "1").failure(2).contains("strict and actors"));
    assert!(
        fpnet(&["run", "networks/fib.k", "--to", "csv"])
            .failure(2)
            .contains("--to")
    );
    assert!(
        fpnet(&["run", "--mode", "actors", "-e", "id : 1"])
            .failure(2)
            .contains("Kernel")
    );
}

#[test]
fn the_repl_keeps_definitions_and_continues_entries() {
    assert_eq!(
        fpnet_reading(&["repl", "--lang", "kernel"], "($define! x\n2)\n(* x 3)\n").success(),
        "6\n"
    );
}

#[test]
fn a_graph_shows_the_messages_of_a_run() {
    assert!(
        fpnet(&["graph", "networks/fib.k", "--format", "json"])
            .success()
            .contains("\"eval\"")
    );
}

#[test]
fn compare_gives_both_modes_the_same_input() {
    let report = fpnet_reading(
        &["compare", "--lang", "kernel", "-e", "(+ 1 (read))"],
        "2\n",
    )
    .success();
    assert_eq!(report.matches(" ok ").count(), 2, "{report}");
}

#[test]
fn compare_has_the_report_of_the_other_languages() {
    let report = json(&fpnet(&["compare", "networks/fib.k", "--json", "--repeat", "2"]).success());
    let (strict, actors) = (&report["modes"][0], &report["modes"][1]);
    assert!(
        report["agree"] == true && strict["mode"] == "strict" && actors["mode"] == "actors",
        "{report}"
    );
    assert!(
        actors["status"] == "ok" && actors["runs"] == 2 && actors["tokens"].as_u64() > Some(0),
        "{report}"
    );
    assert_eq!(strict["applications"], actors["applications"]);
    for figure in [
        "seconds",
        "applications",
        "tokens",
        "demands",
        "unused",
        "peak",
    ] {
        assert!(
            strict[figure].is_number() && actors[figure].is_number(),
            "{figure}"
        );
    }
}

#[test]
fn compare_fails_if_the_order_of_effects_differs() {
    let text = "($define! wait ($lambda (n) ($if (zero? n) 1 (wait (- n 1))))) (list (write (wait 999)) (write 2))";
    let finished = fpnet(&["compare", "--lang", "kernel", "-e", text]);
    assert!(
        finished.output.contains("strict against actors"),
        "{finished:?}"
    );
    finished.failure(1);
}

#[test]
fn a_run_that_is_cut_short_agrees_with_nothing() {
    for text in [SPIN, "(read)"] {
        let mut child = command(&[
            "compare", "--lang", "kernel", "-e", text, "--budget", "0.05",
        ])
        .spawn()
        .unwrap();
        let _open = child.stdin.take();
        let report = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
        assert!(
            report.matches(" limit ").count() == 2 && !report.contains("agree"),
            "{report}"
        );
    }
}

#[test]
fn counts_and_traces_choose_actors_mode() {
    let counts = fpnet(&["run", "networks/fib.k", "--stats", "-"]).success();
    assert!(json(counts.strip_prefix("55\n").unwrap())["arcs"][0]["tokens"].is_number());
    let file = tempfile::NamedTempFile::new().unwrap();
    fpnet(&[
        "run",
        "networks/fib.k",
        "--trace",
        file.path().to_str().unwrap(),
    ])
    .success();
    let trace = json(&std::fs::read_to_string(file.path()).unwrap());
    assert!(
        trace
            .as_array()
            .unwrap()
            .iter()
            .any(|event| event["name"] == "eval")
    );
    assert!(
        fpnet(&["run", "networks/fib.k", "-m", "strict", "--stats", "-"])
            .failure(2)
            .contains("no messages")
    );
}

#[test]
fn a_run_keeps_to_its_limits() {
    let endless = |body| format!("($define! f ($lambda (x) {body})) (f 1)");
    let mut cases = vec![(endless("(+ 1 (f x))"), "--max-depth")];
    cases.extend(cfg!(target_os = "linux").then(|| {
        (
            endless("(f (cons (make-string 99999 #\\a) x))"),
            "--max-memory",
        )
    }));
    for mode in ["strict", "actors"] {
        for (text, limit) in &cases {
            assert!(
                fpnet(&[
                    "run", "--lang", "kernel", "-m", mode, "-e", text, limit, "40"
                ])
                .failure(1)
                .contains(limit)
            );
        }
    }
    let deep = [
        "run",
        "--lang",
        "humus",
        "-e",
        "DEF f(n) AS add(1, f(n))  f(0)",
        "--max-depth",
        "40",
    ];
    assert!(fpnet(&deep).failure(1).contains("40 calls"));
}

#[cfg(unix)]
#[test]
fn an_interrupt_stops_a_run_and_only_the_load_of_a_repl() {
    use std::io::{Read, Write};

    // The text is more than a buffer holds, so its arrival shows that the run has begun.
    let mut file = tempfile::Builder::new().suffix(".k").tempfile().unwrap();
    write!(file, "(display (make-string 99999 #\\a)) {SPIN}").unwrap();
    let path = file.path().to_str().unwrap();
    let runs = [
        (&["run", path][..], 130),
        (&["run", path, "-m", "actors"], 130),
        (&["repl", "--lang", "kernel"], 7),
    ];
    for (arguments, status) in runs {
        let mut child = command(arguments).spawn().unwrap();
        write!(child.stdin.take().unwrap(), ":load {path}\n(exit 7)\n").unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap();
        assert_eq!(
            child.wait_with_output().unwrap().status.code(),
            Some(status),
            "{arguments:?}"
        );
    }
}

#[test]
fn check_reads_and_does_not_run() {
    for (language, endless) in [("kernel", SPIN), ("humus", PING)] {
        assert_eq!(
            fpnet(&["check", "--lang", language, "-e", endless]).success(),
            "ok\n"
        );
        assert!(
            fpnet(&["check", "--lang", language, "-e", "("])
                .failure(2)
                .contains("-e:1:")
        );
    }
}

#[test]
fn the_picture_of_an_endless_run_has_selectors_beside_their_counts() {
    for (language, text, label) in [("kernel", SPIN, "eval ×"), ("humus", PING, "value ×")] {
        for format in ["dot", "svg", "mermaid"] {
            let finished = fpnet(&[
                "graph", "--lang", language, "-e", text, "--budget", "0.2", "-f", format,
            ]);
            assert!(
                finished.errors.contains("first 0.2 s") && finished.success().contains(label),
                "{language} {format}"
            );
        }
    }
    assert!(
        fpnet(&["graph", "networks/sieve.fp", "--budget", "1"])
            .failure(2)
            .contains("--profile")
    );
}

#[test]
fn the_repl_changes_mode_and_draws_the_last_entry() {
    let entries = "($define! x 2)\n:mode\n:mode actors\n(max x)\n(* x 3)\n:graph mermaid\n";
    let output = fpnet_reading(&["repl", "--lang", "kernel"], entries).success();
    assert!(
        output.starts_with("strict\n2\n6\nflowchart") && !output.contains("max"),
        "{output}"
    );
    assert_eq!(
        fpnet_reading(&["repl", "--lang", "humus"], ":mode\n").success(),
        "actors\n"
    );
}

/// A random expression of an integer, in which `x` is bound.
fn expression(seed: &mut u64, depth: u32) -> String {
    *seed = seed
        .wrapping_mul(6364136223846793005)
        .wrapping_add(1442695040888963407);
    let draw = *seed >> 33;
    if depth == 0 {
        return if draw.is_multiple_of(3) {
            "x".into()
        } else {
            (draw % 10).to_string()
        };
    }
    let [a, b, c] = [(); 3].map(|()| expression(seed, depth - 1));
    match draw % 6 {
        0 => format!("(+ {a} {b} {c})"),
        1 => format!("($if (<? {a} 9) {b} {c})"),
        2 => format!("(($lambda ((x y)) (- {a} y)) (list {b} {c}))"),
        3 => format!("(apply + (map ($lambda (x) {a}) (list {b} {c})))"),
        4 => format!("($let/cc k (+ {a} (apply-continuation k {b})))"),
        _ => format!("(($vau (form) e (* {a} (eval form e))) {b})"),
    }
}

#[test]
fn random_programs_give_one_answer_in_both_modes() {
    let mut seed = 7;
    for _ in 0..40 {
        let text = format!("($let ((x 1)) {})", expression(&mut seed, 4));
        assert_eq!(
            kernel("strict", &text).success(),
            kernel("actors", &text).success(),
            "{text}"
        );
    }
}
