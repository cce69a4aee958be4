//! Machine code gives what the interpreter gives, on loops that are wide and change their ways.

use crate::model::{Mode, Settings};
use crate::tests::support::programs::seeds;
use crate::tests::support::{program, run};

/// Numbers at the borders of machine integers, of rounding and of floats.
const EDGES: &str = "0, 1, -1, 7, 0.0, 0.5, -0.5, 0.49999999999999994, 2.5, -3.5, 4503599627370497.0, \
    9223372036854775807, -9223372036854775808, 9223372036854775808, 9.223372036854775807e18, \
    -9.223372036854775807e18, -18446744073709551616, 340282366920938463463374607431768211457, 1e300, T";

const PRELUDE: &str = r#"
    def integers = apndl . [id, integers . succ]
    def known = lt . [length, "0"] -> tl ; id
    def pieces = concat . @(known . @succ . iota) . iota
    def slowly = lt . [id, "0"] -> slowly . succ ; id
"#;

/// What a run prints, and why it fails if it does.
fn answer(text: &str, threshold: Option<u32>) -> (String, String) {
    let settings = Settings {
        mode: Mode::Lazy,
        threshold,
        ..Settings::default()
    };
    let outcome = run(&program(text), &settings);
    (outcome.printed, format!("{:?}", outcome.failure))
}

#[test]
fn arithmetic_is_the_same_at_every_edge() {
    let edges: Vec<&str> = EDGES.split(", ").collect();
    // Each edge comes once the loop has machine code for another kind, and once it has some for its own.
    let check = |function: &str, usual: &str, edge: &str| {
        let elements = [[usual; 8], [edge; 8], [edge; 8], [usual; 8]]
            .concat()
            .join(",");
        let text = format!("@({function}) : <{elements}>");
        assert_eq!(answer(&text, Some(2)), answer(&text, None), "{text}");
    };
    let mut random = fastrand::Rng::with_seed(5);
    for edge in &edges {
        for function in ["floor", "ceil", "round", "trunc"] {
            check(function, "1.5", edge);
        }
        check(
            ["sqrt", "log", "exp", "asin", "abs"][random.usize(..5)],
            "0.25",
            edge,
        );
        for _ in 0..4 {
            let functions = [
                "add", "sub", "mul", "div", "mod", "lt", "eq", "max", "atan2",
            ];
            let function = functions[random.usize(..functions.len())];
            let other = edges[random.usize(..edges.len())];
            check(
                &format!("bu {function} {other}"),
                ["3", "1.5", "18446744073709551617"][random.usize(..3)],
                edge,
            );
        }
    }
}

#[test]
fn bits_are_the_same_at_every_edge() {
    let edges = "0 -1 62 63 64 1048576 1048577 0x4000000000000000 -0x8000000000000000 0x8000000000000000 0.5 T";
    for function in ["bitand", "bitor", "bitxor", "shiftl", "shiftr"] {
        for edge in edges.split(' ') {
            // The edge is either operand, and the other is known to the compiler or not.
            for pair in ["[id, \"1\"]", "[\"-5\", id]", "[id, id]", "[id, \"64\"]"] {
                let elements = [["3"; 6], [edge; 6], ["3"; 6]].concat().join(",");
                let text = format!("@(hash . {function} . {pair}) : <{elements}>");
                assert_eq!(answer(&text, Some(2)), answer(&text, None), "{text}");
            }
        }
    }
}

#[test]
fn a_walk_leaves_a_shared_structure_as_it_was() {
    // The tree and the list are walked many times, and read whole afterwards. Some of their parts are suspensions.
    let definitions = r#"
        def insert [tree, key] = null . tree -> [<>, key, <>]
          ; key < $2 . tree -> [insert . [$1 . tree, key], $2 . tree, $3 . tree]
          ; [$1 . tree, $2 . tree, insert . [$3 . tree, key]]
        def tree n = fold insert . [<>, iota . n * 37 % 101]
        def find [tree, key] = null . tree -> <> ; key < $2 . tree -> find . [$1 . tree, key]
          ; key > $2 . tree -> find . [$3 . tree, key] ; tree
        def leftmost node = null . node$1 -> apndl . [0, tl . node] ; leftmost . node$1
        def cells _ = $1 . $r1 . scan [apndl . [[$2, text . $2], $1 . $1], $1 . $1] . apndl . [[<>, <>], iota]
        def after [cells, key] = null . cells -> <> ; key >= $1 . $1 . cells -> apndl . [key, cells] ; after . [tl . cells, key]
        def last = null . tl -> $1 ; last . tl
    "#;
    for (walk, structure) in [
        ("find", "tree"),
        ("leftmost . $1", "tree"),
        ("try(leftmost . find, 0)", "tree"),
        ("after", "cells"),
        ("last . $1", "cells"),
        ("sum . @$1 . filter ($1 > 3) . $1", "cells"),
        ("last . $1", "concat . [cells, iota]"),
    ] {
        let text = format!(
            "{definitions} [@({walk}) . distl . [id, iota . \"70\"], id] . {structure} : 60"
        );
        let expected = answer(&text, None);
        assert!(expected.0.len() > 100, "{expected:?}");
        for threshold in [2, 40, 300] {
            assert_eq!(answer(&text, Some(threshold)), expected, "{walk}");
        }
    }
}

