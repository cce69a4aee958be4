//! The everyday notation: what it means, how it prints, and that it leaves the thesis's alone.

use fastrand::Rng;

use super::agreement::{answer, variations};
use super::support::programs::{Generator, seeds};
use super::support::{program, run};
use crate::model::source::Sources;
use crate::model::term::{Form, Style};
use crate::model::{Mode, Settings};

fn shown(text: &str) -> String {
    program(text).applications[0].function.to_string()
}

fn refusal(text: &str) -> String {
    let mut sources = Sources::new();
    let main = sources.add("test", text);
    crate::languages::fp::parse(&sources, &[], main)
        .unwrap_err()
        .render(&sources, false)
}

/// Each line is an application, `⇒` and its result, which every way to run it must give.
fn assert_results(cases: &str) {
    for (text, expected) in cases
        .lines()
        .filter_map(|line| line.trim().split_once(" ⇒ "))
    {
        let strict = Settings {
            mode: Mode::Strict,
            ..Settings::default()
        };
        let is_endless = text.contains("iterate");
        for settings in variations(1)
            .into_iter()
            .chain((!is_endless).then_some(strict))
        {
            assert_eq!(
                answer(text, &settings),
                (expected.into(), false),
                "{text} with {settings:?}"
            );
        }
    }
}

#[test]
fn operators_and_settings_have_their_meanings() {
    assert_results(
        r##"
        [$1 + $2 * 2, ($1 + $2) * 2, $1 - $2 - 1, $1 / $2, $1 % $2, $1 -1, $1-1, 2 * -$1, 1 -2.5] : <7,2> ⇒ <11,18,4,3.5,1,6,6,-14,-1.5>
        [$1<$2, $1<=$2, $1>=$2, $1>-1, $1!=$2, $1 ≠ $2 × 2, id == <7,2>, tl != <>] : <7,2> ⇒ <F,F,T,T,T,T,T,T>
        @($2 != 0 && $1 / $2 > 1 || $1 == 9) : <<4,2>,<1,0>,<9,0>> ⇒ <T,F,T>
        [id == "a#'b)", "a#'b)" == id, id == "\"", id < 'b', "" == id] : 'a#\'b)' ⇒ <T,T,F,T,F>
        [id == "1917", id == "1917.0", eq . [id, "'1917'"]] : 1917 ⇒ <T,F,F>
        [id + 1, nil * 2, 1 / id, id < 1, id >= 1, id <= id, "a" > id, id == ""] : '' ⇒ <'',null,'',F,F,F,F,T>
        [take(length - 1), take(1) | length, drop($1), const(1, "b")] : <2,3,4> ⇒ <<2,3>,1,<4>,<1,'b'>>
        while (id < 9) (id * 2) | succ : 1 ⇒ 17
        bu (id | add) 1 : (while (size < 3) join("") . [id, id]) | size : 'a' ⇒ 5
        iota | @(id * 4611686018427387904 / 2 > 1e19) : 5 ⇒ <F,F,F,F,T>
    "##,
    );
}

#[test]
fn keyed_functionals_are_as_lazy_as_they_can_be() {
    assert_results(
        r#"
        summarize {a: $1} {} | length : <<1>,<2>,<1>> ⇒ 2
        summarize {a: $1} {a: length, b: @$2 | sum} : <<1,2>,<1,3>> ⇒ <{a:2,b:5}>
        joinby [$1] id : <<<1,5>,<2,6>>, <<1.0>,<1>>> ⇒ <<<1,5>,<1.0>>,<<1,5>,<1>>>
        [iterate succ, iota] | leftjoinby (id % 5) id | drop(2) | take(3) : 2 ⇒ <<4,null>,<5,null>,<6,1>>
        [const(<>), iterate succ] | joinby id id : 1 ⇒ <>
        iterate succ | runsby (id > 2) | take(2) | @[$1, $2 | take(3)] : 1 ⇒ <<F,<1,2>>,<T,<3,4,5>>>
        iota | runsby (id > 3000) | reverse | @($2 | length) : 5000 ⇒ <2000,3000>
        runsby id | tojson : <<>,<>,1> ⇒ '[[[],[[],[]]],[1,[1]]]'
        iterate succ | scanby (id % 2) (1 / 0) | take(2) : 1 ⇒ <1,2>
        iota | scanby (id % 3) add | tojson : 5 ⇒ '[1,2,3,5,7]'
        iterate succ | distinctby (id % 3) | take(3) : 5 ⇒ <5,6,7>
    "#,
    );
}

