//! Workers as real processes on loopback.
#![cfg(unix)]

mod common;

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use common::{Finished, command, finish, fpnet, fpnet_reading};

const SECRET: &str = "a secret of the tests";
const SQUARES: &str = "@(mul . [id, id]) . iota : 4";
const ENDLESS: &str = "def from = apndl . [id, from . succ]\n@neg . from : 1";

const SERVE: &[&str] = &["worker", "--listen", "127.0.0.1:0", "--until-input-ends"];

/// The bytes with which each side proves itself: its version, a random number and a hash.
const HANDSHAKE: u64 = 96;

struct Worker {
    process: Child,
    address: String,
}

impl Worker {
    fn start() -> Worker {
        Worker::with(&[])
    }

    fn with(options: &[&str]) -> Worker {
        Worker::of(command(SERVE).args(options))
    }

    fn of(worker: &mut Command) -> Worker {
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

/// A run that never ends, once its first line has come.
fn endless_run(workers: &str) -> Child {
    let mut run = caller(ENDLESS, workers, SECRET)
        .args(["--to", "lines"])
        .spawn()
        .unwrap();
    run.stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut [0; 3])
        .unwrap();
    run
}

/// Reads the output of `run` until it fails, and gives its message.
#[track_caller]
fn failure_of(mut run: Child) -> String {
    io::copy(&mut run.stdout.take().unwrap(), &mut io::sink()).unwrap();
    let ended = run.wait_with_output().unwrap();
    assert_eq!(ended.status.code(), Some(1), "{ended:?}");
    String::from_utf8(ended.stderr).unwrap()
}

/// Sends a signal to a process or, if `target` is negative, to a group of them.
fn signal(name: &str, target: i64) {
    let script = format!("kill -s {name} -- {target}");
    assert!(
        Command::new("sh")
            .args(["-c", &script])
            .status()
            .unwrap()
            .success()
    );
}

/// An empty folder of this name.
fn folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("cluster")
        .join(name);
    std::fs::remove_dir_all(&folder).ok();
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

/// Enough rows for several ranges. Each has a quoted line break, after which its note looks like a row.
fn orders() -> String {
    let row = |number: u32| {
        format!(
            "k{},{number},\"{:250}\nk0,1,\"\"x\"\"\"\n",
            number * 7 % 101,
            ""
        )
    };
    String::from("key,amount,note\n") + &String::from_iter((0..20_000).map(row))
}

/// An address whose connections `attend` gets, each with its number and on a thread of its own.
fn proxy(attend: impl Fn(usize, TcpStream) + Clone + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for (number, near) in listener.incoming().flatten().enumerate() {
            let attend = attend.clone();
            std::thread::spawn(move || attend(number, near));
        }
    });
    address
}

/// Passes bytes on in both directions, and garbles each after so many `intact` ones, if that is given.
fn connect(near: &TcpStream, address: &str, intact: [Option<u64>; 2]) {
    let far = TcpStream::connect(address).unwrap();
    let pass = |mut from: &TcpStream, mut to: &TcpStream, intact| {
        if let Some(intact) = intact {
            io::copy(&mut from.take(intact), &mut to)
                .and_then(|_| to.write_all(&[0xA5; 4096]))
                .ok();
        }
        io::copy(&mut from, &mut to).ok();
        to.shutdown(Shutdown::Both).ok();
    };
    std::thread::scope(|scope| {
        scope.spawn(|| pass(near, &far, intact[0]));
        pass(&far, near, intact[1]);
    });
}

