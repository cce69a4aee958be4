//! Which networks get a schedule, and what they then hold on to.

use arcstr::ArcStr;

use crate::model::value::Value;
use crate::model::{Mode, Settings};
use crate::plan::Plan;
use crate::runtime::Executable;
use crate::tests::support::{print, program, run};

const PRELUDE: &str = r#"
    def z = apndl . ["0", id]
    def plus = @add . zip
    def integers = apndl . [id, integers . succ]
    def endless = endless . succ
    def interleave = apndl . [$1 . $1, interleave . [$2, tl . $1]]
    def odds = apndl . [$1, odds . tl . tl]
    def repeat = bu eq 0 . $2 -> "<>" ; apndl . [$1, repeat . [$1, pred . $2]]
"#;

fn compiled(text: &str, settings: Settings) -> Executable {
    Executable::new(&program(&format!("{PRELUDE} {text}")), settings)
}

/// What the one application of `text` gives, and how its nodes run, with no repeats.
fn outcome(text: &str) -> (String, Vec<String>) {
    let settings = Settings {
        threshold: Some(3),
        ..Settings::default()
    };
    let executable = compiled(text, settings);
    let placements = executable.placements().iter();
    let mut verdicts: Vec<String> = placements.map(|it| it.verdict.to_string()).collect();
    // Circuits have tests of their own. Here one counts as any other static schedule.
    verdicts.retain(|verdict| !verdict.starts_with("general machine"));
    for verdict in verdicts.iter_mut().filter(|it| it.contains("flat buffers")) {
        *verdict = "static schedule".into();
    }
    verdicts.sort();
    verdicts.dedup();
    (print(&executable, 1).printed, verdicts)
}

#[test]
fn loops_of_fixed_rates_get_one_static_schedule() {
    for (text, expected) in [
        (
            "def total = plus . [id, z . total]  sum . total . iota : 100",
            "171700",
        ),
        (
            r#"def fibs = z . apndl . ["1", plus . [fibs, tl . fibs]]  bu take 8 . fibs : 0"#,
            "<0,1,1,2,3,5,8,13>",
        ),
        (
            r#"def x = interleave . [z . odds . x, apndl . ["1", odds . tl . x]]  sum . bu take 101 . x : 0"#,
            "50",
        ),
        (
            r#"def wave = concat . ["<0,1,0,-1>", wave]  sum . @mul . enumerate . bu take 10 . wave : 0"#,
            "6",
        ),
        (
            "def three = z . z . apndl . [id, @sum . bu window 3 . three]  bu take 8 . three : 1",
            "<0,0,1,1,2,4,7,13>",
        ),
        (
            "def pairs = apndl . [[id, id], @[add . $1, $1 . $1] . zip . [pairs, pairs]]  $2 . $6 . pairs : 1",
            "8",
        ),
    ] {
        assert_eq!(
            outcome(text),
            (expected.into(), vec!["static schedule".into()]),
            "{text}"
        );
    }
}

#[test]
fn processes_whose_rates_depend_on_the_data_become_one_state_machine() {
    for (text, expected) in [
        ("sum . concat . @(repeat . [id, id]) . iota : 10", "385"),
        (
            "bu take 6 . merge . [@(bu mul 2) . integers, @(bu mul 3) . integers] : 1",
            "<2,3,4,6,6,8>",
        ),
    ] {
        let verdict = "state machine, as rates depend on the data";
        assert_eq!(
            outcome(text),
            (expected.into(), vec![verdict.into()]),
            "{text}"
        );
    }
}

#[test]
fn a_loop_with_no_schedule_says_why() {
    for (text, expected, reason) in [
        (
            "def t = z . interleave . [@(bu sub 1) . t, tl . t]  bu take 8 . t : 0",
            "<0,1,1,0,1,0,0,1>",
            "buffers, as a reader may fall far behind its writer",
        ),
        (
            "def u = z . uniq . @succ . u  bu take 3 . u : 0",
            "<0,1,2>",
            "buffers, as `uniq` takes a stream as a value",
        ),
    ] {
        let (printed, verdicts) = outcome(text);
        assert_eq!(printed, expected);
        assert!(
            verdicts.iter().any(|verdict| verdict == reason),
            "{verdicts:?}"
        );
    }
}

