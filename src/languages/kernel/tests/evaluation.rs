//! The evaluators themselves: combination, matching, jumps out of forks and back into them, and collection.

use super::{ERROR, check};

#[test]
fn combiners_are_called_and_parameters_matched() {
    check(&[
        (
            "(($vau (x . y) #ignore (list y x)) a (b) #\\c \"d\")",
            "(((b) #\\c \"d\") a)",
        ),
        (
            "($define! ((a #ignore) . b) (list (list 1 2) 3)) #| no #| no |# |# (list A #;(no) b)",
            "(1 (3))",
        ),
        ("((wrap (wrap ($vau x #ignore x))) (list list 1))", "((1))"),
        ("(($lambda (x) x))", ERROR),
        ("($lambda (x x) x)", ERROR),
        ("(list 1 . 2)", ERROR),
        ("(1 2)", ERROR),
    ]);
}

#[test]
fn an_error_in_one_operand_reaches_its_guard_and_cancels_the_others() {
    check(&[(
        "($define! spin ($lambda () (spin)))
         (guard-dynamic-extent () ($lambda () (list (list nowhere) (spin)))
           (list (list error-continuation ($lambda (e divert) (apply divert (error-object-irritants e))))))",
        "(nowhere)",
    )]);
}

#[test]
fn a_fork_that_was_left_can_be_entered_again() {
    check(&[(
        "($define! k ($let/cc out (list ($let/cc in (apply-continuation out in)) (list 2))))
         ($if (continuation? k) (apply-continuation k 1) k)
         k",
        "(1 (2))",
    )]);
}

#[test]
fn entry_and_exit_guards_intercept_in_order() {
    check(&[(
        "($define! tag ($lambda (name) (list (list root-continuation ($lambda (value #ignore) (cons name value))))))
         ($let/cc k (guard-dynamic-extent () ($lambda () (guard-dynamic-extent ()
           ($lambda () (apply-continuation (guard-continuation (tag 3) k ()) ())) (tag 1))) (tag 2)))",
        "(3 2 1)",
    )]);
}

#[test]
fn an_interceptor_is_called_in_the_environment_that_made_its_guard() {
    let peek = "($define! peek (list (list root-continuation (wrap ($vau #ignore e ($remote-eval x e))))))";
    for pass in [
        "(apply-continuation ($let ((x 1)) (guard-continuation peek k ())) 0)",
        "($let ((x 1)) (guard-dynamic-extent () ($lambda () ($let ((x 2)) (apply-continuation k 0))) peek))",
        // Only the guard keeps that environment through the collections.
        "($define! guarded ($let ((x 1)) (guard-continuation peek k ())))
         (for-each list (make-list 9000))
         (apply-continuation guarded 0)",
    ] {
        check(&[(&format!("{peek} ($let/cc k {pass})"), "1")]);
    }
}
