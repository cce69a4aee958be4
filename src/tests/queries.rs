//! Random queries on untidy files give one answer: by plain lazy evaluation, with readers in step, and by processes.
//!
//! `FPNET_CASES=5000 cargo test queries` tries more.

use std::io::{self, Cursor, Read};
use std::sync::Arc;

use fastrand::Rng;

use crate::formats::{Blocks, Format, ReadOptions};
use crate::model::term::projection::{selected_fields, selected_fields_of};
use crate::model::term::{Definition, Form, Input, Program};
use crate::model::value::NamedStream;
use crate::model::value::Value;
use crate::model::{Mode, Settings};
use crate::plan::Plan;
use crate::runtime::Streams;
use crate::runtime::{Executable, Medium, feed, loads};
use crate::tests::support::programs::seeds;
use crate::tests::support::{Outcome, print_reading, program_given};

/// Each rule is a name and its alternatives. A name in capitals within one stands for any of its own.
#[rustfmt::skip]
const GRAMMAR: &[(&str, &[&str])] = &[
    ("PROGRAM", &["READER", "READER", "KEYED", "FORK", "FORK . STEP", "KEYED", "KEYED . STEP", "@VALUE . STEP", "concat . @PIECES . STEP", "TIMED", "TIMED", "TIMED . STEP", "length . TIMED",
        "@[mean . @NUMBER, $k . $r1] . bu window 13", "@sum . bu window 12 . @NUMBER", "@(/add . @$n) . bu window 14"]),
    ("FORK", &["[READER, READER]", "{a: READER, b: [READER, \"1\"], c: READER}", "$2 . force . [length, READER]", "(null -> \"0\" ; READER)"]),
    ("KEYED", &["@[$1, READER . $2] . CHOICE . groupby KEY", "@(apndl . [$1, [READER, READER] . STEP . $2]) . groupby KEY",
        "[length, $1 . maxby (length . $2)] . groupby KEY", "@(@VALUE . $2) . CHOICE . groupby KEY", "countby KEY", "LATER . countby KEY", "LATER . @[$1, FOLD . $2] . groupby KEY",
        "summarize {key: KEY} {a: READER, b: READER}", "summarize $k {n: @FRAGILE | OVER}", "summarize $k {n: filter (FRAGILE > 0) | @$n | OVER}", "summarize $k ([{a: READER}] | $1)", "@[$1, READER . $2] . runsby KEY",
        "@READER . chunk(4)", "@[length, READER] . chunk(23)", "@[$1, length . $2, READER . $2] . runsby KEY", "@(length . $2) . groupby KEY", "groupby KEY"]),
    // `s` is in order, and `s + n` is not.
    ("TIMED", &["@[$1, READER . $2] . WINDOWS", "@[$1, READER . $2, READER . $2] . WINDOWS", "@($2 | @FRAGILE | OVER) . WINDOWS", "@[$1, READER . $2] . CHOICE . WINDOWS", "WINDOWS",
        "ORDERED", "late($s + $n, 3)", "TIMED . ORDERED", "asof(KEY, $s) . [SIDE, SIDE]", "within(KEY, $s, 2) . [SIDE, SIDE]", "@[$n . $1, $x . $2] . within($k, $s, 1.5) . [SIDE, SIDE]",
        "track(KEY, NUMBER, MACHINE)", "track(KEY, {a: const(0), b: $n}, RECORDED)", "track(KEY, nil, MACHINE, $s, 3)", "track($k, 0, MACHINE, $s, 2)"]),
    ("WINDOWS", &["tumble($s, 5)", "slide($s, 6, 2)", "slide($s, 7, 3)", "slide($s, 2, 4.5)", "sessions(KEY, $s, 2)", "sessions($k, $s, 4)", "tumble($s + $n, 4) . inorder($s + $n, 6)"]),
    ("ORDERED", &["throttle(KEY, $s, 3)", "inorder($s + $n, 6)", "inorder($s - $x, 0.5)", "mergeby $s . [SIDE, SIDE]", "mergeby $s . [SIDE, SIDE, SIDE]"]),
    ("SIDE", &["id", "filter TEST", "filter TEST", "other", "sortby $s", "take(20)", "inorder($s, 1) . filter TEST", "throttle($k, $s, 2)"]),
    ("MACHINE", &["[NUMBER . $2, [$1]]", "(TEST . $2 -> [nil, [$1, $n . $2]] ; [$n . $2, \"<>\"])", "($1 < NUMBER . $2 -> [NUMBER . $2, [[$1, $k . $2]]] ; [$1, \"<>\"])",
        "[$1 + NUMBER . $2, PIECES . $2]", "(TEST . $2 -> [$1, $n . $2] ; [$1, [$1]])", "[$n . $2, take(2) . apndl . [$1, PIECES . $2]]"]),
    ("RECORDED", &["[{a: $a . $1 + 1, b: $b . $1 + NUMBER . $2}, [$1]]", "(TEST . $2 -> [{a: $a . $1 + 1, b: $b . $1}, \"<>\"] ; [nil, [$a . $1]])",
        "($a . $1 > NUMBER . $2 -> [$1, \"<>\"] ; [update . [$1, {a: NUMBER . $2}], [$b . $1]])"]),
    ("LATER", &["filter ($2 > 3)", "filter (6 / ($2 - 2) > 1) . LATER", "bu take 2 . reverse . sortby $2", "maxby $2 . LATER", "$r1",
        "bu take 2 . @[$1, $2 + 1]", "concat . @[id, id]", "/min . @$2", "length . LATER", "@[length . chars . $1, $2] . LATER", "filter (any (id == 'b') . chars . $1)"]),
    // Undefined on some rows, under each reader of a group.
    ("FRAGILE", &["(6 / ($n - 2))", "(6 % ($n - 50))"]),
    ("OVER", &["length", "sum", "mean", "median", "quantile(0.3)", "nth(2)", "/max", "$1", "$2", "$r1", "null", "minby neg", "INNER | length", "INNER | $1", "INNER | $r1",
        "INNER | null", "INNER | [id, id] | concat | length", "INNER"]),
    ("INNER", &["distinct", "sort", "reverse", "take(3)", "countby id", "sortby neg | take(2)", "filter (id > 0)", "distinctby abs", "groupby abs | @(length . $2)", "id"]),
    ("CHOICE", &["id", "id", "sortby (length . $2)", "bu take 2", "filter (bu lt 2 . length . $2)", "bu take 2 . reverse . sortby $1"]),
    ("READER", &["FOLD", "FOLD", "FOLD . STEP", "FOLD . STEP . STEP"]),
    ("STEP", &["filter TEST", "filter TEST", "filter TEST", "@(update . [id, {n: NUMBER}])", "@{k: KEY, n: $n, x: NUMBER, t: $t}", "tl",
        "distinctby KEY", "scanby $k (update . [$2, {n: $n . $1 + $n . $2}])", "(@update . joinby $k $k . [id, STEP . other])",
        "(@update . leftjoinby KEY KEY . [STEP, other])", "@(update . [id, {n: length . filter (id != 'a') . chars . $t}])",
        "filter (any (id == 'b') . chars . $t)", "distinctby (sort . words . $t)", "drop(3)", "take(17)", "takewhile (NUMBER < 40)", "dropwhile TEST",
        "@(update . [$2, {n: $1}]) . enumerate", "sortby NUMBER", "concat . @[id, id]", "own", "twice", "@$1 . chunk(2)",
        "scan {k: $k . $2, n: $n . $1 + $n . $2, x: max . [$x . $1, $x . $2], t: $t . $1}", "scanby KEY (TEST . $2 -> $1 ; $2)",
        "summarize {k: $k, t: $t} {n: length, x: @NUMBER | sum}",
        "@update . zip . [id, @{n: NUMBER}]", "@$3 . trans . [@KEY, @$n . STEP, id]", "concat . chunk(3)", "@$2 . zip . [tl, id]", "apndr . [tl, $1]", "@$row . filter ($n . $row > $least) . @{Row: id, least: NUMBER}",
        "@(TEST . $1 -> $2 ; $1) . distl . [$1, id]", "@without('y')"]),
    ("FOLD", &["length", "sum . @NUMBER", "sum . @NUMBER", "mean . @NUMBER", "/max . @NUMBER", "/min . @VALUE", "/add . @NUMBER",
        "/or . @TEST", "foldl (sub . [$2, $1]) . @NUMBER", "bu (fold [succ . $1 . $1, VALUE . $2]) <0,0>", "VALUE . $1", "VALUE . $r1",
        "@VALUE . bu take 2", "null", "any TEST", "all TEST", "VALUE . minby NUMBER", "maxby KEY", "median . @NUMBER",
        "length . distinct . @KEY", "distinct . @KEY", "@VALUE . bu take 3 . sortby NUMBER", "bu take 2 . reverse . sortby $n",
        "quantile(3 / 4) . @NUMBER", "VALUE . nth(3)", "/bitxor . @$n", "bu (fold (bitxor . [shiftr . [$1, \"1\"], $n . $2])) 99",
        "variance . @NUMBER", "stddev . @$x", "bu (fold add) 0 . @NUMBER", "fold (max . [$1, NUMBER . $2]) . [\"1\", id]",
        "bu (fold (TEST . $2 -> [$1 . $1 + 1, $2 . $1] ; [$1 . $1, $2 . $1 - NUMBER . $2])) <0,0>", "$r1 . scan add . @NUMBER",
        "bu (fold (NUMBER . $2 > $top . $1 -> {top: NUMBER . $2, k: $k . $2} ; $1)) {top: 0, k: 0}", "foldl (TEST . $2 -> $2 ; $1)", "@$x . sortby $t", "$r1 . sort . @NUMBER", "countby id . concat . @PIECES", "KEYED",
        "$1 . (while (not . null . $2) [$1 + NUMBER . $1 . $2, tl . $2]) . [\"0\", id]", "VALUE . /(TEST . $1 -> $1 ; $2)",
        "(while (not . null . $1) (TEST . $1 . $1 -> [tl . $1, NUMBER . $1 . $1, $3] ; [tl . $1, $2, succ . $3])) . [id, \"0\", \"0\"]",
        "looped . [\"0\", id]", "looped . [\"0\", STEP]", "total", "total . STEP", "tally",
        "VALUE . foldl (TEST . $1 -> $2 ; $1)", "$r1 . scan ($1 + NUMBER . $2) . apndl . [\"0\", id]"]),
    ("KEY", &["$k", "$k", "$t", "$n", "$x", "[$k, TEST]", "{k: $k, odd: mod . [$n, \"2\"]}", "(lower . $t)", "PIECES"]),
    ("VALUE", &["NUMBER", "NUMBER", "KEY", "TEST", "id", "[$t, $x]", "(text . $x)", "(bu substring <2,3> . $t)", "($r1 . PIECES)", "(bu getor <'y',0>)",
        "(named('(?<a>a+)|(?<b>b)') . $t)", "(nth(2) . PIECES)"]),
    ("PIECES", &["(words . $t)", "(bu split 'a' . $t)", "(bu captures '(a)|(b)' . $t)", "[$k, $n]"]),
    ("NUMBER", &["$n", "$n", "$x", "$x", "$x", "(neg . $x)", "(mul . [$n, $x])", "(add . [NUMBER, \"1\"])", "(div . [$x, $n])",
        "(size . $t)", "(length . PIECES)", "(TEST -> NUMBER ; \"0\")", "(max . [$x, $n])", "(pow . [$x, \"2\"])",
        "(NUMBER + $n * 2)", "($x / NUMBER)", "(NUMBER % $n - $x)", "($n | ifmissing(0))",
        "(bitand . [$n, NUMBER])", "(shiftl . [$n, $n])", "(clamp(0, 2.5) . NUMBER)", "(hash . KEY % 7)"]),
    ("TEST", &["(bu lt 2 . NUMBER)", "(ge . [$x, $n])", "(bu eq 'a' . $k)", "(ne . [$k, $n])", "(bu contains 'b' . $t)", "(isnumber . $x)",
        "(and . [TEST, TEST])", "(not . TEST)", "(bu gt 'b' . $t)", "(NUMBER <= $n)", "($t > $k)", "($n == \"2\" || TEST)", "(VALUE != $k && TEST)"]),
];

