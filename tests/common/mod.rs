//! Driving the real binary.

// Each test crate uses its own part of this module.
#![allow(dead_code)]

pub mod folder;
#[path = "../../src/tests/support/watchdog.rs"]
pub mod watchdog;

use std::io::Write;
use std::process::{Command, Stdio};

/// How a run of the binary ended.
#[derive(Debug)]
pub struct Finished {
    pub status: Option<i32>,
    pub output: String,
    pub errors: String,
}

impl Finished {
    /// The standard output of a run that must have succeeded.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.status, Some(0), "{self:?}");
        self.output
    }

    /// The standard error of a run that must have ended with `status`.
    #[track_caller]
    pub fn failure(self, status: i32) -> String {
        assert_eq!(self.status, Some(status), "{self:?}");
        self.errors
    }
}

/// Tests that a shell starts in the background ignore SIGINT, and so would their children. A handler is not inherited.
#[cfg(unix)]
fn heed_interrupts() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        let always = std::sync::Arc::new(true.into());
        signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, always)
            .unwrap();
    });
}

/// The binary with these arguments, in the crate's directory, with pipes on all three streams.
pub fn command(arguments: &[&str]) -> Command {
    watchdog::arm();
    #[cfg(unix)]
    heed_interrupts();
    let mut command = Command::new(env!("CARGO_BIN_EXE_fpnet"));
    command
        .args(arguments)
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .env_remove("RUST_LOG");
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// Runs `command` to its end, with `input` on standard input.
pub fn finish(command: &mut Command, input: &str) -> Finished {
    let mut child = command.spawn().expect("the binary starts");
    let mut pipe = child.stdin.take().expect("standard input is a pipe");
    let ended = std::thread::scope(|scope| {
        // A program need not read all of its input.
        scope.spawn(move || pipe.write_all(input.as_bytes()).ok());
        child.wait_with_output().expect("the binary ends")
    });
    let text = |bytes| String::from_utf8(bytes).expect("the binary writes UTF-8");
    Finished {
        status: ended.status.code(),
        output: text(ended.stdout),
        errors: text(ended.stderr),
    }
}

/// Runs the binary with no input.
pub fn fpnet(arguments: &[&str]) -> Finished {
    fpnet_reading(arguments, "")
}

/// Runs the binary with `input` on standard input.
pub fn fpnet_reading(arguments: &[&str], input: &str) -> Finished {
    finish(&mut command(arguments), input)
}
