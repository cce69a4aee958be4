//! `--follow`, and patterns that name several inputs.
#![cfg(unix)]

mod common;

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Lines, Read, Write};
use std::process::{Child, ChildStdout, Command};

use common::folder::Folder;

/// A run that follows its input. If a line never comes, the watchdog ends the test.
struct Following {
    child: Child,
    lines: Lines<BufReader<ChildStdout>>,
}

impl Following {
    fn start(folder: &Folder, program: &str, options: &str) -> Following {
        let mut command = folder.command("run", program, options);
        let mut child = command.arg("--follow").spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        Following { child, lines }
    }

    #[track_caller]
    fn expect(&mut self, lines: &[&str]) {
        for line in lines {
            assert_eq!(self.lines.next().unwrap().unwrap(), *line);
        }
    }

    /// Waits for the end, and gives the exit status and the standard error.
    fn end(&mut self) -> (Option<i32>, String) {
        let mut errors = String::new();
        self.child
            .stderr
            .take()
            .unwrap()
            .read_to_string(&mut errors)
            .unwrap();
        (self.child.wait().unwrap().code(), errors)
    }
}

impl Drop for Following {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

fn append(folder: &Folder, name: &str, text: &str) {
    let file = File::options().append(true).open(folder.path(name));
    file.unwrap().write_all(text.as_bytes()).unwrap();
}

#[test]
fn a_file_may_grow_rotate_and_be_written_anew() {
    for mode in ["demand", "data", "lazy"] {
        let folder = Folder::new();
        folder.write("log.csv", "k,n\na,1\na,2");
        let mut run = Following::start(&folder, "@$n", &format!("log.csv -m {mode}"));
        run.expect(&["1"]);
        fs::rename(folder.path("log.csv"), folder.path("old")).unwrap();
        folder.write("log.csv", "");
        append(&folder, "old", "2\n");
        run.expect(&["22"]);
        append(&folder, "old", "a,3");
        append(&folder, "log.csv", "n,k\n4,a\n5,a\n");
        run.expect(&["3", "4", "5"]);
        folder.write("log.csv", "n\n6\n");
        run.expect(&["6"]);
        folder.write("log.csv", "longer,n\nthan before,7\n");
        run.expect(&["7"]);
    }
}

#[test]
fn a_quiet_or_missing_input_holds_up_no_other() {
    let folder = Folder::new();
    folder.write("empty.log", "");
    let options = "empty.log later/b.log - --from logfmt --source from";
    let mut run = Following::start(&folder, "@$from", options);
    writeln!(run.child.stdin.as_mut().unwrap(), "n=1").unwrap();
    run.expect(&["standard input"]);
    fs::create_dir(folder.path("later")).unwrap();
    folder.write("later/b.log", "n=2\n");
    run.expect(&["later/b.log"]);
    append(&folder, "empty.log", "n=3\n");
    run.expect(&["empty.log"]);
}

#[test]
fn a_pattern_takes_in_new_files_but_not_renamed_ones() {
    let folder = Folder::new();
    folder.write("a.logfmt", "n=1\n");
    let mut run = Following::start(&folder, "@$n | take(4)", "*.logfmt");
    run.expect(&["1"]);
    fs::rename(folder.path("a.logfmt"), folder.path("a1.logfmt")).unwrap();
    for (name, n) in [("a.logfmt", "2"), ("b.logfmt", "3"), ("c.logfmt", "4")] {
        folder.write(name, &format!("n={n}\n"));
        run.expect(&[n]);
    }
    assert_eq!(run.end(), (Some(0), String::new()));
}

#[test]
fn a_pattern_takes_in_new_folders() {
    for pattern in ["logs/*/*/*.logfmt", "logs/**/*.logfmt"] {
        let folder = Folder::new();
        let mut run = Following::start(&folder, "@$n", pattern);
        for (name, n) in [("logs/a/b", "1"), ("logs/c/d", "2")] {
            fs::create_dir_all(folder.path(name)).unwrap();
            folder.write(&format!("{name}/log.logfmt"), &format!("n={n}\n"));
            run.expect(&[n]);
        }
    }
}

#[test]
fn a_link_may_be_pointed_at_another_file() {
    let folder = Folder::new();
    std::os::unix::fs::symlink("prices.csv", folder.path("now.csv")).unwrap();
    let mut run = Following::start(&folder, "@$item", "now.csv");
    run.expect(&["fig"]);
    append(&folder, "prices.csv", "kiwi,1\n");
    run.expect(&["kiwi"]);
    std::os::unix::fs::symlink("sales.csv", folder.path("next")).unwrap();
    fs::rename(folder.path("next"), folder.path("now.csv")).unwrap();
    run.expect(&["fig", "plum", "fig"]);
}

#[test]
fn a_file_may_end_anywhere_for_a_while() {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(b"n\n7\n").unwrap();
    let wide = b"\xff\xfen\0\n\x007\0\n\0".to_vec();
    for (name, bytes, line) in [
        ("late.csv.gz", packed.finish().unwrap(), "7"),
        ("late.csv", wide, "7"),
        ("late.csv", "n\n\"é,è\"\n".into(), "é,è"),
        ("late.f32le", 0.5f32.to_le_bytes().into(), "0.5"),
    ] {
        let folder = Folder::new();
        folder.write("pace.csv", "n\n");
        let mut file = File::create(folder.path(name)).unwrap();
        let program = if line == "0.5" { "id" } else { "@$n" };
        let mut run = Following::start(&folder, program, &format!("-i {name} pace.csv"));
        let mut lines = Vec::new();
        // A row of the other file makes it likely that each byte is read by itself.
        for byte in &bytes {
            file.write_all(&[*byte]).unwrap();
            append(&folder, "pace.csv", "0\n");
            lines.push(run.lines.next().unwrap().unwrap());
        }
        lines.push(run.lines.next().unwrap().unwrap());
        assert!(lines.iter().any(|own| own == line), "{name}: {lines:?}");
    }
}

/// How many entries the run has in one of its folders under `/proc`.
#[cfg(target_os = "linux")]
fn count_of(run: &Following, kind: &str) -> usize {
    let folder = format!("/proc/{}/{kind}", run.child.id());
    fs::read_dir(folder).unwrap().count()
}

#[cfg(target_os = "linux")]
#[test]
fn many_files_take_few_threads() {
    let folder = Folder::new();
    (0..200).for_each(|n| folder.write(&format!("{n}.logfmt"), "n=1\n"));
    let mut run = Following::start(&folder, "@$n", "*.logfmt --threads 2");
    run.expect(&["1"; 200]);
    append(&folder, "77.logfmt", "n=2\n");
    run.expect(&["2"]);
    assert!(count_of(&run, "task") < 20);
}

#[cfg(target_os = "linux")]
#[test]
fn replaced_files_are_closed() {
    let folder = Folder::new();
    let mut run = Following::start(&folder, "@$n", "log.csv");
    for n in 0..100 {
        if n % 2 == 1 {
            fs::rename(folder.path("log.csv"), folder.path(&format!("old{n}"))).unwrap();
        }
        folder.write("next", &format!("n,k\n{n},a\n"));
        fs::rename(folder.path("next"), folder.path("log.csv")).unwrap();
        run.expect(&[&n.to_string()]);
    }
    assert!(count_of(&run, "fd") < 40);
}

#[test]
fn a_written_table_has_the_fields_of_the_rows_at_hand() {
    let folder = Folder::new();
    folder.write("log.jsonl", "{\"a\":1}\n{\"b\":2}\n");
    let mut run = Following::start(&folder, "id", "log.jsonl --to csv");
    run.expect(&["a,b", "1,", ",2"]);
}

#[cfg(feature = "cluster")]
#[test]
fn workers_take_followed_files() {
    for options in ["--processes 2", "--processes 1 --stamp at"] {
        let folder = Folder::new();
        let program = "filter ($n > 1) | @($n + 10)";
        let mut run = Following::start(&folder, program, &format!("sales.csv b.csv {options}"));
        run.expect(&["13", "12"]);
        folder.write("b.csv", "n,item\n4,fig\n");
        run.expect(&["14"]);
        fs::rename(folder.path("sales.csv"), folder.path("old")).unwrap();
        append(&folder, "old", "fig,5\n");
        folder.write("sales.csv", "n\n6\n");
        run.expect(&["15", "16"]);
        append(&folder, "b.csv", "7,fig,extra\n");
        let (status, errors) = run.end();
        assert!(
            status == Some(1) && errors.contains("b.csv: line 3"),
            "{errors}"
        );
    }
}

#[test]
fn a_table_to_join_with_is_read_once() {
    let folder = Folder::new();
    folder.write("prices2.csv", "price,item\n5,kiwi\n");
    let program = "[id, prices] | joinby $item $item | @update | @$price";
    let mut run = Following::start(&folder, program, "sales.csv --with prices=prices*.csv");
    run.expect(&["2", "2"]);
    append(&folder, "sales.csv", "kiwi,1\n");
    run.expect(&["5"]);
}

#[test]
fn a_pattern_names_its_files_in_order() {
    let folder = Folder::new();
    folder.write(".hidden.csv", "item\nno\n");
    assert_eq!(
        folder.run("@$item", "*.csv").success(),
        "fig\nfig\nplum\nfig\n"
    );
    assert_eq!(folder.run("length", "./s*").success(), "3\n");
    folder.write("[s].csv", "n\n1\n");
    assert_eq!(folder.run("@$n", "[s].csv").success(), "1\n");
    assert!(
        folder
            .run("id", "*.tsv")
            .failure(2)
            .contains("no file matches")
    );
    let errors = folder.run("id", "*.csv -o sales.csv").failure(2);
    assert!(errors.contains("is an input too"), "{errors}");
}

#[test]
fn a_run_does_not_follow_its_own_output() {
    let errors = Folder::new()
        .run("id", "s*.csv -o sums.csv --follow")
        .failure(1);
    assert!(errors.contains("is an output too"), "{errors}");
}

#[test]
fn a_failure_names_its_file_and_line() {
    let folder = Folder::new();
    let mut run = Following::start(&folder, "@($n + 1)", "sales.csv");
    run.expect(&["4", "2", "3"]);
    append(&folder, "sales.csv", "fig,many\n");
    let (status, errors) = run.end();
    assert!(
        status == Some(1) && errors.contains("sales.csv: line 5"),
        "{errors}"
    );
}

#[test]
fn an_interrupt_ends_the_wait() {
    let folder = Folder::new();
    let mut run = Following::start(&folder, "@$price", "prices.csv");
    run.expect(&["2"]);
    let signal = format!("kill -INT {}", run.child.id());
    Command::new("sh").args(["-c", &signal]).status().unwrap();
    assert_eq!(run.end().0, Some(130));
}

#[test]
fn what_needs_the_whole_input_is_refused() {
    for verb in ["run -m strict", "compare"] {
        let errors = Folder::new()
            .fpnet(&format!("{verb} -e id sales.csv --follow"))
            .failure(2);
        assert!(errors.contains("--follow"), "{errors}");
    }
}
