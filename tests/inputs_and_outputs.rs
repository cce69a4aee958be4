//! `--arg`, `--with`, `--write` and `--pretty`.

mod common;

use std::fs;
use std::process::Command;

use common::finish;
use common::folder::Folder;

const WAYS: [&str; 6] = [
    "",
    "--mode data",
    "--mode lazy",
    "--mode strict",
    "--no-fuse",
    "--no-laws",
];

#[test]
fn an_argument_is_data_and_replaces_a_default() {
    let folder = Folder::new();
    let options = r#"--arg a=1,250.5 --arg b=007 --arg c=")|sum'= --arg d= --arg n=2"#;
    let program = r#"def n = "9"  [a + 1, b + 1, text . b, c, ismissing . d, iota . n] : 0"#;
    assert_eq!(
        folder.run(program, options).success(),
        "<1251.5,8,'007','\")|sum\\'=',T,<1,2>>\n"
    );
    for options in [
        "--arg add=1",
        "--arg 1a=1",
        "--arg a",
        "--arg a=1 --with a=sales.csv",
        "--arg a=1 --lang fl",
        "--with a=none.csv",
    ] {
        folder.run("id : 1", options).failure(2);
    }
}

#[test]
fn a_named_input_may_be_read_anywhere_in_every_mode() {
    let folder = Folder::new();
    for (program, expected) in [
        (
            "[id, prices] | joinby $item $item | @update | @($n * $price)",
            "6\n4\n",
        ),
        (
            "[id, prices] | leftjoinby $item $item | @($2 | getor('price', 0))",
            "2\n0\n2\n",
        ),
        ("[prices, id] | joinby $item $item | length", "2\n"),
        ("@($n * (prices | $1 | $price))", "6\n2\n4\n"),
        (
            "def p = prices  [p | length, prices | $1 | $item, p | $r1 | $price]",
            "1\nfig\n2\n",
        ),
        (
            "def walk = null -> \"<>\" ; apndl . [length . prices, walk . tl]  walk",
            "1\n1\n1\n",
        ),
        ("@(apply . [\"length . prices\", id])", "1\n1\n1\n"),
    ] {
        for way in WAYS {
            let options = format!("sales.csv --with prices=prices.csv {way}");
            assert_eq!(
                folder.run(program, &options).success(),
                expected,
                "{program} {way}"
            );
        }
        finish(
            &mut folder.command("compare", program, "sales.csv --with prices=prices.csv"),
            "",
        )
        .success();
    }
    let errors = folder
        .run("prices | @($item + 1) : 0", "--with prices=prices.csv")
        .failure(1);
    assert!(errors.contains("prices.csv: line 2"), "{errors}");
}

#[test]
fn each_field_goes_to_its_file() {
    let folder = Folder::new();
    let program = "{big: filter ($n > 1), none: filter ($n > 9), count: length}";
    for way in WAYS {
        let options = format!("sales.csv --write big=big.json --write none=none.csv {way}");
        assert_eq!(folder.run(program, &options).success(), "{count:3}\n");
        assert_eq!(
            folder.read("big.json"),
            "[{\"item\":\"fig\",\"n\":3},{\"item\":\"fig\",\"n\":2}]\n"
        );
        assert_eq!(folder.read("none.csv"), "item,n\n");
    }
    let endless = folder.run(
        "{a: iterate succ, b: iterate pred} : 0",
        "--write a=a.jsonl --write b=- --take 2",
    );
    assert_eq!(
        (endless.success(), folder.read("a.jsonl")),
        ("<0,-1>\n".into(), "0\n1\n".into())
    );
    let network = finish(
        &mut folder.command(
            "graph",
            "{a: id, b: p}",
            "--with p=p.csv --write a=a.csv --write b=b.csv -f json",
        ),
        "",
    )
    .success();
    assert_eq!(
        ["input", "output"].map(|kind| network.matches(&format!("\"kind\": \"{kind}\"")).count()),
        [2, 2]
    );
}

#[test]
fn no_output_overwrites_an_input_or_another_output() {
    let folder = Folder::new();
    fs::hard_link(
        folder.0.path().join("sales.csv"),
        folder.0.path().join("link.csv"),
    )
    .unwrap();
    for options in [
        "--write a=./sales.csv",
        "--write a=link.csv",
        "--write a=prices.csv",
        "--stats sales.csv",
        "--trace link.csv",
        "--write a=x.csv --write b=./x.csv",
    ] {
        folder
            .run(
                "{a: id, b: p}",
                &format!("sales.csv --with p=prices.csv {options}"),
            )
            .failure(2);
    }
    assert!(
        folder
            .run("{b: id}", "sales.csv --write a=prices.csv")
            .failure(1)
            .contains("no field `a`")
    );
    assert_eq!(
        ["sales.csv", "prices.csv"].map(|name| folder.read(name).lines().count()),
        [4, 2]
    );
}

