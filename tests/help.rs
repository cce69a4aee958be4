//! Every `--help` has examples that work, and options that the manual knows.
#![cfg(unix)]

mod common;

use std::path::Path;
use std::process::{Command, Stdio};

use common::fpnet;

/// The lines under a heading of a help text.
fn section<'a>(help: &'a str, heading: &str) -> Vec<&'a str> {
    help.lines()
        .skip_while(|line| *line != heading)
        .skip(1)
        .take_while(|line| !line.is_empty())
        .collect()
}

/// The help of the program, then that of each command.
fn helps() -> Vec<String> {
    let program = fpnet(&["--help"]).success();
    let names = section(&program, "Commands:")
        .into_iter()
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands = names
        .filter(|name| !["", "help"].contains(name))
        .map(|name| fpnet(&[name, "--help"]).success());
    [program.clone()].into_iter().chain(commands).collect()
}

#[test]
fn the_examples_work() {
    let binaries = Path::new(env!("CARGO_BIN_EXE_fpnet")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    for help in helps() {
        let (examples, folder) = (section(&help, "Examples:"), tempfile::tempdir().unwrap());
        assert!(!examples.is_empty(), "no examples in:\n{help}");
        for example in examples {
            let mut shell = Command::new("sh");
            shell
                .args(["-c", example])
                .env("PATH", &path)
                .env_remove("RUST_LOG")
                .current_dir(&folder);
            let ended = shell.stdin(Stdio::null()).output().unwrap();
            assert!(
                ended.status.success() && ended.stderr.is_empty(),
                "{example}: {ended:?}"
            );
        }
    }
}

#[test]
fn the_manual_has_every_option() {
    let manual = [
        include_str!("../docs/commands.md"),
        include_str!("../docs/graph.md"),
        include_str!("../docs/compare.md"),
        include_str!("../docs/repl.md"),
        include_str!("../docs/formats.md"),
    ]
    .concat();
    for help in helps() {
        let options = help
            .lines()
            .map(str::trim_start)
            .filter(|line| line.starts_with('-'));
        for option in options.filter_map(|line| line.split(' ').find(|word| word.starts_with("--")))
        {
            assert!(manual.contains(option), "the manual lacks {option}");
        }
    }
}
