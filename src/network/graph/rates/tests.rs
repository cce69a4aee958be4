use super::{Rates, Warnings};
use crate::model::Settings;
use crate::model::source::Diagnostic;
use crate::model::value::FaultKind;
use crate::model::{Failure, Mode};
use crate::network::graph::Network;
use crate::plan::Plan;
use crate::tests::support::{program, run};

const LIBRARY: &str = "
    def down(n) = chunk(n) | @$1
    def up(n) = @(apndl . [id, delay(n - 1) . <>]) | concat
    def hold(n) = @(repeat | take(n)) | concat
";

fn network(text: &str) -> Network {
    let settings = Settings {
        reads_stream: true,
        ..Settings::default()
    };
    Plan::new(&program(&format!("{LIBRARY} {text}")), &settings).network
}

fn warnings(text: &str) -> Vec<Diagnostic> {
    let mut warnings = Warnings::default();
    warnings.of_applications(&network(text));
    warnings.into_diagnostics()
}

/// The one warning about `text`, with its labels and notes.
fn warning(text: &str) -> String {
    let [only] = &warnings(text)[..] else {
        panic!("{text}: {:?}", warnings(text));
    };
    let labels = only.places.iter().map(|(_, label)| label);
    Vec::from_iter(
        [&only.message]
            .into_iter()
            .chain(labels)
            .chain(&only.notes)
            .cloned(),
    )
    .join("\n")
}

/// A loop in which `y` comes back through `way`.
fn feedback(way: &str) -> String {
    format!("def f x = y where {{ def y = x + (y | {way}) }}  f")
}

#[test]
fn a_stalled_loop_says_what_it_lacks() {
    for (way, expected) in [
        ("id", "the loop of `y` has no delay"),
        ("delay(0)", "has no delay"),
        ("delay(1) | tl", "needs a delay of 2 in all, and has 1"),
        (
            "window(3) | @sum | delay(1)",
            "`window(3)` needs 3 tokens before it gives one",
        ),
        (
            "drop(4) | concat . [<0,0>, id]",
            "needs a delay of 5 in all, and has 2",
        ),
        ("delay(3) | down(4) | up(4)", "has too little delay"),
        ("delay(9) | down(2)", "gives back 1 token for every 2"),
    ] {
        let warning = warning(&feedback(way));
        assert!(warning.contains(expected), "{way}: {warning}");
    }
}

#[test]
fn a_loop_gets_a_warning_just_if_a_run_deadlocks() {
    let stages = [
        "@succ",
        "tl",
        "delay(1)",
        "delay(3)",
        "apndl . [0, id]",
        "drop(2)",
        "window(2) | @sum",
        "scan add",
        "chunk(3) | concat",
        "down(2) | hold(2)",
        "up(2) | down(2)",
        "concat . [iota . 2, id]",
        "(id * 2)",
        "[id, tl] | trans | @add",
        "distl . [1, id] | @add",
    ];
    let settings = Settings {
        mode: Mode::Lazy,
        ..Settings::default()
    };
    for first in stages {
        for second in stages {
            let text = format!(
                "{} . iota | take(20) : 60",
                feedback(&format!("{first} | {second}"))
            );
            let outcome = run(&program(&format!("{LIBRARY} {text}")), &settings);
            let deadlocks = matches!(&outcome.failure, Some(Failure::Fault(fault)) if fault.kind == FaultKind::Deadlock);
            assert_eq!(
                warnings(&text).len(),
                usize::from(deadlocks),
                "{text}: {outcome:?}"
            );
        }
    }
}

#[test]
fn rates_that_disagree_are_named() {
    for (text, expected) in [
        (
            "[id, chunk(2) | @sum] | zip",
            "gets 1 token from `@sum` for every 2 from the input",
        ),
        (
            "[down(2), down(3)] | trans",
            "`chunk(3)` in `down(3)` takes 3 tokens and gives 1",
        ),
        (
            "[id, up(3)] | zip | @add | sum | sqrt",
            "takes 1 token and gives 3",
        ),
        (
            "[id, @[id, neg] | concat] | zip | filter eq",
            "gets 2 tokens from `concat`",
        ),
        ("[id, [id, tl] | zip | concat] | zip", "gets 2 tokens"),
        (
            "def f x = x + slow where { def slow = x | down(4) }  f",
            "from `slow` for every 4 from `x`",
        ),
        (
            "iota | [id, hold(2)] | zip | length : 1000000",
            "gets 2 tokens",
        ),
        (
            "def f [n, x] = zip . [x, chunk . [n, x]]  f(5)",
            "for every 5",
        ),
        (&feedback("delay(1) | up(2)"), "gets 2 tokens"),
    ] {
        let warning = warning(text);
        assert!(
            warning.contains("rates") && warning.contains(expected),
            "{text}: {warning}"
        );
    }
}

#[test]
fn nothing_is_said_of_what_is_right_or_not_sure() {
    for text in [
        "[down(6), down(2) | down(3), down(12) | up(2)] | zip",
        "[id, chunk(4) | @reverse | concat, window(9), delay(500)] | zip",
        "[down(2), filter (id > 0)] | zip",
        "[id, down(2)] | merge",
        "[id, chunk . [$1, id]] | zip",
        "[id, chunk(2) | @($1 > 0 -> id ; tl) | concat] | zip",
        "null -> id ; zip . [id, down(2)]",
        "[id, down(2)] | zip | take(10)",
        "[id, down(2)] | zip | $3",
        "[id, down(2)] | zip | takewhile eq",
        "[id, down(2), \"<1,2>\"] | zip",
        "take(10) | [id, down(2)] | zip",
        "[id, down(2)] | zip : <1,2,3,4>",
        "[sum, down(2) | sum]",
        "[id, iterate succ . \"1\" | down(2)] | zip",
        "def f xs = [k * xs, k * down(2) . xs] where { def k = xs$1 }  f",
        "def f x = y where { def y = x + delay(x$1) . y }  f",
        "def f x = y where { def y = x + (y | delay(2) | down(2)) }  f : <1>",
        &feedback("filter (id > 0)"),
        &feedback("take(0)"),
        "def f x = zip . [z, down(2) . z] where { def y = x + z  def z = delay(1) . y }  f : <1,2>",
    ] {
        assert_eq!(warnings(text), [], "{text}");
    }
}

#[test]
fn a_box_has_the_rates_of_one_cycle() {
    for (body, consumes, produces) in [
        ("@succ | down(4)", 4, 1),
        ("up(3) | window(8) | @sum | down(2)", 2, 3),
        ("chunk(8) | @reverse | concat", 8, 8),
        ("down(2) | filter (id > 0)", 1, 1),
    ] {
        let description = network(&format!("def box = {body}  @abs | box")).describe();
        let cluster = description.clusters.iter().find(|it| it.name == "box");
        assert_eq!(
            cluster.map(|it| it.rates),
            Some(Rates::new(consumes, produces)),
            "{body}"
        );
    }
}

#[test]
fn rates_too_large_to_count_are_left_alone() {
    let huge = "down(9000000000000000000)";
    assert_eq!(
        warnings(&format!("[{huge} | {huge}, {huge} | {huge}] | zip")),
        []
    );
    assert_eq!(
        warnings(&feedback(
            "delay(9000000000000000000) | delay(9000000000000000000)"
        )),
        []
    );
}
