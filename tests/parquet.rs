//! Parquet. `parquet/make.py` has written the files beside it with pyarrow, DuckDB and Polars.
#![cfg(feature = "parquet")]

mod common;

use std::fs;
use std::io::Write;

use common::folder::Folder;
use common::{command, fpnet};

fn sample(name: &str) -> String {
    format!(
        "{}/tests/parquet/{name}.parquet",
        env!("CARGO_MANIFEST_DIR")
    )
}

/// The rows of each file of orders, as JSON Lines.
fn orders() -> String {
    let row = |n: usize| {
        let kind = format!("\"{}\"", ["fig", "plum", "é", ""][n % 4]);
        let [kind, price] = [(11, kind), (7, format!("{n}.5"))].map(|(gap, own)| {
            if n.is_multiple_of(gap) {
                "null".into()
            } else {
                own
            }
        });
        let (paid, tags, day) = (n.is_multiple_of(3), ["", "0", "0,1"][n % 3], 1 + n / 10);
        format!(
            "{{\"id\":{n},\"kind\":{kind},\"price\":{price},\"paid\":{paid},\"tags\":[{tags}],\"day\":\"2024-01-{day:02}\"}}\n"
        )
    };
    (0..300).map(row).collect()
}

fn as_jsonl(path: &str) -> String {
    fpnet(&["run", "-e", "id", path, "--to", "jsonl"]).success()
}

#[test]
fn every_writer_compression_and_encoding_gives_the_same_rows() {
    for name in [
        "none",
        "snappy",
        "gzip",
        "brotli",
        "lz4",
        "zstd",
        "version-2",
        "duckdb",
        "polars",
    ] {
        assert_eq!(
            as_jsonl(&sample(&format!("orders-{name}"))),
            orders(),
            "{name}"
        );
    }
}

#[test]
fn each_type_keeps_its_digits_and_its_precision() {
    let run = fpnet(&["run", "-e", "id", &sample("types"), "--to", "jsonl"]);
    assert!(run.errors.contains("`nan` has NaN"), "{}", run.errors);
    let expected = [
        r#"{"u8":200,"u32":4000000000,"u64":18446744073709551615,"i16":-3,"f16":-1.5,"f32":0.1,"nan":null,"#,
        r#""cents":-0.50,"long":12345678901234567890.123456789,"whole":100000000000000000000000000000000000000000000000000,"#,
        r#""time":"12:30:05.250","local":"2024-03-01T12:30:05.250","utc":"1970-01-01T00:00:01.000000001Z","#,
        r#""bytes":"a\\xFF","uuid":"00000000-0000-0000-0000-0000000000ff","map":{"1":"a","2":null},"#,
        r#""nested":{"rows":[[1,null],null,[]],"at":{"x":true}},"nothing":null}"#,
    ];
    let output = run.success();
    let (values, nulls) = output.split_once('\n').unwrap();
    assert_eq!(values, expected.concat());
    assert_eq!(nulls.matches(":null").count(), 18);
    let times = "{\"at\":\"9999-12-31T23:59:59.999999\"}\n{\"at\":\"0001-01-01T00:00:00\"}\n";
    assert_eq!(as_jsonl(&sample("int96")), times);
    let span = "{\"span\":{\"months\":14,\"days\":3,\"milliseconds\":2000}}\n";
    assert_eq!(as_jsonl(&sample("interval")), span);
}

/// A folder with the orders as JSON Lines, and in three row groups.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("o.jsonl", &orders());
    fs::copy(sample("orders-none"), folder.path("o.parquet")).unwrap();
    folder
}

#[test]
fn programs_give_what_they_give_on_the_same_rows_as_text() {
    let (folder, mut random) = (folder(), fastrand::Rng::with_seed(1));
    let mut comparison = || {
        let field = ["$id", "$price", "$kind", "$day", "$paid", "$tags"][random.usize(..6)];
        let constants = [
            "0",
            "99",
            "100",
            "199.5",
            "299",
            "'fig'",
            "'é'",
            "'2024-01-11'",
            "'2024-02'",
        ];
        let constant = constants[random.usize(..constants.len())];
        let operator = ["<", "<=", "==", "!=", ">=", ">"][random.usize(..6)];
        match random.u8(..4) {
            0 => format!("({constant} {operator} {field})"),
            1 => format!("(not . ({field} {operator} {constant}))"),
            _ => format!("({field} {operator} {constant})"),
        }
    };
    let mut programs = Vec::from_iter((0..60).map(|index| match index % 3 {
        0 => format!("filter ({} && {}) | @$id", comparison(), comparison()),
        1 => format!("filter ({} || {}) | @$id", comparison(), comparison()),
        _ => format!("filter {} | filter {} | @$id", comparison(), comparison()),
    }));
    programs.extend(
        [
            "summarize $kind {n: length, p: @$price | sum}",
            "countby [$kind, $paid]",
            "filter ($id > 9) | distinctby ($kind | text | upper) | @[$kind, $kind == $kind, $kind | text | split('i')]",
            "[id, id] | joinby $kind $kind | length",
            "sortby $kind | @$tags | concat",
            "@($kind | size)",
            "@$Kind",
        ]
        .map(String::from),
    );
    for program in programs {
        let [text, own] = ["o.jsonl", "o.parquet"].map(|file| folder.run(&program, file));
        assert_eq!(
            (own.status, own.output),
            (text.status, text.output),
            "{program}"
        );
    }
}