#[test]
fn times_and_json_go_to_and_from_texts() {
    assert_results(
        r#"
        @seconds : <'1970-01-02', '1970-01-01 00:01', '1970-01-01T00:00:01.5Z', '1969-12-31T23:00-01', 19700102, ''> ⇒ <86400,60,1.5,0,86400,''>
        [parsetime("%b %d %T") . $1, parsetime("%H:%M %z") . $2, parsetime("%s") . $3] : <'Jan 2 00:00:01', '01:00 +0100', 5> ⇒ <86401,0,5>
        @formattime("%F %T%.f %z") : <-1, 0.25> ⇒ <'1969-12-31 23:59:59 +0000','1970-01-01 00:00:00.25 +0000'>
        fromjson | tojson : ' {"b": [1.50, 123456789012345678901234567890], "a": null, "b": {}} ' ⇒ '{"b":{},"a":null}'
        fromjson | [tojson, $2 + 1] : '[1.50, 123456789012345678901234567890]' ⇒ <'[1.50,123456789012345678901234567890]',123456789012345678901234567891>
    "#,
    );
    let deep = format!("fromjson : '{}{}'", "[".repeat(9000), "]".repeat(9000));
    for text in [
        "seconds : '2023-02-29'",
        "formattime('%Y') : 1e300",
        "formattime('%') : 1",
        "parsetime('%Y') : 'x'",
        "fromjson : '[1,'",
        &deep,
    ] {
        assert!(
            run(&program(text), &Settings::default()).failure.is_some(),
            "{text}"
        );
    }
}

