//! No command damages a file: one that it reads, one that it writes twice, or one that it has nothing for.
#![cfg(unix)]

mod common;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::path::PathBuf;

use common::finish;
use common::folder::Folder;

/// Tables, programs that use other files, links to them, and the outputs of an earlier run.
fn folder() -> Folder {
    let folder = Folder::new();
    for (name, text) in [
        ("p.fp", "use 'lent.fp'  f"),
        ("lent.fp", "use 'deep.fp'  def f = @g"),
        ("deep.fp", "def g = $n"),
        ("p.k", "(load \"lent.k\")"),
        ("lent.k", "($define! x 1)"),
        ("old.csv", "kept\n"),
        ("old.json", "kept\n"),
        ("old.txt", "kept\n"),
    ] {
        folder.write(name, text);
    }
    symlink("sales.csv", folder.path("link.csv")).unwrap();
    symlink("new.json", folder.path("dangling.json")).unwrap();
    fs::hard_link(folder.path("deep.fp"), folder.path("hard.dot")).unwrap();
    folder
}

fn contents(folder: &Folder) -> BTreeMap<PathBuf, Option<String>> {
    let paths = fs::read_dir(folder.0.path()).unwrap();
    let paths = paths.map(|entry| entry.unwrap().path());
    paths
        .map(|path| (path.clone(), fs::read_to_string(path).ok()))
        .collect()
}

fn appending(folder: &Folder, name: &str) -> File {
    File::options()
        .append(true)
        .open(folder.path(name))
        .unwrap()
}

#[test]
fn no_output_replaces_what_is_read_or_another_output() {
    let folder = folder();
    let before = contents(&folder);
    for line in [
        "graph p.fp -o p.fp",
        "graph p.fp -o hard.dot",
        "graph -e id sales.csv -o link.csv",
        "graph -e id prices.csv sales.csv --profile -o sales.csv",
        "graph -e t --with t=sales.csv -o ./sales.csv",
        "graph p.k -o p.k",
        "run p.fp sales.csv --stats lent.fp",
        "run p.fp sales.csv --trace deep.fp",
        "run p.fp -e {a:f} sales.csv --write a=lent.fp",
        "run p.fp sales.csv --stats new.json --trace dangling.json",
        "run p.k --trace p.k",
        "compare p.fp sales.csv --html deep.fp",
        "compare p.fp sales.csv --html old.txt --trace old.txt",
    ] {
        let errors = folder.fpnet(line).failure(2);
        assert!(errors.contains("written"), "{line}: {errors}");
        assert_eq!(contents(&folder), before, "{line}");
    }
    // These come to light only in the run.
    for line in [
        "run p.k --stats lent.k",
        "run p.k --trace lent.k",
        "graph p.k -o lent.k",
    ] {
        let errors = folder.fpnet(line).failure(1);
        assert!(errors.contains("an input too"), "{line}: {errors}");
        assert_eq!(contents(&folder), before, "{line}");
    }
    let errors = finish(&mut folder.line("repl p.fp"), "f\n:graph hard.dot\n").errors;
    assert!(errors.contains("hard.dot is an input too"), "{errors}");
    assert_eq!(contents(&folder), before);
}

#[test]
fn redirected_streams_count_too() {
    let folder = folder();
    let before = contents(&folder);
    for (line, output) in [
        ("run -e id link.csv", "sales.csv"),
        ("run -e id", "prices.csv"),
        ("run -e id --stats prices.csv", "old.txt"),
        ("run -e id --stats old.json", "old.json"),
        ("run p.fp", "deep.fp"),
        ("run p.k", "p.k"),
        ("graph p.fp", "lent.fp"),
        ("compare p.fp sales.csv", "sales.csv"),
        ("check p.fp --json", "deep.fp"),
        ("repl p.fp", "lent.fp"),
        ("repl", "prices.csv"),
    ] {
        let finished = folder
            .line(line)
            .stdin(File::open(folder.path("prices.csv")).unwrap())
            .stdout(appending(&folder, output))
            .output();
        assert_eq!(finished.unwrap().status.code(), Some(2), "{line}");
        assert_eq!(contents(&folder), before, "{line}");
    }
    let mut run = folder.line("run -e succ:1 --stats /dev/stdout");
    finish(run.stdout(appending(&folder, "old.txt")), "").success();
    assert!(folder.read("old.txt").starts_with("kept\n2\n{"));
}

#[test]
fn a_file_keeps_its_content_until_there_is_something_to_put_there() {
    let folder = folder();
    let before = contents(&folder);
    for (line, status) in [
        ("run -e {a:@$no} sales.csv --write a=old.csv", 1),
        ("run -e {a:@$no} sales.csv --write a=old.json", 1),
        (
            "run -e {a:@[$n,$no]} sales.csv --write a=old.txt --to fp",
            1,
        ),
        ("run -e {a:@$no} sales.csv --write a=dangling.json", 1),
        ("run -e {a:take(0),b:$9} sales.csv --write a=old.json", 1),
        ("run -e id none.csv --stats old.json --trace old.txt", 2),
        ("run -e ( --lang kernel --stats old.json --trace old.txt", 2),
        ("compare -e nope --html old.txt --trace old.json", 2),
        ("graph -e nope -o old.json", 2),
    ] {
        folder.fpnet(line).failure(status);
        assert_eq!(contents(&folder), before, "{line}");
    }
    let options = "--write a=old.csv --write b=old.json --write c=old.txt --to lines";
    folder
        .run(
            "take(0) | {a: id, b: id, c: id}",
            &format!("sales.csv {options}"),
        )
        .success();
    assert_eq!(
        [folder.read("old.json"), folder.read("old.txt")],
        ["[]\n", ""]
    );
}

#[test]
fn a_path_that_cannot_be_written_is_reported_before_the_run() {
    let folder = folder();
    for line in [
        "run -e id:1 --stats none/a.json",
        "run -e {a:id,b:id}:1 --write a=old.csv --write b=.",
        "compare -e id:1 --html none/a.html",
    ] {
        let finished = folder.fpnet(line);
        assert_eq!(finished.output, "", "{line}");
        assert!(finished.failure(1).contains("cannot write"), "{line}");
    }
    assert_eq!(folder.read("old.csv"), "kept\n");
}