/// An address that leads to `worker`, and garbles one direction after `intact` bytes.
fn garbling(worker: &Worker, intact: u64, towards_worker: bool) -> String {
    let intact = [towards_worker, !towards_worker].map(|garbles| garbles.then_some(intact));
    let address = worker.address.clone();
    proxy(move |_, near| connect(&near, &address, intact))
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
fn a_killed_worker_ends_a_run_that_waits_for_input() {
    // Its input goes to the workers in blocks, or in chunks after a stage that stays with the caller.
    for program in ["@succ", "scan add | @succ"] {
        let worker = Worker::start();
        let address = worker.address.clone();
        let mut run = caller(program, &address, SECRET)
            .args(["--from", "jsonl"])
            .spawn()
            .unwrap();
        let mut input = run.stdin.take().unwrap();
        input.write_all(b"1\n").unwrap();
        run.stdout
            .as_mut()
            .unwrap()
            .read_exact(&mut [0; 2])
            .unwrap();
        drop(worker);
        let errors = failure_of(run);
        assert!(errors.contains(&address), "{errors}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn strangers_leave_no_threads_behind_when_the_log_is_not_read() {
    let worker = Worker::start();
    // Their refusals are twice what a pipe holds.
    for _ in 0..2000 {
        let mut stranger = TcpStream::connect(&worker.address).unwrap();
        stranger.write_all(&[0; 32]).unwrap();
        stranger.read_to_end(&mut Vec::new()).unwrap();
    }
    let threads = std::fs::read_dir(format!("/proc/{}/task", worker.process.id()));
    assert!(threads.unwrap().count() < 100);
    worker.takes_a_job();
}

#[test]
fn a_short_token_gets_a_warning_on_both_sides() {
    let mut process = command(SERVE)
        .env("FPNET_TOKEN", "fifteen letters")
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(process.stderr.take().unwrap()).lines();
    let [greeting, warning] = [(); 2].map(|()| lines.next().unwrap().unwrap());
    let address = greeting.strip_prefix("listening on ").unwrap().into();
    let worker = Worker { process, address };
    let ended = run(SQUARES, &worker.address, "fifteen letters");
    assert!(
        warning.contains("fewer than 16") && ended.errors.contains(&warning),
        "{ended:?}"
    );
    assert_eq!(ended.success(), "<1,4,9,16>\n");
}

#[test]
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
fn a_thread_that_cannot_be_started_is_an_error() {
    let worker = Worker::start();
    let mut serving = command(&["worker", "--listen", "127.0.0.1:0"]);
    serving.env("FPNET_TOKEN", SECRET);
    for mut command in [serving, caller(SQUARES, &worker.address, SECRET)] {
        // There are not enough addresses for such a stack.
        command.env("RUST_MIN_STACK", (1u64 << 60).to_string());
        let errors = finish(&mut command, "").failure(1);
        assert!(
            errors.contains("cannot start a thread") && !errors.contains("panicked"),
            "{errors}"
        );
    }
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

#[test]
fn keyed_work_on_a_file_or_a_pipe_gives_the_local_output() {
    let (folder, orders) = (folder("keyed"), orders());
    let [file, names] =
        ["orders.csv", "names.csv"].map(|name| folder.join(name).display().to_string());
    std::fs::write(&file, &orders).unwrap();
    std::fs::write(&names, "key,name\nk7,seven\nk14,fourteen\nk7,sept\n").unwrap();
    let names = format!("names={names}");
    for program in [
        "groupby $key | @[$1, sum . @$amount . $2]",
        "countby $key",
        "summarize $key {top: @$amount | /max, n: length} | filter ($n > 197) | sortby $top | take(4)",
        "groupby $key | @[$1, median . @$amount . $2]",
        "summarize $key {high: @$amount | quantile(0.9)}",
        "distinctby $key | @$amount",
        "[id, names] | joinby $key $key | @update | @[$amount, $name]",
        "sortby (neg . $amount) | take(3)",
        "@(div . [$amount, \"7.0\"]) | sum",
    ] {
        let common = ["run", "-e", program, "--with", &names, "--from", "csv"];
        let local = fpnet(&[&common[..], &[&file]].concat()).success();
        for (options, input) in [
            (&["--processes", "3", &file][..], ""),
            (&["--processes", "2"], &orders),
        ] {
            let spread = fpnet_reading(&[&common, options].concat(), input);
            assert_eq!(spread.errors, "", "{program}");
            assert_eq!(spread.success(), local, "{program} {options:?}");
        }
    }
}

#[test]
fn the_caller_relays_between_workers_that_cannot_reach_each_other() {
    let (workers, (accepted, numbers)) = (
        [Worker::start(), Worker::start()],
        std::sync::mpsc::channel(),
    );
    let address = workers[0].address.clone();
    // The caller comes first, then the other worker, and then the caller in its place.
    let tunnel = proxy(move |number, near| {
        if number != 1 {
            accepted.send(number).unwrap();
            connect(&near, &address, [None, None]);
        }
    });
    let (program, orders) = ("countby $key", orders());
    let mut spread = caller(program, &format!("{tunnel},{}", workers[1].address), SECRET);
    assert_eq!(
        finish(&mut spread, &orders).success(),
        fpnet_reading(&["run", "-e", program], &orders).success()
    );
    assert_eq!(Vec::from_iter(numbers.try_iter()), [0, 2]);
}

#[test]
fn an_error_in_a_file_has_its_local_line_number() {
    let file = folder("lines").join("orders.csv").display().to_string();
    let orders = orders();
    std::fs::write(&file, orders.replace(",15000,", ",15000,too,many,")).unwrap();
    let [local, spread] = [&[][..], &["--processes", "2"]].map(|options| {
        fpnet(&[&["run", "-e", "countby $key", &file], options].concat()).failure(1)
    });
    assert!(local.contains("30002"), "{local}");
    assert_eq!(spread, local);
}

#[test]
fn a_worker_reads_its_own_copy_and_follows_no_link() {
    let [ours, theirs, linked] = ["ours", "theirs", "linked"].map(folder);
    std::fs::write(ours.join("orders.csv"), orders()).unwrap();
    std::fs::write(
        theirs.join("orders.csv"),
        orders().replace(",9000,", ",9001,"),
    )
    .unwrap();
    std::os::unix::fs::symlink(theirs.join("orders.csv"), linked.join("orders.csv")).unwrap();
    let total = |data: &Path| {
        let worker = Worker::with(&["--data", data.to_str().unwrap()]);
        let mut run = caller("@$amount | sum", &worker.address, SECRET);
        (
            finish(run.arg(ours.join("orders.csv")), ""),
            worker.address.clone(),
        )
    };
    let (ended, address) = total(&theirs);
    let errors = ended.failure(1);
    assert!(
        errors.contains(&address) && errors.contains("differs"),
        "{errors}"
    );
    // The copy behind the link differs too, but is never seen: the caller sends its own.
    assert_eq!(total(&linked).0.success(), "199990000\n");
    std::fs::write(theirs.join("orders.csv"), orders()).unwrap();
    assert_eq!(total(&theirs).0.success(), "199990000\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_worker_survives_its_binary_being_replaced() {
    let binary = folder("replaced").join("fpnet");
    std::fs::hard_link(env!("CARGO_BIN_EXE_fpnet"), &binary).unwrap();
    let worker = Worker::of(
        Command::new(&binary)
            .args(SERVE)
            .stdin(Stdio::piped())
            .stderr(Stdio::piped()),
    );
    std::fs::remove_file(&binary).unwrap();
    std::fs::write(&binary, "not a program").unwrap();
    worker.takes_a_job();
}

#[test]
fn a_refusal_for_too_many_jobs_says_so() {
    let worker = Worker::with(&["--max-jobs", "1"]);
    let mut first = endless_run(&worker.address);
    let errors = run(SQUARES, &worker.address, SECRET).failure(1);
    first.kill().and_then(|()| first.wait()).unwrap();
    assert!(
        errors.contains("too many jobs") && errors.contains(&worker.address),
        "{errors}"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_job_past_its_memory_ends_alone_and_says_why() {
    let worker = Worker::with(&["--max-memory", "100", "--threads", "1"]);
    let keys = String::from_iter((0..40_000).map(|number| format!("{number:x>4000}\n")));
    let run = |program| {
        let mut command = caller(program, &worker.address, SECRET);
        finish(command.args(["--from", "lines"]), &keys)
    };
    // A whole input's keys go to a temporary file, and those inside a group cannot.
    assert_eq!(run("countby id | length").success(), "40000\n");
    let errors = run("groupby size | @($2 | distinct | length)").failure(1);
    assert!(
        errors.contains(&worker.address) && errors.contains("100 MiB"),
        "{errors}"
    );
    worker.takes_a_job();
}

#[test]
fn a_silent_worker_is_given_up() {
    let worker = Worker::of(std::os::unix::process::CommandExt::process_group(
        &mut command(SERVE),
        0,
    ));
    let (run, group) = (
        endless_run(&worker.address),
        -i64::from(worker.process.id()),
    );
    signal("STOP", group);
    let errors = failure_of(run);
    signal("CONT", group);
    assert!(
        errors.contains(&worker.address) && errors.contains("stopped answering"),
        "{errors}"
    );
    worker.takes_a_job();
}

#[test]
fn a_suspended_caller_does_not_blame_the_worker() {
    let worker = Worker::start();
    let run = endless_run(&worker.address);
    signal("STOP", run.id().into());
    // A job ends after six seconds of silence.
    std::thread::sleep(Duration::from_secs(9));
    signal("CONT", run.id().into());
    let errors = failure_of(run);
    assert!(
        errors.contains("suspended") && !errors.contains(&worker.address),
        "{errors}"
    );
}
