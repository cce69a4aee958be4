//! FL, through the binary. The numbered examples are those of Aiken, Williams and Wimmers, "The FL Project".

mod common;

use std::fs;

use common::{Finished, fpnet, fpnet_reading};

const MODES: [&str; 4] = ["demand", "data", "lazy", "strict"];

fn run(program: &str, mode: &str) -> Finished {
    fpnet(&["run", "--lang", "fl", "--mode", mode, "-e", program])
}

/// Each line is `program ⇒ result`, where the result may be an uncaught `Exc(…)`.
fn assert_results(cases: &str) {
    let mut wrong = Vec::new();
    for (program, expected) in cases
        .trim()
        .lines()
        .map(|line| line.trim().split_once(" ⇒ ").unwrap())
    {
        for mode in MODES {
            let finished = run(program, mode);
            let is_right = match finished.status {
                Some(1) => expected.starts_with("Exc(") && finished.errors.contains(expected),
                status => status == Some(0) && finished.output.trim_end() == expected,
            };
            if !is_right {
                wrong.push(format!("{program} ⇒ {expected}\n  {mode}: {finished:?}"));
                break;
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn the_papers_first_order_examples() {
    assert_results(
        r#"
        SumAndProd:⟨2,3⟩ where { def SumAndProd ≡ [+,*] } ⇒ <5,6>
        second:⟨2,3,4⟩ where { def second ≡ s1 ∘ tl } ⇒ 3
        (∘:⟨s1,tl⟩):⟨2,3,4⟩ ⇒ 3
        fact:5 where { def fact ≡ id = ~0 → ~1; id * (fact ∘ sub1)  def sub1 ≡ id - ~1 } ⇒ 120
        fact:5 where { def fact ≡ * ∘ intsto } ⇒ 120
        *:⟨⟩ ⇒ 1
        (+ ∘ α:~1):⟨`a,`b,`c⟩ ⇒ 3
        sort:⟨8,4,2,3⟩ where { def sort ≡ tree:⟨merge,⟨⟩⟩ ∘ α:[id] } ⇒ <2,3,4,8>
        merge:⟨⟨3,6⟩,⟨1,3,5⟩⟩ ⇒ <1,3,3,5,6>
        ave:⟨3,4,8⟩ where { def ave ≡ +/length where { def length ≡ + ∘ α:~1 } } ⇒ 5
        "#,
    );
}

#[test]
fn the_papers_higher_order_examples() {
    assert_results(
        r#"
        (~"Hello " cat' id):"world" ⇒ "Hello world"
        C:sub:5:3 ⇒ 2
        inc:2 where { def inc ≡ C:+:1 } ⇒ 3
        (cons ∘ [id, ~tl]):s1:<1,2> ⇒ <1,<2>>
        ['id, ~tl]:s1:<1,2> ⇒ <1,<2>>
        (∘ ∘ [~cons, cons ∘ [~id, K]]):tl:s1:<1,2> ⇒ <1,<2>>
        [''~id, K]:tl:s1:<1,2> ⇒ <1,<2>>
        "#,
    );
}

#[test]
fn the_papers_exceptions() {
    assert_results(
        r#"
        /:⟨1,0⟩ ⇒ Exc(<"/","arg1",<1,0>>)
        (+/len):⟨3,`a⟩ ⇒ Exc(<"+","arg1",<3,`a>>)
        α:safediv:⟨⟨2,1⟩,⟨2,0⟩⟩ where { def safediv ≡ catch:⟨/,~0⟩ } ⇒ <2,0>
        ⟨signal:1, signal:2⟩ ⇒ Exc(1)
        (signal:1):(signal:2) ⇒ Exc(1)
        foo:2 where { def foo ≡ 1 } ⇒ Exc(<"apply","arg1",<1,2>>)
        γ:(out ∘ [~"screen", id]):1 ⇒ Exc(<"gamma","arg2",1>)
        "#,
    );
}

#[test]
fn the_papers_divisions_agree() {
    let definitions = [
        "≡ ispair → (((isnum ∘ s1) ∧ (isnum ∧ (not ∘ iszero)) ∘ s2) → s1/s2; diverr); diverr",
        "≡ ⟦isnum, (isnum ∧ not ∘ iszero)⟧ → s1/s2; diverr",
        "≡ ⟦n.,m.⟧ → (((isnum ∘ n) ∧ (isnum ∧ not ∘ iszero) ∘ m) → n/m; diverr); diverr",
        "≡ ⟦n.isnum, m.(isnum ∧ not ∘ iszero)⟧ → n/m; diverr",
        "⟦n.isnum, m.(isnum ∧ not ∘ iszero)⟧ ≡ n/m",
        r"<- [|n.isnum, m.isnum /\ not o iszero|] == n/m",
    ];
    let main = r#"α:(catch:<newdiv, s2>):<<8,4>,<8,4,2>,<8,0>> where { def diverr ≡ signal ∘ [~"newdiv", ~"arg1", id]"#;
    let expected = r#"<2,<"newdiv","arg1",<8,4,2>>,<"newdiv","arg1",<8,0>>>"#;
    assert_results(
        &definitions
            .map(|rest| format!("{main} def newdiv {rest} }} ⇒ {expected}"))
            .join("\n"),
    );
}

#[test]
fn the_papers_types_agree() {
    let cases = [
        (r#"mkemp:<"Williams","K53">"#, r#"≺emp,<"Williams","K53">≻"#),
        (
            r#"[isemp, isemp ∘ mkemp, unemp ∘ mkemp]:<"W","K">"#,
            r#"<false,true,<"W","K">>"#,
        ),
        (r#"([name, dept] ∘ mkemp):<"W","K">"#, r#"<"W","K">"#),
        ("mkemp:<1,2>", r#"Exc(<"mkemp","arg1",<1,2>>)"#),
        ("dept:<1,2>", r#"Exc(<"dept","arg1",<1,2>>)"#),
    ];
    for declared in [
        "type emp ≡ ⟦isstring, isstring⟧  def name isemp ≡ s1 ∘ unemp  def dept isemp ≡ s2 ∘ unemp",
        "type emp ≡ ⟦name.isstring, dept.isstring⟧",
    ] {
        assert_results(
            &cases
                .map(|(main, expected)| format!("{main} where {{ {declared} }} ⇒ {expected}"))
                .join("\n"),
        );
    }
}

#[test]
fn the_papers_adder_asks_before_it_reads() {
    for mode in MODES {
        let printed =
            fpnet_reading(&["run", "networks/adder.fl", "--mode", mode], "1\n2\n").success();
        assert_eq!(
            printed,
            "Enter a\nEnter b\nsum = 3\n<\"screen\",\"sum = 3\">\n"
        );
    }
}

#[test]
fn operators_signs_and_primes() {
    assert_results(
        r#"
        <1 + 2 * 3, 7 - 2 - 1, 7 -1, 7 - -1, 7 add -1, +2.5, 1 = 2 \/ 2 = 2 /* so */> ⇒ <7,4,6,8,6,2.5,true>
        <cons:<+,->:<5,3>, /l:-:<9,2,1>, /r:-:<9,2,1>> ⇒ <<8,2>,6,8>
        (⟦l.,r.⟧ → l/r):<6,3> ⇒ 2
        <`a,`\n,`",`,> ⇒ "a\n\","
        <~'tl:<1,2>:0, ~''K:1:2:3, (s1 :' s2):<neg,4>> ⇒ <<2>,1,-4>
        <(id →' ~~1; ~~2):isint:`a, ⟦'id, ~tt⟧:isint:<1,2>> ⇒ <2,true>
        (isint → ~1):`a ⇒ Exc(<"cond","arg2",`a>)
        "#,
    );
}

#[test]
fn lambdas_and_curried_definitions() {
    assert_results(
        r#"
        (λ(⟦x.,⟦y.,z.⟧⟧) <x + y, z>):<1,<2,3>> ⇒ <3,3>
        (lambda(x.) lambda(y.) x - y):5:3 ⇒ 2
        (λ(x.isint) x):`a ⇒ Exc(<"lambda","arg1",`a>)
        twice:tl:<1,2,3> where { def twice (f.) ≡ f ∘ f } ⇒ <3>
        f:1:`a where { def f (x.) (y.isint) ≡ x + y } ⇒ Exc(<"f","arg2",`a>)
        f:10:<1,2> where { def f (k.) ← ⟦a.,b.⟧ ≡ g ∘ b where { def g ≡ id + ~k } } ⇒ 12
        f:3 where { def f (isint) ∧ ispos ≡ neg } ⇒ -3
        "#,
    );
}

#[test]
fn environments() {
    assert_results(
        r#"
        f:1 where export(f) { def f ≡ g ∘ g  def g ≡ id + ~1 } ⇒ 3
        [f,g]:1 where { def f ≡ g } uses { def g ≡ neg  def f ≡ id } ⇒ <-1,-1>
        [f,g]:1 where { def f ≡ id } union hide(h) { def g ≡ h  def h ≡ neg } ⇒ <1,-1>
        [f,g]:1 where { { def f ≡ g } where { def g ≡ neg }  def g ≡ id } ⇒ <-1,1>
        tl:<1,2,3> where { nrdef tl ≡ tl ∘ tl } ⇒ <3>
        [tl, (tl where PF)]:<1,2> where { def tl ≡ s1 } ⇒ <1,<2>>
        [~1, ⟦x.⟧ → x; id]:<2> where { def cons ≡ id  def K ≡ id  def s1 ≡ id  def cond ≡ id } ⇒ <1,2>
        2 + 3 where { def + ≡ mul } ⇒ 6
        (ist ∘ make):1 where { type t ≡ tt  def make ≡ mkt where { type t ≡ tt } } ⇒ false
        "#,
    );
}

#[test]
fn mistakes_are_refused_with_advice() {
    for (program, expected) in [
        ("revrse:<>", "did you mean `reverse`?"),
        ("g:1 where hide(g) { def g ≡ id }", "`g` is not defined"),
        (
            "1 where export(g) { def f ≡ id }",
            "not defined in this environment",
        ),
        (
            "1 where { def f ≡ id } union { def f ≡ id }",
            "`f` is defined twice",
        ),
        ("⟦x.,x.⟧ → x", "`x` is defined twice"),
        ("⟦x,y.⟧ → x", "write `x.` with a dot"),
        ("x. →' x; x", "cannot stand here"),
        ("tl <1,2>", "write `f:x`"),
        ("def f = id", "expected `≡` or `==`"),
        ("1e999", "too large"),
        (&"(".repeat(5000), "more than 1000 deep"),
        (&["1"; 5000].join("+"), "more than 1000 deep"),
        (&format!("id{}", "'".repeat(5000)), "more than 1000 deep"),
    ] {
        let errors = run(program, "lazy").failure(2);
        assert!(errors.contains(expected), "{program:.40}: {errors}");
    }
}

#[test]
fn a_library_is_found_from_its_user_and_read_once() {
    let folder = tempfile::tempdir().unwrap();
    let run_file = |name: &str, text: &str| {
        fs::write(folder.path().join(name), text).unwrap();
        fpnet(&["run", folder.path().join(name).to_str().unwrap()])
    };
    fs::write(folder.path().join("box.fl"), "type box ≡ tt").unwrap();
    fs::write(
        folder.path().join("pack.fl"),
        r#"{ def pack ≡ mkbox } where lib("box.fl")"#,
    )
    .unwrap();
    assert_eq!(
        run_file("main.fl", "lib(\"box\") lib(\"pack\")\n(unbox ∘ pack):7").success(),
        "7\n"
    );
    assert!(
        run_file("loop.fl", r#"1 where lib("loop")"#)
            .failure(2)
            .contains("needs itself")
    );
    assert!(
        run_file("lost.fl", r#"1 where lib("none")"#)
            .failure(2)
            .contains("cannot read")
    );
}

#[test]
fn the_repl_keeps_definitions_and_warns_of_a_forgotten_dot() {
    let entries = "def f ==\n tl\ndef g == f o f\ndef f == id\n[f,\ng]:<1,2,3>\n:help f\ndef h [|a.,b.|] == [|b,c.|] -> b\n";
    let finished = fpnet_reading(&["repl", "--lang", "fl"], entries);
    assert!(
        finished.errors.starts_with("warning: `b` has no dot"),
        "{finished:?}"
    );
    assert_eq!(finished.success(), "<<1,2,3>,<3>>\ndef f == id\n");
}

#[test]
fn of_costly_branches_side_by_side_the_leftmost_exception_wins() {
    let definitions = "where { def fib ≡ (id lt ~2) → id; (fib ∘ (id - ~1)) + (fib ∘ (id - ~2))
                               def never ≡ (id = ~0) → id; never ∘ (id + ~1) }";
    for threads in ["1", "2", "16"] {
        let run = |main: &str| {
            let program = format!("{main} {definitions}");
            fpnet(&["run", "--lang", "fl", "--threads", threads, "-e", &program])
        };
        assert!(
            run("[signal ∘ fib, signal ∘ ~7, never]:27")
                .failure(1)
                .contains("Exc(196418)")
        );
        assert_eq!(
            run("catch:<[fib, signal ∘ fib, never], s2>:27").success(),
            "196418\n"
        );
    }
}
