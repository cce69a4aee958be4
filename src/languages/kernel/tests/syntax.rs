//! External representations: what is written reads back, and what is malformed is refused.

use super::{ERROR, check};
use crate::model::source::Sources;

/// Checks how a datum is written once it has been read.
#[track_caller]
fn is_written(datum: &str, written: &str) {
    check(&[(&format!("(($vau (x) #ignore x) {datum})"), written)]);
}

#[test]
fn what_is_written_reads_back() {
    for datum in [
        "#0=(1 2 . #0#)",
        "(0 . #0=(#0# . #1=(1 . #1#)))",
        "#0=#(1 #0# (#0#))",
        "#0=(#(#0#) . #(1))",
        "(#() #u8() #u8(0 255) #((a . b) \"c\"))",
        r"(|Ab| |a b| || |.| |12| |#t| |a\|b| |'| + ... a.b)",
        r"(#\( #\| #\x #\alarm #\delete)",
    ] {
        is_written(datum, datum);
    }
}

#[test]
fn other_spellings() {
    is_written("(#7=a #007# #1=#2=(b) #2# #1#)", "(a a (b) (b) (b))");
    is_written("#5= #;x (#6=#5# #6#)", "#0=(#0# #0#)");
    is_written("(#0=(a . #0#) #0=(b . #0#))", "(#0=(a . #0#) #1=(b . #1#))");
    is_written(
        "(#true #FALSE |a| #U8(#xff) #\\X41 #\\Space)",
        r"(#t #f a #u8(255) #\A #\space)",
    );
    is_written("\"\\x41;\\|b\\  \n  c\"", "\"A|bc\"");
}

#[test]
fn labels_share_and_make_cyclic_programs() {
    check(&[
        ("(($vau (a b) #ignore (eq? a b)) #0=(1) #0#)", "#t"),
        ("(list . #0=((+ 1 1) 3 . #0#))", "#0=(2 3 . #0#)"),
        ("($and? . #0=(#t #f . #0#))", "#f"),
        ("(equal? #0=#(1 #0#) #1=#(1 #(1 #1#)))", "#t"),
        ("(set-car! (($vau x #ignore x) . #0=(1 . #0#)) 2)", ERROR),
        ("($lambda #0=(#ignore . #0#))", ERROR),
        ("(car #0=#(#0# #0#))", ERROR),
    ]);
}

#[test]
fn malformed_data_are_refused() {
    for (text, cause) in [
        ("#0#", "no earlier label"),
        ("#0=1 #0#", "no earlier label"),
        ("(#0=1 #0#a)", "no other object"),
        ("#0=#0#", "itself"),
        ("#0=#;#1=#;#2=#1# #0# #2#", "itself"),
        ("#0=", "no datum"),
        ("(#0=)", "a datum must come"),
        ("#(1 . 2)", "out of place"),
        ("#(1", "a vector is never closed"),
        ("#u8(256)", "from 0 to 255"),
        ("#0=#u8(#0#)", "from 0 to 255"),
        ("|a", "a symbol is never closed"),
        ("\"\\", "a string is never closed"),
        ("\"\\λ\"", "the escapes"),
        ("\"\\xD800;\"", "the escapes"),
    ] {
        let mut sources = Sources::new();
        let source = sources.add("test", text);
        let error = super::super::check(&sources, source).unwrap_err();
        assert!(error.message.contains(cause), "{text}: {error}");
    }
}

#[test]
fn vectors_nest_to_any_depth() {
    let deep = format!("#0={}#0#{}", "#(".repeat(30_000), ")".repeat(30_000));
    check(&[(&deep, &deep), (&format!("(equal? {deep} {deep})"), "#t")]);
}