/// A generator whose state is a counter, some sequences and some numbers.
struct Loop {
    random: fastrand::Rng,
    sequences: usize,
    numbers: usize,
}

impl Loop {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.random.usize(..choices.len())]
    }

    fn leaf(&mut self) -> String {
        match self.random.u8(..8) {
            0 => format!(
                "\"{}\"",
                self.pick(&["2", "0.5", "-3", "4611686018427387904"])
            ),
            1..4 if self.sequences > 0 => {
                format!(
                    "{} . ${}",
                    self.pick(&["$1", "$1", "$2"]),
                    2 + self.random.usize(..self.sequences)
                )
            }
            _ => format!(
                "${}",
                2 + self.sequences + self.random.usize(..self.numbers)
            ),
        }
    }

    fn number(&mut self, depth: u32) -> String {
        if depth == 0 {
            return self.leaf();
        }
        let (left, right) = (self.number(depth - 1), self.leaf());
        match self.random.u8(..12) {
            0 => format!(
                "(lt . [{left}, {right}] -> {} ; {})",
                self.leaf(),
                self.leaf()
            ),
            1 => format!(
                "(gt . [$1, \"{}\"] -> {left} ; {right})",
                self.random.u8(..150)
            ),
            2 => format!(
                "{} . {left}",
                self.pick(&["sin", "floor", "sqrt . abs", "neg", "slowly . abs"])
            ),
            3 | 4 => format!(
                "mod . [mul . [{left}, {right}], \"{}\"]",
                self.pick(&["1009", "36893488147419103363"])
            ),
            _ => format!(
                "{} . [{left}, {right}]",
                self.pick(&["add", "add", "sub", "min"])
            ),
        }
    }

    fn next_state(&mut self) -> String {
        let mut parts = vec!["succ . $1".to_string()];
        for own in 2..2 + self.sequences {
            parts.push(format!("{} . ${own}", self.pick(&["tl", "tl", "tl", "id"])));
        }
        for index in 0..self.numbers {
            let is_delay = index > 0 && self.random.bool();
            parts.push(if is_delay {
                format!("${}", 1 + self.sequences + index)
            } else {
                self.number(1)
            });
        }
        parts.join(", ")
    }

    fn program(&mut self) -> String {
        let mut first = vec!["id".to_string()];
        for _ in 0..self.sequences {
            let source = self.pick(&[
                "integers",
                r#"known . iota . "400""#,
                r#"known . pieces . "30""#,
                r#"iota . "150""#,
            ]);
            let map = self.pick(&[
                "id",
                "id",
                "@float",
                "@slowly",
                "@(bu mul 99999999999999999999)",
                "@(bu mul 92233720368547758)",
            ]);
            let force = if source == "integers" {
                "id"
            } else {
                self.pick(&["id", "known"])
            };
            first.push(format!("{force} . {map} . {source}"));
        }
        for _ in 0..self.numbers {
            first.push(format!("\"{}\"", self.pick(&["0", "1", "0.25"])));
        }
        let [then, otherwise] = [(); 2].map(|()| {
            format!(
                "apndl . [{}, turn . [{}]]",
                self.number(3),
                self.next_state()
            )
        });
        let test = format!("lt . [{}, {}]", self.leaf(), self.leaf());
        format!(
            "{PRELUDE} def turn = {test} -> {then} ; {otherwise}\n bu take 300 . turn . [{}] : 1",
            first.join(", ")
        )
    }
}

#[test]
fn wide_loops_give_the_interpreters_answers() {
    for seed in seeds(40) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (sequences, numbers) = (random.usize(..6), random.usize(1..10));
        let text = Loop {
            random,
            sequences,
            numbers,
        }
        .program();
        let expected = answer(&text, None);
        for threshold in [3, 40] {
            assert_eq!(
                answer(&text, Some(threshold)),
                expected,
                "seed {seed}, threshold {threshold}: {text}"
            );
        }
    }
}