#[test]
fn what_is_not_needed_is_not_decoded() {
    let folder = folder();
    let mut bytes = fs::read(folder.path("o.parquet")).unwrap();
    // The first column of the first row group.
    bytes[60] ^= 1;
    fs::write(folder.path("o.parquet"), bytes).unwrap();
    assert_eq!(folder.run("length", "o.parquet").success(), "300\n");
    assert_eq!(
        folder.run("filter $paid | length", "o.parquet").success(),
        "100\n"
    );
    let late = "def late = ($day >= '2024-01-30' && $id != 3)  filter late | @$id | sum";
    assert_eq!(folder.run(late, "o.parquet").success(), "2945\n");
    let errors = folder.run("@$id | sum", "o.parquet").failure(1);
    assert!(
        errors.contains("o.parquet: the Parquet file is damaged"),
        "{errors}"
    );
}

#[test]
fn a_cut_or_damaged_file_is_an_error_and_never_a_panic() {
    let (folder, mut random) = (folder(), fastrand::Rng::with_seed(2));
    let whole = fs::read(sample("orders-duckdb")).unwrap();
    let read = |bytes: &[u8]| {
        fs::write(folder.path("x.parquet"), bytes).unwrap();
        folder.run("id", "x.parquet")
    };
    assert!(
        read(&whole[..whole.len() - 1])
            .failure(1)
            .contains("cut short")
    );
    assert!(read(b"a,b\n1,2\n").failure(1).contains("no Parquet file"));
    assert!(
        read(b"PARE\x15\0\0\0\0\0\0\0PARE")
            .failure(1)
            .contains("encrypted")
    );
    for _ in 0..100 {
        let mut bytes = whole.clone();
        for _ in 0..3 {
            bytes[random.usize(..whole.len())] = random.u8(..);
        }
        let run = read(&bytes);
        assert!(
            matches!(run.status, Some(0 | 1)) && !run.errors.contains("panicked"),
            "{}",
            run.errors
        );
    }
}

#[test]
fn it_is_read_wherever_another_format_is() {
    let folder = folder();
    let mut child = command(&["run", "-e", "@$id | sum"]).spawn().unwrap();
    let bytes = fs::read(folder.path("o.parquet")).unwrap();
    child.stdin.take().unwrap().write_all(&bytes).unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"44850\n");
    fs::write(folder.path("unnamed"), bytes).unwrap();
    assert_eq!(
        folder.run("length", "unnamed o.parquet o.jsonl").success(),
        "900\n"
    );
    let join = "[id, other] | joinby $id $id | countby ($2$kind) | length";
    for way in ["--mode lazy", "--no-fuse", "--processes 2"] {
        let options = format!("o.parquet --with other=o.parquet {way}");
        assert_eq!(folder.run(join, &options).success(), "5\n");
    }
    assert!(
        folder
            .run("drop(120) | @($day + 1)", "o.parquet")
            .failure(1)
            .contains("o.parquet: row 121, field `day`")
    );
    assert!(
        folder
            .run("id", "o.parquet --follow")
            .failure(1)
            .contains("cannot be followed")
    );
    let (source, copy) = (
        fpnet::Source::path(folder.path("o.parquet")),
        folder.path("copy"),
    );
    let sink = fpnet::Sink::path(&copy).format(fpnet::Format::Parquet);
    fpnet::Program::compile("id")
        .unwrap()
        .run_into(source, sink)
        .wait()
        .unwrap();
    assert_eq!(as_jsonl(copy.to_str().unwrap()), orders());
}

#[test]
fn what_is_written_reads_back() {
    let folder = Folder::new();
    for (rows, expected) in [
        (
            "<{a:1,b:<>},{a:2.5,c:{x:T}},{a:'',b:<<1>,<>>}>",
            "<{a:1.0,b:<>,c:null},{a:2.5,b:null,c:{x:T}},{a:null,b:<<1>,<>>,c:null}>",
        ),
        (
            "<1,100000000000000000000>",
            "<{value:1},{value:100000000000000000000}>",
        ),
        ("<<'a',1>,<'b'>>", "<{'1':'a','2':1},{'1':'b','2':null}>"),
        ("<{a:1},{a:'x'}>", "<{a:'1'},{a:'x'}>"),
        ("{a:{}}", "<{a:null}>"),
        ("<>", "<>"),
    ] {
        folder
            .run(&format!("id : {rows}"), "-o x.parquet")
            .success();
        assert_eq!(
            folder.run("id", "x.parquet --to fp").success().trim(),
            expected
        );
    }
}

#[test]
fn a_late_value_that_does_not_fit_leaves_no_whole_file() {
    let folder = Folder::new();
    let program = "iota | @{n: (id > 100000 -> const(0.5) ; id)} : 100001";
    let errors = folder.run(program, "-o x.parquet").failure(1);
    for part in ["row 100001", "`n`", "--all-fields"] {
        assert!(errors.contains(part), "{errors}");
    }
    assert!(
        folder
            .run("length", "x.parquet")
            .failure(1)
            .contains("no footer")
    );
    folder.run(program, "-o x.parquet --all-fields").success();
    assert_eq!(
        folder.run("@$n | [$1, $r1]", "x.parquet").success(),
        "1.0\n0.5\n"
    );
    // One that fails before its first row group keeps the old file, and one whose other output fails is not whole either.
    folder.run("@(1 / id) : <1,0>", "-o x.parquet").failure(1);
    assert_eq!(folder.run("length", "x.parquet").success(), "100001\n");
    let both = "{a: take(1), b: @(1 / ($n - 2))}";
    folder
        .run(both, "sales.csv --write a=a.parquet --write b=b.lines")
        .failure(1);
    assert_ne!(folder.run("length", "a.parquet").status, Some(0));
}
