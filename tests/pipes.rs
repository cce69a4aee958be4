//! `fpnet run` between other programs: slow writers, full disks and interrupts.

mod common;

use std::io::{BufRead, BufReader, Write};
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use common::{command, fpnet_reading};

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

#[test]
fn a_table_does_not_wait_long_for_more_rows_of_a_pipe() {
    for mode in MODES {
        for program in [&["-e", "id"][..], &["-e", "{a: id}", "--write", "a=-"]] {
            let options = ["-m", mode, "--from", "jsonl", "--to", "csv"];
            let mut run = Conversation::start(&[&options, program].concat());
            assert_eq!([run.ask("{\"a\":1}\n"), run.ask("")], ["a", "1"]);
            assert_eq!(run.ask("{\"a\":2}\n"), "2");
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupt_that_was_ignored_at_the_start_stays_ignored() {
    use std::process::{Command, Stdio};

    let script = "trap '' INT; exec \"$0\" run -e @succ";
    let mut child = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_fpnet")])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    writeln!(child.stdin.as_mut().unwrap(), "1").unwrap();
    assert_eq!(answers.next().unwrap().unwrap(), "2");
    // The run is under way, so it has taken over the signals that it is going to.
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    assert_eq!(
        u128::from_str_radix(mask.unwrap().trim(), 16).unwrap() & 2,
        2
    );
    assert!(child.wait().unwrap().success());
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

#[test]
fn numbers_from_a_pipe_give_the_same_in_circuits_and_on_columns_as_on_the_machine() {
    let input =
        String::from_iter((1..3000).map(|n| format!("{}\n", f64::from(n * 37 % 101) / 4.0)));
    let cuts = [
        "chunk(7)",
        "chunk(480)",
        "chunk(9000)",
        "window(5)",
        "@[id, 1] | chunk(3) | @concat",
        "runsby (id > 9) | @$2",
    ];
    let readers = [
        "@(@(id * id) | mean | sqrt)",
        "@sum | scan add",
        "@(id * reverse) | concat",
        "@(sum | text)",
        "@(sort | $1) | echo",
    ];
    for (cut, reader) in cuts
        .iter()
        .flat_map(|cut| readers.map(|reader| (cut, reader)))
    {
        let program = format!(
            "def echo x = y where {{ def y = x + 0.5 * delay(15) . y }}  def f x = x | {cut} | {reader}  f"
        );
        let printed = |option| fpnet_reading(&["run", "-e", &program, option], &input).success();
        assert_eq!(printed("--threads=2"), printed("--no-laws"), "{program}");
    }
}
