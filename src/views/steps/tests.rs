use super::Steps;
use crate::model::value::FaultKind;
use crate::model::{Failure, Mode, Settings};
use crate::tests::support::programs::{Generator, seeds};
use crate::tests::support::{program, run};

/// After so many, a reduction counts as endless.
const MOST_LINES: usize = 200;

/// The lines, and the failure that ends them.
fn steps(text: &str, is_strict: bool) -> (Vec<String>, Option<Failure>) {
    let program = program(text);
    let application = &program.applications[0];
    let mut lines = Vec::new();
    for line in Steps::new(
        &program,
        &application.function,
        application.argument.clone().unwrap(),
        is_strict,
    )
    .take(MOST_LINES)
    {
        match line {
            Ok(line) => lines.push(line),
            Err(failure) => return (lines, Some(failure)),
        }
    }
    (lines, None)
}

fn result(lines: &[String]) -> &str {
    let last = lines.last().unwrap().trim_start_matches([' ', '⇒']);
    last.rsplit_once("    # ")
        .map_or(last, |(result, _)| result)
}

#[test]
fn the_first_integer_needs_no_other() {
    let (lines, failure) = steps(
        "def integers = apndl . [id, integers . succ]  $1 . integers : 1",
        false,
    );
    assert!(failure.is_none());
    assert_eq!(
        lines,
        [
            "  $1 . integers : 1",
            "⇒ $1 . apndl . [id, integers . succ] : 1    # def integers",
            "⇒ $1 . apndl : ◁id : 1, integers . succ : 1▷    # construction",
            "⇒ id : 1    # $1",
            "⇒ 1    # id",
        ]
    );
}

#[test]
fn a_shared_part_is_reduced_once() {
    let (lines, _) = steps("add . [id, id] . succ : 1", false);
    assert_eq!(
        lines.iter().filter(|line| line.ends_with("# succ")).count(),
        1
    );
    assert_eq!(result(&lines), "4");
}

#[test]
fn only_strict_evaluation_meets_an_unread_part() {
    assert_eq!(result(&steps("$1 . [$1, div] : <1,0>", false).0), "1");
    assert!(steps("$1 . [$1, div] : <1,0>", true).1.is_some());
}

#[test]
fn every_kind_of_function_is_lazy_on_an_endless_stream() {
    for function in [
        "zip . [id, tl]",
        "bu window 2",
        "concat . @[id, neg]",
        "merge . [id, id]",
        "scan add",
        "filter (bu lt 2)",
        "distl . [$1, id]",
        "distinct",
        "dropwhile (bu gt 3)",
        "[$r1 . reverse]",
        "@(apply . [\"succ\", id])",
        "scanby (id % 2) add",
        "@{a: id} | @$a",
        "[$r1 . apndr . [id, $2]]",
        "iota . \"1000000000000\"",
    ] {
        let text = format!("bu take 3 . ({function}) . iterate succ : 1");
        let (lines, failure) = steps(&text, false);
        assert!(failure.is_none(), "{text}");
        assert_eq!(
            result(&lines),
            run(&program(&text), &Settings::default()).printed,
            "{text}"
        );
    }
}

#[test]
fn random_programs_reduce_to_what_they_run_to() {
    let (seeds, mut finished) = (seeds(150), 0);
    for seed in seeds.clone() {
        let text = Generator::new(seed).program();
        for mode in [Mode::Lazy, Mode::Strict] {
            let (lines, failure) = steps(&text, mode == Mode::Strict);
            if matches!(&failure, Some(Failure::Fault(fault)) if fault.kind == FaultKind::Limit)
                || lines.len() == MOST_LINES
                || result(&lines).ends_with('…')
            {
                continue;
            }
            let expected = run(
                &program(&text),
                &Settings {
                    mode,
                    ..Settings::default()
                },
            );
            let found = failure.is_none().then(|| result(&lines));
            assert_eq!(
                found,
                expected.failure.is_none().then_some(&*expected.printed),
                "seed {seed}, {mode}: {text}"
            );
            finished += 1;
        }
    }
    assert!(finished >= seeds.count());
}
