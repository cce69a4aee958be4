//! The library entries of the Kernel report, and strings.

use super::check;

/// `(ring prefix cycle . elements)` makes a cyclic list; `($fails? e)` says whether `e` signals an error.
const HELPERS: &str = "
($define! ring ($lambda (prefix cycle . items) (encycle! items prefix cycle) items))
($define! $quote ($vau (x) #ignore x))
($define! $fails? ($vau (x) e (guard-dynamic-extent () ($lambda () (eval x e) #f)
  (list (list error-continuation ($lambda (#ignore divert) (apply divert #t)))))))";

fn gives(cases: &[(&str, &str)]) {
    for (program, expected) in cases {
        check(&[(&format!("{HELPERS} {program}"), expected)]);
    }
}

fn fail(programs: &[&str]) {
    for program in programs {
        gives(&[(&format!("($fails? {program})"), "#t")]);
    }
}

#[test]
fn booleans_and_equivalence() {
    gives(&[
        (
            "(list (not? #t) (and?) (and? #t #f) (or?) (or? #f #t))",
            "(#f #t #f #f #t)",
        ),
        (
            "(list ($and?) ($and? #f unbound) ($or?) ($or? #t unbound))",
            "(#t #f #f #t)",
        ),
        ("(apply and? (ring 1 1 #t #t))", "#t"),
        (
            "(list (eq?) (eq? car car car) (eq? (list 1) (list 1)))",
            "(#t #t #f)",
        ),
        (
            "(list (equal? (list 1) (list 1) (list 1)) (equal? 1 1 2))",
            "(#t #f)",
        ),
        ("(equal? (ring 0 1 1) (ring 0 2 1 1))", "#t"),
    ]);
    fail(&["(not? 1)", "(and? 1)", "($or? 1 #t)"]);
}

#[test]
fn control() {
    gives(&[
        ("(list ($cond) ($cond (#f 1) (#t 2 3)))", "(#inert 3)"),
        (
            "(list ($when #f 1) ($unless #t 1) ($when #t 1) ($unless #f 2))",
            "(#inert #inert 1 2)",
        ),
        (
            "($define! p (list 0)) (for-each ($lambda (x) (set-car! p (cons x (car p)))) (list 1 2)) (car p)",
            "(2 1 . 0)",
        ),
        ("(map + (list 1 2) (list 3 4))", "(4 6)"),
        (
            "(get-list-metrics (map + (ring 1 2 1 2 3) (ring 0 3 1 2 3)))",
            "(7 0 1 6)",
        ),
    ]);
    fail(&[
        "($cond (1 2))",
        "(map +)",
        "(map + (list 1) (list 1 2))",
        "(map $if (list 1))",
    ]);
}

#[test]
fn lists() {
    gives(&[
        ("(list* 1 2 (list 3))", "(1 2 3)"),
        (
            "($define! l (list (list 1) 2 3 4)) (list (caar l) (cadr l) (cadddr l) (cddddr l))",
            "(1 2 4 ())",
        ),
        ("(get-list-metrics (list* 1 2 3))", "(2 0 2 0)"),
        (
            "(list (list-tail (list 1 2) 1) (list-ref (ring 0 2 1 2) 5))",
            "((2) 2)",
        ),
        (
            "(list (length 1) (length (list 1 2)) (length (ring 0 1 1)))",
            "(0 2 #e+infinity)",
        ),
        (
            "(list (append) (append (list 1) () (list 2) 3))",
            "(() (1 2 . 3))",
        ),
        ("(list-neighbors (list 1 2 3 4))", "((1 2) (2 3) (3 4))"),
        ("(filter null? (list 1 () 2))", "(())"),
        ("(filter null? (ring 1 1 () 2))", "(())"),
        (
            "(list (assoc 2 (list (list 1) (list 2 3))) (assq 2 ()))",
            "((2 3) ())",
        ),
        (
            "(list (member? (list 1) (list (list 1))) (memq? (list 1) (list (list 1))))",
            "(#t #f)",
        ),
        (
            "(list (finite-list? (ring 0 1 1)) (countable-list? () (ring 0 1 1)))",
            "(#f #t)",
        ),
        ("(list (reduce () + 0) (reduce (list 1 2 3) + 0))", "(0 6)"),
        (
            "(reduce (ring 1 2 1 2 3) + 0 ($lambda (x) (* x x)) * ($lambda (x) (- 0 x)))",
            "-35",
        ),
    ]);
    fail(&[
        "(car ())",
        "(list-tail () 1)",
        "(append (ring 0 1 1) ())",
        "(filter list (list 1))",
        "(reduce (ring 0 1 1) + 0)",
    ]);
}

#[test]
fn lists_from_scheme() {
    gives(&[
        (
            "(list (reverse (list 1 2)) (make-list 1) (make-list 2 0))",
            "((2 1) (#inert) (0 0))",
        ),
        (
            "(list (list-copy 1) (list-copy (list* 1 2)) (list-copy (ring 1 1 1 2)))",
            "(1 (1 . 2) (1 . #0=(2 . #0#)))",
        ),
        (
            "($define! l (list-copy ($quote ((1))))) (list (mutable-pair? l) (immutable-pair? (car l)) (immutable-pair? ()))",
            "(#t #t #f)",
        ),
        (
            "($define! l (ring 0 2 1 2)) (list-set! l 3 0) l",
            "#0=(1 0 . #0#)",
        ),
        (
            "(list (assoc 2.0 ($quote ((1) (2 a))) =?) (assoc 1 ($quote ((1) (2) (3))) <?) (assoc 1 () =?))",
            "((2 a) (2) ())",
        ),
        (
            "(list (member? 2.0 (list 1 2) =?) (member? 3 (ring 0 2 1 2) =?) (member? 1 ($quote (a)) ($lambda (n s) (symbol? s))))",
            "(#t #f #t)",
        ),
    ]);
    fail(&[
        "(reverse (ring 0 1 1))",
        "(make-list -1)",
        "(make-list 9223372036854775807)",
        "(list-set! (list 1) 1 0)",
        "(list-set! ($quote (1)) 0 0)",
        "(member? 1 (list 1) +)",
        "(member? 1 () $if)",
        "(assoc 1 (list 1) =?)",
        "(assq 1 () eq?)",
    ]);
}

#[test]
fn applicatives_are_the_same_if_what_they_wrap_is() {
    gives(&[
        (
            "(list (eq? (wrap (wrap $if)) (wrap (wrap $if))) (eq? (wrap $if) (wrap (wrap $if))) (eq? car cdr))",
            "(#t #f #f)",
        ),
        (
            "($define! f (wrap (unwrap car))) (list (equal? (list f) (list car)) (memq? f (list car)))",
            "(#t #t)",
        ),
    ]);
}

#[test]
fn pair_mutation() {
    gives(&[
        (
            "($define! p (cons 1 2)) (set-car! p 3) (set-cdr! p 4) p",
            "(3 . 4)",
        ),
        (
            "($define! p (list 1)) (append! p () (list 2) (list 3)) p",
            "(1 2 3)",
        ),
        ("(get-list-metrics (copy-es (ring 1 2 1 2 3)))", "(3 0 1 2)"),
    ]);
    fail(&[
        "(set-car! (copy-es-immutable (list 1)) 2)",
        "(append! () (list 1))",
        "(append! (list 1) 2 ())",
        "(append! (ring 0 1 1))",
    ]);
}

#[test]
fn environments() {
    gives(&[
        ("($let ((a 1) ((b) (list 2))) (list a b))", "(1 2)"),
        ("($let* ((a 1) (a (+ a 1))) a)", "2"),
        (
            "($letrec ((f ($lambda () (g))) (g ($lambda () 1))) (f))",
            "1",
        ),
        (
            "($let/cc k ($let* ((a 1)) . #0=((apply-continuation k a) . #0#)))",
            "1",
        ),
        ("($letrec* ((a 1) (b a)) b)", "1"),
        ("($let-redirect (make-environment) ((a 1)) a)", "1"),
        ("($define! car 1) ($let-safe ((a (list car))) (car a))", "1"),
        ("($remote-eval a ($bindings->environment (a 1)))", "1"),
        (
            "(list ($binds? (get-current-environment) ring) ($binds? (make-kernel-standard-environment) ring))",
            "(#t #f)",
        ),
        (
            "($define! e (make-environment)) ($set! e (a) (list 1)) ($import! e a) a",
            "1",
        ),
        (
            "($provide! (a) ($define! b 1) ($define! a b)) (list a ($fails? b))",
            "(1 #t)",
        ),
    ]);
    fail(&["($let ((a 1) (a 2)) a)", "($set! 1 a 1)", "($binds? 1 a)"]);
}

#[test]
fn encapsulations_promises_and_keyed_variables() {
    gives(&[
        (
            "($define! (e p? d) (make-encapsulation-type)) (list (p? (e 1)) (p? 1) (d (e 2)) ($fails? (d 1)))",
            "(#t #f 2 #t)",
        ),
        (
            "(list (force 1) (force ($lazy ($lazy 2))) (promise? (force (memoize ($lazy 3)))))",
            "(1 2 #t)",
        ),
        (
            "($define! p ($delay (list 1))) (list (eq? (force p) (force p)) (promise? ($delay unbound) (force ($delay p))))",
            "(#t #t)",
        ),
        (
            "($define! p ($lazy (list 1))) (eq? (force ($lazy p)) (force p))",
            "#t",
        ),
        (
            "($define! (b a) (make-keyed-dynamic-variable)) (list (b 1 ($lambda () (list (b 2 a) (a)))) ($fails? (a)))",
            "((2 1) #t)",
        ),
        (
            "($define! (b a) (make-keyed-static-variable)) (list (eval (list a) (b 1 (make-environment))) ($fails? (a)))",
            "(1 #t)",
        ),
    ]);
}

#[test]
fn strings() {
    gives(&[
        (
            r#"(substring (string-append "ab" (make-string 2 #\c)) 1 3)"#,
            r#""bc""#,
        ),
        (
            r#"($define! s (string-copy "ab")) (string-set! s 0 (string-ref s 1)) (list->string (string->list s))"#,
            r#""bb""#,
        ),
        (
            r#"(list (string<? "a" "b") (string-length "é") (char->integer (integer->char 65)))"#,
            "(#t 1 65)",
        ),
        (r#"(symbol->string (string->symbol "a"))"#, r#""a""#),
    ]);
    fail(&[r#"(string-ref "a" 1)"#, r#"(string-set! "a" 0 #\b)"#]);
}
