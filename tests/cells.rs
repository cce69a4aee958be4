//! What programs make of codes and gaps in their input, and what they say of a value that does not fit.

mod common;

use common::{Finished, fpnet, fpnet_reading};

fn run(program: &str, input: &str, options: &[&str]) -> Finished {
    fpnet_reading(&[&["run", "-e", program], options].concat(), input)
}

/// Checks each program's result on a CSV table, in a network and without.
#[track_caller]
fn check(table: &str, options: &[&str], cases: &[(&str, &str)]) {
    for (program, expected) in cases {
        for mode in ["--mode=demand", "--mode=strict"] {
            let finished = run(
                program,
                table,
                &[options, &["--from=csv", "--to=json", mode]].concat(),
            );
            assert_eq!(finished.success().trim_end(), *expected, "{program}");
        }
    }
}

#[test]
fn a_number_is_also_the_text_that_it_was_read_from() {
    check(
        "c\n007\n7\n\"7\"\n007\n1.50\n",
        &[],
        &[
            ("@(size . $c)", "[3,1,1,3,4]"),
            ("@(bu matches '^00' . $c)", "[true,false,false,true,false]"),
            ("@(bu eq '007' . $c)", "[true,false,false,true,false]"),
            ("@(bu eq <'7'> . [$c])", "[false,false,true,false,false]"),
            ("@(bu ne 7 . $c)", "[false,false,false,false,true]"),
            ("distinct . @$c", r#"["007",7,1.50]"#),
            ("countby [$c]", r#"[[["007"],2],[[7],2],[[1.50],1]]"#),
            ("@(length . $2) . groupby $c", "[2,2,1]"),
            ("uniq . sort . @$c", r#"[1.50,7,"007"]"#),
        ],
    );
    check(
        "V,n\n1.10,1\n",
        &["--text-fields=v"],
        &[("values . $1", r#"["1.10",1]"#)],
    );
}

#[test]
fn missing_values_are_passed_over_and_sorted_last() {
    check(
        "k,x\na,\nb,3\nc,n/a\nd,1\n",
        &["--missing=n/a"],
        &[
            ("[sum, mean, median] . @$x", "[4,2.0,2.0]"),
            ("sum . [$x . $1, $x . $2]", "3"),
            ("@$k . [minby $x, maxby $x]", r#"["d","b"]"#),
            ("sort . @$x", r#"[1,3,"",null]"#),
            ("@$k . sortby [\"0\", $x]", r#"["d","b","a","c"]"#),
        ],
    );
    assert_eq!(
        run(
            "id",
            "x\nn/a\n",
            &["--from=csv", "--to=csv", "--missing=n/a"]
        )
        .success(),
        "x\nn/a\n"
    );
    // Long enough for the loop to get machine code before the gap.
    let numbers = format!("{0}null\n{0}", "1\n".repeat(20_000));
    assert_eq!(run("sum", &numbers, &[]).success(), "40000\n");
    assert!(run("/add", &numbers, &[]).failure(1).contains("line 20001"));
    assert!(
        run("mean", "null\n", &[])
            .failure(1)
            .contains("every value is missing")
    );
}

#[test]
fn a_spelling_that_could_be_two_numbers_is_only_a_text() {
    let table = "k,x\na,\"1,250\"\nb,\"12,500\"\n";
    check(
        table,
        &[],
        &[("@(size . $x)", "[5,6]"), ("length . distinct . @$x", "2")],
    );
    check(table, &["--decimal=point"], &[("sum . @$x", "13750")]);
    for program in [
        "sum . @$x",
        "/max . @$x",
        "sortby $x",
        "@(number . $x)",
        "filter (bu eq 1250 . $x)",
    ] {
        let errors = run(program, table, &["--from=csv"]).failure(1);
        assert!(
            errors.contains("--decimal point") && errors.contains(": line "),
            "{errors}"
        );
    }
}

#[test]
fn an_error_about_a_value_names_its_file_and_line() {
    let table = format!(
        "k,x,y\n{}\"b\nb\",n/a,0\nc,n/a,1\n",
        "a,1,2\n".repeat(20_000)
    );
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("a.csv");
    std::fs::write(&path, &table).unwrap();
    for (program, place) in [
        ("sum . @$x", "line 20002, field `x`"),
        (
            "mean . @$x . filter (bu eq 'c' . $k)",
            "line 20004, field `x`",
        ),
        ("median . @$x", "line 20002"),
        ("sortby $x", "line 20002"),
        ("sum . @(div . [\"1\", $y])", "line 20002, field `y`"),
    ] {
        let errors = run(program, &table, &[]).failure(1);
        assert!(
            errors.contains(&format!("standard input: {place}")),
            "{errors}"
        );
        let errors = run(program, "", &[path.to_str().unwrap()]).failure(1);
        assert!(errors.contains(&format!("a.csv: {place}")), "{errors}");
    }
    assert!(
        run("sum . @$x", &table, &[])
            .failure(1)
            .contains("--missing 'n/a'")
    );
    let errors = run("@$a", "[{\"a\": 1},\n\n{\"b\": 2}]", &[]).failure(1);
    assert!(
        errors.contains("line 3") && errors.contains("getor"),
        "{errors}"
    );
}

#[test]
fn a_value_from_elsewhere_is_given_no_line() {
    for program in [
        "div . [length, \"0\"]",
        "div . [\"1\", sub . [sum, sum]]",
        "div . [sum, bu sub 2 . length]",
    ] {
        let errors = run(program, "0\n1\n", &[]).failure(1);
        assert!(!errors.contains(": line "), "{errors}");
    }
}

#[test]
fn first_mistakes_get_a_hint() {
    for (program, shown, hint) in [
        ("$item", "{item:'pear',n:1}", "`@$item`"),
        (
            "sum . $n . tl . apndl . [$1, id]",
            "{item:'pear',n:1}",
            "`@$n`",
        ),
        ("upper . @$item", "<'pear'", "`@upper`"),
        ("sum", "{item:'pear',n:1}", "`sum . @$n`"),
        ("filter (gt . [$n, 2])", "n:1}", "written \"2\""),
    ] {
        let errors = run(program, "item,n\npear,1\n", &[]).failure(1);
        assert!(errors.contains(hint) && errors.contains(shown), "{errors}");
    }
}

#[test]
fn a_number_that_rounds_to_zero_has_no_sign() {
    let finished = fpnet(&["run", "-e", "@fixed : <<2,-0.001>,<0,-0.4>,<1,-0.06>>"]);
    assert_eq!(finished.success(), "<'0.00','0','-0.1'>\n");
}