/// Stream functions that are written by recursion.
const DEFINITIONS: &str = r#"def own = null -> id ; ($n . $1 > 1) -> apndl . [$1, own . tl] ; own . tl
    def twice = not . null -> (($x . $1 < 0) -> apndl . [$1, apndl . [$1, twice . tl]] ; apndl . [$1, twice . tl]) ; "<>"
    def looped = null . $2 -> neg . $1 ; ($n . $1 . $2 > 2) -> looped . [$x . $1 . $2, tl . $2] ; looped . [$1 + 6 / $n . $1 . $2, tl . $2]
    def total = null -> "0.5" ; sub . [$x . $1, total . tl]
    def tally = not . null -> (($n . $1 > 1) -> succ . tally . tl ; tally . tl * 2) ; "0"
    id . "#;

/// A random program, a file for it to read, and the format of that.
pub fn random_query(random: &mut Rng) -> (String, String, Format) {
    let text = DEFINITIONS.to_owned() + &expanded("PROGRAM", 0, random);
    let format = [Format::Csv, Format::Jsonl][random.usize(..2)];
    (text, file(format, random), format)
}

/// A random text of the grammar's rule of this name.
fn expanded(name: &str, depth: usize, random: &mut Rng) -> String {
    let Some((_, alternatives)) = GRAMMAR.iter().find(|rule| rule.0 == name) else {
        return name.into();
    };
    // The first alternatives come to an end.
    let choice = alternatives[if depth > 6 {
        0
    } else {
        random.usize(..alternatives.len())
    }];
    let words = choice
        .as_bytes()
        .chunk_by(|left, right| left.is_ascii_uppercase() == right.is_ascii_uppercase());
    words
        .map(|word| expanded(str::from_utf8(word).unwrap(), depth + 1, random))
        .collect()
}

