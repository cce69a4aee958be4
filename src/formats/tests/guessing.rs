//! What is guessed of an input: its format, and a table's separator, title and quoting.

use super::Format::{Csv, Tsv};
use super::*;
use crate::formats::Quoting;

#[track_caller]
fn check(options: &ReadOptions, cases: &[(&str, &str)]) {
    for (input, expected) in cases {
        let outcome = outcome(input, options);
        let shown = outcome
            .split_once(": the row has")
            .map_or(&*outcome, |parts| parts.0);
        assert_eq!(shown, *expected, "{input:?}");
    }
}

#[test]
fn plain_csv_is_not_overruled() {
    check(
        &ReadOptions::new(Csv),
        &[
            (
                "tags\nred;green\nblue;cyan\n",
                "<{tags:'red;green'},{tags:'blue;cyan'}>",
            ),
            ("tags\na|b\n", "<{tags:'a|b'}>"),
            ("id,P(a|b|c)\n1,2\n", "<{id:1,'P(a|b|c)':2}>"),
            ("id,r;g;b\n1,2;3;4\n", "<{id:1,'r;g;b':'2;3;4'}>"),
            ("a;b\n1\n2\n", "<{'a;b':1},{'a;b':2}>"),
            ("a|b\nx|y\nz\n", "<{'a|b':'x|y'},{'a|b':'z'}>"),
            ("a,\nx,y\nz,w\n", "<{a:'x','':'y'},{a:'z','':'w'}>"),
            (
                "#,name\nx,y\n1,z\n",
                "<{'#':'x',name:'y'},{'#':1,name:'z'}>",
            ),
            ("# of items,name\n3,x\n", "<{'# of items':3,name:'x'}>"),
            ("a,b\n1, \"x\"\n", "<{a:1,b:' \"x\"'}>"),
        ],
    );
}

#[test]
fn the_separator_is_the_one_that_the_rows_fit() {
    check(
        &ReadOptions::new(Csv),
        &[
            (
                "id;price (EUR, net)\n1;2,5\n",
                "<{id:1,'price (EUR, net)':2.5}>",
            ),
            ("a;b, c;d\n1;x, y;2\n", "<{a:1,'b, c':'x, y',d:2}>"),
            ("a,b,c;d\n1;2\n", "<{'a,b,c':1,d:2}>"),
            ("a|b\nx|y\n", "<{a:'x',b:'y'}>"),
            ("\"a\", \"b\"\n\"x\" , \"y, z\"\n", "<{a:'x',b:'y, z'}>"),
            (
                "a,b\n1, \"x,\"\n2, \"y\" z\n",
                "<{a:1,b:'x,'},{a:2,b:' \"y\" z'}>",
            ),
        ],
    );
}

#[test]
fn titles_and_comments_are_passed_over() {
    for above in [
        "Report\nMay 2024\n",
        "Report, by x\n\n",
        "Sales, 2024\n",
        "# by x, y, v2\n",
        "# one\n# by x, y, v2\n",
        "#x\n#y,z\n",
        "\"Big\" report\n",
        &"# line\n".repeat(100),
    ] {
        for table in ["a,b,c\n1,2,x\n", "a;b;c\n1;2;x\n"] {
            let outcome = with_warnings(format!("{above}{table}"), ReadOptions::new(Csv));
            assert!(
                outcome.starts_with("<{a:1,b:2,c:'x'}>\nin: line 1: "),
                "{above:?} {table:?}: {outcome}"
            );
        }
    }
    check(
        &ReadOptions::new(Csv),
        &[
            ("# n\nn\n1\n", "<{n:1}>"),
            ("Report,\nMay,\na,b\n1,2\n", "<{a:1,b:2}>"),
            ("# by x, v2\na,b\nx,y\n", "<{a:'x',b:'y'}>"),
        ],
    );
    check(
        &ReadOptions::new(Tsv),
        &[(
            "##v4\n#a\tb\nx\t1\ny\t2\n",
            "<{'#a':'x',b:1},{'#a':'y',b:2}>",
        )],
    );
}

#[test]
fn a_ragged_table_is_not_taken_for_a_title() {
    check(
        &ReadOptions::new(Csv),
        &[
            ("a,b\nx,y,z\np,q,r\n", "<> in: line 2"),
            (
                "a,b\n1,2\n\nx,y,z\n1,2,3\n4,5,6\n",
                "<{a:1,b:2}> in: line 4",
            ),
            ("name\nann\nDoe, J\nRoe, K\n", "<{name:'ann'}> in: line 3"),
            ("a;b\n1;2\n3\n", "<{a:1,b:2}> in: line 3"),
            ("a;b;c\n1;2\n", "<> in: line 2"),
        ],
    );
}

#[test]
fn tsv_has_quotes_only_where_it_makes_no_sense_without() {
    check(
        &ReadOptions::new(Tsv),
        &[
            ("a\tb\n1\t\"x\n2\t5\"\n", "<{a:1,b:'\"x'},{a:2,b:'5\"'}>"),
            (
                "a\tb\n1\t\"x\" y\n2\t\"z\"\n3\t\"\n",
                "<{a:1,b:'\"x\" y'},{a:2,b:'\"z\"'},{a:3,b:'\"'}>",
            ),
            (
                "a\tb\n1\t\"5\"\"\"\n2\t\"x\ny\"\n3\t\"z\"\n",
                "<{a:1,b:'5\"'},{a:2,b:'x\\ny'},{a:3,b:'z'}>",
            ),
            ("a\tb\n\"x\ty\"\t1\n", "<{a:'x\\ty',b:1}>"),
            ("\"a\"\t\"b\"\n\"x\"\t1\n", "<{a:'x',b:1}>"),
            ("a\tb\n1\t\"x\n2\n", "<{a:1,b:'\"x'}> in: line 3"),
        ],
    );
    assert!(
        with_warnings("a\n\"x\"\n", ReadOptions::new(Tsv))
            .contains("line 2: the quotes around a field")
    );
}

