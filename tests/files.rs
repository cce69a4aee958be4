//! Files as people save them give the same result as clean ones, or a message that names the cause.

mod common;

use std::io::{BufRead, BufReader, Read, Write};

use common::folder::Folder;
use common::{Finished, command, finish, fpnet, fpnet_reading};
use flate2::write::GzEncoder;

const CLEAN: &str = "item,price\ncafé,1.5\nrye,2\n";

/// Runs `fpnet` in a directory that holds `files`.
fn among(files: &[(&str, &[u8])], arguments: &[&str]) -> Finished {
    let directory = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(directory.path().join(name), bytes).unwrap();
    }
    finish(command(arguments).current_dir(directory.path()), "")
}

fn on_csv(program: &str, input: &str, options: &[&str]) -> Finished {
    fpnet_reading(
        &[&["run", "--from", "csv", "-e", program], options].concat(),
        input,
    )
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

#[test]
fn every_way_of_saving_gives_the_same_records() {
    let utf16 = |mark, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{CLEAN}")
            .encode_utf16()
            .flat_map(bytes)
            .collect()
    };
    let bzip2 = bzip2::read::BzEncoder::new(CLEAN.as_bytes(), bzip2::Compression::fast());
    let bzip2 = BufReader::new(bzip2).bytes().map(Result::unwrap).collect();
    let files: [(&str, Vec<u8>, &str); _] = [
        ("a.csv.bz2", bzip2, ""),
        (
            "a.csv.xz",
            liblzma::encode_all(CLEAN.as_bytes(), 0).unwrap(),
            "",
        ),
        ("a.csv", format!("\u{feff}{CLEAN}").into(), ""),
        ("a.csv", utf16("\u{feff}", u16::to_le_bytes), ""),
        ("a.csv", utf16("\u{feff}", u16::to_be_bytes), ""),
        ("a.csv", utf16("", u16::to_le_bytes), ""),
        (
            "a.csv",
            b"item,price\ncaf\xE9,1.5\nrye,2".into(),
            "line 2: byte 0xE9",
        ),
        ("a.csv", CLEAN.replace('\n', "\r").into(), ""),
        (
            "a.csv",
            CLEAN.replace('\n', "\r\n,\r\n").into(),
            "3 empty rows",
        ),
        (
            "a.csv.gz",
            [gzip(CLEAN.as_bytes()), vec![0; 40_000]].concat(),
            "",
        ),
        (
            "a.csv.zst",
            [
                b"P*M\x18\x01\0\0\0x".into(),
                zstd(&CLEAN.as_bytes()[..15]),
                zstd(&CLEAN.as_bytes()[15..]),
            ]
            .concat(),
            "",
        ),
        ("a.txt", CLEAN.into(), ""),
        (
            "a.csv",
            format!("Price list,\n\n{CLEAN}").into(),
            "line 1: this is taken for a title",
        ),
        (
            "a.csv",
            "sep=;\nITEM; Price \ncafé;1,5\nrye; 2\n".into(),
            "",
        ),
        (
            "a.csv.gz",
            [gzip(&CLEAN.as_bytes()[..15]), gzip(&CLEAN.as_bytes()[15..])].concat(),
            "",
        ),
        (
            "a.jsonl",
            "{\n\"item\": \"café\",\n\"Price\": 1.5\n}{\"item\": \"rye\",\n\"price\": 2}".into(),
            "",
        ),
    ];
    for (name, bytes, warning) in files {
        let finished = among(
            &[(name, &bytes)],
            &["run", "-e", "@[$item, $price]", "-i", name, "--to", "json"],
        );
        assert!(
            finished.errors.contains(warning) && finished.errors.is_empty() == warning.is_empty(),
            "{finished:?}"
        );
        assert_eq!(finished.success(), "[[\"café\",1.5],[\"rye\",2]]\n");
    }
}

#[test]
fn options_settle_what_is_ambiguous() {
    let polish = among(
        &[("a.csv", b"a\n\xB3\n")],
        &["run", "-e", "@$a", "-i", "a.csv", "--encoding", "cp1250"],
    );
    assert_eq!(
        (polish.errors.as_str(), polish.output.as_str()),
        ("", "ł\n")
    );
    let thousand = "a;b\n1.234;0\n";
    assert!(
        on_csv("sum . @$a", thousand, &[])
            .failure(1)
            .contains("--decimal point")
    );
    assert_eq!(
        on_csv("@$a", thousand, &["--decimal=comma", "--to=json"]).success(),
        "[1234]\n"
    );
    assert_eq!(
        on_csv("@$a", thousand, &["--decimal=point", "--to=json"]).success(),
        "[1.234]\n"
    );
    assert_eq!(
        on_csv(
            "@$b",
            "x,y\nz\na:b\n1:2\n",
            &["--header-line=3", "--separator=:"]
        )
        .success(),
        "2\n"
    );
}

