//! Random queries on untidy files give one answer: by plain lazy evaluation, with readers in step, and by columns.
//!
//! `FPNET_CASES=5000 cargo test query::tests` tries more.

use std::io::{self, Cursor, Read};

use fastrand::Rng;

use super::{Entries, Query, Reading};
use crate::formats::{Format, ReadOptions, read};
use crate::model::term::projection::{selected_fields, selected_fields_of};
use crate::model::term::{Definition, Form, Input};
use crate::model::value::{Items, Value};
use crate::model::{Mode, Settings};
use crate::runtime::{Executable, feed};
use crate::tests::support::programs::seeds;
use crate::tests::support::{print_reading, program_given};

/// Each rule is a name and its alternatives. A name in capitals within one stands for any of its own.
#[rustfmt::skip]
const GRAMMAR: &[(&str, &[&str])] = &[
    ("PROGRAM", &["READER", "READER", "FORK", "FORK . STEP", "KEYED", "KEYED . STEP", "@VALUE . STEP", "concat . @PIECES . STEP",
        "@[mean . @NUMBER, $k . $r1] . bu window 13", "@sum . bu window 12 . @NUMBER", "@(/add . @$n) . bu window 14"]),
    ("FORK", &["[READER, READER]", "{a: READER, b: [READER, \"1\"], c: READER}", "$2 . force . [length, READER]", "(null -> \"0\" ; READER)"]),
    ("KEYED", &["@[$1, READER . $2] . CHOICE . groupby KEY", "@(apndl . [$1, [READER, READER] . STEP . $2]) . groupby KEY",
        "[length, $1 . maxby (length . $2)] . groupby KEY", "@(@VALUE . $2) . CHOICE . groupby KEY", "countby KEY", "LATER . countby KEY", "LATER . @[$1, FOLD . $2] . groupby KEY",
        "summarize {key: KEY} {a: READER, b: READER}", "summarize $k ([{a: READER}] | $1)", "@[$1, READER . $2] . runsby KEY"]),
    ("LATER", &["filter ($2 > 3)", "filter (\"6\" / ($2 - 2) > 1) . LATER", "bu take 2 . reverse . sortby $2", "maxby $2 . LATER", "$r1",
        "bu take 2 . @[$1, $2 + 1]", "concat . @[id, id]", "/min . @$2", "length . LATER", "@[length . chars . $1, $2] . LATER", "filter (any (id == 'b') . chars . $1)"]),
    ("CHOICE", &["id", "id", "sortby (length . $2)", "bu take 2", "filter (bu lt 2 . length . $2)", "bu take 2 . reverse . sortby $1"]),
    ("READER", &["FOLD", "FOLD", "FOLD . STEP", "FOLD . STEP . STEP"]),
    ("STEP", &["filter TEST", "filter TEST", "filter TEST", "@(update . [id, {n: NUMBER}])", "@{k: KEY, n: $n, x: NUMBER, t: $t}", "tl",
        "distinctby KEY", "scanby $k (update . [$2, {n: $n . $1 + $n . $2}])", "(@update . joinby $k $k . [id, STEP . other])",
        "(@update . leftjoinby KEY KEY . [STEP, other])", "@(update . [id, {n: length . filter (id != 'a') . chars . $t}])",
        "filter (any (id == 'b') . chars . $t)", "distinctby (sort . words . $t)"]),
    ("FOLD", &["length", "sum . @NUMBER", "sum . @NUMBER", "mean . @NUMBER", "/max . @NUMBER", "/min . @VALUE", "/add . @NUMBER",
        "/or . @TEST", "foldl (sub . [$2, $1]) . @NUMBER", "bu (fold [succ . $1 . $1, VALUE . $2]) <0,0>", "VALUE . $1", "VALUE . $r1",
        "@VALUE . bu take 2", "null", "any TEST", "all TEST", "VALUE . minby NUMBER", "maxby KEY", "median . @NUMBER",
        "length . distinct . @KEY", "distinct . @KEY", "@VALUE . bu take 3 . sortby NUMBER", "bu take 2 . reverse . sortby $n",
        "@$x . sortby $t", "$r1 . sort . @NUMBER", "countby id . concat . @PIECES", "KEYED"]),
    ("KEY", &["$k", "$k", "$t", "$n", "$x", "[$k, TEST]", "{k: $k, odd: mod . [$n, \"2\"]}", "(lower . $t)", "PIECES"]),
    ("VALUE", &["NUMBER", "NUMBER", "KEY", "TEST", "id", "[$t, $x]", "(text . $x)", "(bu substring <2,3> . $t)", "($r1 . PIECES)", "(bu getor <'y',0>)"]),
    ("PIECES", &["(words . $t)", "(bu split 'a' . $t)", "(bu captures '(a)|(b)' . $t)", "[$k, $n]"]),
    ("NUMBER", &["$n", "$n", "$x", "$x", "$x", "(neg . $x)", "(mul . [$n, $x])", "(add . [NUMBER, \"1\"])", "(div . [$x, $n])",
        "(size . $t)", "(length . PIECES)", "(TEST -> NUMBER ; \"0\")", "(max . [$x, $n])", "(pow . [$x, \"2\"])",
        "(NUMBER + $n * 2)", "($x / NUMBER)", "(NUMBER % $n - $x)", "($n | ifmissing(0))"]),
    ("TEST", &["(bu lt 2 . NUMBER)", "(ge . [$x, $n])", "(bu eq 'a' . $k)", "(ne . [$k, $n])", "(bu contains 'b' . $t)", "(isnumber . $x)",
        "(and . [TEST, TEST])", "(not . TEST)", "(bu gt 'b' . $t)", "(NUMBER <= $n)", "($t > $k)", "($n == \"2\" || TEST)", "(VALUE != $k && TEST)"]),
];