/// A file of rows with a key, an integer, a float, a text and a time. In one file of three, some are not what they should be.
fn file(format: Format, random: &mut Rng) -> String {
    let (rows, is_untidy) = (random.usize(..70), random.u8(..3) == 0);
    let mut text = String::from(if format == Format::Csv {
        "k,n,x,t,s\n"
    } else {
        ""
    });
    let mut time = -3;
    for _ in 0..rows {
        time += [0, 0, 1, 1, 2, 7][random.usize(..6)];
        let s = match random.u8(..100) {
            0 if is_untidy => "null".into(),
            1 if is_untidy => (time - 4).to_string(),
            _ => time.to_string(),
        };
        let mut cell = |usual: &[&'static str]| {
            let odd = [
                "\"\"",
                "\"a\"",
                "\"7\"",
                "0",
                "9223372036854775807",
                "1e308",
                "2.0",
                "null",
                "[1]",
            ];
            let choices = if is_untidy && random.u8(..25) == 0 {
                &odd[..]
            } else {
                usual
            };
            choices[random.usize(..choices.len())]
        };
        let k = cell(&["\"a\"", "\"b\"", "\"a rather long key\"", "\"c\""]);
        let (n, x) = (
            cell(&["1", "2", "3", "-4", "50"]),
            cell(&["0.1", "2.50", "2.5", "-7.3", "3", "1e-7"]),
        );
        let t = cell(&["\"a b\"", "\"Ba a\"", "\"né\"", "\" cab \""]);
        text += &match format {
            Format::Csv => format!("{k},{n},{x},{t},{s}\n"),
            _ if random.u8(..10) == 0 => {
                format!("{{\"n\":{n},\"k\":{k},\"t\":{t},\"x\":{x},\"y\":1,\"s\":{s}}}\n")
            }
            _ => format!("{{\"k\": {k}, \"n\": {n}, \"x\": {x}, \"t\": {t}, \"s\": {s}}}\n"),
        };
    }
    text
}

