//! `--state`: runs that are stopped, and go on.
#![cfg(unix)]

mod common;

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use common::finish;
use common::folder::Folder;

const SAVING: &str = "--state state --save-every 1ms";
const CHECKPOINT: &str = "state/fpnet.checkpoint";

/// A recursion that no process stands for.
const LAZY: &str = "def own = apndl . [$1$x + $2$x, own . tl]  own | take(5000)";

/// A folder with one table of several blocks and many small ones, and a table for joins.
fn tables() -> Folder {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(1));
    fs::create_dir(folder.path("in")).unwrap();
    let mut time = 0;
    for file in 10..40 {
        let mut table = String::from("t,k,x,note\n");
        for _ in 0..if file == 12 { 3000 } else { 100 } {
            time += random.u32(..3);
            let (key, note) = (random.u32(..2000), "é,\n".repeat(random.usize(..200)));
            table += &format!("{time},k{key},{}.5,\"{note}\"\n", random.u32(..99));
        }
        folder.write(&format!("in/{file}.csv"), &table);
    }
    let names = (0..1000).map(|key| format!("{},k{key},n{key}\n", key * 5));
    folder.write(
        "names.csv",
        &format!("t,k,name\n{}", String::from_iter(names)),
    );
    folder
}

fn checkpoint(folder: &Folder) -> Vec<u8> {
    fs::read(folder.path(CHECKPOINT)).unwrap_or_default()
}

fn start(folder: &Folder, program: &str, options: &str) -> Child {
    let mut command = folder.command("run", program, &format!("{options} {SAVING}"));
    command.spawn().unwrap()
}

/// Waits until `is_done`. If it never is, the watchdog ends the test.
fn wait_until(mut is_done: impl FnMut() -> bool) {
    common::watchdog::arm();
    while !is_done() {
        sleep(Duration::from_micros(200));
    }
}

fn kill(mut child: Child) {
    child.kill().unwrap();
    child.wait().unwrap();
}

fn terminate(child: &mut Child) {
    let kill = format!("kill {}", child.id());
    Command::new("sh").args(["-c", &kill]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(143));
}

fn append(folder: &Folder, name: &str, text: &str) {
    let file = File::options().append(true).open(folder.path(name));
    file.unwrap().write_all(text.as_bytes()).unwrap();
}

fn wait_for_output(folder: &Folder, expected: &str) {
    let read = || fs::read_to_string(folder.path("out")).unwrap_or_default();
    wait_until(|| read().len() >= expected.len());
    assert_eq!(read(), expected);
}

/// Kills runs of `program` at 20 points or more, each soon after a save. Each takes the next of the `ways` to run.
fn assert_survives(program: &str, options: &str, ways: &[&str]) {
    let (folder, mut random) = (tables(), fastrand::Rng::with_seed(2));
    let options = format!("--input in/*.csv {options}");
    let outputs = || ["out", "more.csv"].map(|name| fs::read(folder.path(name)).ok());
    folder.run(program, &options).success();
    let (expected, mut ways, mut stops) = (outputs(), ways.iter().cycle(), 0);
    while stops < 20 {
        fs::remove_dir_all(folder.path("state")).ok();
        folder.write("out", "old");
        loop {
            let mut last = checkpoint(&folder);
            let mut child = start(
                &folder,
                program,
                &format!("{options} {}", ways.next().unwrap()),
            );
            for _ in 0..random.usize(1..4) {
                wait_until(|| checkpoint(&folder) != last || child.try_wait().unwrap().is_some());
                last = checkpoint(&folder);
            }
            sleep(Duration::from_micros(random.u64(..3000)));
            child.kill().unwrap();
            let ended = child.wait_with_output().unwrap();
            match ended.status.code() {
                Some(0) => break,
                Some(_) => panic!("{program}: {}", String::from_utf8_lossy(&ended.stderr)),
                None => stops += 1,
            }
        }
        assert!(outputs() == expected, "{program} {options}");
    }
}