#[test]
fn an_exact_name_wins_and_an_ambiguous_one_is_refused() {
    let table = " Price ,PRICE,Unit Cost\n1,2,3\n";
    assert_eq!(
        on_csv("@[$PRICE, $unit_cost]", table, &[]).success(),
        "<2,3>\n"
    );
    assert!(
        on_csv("@$price", table, &[])
            .failure(1)
            .contains("` Price ` or `PRICE`")
    );
    assert_eq!(on_csv("id", table, &["--to=csv"]).success(), table);
}

#[test]
fn several_inputs_each_have_their_own_header() {
    let files: [(_, &[u8]); _] = [
        ("a.csv", b"n,m\n1,0"),
        ("b.csv", b"m;n\n0;2\n"),
        ("c.json", b"{\"n\": 3} }"),
    ];
    assert_eq!(
        among(
            &files,
            &["run", "-e", "@$n", "-i", "a.csv", "b.csv", "-i", "a.csv"]
        )
        .success(),
        "1\n2\n1\n"
    );
    let broken = among(&files, &["run", "-e", "@$n", "-i", "c.json", "a.csv"]);
    assert_eq!(broken.output, "3\n");
    assert!(broken.failure(1).contains("c.json: line 1"));
    assert!(
        among(&files, &["run", "-e", "@$n", "-i", "a.csv", "absent.csv"])
            .failure(2)
            .contains("absent.csv")
    );
}

#[test]
fn an_input_that_is_never_read_is_a_usage_error() {
    for command in ["run", "compare"] {
        assert!(
            fpnet(&[command, "-e", "id : 1", "-i", "networks/weather.csv"])
                .failure(2)
                .contains("reads no input")
        );
    }
}

#[test]
fn what_cannot_be_unpacked_is_an_error_that_says_why() {
    let (gzip, zstd) = (gzip(CLEAN.as_bytes()), zstd(CLEAN.as_bytes()));
    let files: [(&[u8], _); _] = [
        (&gzip[..gzip.len() - 9], "a.csv"),
        (&[&gzip, &b"\0\0more"[..]].concat(), "a.csv"),
        (&zstd[..zstd.len() - 9], "zstd"),
        (b"\xFD7zXZ\0\0\x04", "xz"),
        (b"BZh91AY&SY\x01", "bzip2"),
    ];
    for (bytes, cause) in files {
        let errors = among(&[("a.csv", bytes)], &["run", "-e", "id", "-i", "a.csv"]).failure(1);
        assert!(errors.contains(cause), "{errors}");
    }
}

#[test]
fn binary_input_is_refused_however_it_is_given() {
    let mut tar = [b"a.csv", &[0; 252][..], b"ustar"].concat();
    tar.resize(2048, 0);
    let files: [(_, &[u8]); _] = [("a.tar.gz", &gzip(&tar))];
    for arguments in [
        &["-e", "length", "-i", "a.tar.gz"][..],
        &["-e", "length . a : 0", "--with", "a=a.tar.gz"],
        #[cfg(feature = "cluster")]
        &["-e", "countby id", "-i", "a.tar.gz", "--processes", "2"],
    ] {
        let errors = among(&files, &[&["run"], arguments].concat()).failure(1);
        assert!(errors.contains("a.tar.gz: it is a tar archive"), "{errors}");
    }
    let piped = fpnet_reading(&["run", "-e", "length"], str::from_utf8(&tar).unwrap());
    assert!(piped.failure(1).contains("it is a tar archive"));
}

#[test]
fn a_header_far_into_a_file_is_noticed_by_threads_and_workers() {
    let table = format!("k,n\n{}", "a longer key,1\n".repeat(50_000)).repeat(2);
    for options in [
        ["--mode", "lazy"],
        ["--threads", "3"],
        #[cfg(feature = "cluster")]
        ["--processes", "2"],
    ] {
        let run = ["run", "-e", "countby $k | length", "-i", "a.csv"];
        let finished = among(
            &[("a.csv", table.as_bytes())],
            &[&run[..], &options].concat(),
        );
        let warning = "line 50002: this row repeats the header";
        assert!(finished.errors.contains(warning), "{finished:?}");
        assert_eq!(finished.success(), "2\n");
    }
}

#[test]
fn a_data_file_in_the_programs_place_is_the_input() {
    let files: [(_, &[u8]); _] = [
        ("a.csv", b"n\n1\n2\n"),
        ("a.log", b"{\"n\": 3}\n"),
        ("program.txt", b"# the total\ndef total = sum . @$n"),
    ];
    let run = |arguments: &[&str]| among(&files, &[&["run"], arguments].concat());
    assert_eq!(
        run(&["-e", "@$n", "a.csv", "-i", "a.log"]).success(),
        "1\n2\n3\n"
    );
    assert_eq!(run(&["-e", "@$n", "a.log"]).success(), "3\n");
    assert_eq!(
        run(&["program.txt", "-e", "total", "-i", "a.csv"]).success(),
        "3\n"
    );
    assert!(run(&["a.csv"]).failure(2).contains("give one with -e"));
}

