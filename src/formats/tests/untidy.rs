//! What is mended or passed over in an untidy input, and that none of it happens in silence.

use super::Format::{Csv, Fp, Json, Jsonl, Lines, Tsv};
use super::*;
use crate::formats::Decimal;

/// Checks the records, and the line that each warning names.
#[track_caller]
fn check(options: ReadOptions, input: impl AsRef<[u8]>, expected: &str, lines: &[usize]) {
    let outcome = with_warnings(input, options);
    let line_of = |warning: &str| -> Option<usize> {
        warning
            .strip_prefix("in: line ")?
            .split(':')
            .next()?
            .parse()
            .ok()
    };
    let named = Vec::from_iter(outcome.lines().skip(1).filter_map(line_of));
    assert_eq!(
        (outcome.lines().next(), &named[..]),
        (Some(expected), lines),
        "{outcome}"
    );
}

#[test]
fn empty_rows_are_counted_or_kept() {
    let table = "a,b\n,\n1,2\n\n , \n,,\n";
    assert_eq!(
        with_warnings(table, ReadOptions::new(Csv)),
        "<{a:1,b:2}>\nin: line 2: 3 empty rows are skipped, of which this is the first (see --keep-empty-rows)"
    );
    let keeping = || options(Csv, |own| own.keeps_empty_rows = true);
    check(keeping(), "a,b\n,\n1,2\n\n", "<{a:'',b:''},{a:1,b:2}>", &[]);
    check(keeping(), "a\n\n1\n", "<{a:''},{a:1}>", &[]);
    check(ReadOptions::new(Csv), "a\n\n1\n", "<{a:1}>", &[2]);
}

#[test]
fn a_header_may_be_data() {
    check(ReadOptions::new(Csv), "x,2\ny,4\n", "<{x:'y','2':4}>", &[1]);
    check(
        ReadOptions::new(Csv),
        "land,2024\ny,4\n",
        "<{land:'y','2024':4}>",
        &[],
    );
    let headless = options(Csv, |own| {
        (own.has_header, own.text_fields) = (false, vec!["2".into()])
    });
    check(headless, "1;2\n3;4\n5\n", "<<1,'2'>,<3,'4'>,<5>>", &[]);
}

#[test]
fn a_header_that_comes_again_gets_one_warning() {
    for (format, header, row, again) in [
        (Csv, "k,n", "a,1", "k,n"),
        (Csv, "\u{feff}k,n", "a,1", "\u{feff}k,n"),
        (Csv, "k,n", "a,1", "\u{feff}\"k\",\"n\"\r"),
        (Csv, "k,n", "a,1", "\u{feff}x,y"),
        (Csv, "customer_id,n", "customer_id,1", "N,Customer_ID"),
        (Csv, "\"a \"\"b\"\"\";n", "a;1", "\"a \"\"b\"\"\";n"),
        (Csv, "k, n", "a, 1", "k, n"),
        (Csv, ",k", "0,a", ",k"),
        (Csv, "n,eight_ch", "1,a", "eight_ch,n"),
        (Csv, "customer_id,n", "customer_17,1", "customer_id,n"),
        (Csv, "k", "kk", "k\r"),
        (Tsv, "k\tn", "n\t1", "k\tn"),
    ] {
        let input = format!("{header}\n{row}\n{again}\n{row}\n{again}");
        for fields in [None, Some(vec![])] {
            let outcome = with_warnings(&input, options(format, |own| own.fields = fields));
            let lines = Vec::from_iter(outcome.lines());
            assert_eq!(
                (lines[0].matches('{').count(), lines.len()),
                (4, 2),
                "{outcome}"
            );
            assert!(lines[1].starts_with("in: line 3: ") && lines[1].contains("header"));
        }
    }
    check(
        ReadOptions::new(Csv),
        "a,a\na,a\n",
        "<{a:'a',a_2:'a'}>",
        &[1, 2],
    );
    check(ReadOptions::new(Csv), "a,b\na,a\n", "<{a:'a',b:'a'}>", &[]);
}