#[test]
fn a_schedule_is_as_lazy_as_its_network() {
    for (text, expected) in [
        // Tokens that nobody reads are undefined or endless.
        (
            "def total = plus . [id, z . total]  length . total . @(bu div 1 . bu sub 5) . iota : 50",
            "50",
        ),
        (
            "def last = @$1 . zip . [id, z . last]  $40 . last . @(bu eq 40 -> id ; endless) . iota : 50",
            "40",
        ),
        // The rest of the stream is, just past what is read.
        (
            "sum . @add . zip . [iota, filter (bu ge 300 -> \"T\" ; endless) . integers . \"1\"] : 300",
            "90300",
        ),
        // The input is known only from its end.
        (
            "def both = apndl . [$1 . tl . both, z . @neg]  $r1 . both . apndr . [integers, id] : 7",
            "-7",
        ),
        // The numbers overflow, and then become floats.
        (
            r#"def w = apndl . ["1", plus . [w, @(bu lt 1e30 -> float ; id) . w]]  [$70, $110] . w : 0"#,
            "<590295810358705651712,6.490371073168535e32>",
        ),
    ] {
        assert_eq!(outcome(text).0, expected, "{text}");
    }
}

#[test]
fn a_finished_loop_is_freed() {
    for definition in [
        "def ring = apndl . [id, @$1 . zip . [ring, ring]]",
        "def ring = apndl . [id, interleave . [ring, ring]]",
        "def ring = @$1 . pairs  def pairs = apndl . [[id, id], @reverse . interleave . [pairs, pairs]]",
        "def ring = interleave . [left, right]
         def left = apndl . [id, interleave . [left, right]]
         def right = apndl . [id, interleave . [right, left]]",
    ] {
        let text = format!(
            "{PRELUDE} {definition}  length . filter (bu ne 0) . bu take 500 . ring : 'token'"
        );
        let program = program(&text);
        let Some(Value::Text(token)) = &program.applications[0].argument else {
            panic!("the argument is a text");
        };
        let holders = ArcStr::strong_count(token);
        let settings = Settings {
            mode: Mode::Lazy,
            ..Settings::default()
        };
        assert_eq!(run(&program, &settings).printed, "500");
        assert_eq!(ArcStr::strong_count(token), holders, "{definition}");
    }
}

#[test]
fn a_loop_leaves_alone_the_stream_that_it_passes_on() {
    // After two tokens of its own the loop's stream is its argument, which has another reader too.
    let text = r#"
        def ring = concat . [bu take 2 . z . uniq . @succ . ring, id]
        [sum . bu take 40 . ring, sum] . @(bu add 100) . iota : 5000"#;
    assert_eq!(outcome(text).0, "<4542,13002500>");
}

#[test]
fn data_mode_runs_ahead_inside_an_actor() {
    let counts = |mode| {
        let settings = Settings {
            mode,
            metered: true,
            counted: true,
            capacity: 100,
            ..Settings::default()
        };
        let executable = compiled("sum . bu take 3 . @neg . iota : 500", settings);
        assert_eq!(print(&executable, 1).printed, "-6");
        let unused = executable.meters().iter().map(|meter| meter.unused()).max();
        (executable.applications(), unused)
    };
    assert_eq!(counts(Mode::Demand), (6, Some(0)));
    // The writer makes the one token that is asked for first, and then fills its room.
    assert_eq!(counts(Mode::Data), (104, Some(98)));
}

#[test]
fn a_costly_map_stands_apart_only_if_its_readers_ask_in_bulk() {
    for (reader, is_apart) in [
        ("sum . bu take 9 . filter (bu lt 3)", true),
        ("takewhile (bu lt 3) . sort", true),
        ("sum . odds", false),
        ("sum . takewhile (bu gt 30)", false),
        ("merge . [id, \"<1>\"]", false),
    ] {
        let text = format!("{reader} . @(sum . iota) . iota : 9");
        let network =
            Plan::new(&program(&format!("{PRELUDE} {text}")), &Settings::default()).network;
        let mut nodes = network.graph.node_weights();
        assert_eq!(nodes.any(|node| node.copied), is_apart, "{reader}");
    }
}
