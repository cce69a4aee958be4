use std::collections::HashSet;

use super::{tie, warnings};
use crate::model::term::recursion::Recursion;
use crate::model::term::wires::groups;
use crate::model::term::{Form, Program, Term};
use crate::model::{Mode, Settings};
use crate::network::graph::{Compiler, Kind};
use crate::runtime::Executable;
use crate::tests::support::programs::seeds;
use crate::tests::support::{print, program, run};

const PRELUDE: &str = r#"
    def plus = @(mod . [add, "1000"]) . zip
    def written = apndl . [mod . [add . @$1, "1000"], written . @tl]
    def z = apndl . ["0", id]
    def xs = iota
    def swap = [$2, $1]
"#;

fn parse(text: &str) -> Program {
    program(&format!("{PRELUDE} {text}"))
}

/// What `text` prints, and how many primitives that applies.
fn counted(text: &str) -> (String, u64) {
    let settings = Settings {
        mode: Mode::Lazy,
        counted: true,
        ..Settings::default()
    };
    let executable = Executable::new(&parse(text), settings);
    let outcome = print(&executable, 1);
    assert!(outcome.failure.is_none(), "{text}: {:?}", outcome.failure);
    (outcome.printed, executable.applications())
}

/// How many nodes of the network of `text` have this label.
fn copies(text: &str, label: &str) -> usize {
    let tied = tie(&parse(text));
    let network = Compiler::new(&tied).compile(&tied.applications);
    let nodes = network.graph.node_weights();
    nodes.filter(|node| node.label == label).count()
}

/// The tied body of the definition of this name.
fn body(tied: &Program, name: &str) -> Term {
    let found = tied.definitions.iter().find(|it| it.name == name);
    found.unwrap().body.clone()
}

/// Equations up to `last`, in which `A` is the one before and `B` the one before that.
fn ladder(last: usize, equation: &str) -> String {
    let rung = |at: usize| {
        let equation = equation.replace('A', &format!("a{}", at - 1));
        format!(
            "def a{at} = {}\n",
            equation.replace('B', &format!("a{}", at - 2))
        )
    };
    let rungs: String = (2..=last).map(rung).collect();
    format!("def a0 = iota  def a1 = z . a0  {rungs}  sum . bu take 20 . a{last} : 99")
}

const EQUATIONS: [&str; 9] = [
    "plus . [A, z . A]",
    "plus . [A, z . B]",
    "written . [A, z . A]",
    "plus . [A . succ, z . A . succ]",
    "plus . [A, filter (bu le 0) . A]",
    "uniq . merge . [A, @succ . A]",
    r#"null . A -> "<>" ; plus . [A, z . A]"#,
    "plus . [A, (bu eq 1 -> A ; z . A)]",
    r#"plus . [apply . ["A", id], z . A]"#,
];

#[test]
fn the_work_of_equations_is_linear_in_their_number() {
    for equation in EQUATIONS {
        let (_, work) = counted(&ladder(40, equation));
        assert!(work < 40 * 1000, "{equation} applies {work} primitives");
    }
}

#[test]
fn equations_draw_their_source_once() {
    for equation in EQUATIONS.into_iter().chain(["bu eq 1 -> A ; z . A"]) {
        assert_eq!(copies(&ladder(12, equation), "iota"), 1, "{equation}");
    }
}

#[test]
fn a_very_long_ladder_is_still_shared() {
    for equation in &EQUATIONS[..2] {
        let tied = tie(&parse(&ladder(1000, equation)));
        assert!(tied.terms().count() < 200_000);
        // How many times each definition has the source computed.
        let mut sources = vec![0_u64; tied.definitions.len()];
        for &index in Recursion::of(&tied).callees_first() {
            let count = |term: &Term| match term.form() {
                Form::Call(callee, _) => sources[*callee],
                _ => u64::from(term.is("iota")),
            };
            let terms = tied.definitions[index].body.descendants();
            sources[index] = terms.map(count).fold(0, u64::saturating_add);
        }
        assert_eq!(sources.last(), Some(&1), "{equation}");
    }
}

