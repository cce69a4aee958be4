//! R7RS's procedures on vectors, bytevectors, strings and characters.

use super::{ERROR, check};

/// Each line is `program ⇒ value`.
#[track_caller]
fn give(lines: &str) {
    for line in lines.trim().lines() {
        check(&[line.trim().split_once(" ⇒ ").unwrap()]);
    }
}

/// Each line is a program that signals an error.
#[track_caller]
fn fail(lines: &str) {
    for program in lines.trim().lines() {
        check(&[(program, ERROR)]);
    }
}

#[test]
fn vectors() {
    give(
        r#"
        (list (vector?) (vector? #() (vector 1)) (vector? "a") (vector-length #(1 2))) ⇒ (#t #t #f 2)
        (list (mutable-vector? (vector)) (mutable-vector? #(1)) (immutable-vector? #(1)) (immutable-vector? 1)) ⇒ (#t #f #t #f)
        (list (make-vector 2) (make-vector 1 0) (vector-ref #(a (b)) 1)) ⇒ (#(#inert #inert) #(0) (b))
        (list (vector->list #(1 2 3) 1) (vector->list #(1 2 3) 1 2) (list->vector (list 1))) ⇒ ((2 3) (2) #(1))
        (list (vector-copy #(1 2 3) 3) (vector-append #(1) #() #(2)) (vector-append)) ⇒ (#() #(1 2) #())
        (list (vector->string #(#\a #\b) 1) (string->vector "ab" 0 1)) ⇒ ("b" #(#\a))
        ($define! v (vector-copy #(1 2 3 4))) (vector-set! v 0 0) (vector-fill! v 9 2 3) v ⇒ #(0 2 9 4)
        ($define! v (vector 1 2 3 4)) (vector-copy! v 1 v 0 3) v ⇒ #(1 1 2 3)
        (list (equal? #(1 (2)) (vector 1 (list 2))) (equal? #(1) #(1 2)) (equal? #(1) #u8(1)) (eq? (vector 1) (vector 1))) ⇒ (#t #f #f #f)
        "#,
    );
    fail(
        "
        (vector-ref #(1) 1)
        (vector-ref #(1) -1)
        (vector-ref #(1) 0.0)
        (vector-ref (list 1) 0)
        (vector-set! #(1) 0 0)
        (vector-fill! #(1) 0)
        (vector-copy! #(1) 0 #(2))
        (vector-copy! (vector 1) 1 #(2))
        (vector-copy! (vector 1) 9223372036854775807 #(2))
        (vector-copy #(1 2) 2 1)
        (vector-copy #(1 2) 0 3)
        (vector-copy #(1 2) 0 1 2)
        (vector->string #(1))
        (make-vector)
        (make-vector 9223372036854775807)
        (vector . #0=(1 . #0#))
        (list->vector (list . #0=(1 . #0#)))
        ",
    );
}

#[test]
fn bytevectors() {
    give(
        r#"
        (list (bytevector? #u8()) (bytevector? #()) (mutable-bytevector? (bytevector)) (immutable-bytevector? #u8(1))) ⇒ (#t #f #t #t)
        (list (make-bytevector 2) (make-bytevector 1 255) (bytevector-length #u8(7)) (bytevector-u8-ref #u8(7) 0)) ⇒ (#u8(0 0) #u8(255) 1 7)
        (list (bytevector-copy #u8(1 2) 1) (bytevector-append #u8(1) #u8(2)) (equal? #u8(1) (bytevector 1))) ⇒ (#u8(2) #u8(1 2) #t)
        ($define! b (bytevector 1 2 3)) (bytevector-fill! b 5 2) (bytevector-u8-set! b 0 9) (bytevector-copy! b 1 #u8(7 8) 1) b ⇒ #u8(9 8 5)
        (list (bytevector->list #u8(1)) (list->bytevector (list 2)) (bytevector->vector #u8(3)) (vector->bytevector #(4))) ⇒ ((1) #u8(2) #(3) #u8(4))
        (list (string->utf8 "aλb" 1 2) (utf8->string #u8(97 206 187) 1)) ⇒ (#u8(206 187) "λ")
        "#,
    );
    fail(
        "
        (bytevector 256)
        (make-bytevector 1 -1)
        (bytevector-u8-set! #u8(1) 0 0)
        (utf8->string #u8(206))
        ",
    );
}

#[test]
fn maps_go_from_the_left_as_far_as_the_shortest() {
    give(
        r#"
        (list (vector-map + #(1 2 3) #(10 20)) (vector-map list #(a)) (vector-map car #())) ⇒ (#(11 22) #((a)) #())
        (list (string-map char-upcase "aß") (bytevector-map * #u8(2 3) #u8(4 5))) ⇒ ("Aß" #u8(8 15))
        ($define! v (vector 1 2 3)) (vector-for-each ($lambda (i x) (vector-set! v i (* 2 x))) #(1 2) v) v ⇒ #(1 2 4)
        (list (string-for-each list "a") (bytevector-for-each list #u8(1))) ⇒ (#inert #inert)
        (equal? (vector (get-current-environment)) (vector-map (wrap ($vau #ignore e e)) #(1))) ⇒ #t
        (vector-map list . #0=(#(1 2) . #0#)) ⇒ #(#0=(1 . #0#) #1=(2 . #1#))
        ($define! v (vector-map ($lambda (x) ($let/cc k (cons x k))) #(1))) ($define! old v) ($when (pair? (vector-ref v 0)) (apply-continuation (cdr (vector-ref v 0)) 2)) (list v (car (vector-ref old 0))) ⇒ (#(2) 1)
        "#,
    );
    fail(
        r#"
        (vector-map list)
        (vector-map $if #())
        (vector-for-each list #() (list))
        (string-map char->integer "a")
        (bytevector-map * #u8(16) #u8(16))
        "#,
    );
}

#[test]
fn a_vector_keeps_its_elements_from_being_collected() {
    check(&[(
        "($define! v (vector-map list (make-vector 6000 1)))
         (apply + (vector->list (vector-map car v)))",
        "6000",
    )]);
}

#[test]
fn strings() {
    give(
        r#"
        (list (string) (string #\a #\b) (string-copy "abc" 1) (string->list "abc" 1 2)) ⇒ ("" "ab" "bc" (#\b))
        ($define! s (make-string 3)) (string-fill! s #\x 2) (string-copy! s 0 "ab" 1) s ⇒ "b x"
        (list (string<=? "a" "a" "b") (string>=? "a" "b") (string-ci=? "Straße" "STRASSE") (string-ci=? "a" "b")) ⇒ (#t #f #t #f)
        (list (string-ci<? "a" "B") (string-ci>? "a" "B") (string-ci<=? "a" "A") (string-ci>=? "a" "B")) ⇒ (#t #f #t #f)
        (list (string-upcase "aß") (string-downcase "ΟΣ") (string-foldcase "ΟΣ")) ⇒ ("ASS" "ος" "οσ")
        "#,
    );
    fail(
        r#"
        (string 1)
        (string-fill! "a" #\b)
        (substring "a" 0)
        (string-ci=? "a" #\a)
        "#,
    );
}

#[test]
fn characters() {
    give(
        r"
        (list (char-upcase #\a) (char-downcase #\Λ) (char-foldcase #\A) (char-upcase #\1)) ⇒ (#\A #\λ #\a #\1)
        (list (char<=? #\a #\a) (char>=? #\a #\b) (char-ci=? #\a #\A) (char-ci<? #\a #\B)) ⇒ (#t #f #t #t)
        (list (char-ci>? #\a #\B) (char-ci<=? #\a #\A) (char-ci>=? #\a #\B)) ⇒ (#f #t #f)
        (list (char-alphabetic? #\a #\λ) (char-numeric? #\1 #\a) (char-whitespace? #\tab)) ⇒ (#t #f #t)
        (list (char-upper-case? #\A) (char-lower-case? #\A)) ⇒ (#t #f)
        ",
    );
    fail("(char-upcase 1)\n(char-numeric? #\\a 1)");
}
