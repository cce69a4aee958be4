//! `fpnet repl`, through pipes.

mod common;

use common::{command, finish, fpnet_reading};

const FROM: &str = "def from = apndl . [id, from . succ]\n";

fn printed(entries: &str) -> String {
    let finished = fpnet_reading(&["repl"], entries);
    assert_eq!(finished.errors, "");
    finished.success()
}

#[test]
fn an_unfinished_entry_goes_on() {
    assert_eq!(
        printed("def f =\n\n  null -> \"0\" # none\n  ; [$1,\n length]\nf :\n<7,\n8>\n# done\n"),
        "<7,2>\n"
    );
    assert!(
        fpnet_reading(&["repl"], "[id,\n")
            .errors
            .contains("found the end of the text")
    );
}

#[test]
fn local_definitions_may_begin_on_the_next_line() {
    assert_eq!(
        printed("def f x = y where {\n  def y = x + 1\n}\nf : 1\n"),
        "2\n"
    );
}

#[test]
fn a_new_definition_reaches_its_callers() {
    assert_eq!(
        printed("def f = succ\ndef g = @f\ndef f = pred\ng : <5>\n:help f\n:q\ng : <6>\n"),
        "<4>\ndef f = pred\n"
    );
}

#[test]
fn errors_keep_the_definitions() {
    let entries = "def f = succ\ndef f = nothing\ndiv : <1,0>\nf\n:laod x\n:load\n:load absent.fp\n:mode fast\n:take -1\n\
                   :help revrse\n:graph png\nf : 1\n";
    let finished = fpnet_reading(&["repl"], entries);
    let messages = [
        "entry 2:1:9",
        "by zero",
        "no argument",
        "`:load`?",
        "`:load FILE`",
        "absent.fp",
        "strict",
        "`-1`",
        "`reverse`?",
        "`png`",
    ];
    messages
        .iter()
        .for_each(|message| assert!(finished.errors.contains(message), "{message}: {finished:?}"));
    assert_eq!(finished.success(), "2\n");
}

#[test]
fn endless_results_are_cut_at_every_level() {
    for mode in ["demand", "data", "lazy"] {
        let shown = |entry| printed(&format!("{FROM}:mode {mode}\n:take 2\n{entry}\n"));
        assert_eq!(shown("from : 1"), "<1,2,…>\n");
        assert_eq!(shown("@from . from : 1"), "<<1,2,…>,<2,3,…>,…>\n");
        assert_eq!(
            shown("{a: from, b: id, c: iota} : 2"),
            "{a:<2,3,…>,b:2,c:<1,2>}\n"
        );
        assert_eq!(shown("[filter (bu gt 3) . from, id] : 1"), "<<1,2,…>,1>\n");
        assert_eq!(shown("[id, id, tl] : 1"), "<1,1,…>\n");
        assert!(shown("def deep = [deep . succ]  deep : 1").contains("<<…>>"));
        assert!(shown("def deep = {a: deep . succ}  deep : 1").contains("{a:{…}}"));
    }
    assert!(printed(":take all\niota : 500\n").ends_with(",499,500>\n"));
}

#[test]
fn the_mode_counts() {
    let finished = fpnet_reading(
        &["repl"],
        ":mode\n$1 . [id, tl] : 1\n:mode strict\n:mode\n$1 . [id, tl] : 1\n",
    );
    assert!(finished.errors.contains("`tl` is undefined"));
    assert_eq!(finished.success(), "demand\n1\nstrict\n");
}

#[test]
fn files_are_loaded_used_and_drawn() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("my own.fp"), "def f = @succ  f : <0>").unwrap();
    std::fs::write(folder.path().join("used.fp"), "def g = tl").unwrap();
    let entries =
        ":load my\\ own.fp\nuse 'used.fp'\ng . f : <1,2>\n:graph net.svg\n:graph mermaid\n";
    let mut repl = command(&["repl"]);
    let output = finish(
        repl.current_dir(&folder)
            .env("XDG_STATE_HOME", folder.path()),
        entries,
    )
    .success();
    assert!(output.starts_with("<3>\nflowchart"), "{output}");
    assert!(
        std::fs::read_to_string(folder.path().join("net.svg"))
            .unwrap()
            .contains("<svg")
    );
    assert!(
        !folder.path().join("fpnet").exists(),
        "a pipe leaves no history"
    );
    assert!(
        fpnet_reading(&["repl", "absent.fp"], "")
            .failure(2)
            .contains("cannot read absent.fp")
    );
}

#[cfg(unix)]
#[test]
fn an_interrupt_stops_only_the_run() {
    use std::io::{Read, Write};

    let mut child = command(&["repl"]).spawn().unwrap();
    let entries = format!("{FROM}filter (bu gt 3) . from : 1\n$2 . from : 8\n");
    child
        .stdin
        .take()
        .unwrap()
        .write_all(entries.as_bytes())
        .unwrap();
    let mut beginning = [0; 4];
    child
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut beginning)
        .unwrap();
    assert_eq!(&beginning, b"<1,2");
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!(
        (
            ended.status.code(),
            String::from_utf8(ended.stdout).unwrap().as_str()
        ),
        (Some(0), ",…\n9\n")
    );
}
