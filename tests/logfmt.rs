//! Reading and writing logfmt.

mod common;

use common::folder::Folder;
use common::{Finished, fpnet_reading};

fn run(program: &str, options: &str, input: &str) -> Finished {
    let mut arguments = vec!["run", "-e", program, "--from", "logfmt"];
    arguments.extend(options.split_whitespace());
    fpnet_reading(&arguments, input)
}

#[test]
fn values_are_typed_and_unescaped() {
    for (line, record) in [
        (
            "a=1 b=1.50 c=x d= e",
            r#"{"a":1,"b":1.50,"c":"x","d":"","e":true}"#,
        ),
        (" url=/?q=\"é\"\tn=\"7\" \r", r#"{"url":"/?q=\"é\"","n":7}"#),
        (r#"m="a \"b\"\n\\" e="""#, r#"{"m":"a \"b\"\n\\","e":""}"#),
        (
            r#"m="\u00e9\ud83d\ude00 C:\users\é""#,
            r#"{"m":"é😀 C:\\users\\é"}"#,
        ),
        ("a=1 b=2 a=3", r#"{"a":3,"b":2}"#),
    ] {
        assert_eq!(run("id", "--to jsonl", line).success().trim_end(), record);
    }
    let options = "--text-fields a --missing NA --comment # --to jsonl";
    let output = run("id", options, "# note\na=1 b=NA\n").success();
    assert_eq!(output, "{\"a\":\"1\",\"b\":null}\n");
}

#[test]
fn a_bad_line_is_named_or_skipped() {
    for (line, problem) in [
        ("m=\"open\\", "no closing quote"),
        ("m=\"a\"b", "goes on after"),
        ("a = 1", "no key"),
        ("{\"a\":1}", "a quote in it"),
        ("panic: out of range", "no key=value"),
    ] {
        let input = format!("n=1\n\n{line}\nn=2\n");
        let errors = run("@$n", "", &input).failure(1);
        assert!(
            errors.contains("line 3") && errors.contains(problem),
            "{errors}"
        );
        assert_eq!(run("@$n", "--skip-bad", &input).success(), "1\n2\n");
    }
}

#[test]
fn lines_of_any_shape_keep_their_order_across_blocks() {
    let folder = Folder::new();
    let line = |n: usize| match n % 7000 {
        6000 => format!("extra=1 n={n} m=x\n"),
        6500 => format!("m=y n={n}\n"),
        _ => format!("n={n} m=\"some words to fill the line\"\n"),
    };
    let log = String::from_iter((0..20_000).map(line));
    folder.write("app.logfmt", &log);
    let numbers = String::from_iter((0..20_000).map(|n| format!("{n}\n")));
    assert!(folder.run("@$n", "app.logfmt").success() == numbers);
    folder.run("id", "app.logfmt -o copy.logfmt").success();
    assert!(folder.read("copy.logfmt") == log);
}

#[test]
fn only_records_are_written() {
    let json = r#"{"a b":"x=\"1\"","n":null,"t":true,"s":[1,[2]],"e":[]} 5"#;
    let arguments = ["run", "-e", "id", "--from", "jsonl", "--to", "logfmt"];
    let finished = fpnet_reading(&arguments, json);
    assert_eq!(
        finished.output,
        "a_b=\"x=\\\"1\\\"\" n= t=true s=<1,<2>> e=<>\n"
    );
    assert!(
        finished
            .failure(1)
            .contains("element 2 of the output is no record")
    );
}