#[test]
fn a_table_with_no_rows_keeps_its_header() {
    for (program, header) in [
        ("id", "a,b\n"),
        ("sortby $a . filter (bu eq 0 . $b)", "a,b\n"),
        ("def row = {x: $a, y: $b}  @row . tl", "x,y\n"),
        ("@(bu without 'a' . update . [id, {c: $a}]) . tl", "b,c\n"),
        ("@$a . tl", ""),
    ] {
        let input = if program == "id" {
            "a,b\n"
        } else {
            "a,b\n1,2\n"
        };
        assert_eq!(
            on_csv(program, input, &["--to=csv"]).success(),
            header,
            "{program}"
        );
    }
}

#[test]
fn skipped_rows_are_counted_even_if_the_program_ends_first() {
    let input = format!("a,b\n,\n{}", "1,2\n".repeat(500_000));
    let finished = on_csv("$a . $1", &input, &[]);
    assert!(
        finished.errors.contains("line 2: 1 empty row"),
        "{finished:?}"
    );
}

#[test]
fn a_guess_does_not_hold_back_a_slow_pipe() {
    for (options, rows) in [
        (&["--from=csv"][..], ["a\nx\n", "y\n"]),
        (&["--from=tsv"], ["n\ta\n\"1\tx\n", "\"2\ty\n"]),
        (&[], ["n,a\n1,x\n", "2,y\n"]),
    ] {
        let mut child = command(&[&["run", "-e", "@$a"], options].concat())
            .spawn()
            .unwrap();
        let (mut input, mut output) = (
            child.stdin.take().unwrap(),
            BufReader::new(child.stdout.take().unwrap()).lines(),
        );
        for (row, answer) in rows.into_iter().zip(["x", "y"]) {
            input.write_all(row.as_bytes()).unwrap();
            assert_eq!(output.next().unwrap().unwrap(), answer);
        }
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_record_past_the_limit_is_refused() {
    let errors = on_csv(
        "id",
        &format!("a,b\n1,2\n3,\"{}", "x".repeat(2 << 20)),
        &["--max-record=1"],
    )
    .failure(1);
    assert!(
        errors.contains("line 3: a record is over the limit of 1 MiB"),
        "{errors}"
    );
}

#[test]
fn formulas_are_guarded_on_request() {
    let table = "=a,b\n@x,-1.50\n-2+3,y=z\n";
    assert_eq!(on_csv("id", table, &["--to=csv"]).success(), table);
    let guarded = on_csv("id", table, &["--to=csv", "--guard-formulas"]).success();
    assert_eq!(guarded, "\"'=a\",b\n\"'@x\",-1.50\n\"'-2+3\",y=z\n");
    assert!(
        on_csv("id", table, &["--guard-formulas"])
            .failure(2)
            .contains("--to csv")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn readers_of_a_long_table_keep_only_their_state() {
    let rows = (0..300_000)
        .map(|number| format!("k{},{number},a text that no program reads\n", number % 7));
    let table = String::from("k,x,note\n") + &String::from_iter(rows);
    for (program, expected) in [
        ("[length, sum . @$x, $x . $1]", "300000\n44999850000\n0\n"),
        (
            "[foldl (max . reverse) . @$x, length . bu take 2]",
            "299999\n2\n",
        ),
        ("/max . @(sum . @$x . $2) . groupby $k", "6428678571\n"),
        (
            "$1 . @(bu (fold (succ . $1)) 0 . $2) . sortby $1 . groupby id . @{k: $k}",
            "42858\n",
        ),
        ("@(size . $note) . bu take 1 . reverse . sortby $x", "28\n"),
    ] {
        for option in [
            "--mode=demand",
            "--mode=data",
            "--mode=lazy",
            "--stats=/dev/null",
        ] {
            let ended = on_csv(program, &table, &["--max-memory", "40", option]);
            assert_eq!(ended.success(), expected, "{program} with {option}");
        }
    }
}

#[test]
fn texts_that_processes_have_kept_or_made_are_written_in_every_format() {
    let input = "item,price\nrye,1\ncafé,2.50\nrye,3\noats,4\n";
    for program in [
        "summarize $item {total: @$price | sum}",
        "sortby $item",
        "@{item: $item | upper}",
        "@($item | upper) | sort",
    ] {
        for format in ["csv", "tsv", "lines", "jsonl"] {
            let written = |mode| on_csv(program, input, &["--to", format, "--mode", mode]);
            let (found, expected) = (written("demand"), written("lazy"));
            assert_eq!(
                (found.output, found.errors),
                (expected.output, expected.errors),
                "{program} as {format}"
            );
        }
    }
}

#[test]
fn a_file_whose_definitions_all_have_names_is_no_data() {
    let folder = Folder::new();
    folder.write("s.csv", "n\n7\n");
    for definition in ["def f {n} = n", "def f row = row$n", "def f {n, m} = n"] {
        folder.write("c.fp", definition);
        assert_eq!(folder.fpnet("run c.fp -e @f s.csv").success(), "7\n");
    }
}
