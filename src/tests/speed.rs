//! The mechanisms that make programs fast change no answer.

use crate::model::value::{FaultKind, Value};
use crate::model::{Failure, Mode, Settings, Stopper};
use crate::runtime::Executable;
use crate::tests::support::{program, run};

const PRELUDE: &str = r#"
    def integers = apndl . [id, integers . succ]
    def endless = endless . succ
    def fib = lt . [id, "2"] -> id ; add . [fib . pred, fib . pred . pred]
    def depth = bu eq 0 -> "0" ; succ . depth . pred
    def union = lt . @$1 -> apndl . [$1 . $1, union . [tl . $1, $2]]
              ; gt . @$1 -> apndl . [$1 . $2, union . [$1, tl . $2]]
              ; apndl . [$1 . $1, union . @tl]
    def hamming = apndl . [id, union . [@(bu mul 2), union . [@(bu mul 3), @(bu mul 5)]] . hamming]
    def fibs = apndl . ["0", apndl . ["1", @add . zip . [id, tl] . fibs]]
"#;

/// Applications that cross the borders of batches, of machine integers and of kinds, with their results.
const CASES: &[(&str, &str)] = &[
    ("fib : 18", "2584"),
    ("depth : 30000", "30000"),
    (
        "length . filter (bu lt 9223372036854775807) . @(bu add 9223372036854773807) . iota : 3000",
        "1000",
    ),
    (
        r#"$2 . (while (bu lt 0 . $1) [pred . $1, bu mul 3 . $2]) : <50,1>"#,
        "717897987691852588770249",
    ),
    (
        r#"sum . @(bu lt 2000 -> bu mul 0.5 ; id) . iota : 3000"#,
        "3251250.0",
    ),
    (
        r#"sum . @(div . ["-9223372036854775808", neg]) . bu take 1 . iota : 5"#,
        "9223372036854775808",
    ),
    (
        "length . filter (bu lt 9007199254740992.0) . @(bu add 9007199254740000) . iota : 1000",
        "8",
    ),
    ("$1 . bu drop 1690 . hamming : 1", "2125764000"),
    ("$91 . fibs : 0", "2880067194370816120"),
    (r#"sum . @(fib . mod . [id, "12"]) . iota : 1200"#, "23200"),
    ("@fib . iota : 12", "<1,1,2,3,5,8,13,21,34,55,89,144>"),
    ("$3 . @(bu eq 2 -> endless ; fib) . integers : 1", "2"),
];

fn with_machine_code(mode: Mode, threads: usize) -> Settings {
    Settings {
        mode,
        threads,
        threshold: Some(2),
        ..Settings::default()
    }
}

#[test]
fn machine_code_and_copied_maps_give_the_interpreters_answers() {
    let interpreted = Settings {
        mode: Mode::Lazy,
        threshold: None,
        ..Settings::default()
    };
    for settings in [
        interpreted,
        with_machine_code(Mode::Lazy, 1),
        with_machine_code(Mode::Demand, 3),
        with_machine_code(Mode::Data, 2),
    ] {
        for (application, expected) in CASES {
            let outcome = run(&program(&format!("{PRELUDE} {application}")), &settings);
            assert_eq!(
                outcome.printed, *expected,
                "{application} with {settings:?}: {:?}",
                outcome.failure
            );
        }
    }
}

#[test]
fn a_copied_map_prints_up_to_its_first_undefined_element_though_a_later_one_is_endless() {
    let text = format!("{PRELUDE} @(bu eq 4 -> tl ; bu eq 5 -> endless ; fib) . iota : 9");
    let outcome = run(&program(&text), &with_machine_code(Mode::Demand, 2));
    assert_eq!(outcome.printed, "<1,1,2");
    assert!(matches!(outcome.failure, Some(Failure::Fault(_))));
}

#[test]
fn machine_code_obeys_the_limit_on_depth() {
    let settings = Settings {
        depth: 1000,
        ..with_machine_code(Mode::Lazy, 1)
    };
    assert_eq!(
        run(&program(&format!("{PRELUDE} depth : 990")), &settings).printed,
        "990"
    );
    let outcome = run(&program(&format!("{PRELUDE} depth : 1010")), &settings);
    assert!(
        matches!(outcome.failure, Some(Failure::Fault(fault)) if fault.kind == FaultKind::Limit)
    );
}

#[test]
fn machine_code_pauses_and_can_be_stopped() {
    for application in ["endless : 1", "fib : 90"] {
        let executable = Executable::new(
            &program(&format!("{PRELUDE} {application}")),
            with_machine_code(Mode::Lazy, 1),
        );
        let stopper = Stopper::default();
        let mut results = executable.start(0, Value::Empty, &stopper).unwrap();
        (0..20).for_each(|_| assert!(results.poll(std::task::Waker::noop()).is_pending()));
        stopper.stop();
        assert!(matches!(
            results.poll(std::task::Waker::noop()),
            std::task::Poll::Ready(Err(Failure::Stopped))
        ));
    }
}

#[test]
#[cfg(all(
    feature = "native",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
fn hot_calls_and_loops_get_machine_code() {
    for application in ["fib : 22", "sum . @succ . iota : 50000"] {
        let executable = Executable::new(
            &program(&format!("{PRELUDE} {application}")),
            Settings::default(),
        );
        let mut results = executable
            .start(0, Value::Empty, &Stopper::default())
            .unwrap();
        let outcome = results.wait(std::time::Duration::from_secs(60));
        assert!(
            matches!(outcome, std::task::Poll::Ready(Ok(Some(_)))),
            "{application}"
        );
        assert!(
            executable.code().units() > 0,
            "{application} was only interpreted"
        );
    }
}
