//! Programs as people bring them: in Backus's spelling, in Berkeley FP, in several files, and wrong.

mod common;

use std::path::Path;

use common::{Finished, command, finish, fpnet};

/// A program in Berkeley FP, and what it prints.
const BERKELEY: &[(&str, &str)] = &[
    ("{ip !+ @ &* @ trans} ip : <<3 4 5>, <5,6,7>>", "74"),
    (
        "[-1 2 pair split |- !-] : <9 5 1>",
        "<1 5 <<9 5> <1>> <<9 5> <1>> 3 5>",
    ),
    (
        "[!+, !-, !*, !/, !and, !or, !xor, |*, atom, first, last] : <>",
        "<0 0 1 1 T F F 1 T <> <>>",
    ),
    (
        "[id, +2, %+4, !+] : <+3 +2.5 +1e+1>",
        "<<3 2.5 10.0> 2.5 4 15.5>",
    ),
    ("+:<+99999999999999999999,+1>", "100000000000000000000"),
    ("[hd div tan@%0 atan@%0] : <7 2>", "<7 3 0.0 0.0>"),
    ("[|id, |xor @ &atom] : <a b c>", "<<<a b> c> T>"),
    (
        "&mod : <<7 2> <-7 2> <7 -2> <-7 -2> <-4 2>>",
        "<1 1 -1 -1 0>",
    ),
    ("[<, <=, >, >=, =, ~=, /, div] : <7 2>", "<F F T T F T 3 3>"),
    ("&(< @ [id, %0] -> - @ [%0, id] ; id) : <-5 0 6>", "<5 0 6>"),
    ("(while > @ [length, %1] tl) @ iota : 4", "<4>"),
    (
        r#"[hd, front, pick @ [%2, id], %<"a b" "T" T>] : <x "y">"#,
        r#"<x <x> y <"a b" "T" T>>"#,
    ),
    (
        ")help\n{hd 1} {hd 2} # the later one counts\n)timer on\nhd : <1 2>",
        "2",
    ),
    (
        "{f (null -> %0 ; + @ [%1, f @ tl])} [f, exp @ %0] : <a b>",
        "<2 1.0>",
    ),
];

fn berkeley(arguments: &[&str], program: &str) -> Finished {
    fpnet(&[arguments, &["--lang", "berkeley", "-e", program]].concat())
}

/// Runs the binary in a new folder that has these files.
fn among(files: &[(&str, &[u8])], arguments: &[&str]) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap_or(Path::new("."))).unwrap();
        std::fs::write(path, content).unwrap();
    }
    finish(command(arguments).current_dir(&folder), "")
}

#[test]
fn the_turing_lectures_programs_run_as_printed() {
    let program = "Def IP ≡ (/+)∘(α×)∘Trans
        Def MM ≡ (ααIP)∘(αdistl)∘distr∘[1, trans∘2]
        Def ! ≡ eq0 → 1̄; ×∘[id, !∘sub1]
        Def eq0 ≡ eq∘[id, 0̄]
        Def sub1 ≡ -∘[id, 1̄]
        !:5  MM:<<<1,2>,<3,4>>, <<0,1>,<1,0>>>  1r:<A,B>";
    assert_eq!(
        fpnet(&["run", "-e", program]).success(),
        "120\n<<2,1>,<4,3>>\n'B'\n"
    );
}

#[test]
fn berkeley_programs_mean_the_same_in_every_mode() {
    for (program, result) in BERKELEY {
        for mode in ["strict", "lazy", "demand", "data"] {
            assert_eq!(
                berkeley(&["run", "-m", mode], program).success().trim_end(),
                *result,
                "{mode}: {program}"
            );
        }
    }
}

#[test]
fn berkeley_is_strict_and_goes_on_after_an_undefined_result() {
    let run = berkeley(
        &["run"],
        "1 @ [id, tl] : 3  %1 : <a ?>  !id : <>  log : 0  pick : <0 <a>>  1 @ [id, out] : <a b>",
    );
    assert_eq!(
        (run.status, run.output.as_str()),
        (Some(1), "?\n?\n?\n?\n?\n<a b>\n"),
        "{run:?}"
    );
    assert!(
        run.errors.contains("-e:1:10") && run.errors.contains("\n<a b>\n"),
        "{run:?}"
    );
    assert_eq!(
        berkeley(&["run", "-m", "demand"], "1 @ [id, tl] : 3").success(),
        "3\n"
    );
}

