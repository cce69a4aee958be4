//! What each reader makes of good and bad text.

use super::Format::{Csv, Fp, Json, Jsonl, Lines, Tsv};
use super::*;

#[track_caller]
fn check(format: Format, input: impl AsRef<[u8]>, expected: &str) {
    let outcome = outcome(input, &ReadOptions::new(format));
    let without_advice = outcome
        .split(" (see --")
        .next()
        .and_then(|rest| rest.split("; --").next());
    assert_eq!(without_advice, Some(expected));
}

fn selecting(format: Format, fields: &[&str]) -> ReadOptions {
    ReadOptions {
        fields: Some(fields.iter().map(|&field| field.into()).collect()),
        ..ReadOptions::new(format)
    }
}

#[test]
fn nothing_is_no_records() {
    for format in [Fp, Lines, Csv, Tsv, Jsonl, Json] {
        check(format, "", "<>");
        check(format, "\u{feff}", "<>");
        check(
            format,
            "\n \r\n",
            if format == Lines { "<'',' '>" } else { "<>" },
        );
    }
}

#[test]
fn fp() {
    check(
        Fp,
        "\u{feff}1\r\n\r\n -2.5 \n<'a', T>\n{a: <>}",
        "<1,-2.5,<'a',T>,{a:<>}>",
    );
    assert!(outcome("1\n\n<3,\n4\n", &ReadOptions::new(Fp)).starts_with("<1> in: line 3: "));
}

#[test]
fn lines() {
    check(
        Lines,
        "\u{feff}a b\r\n\n12\né\u{feff}",
        "<'a b','','12','é\u{feff}'>",
    );
    check(Lines, b"a\nb\xE9c\n\x80\n", "<'a','béc','€'>");
    check(Lines, b"\xC3\xA9\n\xC3", "<'é','Ã'>");
    check(Lines, "a\rb\r\n\rc\r", "<'a','b','','c'>");
    check(Lines, "a\nb\rc", r"<'a','b\rc'>");
    check(Lines, b"\xFF\xFEa\0\n\0\x3D\xD8\0\xDE", "<'a','😀'>");
}

#[test]
fn tables() {
    check(Csv, "a,b\n", "<>");
    check(Csv, "\"t\"\n\n\"a\";\"b\nc\"\n1;2\n", r"<{a:1,'b\nc':2}>");
    check(
        Csv,
        "\u{feff}\n\"a\",b\r\n\r\n1,x\r\n \n2.5,",
        "<{a:1,b:'x'},{a:2.5,b:''}>",
    );
    check(
        Csv,
        "a,b\n\"x, \"\"y\"\"\",\"1\r\n2\"\r\n",
        r#"<{a:'x, "y"',b:'1\r\n2'}>"#,
    );
    check(
        Csv,
        "a,b\n5\" nail,\"\"\n6\"\",7\n",
        r#"<{a:'5" nail',b:''},{a:'6""',b:7}>"#,
    );
    check(
        Csv,
        "a\n01234\n+3\n1E5\n-.5\n1e999\n1-2\n",
        "<{a:1234},{a:3},{a:100000.0},{a:-0.5},{a:'1e999'},{a:'1-2'}>",
    );
    check(
        Csv,
        "a\n-123456789012345678901234567890\n",
        "<{a:-123456789012345678901234567890}>",
    );
    check(Csv, "a\n\n \n\"\"\n", "<{a:' '},{a:''}>");
    check(
        Tsv,
        "a\tb c\n1,5\t2\n\t\n\"\"\t\n",
        "<{a:'1,5','b c':2},{a:'','b c':''}>",
    );
    check(Csv, "\na,a,a_2,a\n1,2,3,4", "<{a:1,a_2_2:2,a_2:3,a_4:4}>");
    check(
        Csv,
        "a;b\n1,5;-1.234,5\n2.5; 7 \n;\n1,2,3;1.2.3",
        "<{a:1.5,b:-1234.5},{a:2.5,b:7},{a:'1,2,3',b:'1.2.3'}>",
    );
    for above in [
        "sep=;\r\n",
        "Title\n\n",
        "Title;\n;\n",
        "# one\n# two\n",
        "\"Two\nlines, quoted\"\n",
    ] {
        check(Csv, format!("{above}\"a\";\"b\"\n1;2\n"), "<{a:1,b:2}>");
    }
    assert_eq!(
        outcome(
            "a\n007\n",
            &ReadOptions {
                text: true,
                ..ReadOptions::new(Csv)
            }
        ),
        "<{a:'007'}>"
    );
}

