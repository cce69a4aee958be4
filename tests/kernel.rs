//! Kernel and Humus, through the command line.

mod common;

use common::{fpnet, fpnet_reading};

fn kernel(mode: &str, text: &str) -> common::Finished {
    fpnet(&["run", "--lang", "kernel", "--mode", mode, "-e", text])
}

#[test]
fn a_file_prints_what_it_writes_and_an_expression_its_value() {
    assert_eq!(fpnet(&["run", "networks/fib.k"]).success(), "55\n");
    assert_eq!(fpnet(&["run", "networks/fib.k", "-e", "(fib 6)"]).success(), "55\n8\n");
    assert_eq!(fpnet(&["run", "--lang", "humus", "-e", "SEND add(3, 4) TO println"]).success(), "7\n");
}

#[test]
fn each_kind_of_error_has_its_status() {
    assert!(kernel("strict", "nowhere").failure(1).contains("nowhere"));
    kernel("strict", "(list 1").failure(2);
    assert!(kernel("lazy", "1").failure(2).contains("strict and actors"));
    assert!(fpnet(&["run", "networks/fib.k", "--to", "csv"]).failure(2).contains("--to"));
    assert!(fpnet(&["run", "--mode", "actors", "-e", "id : 1"]).failure(2).contains("Kernel"));
}

#[test]
fn the_repl_keeps_definitions_and_continues_entries() {
    assert_eq!(fpnet_reading(&["repl", "--lang", "kernel"], "($define! x\n2)\n(* x 3)\n").success(), "6\n");
}

#[test]
fn a_graph_shows_the_messages_of_a_run() {
    assert!(fpnet(&["graph", "networks/fib.k", "--format", "json"]).success().contains("\"eval\""));
}

#[test]
fn compare_gives_both_modes_the_same_input() {
    let report = fpnet_reading(&["compare", "--lang", "kernel", "-e", "(+ 1 (read))"], "2\n").success();
    assert_eq!(report.matches(" ok ").count(), 2, "{report}");
}

/// A random expression of an integer, in which `x` is bound.
fn expression(seed: &mut u64, depth: u32) -> String {
    *seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    let draw = *seed >> 33;
    if depth == 0 {
        return if draw.is_multiple_of(3) { "x".into() } else { (draw % 10).to_string() };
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
        assert_eq!(kernel("strict", &text).success(), kernel("actors", &text).success(), "{text}");
    }
}