#[test]
fn berkeley_is_found_from_how_a_text_opens() {
    assert_eq!(
        fpnet(&["run", "-e", "# sum\n{s |+} [s] : <1 2>"]).success(),
        "<3>\n"
    );
    assert_eq!(
        fpnet(&["run", "-e", "{a-b : id} : 1"]).success(),
        "{'a-b':1}\n"
    );
    assert_eq!(
        among(&[("a.fp", b"{s !+}")], &["run", "a.fp", "-e", "s : <1 2>"]).success(),
        "3\n"
    );
    assert!(
        fpnet(&["graph", "-e", "{s |+ @ &*} s : <<1 2>>"])
            .success()
            .contains("split")
    );
}

#[test]
fn berkeley_errors_name_their_cause() {
    for (program, cause) in [
        (")load lib", "`)load` is not supported"),
        ("{f 1} f : <1> {f 2}", "defined twice"),
        ("revers : <1>", "did you mean `reverse`?"),
        ("0 : <1>", "a constant has `%`"),
        ("id : <1 2", "expected an object or `>`"),
    ] {
        let errors = berkeley(&["check"], program).failure(2);
        assert!(errors.contains(cause), "{errors}");
    }
}

#[test]
fn used_files_lend_their_definitions() {
    let files: &[(&str, &[u8])] = &[
        ("main.fp", b"use 'lib/a.fp'  def own = ~0  [a, b, own, both, filter, total] : <1,2>  use 'lib/b.fp'"),
        ("lib/a.fp", b"use 'b.fp' use '../main.fp' use 'c.fp' def a = ~1 def own = ~1 def both = ~1 unknown : 1"),
        ("lib/b.fp", b"use 'a.fp'  def b = ~2  def both = ~2  def filter = length"),
        ("lib/c.fp", b"{total |+} {own %3}"),
    ];
    assert_eq!(
        among(files, &["run", "main.fp"]).success(),
        "<1,2,0,1,2,3>\n"
    );
    assert_eq!(
        among(files, &["run", "-e", "use 'lib/c.fp' total : <>"]).success(),
        "0\n"
    );
}

#[test]
fn a_clash_shows_both_files_and_a_missing_file_its_use() {
    let files: &[(&str, &[u8])] = &[("a.fp", b"def f = tl"), ("b.fp", b"\ndef f = id")];
    let errors = among(files, &["check", "-e", "use 'a.fp' use 'b.fp'"]).failure(2);
    assert!(
        errors.contains("a.fp:1:5") && errors.contains("b.fp:2:5"),
        "{errors}"
    );
    assert_eq!(
        among(
            files,
            &["run", "-e", "use 'a.fp' use 'b.fp' def f = succ f : 1"]
        )
        .success(),
        "2\n"
    );
    let errors = among(files, &["check", "-e", "use 'c.fp'"]).failure(2);
    assert!(
        errors.contains("cannot read c.fp") && errors.contains("-e:1:5"),
        "{errors}"
    );
}

#[test]
fn program_files_come_in_any_common_encoding() {
    let wide: Vec<u8> = "\u{feff}× : <2,3>\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for content in [&wide[..], b"\xD7 : <2,3>"] {
        assert_eq!(
            among(&[("a.fp", content)], &["run", "a.fp"]).success(),
            "6\n"
        );
    }
}

#[test]
#[cfg(unix)]
fn an_endless_file_is_refused() {
    assert!(
        fpnet(&["check", "/dev/zero"])
            .failure(2)
            .contains("limit of 64 MiB")
    );
}

#[test]
fn check_runs_nothing() {
    assert_eq!(
        fpnet(&["check", "-e", "def f = f  f : 1"]).success(),
        "ok\n"
    );
    let verdict = |text| {
        let run = fpnet(&["check", "--json", "-e", text]);
        (
            run.status,
            serde_json::from_str::<serde_json::Value>(&run.output).unwrap(),
        )
    };
    assert_eq!(
        verdict("def f = id"),
        (Some(0), serde_json::json!({"ok": true, "errors": []}))
    );
    let (status, report) = verdict("id .\n  nothing");
    assert_eq!(
        (
            status,
            &report["errors"][0]["line"],
            &report["errors"][0]["column"]
        ),
        (Some(2), &2.into(), &3.into())
    );
}