#[test]
fn a_line_break_in_a_quoted_name_does_not_say_how_lines_end() {
    check(
        Csv,
        "\"a\rb\",c\n\"1\r2\",\"3\r\n4\"\n",
        r"<{'a\rb':'1\r2',c:'3\r\n4'}>",
    );
    check(
        Csv,
        "a;\"\"\"b\r\"\r\n1;\"x\ry\"\r\n",
        r#"<{a:1,'"b\r':'x\ry'}>"#,
    );
    check(Tsv, "\"a\rb\"\tc\n1\t\"x\ry\"\n", r"<{'a\rb':1,c:'x\ry'}>");
    check(
        Csv,
        "\"a\nb\",c\r1,2\r3,4\r",
        r"<{'a\nb':1,c:2},{'a\nb':3,c:4}>",
    );
    check(Tsv, "\"a\tb\r1\t2\r", r#"<{'"a':1,b:2}>"#);
    check(Csv, "a 5\",b\r1,2\"\r", r#"<{'a 5"':1,b:'2"'}>"#);
    check(Lines, "\"a\rb\"\r", r#"<'"a','b"'>"#);
}

#[test]
fn a_record_over_the_limit_is_blamed_on_its_own_line() {
    let rows = "2,3\n".repeat(400_000);
    for (format, input, line, is_open) in [
        (Some(Csv), format!("a,b\n1,\"x\n{rows}"), 2, true),
        (None, format!("a,b\n1,\"x\n{rows}"), 2, true),
        (Some(Csv), format!("\"a,b\n{rows}"), 1, true),
        (Some(Csv), format!("a,b\n{}", "x".repeat(2 << 20)), 2, false),
    ] {
        let options = options(Csv, |own| (own.format, own.largest_record) = (format, 1));
        let error = records(Cursor::new(input), &options).1.unwrap();
        assert!(error.starts_with(&format!("in: line {line}: ")), "{error}");
        assert_eq!(error.contains("closing quote"), is_open, "{error}");
    }
}

#[test]
fn bad_tables() {
    check(
        Csv,
        "a\n\"x\ny\"\n\n1,2\n",
        r"<{a:'x\ny'}> in: line 5: the row has 2 fields, but the header has 1",
    );
    check(
        Csv,
        "ab\n1,\"x\ny\"\n",
        "<> in: line 2: the row has 2 fields, but the header has 1",
    );
    check(
        Csv,
        "a,b\n1",
        "<> in: line 2: the row has 1 field, but the header has 2",
    );
    check(
        Csv,
        "a\n1,5\n",
        "<> in: line 2: the row has 2 fields, but the header has 1",
    );
    check(
        Csv,
        "a\n1\n\"2\n3\n",
        "<{a:1}> in: line 3: a quoted field has no closing quote",
    );
    assert!(
        outcome("a\n\"x\"y\n", &ReadOptions::new(Csv))
            .starts_with("<> in: line 2: a quoted field goes on")
    );
}

#[test]
fn json_lines() {
    check(
        Jsonl,
        "{\"z\": null, \"a\": [true, false, {}]}\r\n\n[]\n-0.5",
        "<{z:null,a:<T,F,{}>},<>,-0.5>",
    );
    check(
        Jsonl,
        r#"{"\u0061": "\ud83d\ude00\n\"é"}"#,
        r#"<{a:'😀\n"é'}>"#,
    );
    check(Jsonl, "1 2{}\n", "<1,2,{}>");
    check(Jsonl, "\n{\n \"a\": 1\n}\n[\n2]\n", "<{a:1},<2>>");
    check(
        Jsonl,
        "[9223372036854775808, 1E2]",
        "<<9223372036854775808,100.0>>",
    );
    check(
        Jsonl,
        "{\"ab\":{\"cb\":1}}\n{\"cb\":2}",
        "<{ab:{cb:1}},{cb:2}>",
    );
}

#[test]
fn bad_json_lines() {
    check(
        Jsonl,
        "1\n\n[2,\n3]",
        "<1> in: line 3: expected a JSON value, but nothing follows",
    );
    check(
        Jsonl,
        "{a: 1}",
        "<> in: line 1: expected a key in double quotes, but found 'a'",
    );
    check(
        Jsonl,
        "[01]",
        "<> in: line 1: expected a JSON value, but found '01'",
    );
    check(
        Jsonl,
        r#""\ud8zz""#,
        "<> in: line 1: a string has an invalid escape",
    );
    check(
        Jsonl,
        "\"a\\",
        "<> in: line 1: a string has no closing quote",
    );
    for opener in ["[", "{\"a\":"] {
        check(
            Jsonl,
            opener.repeat(20_000),
            "<> in: line 1: arrays and objects are nested more than 512 deep",
        );
    }
}

#[test]
fn json() {
    check(
        Json,
        "\u{feff} [\r\n 1,\n {\"a\": \"],\\\"\\\\\"},\n [2, [3]], null\n]\n",
        r#"<1,{a:'],"\\'},<2,<3>>,null>"#,
    );
    check(Json, "[ ]", "<>");
    check(Json, "{\n\"a\": [1, 2]\n}\n", "<{a:<1,2>}>");
    check(Json, "12", "<12>");
    check(
        Json,
        "[1,\n2\n\n",
        "<1,2> in: line 2: expected ',' or ']', but nothing follows",
    );
    check(
        Json,
        "[1,\n]",
        "<1> in: line 2: expected a JSON value, but found ']'",
    );
    check(Json, "[1]\n[2,[3]]{\"a\":4}5[]", "<1,2,<3>,{a:4},5>");
}

#[test]
fn fields_that_are_never_selected_are_left_out() {
    assert_eq!(
        outcome("a,b,c\n1,2,3\n", &selecting(Csv, &["c", "a"])),
        "<{a:1,c:3}>"
    );
    assert_eq!(
        outcome("a,b,c\n1,2,3\n", &selecting(Csv, &["a", "d"])),
        "<{a:1,b:2,c:3}>"
    );
    assert_eq!(outcome("a,b,c\n1,2,3\n", &selecting(Csv, &[])), "<{}>");
    let (input, expected) = (
        r#"{"b":[1],"a":{"a":2,"c":3}} {"b":4} [{"a":5,"b":6}]"#,
        "<{a:{a:2,c:3}},{b:4},<{a:5,b:6}>>",
    );
    assert_eq!(
        outcome(input.replace(' ', "\n"), &selecting(Jsonl, &["a"])),
        expected
    );
    assert_eq!(
        outcome(
            format!("[{}]", input.replace(' ', ",")),
            &selecting(Json, &["a"])
        ),
        expected
    );
}

/// Damages good inputs at random. Neither the size of the reads nor the selection of fields may
/// change the error, and serde_json must agree about what is JSON.
#[test]
fn damaged_inputs_fail_the_same_way_however_they_are_read() {
    let json = r#"[{"a": 1, "bcd": ["x\"é\n", -2.5e3, {"k": null}]},
        "s", true, {"a": [], "bcd": 0}]"#;
    let samples = [
        (Csv, "a,b\r\n1,\"x\"\"\ny\"\n\né,2\"\n\"\",3\n"),
        (Json, json),
        (Jsonl, &json.replace('\n', "")),
    ];
    let mut random = fastrand::Rng::with_seed(2);
    for (format, sample) in samples.iter().cycle().take(3000) {
        let mut characters: Vec<_> = sample.chars().collect();
        for _ in 0..random.usize(1..4) {
            let place = random.usize(..characters.len());
            let others = "\"\\,:[]{}\n\r 0é"
                .chars()
                .filter(|_| random.u8(..13) == 0)
                .collect::<Vec<_>>();
            characters.splice(place..place + random.usize(..2), others);
        }
        let input = String::from_iter(characters);
        let error = |options| {
            Some(
                outcome(&input, &options)
                    .split_once(" in: line")?
                    .1
                    .to_owned(),
            )
        };
        let whole = error(ReadOptions::new(*format));
        assert_eq!(error(selecting(*format, &["a"])), whole, "{input:?}");
        if *format == Json {
            let mut values =
                serde_json::Deserializer::from_str(&input).into_iter::<serde_json::Value>();
            assert_eq!(
                values.all(|value| value.is_ok()),
                whole.is_none(),
                "{input:?}"
            );
        }
    }
}

/// Damages the bytes of files as people save them. Nothing may panic or depend on the size of the reads.
#[test]
fn damaged_files_are_read_the_same_in_any_pieces() {
    let samples: [(Format, &[u8]); 8] = [
        (
            Csv,
            b"sep=;\r\nTitle;\r\n;\r\n\"a\nb\"; c\r\n1,5;\"x;\xE9\"\r\n1.234,5;2",
        ),
        (Csv, b"# title\r\ra,\"b\",a\r1,\"2\r3\",\xC3\xA9\r"),
        (Csv, b"\"t\"\n\n\"a\";\"b\nc\"\n1;2\n"),
        (Tsv, b"\xFF\xFEa\0\t\0b\0\n\x001\0\t\0\xE9\0\n\0"),
        (Jsonl, b"{\n \"a\": [1,\n\"\\\"\"]}\n[2] 3\n"),
        (Json, b"[1,{\"a\":2}]\r[3]{\"b\":\"\x80\"} 4"),
        (Fp, b"\xEF\xBB\xBF<1,'a'>\r{a: 2.5}\r"),
        (Lines, b"a\r\nb\xC3\xA9\rc\n"),
    ];
    let mut random = fastrand::Rng::with_seed(3);
    for (format, sample) in samples.iter().cycle().take(6000) {
        let mut bytes = sample.to_vec();
        for _ in 0..random.usize(1..4) {
            let place = random.usize(..bytes.len());
            let other = random
                .choice(*b"\"\\,;.\t[]{}\n\n\r 0#\xE9")
                .filter(|_| random.bool());
            bytes.splice(place..place + random.usize(..2), other);
        }
        // The lines of binary data are given as they arrive, until there are enough to show what they are.
        let options = ReadOptions::new(*format);
        let (_, error) = records(Cursor::new(bytes.clone()), &options);
        if error.as_ref().is_some_and(|error| error.contains("binary")) {
            assert!(records(Trickle(Cursor::new(bytes)), &options).1.is_some());
        } else {
            outcome(bytes, &options);
        }
    }
}
