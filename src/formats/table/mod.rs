//! The `csv` and `tsv` formats: a header, then one record a row.
//!
//! Both quote as RFC 4180 does. A quote opens a field only as its first character, so `5" nail`
//! needs none.

mod cells;
mod decimals;
mod preamble;
mod read;
mod write;

pub use decimals::Decimal;

use super::codec::{Codec, Layout};

/// Comma-separated values.
pub const CSV: Codec = separated_by::<b','>(&["csv"]);

/// Tab-separated values.
pub const TSV: Codec = separated_by::<b'\t'>(&["tsv", "tab"]);

const fn separated_by<const SEPARATOR: u8>(endings: &'static [&'static str]) -> Codec {
    Codec {
        endings,
        splitter: |options| Box::new(read::TableSplitter::new(SEPARATOR, options)),
        encoder: || Box::new(write::TableEncoder::new(SEPARATOR)),
        layout: Layout::Element,
    }
}