const THREADS: &[&str] = &["--threads 2", "--threads 5", "--threads 1"];
const TOTALS: &str = "@{k: $k, x: $x} | scanby $k {k: $1$k, x: $1$x + $2$x}";

#[test]
fn a_killed_run_writes_each_row_once_in_every_format() {
    for format in [
        "csv",
        "tsv --all-fields",
        "jsonl",
        "json --pretty",
        "fp",
        "logfmt",
    ] {
        assert_survives(TOTALS, &format!("-o out --to {format}"), THREADS);
    }
    assert_survives(
        "filter ($x > 90) | @update . @[id, {}]",
        "-o out --to tsv",
        THREADS,
    );
}

#[test]
fn a_killed_run_keeps_the_states_of_its_processes() {
    for program in [
        "tumble($t, 50) | @[$1, $2 | countby $k | length]",
        "summarize $k {x: @$x | mean} | sortby $x",
        "[id, names] | joinby $k $k | @[$1$t, $2$name]",
        "[id, names] | asof($k, $t) | @[$1$t, $2]",
        "@$x | scan add | window(7) | @mean | tl",
        "@$x | [tl | tl, window(2)] | zip",
        "runsby ($x > 50)",
    ] {
        assert_survives(program, "-o out --with names=names.csv", THREADS);
    }
    let fields = "{a: distinctby $k | @$t, b: take(150) | @{x: $x}}";
    assert_survives(fields, "--write a=out --write b=more.csv", THREADS);
}

#[test]
fn a_killed_run_with_a_lazy_recursion_is_replayed() {
    assert_survives(LAZY, "-o out", THREADS);
    assert_survives(
        &format!("{} sortby $x | own | take(900)", &LAZY[..42]),
        "-o out",
        THREADS,
    );
    assert_survives(
        "@($x / 100) | scan (($1 + $2) / 2)",
        "-o out --to wav",
        THREADS,
    );
    assert_survives(TOTALS, "-o out", &["", "--no-fuse", "--mode lazy"]);
}

#[cfg(feature = "cluster")]
#[test]
fn a_killed_run_goes_on_with_any_workers_or_none() {
    let ways = [
        "--processes 2",
        "--processes 3",
        "--threads 4",
        "--processes 1",
    ];
    assert_survives(TOTALS, "-o out", &ways);
    let joined = "[id, names] | joinby $k $k | summarize {name: $2$name} {x: @$1$x | sum}";
    assert_survives(joined, "-o out --with names=names.csv", &ways);
}