/// A random program, a file for it to read, and the format of that.
pub fn random_query(random: &mut Rng) -> (String, String, Format) {
    let text = expanded("PROGRAM", 0, random);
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

/// A file of rows with a key, an integer, a float and a text. In one file of three, some are not what they should be.
fn file(format: Format, random: &mut Rng) -> String {
    let (rows, is_untidy) = (random.usize(..70), random.u8(..3) == 0);
    let mut text = String::from(if format == Format::Csv {
        "k,n,x,t\n"
    } else {
        ""
    });
    for _ in 0..rows {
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
            Format::Csv => format!("{k},{n},{x},{t}\n"),
            _ if random.u8(..10) == 0 => {
                format!("{{\"n\":{n},\"k\":{k},\"t\":{t},\"x\":{x},\"y\":1}}\n")
            }
            _ => format!("{{\"k\": {k}, \"n\": {n}, \"x\": {x}, \"t\": {t}}}\n"),
        };
    }
    text
}

/// An input that gives at most so many bytes at a time, and so is cut into many blocks.
pub struct Pieces(pub Cursor<String>, pub usize);

impl Read for Pieces {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut buffer[..self.1])
    }
}

/// What `text` prints for `file`, whether it then fails, and whether it began with a query.
pub fn answer(
    text: &str,
    (file, format): (&str, Format),
    settings: Settings,
    by_columns: bool,
) -> ((String, bool), bool) {
    let other = Input::new("other");
    let mut program = program_given(
        text,
        vec![Definition::outside("other", Form::Input(other.clone()))],
    );
    let fields = selected_fields(&program.applications[0].function, &program.definitions);
    let options = ReadOptions {
        fields: fields.filter(|_| settings.laws),
        ..ReadOptions::new(format)
    };
    let other_options = ReadOptions {
        fields: selected_fields_of(&other, &program).filter(|_| settings.laws),
        ..ReadOptions::new(format)
    };
    let query = by_columns
        .then(|| Query::take_from(&mut program, &settings))
        .flatten();
    // The other input is the first rows of the same file.
    let beginning = String::from_iter(file.split_inclusive('\n').take(6));
    let read_other = |reading: Reading| {
        let batches = read(
            Box::new(Cursor::new(beginning.clone())),
            "other",
            other_options.clone(),
            reading.digest,
        );
        Box::new(batches.map(|batch| batch.unwrap())) as Entries
    };
    other.supply(feed(read_other(Reading::plain())), &program);
    query
        .as_ref()
        .inspect(|query| query.supply(|_, reading| Some(read_other(reading))));
    let Reading { digest, finish } = query.as_ref().map_or_else(Reading::plain, Query::reading);
    let pieces = Pieces(Cursor::new(file.into()), 100 + text.len());
    let batches = read(Box::new(pieces), "in", options, digest).map(|batch| batch.unwrap());
    let input = feed(batches.chain(std::iter::once_with(|| Ok::<Items, Value>(finish()))));
    let outcome = print_reading(&Executable::new(&program, settings), 1, input);
    (
        (outcome.printed, outcome.failure.is_some()),
        query.is_some(),
    )
}

#[test]
fn forks_of_folds_and_keyed_readers_have_one_answer() {
    let (seeds, mut defined, mut queries) = (seeds(400), 0, 0);
    for seed in seeds.clone() {
        let mut random = Rng::with_seed(seed);
        let (text, file, format) = random_query(&mut random);
        let settings = |mode, laws| Settings {
            mode,
            laws,
            threshold: (seed % 8 == 0 && laws).then_some(3),
            ..Settings::default()
        };
        let (expected, _) = answer(&text, (&file, format), settings(Mode::Lazy, false), false);
        defined += usize::from(!expected.1);
        for by_columns in [false, true] {
            let mode = [Mode::Demand, Mode::Data, Mode::Lazy][random.usize(..3)];
            let (found, is_query) =
                answer(&text, (&file, format), settings(mode, true), by_columns);
            // Two keys that have no order need never meet if only the top of a sort is kept.
            let may_succeed =
                expected.1 && text.contains("take 2 . reverse . sortby $1 . groupby [");
            assert!(
                found == expected || may_succeed,
                "{found:?} for {expected:?}; seed {seed}, {mode}, by columns {by_columns}: {text}\n{file}"
            );
            queries += usize::from(is_query);
        }
    }
    let count = seeds.count();
    assert!(
        count < 100 || defined * 2 > count && queries * 2 > count,
        "{defined} are defined, and {queries} are queries"
    );
}
