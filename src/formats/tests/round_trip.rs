//! Any table that is written reads back the same, with no options.

use fastrand::Rng;

use super::Format::{Csv, Fp, Json, Jsonl, Tsv};
use super::*;
use crate::model::value::{Keys, numeral};

/// What misleads a reader, and a little else.
const PIECES: &[&str] = &[
    "a", "b", "é", "1", "007", "2,5", "1.234", ",", ", ", ";", ";", "|", "\t", "\"", "\"", "\"x\"",
    "'", "\\", "\n", "\n\n", "\r", "\r\n", " ", "#", "# ", "(", ")", "sep=", "\u{feff}",
];

/// A table of texts. Each draws on a few pieces only, so that its rows resemble each other.
fn random_table(random: &mut Rng) -> Value {
    let pieces = Vec::from_iter(
        (0..random.usize(1..7))
            .map(|_| PIECES[random.usize(..PIECES.len())])
            .chain(["x"]),
    );
    let text = |random: &mut Rng| {
        String::from_iter((0..random.usize(..4)).map(|_| pieces[random.usize(..pieces.len())]))
    };
    let mut names = Vec::new();
    for _ in 0..random.usize(1..4) {
        let name = if random.bool() {
            text(random)
        } else {
            random.lowercase().into()
        };
        if !names.contains(&name) {
            names.push(name);
        }
    }
    let keys = Keys::new(names.into_iter().map(Into::into).collect());
    let rows = if random.u8(..20) == 0 {
        40
    } else {
        random.usize(1..6)
    };
    (0..rows)
        .map(|_| {
            Value::record(
                keys.clone(),
                keys.iter().map(|_| text(random).as_str().into()),
            )
        })
        .collect()
}

/// The names and the cells of each record, as texts.
fn cells(table: &Value) -> Vec<Vec<(String, String)>> {
    let fields = |record| match record {
        Value::Record(record) => {
            let fields = record.keys().iter().zip(record.values());
            fields
                .map(|(name, cell)| (name.to_string(), cell.written().to_string()))
                .collect()
        }
        other => panic!("{other} is no record"),
    };
    table.elements().map(fields).collect()
}

#[test]
fn any_table_of_texts_reads_back() {
    // The later seeds give rare tables, with a blank line in a cell and a quote after it.
    for seed in (0..2000).chain([43_392, 43_452, 50_735, 50_755]) {
        let table = random_table(&mut Rng::with_seed(seed));
        for format in [Csv, Tsv, Jsonl, Json, Fp] {
            let text = match format {
                Fp => written(format, table.elements()),
                _ => written(format, [table.clone()]),
            };
            // Only a table's format has to be named.
            let options = options(format, |own| {
                own.format = matches!(format, Csv | Tsv).then_some(format)
            });
            let input = Cursor::new(text.clone());
            let (read, error) = if seed % 8 == 0 {
                records(Trickle(Cursor::new(text.clone().into())), &options)
            } else {
                records(input, &options)
            };
            assert_eq!(
                (cells(&read), error),
                (cells(&table), None),
                "seed {seed}, {format:?}: {text:?}"
            );
        }
    }
}

#[test]
fn numbers_read_back_as_numbers() {
    let (mut random, keys) = (
        Rng::with_seed(3),
        Keys::new(vec!["n".into(), "x".into(), "big".into()]),
    );
    let table = Value::from_iter((0..200).map(|_| {
        let float = (random.f64() - 0.5) * 10f64.powi(random.i32(-20..20));
        let big = numeral::parse(&random.i128(..).to_string()).unwrap();
        Value::record(
            keys.clone(),
            [Value::Integer(random.i64(..)), Value::Float(float), big],
        )
    }));
    for format in [Csv, Tsv, Jsonl, Json] {
        assert_eq!(
            outcome(written(format, [table.clone()]), &ReadOptions::new(format)),
            table.to_string()
        );
    }
}

#[test]
fn a_long_tsv_reads_back_wherever_its_quoting_begins() {
    let keys = Keys::new(vec!["n".into(), "t".into()]);
    for awkward in [10, 50_000, 99_999] {
        let table = Value::from_iter((0..100_000).map(|row| {
            let text = match row {
                _ if row == awkward => "x\ny\tz",
                _ if row % 1000 == 3 => "\"open",
                _ if row % 1000 == 5 => "\"both\"",
                _ => "plain",
            };
            Value::record(keys.clone(), [Value::Integer(row), text.into()])
        }));
        let (read, error) = records(
            Cursor::new(written(Tsv, [table.clone()])),
            &ReadOptions::new(Tsv),
        );
        assert!(
            error.is_none() && read.to_string() == table.to_string(),
            "{awkward}: {error:?}"
        );
    }
}
