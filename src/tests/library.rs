//! What the library's functions give at their edges, one line for each case.

use super::language::{LAZY, fails, gives};
use crate::model::Mode;

#[test]
fn bits_are_those_of_twos_complement_at_any_size() {
    let integers = [
        0,
        1,
        -1,
        0x1c,
        -70,
        i64::MAX.into(),
        i64::MIN.into(),
        1 << 63,
        -(1 << 63) - 1,
        (1i128 << 100) + 5,
        -(1 << 100),
    ];
    let (mut pairs, mut shifts) = (Vec::new(), Vec::new());
    for left in integers {
        for right in integers {
            let results = format!("<{},{},{}>", left & right, left | right, left ^ right);
            pairs.push((format!("<{left},{right}>"), results));
        }
        for places in [0, 1, 26, 62, 63, 64, 65, 127] {
            let product = dashu_int::IBig::from(left) * dashu_int::IBig::from(2).pow(places);
            shifts.push((
                format!("<{left},{places}>"),
                format!("<{product},{}>", left >> places),
            ));
        }
    }
    for (functions, cases) in [("bitand, bitor, bitxor", pairs), ("shiftl, shiftr", shifts)] {
        let (arguments, results): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
        let text = format!("@[{functions}] : <{}>", arguments.join(","));
        gives(&Mode::ALL, &[(&text, &format!("<{}>", results.join(",")))]);
    }
    gives(
        &Mode::ALL,
        &[
            ("[/bitand, /bitor, /bitxor] : <7,13,5>", "<5,15,15>"),
            (r#"shiftr . [shiftl, $2] : <-3,1048576>"#, "-3"),
            ("@shiftr : <<5,1048576>,<-5,1048576>>", "<0,-1>"),
        ],
    );
    fails(
        &Mode::ALL,
        &[
            ("bitand : <1.0,1>", "a pair of integers"),
            ("bitor : <T,F>", "a pair of integers"),
            ("shiftl : <1,2.0>", "an integer and a count"),
            ("shiftl : <1,-1>", "negative"),
            ("shiftr : <1,-100000000000000000000>", "negative"),
            ("shiftl : <0,1048577>", "past the limit"),
            ("shiftl : <1,4294967296>", "past the limit"),
            ("shiftr : <1,100000000000000000000>", "past the limit"),
        ],
    );
}

#[test]
fn integers_may_be_hexadecimal() {
    gives(
        &Mode::ALL,
        &[
            (
                "id : <0xff,-0X1F,0x0,0x1e3,0x00ff,{a:0xA}>",
                "<255,-31,0,483,255,{a:10}>",
            ),
            (
                "id : <0xffffffffffffffff,-0x8000000000000000>",
                "<18446744073709551615,-9223372036854775808>",
            ),
            (
                r#"[(id -0x10), (0x1e-3), bitand(0xf), "0x7f", bu add 0xf.neg] : 0x21"#,
                "<17,27,1,127,-18>",
            ),
            ("0\u{304}x\u{304}f\u{304}f\u{304} : 1", "255"),
        ],
    );
    for text in ["0x", "0xfg", "0x_1", "00xf", "1xf"] {
        let error = crate::languages::fp::parse_object(text).err();
        assert_eq!(
            error.map(|error| error.message),
            Some(format!("`{text}` is not a number"))
        );
    }
}

#[test]
fn nth_looks_no_further_than_its_element() {
    gives(
        LAZY,
        &[
            ("nth(5000) . integers : 1", "5000"),
            ("nth(2) . [undefined, id, endless] : 1", "1"),
            (r#"nth(1) . concat . [[id], endless] : 7"#, "7"),
            (r#"nth . [id, @neg . iota . succ] : 300"#, "-300"),
            (
                r#"def last = "3"  [nth(last), nth(last - 2)] : <7,8,9>"#,
                "<9,7>",
            ),
            ("def nth = succ  nth : 1", "2"),
        ],
    );
    fails(
        &Mode::ALL,
        &[
            ("nth(3) : <1,2>", "long enough"),
            ("nth : <0,<1>>", "positions count from 1"),
            ("nth : <-1,<1>>", "a position and a sequence"),
            ("nth : <1.0,<1>>", "a position and a sequence"),
            ("nth : <1,7>", "a position and a sequence"),
            ("nth : <4,<1,2>>", "ends 2 elements too soon"),
            ("nth : <100000000000000000000,<1>>", "too soon"),
        ],
    );
}

/// The results were computed from `docs/random.md` by a separate program. They must never change.
#[test]
fn random_numbers_and_hashes_are_fixed() {
    gives(
        LAZY,
        &[
            (
                "take(3) . random : 0",
                "<0.8833108082136426,0.43152799704850997,0.026433771592597743>",
            ),
            ("$5000 . random : 7", "0.2631459914963954"),
            (
                "@($1 . random) : <-1,0xffffffffffffffff,-0x10000000000000001>",
                "<0.8939429202831845,0.8939429202831845,0.8939429202831845>",
            ),
        ],
    );
    fails(LAZY, &[("$1 . random : 0.5", "an integer, the seed")]);
    gives(
        &Mode::ALL,
        &[
            ("hash . nil : 0", "6017775124710473527"),
            ("hash : T", "8430369225095084303"),
            (
                "@hash : <0,-0.0>",
                "<3617558351911305818,3617558351911305818>",
            ),
            (
                "@hash : <7,7.0>",
                "<6104010683263751420,6104010683263751420>",
            ),
            ("hash : -7", "7662122906113948909"),
            (
                "@hash : <18446744073709551616,18446744073709551616.0>",
                "<7028509588440505363,7028509588440505363>",
            ),
            ("hash : -9223372036854775808", "7839686868413919320"),
            ("hash : 0.5", "8564792284693865984"),
            ("hash : ''", "9037441473335959834"),
            ("hash : 'déjà vu, twice'", "1250817424840349187"),
            ("hash : <>", "6551721681412490200"),
            ("hash : <1,<2,'x'>>", "6743623514233801565"),
            (
                "@hash : <{b:2,a:<1>},{a:<1.0>,b:2}>",
                "<6803583977002736556,6803583977002736556>",
            ),
        ],
    );
}

#[test]
fn named_groups_are_read_as_cells() {
    gives(
        &Mode::ALL,
        &[
            ("named('(?<b>.)(.)(?<a>.)') : 'xy1'", "{b:'x',a:1}"),
            (
                "@named('(?<n>[0-9]+)|(?<w>[a-z]+)') : <'12','ab','!'>",
                "<{n:12,w:null},{n:null,w:'ab'},null>",
            ),
            (
                "@($x . named('(?<x>.*)')) : <'-1.5',' 7 ','1,250.5','1,5','0xff','','T'>",
                "<-1.5,7,1250.5,'1,5','0xff','','T'>",
            ),
            ("text . $zip . named('(?<zip>.+)') : '01234'", "'01234'"),
            ("named('a') : 'a'", "{}"),
        ],
    );
    fails(
        &Mode::ALL,
        &[
            ("named('(?<a>.)(?<a>.)') : 'xy'", "the pattern is wrong"),
            ("named('.') : <>", "a pattern and a text"),
        ],
    );
}

#[test]
fn a_time_is_written_in_its_zone() {
    gives(
        &Mode::ALL,
        &[
            (
                "@formatlocal('Europe/Paris', '%T %Z %z') : <1711846799,1711846800,''>",
                "<'01:59:59 CET +0100','03:00:00 CEST +0200',''>",
            ),
            (
                "@formatlocal('America/New_York', '%T%.f %Z') : <-5767200.5,-5767200>",
                "<'01:59:59.5 EDT','01:00:00 EST'>",
            ),
            ("formatlocal('CET', '%R %Z') : 1720000000", "'10:46 CET'"),
            (
                "formatlocal('-03:30', '%F %R %:z %s') : 0",
                "'1969-12-31 20:30 -03:30 0'",
            ),
            (
                "formatlocal('Asia/Tokyo', '%F %T %z') : 253402268399",
                "'9999-12-31 23:59:59 +0900'",
            ),
            (
                "@formatlocal : <<<'Z','%H'>,0>,<<'pst','%H'>,0>,<<'UTC','%H'>,0>>",
                "<'00','16','00'>",
            ),
        ],
    );
    fails(
        &Mode::ALL,
        &[
            (
                "formatlocal('Europe/Lutetia', '%F') : 0",
                "no time zone is named Europe/Lutetia",
            ),
            ("formatlocal('+99', '%F') : 0", "no time zone is named +99"),
            (
                "formatlocal('Asia/Tokyo', '%F') : 253402268400",
                "outside the years",
            ),
            (
                "formatlocal('Asia/Tokyo', '%F') : 9223372036854775807",
                "outside the years",
            ),
            ("formatlocal('PST', '%F') : -1e300", "outside the years"),
        ],
    );
}

/// The results are those of DuckDB's `quantile_cont`, `var_samp` and `stddev_samp`.
#[test]
fn quantiles_and_spreads_are_those_of_sql() {
    gives(
        &Mode::ALL,
        &[
            (
                "[quantile(0), quantile(0.25), quantile(0.5), quantile(1)] : <5,1,'',2>",
                "<1.0,1.5,2.0,5.0>",
            ),
            ("[quantile(-0.25), quantile(-1)] : <5,1,2>", "<3.5,1.0>"),
            ("quantile(0.5) : <-1.7e308,1.7e308>", "0.0"),
            (
                "@[quantile(0.3), variance, stddev] : <<7>,<>,<'',''>>",
                "<<7.0,null,null>,<null,null,null>,<null,null,null>>",
            ),
            (
                "[quantile(0.75), variance, stddev] : <1,3.0,5>",
                "<4.0,4.0,2.0>",
            ),
            ("quantile(0.5) . @succ . iota : 5000", "2501.5"),
            ("@quantile(0.5) . window(2) : <1,2,4>", "<1.5,3.0>"),
            (
                r#"def alpha = "0.5"  [quantile(1 - alpha / 2), quantile(1 / length)] : <1,2,3,4>"#,
                "<3.25,1.75>",
            ),
        ],
    );
    // DuckDB gives the float next to it.
    gives(&Mode::ALL, &[("quantile(0.3) : <0.1,0.1>", "0.1")]);
    fails(
        &Mode::ALL,
        &[
            ("quantile(95) : <1>", "outside -1 to 1"),
            ("quantile(-1.5) : <>", "outside -1 to 1"),
            (
                "quantile('a') : <1>",
                "a fraction and a sequence of numbers",
            ),
            (
                "quantile(0.5) : <1,'a'>",
                "a fraction and a sequence of numbers",
            ),
            ("quantile(1 / 0) : <1>", "divides by zero"),
        ],
    );
}

#[test]
fn numbers_are_kept_within_bounds() {
    gives(
        &Mode::ALL,
        &[
            (
                "@clamp(-1, 1.0) : <-3,-1.0,0.5,1,2,''>",
                "<-1,-1.0,0.5,1,1.0,''>",
            ),
            ("@clamp : <<<0,1>,2>,<<5,9>,2>>", "<1,5>"),
            ("sum . @clamp(10, 20.0) . iota : 9000", "179855.0"),
            ("@tanh : <-1000,1000>", "<-1.0,1.0>"),
        ],
    );
    fails(
        &Mode::ALL,
        &[
            ("clamp(2, 1) : 0", "the lower bound is above"),
            ("clamp(0, 1) : 'a'", "and a number"),
            ("clamp(0) : 1", "a lower and an upper bound"),
        ],
    );
}
