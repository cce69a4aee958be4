//! `fpnet repl` on a pseudo-terminal, which util-linux's `script` provides.

#![cfg(target_os = "linux")]

mod common;

use std::io::{Read, Write};
use std::process::{Command, Stdio};

/// The results of a session that gets all these keys at once, at its first prompt.
fn results_of(keys: &str) -> String {
    common::watchdog::arm();
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Command::new("script")
        .args(["-qec", "\"$FPNET\" repl >results 2>&1", "/dev/null"])
        .env("FPNET", env!("CARGO_BIN_EXE_fpnet"))
        .env("SHELL", "/bin/sh")
        .env("TERM", "xterm")
        .env("XDG_STATE_HOME", folder.path())
        .current_dir(&folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("`script` is installed");
    let (mut screen, mut shown) = (terminal.stdout.take().unwrap(), Vec::new());
    while !shown.ends_with(b"fpnet> ") {
        let mut byte = [0];
        screen.read_exact(&mut byte).unwrap();
        shown.extend(byte);
    }
    let mut keyboard = terminal.stdin.take().unwrap();
    // The screen must be read meanwhile, or the editor would block on its echo.
    std::thread::scope(|scope| {
        scope.spawn(|| write!(keyboard, "{keys}:quit\r").unwrap());
        screen.read_to_end(&mut shown).unwrap();
    });
    assert!(terminal.wait().unwrap().success());
    let results = std::fs::read_to_string(folder.path().join("results")).unwrap();
    let (_greeting, results) = results.split_once('\n').unwrap();
    results.to_owned()
}

#[test]
fn lines_that_arrive_together_are_all_read() {
    assert_eq!(
        results_of("def f = [id,\r  succ]\rf : 1\nf : 5\r\n"),
        "<1,2>\n<5,6>\n"
    );
}

#[test]
fn a_paste_may_be_longer_than_any_buffer() {
    let keys: String = (0..500).map(|number| format!("id : {number}\r")).collect();
    let results: String = (0..500).map(|number| format!("{number}\n")).collect();
    assert_eq!(results_of(&keys), results);
}

#[test]
fn pasted_tabs_indent() {
    assert_eq!(results_of("[id,\r\t\t\tneg] : 1\r"), "<1,-1>\n");
}

#[test]
fn lines_may_follow_a_bracketed_paste() {
    assert_eq!(
        results_of("\x1b[200~def f = succ\rf : 1\x1b[201~\rf : 2\r"),
        "2\n3\n"
    );
}