/// An input that gives at most so many bytes at a time, and so is cut into many blocks.
struct Pieces(Cursor<String>, usize);

impl Read for Pieces {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut buffer[..self.1])
    }
}

/// A program with the named input `other`, and the two texts that it reads. `other` is the first rows of the file.
pub struct Query {
    pub program: Program,
    pub other: Arc<Input>,
    inputs: [(String, ReadOptions); 2],
}

impl Query {
    /// If it `selects`, only the fields that are used are read.
    pub fn new(text: &str, (file, format): (&str, Format), selects: bool) -> Query {
        let other = Input::new("other");
        let program = program_given(
            text,
            vec![Definition::outside("other", Form::Input(other.clone()))],
        );
        let options = |fields: Option<_>| ReadOptions {
            fields: fields.filter(|_| selects),
            ..ReadOptions::new(format)
        };
        let inputs = [
            (
                file.into(),
                options(selected_fields(
                    &program.applications[0].function,
                    &program.definitions,
                )),
            ),
            (
                file.split_inclusive('\n').take(6).collect(),
                options(selected_fields_of(&other, &program)),
            ),
        ];
        Query {
            program,
            other,
            inputs,
        }
    }

    /// The blocks of the file, or of the `other` input.
    pub fn blocks(&self, is_other: bool) -> Blocks {
        let (text, options) = self.inputs[usize::from(is_other)].clone();
        Blocks::new(Box::new(Pieces(Cursor::new(text), 150)), "in", options)
    }