#[test]
fn a_likely_misreading_gets_a_warning() {
    for (format, input, warning) in [
        (Tsv, "a;b\n1;2\n", "--separator ';' would give 2"),
        (Tsv, "a\nx, y\n", ""),
        (
            Csv,
            "k,x\n,kg\na,1\nb,2\n",
            "line 2: this row looks like units",
        ),
        (Csv, "k,x\nc,n/a\na,1\nb,2\n", ""),
        (
            Tsv,
            "a\tb\n2,25\t3\n1\t1.200\n",
            "line 3: 1.200 is read with a decimal point",
        ),
        (Tsv, "a\tb\n2.25\t1.200\n", ""),
        (Jsonl, "[\n{\"a\": 1},\n{\"a\": 2}\n]\n", "--from json"),
        (Jsonl, "[{\"a\": 1}]", "--from json"),
        (Jsonl, "[{\"a\": 1}]\n[{\"a\": 2}]\n", ""),
    ] {
        let outcome = with_warnings(input, ReadOptions::new(format));
        let warnings = usize::from(!warning.is_empty());
        assert!(
            outcome.contains(warning) && outcome.lines().count() == 1 + warnings,
            "{outcome}"
        );
    }
}

#[test]
fn a_number_beyond_the_floats_is_a_text_if_it_is_read_at_all() {
    for (format, input) in [
        (Jsonl, "{\"a\":1,\"b\":2}\n{\"a\":3,\"b\":-1e400}\n"),
        (Json, "[{\"a\":1,\"b\":2},\n{\"a\":3,\"b\":-1e400}]"),
    ] {
        check(
            ReadOptions::new(format),
            input,
            "<{a:1,b:2},{a:3,b:'-1e400'}>",
            &[2],
        );
        let selecting = options(format, |own| own.fields = Some(vec!["a".into()]));
        check(selecting, input, "<{a:1},{a:3}>", &[]);
    }
    assert_eq!(
        Value::from_json("[1e400]").unwrap().to_string(),
        "<'1e400'>"
    );
}

#[test]
fn a_total_below_the_rows_gets_a_warning() {
    let outcome = |table| with_warnings(table, ReadOptions::new(Csv));
    assert!(
        outcome("a,b\nx,1\nTotal,1\n\n")
            .contains("{a:'Total',b:1}>\nin: the last row looks like a total")
    );
    assert_eq!(outcome("total,b\nTotal,1\nx,1\n").lines().count(), 1);
}

#[test]
fn short_rows_are_filled_on_request() {
    let padding = || options(Csv, |own| own.pads_rows = true);
    check(
        padding(),
        "a;b;c\n1\n2;3\n",
        "<{a:1,b:'',c:''},{a:2,b:3,c:''}>",
        &[],
    );
    assert!(outcome("a,b\n1,2,3\n", &padding()).contains("has 3 fields"));
    assert!(outcome("a,b\n1\n", &ReadOptions::new(Csv)).contains("--pad-rows"));
}

#[test]
fn bad_records_are_named_and_passed_over() {
    for (format, input, expected, lines) in [
        (
            Csv,
            "a,b\n1\n2,\"x\"y\n3,4\n5,\"open\n6,\"7\"\n",
            "<{a:3,b:4},{a:6,b:7}>",
            &[2, 3, 5][..],
        ),
        (
            Tsv,
            "a\tb\n1\t\"x\n2\n3\t4\n",
            "<{a:1,b:'\"x'},{a:3,b:4}>",
            &[3],
        ),
        (
            Jsonl,
            "{\"a\":[1,\n{\"a\":2}\n404 not found\n3\n",
            "<{a:2},3>",
            &[1, 3],
        ),
        (Jsonl, "{\n\"a\": x}\n{\n\"a\": 2}", "<{a:2}>", &[2]),
        (Json, "[1, {\"a\": [x]},\noops, 2]", "<1,2>", &[1, 2]),
        (Fp, "1\n<2,\n3\n", "<1,3>", &[2]),
    ] {
        assert!(
            outcome(input, &ReadOptions::new(format)).contains("--skip-bad"),
            "{input}"
        );
        check(
            options(format, |own| own.skips_bad = true),
            input,
            expected,
            lines,
        );
    }
    let many = with_warnings("x\n".repeat(9), options(Jsonl, |own| own.skips_bad = true));
    assert!(
        many.lines().count() == 7 && many.contains("9 bad records are skipped: these and 4 more"),
        "{many}"
    );
}

