//! What each writer makes of a result, and that readers read it back.

use super::Format::{Csv, Fp, Json, Jsonl, Lines, Tsv};
use super::*;
use crate::formats::HeaderRows;
use crate::model::value::Event;

/// The value that some JSON spells.
fn value(json: &str) -> Value {
    records(Cursor::new(json.to_owned()), &ReadOptions::new(Jsonl))
        .0
        .elements()
        .next()
        .unwrap()
}

#[track_caller]
fn check(format: Format, json: &str, expected: &str) {
    assert_eq!(written(format, [value(json)]), expected);
}

#[test]
fn whole_results() {
    check(
        Fp,
        r#"[1, "a", true, [], {"k": 1.50}]"#,
        "<1,'a',T,<>,{k:1.5}>\n",
    );
    check(
        Json,
        r#"[1, "a\n\"", true, [], {"k": null, "j": {}}]"#,
        "[1,\"a\\n\\\"\",true,[],{\"k\":null,\"j\":{}}]\n",
    );
    check(Json, "[]", "[]\n");
    assert_eq!(
        written(Json, [Value::function(0, "add"), Value::Float(1e21)]),
        "\"add\"\n1e21\n"
    );
}

#[test]
fn one_element_a_line() {
    check(
        Lines,
        r#"["a b", 1.50, ["c", 1.50], [], {"k": false}]"#,
        "a b\n1.50\n<'c',1.50>\n<>\n{k:F}\n",
    );
    check(Lines, r#""a""#, "a\n");
    check(Lines, r#"{"k": [1]}"#, "{k:<1>}\n");
    check(Lines, "[]", "");
    check(
        Jsonl,
        r#"[1, [2, 3], {"k": "v"}, []]"#,
        "1\n[2,3]\n{\"k\":\"v\"}\n[]\n",
    );
    check(Jsonl, r#"{"k": 1}"#, "{\"k\":1}\n");
}

#[test]
fn tables() {
    check(
        Csv,
        r#"[{"a": 1, "b,": "x"}, {"b,": "y\"", "a": null}]"#,
        "a,\"b,\"\n1,x\n,\"y\"\"\"\n",
    );
    check(
        Csv,
        r#"{"a": [1, "x"], "b": {"c": [2]}, "d": []}"#,
        "a,b,d\n\"<1,'x'>\",{c:<2>},<>\n",
    );
    check(Csv, r#"[[1, "a\nb"], [true, 2]]"#, "1,\"a\nb\"\nT,2\n");
    check(Csv, r#"[1, "", null]"#, "1\n\"\"\n\"\"\n");
    check(Csv, "7", "7\n");
    check(Tsv, r#"[["a,b", "c\td"]]"#, "a,b\t\"c\td\"\n");
    assert_eq!(
        written(Csv, [value(r#"{"a": 1}"#), value(r#"{"b": 2}"#)]),
        "a\n1\nb\n2\n"
    );
}

#[test]
fn records_must_fit_the_header() {
    check(
        Csv,
        r#"[{"a": 1, "b": 2}, {"b": 3}, {}]"#,
        "a,b\n1,2\n,3\n\"\",\"\"\n",
    );
    let expected = "a\n1\n[row 2 of the output has an extra field 'b', which the header lacks; \
                    --all-fields waits for the last row, and finds every field]";
    check(Csv, r#"[{"a": 1}, {"b": 2, "a": 3}]"#, expected);
}

#[test]
fn a_header_has_the_fields_of_all_the_rows_that_waited() {
    let table = |format, json| {
        let writer = Writer::new(format).with_header_from(HeaderRows::Sample, None);
        written_by(writer, [value(json)])
    };
    assert_eq!(
        table(Csv, r#"[0, {"a": 1}, [5, 6], {"b": [2], "a": 3}, 7, {}]"#),
        "0\na,b\n1,\n5,6\n3,<2>\n7\n\"\",\"\"\n"
    );
    // The rows are quoted as if each had had all the fields.
    assert_eq!(
        table(Tsv, r#"[{"a": "x\ny"}, {"b": "\"z"}]"#),
        written(
            Tsv,
            [value(r#"[{"a": "x\ny", "b": ""}, {"a": "", "b": "\"z"}]"#)]
        )
    );
}

#[test]
fn a_failed_result_leaves_whole_lines() {
    let events = [
        Event::OpenSequence,
        Event::Atom(Value::Integer(1)),
        Event::OpenSequence,
        Event::Atom("a".into()),
    ];
    for (format, expected) in [
        (Fp, "<1,<'a'\n"),
        (Json, "[1,[\"a\"\n"),
        (Lines, "1\n"),
        (Csv, "1\n"),
        (Jsonl, "1\n"),
    ] {
        let (mut writer, mut output) = (Writer::new(format), Vec::new());
        writer.finish(&mut output);
        events
            .iter()
            .for_each(|event| writer.event(event, &mut output).unwrap());
        assert_eq!(output.trim_ascii_end(), expected.trim_end().as_bytes());
        writer.finish(&mut output);
        writer
            .event(&Event::Atom(Value::Integer(2)), &mut output)
            .unwrap();
        writer.finish(&mut output);
        assert_eq!(output, format!("{expected}2\n").as_bytes());
    }
}

#[test]
fn numbers_are_written_as_they_were_read() {
    let table = "a,b,c,d,e\n01234,1E5,1.50,+3,-0\n";
    let (rows, _) = records(table.as_bytes(), &ReadOptions::new(Csv));
    assert_eq!(written(Csv, [rows.clone()]), table);
    assert_eq!(
        written(Jsonl, [rows]),
        "{\"a\":\"01234\",\"b\":1E5,\"c\":1.50,\"d\":\"+3\",\"e\":-0}\n"
    );
}

#[test]
fn tsv_quotes_only_what_needs_it() {
    check(
        Tsv,
        r#"[{"a": "5\" nail", "b\"": "\"Blue\" moon"}]"#,
        "a\tb\"\n5\" nail\t\"Blue\" moon\n",
    );
    check(
        Tsv,
        r#"[{"a": "\"Blue\"", "b": "x\ty"}]"#,
        "a\tb\n\"\"\"Blue\"\"\"\t\"x\ty\"\n",
    );
    // Without the marks, these would make sense with literal quotes too.
    check(Tsv, r#"[{"a": "x\ny"}]"#, "\"a\"\n\"x\ny\"\n");
    check(
        Tsv,
        r#"[{"a": "\"x\""}, {"a": "y\tz"}]"#,
        "a\n\"x\"\n\n\"y\tz\"\n",
    );
}

#[test]
fn json_gets_a_number_without_a_tables_marks() {
    let table = "a;b;c;d;e\n1,250.50;1.234,50;1,234,567;1.234;-,5\n";
    let (rows, _) = records(table.as_bytes(), &ReadOptions::new(Csv));
    assert_eq!(
        written(Jsonl, [rows]),
        "{\"a\":1250.50,\"b\":1234.50,\"c\":1234567,\"d\":\"1.234\",\"e\":\"-,5\"}\n"
    );
}
