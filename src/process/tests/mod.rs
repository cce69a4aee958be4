//! Which stages have processes, and that a saved process goes on where it was. Their answers are tried at random in
//! `tests::queries`.

mod idle;

use super::{Batch, Builder, Context, Evaluator, Process};
use crate::model::columns::Backing;
use crate::model::term::Program;
use crate::model::term::recursion::Recursion;
use crate::model::value::Value;
use crate::model::value::packing::{Packer, Stored, Unpacker};
use crate::model::{Mode, Settings};
use crate::network::graph::Kind;
use crate::plan::Plan;
use crate::runtime::Executable;
use crate::tests::support::program;

/// One for a `program` that leaves no function to the machine.
fn evaluator(program: &Program) -> Evaluator {
    let settings = Settings {
        mode: Mode::Lazy,
        ..Settings::default()
    };
    Evaluator {
        machine: Executable::new(program, settings).machine(),
        routines: [].into(),
        goes_on: Box::new(|| true),
    }
}

/// The labels of the nodes that work and are left to lazy FP.
fn lazy_nodes(text: &str, fuse: bool) -> Vec<String> {
    let settings = Settings {
        fuse,
        ..Settings::default()
    };
    let network = Plan::new(&program(text), &settings).network;
    let works = |kind| {
        matches!(
            kind,
            Kind::Stream | Kind::Fold | Kind::Function | Kind::Call { .. }
        )
    };
    let nodes = network
        .graph
        .node_weights()
        .filter(|node| works(node.kind) && !node.on_columns);
    nodes.map(|node| node.label.clone()).collect()
}

#[test]
fn natural_spellings_stay_on_columns_fused_or_not() {
    for text in [
        "drop(0) | summarize $k {t: @$x | sum}",
        "tl | enumerate | takewhile ($1 < 9) | @$2 | countby $k",
        "summarize $k {t: @$x | bu (fold add) 0, v: @$x | variance} | summarize $t {n: length} | @values",
        "groupby $k | @[$1, $2 | bu (fold [$1 . $1 + 1, $2 . $1 + $x . $2]) <0,0>] | sortby $2 | take(3)",
        r#"fold (max . [$1, $x . $2]) . ["0", id]"#,
        r#"take . ["5", @$x] | stddev"#,
        "[length, @$x | mean, filter ($x > 1) | $1]",
        "chunk(1500000) | @(summarize $k {n: length} | length)",
        "runsby $k | @[$1, length . $2]",
        "scanby $k {k: $k . $2, x: $x . $1 + $x . $2} | distinctby $x",
        "def net = ($x * 2)  def totals = [sum . @net, /max . @net]  totals . filter ($x > 0)",
        "@($t | words | @size | sum) | sort",
        "[@$x | quantile(0.1), nth(2), @$n | /bitor]",
        r#"def p = "0.9"  summarize $k {a: @$x | quantile(p), b: quantile . [(1 - p), @$x]}"#,
        "@$x | quantile(1 / 4)",
        r#"def minute = "60"  inorder($t, "30s") | slide($t, 5 * minute, minute) | @[$1, $2 | @$x | reverse | $1]"#,
        "def each(size) = tumble($t, size) | @(length . $2)  each(2 * 60) | sum",
        "def step [{n}, {x}] = x > 0 -> [{n: n + 1}, <>] ; [nil, [n]]  track($k, {n: const(0)}, step, $t, 9)",
        "[filter ($x > 0), throttle($k, $t, 1)] | within($k, $t, 5) | sessions($1$k, $1$t, 9)",
        "@$x | chunk(100) | @quantile(0.5)",
        "@$n | scan (bitxor . [shiftl . [$1, \"1\"], $2] | bitand(0xff))",
        "@($t | named('(?<n>[0-9]+)') | $n | clamp(0, 9) | formatlocal('Asia/Tokyo', '%F') | hash)",
    ] {
        for fuse in [true, false] {
            assert_eq!(lazy_nodes(text, fuse), [""; 0], "{text}");
        }
    }
    let own = "def dear = null -> id ; ($x . $1 > 9) -> apndl . [$1, dear . tl] ; dear . tl  dear | @$x | sum";
    assert_eq!(lazy_nodes(own, true), [""; 0]);
}

#[test]
fn what_may_never_end_is_left_to_lazy_fp() {
    for (text, expected) in [
        ("@$x | @(while (id > 1) pred) | sum", 2),
        ("@(iota | sum)", 1),
        ("@pow", 1),
        // Its other reader has to keep in step with the one that has no process.
        ("[length, @iota | length]", 3),
    ] {
        assert_eq!(lazy_nodes(text, true).len(), expected, "{text}");
    }
}

#[test]
fn a_restored_process_goes_on_where_the_saved_one_was() {
    for text in [
        "@succ",
        "take(5)",
        "drop(4)",
        "enumerate",
        "dropwhile (id % 3 != 2)",
        "scan add",
    ] {
        let (program, lazy) = (program(text), &mut Vec::new());
        let recursion = Recursion::of(&program);
        let stages = vec![program.applications[0].function.clone()];
        let fresh = Builder::new(&program.definitions, &recursion, &Settings::default(), lazy)
            .chain(stages)
            .unwrap()
            .processes
            .remove(0);
        let evaluator = &mut evaluator(&program);
        let mut step = |process: &mut dyn Process, numbers: [i64; 3]| {
            let context = &mut Context {
                backing: &mut Backing::default(),
                evaluator,
            };
            let mut batch = Batch::of_values(numbers.map(Value::Integer).into(), context.backing);
            batch.column = process.prepare(batch.column, batch.count, context);
            let batch = process.step(batch, context);
            Value::from_iter(batch.column.values(0..batch.count, context.backing)).to_string()
        };
        let (mut first, mut second) = (fresh.clone(), fresh);
        step(&mut *first, [1, 2, 3]);
        let mut state = Packer::default();
        first.save(&mut state);
        second.restore(&mut Unpacker::new(&state.bytes)).unwrap();
        assert_eq!(
            step(&mut *second, [4, 5, 6]),
            step(&mut *first, [4, 5, 6]),
            "{text}"
        );
    }
}
