//! Work that goes to other threads while a program runs. In unit tests every split point cuts, and a short trial hands off.

use crate::model::{Mode, Settings};
use crate::network::graph::Description;
use crate::runtime::Executable;
use crate::tests::support::{print, program, run};

const COSTLY: &str = r#"
    def fib = lt . [id, "2"] -> id ; add . [fib . pred, fib . pred . pred]
    def stir = $2 . (while (bu lt 0 . $1) [pred . $1, mod . [succ . bu mul 75 . $2, "65537"]]) . ["9", id]
    def never = bu eq 0 -> id ; never . succ
    def integers = apndl . [id, integers . succ]
    def wave = apndl . ["1", @(stir . add) . zip . [wave, apndl . ["0", wave]]]
"#;

/// What `text` prints on any number of threads, which must be what one lazy machine does, and its network on 16.
fn on_any_threads(text: &str) -> (String, Description) {
    let program = program(&format!("{COSTLY} {text}"));
    let lazy = run(
        &program,
        &Settings {
            mode: Mode::Lazy,
            ..Settings::default()
        },
    );
    let mut network = Description::default();
    for (threads, shuffle) in [
        (1, None),
        (2, None),
        (3, Some(5)),
        (16, None),
        (16, Some(1)),
    ] {
        let executable = Executable::new(
            &program,
            Settings {
                threads,
                shuffle,
                metered: true,
                ..Settings::default()
            },
        );
        assert_eq!(
            format!("{:?}", print(&executable, 1)),
            format!("{lazy:?}"),
            "{text} on {threads}"
        );
        network = executable.statistics();
    }
    (format!("{lazy:?}"), network)
}

fn actors(network: &Description) -> usize {
    network
        .nodes
        .iter()
        .map(|node| node.actor + 1)
        .max()
        .unwrap_or(0)
}

fn branches(network: &Description) -> u64 {
    network.nodes.iter().map(|node| node.effort.branches).sum()
}

#[test]
fn costly_stages_and_loops_get_actors_and_cheap_ones_do_not() {
    let three = "sum . scan (stir . add) . scan (stir . sub) . scan (stir . add) . iota : 9000";
    assert_eq!(actors(&on_any_threads(three).1), 4);
    let loops = "sum . bu take 9000 . @sub . zip . [wave, iterate stir] : 1";
    assert_eq!(actors(&on_any_threads(loops).1), 4);
    assert_eq!(
        actors(&on_any_threads("sum . scan add . scan sub . iota : 9000").1),
        2
    );
}

#[test]
fn a_stage_that_is_ahead_keeps_failures_and_endless_tokens_to_itself() {
    for bad in ["never", r#"div . [id, "0"]"#] {
        let first = format!("scan (bu eq 3001 . $2 -> {bad} . $2 ; stir . add) . integers : 1");
        let (outcome, _) =
            on_any_threads(&format!("sum . scan (stir . add) . bu take 3000 . {first}"));
        assert!(outcome.contains("failure: None"), "{outcome}");
        on_any_threads(&format!("$3000 . scan (stir . add) . {first}"));
    }
}

#[test]
fn a_cut_leaves_demand_exact() {
    let (_, network) =
        on_any_threads("bu take 5000 . scan (stir . add) . scan (stir . sub) . integers : 1");
    assert_eq!(
        network.arcs.iter().filter_map(|arc| arc.tokens).max(),
        Some(5000)
    );
}

#[test]
fn the_parts_of_a_construction_run_side_by_side_only_if_both_are_needed() {
    assert!(branches(&on_any_threads("add . [fib, fib . pred] : 18").1) > 0);
    assert!(branches(&on_any_threads("force . [fib, [fib . pred]] : 18").1) > 0);
    let count_down = "(while (bu lt 0) pred)";
    let (_, network) = on_any_threads(&format!(
        "(bu eq 0 . $1 -> $1 ; $2) . [{count_down}, never] : 20000"
    ));
    assert_eq!(branches(&network), 0);
}

#[test]
fn the_failure_is_that_of_one_thread() {
    let (outcome, _) =
        on_any_threads(r#"add . [div . ["1", bu sub 2584 . fib], add . [never, $1]] : 18"#);
    assert!(outcome.contains("zero"), "{outcome}");
}

#[test]
fn a_costly_map_has_few_large_tokens_on_their_way() {
    // A chunk takes 80 kB, so a channel's 2 MiB hold 26 of the 150.
    let text = format!("{COSTLY} iota | chunk(10000) | @(fib . (sum % 3 + 14)) | sum : 1500000");
    let expected = (0..150_i64)
        .map(|chunk| [377, 610, 987][((chunk * 100_000_000 + 50_005_000) % 3) as usize]);
    let expected = expected.sum::<i64>().to_string();
    for mode in [Mode::Demand, Mode::Data] {
        let settings = Settings {
            mode,
            threads: 2,
            metered: true,
            ..Settings::default()
        };
        let executable = Executable::new(&program(&text), settings);
        assert_eq!(print(&executable, 1).printed, expected);
        let network = executable.statistics();
        assert!(network.nodes.iter().any(|node| node.effort.chunks > 0));
        let of_chunks = network
            .arcs
            .iter()
            .find(|arc| network.nodes[arc.from].label == "chunk(10000)");
        let peak = of_chunks.and_then(|arc| arc.peak).unwrap();
        assert!(peak <= 64, "{peak} chunks at once in {mode} mode");
    }
}
