//! Humus, through the binary: a line for each rule of the language, and then its limits.

mod common;

use common::{Finished, command, fpnet};

const COUNTDOWN: &str = "DEF down(n) AS CASE n OF 0 : #done  _ : down(sub(n, 1)) END";

fn run(program: &str, options: &[&str]) -> Finished {
    let file = tempfile::Builder::new().suffix(".hum").tempfile().unwrap();
    std::fs::write(&file, program).unwrap();
    fpnet(&[&["run", file.path().to_str().unwrap()], options].concat())
}

/// Checks the lines of the output and of the log, each joined by ` | `.
#[track_caller]
fn logs(program: &str, output: &str, log: &str) {
    let finished = run(program, &[]);
    let joined = |text: &str| text.lines().collect::<Vec<_>>().join(" | ");
    assert_eq!(
        (
            finished.status,
            &*joined(&finished.output),
            &*joined(&finished.errors)
        ),
        (Some(0), output, log)
    );
}

#[track_caller]
fn prints(program: &str, output: &str) {
    logs(program, output, "");
}

#[track_caller]
fn gives(expression: &str, value: &str) {
    prints(&format!("SEND {expression} TO println"), value);
}

#[test]
fn a_lambda_is_a_backslash() {
    gives(
        "(λx.x)(1), (λ(a, b).λ_.b)(2, 3)(4), (λ x . \\y.x)(5)(6)",
        "1, 3, 5",
    );
    gives("LET aλ = 1 IN (λx.(x, #λ, #λx))(aλ)", "1, #λ, #λx");
    prints("CREATE a WITH λm.[ SEND m TO println ]  SEND 1 TO a", "1");
}

