//! Chapter 12 of the report, entry by entry.

use super::{ERROR, check};

#[test]
fn numbers() {
    check(&[
        (
            "(list (number? 1 1/2 1.5) (number? ()) (finite? 1) (finite? #e+infinity) (integer? 2.0) (integer? 1/2))",
            "(#t #f #t #f #t #f)",
        ),
        (
            "(list (=? 1 1 2/2) (<? 1 2 2) (<=? 1 2 2) (>? #e+infinity 9) (>=? 1 2) (=?))",
            "(#t #f #t #t #f #t)",
        ),
        (
            "(list (+) (+ 9223372036854775807 1) (* 2 3 1/4) (- 1 2 3) (zero? 0 0.0))",
            "(0 9223372036854775808 3/2 -4 #t)",
        ),
        ("(- 1)", ERROR),
        ("(+ 1 #t)", ERROR),
        (
            "($define! s (list 1 2)) (encycle! s 1 1) (list (apply + s) (apply max s) (apply <? s))",
            "(#e+infinity 2 #f)",
        ),
        (
            "(list (div -7 2) (mod -7 2) (div-and-mod 7 2) (div0 7 2) (mod0 7 2) (div0-and-mod0 5 3))",
            "(-4 1 (3 1) 4 -1 (2 -1))",
        ),
        ("(div 1 0)", ERROR),
        (
            "(list (positive? 1) (negative? 1) (odd? 3) (even? 3) (abs -2) (max 1 3) (min) (lcm 4 6) (gcd 4 6))",
            "(#t #f #t #f 2 3 #e+infinity 12 2)",
        ),
    ]);
}

#[test]
fn inexact_numbers() {
    check(&[
        (
            "(list (exact? 1) (inexact? 1.0) (robust? 1) (undefined? 1))",
            "(#t #t #t #f)",
        ),
        (
            "(list (get-real-internal-bounds 2) (get-real-exact-bounds 1.5))",
            "((2 2) (#e-infinity #e+infinity))",
        ),
        (
            "(list (get-real-internal-primary 1.5) (get-real-exact-primary 1.5) (make-inexact 1 2 3))",
            "(1.5 3/2 2.0)",
        ),
        ("(list (real->inexact 1/2) (real->exact 0.25))", "(0.5 1/4)"),
        (
            "(list (get-strict-arithmetic?) (with-strict-arithmetic #t get-strict-arithmetic?))",
            "(#f #t)",
        ),
        ("(with-strict-arithmetic #t ($lambda () (sqrt -1)))", ERROR),
        (
            "(list (get-narrow-arithmetic?) (with-narrow-arithmetic #t get-narrow-arithmetic?))",
            "(#f #t)",
        ),
    ]);
}

#[test]
fn rationals_and_reals() {
    check(&[
        (
            "(list (rational? 1/2) (rational? #e+infinity) (/ 6 4) (numerator 6/4) (denominator 6/4))",
            "(#t #f 3/2 3 2)",
        ),
        ("(/ 1 0)", ERROR),
        (
            "(list (floor -7/2) (ceiling -7/2) (truncate -7/2) (round 5/2))",
            "(-4 -3 -3 2)",
        ),
        (
            "(list (rationalize 3/10 1/10) (simplest-rational 1/5 2/5))",
            "(1/3 1/3)",
        ),
        (
            "(list (real? 1.5) (exp 0.0) (log 1.0) (sin 0.0) (cos 0.0) (tan 0.0))",
            "(#t 1.0 0.0 0.0 1.0 0.0)",
        ),
        (
            "(list (asin 0.0) (acos 1.0) (atan 0.0) (atan 0.0 1.0) (sqrt 2.25) (expt 2 70))",
            "(0.0 0.0 0.0 0.0 1.5 1180591620717411303424)",
        ),
        (
            "(list (number->string 255 16) (string->number \"1/2\") (string->number \"x\"))",
            "(\"ff\" 1/2 #f)",
        ),
    ]);
}

#[test]
fn numbers_with_no_primary_value() {
    check(&[
        ("(=? #real)", ERROR),
        ("(get-real-exact-bounds #undefined)", ERROR),
        ("(make-inexact #undefined 1 2)", "#undefined"),
        (
            "(list (exact-integer? 1 99999999999999999999) (exact-integer? 1.0) (exact-integer? #real) (exact-integer? ()))",
            "(#t #f #f #f)",
        ),
    ]);
}

#[test]
fn strict_arithmetic_signals_overflow_and_underflow() {
    let strictly = |text| format!("(with-strict-arithmetic #t ($lambda () {text}))");
    for (text, lenient) in [
        ("(* 1.0e200 -1.0e200)", "#i-infinity"),
        ("(+ 1.0e308 1.0e308 0)", "#i+infinity"),
        ("(real->inexact (expt 10 400))", "#i+infinity"),
        ("(/ 1.0e-200 1.0e200)", "0.0"),
        ("(exp -1000)", "0.0"),
    ] {
        check(&[(text, lenient), (&strictly(text), ERROR)]);
    }
    check(&[(
        &strictly(
            "(list (* 0 1.5) (- 1.5 1.5) (+ #i+infinity 1) (/ 1.0 #e+infinity) (log 0) (* . #0=(0.5 . #0#)))",
        ),
        "(0.0 0.0 #i+infinity 0.0 #i-infinity 0.0)",
    )]);
}
