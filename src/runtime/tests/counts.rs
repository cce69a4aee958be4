//! The counts of the arcs inside an actor: what they say, and what they cost.

use crate::model::Settings;
use crate::model::value::steps;
use crate::network::graph::Carries;
use crate::runtime::Executable;
use crate::tests::support::{print, program};

const DEFINITIONS: &str = r#"
    def z = apndl . ["0", id]
    def plus = @(mod . [add, "1009"]) . zip
    def total = plus . [id, z . total]
    def integers = apndl . [id, integers . succ]
    def counting = apndl . [id, @succ . counting]
    def odds = apndl . [$1, odds . tl . tl]
    def interleave = apndl . [$1 . $1, interleave . [$2, tl . $1]]
    def kahn = interleave . [z . odds . kahn, apndl . ["1", odds . tl . kahn]]
    def thue = apndl . ["0", interleave . [@(bu sub 1) . thue, tl . thue]]
    def hamming = apndl . ["1", uniq . merge . [@(bu mul 2) . hamming, @(bu mul 3) . hamming]]
"#;

/// Pipelines, schedules and loops with buffers, each on a number of tokens.
const FUNCTIONS: [&str; 10] = [
    "iota | @(id * 2) | filter (id % 3 == 0) | sum",
    "iota | scan add | enumerate | @mul | takewhile (id < 900000) | length",
    "iota | window(4) | @sum | drop(2) | /max",
    "iota | chunk(40) | @length | sum",
    "iota | total | total | sum",
    "sum . take . [id, filter (id % 5 == 0) . integers]",
    "sum . take . [id, odds . counting]",
    "sum . take . [id, kahn]",
    "length . take . [id, hamming]",
    "iota | ($1 > 0) -> filter (id > 9) ; @neg | sum",
];

/// A loop with no schedule, whose processes ask for one token at a time. It is slower when counted, as it cannot speculate.
const ONE_AT_A_TIME: &str = "sum . take . [id, thue]";

/// A run of `text` on this thread alone: what it prints, its steps, and what it has counted.
fn ran(text: &str, settings: Settings) -> (String, u64, Executable) {
    let settings = Settings {
        threads: 1,
        in_turns: true,
        ..settings
    };
    let executable = Executable::new(&program(&format!("{DEFINITIONS} {text}")), settings);
    steps::take();
    let outcome = print(&executable, 1);
    assert!(outcome.failure.is_none(), "{text}: {outcome:?}");
    (outcome.printed, steps::take(), executable)
}

fn metered(threshold: Option<u32>) -> Settings {
    Settings {
        metered: true,
        threshold,
        ..Settings::default()
    }
}

/// The tokens on each arc that carries a stream.
fn tokens(text: &str, settings: Settings) -> Vec<u64> {
    let arcs = ran(text, settings).2.statistics().arcs.into_iter();
    let streams = arcs.filter(|arc| arc.carries == Carries::Stream);
    streams.filter_map(|arc| arc.tokens).collect()
}

#[test]
fn tallies_and_rates_give_the_counts_of_a_probe_on_every_arc() {
    for function in FUNCTIONS.into_iter().chain([ONE_AT_A_TIME]) {
        let text = format!("{function} : 700");
        let detailed = Settings {
            counted: true,
            ..metered(None)
        };
        let expected = tokens(&text, detailed);
        for threshold in [None, Some(3)] {
            let found = tokens(&text, metered(threshold));
            // A `zip` looks at one more token of its longer input than it passes on.
            let slack = u64::from(function.contains("total"));
            let mut pairs = found.iter().zip(&expected);
            assert!(
                pairs.all(|(found, expected)| found.abs_diff(*expected) <= slack),
                "{text}\n{found:?}\n{expected:?}"
            );
        }
    }
}

#[test]
fn nothing_is_counted_ahead_of_a_reader_that_asks_for_one_token_at_a_time() {
    let text =
        "def find = ($1 > 500) -> $1 ; find . tl  iota | filter (id > 0) | flatten | find : 9000";
    for threshold in [None, Some(3)] {
        assert_eq!(tokens(text, metered(threshold)).iter().max(), Some(&501));
    }
}

#[test]
fn what_is_no_stream_passes_a_tally_as_it_is() {
    for (text, expected) in [
        ("(atom -> id ; sum) . $1 : <5>", "5"),
        ("$r1 . @neg . reverse . integers : 1", "-1"),
        ("$r1 . tl . apndr . [integers, id] : 7", "7"),
    ] {
        assert_eq!(ran(text, metered(None)).0, expected, "{text}");
    }
}

#[test]
fn a_counted_run_has_the_schedules_and_nearly_the_steps_of_a_plain_one() {
    let buffered_loops = |executable: &Executable| {
        let verdicts = executable
            .placements()
            .iter()
            .map(|it| it.verdict.to_string());
        verdicts
            .filter(|verdict| verdict.starts_with("buffers"))
            .count()
    };
    for function in FUNCTIONS {
        let text = format!("{function} : 3000");
        let plain = Settings {
            metered: false,
            ..metered(None)
        };
        let (plain, counted) = (ran(&text, plain), ran(&text, metered(None)));
        assert_eq!(plain.0, counted.0, "{text}");
        assert_eq!(
            buffered_loops(&plain.2),
            buffered_loops(&counted.2),
            "{text}"
        );
        assert!(
            2 * counted.1 <= 3 * plain.1,
            "{text} takes {} steps for {}",
            counted.1,
            plain.1
        );
    }
}
