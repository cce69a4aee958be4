//! Files as people save them give the same result as clean ones, or a message that names the cause.

mod common;

use std::io::Write;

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

#[test]
fn every_way_of_saving_gives_the_same_records() {
    let utf16 = |mark, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{CLEAN}")
            .encode_utf16()
            .flat_map(bytes)
            .collect()
    };
    let files: [(&str, Vec<u8>, &str); _] = [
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
        ("a.csv", CLEAN.replace('\n', "\r\n,\r\n").into(), ""),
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
        on_csv("@$a", thousand, &[])
            .failure(1)
            .contains("line 2: the point in 1.234")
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
fn a_truncated_archive_is_an_error() {
    let packed = gzip(CLEAN.as_bytes());
    let finished = among(
        &[("a.csv.gz", &packed[..packed.len() - 9])],
        &["run", "-e", "id", "-i", "a.csv.gz"],
    );
    assert!(finished.failure(1).contains("a.csv.gz"));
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
