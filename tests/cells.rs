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
fn cells_hash_alike_exactly_when_they_are_one_key() {
    check(
        "c\n007\n7\n7.00\n\"7\"\n07\n",
        &[],
        &[
            ("@$2 . countby (hash . $c)", "[1,3,1]"),
            ("@$2 . countby $c", "[1,3,1]"),
            ("eq . @hash . [$c . $1, const('007')]", "true"),
        ],
    );
}

#[test]
fn hexadecimal_input_is_a_number_only_in_fp_notation() {
    check("c\n0xff\n", &[], &[("@$c", r#"["0xff"]"#)]);
    assert_eq!(run("@istext", "0xff\n", &[]).success(), "T\n");
    assert_eq!(run("@succ", "0xff\n", &["--from=fp"]).success(), "256\n");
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
}

#[test]
fn a_group_with_only_missing_values_has_a_missing_result() {
    check(
        "k,x,d\na,1,2024-01-02\nb,,\na,,\na,3,2024-01-01\n",
        &[],
        &[
            (
                "groupby $k | @($2 | @$x | [mean, median])",
                "[[2.0,2.0],[null,null]]",
            ),
            ("summarize $k {m: @$x | mean} | @$m", "[2.0,null]"),
            (
                "summarize $k {m: maxby $x} | @($m | ismissing)",
                "[false,true]",
            ),
            ("summarize $k {m: @$x | /max} | @$m", r#"[3,""]"#),
            ("@$d | [/min, /max]", r#"["2024-01-01","2024-01-02"]"#),
            ("tl | @$x | scan min", r#"["","",3]"#),
        ],
    );
    assert!(run("mean", "", &[]).failure(1).contains("not empty"));
}

#[test]
fn codes_that_have_one_value_are_different_keys() {
    let table = "c,n\n0E0,1\n0E8,1\n1E2,1\n10E1,1\n+44,1\n44,1\n1e+2,1\n100.0,1\n";
    check(
        table,
        &[],
        &[
            ("countby $c | @$2", "[1,1,1,1,1,1,2]"),
            ("[id, id] | joinby $c $c | length", "10"),
            ("@$c | sum", "488.0"),
        ],
    );
}

#[test]
fn a_join_matches_a_number_with_the_texts_that_spell_it() {
    let right = "<{k:'90210',v:1},{k:'1.10',v:2},{k:'1.1',v:3},{k:'007',v:4},{k:7,v:5}>";
    let all = |keys| format!("[id, \"{right}\"] | joinby {keys} | @($2 | $v)");
    let table = "k,n\n\"90210\",1\n90210,1\n1.10,1\n007,1\n7,1\n";
    check(
        table,
        &[],
        &[
            (&all("$k $k"), "[1,1,2,3,4,5]"),
            (&all("[$n, $k] [\"'1'\", $k]"), "[1,1,2,3,4,5]"),
        ],
    );
    // Two texts match only if they are equal.
    check(
        table,
        &["--text-fields=k"],
        &[(&all("$k $k"), "[1,1,2,4,5]")],
    );
}

#[test]
fn a_join_of_missing_keys_warns_once() {
    let directory = tempfile::tempdir().unwrap();
    let (table, path) = ("k,n\n1,a\n,b\n,c\n", directory.path().join("right.csv"));
    std::fs::write(&path, table).unwrap();
    let right = format!("--with=right={}", path.display());
    let mut ways = vec!["--mode=demand", "--mode=strict"];
    ways.extend(cfg!(all(unix, feature = "cluster")).then_some("--processes=2"));
    for way in ways {
        let options = ["--from=csv", &right, way];
        let finished = run("[id, right] | joinby $k $k | length", table, &options);
        assert_eq!(finished.output, "5\n");
        assert_eq!(
            finished.errors.matches("keys are missing").count(),
            1,
            "{way}"
        );
        let finished = run("[id, right] | joinby $n $k | length", table, &options);
        assert_eq!(finished.success(), "0\n");
    }
}

#[test]
fn a_sort_puts_numbers_before_texts() {
    let table = "t,n\nUp,1\n,2\n1917,3\nAlien,4\n300,5\n";
    check(
        table,
        &[],
        &[
            ("sortby $t | @$n", "[5,3,4,1,2]"),
            ("sortby [$t] | @$n", "[5,3,4,1,2]"),
            ("sortby $t | take(3) | @$n", "[5,3,4]"),
            ("@$t | sort", r#"[300,1917,"Alien","Up",""]"#),
        ],
    );
    for program in ["maxby $t", "@$t | /max"] {
        assert!(
            run(program, table, &["--from=csv"])
                .failure(1)
                .contains("1917")
        );
    }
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
        ("maxby $x", "line 20002"),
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