#[test]
fn a_save_that_is_cut_short_leaves_the_last_checkpoint() {
    let (folder, program) = (tables(), "distinctby $t | @$t | sum");
    let expected = folder.run(program, "in/*.csv").success();
    let (saving, mut random) = (
        "--state state --save-every 1ms",
        fastrand::Rng::with_seed(3),
    );
    // A limit on the size of files kills the run in the middle of a write, or is a full disk if its signal is ignored.
    for trap in ["", "trap '' XFSZ;"].repeat(5) {
        fs::remove_dir_all(folder.path("state")).ok();
        let limit = format!(
            "{trap} ulimit -f {}; exec \"$@\" {saving}",
            random.u32(2..9)
        );
        let mut shell = Command::new("sh");
        shell.args([
            "-c",
            &limit,
            "sh",
            env!("CARGO_BIN_EXE_fpnet"),
            "run",
            "-e",
            program,
        ]);
        shell
            .args(["--input", "in/*.csv", "-", "--from", "csv"])
            .current_dir(folder.path(""));
        let mut child = shell
            .stdin(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // Standard input stays open, so the run cannot end before it has tried to save all the keys.
        let _open = child.stdin.take();
        let errors = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
        assert_eq!(
            folder.path("state/fpnet.checkpoint.new").exists(),
            trap.is_empty()
        );
        assert_eq!(
            errors.contains("cannot save a checkpoint"),
            !trap.is_empty(),
            "{errors}"
        );
        let again = folder.run(program, &format!("--input in/*.csv - --from csv {saving}"));
        assert_eq!(again.success(), expected);
    }
}

#[test]
fn what_does_not_belong_to_the_checkpoint_is_refused_and_nothing_is_changed() {
    let (folder, job) = (Folder::new(), "sales.csv -o out --state state");
    folder.run("@$n", job).success();
    let good = checkpoint(&folder);
    let refused = |program, options, reason| {
        let before = (checkpoint(&folder), folder.read("out"));
        let errors = folder.run(program, options).failure(2);
        assert!(errors.contains(reason), "{errors}");
        assert_eq!((checkpoint(&folder), folder.read("out")), before);
    };
    let again = folder.run("@$n", job);
    assert!(again.errors.contains("has finished already") && again.success().is_empty());
    refused("@$item", job, "another program");
    refused(
        "@$n",
        "sales.csv -o out --state state --text",
        "other options",
    );
    refused("@$n", "prices.csv -o out --state state", "other inputs");
    for index in 0..good.len() {
        let mut damaged = good.clone();
        damaged[index] ^= 1;
        fs::write(
            folder.path(CHECKPOINT),
            if index % 2 == 0 {
                &damaged
            } else {
                &good[..index]
            },
        )
        .unwrap();
        refused("@$n", job, "is damaged");
    }
    let mut later = b"fpnet checkpoint\n\xff\0\0\0anything".to_vec();
    later.extend(twox_hash::XxHash3_64::oneshot(&later).to_le_bytes());
    fs::write(folder.path(CHECKPOINT), later).unwrap();
    refused("@$n", job, "later release");
    fs::write(folder.path(CHECKPOINT), good).unwrap();
    folder.write("out", "3\n1\n7\n");
    refused("@$n", job, "the output out has changed");
    folder.write("sales.csv", &folder.read("sales.csv").replace('1', "7"));
    refused("@$n", job, "sales.csv has changed");
}

#[test]
fn a_folder_serves_one_run_at_a_time() {
    let folder = Folder::new();
    let first = start(&folder, "@$n", "sales.csv --follow -o out");
    wait_for_output(&folder, "3\n1\n2\n");
    let second = folder.run("@$n", "sales.csv --follow -o out --state state");
    assert!(second.failure(2).contains("another run is using it"));
    kill(first);
}

#[test]
fn a_followed_log_goes_on_through_rotations_while_it_runs_and_while_it_does_not() {
    let folder = Folder::new();
    let run_until = |expected| {
        let mut run = start(&folder, "@$n | scan add", "log.csv --follow -o out");
        wait_for_output(&folder, expected);
        terminate(&mut run);
        std::io::read_to_string(run.stderr.unwrap()).unwrap()
    };
    folder.write("log.csv", "n\n1\n2\n1");
    run_until("1\n3\n");
    append(&folder, "log.csv", "0\n");
    fs::rename(folder.path("log.csv"), folder.path("old")).unwrap();
    folder.write("log.csv", "k,n\na,4\n");
    assert_eq!(run_until("1\n3\n13\n17\n"), "");
    fs::remove_file(folder.path("old")).unwrap();
    append(&folder, "log.csv", "a,1\n");
    assert_eq!(run_until("1\n3\n13\n17\n18\n"), "");
    folder.write("log.csv", "n\n2\n");
    assert!(run_until("1\n3\n13\n17\n18\n20\n").contains("after its first 2 are lost"));
}

#[test]
fn a_replay_needs_its_past() {
    let (folder, job) = (Folder::new(), "log.csv --follow -o out");
    folder.write("log.csv", "x\n1\n2\n3\n");
    let mut run = start(&folder, LAZY, job);
    wait_for_output(&folder, "3\n5\n");
    terminate(&mut run);
    folder.write("log.csv", "x\n4\n");
    let errors = folder.run(LAZY, &format!("{job} {SAVING}")).failure(2);
    assert!(errors.contains("a followed file is gone"), "{errors}");
}

#[test]
fn a_replay_that_differs_leaves_the_output_as_it_is() {
    let (folder, job) = (Folder::new(), "--from csv -o out --take 3");
    let mut run = start(&folder, LAZY, job);
    let mut input = run.stdin.take().unwrap();
    input.write_all(b"x\n1\n2\n3\n").unwrap();
    wait_for_output(&folder, "3\n5\n");
    terminate(&mut run);
    let mut again = folder.command("run", LAZY, &format!("{job} {SAVING}"));
    let errors = finish(&mut again, "x\n1\n2\n4\n5\n").failure(1);
    assert!(errors.contains("has to be given the same rows") && errors.contains("differs"));
    assert_eq!(folder.read("out"), "3\n5\n");
}

#[test]
fn a_run_that_is_asked_to_stop_repeats_nothing_on_standard_output() {
    for (program, first, rest) in [("@$x | scan add", "1\n3\n", "6\n"), (LAZY, "3\n", "5\n")] {
        let folder = Folder::new();
        folder.write("log.csv", "x\n1\n2\n");
        for expected in [first, rest] {
            let mut command = folder.command("run", program, "log.csv --follow --state state");
            let mut run = command.spawn().unwrap();
            let (mut output, mut text) =
                (BufReader::new(run.stdout.take().unwrap()), String::new());
            while text.len() < expected.len() {
                assert!(output.read_line(&mut text).unwrap() > 0);
            }
            terminate(&mut run);
            output.read_to_string(&mut text).unwrap();
            assert_eq!(text, expected);
            let errors = std::io::read_to_string(run.stderr.unwrap()).unwrap();
            assert!(errors.contains("standard output cannot be cut back"));
            append(&folder, "log.csv", "3\n");
        }
    }
}

#[test]
fn what_the_clock_has_decided_stays_decided() {
    let (folder, job) = (Folder::new(), "log.csv --follow --idle 10ms -o out");
    let program = "inorder($t, 0.001) | tumble($t, 0.1) | @[$1, length . $2]";
    folder.write("log.csv", "t\n1\n");
    for (expected, more) in [("<1.0,1>\n", "1\n900\n"), ("<1.0,1>\n<900.0,1>\n", "")] {
        let mut run = start(&folder, program, job);
        wait_for_output(&folder, expected);
        terminate(&mut run);
        append(&folder, "log.csv", more);
    }
}

#[test]
fn a_rust_program_is_saved_as_the_command_is() {
    let folder = Folder::new();
    let spell = |seen: &mut String, number: i64| {
        *seen += &format!("n{number}");
        [seen.clone()]
    };
    let builder = fpnet::Program::builder().automaton("spell", String::new(), spell);
    let program = builder.compile("@$n | spell").unwrap();
    let mut expected = String::from("n3\nn3n1\n");
    for (state, more) in [("n3n1n2", "4,fig\n"), ("n3n1n2n4", "")] {
        let outputs = fpnet::Outputs::from(fpnet::Sink::path(folder.path("out")));
        let outputs = outputs.saving(folder.path("state"), Duration::ZERO);
        let source = fpnet::Source::path(folder.path("sales.csv"));
        let run = program.run_into(source.follow(), outputs);
        expected += &format!("{state}\n");
        wait_for_output(&folder, &expected);
        // An earlier checkpoint may have been cut before the first row.
        wait_until(|| String::from_utf8_lossy(&checkpoint(&folder)).contains(state));
        drop(run);
        let lock = File::open(folder.path("state/fpnet.lock")).unwrap();
        wait_until(|| lock.try_lock().is_ok());
        // Only a run that has its state can do without the rows before.
        fs::remove_file(folder.path("sales.csv")).unwrap();
        folder.write("sales.csv", &format!("n,item\n{more}"));
    }
}