#[test]
fn a_failure_names_its_output() {
    let folder = Folder::new();
    let errors = folder
        .run(
            "{a: @$n, b: @(1 / ($n - 1))}",
            "sales.csv --write a=a.txt --write b=b.txt",
        )
        .failure(1);
    assert!(
        errors.contains("b.txt") && folder.read("b.txt") == "0.5\n",
        "{errors}"
    );
    assert!(
        folder
            .run("{a: id}", "sales.csv --write a=none/a.csv")
            .failure(1)
            .contains("none/a.csv")
    );
    if cfg!(target_os = "linux") {
        assert!(
            folder
                .run("{a: id}", "sales.csv --write a=/dev/full")
                .failure(1)
                .contains("cannot write /dev/full")
        );
    }
}

#[test]
fn outputs_keep_in_step_on_an_input_that_never_ends() {
    use std::io::Write;
    let folder = Folder::new();
    // One output scans quickly and gives next to nothing. It must not run away from the other.
    let program = "{quick: filter (id < 0) | take(1), slow: @(iota | sum) | takewhile (id > 0)}";
    let mut child = folder
        .command(
            "run",
            program,
            "--from fp --write quick=a.txt --write slow=b.txt",
        )
        .spawn()
        .unwrap();
    let lines = "90\n".repeat(100_000) + "0\n-1\n";
    let mut input = child.stdin.take().unwrap();
    input.write_all(lines.as_bytes()).unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(
        (folder.read("a.txt"), folder.read("b.txt").len()),
        ("-1\n".into(), 500_000)
    );
}

#[cfg(unix)]
#[test]
fn two_live_pipes_are_each_answered() {
    use std::io::{BufRead, BufReader, Write};
    let folder = Folder::new();
    let path = |name| folder.0.path().join(name);
    assert!(
        Command::new("mkfifo")
            .args([path("in"), path("out")])
            .status()
            .unwrap()
            .success()
    );
    let options = "--from fp --with other=in --write a=- --write b=out";
    let mut child = folder
        .command("run", "{a: scan add, b: other | @neg}", options)
        .spawn()
        .unwrap();
    let mut answers: [Box<dyn BufRead>; 2] = [
        Box::new(BufReader::new(child.stdout.take().unwrap())),
        Box::new(BufReader::new(fs::File::open(path("out")).unwrap())),
    ];
    let mut questions: [Box<dyn Write>; 2] = [
        Box::new(child.stdin.take().unwrap()),
        Box::new(fs::File::create(path("in")).unwrap()),
    ];
    for (pipe, question, expected) in [
        (1, 5, "-5\n"),
        (1, 6, "-6\n"),
        (0, 1, "1\n"),
        (0, 2, "3\n"),
        (1, 7, "-7\n"),
    ] {
        writeln!(questions[pipe], "{question}").unwrap();
        let mut answer = String::new();
        answers[pipe].read_line(&mut answer).unwrap();
        assert_eq!(answer, expected);
    }
    drop(questions);
    assert!(child.wait().unwrap().success());
}

#[test]
fn rows_that_a_pipeline_prints_are_the_usual_ones() {
    let folder = Folder::new();
    let cells = [
        "1",
        "2.50",
        "",
        "a b",
        "\"x,y\"",
        "\"\"\"q\"",
        "007",
        "=1",
        "\"a\tb\"",
        "1e3",
        "123456789012345678901234567890",
    ];
    let mut random = fastrand::Rng::with_seed(3);
    for plain in [4, cells.len()] {
        let mut row = |_| [(); 3].map(|()| cells[random.usize(..plain)]).join(",") + "\n";
        folder.write(
            "t.csv",
            &("a,b,c\n".to_owned() + &String::from_iter((0..40_000).map(&mut row))),
        );
        for (program, to) in [
            ("id", "csv"),
            ("id", "tsv"),
            ("id", "jsonl"),
            ("@{a: $a}", "csv --guard-formulas"),
            ("@$b", "lines"),
            ("@$b", "jsonl"),
        ] {
            let [quick, usual] = ["", "--no-laws"].map(|way| {
                folder
                    .run(program, &format!("t.csv --to {to} {way}"))
                    .success()
            });
            assert!(quick == usual, "{program} to {to}");
        }
    }
}

