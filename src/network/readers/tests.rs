//! Which stages keep only state. That the answers stay the same is tried at random beside the queries.

use crate::model::{Mode, Settings};
use crate::runtime::Executable;
use crate::tests::support::{program, run};

#[test]
fn each_spelling_keeps_only_state() {
    const STATES: &str = "keeps one state for each key";
    const GROUPS: &str = "holds what is used of each group";
    const IN_STEP: &str = "keeps its readers in step";
    for (text, expected) in [
        ("[length, $x . $1]", IN_STEP),
        (
            "def total = foldl add  div . [total . @$x . filter $y, length]",
            IN_STEP,
        ),
        (
            r#"{n: length, all: fold add . ["0", @$x], top: bu take 3}"#,
            IN_STEP,
        ),
        (
            r#"def go = null . $2 -> $1 ; go . [succ . $1, tl . $2]  [bu go 0, go . ["1", id]]"#,
            IN_STEP,
        ),
        ("[sum . $items, length . $items] . $1", IN_STEP),
        ("[id, length]", ""),
        ("@[sum, length]", ""),
        ("@[$1, sum . @$x . $2] . groupby $k", STATES),
        (
            "def groups = groupby $k  @(length . $2) . bu take 2 . filter (bu lt 1 . length . $2) . sortby $1 . groups",
            STATES,
        ),
        ("$1 . maxby (foldl mul . $2) . groupby $k", STATES),
        ("[length, @($1 . $2)] . groupby $k", STATES),
        ("@(median . @$x . $2) . groupby $k", GROUPS),
        ("@reverse . groupby $k", GROUPS),
        ("tl . groupby $k", GROUPS),
        (
            "bu take 3 . @$x . reverse . sortby $y",
            "keeps only 3 elements",
        ),
        ("$r2 . sort", "keeps only 2 elements"),
        (
            "@{day: $day . $r1, level: mean . @$x} . bu window 30",
            "keeps a running total of its window",
        ),
    ] {
        let settings = Settings {
            mode: Mode::Lazy,
            ..Settings::default()
        };
        let executable = Executable::new(&program(text), settings);
        let lines = executable.holdings();
        let verdicts = Vec::from_iter(lines.iter().map(|(verdict, _)| verdict.as_str()));
        assert_eq!(verdicts.join(", "), expected, "{text}");
    }
}

#[test]
fn a_reader_that_nobody_needs_may_be_endless_or_undefined() {
    for unneeded in [
        "foldl endless",
        "sum . @endless",
        r#"sum . @(div . [id, "0"])"#,
    ] {
        for (text, expected) in [
            (
                format!("(bu lt 0 . $1 -> $1 ; $2) . [sum, {unneeded}] . iota : 100"),
                "5050",
            ),
            (
                format!(
                    "@(bu eq 1 . $1 -> sum . $2 ; {unneeded} . $2) . bu take 1 . groupby (bu min 2 . mod . [id, \"3\"]) . iota : 100"
                ),
                "<1717>",
            ),
        ] {
            for mode in [Mode::Demand, Mode::Data, Mode::Lazy] {
                let settings = Settings {
                    mode,
                    ..Settings::default()
                };
                let program = program(&format!("def endless = endless . [id]  {text}"));
                assert_eq!(run(&program, &settings).printed, expected, "{text}");
            }
        }
    }
}