#[test]
fn comments_are_passed_over_in_every_format() {
    for (format, input, expected) in [
        (
            Csv,
            "// a,\"\na,b\n1,\"x\n// y\"\n// z,\"\n3,4\n",
            r"<{a:1,b:'x\n// y'},{a:3,b:4}>",
        ),
        (Tsv, "a\tb\n1\t\"x\n// y\n", "<{a:1,b:'\"x'}>"),
        (Jsonl, "// {\n1\n//", "<1>"),
        (Json, "[1,\n// é\"]\n2]\n", "<1,2>"),
        (Fp, "// x\n1\n", "<1>"),
        (Lines, "/\n// x\n", "<'/'>"),
    ] {
        check(
            options(format, |own| own.comment = Some("//".into())),
            input,
            expected,
            &[],
        );
    }
}

#[test]
fn untidy_json_is_mended_with_one_warning_for_each_kind() {
    let log = r#"{"k":1,"j":0,"k":2}
        {"k":NaN,"j":{"a":1,"a":-Infinity}}
        {"k":"\ud83d\\ud83d\ud83d\ude00\udc00"}"#;
    check(
        ReadOptions::new(Jsonl),
        log,
        r"<{k:2,j:0},{k:null,j:{a:null}},{k:'�\\ud83d😀�'}>",
        &[1, 2, 3],
    );
    let selecting = options(Jsonl, |own| own.fields = Some(vec!["k".into()]));
    check(
        selecting,
        log,
        r"<{k:2,j:0},{k:null},{k:'�\\ud83d😀�'}>",
        &[1, 2, 3],
    );
}

#[test]
fn a_stray_byte_spoils_only_itself() {
    let lines = || ReadOptions::new(Lines);
    check(
        lines(),
        b"a\xFF caf\xC3\xA9\n\xE9\n",
        "<'aÿ café','é'>",
        &[1],
    );
    check(
        lines(),
        b"caf\xC3\xA9\n\xE2\x82 \xE2\x82\xAC\n",
        "<'café','â‚ €'>",
        &[2],
    );
    check(
        lines(),
        b"\xE9 NESTL\xC9\xAE gro\xDF\x93\n",
        "<'é NESTLÉ® groß“'>",
        &[1],
    );
    check(
        lines(),
        b"\xFF\xFEa\0\x3D\xD8b\0\x3D\xD8c\0",
        "<'a�b�c'>",
        &[1],
    );
    check(
        options(Lines, |own| own.encoding = Some(encoding_rs::UTF_8)),
        b"\xE9 \xC3\xA9",
        "<'� é'>",
        &[1],
    );
}

#[test]
fn marks_of_thousands_are_read_where_they_are_clear() {
    let table = "a\tb\tc\td\te\n1,250.50\t1,250\t1,234,567\t1.234,5\t1,5\n";
    check(
        ReadOptions::new(Tsv),
        table,
        "<{a:1250.5,b:'1,250',c:1234567,d:1234.5,e:'1,5'}>",
        &[],
    );
    let spaced = "a;b;c\n1 250,5;1\u{a0}400;555 123 456\n";
    check(
        ReadOptions::new(Csv),
        spaced,
        "<{a:1250.5,b:1400,c:'555 123 456'}>",
        &[],
    );
    let marked = |decimal| options(Tsv, |own| own.decimal = Some(decimal));
    check(
        marked(Decimal::Point),
        table,
        "<{a:1250.5,b:1250,c:1234567,d:'1.234,5',e:'1,5'}>",
        &[],
    );
    check(
        marked(Decimal::Comma),
        table,
        "<{a:'1,250.50',b:1.25,c:'1,234,567',d:1234.5,e:1.5}>",
        &[],
    );
    check(
        marked(Decimal::Comma),
        "a\n192.168.100.200\n1.300.100.200\n",
        "<{a:'192.168.100.200'},{a:1300100200}>",
        &[],
    );
}

#[test]
fn named_spellings_are_missing_in_every_format() {
    for (format, input, expected) in [
        (
            Csv,
            "a,b\n NA ,-999\nNAN,-9990\n",
            "<{a:null,b:null},{a:'NAN',b:-9990}>",
        ),
        (Jsonl, "{\"a\": [\"NA\", 1, -999]}\n", "<{a:<null,1,null>}>"),
        (Lines, "NA\nx\n", "<null,'x'>"),
    ] {
        check(
            options(format, |own| own.missing = vec!["NA".into(), "-999".into()]),
            input,
            expected,
            &[],
        );
    }
}
