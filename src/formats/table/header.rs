//! The names in a table's header, and what is to be made of each column.

use std::collections::HashSet;

use arcstr::ArcStr;

use crate::formats::ReadOptions;
use crate::model::value::decimals::looks_like_number;
use crate::model::value::similar_names;

/// What is made of the cells of a column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    /// Nothing, since the program never selects it.
    Skipped,
    Text,
    /// A number if it is one, and else a text.
    Any,
}

/// The columns of a table.
pub struct Header {
    /// Each one, in order.
    pub columns: Vec<Column>,
    /// All their names, which are none if rows are sequences.
    pub names: Vec<ArcStr>,
    /// The names of those that are not skipped, unless rows are sequences.
    pub keys: Option<Vec<ArcStr>>,
}

impl Header {
    /// The header with these `names`, all different.
    pub fn named(names: &[ArcStr], options: &ReadOptions) -> Header {
        let has = |field: &ArcStr| names.iter().any(|name| similar_names(name, field));
        let selected = options
            .fields
            .as_ref()
            .filter(|fields| fields.iter().all(has));
        let (mut columns, mut keys) = (Vec::new(), Vec::new());
        for name in names {
            if selected.is_none_or(|fields| fields.iter().any(|field| similar_names(name, field))) {
                columns.push(Column::named(name, options));
                keys.push(name.clone());
            } else {
                columns.push(Column::Skipped);
            }
        }
        Header {
            columns,
            names: names.to_vec(),
            keys: Some(keys),
        }
    }

    /// What stands in for the header of a table that has none, and whose first row has `width` cells.
    pub fn numbered(width: usize, options: &ReadOptions) -> Header {
        let columns = (1..=width).map(|number| Column::named(&number.to_string(), options));
        Header {
            columns: columns.collect(),
            names: Vec::new(),
            keys: None,
        }
    }
}

impl Column {
    /// The column of this name, if it is read at all.
    pub fn named(name: &str, options: &ReadOptions) -> Column {
        if options.text
            || options
                .text_fields
                .iter()
                .any(|field| similar_names(name, field))
        {
            Column::Text
        } else {
            Column::Any
        }
    }
}

/// Makes the `names` of a header all different, and gives the warnings about them.
pub fn review(names: &mut [String], options: &ReadOptions) -> Vec<String> {
    let mut warnings = Vec::new();
    if options.header_line.is_none() && looks_like_data(names) {
        warnings.push(
            "this is taken for the header, but looks like data (see --no-header and --header-line)"
                .into(),
        );
    }
    warnings.extend(rename_repeats(names));
    for field in options
        .text_fields
        .iter()
        .filter(|_| !options.shares_text_fields)
    {
        if !names.iter().any(|name| similar_names(name, field)) {
            warnings.push(format!(
                "the header has no '{field}', which --text-fields names"
            ));
        }
    }
    warnings
}

fn looks_like_data(names: &[String]) -> bool {
    let is_year = |name: &str| {
        name.parse()
            .is_ok_and(|year: u16| (1800..2200).contains(&year))
    };
    let is_date = |name: &str| {
        name.split_once('-').is_some_and(|(year, rest)| {
            is_year(year) && rest.starts_with(|digit: char| digit.is_ascii_digit())
        })
    };
    // Years often name the columns of a table, though not its first.
    names
        .iter()
        .map(|name| name.trim())
        .enumerate()
        .any(|(index, name)| match index {
            0 => looks_like_number(name) || is_date(name),
            _ => looks_like_number(name) && !is_year(name),
        })
}

/// Puts its column's number after each name that repeats an earlier one, and says so.
pub fn rename_repeats(names: &mut [String]) -> Option<String> {
    let mut taken: HashSet<_> = names.iter().cloned().collect();
    let (mut seen, mut renamed) = (HashSet::new(), Vec::new());
    for (name, column) in names
        .iter_mut()
        .zip(1usize..)
        .filter(|(name, _)| !seen.insert(name.to_string()))
    {
        while !taken.insert(name.clone()) {
            *name = format!("{name}_{column}");
        }
        renamed.push(format!("column {column} is read as '{name}'"));
    }
    (!renamed.is_empty())
        .then(|| format!("the header has duplicate names, so {}", renamed.join(", ")))
}
