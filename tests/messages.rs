//! What errors and warnings say: the way out, and nothing that a terminal would obey.

mod common;

use common::{command, finish, fpnet_reading};

fn errors(program: &str, input: &str, options: &[&str]) -> String {
    fpnet_reading(&[&["run", "-e", program], options].concat(), input).errors
}

#[test]
fn control_characters_in_data_are_spelled_out() {
    for (program, input, options) in [
        ("@$zz", "a\x1b[31m,b\nx,2\n", &["--from=csv"][..]),
        ("@$a | sum", "a\nx\x1b]0;\x07\u{9b}\n", &["--from=csv"]),
        ("@$zz", "{\"a\\u001b\\n\":1}\n", &["--from=jsonl"]),
        ("id", "{\"\\u001b\":1,\"\\u001b\":2}\n", &["--from=jsonl"]),
        ("id", "[\x1b]\n", &["--from=jsonl", "--skip-bad"]),
        ("@seconds", "2024\x1b[2J\n", &["--from=lines"]),
        ("@(id == x)", "1\n", &["--arg=x=\x1b", "--explain"]),
        ("id", "", &["--input=\x1b[2J"]),
        ("(car \"\x1b\")", "", &["--lang=kernel"]),
    ] {
        let errors = errors(program, input, options);
        let is_raw = |character: char| character.is_control() && character != '\n';
        assert!(
            !errors.contains(is_raw) && !errors.contains("\\u{"),
            "{errors:?}"
        );
        assert!(
            errors.contains("\\x1b") || errors.contains("U+001B"),
            "{errors:?}"
        );
    }
}

#[test]
fn an_error_names_the_way_out() {
    let table = "k,v,day,note\nann,1,05/03/2024,GET 503\nbob,2,06/03/2024,GET 200\ncy,3,07/03/2024,PUT 200\n";
    for (program, hint) in [
        ("@$v | max", "`/max`"),
        ("summarize $k {m: @$v | min}", "`/min`"),
        ("@$v | add", "`sum`"),
        ("@($day | seconds)", "`parsetime("),
        ("@($day | formattime(\"%F\"))", "`parsetime`"),
        ("@($day - $day)", "`parsetime`"),
        ("@($note | words) | filter ($2 >= 500)", "`number`"),
        ("@($note | words | $2) | sum", "`number`"),
        ("@($note | words | $2 | sqrt)", "`number`"),
        ("@($k + $k)", "join("),
        ("filter (!($v > 1))", "`not`"),
        ("filter (!$v)", "`not`"),
        ("filter (not ($v > 1))", "`not`"),
        ("filter not ($v > 1)", "`not`"),
        ("filter $v", "comparison"),
        ("sortby (-$k)", "| reverse"),
        ("sortby (neg . $day)", "| reverse"),
        ("@$v | @sin(id * 2)", "`sin . (id * 2)`"),
        ("@$v | @min(id, 1)", "`min . [id, \"1\"]`"),
        ("@upper($k)", "`upper . $k`"),
        ("@contains($k, \"a\")", "`subject | contains(setting)`"),
        ("@round($v, 2)", "`x | round`"),
        ("@sqrt(2)", "setting"),
        ("max(@$v)", "setting"),
        ("filter (not($v > 1))", "`not . ($v > 1)`"),
    ] {
        for mode in ["--mode=demand", "--mode=strict"] {
            let errors = errors(program, table, &["--from=csv", mode]);
            assert!(errors.contains(hint), "{program} {mode}: {errors}");
            assert_eq!(errors.matches("help:").count(), 1, "{errors}");
        }
    }
    assert!(!errors("@$k | @min(1)", table, &["--from=csv"]).contains("setting"));
    let session = fpnet_reading(&["repl"], "sin(id * 2) : 1\n");
    assert!(session.errors.contains("setting"), "{session:?}");
}

#[test]
fn missing_is_proposed_only_where_it_helps() {
    for (program, cells, helps) in [
        ("@$x | sum", "1 2 tbd", true),
        ("@($x * 2)", "NA 1", true),
        ("sortby (-$x)", "1 n/a 3", true),
        ("@$x | mean", "1 ? 3", true),
        ("@$x | sum", "Up 1917 Alien", false),
        ("sortby (-$x)", "NA DE FR", false),
        ("@$x | /add", "1 n/a 3", false),
        ("@($x | sqrt)", "1 n/a 3", false),
    ] {
        let table = format!("x\n{}\n", cells.replace(' ', "\n"));
        let failure = errors(program, &table, &["--from=csv"]);
        assert!(failure.starts_with("error"), "{failure}");
        assert_eq!(failure.contains("--missing"), helps, "{failure}");
        if helps {
            assert_eq!(
                errors(program, &table, &["--from=csv", "--missing=tbd,NA,n/a,?"]),
                ""
            );
        }
    }
}

#[cfg(target_pointer_width = "64")]
#[test]
fn a_thread_that_cannot_be_started_is_an_error() {
    for line in [
        &["run", "-e", "succ : 1"][..],
        &["run", "-e", "sum", "--mode=lazy"],
        &["graph", "-e", "succ : 1", "--profile"],
        &["compare", "-e", "1", "--lang=kernel"],
    ] {
        // No system has room for such a stack. The first thread asks for a size of its own.
        let mut command = command(line);
        let finished = finish(
            command.env("RUST_MIN_STACK", (1u64 << 60).to_string()),
            "1\n",
        );
        let said = finished.output + &finished.errors;
        assert!(
            said.contains("cannot start") && !said.contains("panicked"),
            "{said}"
        );
    }
}
