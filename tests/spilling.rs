//! Near the limit on memory, rows go to temporary files, and the output stays the same.
#![cfg(target_os = "linux")]

mod common;

use std::fmt::Write;
use std::io::Write as _;
use std::process::Stdio;

use common::folder::Folder;

const ROWS: u64 = 200_000;

/// A table of 40 MB, in which most keys come once or twice.
fn table() -> String {
    let (mut table, mut random) = ("id,key,n\n".to_string(), fastrand::Rng::with_seed(1));
    for id in 0..ROWS {
        let key = random.u64(..2 * ROWS);
        writeln!(table, "{id},{key:k>190},{}", random.u32(..100)).unwrap();
    }
    table
}

/// A folder with that table and an empty folder `temp`.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("big.csv", &table());
    std::fs::create_dir(folder.path("temp")).unwrap();
    folder
}

fn is_same_under_limit(program: &str, options: &str) {
    let (folder, options) = (folder(), format!("big.csv --to csv {options}"));
    let expected = folder.run(program, &options).success();
    assert!(expected.len() > 20 << 20);
    let limited = folder.run(
        program,
        &format!("{options} --max-memory 64 --threads 2 --temp temp"),
    );
    assert_eq!(limited.status, Some(0), "{}", limited.errors);
    assert!(limited.output == expected);
    assert_eq!(folder.path("temp").read_dir().unwrap().count(), 0);
}

#[test]
fn a_sort_outgrows_memory() {
    is_same_under_limit("sortby $key", "");
}

#[test]
fn groups_outgrow_memory() {
    is_same_under_limit("summarize $key {rows: length, total: sum . @$n}", "");
}

#[test]
fn distinct_outgrows_memory() {
    is_same_under_limit("distinctby $key", "");
}

#[test]
fn the_right_side_of_a_join_outgrows_memory() {
    is_same_under_limit("[id, other] | joinby $id $id | @$2", "--with other=big.csv");
}

#[test]
fn the_rows_that_wait_for_a_header_outgrow_memory() {
    is_same_under_limit("@($id == 199999 -> {last: $id} ; id)", "--all-fields");
}

#[test]
fn a_folder_that_takes_no_files_is_refused_before_the_run() {
    let message = Folder::new()
        .run("id", "sales.csv --temp missing")
        .failure(2);
    assert!(message.contains("cannot make a file there"), "{message}");
}

#[test]
fn a_file_that_cannot_be_made_during_the_run_is_an_error() {
    let folder = folder();
    for (program, option) in [
        ("sortby $key", ""),
        ("countby $key", ""),
        ("id", "--all-fields"),
    ] {
        let options = format!("big.csv --to csv --max-memory 64 --threads 2 {option}");
        let mut command = folder.command("run", program, &options);
        let message = common::finish(command.env("TMPDIR", "missing"), "").failure(1);
        assert!(
            message.contains("cannot keep a temporary file in missing"),
            "{message}"
        );
    }
}

#[test]
fn the_files_have_no_names_while_they_are_in_use() {
    let folder = folder();
    let mut command = folder.command(
        "run",
        "sortby $key",
        "--from csv --max-memory 64 --threads 2 --temp temp",
    );
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(folder.read("big.csv").as_bytes()).unwrap();
    let temp = folder.path("temp").canonicalize().unwrap();
    let mut open = std::fs::read_dir(format!("/proc/{}/fd", child.id()))
        .unwrap()
        .flatten();
    let is_spilling = open.any(|file| {
        file.path()
            .read_link()
            .is_ok_and(|to| to.starts_with(&temp))
    });
    let named = temp.read_dir().unwrap().count();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(is_spilling);
    assert_eq!(named, 0);
}

#[test]
fn few_distinct_keys_are_not_put_off_by_a_small_limit() {
    let ended = folder().run(
        "distinctby $n | length",
        "big.csv --max-memory 30 --threads 2",
    );
    assert_eq!((&*ended.output, &*ended.errors), ("100\n", ""));
}
