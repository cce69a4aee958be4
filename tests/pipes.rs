//! `fpnet run` between other programs: slow writers, full disks and interrupts.

mod common;

use std::io::{BufRead, BufReader, Write};
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use common::command;

const MODES: [&str; 3] = ["demand", "data", "lazy"];

/// Only a run that hangs takes this long.
const LINE_TIMEOUT: Duration = Duration::from_secs(60);

/// A run whose input stays open.
struct Conversation {
    child: Child,
    lines: Receiver<String>,
}

impl Conversation {
    fn start(arguments: &[&str]) -> Conversation {
        let mut child = command(&[&["run"], arguments].concat()).spawn().unwrap();
        let (output, (sender, lines)) = (BufReader::new(child.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            output
                .lines()
                .try_for_each(|line| sender.send(line.unwrap()))
        });
        Conversation { child, lines }
    }

    #[track_caller]
    fn ask(&mut self, text: &str) -> String {
        self.child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(text.as_bytes())
            .unwrap();
        self.lines.recv_timeout(LINE_TIMEOUT).unwrap()
    }

    /// The exit status, with the input still open.
    fn status(&mut self) -> Option<i32> {
        let _open = self.child.stdin.take();
        assert_eq!(
            self.lines.recv_timeout(LINE_TIMEOUT),
            Err(std::sync::mpsc::RecvTimeoutError::Disconnected)
        );
        self.child.wait().unwrap().code()
    }
}

impl Drop for Conversation {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

#[test]
fn each_line_is_answered_at_once_and_a_complete_result_ends_the_run() {
    for mode in MODES {
        for (format, program, first, second) in [
            ("fp", "@id", "1\n", "2\n"),
            ("lines", "@id", "1\r\n", "2\r\n"),
            ("csv", "@$n", "n\n1\n", "2\n"),
            ("csv", "@$n", "Title\n\nm;N\n0;1\n", "0;2\n"),
            ("jsonl", "@$n", "{\"n\":1}\n", "{\"n\":2}\n"),
            ("jsonl", "@$n", "{\n\"n\":1\n}\n", "{\n\"n\":2\n}\n"),
            ("json", "@$n", "[{\"n\":1}", ",{\"n\":2}"),
        ] {
            let mut run = Conversation::start(&[
                "-m",
                mode,
                "--from",
                format,
                "-e",
                &format!("bu take 2 . {program}"),
            ]);
            assert_eq!(
                [run.ask(first), run.ask(second)],
                ["1", "2"],
                "{mode} {first:?}"
            );
            assert_eq!(run.status(), Some(0), "{mode} {first:?}");
        }
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_a_run_that_waits_for_input() {
    for mode in MODES {
        let mut run = Conversation::start(&["-m", mode, "-e", "@succ"]);
        assert_eq!(run.ask("1\n"), "2");
        let signal = format!("kill -INT {}", run.child.id());
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &signal])
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(run.status(), Some(130), "{mode}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = std::fs::File::options()
        .write(true)
        .open("/dev/full")
        .unwrap();
    let errors = common::finish(command(&["run", "-e", "id : 1"]).stdout(full), "").failure(1);
    assert!(errors.contains("cannot write the output"), "{errors}");
}