#[test]
fn a_loop_survives_its_spellings() {
    let fib = |rest: &str| format!("def fib = apndl . [$1, apndl . [$2, {rest}]]");
    let scheme = "apndl . [$1 . $2, apndl . [$2 . $2, plus . [apply, tl . apply] . again]]";
    for text in [
        fib("plus . [fib, tl . fib] . [$1, $2]"),
        fib("plus . [fib . swap . swap, tl . fib]"),
        fib(r#"plus . [fib . "<0,1>", tl . fib . "<0,1>"]"#),
        fib(r#"plus . [fib . ["0", "1"], tl . bu fib 0 . "1"]"#),
        fib("next . [$1, $2]") + "def next = plus . [fib . [$1, $2], tl . fib]",
        format!("def fib = Y ({scheme})  def again = id"),
        format!("def fib = Y scheme  def scheme = {scheme}  def again = [$1, [$1 . $2, $2 . $2]]"),
    ] {
        let (printed, work) = counted(&format!("{text}  $100 . fib : <0,1>"));
        assert!(printed == "26" && work < 2000, "{text}: {printed}, {work}");
    }
}

#[test]
fn arguments_that_only_look_alike_are_told_apart() {
    for (text, expected) in [
        (
            "def f = apndl . [length, f . [$1, $2]]  bu take 3 . f : <7,8,9>",
            "<3,2,2>",
        ),
        (
            "def f = apndl . [$r1, f . [$1, $2]]  bu take 3 . f : <7,8,9>",
            "<9,8,8>",
        ),
        (
            "def f = apndl . [$1, f . swap]  bu take 3 . f : <7,8>",
            "<7,8,7>",
        ),
        (r#"def f = succ  [f . "1", f . "1.0"] : 0"#, "<2,2.0>"),
        (r#"def f = neg  [f . "0.0", f . "-0.0"] : 0"#, "<-0.0,0.0>"),
        (
            "def f = keys  [f . {a: id}, f . {b: id}] : 0",
            "<<'a'>,<'b'>>",
        ),
    ] {
        assert_eq!(counted(text).0, expected, "{text}");
    }
}

#[test]
fn readers_in_step_share_a_stream() {
    for function in [
        "plus . [xs, z . z . xs]",
        "trans . [scan add . xs, @neg . tl . xs, bu drop 2 . xs]",
        "filter (bu lt 1) . written . [xs, xs]",
        r#"null . xs -> "<>" ; tl . xs"#,
        "def total = sum . xs  [total, total]",
    ] {
        assert_eq!(copies(&format!("{function} : 9"), "iota"), 1, "{function}");
    }
}

#[test]
fn readers_that_may_drift_apart_keep_their_copies() {
    for function in [
        "div . [sum . xs, length . xs]",
        "concat . [xs, xs]",
        "zip . [xs, filter (bu lt 1) . xs]",
        "zip . [xs, bu drop 100000 . xs]",
        "apndr . [xs, $1 . xs]",
        r#"bu lt 0 . length . xs -> xs ; "<>""#,
        "def odds = apndl . [$1, odds . tl . tl]  zip . [xs, odds . xs]",
        "def rows = @xs . iota  zip . [@sum . rows, @length . rows]",
        "def rows = [xs]  zip . [@sum . rows, @length . rows]",
    ] {
        assert_eq!(copies(&format!("{function} : 9"), "iota"), 2, "{function}");
    }
    let many = format!("def ys = @neg . xs  [{}] : 9", ["sum . ys"; 40].join(","));
    assert_eq!(copies(&many, "iota"), 40);
    let loops = "def ones = z . @succ . ones  [sum . ones, length . ones] : 9";
    assert_eq!(copies(loops, "@succ"), 2);
}

#[test]
fn recursions_that_gain_nothing_stay_as_they_are_written() {
    for text in [
        r#"def f = bu gt 2 -> id ; add . [f . pred, f . pred . pred]"#,
        r#"def f = bu eq 0 -> "<>" ; concat . [f . pred, [id], f . pred]"#,
        r#"def f = bu eq 0 -> "<>" ; g  def g = concat . [f . pred, [id], f . pred]"#,
        r#"def f = bu eq 0 -> "<>" ; [f . pred, f . pred]"#,
        r#"def f = null -> "0" ; atom . $1 -> f . tl ; succ . f . tl"#,
        "def f = eq -> $1 ; lt -> f . swap ; f . [sub, $2]",
        "def f = gt . @$1 -> f . swap ; apndl . [$1 . $1, f . [tl . $1, $2]]",
    ] {
        let written = parse(&format!("{text}  f : 1"));
        let texts = |it: &Program| it.terms().map(Term::to_string).collect::<Vec<_>>();
        assert_eq!(texts(&tie(&written)), texts(&written));
    }
}

#[test]
fn a_test_and_its_arm_share_a_recursive_call() {
    let text =
        "def most = null . tl -> $1 ; gt . [$1, most . tl] -> $1 ; most . tl  most . xs : 99";
    assert!(counted(text).1 < 1000);
}

#[test]
fn the_equations_of_a_controller_are_one_loop() {
    let tied = tie(&program(
        r#"def delay = apndl . ["0.0", id]
        def error = @sub . zip . [id, level]
        def total = @add . zip . [error, delay . total]
        def change = @sub . zip . [error, delay . error]
        def drive = @(sum . @mul . bu zip <2.0,0.5,0.25>) . zip . [error, total, change]
        def level = delay . @add . zip . [level, drive]
        level : <1,1,1>"#,
    ));
    let level = body(&tied, "level");
    let Form::Wired(bindings, _) = level.form() else {
        panic!("{level}");
    };
    let [whole] = &groups(bindings)[..] else {
        panic!("{level}");
    };
    let names: HashSet<&str> = whole.bindings.iter().map(|it| &*it.name).collect();
    assert_eq!(names, ["level", "error", "total"].into());
    assert_eq!(level.descendants().filter(|it| it.is("zip")).count(), 6);
}

#[test]
fn a_filter_has_one_node_for_each_delay() {
    let tied = tie(&program(
        r#"def w = zip . [id, w1, w2] | @($1 + 0.5 * $2 - 0.25 * $3)
        def w1 = apndl . ["0", w]
        def w2 = apndl . ["0", w1]
        zip . [w, w1, w2] | @sum : <1,0,0>"#,
    ));
    let network = Compiler::new(&tied).compile(&tied.applications);
    let nodes = network.graph.node_weights();
    assert_eq!(nodes.filter(|node| node.kind == Kind::Cons).count(), 2);
}

#[test]
fn a_failure_keeps_its_place() {
    let text = "def a = @(bu div 6) . xs . pred  def b = @(bu div 1) . z . a  plus . [b, b] : 4";
    let place = |mode| {
        let settings = Settings {
            mode,
            ..Settings::default()
        };
        match run(&parse(text), &settings).failure {
            Some(crate::model::Failure::Fault(fault)) => fault.places[0].0,
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(place(Mode::Lazy), place(Mode::Strict));
}

#[test]
fn only_a_recursion_that_doubles_gets_a_warning() {
    for (definition, count) in [
        ("z . plus . [f . succ, f . pred]", 1),
        ("z . g  def g = written . [f . succ, z . f . pred]", 1),
        (
            "Y (z . plus . [apply . [$1, succ . $2], apply . [$1, pred . $2]])",
            1,
        ),
        ("z . plus . [f . succ, z . f . succ]", 0),
        ("z . plus . [f, f . succ]", 0),
        ("z . plus . [f . [$1, $2], f . swap]", 0),
        ("z . merge . [f . succ, f . pred]", 0),
        (
            r#"bu eq 0 -> "<>" ; z . plus . [f . pred, f . pred . pred]"#,
            0,
        ),
    ] {
        let found = warnings(&parse(&format!("def f = {definition}")));
        assert_eq!(found.len(), count, "{definition}");
    }
}

/// A stream's function, which names equations before `own`, or any of `count` behind a delay.
fn random_stream(random: &mut fastrand::Rng, depth: u32, own: usize, count: usize) -> String {
    const SHAPES: [&str; 8] = [
        "plus . [_, _]",
        "plus . swap . [_, scan add . _]",
        "plus . [id, z] . _",
        "z . !",
        "apndl . [$r1, !]",
        "(lt . [$1, $2] -> _ ; _)",
        "$a . {a: _, b: _}",
        "merge . [_, _]",
    ];
    const ARGUMENTS: [&str; 7] = [
        "id",
        "id",
        "id",
        "[$1, $2]",
        "swap",
        r#""<1,2>""#,
        "[succ . $1, $2, $1]",
    ];
    if depth == 0 || random.u8(..4) == 0 {
        let argument = ARGUMENTS[random.usize(..ARGUMENTS.len())];
        return match own {
            0 => format!("iterate succ . $r1 . {argument}"),
            _ => format!("e{} . HIDE . {argument}", random.usize(..own)),
        };
    }
    let shape = SHAPES[random.usize(..SHAPES.len())];
    let fill = |letter| match letter {
        '_' => random_stream(random, depth - 1, own, count),
        '!' => random_stream(random, depth - 1, count, count),
        _ => letter.into(),
    };
    shape.chars().map(fill).collect()
}

#[test]
fn random_equations_mean_what_they_would_unshared() {
    for seed in seeds(60) {
        let mut random = fastrand::Rng::with_seed(seed);
        let count = random.usize(2..5);
        let equation = |own| {
            format!(
                "def e{own} = {}\n",
                random_stream(&mut random, 2, own, count)
            )
        };
        let equations: String = (0..count).map(equation).collect();
        let text = format!("{equations} bu take 4 . e{} : <1,2,5>", count - 1);
        // An identity that is spelled differently at each call, so that no two arguments look the same.
        let hidden: String = (text.split("HIDE").enumerate())
            .map(|(at, piece)| match at {
                0 => piece.into(),
                _ => format!("bu ($2 . reverse . reverse) {at} . @id{piece}"),
            })
            .collect();
        let expected = counted(&hidden).0;
        let shared = parse(&text.replace("HIDE", "id"));
        for (mode, fuse) in [
            (Mode::Lazy, true),
            (Mode::Demand, false),
            (Mode::Data, true),
        ] {
            let settings = Settings {
                mode,
                fuse,
                ..Settings::default()
            };
            assert_eq!(run(&shared, &settings).printed, expected, "{text}");
        }
    }
}