#[test]
fn what_the_thesis_could_read_means_what_it_did() {
    for (text, long) in [
        (
            "[2, bu + 1, bu * -1, bu - <1>, bu apply /+]",
            "[$2, bu add 1, bu mul -1, bu sub <1>, bu apply /add]",
        ),
        ("(while null(tl))", "while null tl"),
        ("(while bu lt 0 /add)", "while bu lt 0 /add"),
        (
            "[-, +, - . id, bu bu eq 1 -]",
            "[sub, add, sub . id, bu bu eq 1 sub]",
        ),
        (
            r#"["id . "<>"", "[id, "-1"]", ""+""]"#,
            r#"["id . "<>"", "[id, "-1"]", ""add""]"#,
        ),
        (r#"["<tl, "1">", "'a"-b'"]"#, r#"["<tl,"1">", "'a"-b'"]"#),
        ("def != id  def first = !  /add . first", "/add . first"),
    ] {
        assert_eq!(shown(text), long);
    }
    for seed in seeds(500) {
        let text = Generator::new(seed).program();
        for term in program(&text).terms() {
            let is_operator =
                matches!(term.form(), Form::Primitive(own) if own.precedence().is_some());
            assert!(
                term.style == Style::Long && !is_operator,
                "{term} in {text}"
            );
        }
    }
}

#[test]
fn a_term_is_shown_as_it_was_written() {
    for text in [
        r#"filter ($region == "north" && ($n > 2 || $n < -2)) | @($price * ($n + 1) - 2) | sum"#,
        r#"summarize {shop: $shop} {n: length, top: @$price | /max} | sortby $n | take(10)"#,
        r#"@(id < 0 -> const("low") ; substring(2, size - 1)) | joinby $a (tl . id + 1)"#,
        r#"while (startswith("a")) tl | (tl . tl == <1,2>)"#,
    ] {
        assert_eq!(shown(text), text);
    }
}

#[test]
fn a_mistake_is_told_how_to_write_it() {
    for (text, advice) in [
        ("filter $a > 1", "only inside brackets"),
        ("def f = $a + $b", "only inside brackets"),
        ("@($a = 1)", "write `==`"),
        ("@($a and $b)", "write `&&` or `||`"),
        ("@(1 < $a < 2)", "do not chain"),
        ("@{kind: \"New York\"}", "const("),
        ("iota : 3 | sum", "after the whole pipe"),
        ("@.price", "a field is `$name`"),
        ("select($a)", "did you mean `filter p`?"),
        ("group_by($a)", "did you mean `groupby`?"),
        ("sum()", "no setting"),
        ("@($a == \"x) | `", "expected"),
    ] {
        assert!(refusal(text).contains(advice), "{}", refusal(text));
    }
    let check = || {
        let chain = " + 1".repeat(600);
        assert!(refusal(&format!("((id{chain}){chain})")).contains("nested more than"));
    };
    std::thread::Builder::new()
        .stack_size(crate::languages::load::STACK)
        .spawn(check)
        .unwrap()
        .join()
        .unwrap();
}

/// A random function of a number, in the everyday notation and in the thesis's.
fn formula(depth: u32, random: &mut Rng) -> [String; 2] {
    let mut operand = || match random.u8(..4) {
        0 => {
            let number = ["0", "3", "-2", "2.5", "4611686018427387904"][random.usize(..5)];
            [number.into(), format!("\"{number}\"")]
        }
        _ if depth == 0 => ["id", "id"].map(String::from),
        _ => formula(depth - 1, random).map(|text| format!("({text})")),
    };
    let ([a, long_a], [b, long_b]) = (operand(), operand());
    let (symbol, name) = [("<", "lt"), (">=", "ge"), ("==", "eq"), ("!=", "ne")][random.usize(..4)];
    match random.u8(..8) {
        0 => [
            format!("({a} + {b} * id)"),
            format!("add . [{long_a}, mul . [{long_b}, id]]"),
        ],
        1 => [
            format!("({a} - {b} - id)"),
            format!("sub . [sub . [{long_a}, {long_b}], id]"),
        ],
        2 => [
            format!("({a} / {b})"),
            format!("div . [float . {long_a}, float . {long_b}]"),
        ],
        3 => [
            format!("({a} % {b}) | neg"),
            format!("neg . mod . [{long_a}, {long_b}]"),
        ],
        4 => [
            format!("max({a}) | min({b})"),
            format!("min . [{long_b}, id] . max . [{long_a}, id]"),
        ],
        5 => [
            format!("({a} {symbol} {b} -> succ ; pred) | abs"),
            format!("abs . ({name} . [{long_a}, {long_b}] -> succ ; pred)"),
        ],
        6 => [
            format!("(id > 9 || {a} {symbol} id && id < {b} -> id ; neg)"),
            format!(
                r#"(bu lt 9 -> "T" ; {name} . [{long_a}, id] -> lt . [id, {long_b}] ; "F") -> id ; neg"#
            ),
        ],
        _ => [
            format!("while (id > 99 && id < 999) (id - 50) | sub({a})"),
            format!(
                "sub . [{long_a}, id] . (while (and . [bu lt 99, bu gt 999]) (sub . [id, \"50\"]))"
            ),
        ],
    }
}

#[test]
fn random_formulas_mean_their_long_forms_and_read_back() {
    for seed in seeds(60) {
        let [everyday, long] = formula(2, &mut Rng::with_seed(seed));
        let mapped = |function: &str| format!("@({function}) : <1,2,3,-4,5,6,7.5,8,120,0>");
        let expected = answer(&mapped(&long), &Settings::default());
        let printed = shown(&everyday);
        assert_eq!(shown(&printed), printed);
        for (text, settings) in [&everyday, &printed]
            .into_iter()
            .cycle()
            .zip(variations(seed))
        {
            assert_eq!(
                answer(&mapped(text), &settings),
                expected,
                "{text} with {settings:?}"
            );
        }
    }
}