    /// The `main` input, and the records of the other.
    pub fn streams(&self, main: Value, medium: Medium) -> Streams {
        let other = NamedStream {
            name: self.other.name.clone(),
            stream: self.records(true, medium),
            uses: self.other.uses(&self.program),
        };
        Streams {
            main,
            named: Arc::new([other].into_iter().collect()),
        }
    }

    /// Their records.
    pub fn records(&self, is_other: bool, medium: Medium) -> Value {
        feed(loads(Ok(self.blocks(is_other)), drop), medium)
    }
}

/// What `text` prints for `file`.
pub fn answer(text: &str, file: (&str, Format), settings: Settings) -> Outcome {
    let query = Query::new(text, file, settings.laws);
    let medium = [Medium::Files, Medium::Stream][text.len() % 2];
    print_reading(
        &Executable::new(&query.program, settings),
        1,
        query.streams(query.records(false, medium), medium),
    )
}

/// What it has printed, and whether it then failed.
pub fn printed(outcome: Outcome) -> (String, bool) {
    (outcome.printed, outcome.failure.is_some())
}

#[test]
fn queries_have_one_answer_in_every_mode_fused_or_not() {
    let (seeds, mut defined, mut on_columns) = (seeds(400), 0, 0);
    for seed in seeds.clone() {
        let mut random = Rng::with_seed(seed);
        let (text, file, format) = random_query(&mut random);
        let plain = Settings {
            mode: Mode::Lazy,
            laws: false,
            ..Settings::default()
        };
        let expected = printed(answer(&text, (&file, format), plain));
        defined += usize::from(!expected.1);
        let plan = Plan::new(
            &Query::new(&text, (&file, format), true).program,
            &Settings::default(),
        );
        on_columns += usize::from(plan.input_pipeline().is_some_and(|own| own.has_work()));
        let mode = [Mode::Demand, Mode::Data][random.usize(..2)];
        for (mode, fuse) in [(Mode::Lazy, true), (mode, true), (mode, false)] {
            let settings = Settings {
                mode,
                fuse,
                threads: random.usize(1..5),
                capacity: [2, 1024][random.usize(..2)],
                spills_after: random.bool().then(|| random.u64(..20)),
                metered: random.bool(),
                reads_stream: random.bool(),
                threshold: (seed % 8 == 0).then_some(3),
                ..Settings::default()
            };
            let found = printed(answer(&text, (&file, format), settings.clone()));
            // Two keys that have no order need never meet if only the top of a sort is kept.
            let may_succeed =
                expected.1 && text.contains("take 2 . reverse . sortby $1 . groupby [");
            assert!(
                found == expected || may_succeed,
                "{found:?} for {expected:?}; seed {seed}, {settings:?}: {text}\n{file}"
            );
        }
    }
    let count = seeds.count();
    assert!(
        count < 100 || defined * 2 > count && on_columns * 3 > count * 2,
        "{defined} are defined, and {on_columns} have processes"
    );
}

#[test]
fn a_join_whose_key_fails_after_some_rows_ends() {
    let file = ("k,n,x,t\na,1,1,a\nb,2,1,b\nc,many,1,c\n", Format::Csv);
    for right in ["other", "distinct . other"] {
        let text = format!("id . leftjoinby (succ . $n) $k . [id, {right}] | length");
        let (printed, has_failed) = printed(answer(&text, file, Settings::default()));
        assert_eq!((printed.as_str(), has_failed), ("", true));
    }
}
