//! Flows that are named twice: what they hold in memory, and what `fpnet check` says of them.

mod common;

use common::fpnet;

const DOUBLING: &str = "def f = apndl . [id, @add . zip . [f . succ, f . pred]]";

#[test]
fn a_stream_that_is_named_twice_is_not_held() {
    // Three million elements would take 48 MB.
    let prelude = "def xs = @(bu mul 1) . iota  def z = apndl . [\"0\", id]";
    for (function, expected) in [
        ("div . [sum . xs, length . xs]", "1500000\n"),
        ("length . zip . [xs, z . xs]", "3000000\n"),
        ("length . zip . [xs, bu drop 2999999 . xs]", "1\n"),
    ] {
        let text = format!("{prelude}  {function} : 3000000");
        let printed = fpnet(&["run", "-e", &text, "--max-memory", "40"]).success();
        assert_eq!(printed, expected, "{function}");
    }
}

#[test]
fn a_long_chunk_is_not_held_for_its_readers() {
    // Each chunk would take 48 MB.
    for (readers, expected) in [
        ("[length, sum]", "<<6000000,18000003000000>>\n"),
        ("(length . countby (bu min 3))", "<3>\n"),
        ("[mean, $r2]", "<<3000000.5,5999999>>\n"),
    ] {
        let text = format!("@{readers} . bu chunk 6000000 . iota : 6000000");
        let printed = fpnet(&["run", "-e", &text, "--max-memory", "40"]).success();
        assert_eq!(printed, expected, "{readers}");
    }
}

#[test]
fn a_warning_leaves_the_verdict_good() {
    let verdict = fpnet(&["check", "-e", DOUBLING, "--json"]).success();
    let verdict: serde_json::Value = serde_json::from_str(&verdict).unwrap();
    assert_eq!(verdict["ok"], true);
    assert_eq!(verdict["warnings"][0]["column"], 36);
}
