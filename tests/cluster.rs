//! Workers as real processes on loopback.
#![cfg(unix)]

mod common;

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Child, Command};

use common::{Finished, command, finish, fpnet};

const SECRET: &str = "a secret of the tests";
const SQUARES: &str = "@(mul . [id, id]) . iota : 4";
const ENDLESS: &str = "def from = apndl . [id, from . succ]\n@neg . from : 1";

/// The bytes with which each side proves itself: its version, a random number and a hash.
const HANDSHAKE: u64 = 96;

struct Worker {
    process: Child,
    address: String,
}

impl Worker {
    fn start() -> Worker {
        let mut worker = command(&["worker", "--listen", "127.0.0.1:0", "--until-input-ends"]);
        let mut process = worker.env("FPNET_TOKEN", SECRET).spawn().unwrap();
        let line = BufReader::new(process.stderr.as_mut().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        Worker {
            process,
            address: line.strip_prefix("listening on ").unwrap().into(),
        }
    }

    #[track_caller]
    fn takes_a_job(&self) {
        assert_eq!(
            run(SQUARES, &self.address, SECRET).success(),
            "<1,4,9,16>\n"
        );
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).ok();
    }
}

fn caller(program: &str, workers: &str, token: &str) -> Command {
    let mut caller = command(&["run", "-e", program, "--workers", workers]);
    caller.env("FPNET_TOKEN", token);
    caller
}

fn run(program: &str, workers: &str, token: &str) -> Finished {
    finish(&mut caller(program, workers, token), "")
}

/// An address that passes one connection on to `worker`, and garbles one direction after `intact` bytes.
fn garbling(worker: &Worker, intact: u64, towards_worker: bool) -> String {
    let (listener, far) = (
        TcpListener::bind("127.0.0.1:0").unwrap(),
        TcpStream::connect(&worker.address).unwrap(),
    );
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        let near = listener.accept().unwrap().0;
        let pass = |mut from: &TcpStream, mut to: &TcpStream, garbles: bool| {
            if garbles {
                io::copy(&mut from.take(intact), &mut to)
                    .and_then(|_| to.write_all(&[0xA5; 4096]))
                    .ok();
            }
            io::copy(&mut from, &mut to).ok();
            to.shutdown(Shutdown::Both).ok();
        };
        std::thread::scope(|scope| {
            scope.spawn(|| pass(&near, &far, towards_worker));
            pass(&far, &near, !towards_worker);
        });
    });
    address
}

#[test]
fn the_output_is_the_local_output() {
    let programs: &[&[&str]] = &[
        &[
            "-e",
            r#"sum . @(mul . [id, id]) . filter (lt . ["7", id]) . iota : 5000"#,
        ],
        &["-e", r#"sum . @(div . ["1.0", id]) . iota : 5000"#],
        &["-e", "/mul . @succ . iota : 300"],
        &["-e", r#"@(div . ["6", id]) : <1,2,0,3>"#],
        &["-e", r#"length . @(div . ["6", id]) : <1,2,0,3>"#],
        &["-e", "@neg : 3"],
        &["-e", "@neg : <>"],
        &["-e", ENDLESS, "--take", "3000"],
        &[
            "networks/sieve.fp",
            "-e",
            "@(bu take 2) . @integers . iota : 4",
        ],
        &["networks/revers.fp"],
        &[
            "-e",
            "@id",
            "--input",
            "networks/weather.csv",
            "--to",
            "csv",
        ],
    ];
    for program in programs {
        let [local, spread] = [&[][..], &["--processes", "2"]]
            .map(|options| fpnet(&[&["run"], *program, options].concat()));
        assert_eq!(
            (spread.status, spread.output, spread.errors),
            (local.status, local.output, local.errors),
            "{program:?}"
        );
    }
}

#[test]
fn a_killed_worker_ends_the_run_after_a_correct_prefix() {
    let (victim, survivor) = (Worker::start(), Worker::start());
    let address = victim.address.clone();
    let mut run = caller(ENDLESS, &format!("{address},{}", survivor.address), SECRET)
        .args(["--to", "lines"])
        .spawn()
        .unwrap();
    let mut victim = Some(victim);
    for (line, number) in BufReader::new(run.stdout.take().unwrap()).lines().zip(1..) {
        assert_eq!(line.unwrap(), format!("-{number}"));
        victim.take_if(|_| number == 1000);
    }
    let ended = run.wait_with_output().unwrap();
    let errors = String::from_utf8(ended.stderr).unwrap();
    assert!(
        victim.is_none() && errors.contains(&address) && !errors.contains("panicked"),
        "{errors}"
    );
    assert_eq!(ended.status.code(), Some(1));
    survivor.takes_a_job();
}

#[test]
fn a_wrong_token_is_refused() {
    let worker = Worker::start();
    let errors = run(SQUARES, &worker.address, "another").failure(1);
    assert!(
        errors.contains(&worker.address) && errors.contains("FPNET_TOKEN"),
        "{errors}"
    );
    worker.takes_a_job();
}

#[test]
fn a_garbled_message_ends_only_that_job() {
    let worker = Worker::start();
    for (intact, towards_worker) in [(0, true), (0, false), (HANDSHAKE, true), (HANDSHAKE, false)] {
        let address = garbling(&worker, intact, towards_worker);
        let ended = run(SQUARES, &address, SECRET);
        assert_eq!(ended.output, "");
        let errors = ended.failure(1);
        assert!(
            errors.contains(&address) && !errors.contains("panicked"),
            "{errors}"
        );
        worker.takes_a_job();
    }
}

#[test]
fn another_version_is_refused() {
    let mut worker = Worker::start();
    let mut stream = TcpStream::connect(&worker.address).unwrap();
    stream
        .write_all(format!("{:64}", "fpnet 0.0.0").as_bytes())
        .unwrap();
    let refusal = BufReader::new(worker.process.stderr.as_mut().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    assert!(refusal.contains("its version is fpnet 0.0.0"), "{refusal}");
    worker.takes_a_job();
}

#[test]
fn a_worker_needs_a_token() {
    let refused = finish(
        command(&["worker", "--listen", "127.0.0.1:0"]).env_remove("FPNET_TOKEN"),
        "",
    );
    assert!(refused.failure(2).contains("FPNET_TOKEN"));
}

#[test]
fn a_program_with_nothing_to_spread_says_so() {
    let ended = fpnet(&["run", "-e", "succ : 1", "--processes", "2"]);
    assert!(ended.errors.contains("runs locally"), "{ended:?}");
    assert_eq!(ended.success(), "2\n");
}

#[test]
fn the_picture_shows_what_runs_on_workers() {
    assert!(
        fpnet(&["graph", "-e", SQUARES, "--processes", "2"])
            .success()
            .contains("on workers: @")
    );
}
