//! `fpnet check` on FL.

mod common;

use common::{Finished, fpnet};

fn check(program: &str, options: &[&str]) -> Finished {
    let file = tempfile::Builder::new().suffix(".fl").tempfile().unwrap();
    std::fs::write(&file, program).unwrap();
    fpnet(&[&["check", file.path().to_str().unwrap()], options].concat())
}

#[track_caller]
fn infers(program: &str, value: &str, raises: &str) {
    let finished = check(program, &["--json"]);
    let verdict: serde_json::Value =
        serde_json::from_str(&finished.output).expect(&finished.errors);
    assert_eq!(
        verdict,
        serde_json::json!({"type": value, "raises": raises}),
        "{program}\n{}",
        finished.errors
    );
    assert_eq!(finished.status, Some((raises == "always").into()));
}

#[test]
fn the_examples_of_the_paper_cannot_raise() {
    infers("(s1 ∘ [~1, ~2]):0", "Int", "never");
    infers(
        "last:<1,2,`a> where { def last ≡ isnull ∘ tl → s1; last ∘ tl }",
        "Char",
        "never",
    );
    let guarded = "where { def last isseq ∧ (not ∘ isnull) ≡ isnull ∘ tl → s1; last ∘ tl }";
    infers(&format!("last:(intsto:99) {guarded}"), "Int", "never");
    infers(&format!("last:<> {guarded}"), "None", "always");
}

#[test]
fn exceptions_are_possible_certain_or_caught() {
    infers(r#"(s1 ∘ in):"keyboard""#, "Any", "maybe");
    infers("s1:0", "None", "always");
    infers("catch:<s1, s1 ∘ s2>:0", "String", "never");
    infers("1e308 * 10", "Float", "maybe");
    infers("7 / 2", "Int ∪ Float", "never");
    infers("7 / (3 - 3)", "Int ∪ Float", "maybe");
    let errors = check("(tl ∘ s1):0", &[]).errors;
    assert!(
        errors.contains(r#"this raises Exc(<"s1", "arg1", Int>)"#) && errors.contains(":1:7"),
        "{errors}"
    );
}

#[test]
fn recursion_gives_recursive_types() {
    infers(
        "down:9 where { def down ≡ iszero → []; al ∘ [id, down ∘ (id - ~1)] }",
        "Cons(Int, Seq(Int))",
        "never",
    );
    infers(
        "grow:(4 + 5) where { def grow ≡ iszero → id; [id, id] ∘ grow ∘ (id - ~1) }",
        "<X, X> where X = Int ∪ <X, X>",
        "never",
    );
    infers("f:1 where { def f ≡ f ∘ [id] }", "None", "never");
}

#[test]
fn functions_are_followed_and_described() {
    infers(
        "(twice:tl):<1,2,`a,3> where { def twice ≡ compose ∘ [id, id] }",
        "<Char, Int>",
        "never",
    );
    infers("isint → neg", "Int → Int", "never");
}

#[test]
fn exports_are_typed_on_any_argument() {
    let output = check("{ def size ≡ isseq → len; ~0 }", &[]).success();
    assert_eq!(output, "size :: Any → Int\nraises: never\n");
}

#[test]
fn it_ends_on_programs_that_do_not() {
    infers("(apply ∘ [id, id]):(apply ∘ [id, id])", "Any", "maybe");
    let doubling = String::from_iter(
        (0..60).map(|level| format!("def f{level} ≡ f{0} ∘ [f{0}, f{0} ∘ [id]]\n", level + 1)),
    );
    let finished = check(&format!("f0:1 where {{ {doubling} def f60 ≡ id }}"), &[]);
    assert_eq!(finished.status, Some(0), "{}", finished.errors);
}
