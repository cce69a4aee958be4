//! What programs mean, one line for each case.

use crate::languages::fp::FUNCTIONALS;
use crate::model::primitives;
use crate::model::{Failure, Mode, Settings};
use crate::tests::support::{Outcome, program, run};

/// Definitions that every case may use. `revstream` and `revers` are from Rollins's thesis.
const PRELUDE: &str = r#"
def integers = apndl . [id, integers . succ]
def ints = apndl . [id, @succ . ints]
def revstream = @rotr . apndl . [id, revstream]
def revers = @$1 . revstream
def endless = endless . succ
def undefined = div . ["1", "0"]
"#;

pub(super) const LAZY: &[Mode] = &[Mode::Demand, Mode::Data, Mode::Lazy];

/// The outcomes of `text` in each of `modes`, both with and without everything that makes it fast.
fn outcomes(text: &str, modes: &[Mode]) -> impl Iterator<Item = (Outcome, Settings)> {
    let program = program(&format!("{PRELUDE}{text}"));
    let fast = |mode| Settings {
        mode,
        depth: 10_000,
        ..Settings::default()
    };
    let plain = move |mode| Settings {
        fuse: false,
        capacity: 1,
        counted: true,
        ..fast(mode)
    };
    let settings = modes
        .iter()
        .flat_map(move |&mode| [fast(mode), plain(mode)]);
    settings.map(move |settings| (run(&program, &settings), settings))
}

pub(super) fn gives(modes: &[Mode], cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        for (Outcome { printed, failure }, settings) in outcomes(text, modes) {
            assert!(
                failure.is_none(),
                "{text}\nfails with {failure:?}\n{settings:?}"
            );
            assert_eq!(printed, *expected, "{text}\n{settings:?}");
        }
    }
}

/// Each program must fail, with a place in the source and a message that has the given part.
pub(super) fn fails(modes: &[Mode], cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        for (outcome, settings) in outcomes(text, modes) {
            let Some(Failure::Fault(fault)) = &outcome.failure else {
                panic!("{text}\n{outcome:?}\n{settings:?}")
            };
            assert!(
                fault.to_string().contains(expected),
                "{text}\nsays {fault}\n{settings:?}"
            );
            assert!(
                !fault.places.is_empty(),
                "{text}\nnames no place\n{settings:?}"
            );
        }
    }
}

#[test]
fn every_example_in_the_help_is_true() {
    let of_functionals = FUNCTIONALS.iter().map(|functional| functional.example);
    let examples = primitives::all()
        .map(|primitive| primitive.example)
        .chain(of_functionals);
    let (endless, finite): (Vec<_>, Vec<_>) =
        examples.partition(|(text, _)| text.contains("iterate") || text.contains("random"));
    gives(&Mode::ALL, &finite);
    gives(LAZY, &endless);
}

#[test]
fn finite_programs_mean_the_same_in_every_mode() {
    gives(
        &Mode::ALL,
        &[
            ("/add . @mul . trans : <<1,2,3>,<4,5,6>>", "32"),
            (
                "[rotl, rotr, tlr, reverse, $r2, length] : <1,2,3>",
                "<<2,3,1>,<3,1,2>,<1,2>,<3,2,1>,2,3>",
            ),
            ("[atom, null, rotl, trans, sum] : <>", "<F,T,<>,<>,0>"),
            ("/sub : <10,3,2>  tl : tl : <1,2,3>", "9\n<3>"),
            ("[div, mod] : <-7,2>  div : <7.0,2>", "<-3,-1>\n3.5"),
            ("/mul . iota : 25", "15511210043330985984000000"),
            (
                "[neg, abs, pred] : -9223372036854775808",
                "<9223372036854775808,9223372036854775808,-9223372036854775809>",
            ),
            (
                "[div, mod] : <-9223372036854775808,-1>",
                "<9223372036854775808,0>",
            ),
            ("/(sub . id) . apndr . [iota, id] : 4", "2"),
            ("/mul . rotl . iota : 5", "120"),
            ("/add : <1e16,1.0,1.0>", "1e16"),
            (
                r#"def even = bu eq 0 -> "T" ; odd . pred  def odd = bu eq 0 -> "F" ; even . pred  even : 101"#,
                "F",
            ),
            (
                "apply . [$1, apply . [$2, $3]] : <reverse, tl, <1,2,3>>",
                "<3,2>",
            ),
            (
                "def filter = tl  def take = filter . filter  take : <1,2,3>",
                "<3>",
            ),
            (
                "{total: add . [$a, $b], a: $a} : {a: 1, b: 2}",
                "{total:3,a:1}",
            ),
        ],
    );
}

#[test]
fn a_tail_call_passes_what_it_should_and_no_more() {
    gives(
        &Mode::ALL,
        &[
            ("/mul . scan $1 . iota : 3", "1"),
            ("force . sort . $1 : <<2,1>,<1>>", "<1,2>"),
            (
                "iota . bu min 3 . abs . sum . [length, length] : <1,2>",
                "<1,2,3>",
            ),
            (
                "concat . [null . $b -> $a ; filter (bu lt 6) . $b, $a] : {a: <1>, b: <2>}",
                "<1>",
            ),
        ],
    );
}