#[test]
fn every_file_after_the_program_is_an_input() {
    let folder = Folder::new();
    for (name, text) in [
        ("more.csv", "item,n\npear,10\n"),
        ("total.fp", "def total = @$n | sum  total"),
        ("a.fp", "{n: 1}\n"),
        ("b.txt", "{n: 2}\n"),
    ] {
        folder.write(name, text);
    }
    for (program, files, expected) in [
        ("@$n", "more.csv sales.csv more.csv", "10\n3\n1\n2\n10\n"),
        ("total", "total.fp sales.csv more.csv", "16\n"),
        ("@$n", "a.fp b.txt --input more.csv", "1\n2\n10\n"),
    ] {
        assert_eq!(folder.run(program, files).success(), expected);
    }
    assert_eq!(
        folder.fpnet("run total.fp sales.csv more.csv").success(),
        "16\n"
    );
    folder
        .fpnet("compare -e length sales.csv more.csv")
        .success();
    let drawn = folder.fpnet("graph -e @$n sales.csv none.csv --profile");
    assert!(drawn.failure(2).contains("none.csv"));
    if cfg!(unix) {
        let mut run = folder.command("run", "@$n | sum", "/dev/stdin more.csv");
        assert_eq!(finish(&mut run, "{n: 5}\n").success(), "15\n");
    }
}

#[test]
fn an_ending_of_a_format_that_is_not_written_is_refused_by_name() {
    let folder = Folder::new();
    for (options, named) in [
        ("--write a=x.avro", "Avro"),
        ("--write a=x.XLSX --to csv", "Excel"),
        ("--write a=x.csv.gz", "compressed"),
        ("--write a=x.yaml", "YAML"),
        ("--stats x.zip", "ZIP"),
    ] {
        let errors = folder.run("{a: iota} : 2", options).failure(2);
        assert!(errors.contains(named), "{errors}");
    }
    assert!(
        folder
            .fpnet("graph -e id -o x.png")
            .failure(2)
            .contains("PNG")
    );
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 2);
    folder
        .run("{a: id} : 'k: 1'", "--write a=x.yaml --to lines")
        .success();
    assert_eq!(folder.read("x.yaml"), "k: 1\n");
}

#[test]
fn a_header_is_made_from_the_same_rows_in_every_way() {
    let folder = Folder::new();
    let rows = |count| "{\"a\":1234567}\n".repeat(count);
    let odd = "{\"b\":2,\"a\":1}\n";
    // Each row counts for 9 bytes of the sample, so 7,282 of them fill it.
    folder.write("early.jsonl", &(rows(7281) + odd + &rows(30_000)));
    folder.write("late.jsonl", &(rows(7282) + odd));
    folder.write("last.jsonl", &(rows(40_000) + odd));
    folder.write("towns.csv", "item,town\nplum,Ayr\n");
    for way in WAYS.into_iter().chain(["--threads 1", "--threads 3"]) {
        let run = |program, options| folder.run(program, &format!("{options} --to csv {way}"));
        let table = |before, after| {
            let rows = |count| "1234567,\n".repeat(count);
            format!("a,b\n{}1,2\n{}", rows(before), rows(after))
        };
        assert!(
            run("id", "early.jsonl").success() == table(7281, 30_000),
            "{way}"
        );
        let errors = run("id", "late.jsonl").failure(1);
        assert!(
            errors.contains("row 7283") && errors.contains("--all-fields"),
            "{errors}"
        );
        assert!(
            run("id", "last.jsonl --all-fields").success() == table(40_000, 0),
            "{way}"
        );
        let join = "{j: [id, t] | leftjoinby $item $item | @update}";
        run(join, "sales.csv --with t=towns.csv --write j=j.csv").success();
        assert_eq!(
            folder.read("j.csv"),
            "item,n,town\nfig,3,\nplum,1,Ayr\nfig,2,\n"
        );
    }
    folder.run("id", "sales.csv --all-fields").failure(2);
}

#[test]
fn json_is_indented() {
    let expected = "[\n  {\n    \"a\": [],\n    \"b\": [\n      1\n    ]\n  },\n  {}\n]\n";
    assert_eq!(
        Folder::new()
            .run("id : <{a: <>, b: <1>}, {}>", "--pretty")
            .success(),
        expected
    );
    Folder::new().run("id : 1", "--pretty --to csv").failure(2);
}
