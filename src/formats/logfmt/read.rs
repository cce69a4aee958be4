//! Reading the lines of a block of logfmt as records.

use arcstr::ArcStr;
use hashbrown::HashMap;
use indexmap::IndexMap;

use super::pairs::{Pairs, Written, unescaped};
use crate::formats::ReadOptions;
use crate::formats::batches::{Batches, Oddity};
use crate::formats::codec::Flaw;
use crate::formats::lines::spans;
use crate::formats::table::{Column, Header};
use crate::formats::typing::{spelled_cell, typed_cell};
use crate::model::columns::{Backing, Cell};
use crate::model::value::decimals::Marks;
use crate::model::value::{Keys, Value};

/// What to make of the lines that have the same keys in the same order.
struct Shape {
    /// The names of the fields that are kept.
    keys: Keys,
    /// For each of those, which of the line's values it has, and how that is read.
    fields: Vec<(usize, Column)>,
    /// The warning about a key that occurs twice.
    repetition: Option<String>,
}

impl Shape {
    fn new(keys: &[&str], options: &ReadOptions) -> Shape {
        let (mut places, mut repetition) = (IndexMap::new(), None);
        for (place, &key) in keys.iter().enumerate() {
            if places.insert(key, place).is_some() && repetition.is_none() {
                repetition = Some(format!(
                    "the key '{key}' is repeated, and its last value counts"
                ));
            }
        }
        let names = Vec::from_iter(places.keys().map(|&key| ArcStr::from(key)));
        let header = Header::named(&names, options);
        let fields = places.into_values().zip(header.columns);
        Shape {
            keys: Keys::new(header.keys.unwrap_or_default()),
            fields: fields
                .filter(|(_, column)| *column != Column::Skipped)
                .collect(),
            repetition,
        }
    }
}

/// Makes the records of `block`: as columns while all lines give the same fields, and from then on one by one.
pub fn parse(block: &str, options: &ReadOptions, batches: &mut Batches) -> Result<(), Flaw> {
    let mut shapes = HashMap::<Vec<&str>, Shape, foldhash::fast::RandomState>::default();
    let mut pairs = Pairs::default();
    for span in spans(block) {
        let (start, line) = (span.start, &block[span]);
        if line.trim_ascii().is_empty() || options.is_comment(line) {
            continue;
        }
        if let Err(problem) = pairs.split(line) {
            batches.reject(Flaw::new(start, problem))?;
            continue;
        }
        let is_first = shapes.is_empty();
        let shape = shapes
            .entry_ref(&pairs.keys[..])
            .or_insert_with(|| Shape::new(&pairs.keys, options));
        if is_first {
            batches.begin_rows(Some(&shape.keys), block.len() / line.len());
        }
        if let Some(warning) = &shape.repetition {
            batches.remark(Oddity::RepeatedKey, Flaw::new(start, warning));
        }
        let cell = |&(place, column): &(usize, Column), backing: &mut Backing| {
            read_cell(pairs.values[place], column, options, backing)
        };
        if is_first || batches.has_open_rows(&shape.keys) {
            for (field, cells) in shape.fields.iter().zip(&mut batches.columns) {
                cells.push(cell(field, &mut batches.backing));
            }
            batches.end_row(start);
        } else {
            let values = shape.fields.iter().map(|field| {
                let cell = cell(field, &mut batches.backing);
                batches.backing.value(cell)
            });
            let record = Value::record(shape.keys.clone(), values);
            batches.push(record, start);
        }
    }
    Ok(())
}

fn read_cell(value: Written, column: Column, options: &ReadOptions, backing: &mut Backing) -> Cell {
    let marks = Marks::of(options.decimal, b',');
    match value {
        Written::Absent => Cell::Truth(true),
        Written::Plain(text) if column == Column::Text => backing.text_cell(text),
        Written::Plain(text) => typed_cell(text, marks, backing),
        Written::Quoted(text) if column == Column::Text => backing.text_cell(&unescaped(text)),
        Written::Quoted(text) => {
            let text = unescaped(text);
            let cell = typed_cell(&text, marks, backing);
            if options.spells_quoted {
                spelled_cell(cell, &text, backing)
            } else {
                cell
            }
        }
    }
}