#[test]
fn characters_and_texts_are_codes() {
    gives(
        r#"'a', ' ', '(', '#', '"', 'λ', '\n', '\'', '\\'"#,
        "97, 32, 40, 35, 34, 955, 10, 39, 92",
    );
    gives(r#""", "a", "b""#, "NIL, (97, NIL), 98, NIL");
    gives(r##""# \"\t.""##, "35, 32, 34, 9, 46, NIL");
    gives(r#"CASE "ab" OF "a" : 1  ('a', rest) : rest END"#, "98, NIL");
    gives(
        r#"LET (x', 'y) = (1, 2) IN x', 'y, #'z', #"w"#,
        r#"1, 2, #'z', #"w"#,
    );
    assert!(
        run("SEND \"a TO println", &[])
            .failure(2)
            .contains("never closed")
    );
}

#[test]
fn a_number_may_name_its_base() {
    gives(
        "16#FF, 16#ff, 2#101, -8#17, 36#z, 1# a comment\n",
        "255, 255, 5, -15, 35, 1",
    );
    gives("16#10000000000000000", "18446744073709551616");
    for wrong in ["2#12", "37#1", "0#0", "16#F_F", "16#-"] {
        assert!(run(wrong, &[]).failure(2).contains("digits of that base"));
    }
}

#[test]
fn one_side_can_settle_a_connective() {
    gives(
        "or(TRUE, ?), or(1, TRUE), or(FALSE, ?), or(FALSE, FALSE)",
        "TRUE, TRUE, ?, FALSE",
    );
    gives(
        "and(FALSE, ?), and(1, FALSE), and(TRUE, ?), and(TRUE, TRUE)",
        "FALSE, FALSE, ?, TRUE",
    );
}

#[test]
fn any_value_compares_equal_to_itself() {
    gives(
        "compare(#a, #a), compare(?, ?), compare(sink, sink), compare((1, 2), 1, 2), compare(#a, #b)",
        "0, 0, 0, 0, ?",
    );
}

#[test]
fn a_map_is_a_function() {
    gives(
        r#"LET m = $(map_bind(map_bind(map_bind(map_empty, "k", 1), #a, 2), #a, 3)) IN m("k"), m(#a), m(#b)"#,
        "1, 3, ?",
    );
    let long = "DEF fill(m, n) AS IF $n = 0 m ELSE fill(map_bind(m, n, neg(n)), sub(n, 1))
                SEND fill(map_empty, 500)(500) TO println";
    assert_eq!(run(long, &["--max-depth", "16"]).success(), "-500\n");
}

#[test]
fn codes_become_numbers_and_symbols() {
    gives(
        r#"tuple_to_number(16, "fF"), tuple_to_number(10, "-12"), tuple_to_number(10, '4', '2')"#,
        "255, -12, 42",
    );
    gives(
        r#"tuple_to_number(2, "2"), tuple_to_number(1, "0"), tuple_to_number(10, "")"#,
        "?, ?, ?",
    );
    gives(
        r#"eq(tuple_to_symbol("aλ"), #aλ), tuple_to_symbol(-1, NIL), tuple_to_symbol(#a)"#,
        "TRUE, ?, ?",
    );
}

#[test]
fn words_and_literals() {
    gives("(1, 2), #a, add(3, 4)", "(1, 2), #a, 7");
    gives("1, (2, (3, ()))", "1, 2, 3, NIL");
    gives(
        "-7, ?, TRUE, FALSE, #END, #&if!, SELF",
        "-7, ?, TRUE, FALSE, #END, #&if!, ?",
    );
    gives(
        "(\\x.x), [], add, sink, NEW ?",
        "<function>, <block>, add, sink, <actor>",
    );
    gives("1 # a comment\n#\n, 2", "1, 2");
    gives(
        "LET (a-b', 1_0, λ, -) = (1, 2, 3, 4) IN -, λ, 1_0, a-b'",
        "4, 3, 2, 1",
    );
    gives("CASE 1, 2 OF 0 : neg (a, b) : neg(b) END", "-2");
}

#[test]
fn patterns_and_equations() {
    gives("LET x = 1 IN CASE 2 OF x : x END", "2");
    gives(
        "LET x = 1 IN CASE 2 OF $x : #same  $add(x, 1) : #next END",
        "#next",
    );
    gives("CASE 1, 2, 3 OF (_, rest) : rest END", "2, 3");
    gives("CASE 1, 2 OF (x, x) : #twins  _ : #others END", "#others");
    gives(
        "CASE nowhere OF () : #nil  ? : #undefined END",
        "#undefined",
    );
    gives("LET (a, 2) = (1, b) IN a, b", "1, 2");
    gives("LET (a, b, 3) = (1, $(2, 3)) IN a, b", "1, 2");
    gives("LET (_, 1) = ((a, b), c) IN c", "1");
    gives("IF 1 = 2 #a ELIF $add(1, 1) = 2 #b ELSE #c", "#b");
    gives("IF x = y #a ELSE #b", "#b");
    gives("LET f(x) = mul(x, x) IN f(5)", "25");
    gives("(\\a.\\b.sub(a, b))(5)(3)", "2");
}

#[test]
fn expressions_never_throw() {
    gives(
        "nowhere, add(1, #a), nowhere(1), div(1, 0), not(0)",
        "?, ?, ?, ?, ?",
    );
    gives(
        "(CASE 1 OF 2 : 3 END), (CASE 1 OF END), (IF 1 = 2 3), (\\0.1)(2), LET 1 = 2 IN 3",
        "?, ?, ?, ?, ?",
    );
}

#[test]
fn built_in_functions() {
    gives(
        "sub(1, 3), div(-7, 2), mod(-7, 2), neg(4), mul(4294967296, 4294967296)",
        "-2, -3, -1, -4, 18446744073709551616",
    );
    gives("compare(1, 2), compare(2, 2), compare(3, 2)", "-1, 0, 1");
    gives(
        "less(1, 1), less_equal(1, 1), greater(2, 1), greater_equal(1, 2)",
        "FALSE, TRUE, TRUE, FALSE",
    );
    gives(
        "eq((1, #a), (1, #a)), eq(NEW ?, NEW ?), not(TRUE), and(TRUE, FALSE), or(TRUE, FALSE)",
        "TRUE, FALSE, FALSE, FALSE, TRUE",
    );
    gives(
        "is_boolean(1), is_number(1), is_function(add), is_actor(sink), is_pair(NIL)",
        "FALSE, TRUE, TRUE, TRUE, FALSE",
    );
}

#[test]
fn built_in_actors() {
    prints(
        "AFTER 30 SEND #late TO println  SEND #early TO println  SEND #lost TO sink",
        "#early | #late",
    );
    prints(
        "SEND (20, #ring, NEW \\m.[ SEND (m, less(NOW, 20)) TO println ]) TO timer",
        "#ring, FALSE",
    );
    prints("SEND (println, 1) TO random", "0");
    logs(
        "SEND (println, 0) TO random",
        "",
        "random: no match for println, 0",
    );
}

#[test]
fn the_top_level_runs_in_order() {
    prints(
        "SEND x TO println  DEF x AS 1  SEND x TO println  LET x = 2  SEND x TO println",
        "? | 1 | 2",
    );
    prints(
        "DEF (a, b) AS 1, 2  DEF f(x) AS [ SEND (x, a) TO println ]  f(b)  42",
        "2, 1",
    );
    logs("THROW #up  SEND 1 TO println", "1", "top level: THROW #up");
}

#[test]
fn a_block_runs_in_any_order() {
    prints("[ SEND y TO println  LET y = $add(x, 1)  LET x = 1 ]", "2");
    prints("[ [ SEND x TO println  LET y = 1 ]  LET x = 3 ]", "3");
    prints(
        "[ SEND 0 TO a  CREATE a WITH \\_.[ SEND SELF TO b ]  CREATE b WITH \\m.[ SEND m TO println ] ]",
        "a",
    );
    prints("[ LET x = 1  LET x = 1  SEND x TO println ]", "1");
    logs(
        "[ LET x = 1  LET x = 2  SEND x TO println ]",
        "",
        "top level: `x` is given two values",
    );
    logs(
        "[ LET x = $y  LET y = $x ]",
        "",
        "top level: `x` never gets a value",
    );
}

#[test]
fn a_turn_takes_effect_whole_or_not_at_all() {
    let counter = |fault: &str, log: &str| {
        let count = format!(
            "DEF count(n) AS \\m.[ SEND n TO println  BECOME count(add(n, 1))  IF $m = 1 [ {fault} ] ]"
        );
        logs(
            &format!("{count}  CREATE c WITH count(0)  SEND 0 TO c  SEND 1 TO c  SEND 0 TO c"),
            "0 | 1",
            log,
        );
    };
    counter("THROW #no", "c: THROW #no");
    counter("LET 1 = 2", "c: the two sides of a definition do not match");
    counter("SEND 1 TO 2", "c: SEND to 2, which is no actor");
    counter(
        "AFTER #tea SEND 1 TO sink",
        "c: AFTER #tea, which is no number",
    );
    counter(
        "BECOME ?",
        "c: only an actor may BECOME, once for each message",
    );
    logs("CREATE a WITH \\0.[]  SEND 1 TO a", "", "a: no match for 1");
}

#[test]
fn errors_of_syntax_are_refused_before_the_run() {
    for program in [
        "SEND 1",
        "[ 1",
        "CASE 1 OF 1 : 2",
        "CREATE TO WITH 1",
        "(1",
        "\\x",
        "]",
        "IF 1 2",
    ] {
        let finished = run(&format!("SEND 0 TO println\n{program}"), &[]);
        assert_eq!(finished.output, "");
        assert!(finished.failure(2).contains("expected"), "{program}");
    }
    for opening in ["(", "[", "$", "\\x.", "NEW ", "IF 1 = 2 3 EL"] {
        let errors = run(&opening.repeat(2000), &[]).failure(2);
        assert!(errors.contains("nested more than 1000 deep"), "{opening}");
    }
}

#[test]
fn tail_calls_take_no_depth() {
    assert_eq!(
        run(
            &format!("{COUNTDOWN}  SEND down(20000) TO println"),
            &["--max-depth", "16"]
        )
        .success(),
        "#done\n"
    );
    let endless = run("DEF f(n) AS add(1, f(n))  f(0)", &["--max-depth", "1000"]);
    assert!(endless.failure(1).contains("1000 calls deep"));
}

#[test]
fn deep_recursions_and_long_tuples_need_no_native_stack() {
    let nest =
        "DEF nest(n) AS CASE n OF 0 : 0  _ : nest(sub(n, 1)), 0 END  DEF deep AS nest(50000)";
    let output = run(
        &format!("{nest}  SEND eq(deep, nest(50000)), deep TO println"),
        &[],
    )
    .success();
    assert!(
        output
            == format!(
                "TRUE, {}0, 0{}\n",
                "(".repeat(49_999),
                "), 0".repeat(49_999)
            )
    );
    let ones = "1, ".repeat(50_000);
    gives(&format!("LET ({ones}x, 3) = ({ones}2, y) IN x, y"), "2, 3");
}

#[test]
fn a_collection_keeps_all_that_a_turn_holds() {
    let block = "SEND (1, 2) TO println  SEND ((3, 4), x) TO println \
                 LET x = $(m, down(9000))  BECOME \\_.[ SEND x TO println ]";
    let program =
        format!("{COUNTDOWN}  CREATE a WITH \\m.[ {block} ]  SEND (5, 6) TO a  SEND 0 TO a");
    prints(&program, "1, 2 | (3, 4), (5, 6), #done | (5, 6), #done");
}

#[test]
fn loops_run_in_flat_memory() {
    // Each round makes a number of 16 KiB, so that keeping them would take several times the limit.
    let big = "DEF square(n, x) AS CASE n OF 0 : x  _ : square(sub(n, 1), mul(x, x)) END  DEF big AS square(17, 2)";
    let by_calls = "DEF go(n, _) AS CASE n OF 0 : [ SEND #done TO println ]  _ : go(sub(n, 1), add(big, n)) END  go(20000, 0)";
    let by_messages = "CREATE a WITH \\(n, _).CASE n OF 0 : [ SEND #done TO println ] \
                       _ : [ SEND (sub(n, 1), add(big, n)) TO SELF ] END  SEND (20000, 0) TO a";
    for program in [by_calls, by_messages] {
        assert_eq!(
            run(&format!("{big}  {program}"), &["--max-memory", "100"]).success(),
            "#done\n"
        );
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_any_loop() {
    use std::io::{BufRead, BufReader};
    for endless in [
        "f(0)",
        "again",
        "SEND 0 TO SELF",
        "AFTER 99999999999999999999999 SEND 0 TO sink",
    ] {
        let program = format!(
            "DEF f(n) AS f(n)  DEF again AS [ again ]  SEND 0 TO println  SEND 0 TO NEW \\_.[ {endless} ]"
        );
        let mut child = command(&["run", "--lang", "humus", "-e", &program])
            .spawn()
            .unwrap();
        BufReader::new(child.stdout.as_mut().unwrap())
            .read_line(&mut String::new())
            .unwrap();
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(130), "{endless}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_write_ends_the_run() {
    let mut endless = command(&[
        "run",
        "--lang",
        "humus",
        "-e",
        "SEND 0 TO NEW \\m.[ SEND m TO println  SEND m TO SELF ]",
    ]);
    let full = std::fs::File::options()
        .write(true)
        .open("/dev/full")
        .unwrap();
    assert!(
        common::finish(endless.stdout(full), "")
            .failure(1)
            .contains("cannot write the output")
    );
}

#[test]
fn the_fexpr_evaluator_evaluates() {
    let evaluator = include_str!("../networks/fexpr.hum");
    prints(evaluator, "#factorial, 10, NIL | 3628800");
    let definitions = evaluator.rsplit_once("\nrun(").unwrap().0;
    let evaluates =
        |forms: &str, output, log| logs(&format!("{definitions}\nrun({forms}, NIL)"), output, log);
    evaluates("(#if, FALSE, #nowhere, 2, NIL)", "2", "");
    evaluates(
        "(#define, (#a, #b), (#list, 1, 2, NIL), NIL), #b",
        "2, NIL",
        "",
    );
    evaluates(
        "((#vau, #x, #e, (#eval, #x, #e, NIL), NIL), #*, 6, 7, NIL)",
        "42",
        "",
    );
    evaluates(
        "((#vau, NIL, #_, (#define, #a, 1, NIL), NIL), NIL), #a",
        "",
        "<actor>: THROW #unbound, #a",
    );
    evaluates(
        "(#define, NIL, 1, NIL)",
        "",
        "ground: THROW #mismatch, NIL, 1",
    );
}
