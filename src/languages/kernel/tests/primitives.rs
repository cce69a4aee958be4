//! The entries of chapters 4, 7 and 15, and the remaining accessors, promises and characters.

use super::{ERROR, check};
use crate::languages::kernel::{Interpreter, Options};

#[test]
fn types_and_combiners() {
    check(&[
        (
            "(list (boolean? #t #f) (symbol? 1) (inert? #inert) (pair? ()) (null? ()) (ignore? #ignore))",
            "(#t #f #t #f #t #t)",
        ),
        (
            "(list (environment? (make-environment)) (operative? $if) (applicative? $if) (combiner? $if car))",
            "(#t #t #f #t)",
        ),
        (
            "($sequence ($define! a 1) (eval (string->symbol \"a\") (make-environment (make-environment) (get-current-environment))))",
            "1",
        ),
        (
            "(list (apply (wrap (unwrap list)) 2) (apply list () (make-environment)) (cdr (cons 1 2)) (cadr (list 1 2)))",
            "(2 () 2 2)",
        ),
        ("($if 0 1 2)", ERROR),
        ("($vau (x) x x)", ERROR),
        ("(wrap 1)", ERROR),
        ("(unwrap $if)", ERROR),
        ("(error \"no\" 1)", ERROR),
    ]);
}

#[test]
fn every_accessor_follows_its_name() {
    for (length, path) in
        (2..=4).flat_map(|length| (0..1 << length).map(move |path| (length, path)))
    {
        let letters: String = (0..length).map(|bit| ['a', 'd'][path >> bit & 1]).collect();
        let wrap = |inner, letter| {
            if letter == 'a' {
                format!("(cons {inner} 0)")
            } else {
                format!("(cons 0 {inner})")
            }
        };
        check(&[(
            &format!(
                "(c{letters}r {})",
                letters.chars().fold("7".to_string(), wrap)
            ),
            "7",
        )]);
    }
}

#[test]
fn continuations() {
    check(&[
        (
            "(list (continuation? root-continuation error-continuation) (+ 1 (call/cc ($lambda (k) 2))))",
            "(#t 3)",
        ),
        ("($let/cc k ((continuation->applicative k) 1 2) 3)", "(1 2)"),
        (
            "($let/cc k (apply-continuation (extend-continuation k +) (list 1 2)))",
            "3",
        ),
        ("(exit) 1", "#inert"),
        ("(apply-continuation error-continuation 1)", ERROR),
        (
            "(guard-continuation (list (list 1 car)) root-continuation ())",
            ERROR,
        ),
        (
            "(guard-dynamic-extent () ($lambda () (error \"no\")) (list (list error-continuation
               ($lambda (e divert) (divert (error-object? e) (error-object-message e))))))",
            "(#t \"no\")",
        ),
    ]);
}

#[test]
fn a_long_chain_of_promises_is_forced_in_a_loop() {
    check(&[(
        "($define! loop ($lambda (n) ($if (=? n 0) (memoize 0) ($lazy (loop (- n 1)))))) (force (loop 5000))",
        "0",
    )]);
}

#[test]
fn characters() {
    check(&[
        (
            r#"(list (char? #\a) (char=? #\a #\a) (char<? #\a #\b) (char>? #\a #\space))"#,
            "(#t #t #t #t)",
        ),
        (
            r#"(list (string? "") (string=? "a" "a") (string>? "a" "b"))"#,
            "(#t #t #f)",
        ),
        (
            r#"(list (mutable-string? "a") (immutable-string? "a"))"#,
            "(#f #t)",
        ),
    ]);
}

#[test]
fn ports() {
    let folder = tempfile::tempdir().unwrap();
    let file = format!("{:?}", folder.path().join("file.k"));
    for (text, expected) in [
        (
            "(list (port? (get-current-input-port)) (input-port? 1) (output-port? (get-current-output-port)))",
            "(#t #f #t)",
        ),
        (
            "(with-output-to-file FILE ($lambda () (write (list 1 \"a\")) (newline) (display \"b\"))) (with-input-from-file FILE read)",
            "(1 \"a\")",
        ),
        (
            "(call-with-output-file FILE ($lambda (p) (write-char #\\x p))) (call-with-input-file FILE peek-char)",
            "#\\x",
        ),
        (
            "($define! p (open-output-file FILE)) (close-output-file p) (close-output-port p) (write 1 p)",
            ERROR,
        ),
        (
            "($define! p (open-input-file FILE)) ($define! c (read-char p)) (close-input-file p) (close-input-port p) (eof-object? c)",
            "#t",
        ),
        (
            "(with-output-to-file FILE ($lambda () (display \"($define! a 1)\"))) (load FILE) (list a ($remote-eval a (get-module FILE)))",
            "(1 1)",
        ),
        (
            "($binds? (get-module FILE (make-environment)) module-parameters)",
            "#t",
        ),
        ("(open-input-file \"\")", ERROR),
        (
            "($define! p (open-output-file FILE)) (display \"#0=(#(1) . #0#)\" p) (flush-output-port p) (flush-output-port)
             ($define! x (call-with-input-file FILE read)) (list x (mutable-pair? x) (mutable-vector? (car x)))",
            "(#0=(#(1) . #0#) #t #t)",
        ),
        (
            r#"(with-output-to-file FILE ($lambda () (display "($define! a #(\"b\"))"))) (load FILE)
               (list (immutable-vector? a) (immutable-string? (vector-ref a 0)))"#,
            "(#t #t)",
        ),
        (
            "($define! other (string-append FILE \"2\")) (with-output-to-file FILE newline) (rename-file FILE other)
             ($define! found (map file-exists? (list FILE other))) (delete-file other) (list found (file-exists? other))",
            "((#f #t) #f)",
        ),
        ("(delete-file FILE)", ERROR),
        ("(rename-file FILE FILE)", ERROR),
    ] {
        check(&[(&text.replace("FILE", &file), expected)]);
    }
}

#[test]
fn every_binding_is_used_in_a_test() {
    let cases = [
        include_str!("arrays.rs"),
        include_str!("evaluation.rs"),
        include_str!("library.rs"),
        include_str!("numbers.rs"),
        include_str!("primitives.rs"),
    ]
    .concat();
    let words: Vec<&str> = cases
        .split(|character: char| character.is_whitespace() || "()\"".contains(character))
        .collect();
    let is_accessor = |name: &str| name.trim_matches(['c', 'a', 'd', 'r']).is_empty();
    let mut untested = Interpreter::new(Options::default()).names();
    untested
        .retain(|name| !name.starts_with('&') && !is_accessor(name) && !words.contains(&&name[..]));
    assert_eq!(untested, [""; 0]);
}