#[test]
fn endless_streams_are_read_as_far_as_needed() {
    gives(
        LAZY,
        &[
            ("bu take 7 . revers : <1,2,3>", "<3,2,1,3,2,1,3>"),
            ("$1 . bu drop 999 . ints : 1", "1000"),
            (
                r#"def fibs = apndl . ["0", apndl . ["1", @add . zip . [id, tl] . fibs]]  $91 . fibs : 0"#,
                "2880067194370816120",
            ),
            (
                "bu take 2 . trans . [integers, @neg . ints] : 1",
                "<<1,-1>,<2,-2>>",
            ),
            (
                "bu take 6 . merge . [@(bu mul 2), @(bu mul 3)] . integers : 1",
                "<2,3,4,6,6,8>",
            ),
            ("bu take 3 . @$3 . @integers . integers : 1", "<3,4,5>"),
            ("bu take 3 . filter (bu gt 4) . integers : 1", "<1,2,3>"),
            ("/$1 . integers : 4", "4"),
            (r#"$r1 . apndr . [integers, "0"] : 1"#, "0"),
            ("bu take 4 . apndr . [ints, id] : 1", "<1,2,3,4>"),
            ("$3 . tl . tl . apndr . [ints, id] : 1", "5"),
            ("$r2 . reverse . integers : 1", "2"),
            ("bu take 3 . rotl . integers : 1", "<2,3,4>"),
        ],
    );
}

#[test]
fn what_nobody_needs_does_no_harm() {
    gives(
        LAZY,
        &[
            ("$1 . [id, endless, undefined] : 7", "7"),
            (r#""1" . add : 5"#, "1"),
            ("length . @undefined : <1,2,3>", "3"),
            ("$3 . @(bu eq 2 -> endless ; id) . integers : 1", "3"),
            ("bu take 2 . @(bu div 6) : <3,2,0>", "<2,3>"),
            ("bu take 0 . endless : 1", "<>"),
        ],
    );
    fails(
        &[Mode::Strict],
        &[
            ("$1 . [id, undefined] : 7", "`div`"),
            ("length . @undefined : <1>", "`div`"),
        ],
    );
}

#[test]
fn a_failure_names_the_function_and_its_argument() {
    fails(
        &Mode::ALL,
        &[
            ("add : <1,2,3>", "`add` is undefined on <1,2,3>"),
            ("succ : 'a'", "`succ` is undefined on 'a'"),
            ("div : <1,0>", "`div` is undefined on <1,0>"),
            ("tl : <>", "`tl` is undefined on <>"),
            ("$c : {a: 1}", "`$c` is undefined on {a:1}"),
            ("/add : <>", "`/add` is undefined on <>"),
            ("sum . @sum . trans : <<1,2>,<3>>", "`trans`"),
            ("(id -> id ; id) : 3", "3"),
            (
                "def runaway = succ . runaway . succ  runaway : 1",
                "`runaway`",
            ),
        ],
    );
    fails(LAZY, &[("def stuck = @succ . stuck  stuck : 1", "`stuck`")]);
}

#[test]
fn the_library_is_lazy() {
    gives(
        LAZY,
        &[
            ("bu take 2 . bu chunk 2 . integers : 1", "<<1,2>,<3,4>>"),
            (
                "bu take 2 . distinct . uniq . flatten . enumerate . integers : 1",
                "<1,2>",
            ),
            (
                "[any (bu lt 5), all (bu gt 5), $1 . dropwhile (bu gt 5)] . integers : 1",
                "<T,F,5>",
            ),
            ("keys . update . [id, {b: undefined}] : {a:1}", "<'a','b'>"),
            ("$1 . $1 . sortby $1 . @[id, undefined] : <2,1>", "1"),
            (r#"foldl $1 . ["1", undefined] : 0"#, "1"),
        ],
    );
}

#[test]
fn the_library_keeps_to_its_edges() {
    gives(
        &Mode::ALL,
        &[
            (
                "countby (mod . [id, \"3\"]) . iota : 3001",
                "<<1,1001>,<2,1000>,<0,1000>>",
            ),
            (
                "length . distinct . concat . [iota, @float . iota] : 500",
                "500",
            ),
            (
                "@$2 . countby id : <{a:1,b:<0>},{b:<-0.0>,a:1.0},<>>",
                "<2,1>",
            ),
            (
                r#"bu (fold [add . [$1 . $1, $2], succ . $2 . $1]) <0,0> . iota : 30000"#,
                "<450015000,30000>",
            ),
            (
                "@pow : <<0,0>,<-1,99999999999999999999>,<2,-1>>",
                "<1,-1,0.5>",
            ),
            ("[gcd, default . [nil, $1]] : <0,0>", "<0,0>"),
            ("def any = succ  def size = pred  [any, size] : 1", "<2,0>"),
        ],
    );
    fails(
        &Mode::ALL,
        &[
            ("sqrt : -1", "no finite float"),
            ("matches : <'(',''>", "unclosed group"),
            ("sortby id : <1,T>", "have no order"),
            ("foldl sub : <>", "not empty"),
        ],
    );
}

#[test]
fn a_power_past_the_limit_is_refused() {
    for (outcome, _) in outcomes("pow : <3,9999999999>", &Mode::ALL) {
        assert!(
            matches!(outcome.failure, Some(Failure::Fault(fault)) if fault.reason.contains("past the limit"))
        );
    }
}
