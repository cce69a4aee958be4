//! Random readers of windows and chunks of any width give what they would if each were built with `take`.
//!
//! `FPNET_CASES=5000 cargo test tests::windows` tries more.

use fastrand::Rng;

use crate::model::{Failure, Mode, Settings};
use crate::tests::support::programs::seeds;
use crate::tests::support::{program, run};

/// `window`, `chunk` and `drop` of a size that the compiler does not see. Each reads as much of its stream as they do.
const PLAIN: &str = r#"
    def first = take . [abs . "SIZE", id]
    def after = drop . [abs . "SIZE", id]
    def windows = bu eq SIZE . length . first -> apndl . [first, windows . tl] ; "<>"
    def chunks = bu eq 0 . length . first -> "<>" ; apndl . [first, chunks . after]
"#;

const PRELUDE: &str = r#"
    def endless = endless . [id]
    def slow = $1 . (while (bu lt 0 . $2) [$1, pred . $2]) . [id, "2"]
    def cells = null -> id ; apndl . [$1, cells . tl]
"#;

/// Readers that have a quick way through windows or chunks, and others.
#[rustfmt::skip]
const FOLDS: &[&str] = &[
    "sum", "sum", "mean", "/max", "/max", "/min", "/add", "foldl max", "bu (fold add) 0", "length", "$1", "$3", "$14", "$r1",
    "$r2", "foldl sub", "foldl $2", "foldl (div . [$2, $2])", "foldl (gt -> $1 ; $2)",
    "$1 . bu (fold [succ . $1 . $1, div . [\"6\", $2]]) <0,0>",
];
#[rustfmt::skip]
const OTHERS: &[&str] = &[
    "id", "median", "/sub", "$20", "sum . filter (bu lt 1)", "length . groupby id", "bu take 2", "$1 . reverse",
    "sum . @mul . zip . [id, \"<3,1,2>\"]", "foldl (slow . add)", "(null -> \"0\" ; sum)",
];
const MAPS: &[&str] = &["id", "id", "id", "@neg", "@(bu div 6)", "@float", "@slow"];

#[rustfmt::skip]
const SOURCES: &[&str] = &[
    "id", "id", "cells", "@slow", "@(bu div 12)", "filter (bu ne 2)", "iota . length", "@(bu mul 0.1) . iota . length",
    "concat . [id, tl . \"0\"]", "reverse", "concat . [cells, id]",
];

/// What is looked at of the results.
const USES: &[&str] = &["id", "id", "id", "bu take 2", "length", "$r1"];

fn pick<'a>(choices: &[&'a str], random: &mut Rng) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn reader(random: &mut Rng) -> String {
    let mut one = || {
        let readers = if random.u8(..5) == 0 { OTHERS } else { FOLDS };
        format!("({}) . {}", pick(readers, random), pick(MAPS, random))
    };
    let (first, second) = (one(), one());
    match random.u8(..5) {
        0 => format!("[{first}, {second}]"),
        1 => format!("(\"T\" -> $1 ; $2) . [{first}, foldl endless]"),
        _ => first,
    }
}

/// Integers, floats or both, and in some lists a few values that are neither or are out of range.
fn list(length: usize, random: &mut Rng) -> String {
    let usual = [
        &["1", "2", "3", "-4", "50", "7"][..],
        &["0.1", "2.5", "-7.3", "1e-7", "1e16", "-1e16"],
        &["1", "1.0", "2", "0.5", "2.0"],
        &["-0.0", "-0.0", "-0.0", "0.0"],
    ][random.usize(..4)];
    let odd = ["0", "''", "'a'", "9223372036854775807", "1e308", "<1>"];
    let is_untidy = random.u8(..3) == 0;
    let element = |_| {
        let is_odd = is_untidy && random.u8(..30) == 0;
        pick(if is_odd { &odd } else { usual }, random)
    };
    format!("<{}>", Vec::from_iter((0..length).map(element)).join(","))
}

/// What `text` prints, and the reason for its failure if it fails.
fn answer(text: &str, settings: Settings) -> (String, Option<String>) {
    let outcome = run(&program(&format!("{PRELUDE} {text}")), &settings);
    let reason = outcome.failure.map(|failure| match failure {
        Failure::Fault(fault) => fault.reason.to_string(),
        Failure::Stopped => panic!("{text} takes for ever"),
    });
    (outcome.printed, reason)
}

#[test]
fn windows_and_chunks_of_any_width_have_one_answer() {
    let (seeds, mut defined) = (seeds(200), 0);
    for seed in seeds.clone() {
        let random = &mut Rng::with_seed(seed);
        let size = [1, 2, 3, 9, 12, 15, 16, 17, 24, 32, 33, 40, 70][random.usize(..13)];
        let cutters = [("window", "windows"), ("chunk", "chunks")];
        let (cutter, plain) = cutters[random.usize(..2)];
        let (used, reader, source) = (pick(USES, random), reader(random), pick(SOURCES, random));
        let list = list(random.usize(..size * 4 + 10), random);
        let drops = random.u8(..4) == 0;
        let text = |cutter: &str, dropper: &str| {
            let dropper = if drops { dropper } else { "id" };
            format!("{used} . @({reader}) . {cutter} . {dropper} . {source} : {list}")
        };
        let lazy = Settings {
            mode: Mode::Lazy,
            laws: false,
            threshold: None,
            ..Settings::default()
        };
        let definitions = PLAIN.replace("SIZE", &size.to_string());
        let expected = answer(&(definitions + &text(plain, "after")), lazy);
        let settings = Settings {
            mode: [Mode::Demand, Mode::Data, Mode::Lazy][random.usize(..3)],
            threshold: (seed % 8 == 0).then_some(3),
            ..Settings::default()
        };
        let text = text(&format!("bu {cutter} {size}"), &format!("bu drop {size}"));
        assert_eq!(answer(&text, settings), expected, "seed {seed}: {text}");
        defined += usize::from(expected.1.is_none());
    }
    let count = seeds.count();
    assert!(count < 100 || defined * 2 > count, "{defined} are defined");
}

#[test]
fn a_wide_window_or_chunk_reads_no_further_than_it_must() {
    for (text, expected) in [
        ("$1 . @(/max) . bu window 50", "50"),
        ("$1 . @(foldl sub) . bu window 50", "-1273"),
        ("$2 . @sum . bu chunk 25", "950"),
        ("$1 . @median . bu chunk 50", "25.5"),
        ("$1 . bu drop 49", "50"),
    ] {
        let text = format!("{text} . concat . [iota, endless] : 50");
        assert_eq!(answer(&text, Settings::default()), (expected.into(), None));
    }
}

#[test]
fn a_loop_may_feed_back_through_a_wide_window() {
    // Each token is one more than the least of the forty before it.
    let text =
        r#"def x = concat . [@"0" . iota, @(succ . /min) . bu window 40 . x]  $201 . x : 40"#;
    assert_eq!(answer(text, Settings::default()), ("5".into(), None));
}
