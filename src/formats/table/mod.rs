//! The `csv` and `tsv` formats: a header, then one record a row.
//!
//! `heading` guesses the dialect and the header from a `sample`, `split` cuts the rest into blocks,
//! and `rows` reads those. A quote opens a field only at its start, so `5" nail` needs none.

mod cells;
mod dialect;
mod doubts;
mod escapes;
mod header;
mod heading;
mod held;
mod repeated_header;
mod row_ends;
mod rows;
mod sample;
mod split;
mod steady;
mod tabs;
mod title;
mod write;

pub use dialect::Quoting;
#[cfg(feature = "parquet")]
pub use header::rename_repeats;
pub use header::{Column, Header};
pub use held::{HeldRows, Spilling};
pub use steady::Table;

use super::ReadOptions;
use super::codec::{Codec, Layout, Supply};

/// Comma-separated values.
pub const CSV: Codec = separated_by::<b','>(&["csv"]);

/// Tab-separated values.
pub const TSV: Codec = separated_by::<b'\t'>(&["tsv", "tab"]);

const fn separated_by<const SEPARATOR: u8>(endings: &'static [&'static str]) -> Codec {
    Codec {
        endings,
        splitter: |options| Box::new(split::TableSplitter::new(SEPARATOR, options)),
        encoder: || Box::new(write::TableEncoder::new(SEPARATOR)),
        layout: Layout::Element,
    }
}

/// Whether the `lines` that begin an input are a table in the format whose own separator is
/// `usual`, or `None` if that takes more text to tell.
pub fn is_table(lines: &str, usual: u8, supply: Supply, options: &ReadOptions) -> Option<bool> {
    let mut options = options.clone();
    if usual == b'\t' {
        // The tabs are counted on each line, whatever the quotes turn out to be.
        options.quoting.get_or_insert(Quoting::None);
    }
    match heading::find(lines, usual, supply, &options) {
        Some(heading) => Some(heading.is_convincing),
        None => supply.is_final().then_some(false),
    }
}

/// Whether `line` by itself looks like the header of a table.
pub fn may_be_header(line: &str) -> bool {
    dialect::SEPARATORS.iter().any(|&separator| {
        let names = || line.trim().split(char::from(separator));
        heading::are_names(names()) && !names().any(|name| name.starts_with(' '))
    })
}