#[test]
fn the_quoting_can_be_named() {
    let quoting = |format, quoting| options(format, |own| own.quoting = Some(quoting));
    check(&quoting(Tsv, Quoting::Csv), &[("a\n\"x\"\n", "<{a:'x'}>")]);
    check(
        &quoting(Csv, Quoting::None),
        &[("a,b\n\"x,y\"\n", "<{a:'\"x',b:'y\"'}>")],
    );
    check(
        &quoting(Tsv, Quoting::Backslash),
        &[(
            "a\tb\r\nx\\ty\\\\\t\\N\r\n\"p\\\nq\tN\\n\n",
            "<{a:'x\\ty\\\\',b:null},{a:'\"p\\nq',b:'N\\n'}>",
        )],
    );
}

#[test]
fn backslashes_are_read_inside_quotes_too() {
    let escaping = |format| options(format, |own| own.quoting = Some(Quoting::Backslash));
    check(
        &escaping(Csv),
        &[
            (
                "a,b\n\"x \\\"y\\\"\",\"p,\\\\\"\n",
                r#"<{a:'x "y"',b:'p,\\'}>"#,
            ),
            (
                "\"a\",b\r\n\"1\\\n2\n3\",\\N\r\n\"\\N\",\"\"\"\"",
                r#"<{a:'1\n2\n3',b:null},{a:'N',b:'"'}>"#,
            ),
            (
                "a,b\n\"Blue\" moon,x\\,\\\ny\n",
                r#"<{a:'"Blue" moon',b:'x,\ny'}>"#,
            ),
            (
                "a,b\n1,\"x\\\"\n",
                "<> in: line 2: a quoted field has no closing quote (see --quoting); --skip-bad passes over bad records",
            ),
        ],
    );
    check(
        &escaping(Tsv),
        &[
            ("a\tb\n\"p\"\t\"x \\\"y\\\"\"\n", r#"<{a:'p',b:'x "y"'}>"#),
            ("\"a\"\t\"b\"\n1\t\"x\"\n", "<{a:1,b:'x'}>"),
            ("a\tb\n\"p\"\tx\\\\\"\n", r#"<{a:'"p"',b:'x\\"'}>"#),
        ],
    );
    let unescaped = outcome("a\n\"x \\\"y\\\"\"\n", &ReadOptions::new(Csv));
    assert!(unescaped.contains("--quoting backslash"), "{unescaped}");
}

#[test]
fn spaces_between_all_cells_are_no_part_of_them() {
    check(
        &ReadOptions::new(Csv),
        &[
            (
                "a, b, c\nx, y z,\np,  q , 1\n",
                "<{a:'x',b:'y z',c:''},{a:'p',b:'q',c:1}>",
            ),
            ("a | b\r\nx | y\r\n", "<{a:'x',b:'y'}>"),
            (
                "a, b\nx, \" y,z\"\np, \"q\" r\n",
                r#"<{a:'x',b:' y,z'},{a:'p',b:'"q" r'}>"#,
            ),
            (
                "a, b\n1, x\n2, y\n3, \"p\nq\"\n",
                r"<{a:1,b:'x'},{a:2,b:'y'},{a:3,b:'p\nq'}>",
            ),
            ("a,b\nx, y\n", "<{a:'x',b:' y'}>"),
            ("a, b\nx,y\n", "<{a:'x',' b':'y'}>"),
        ],
    );
    let table = "a, b\nx, y\n";
    let literal = options(Csv, |own| own.quoting = Some(Quoting::Csv));
    check(&literal, &[(table, "<{a:'x',' b':' y'}>")]);
    let headless = options(Csv, |own| own.has_header = false);
    check(&headless, &[(table, "<<'a','b'>,<'x','y'>>")]);
    let rows = Value::from_iter([Value::from_iter([Value::from("a"), " b".into()])]);
    assert_eq!(outcome(written(Csv, [rows]), &headless), "<<'a',' b'>>");
}

#[test]
fn a_format_is_recognised() {
    check(
        &options(Csv, |own| own.format = None),
        &[
            ("", "<>"),
            ("\n1\n<'a'>\n", "<1,<'a'>>"),
            ("{\"a\": 1}\n{\"a\": 2}", "<{a:1},{a:2}>"),
            ("{\n\"a\": 1\n}\n", "<{a:1}>"),
            ("[1,2]\n", "<1,2>"),
            ("[\n1,\n2]", "<1,2>"),
            ("[1,2]\n[3]\n", "<<1,2>,<3>>"),
            ("\"a\"\ntrue\n", "<'a',T>"),
            ("\"a\",\"b\"\n1,2\n", "<{a:1,b:2}>"),
            ("a;b\nx;y\n", "<{a:'x',b:'y'}>"),
            ("a\tb\n1\t\"x\n", "<{a:1,b:'\"x'}>"),
            ("a,b\n1,2\n3\n4\n", "<{a:1,b:2}> in: line 3"),
            ("a,b\nx\ny,z\np,q\n", "<> in: line 2"),
            ("pear\napple\n", "<'pear','apple'>"),
            ("[INFO] up\n", "<'[INFO] up'>"),
            ("Hello, world\nBye, now\n", "<'Hello, world','Bye, now'>"),
            (
                "12:00:00,1 up\n12:00:01,2 down\n",
                "<'12:00:00,1 up','12:00:01,2 down'>",
            ),
        ],
    );
}
