//! A program that writes for itself ends quietly when its reader goes away.

mod common;

use common::{command, finish};

/// Programs that write for ever, each with its modes.
const WRITERS: &[(&str, &[&str], &str)] = &[
    (
        "fl",
        &["demand", "data", "lazy", "strict"],
        r#"f:1 where { def f == f o s2 o out o [~"screen", id] }"#,
    ),
    (
        "fl",
        &["demand", "strict"],
        r#"f:1 where { def f == f o catch:<s2 o out o [~"screen", id], ~1> }"#,
    ),
    (
        "kernel",
        &["strict", "actors"],
        "($let ((caught (list (list error-continuation ($lambda (e divert) (divert))))))
           ($define! f ($lambda () (guard-dynamic-extent () newline caught) (f)))
           (f))",
    ),
    (
        "humus",
        &["actors"],
        r"CREATE a WITH \m.[ SEND m TO println  SEND m TO SELF ]  SEND 1 TO a",
    ),
];

#[track_caller]
fn ends_quietly(arguments: &[&str], input: &str) {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let finished = finish(command(arguments).stdout(writer), input);
    assert_eq!(
        (finished.status, finished.errors.as_str()),
        (Some(0), ""),
        "{arguments:?}"
    );
}

#[test]
fn a_run_ends() {
    for (language, modes, program) in WRITERS {
        for mode in *modes {
            ends_quietly(&["run", "--lang", language, "-m", mode, "-e", program], "");
        }
    }
}

#[test]
fn a_last_value_is_dropped() {
    ends_quietly(&["run", "--lang", "fl", "-e", "intsto:3"], "");
    ends_quietly(&["run", "--lang", "kernel", "-e", "(list 1)"], "");
}

#[test]
fn a_session_ends() {
    for (language, _, program) in WRITERS {
        ends_quietly(&["repl", "--lang", language], &format!("{program}\n)\n"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_still_an_error() {
    for (language, _, program) in WRITERS {
        let full = std::fs::File::create("/dev/full").unwrap();
        let mut run = command(&["run", "--lang", language, "-e", program]);
        let errors = finish(run.stdout(full), "").failure(1);
        assert!(errors.contains("cannot write the output"), "{errors}");
    }
}
