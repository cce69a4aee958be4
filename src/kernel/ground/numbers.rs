//! Chapter 12 of the report: numbers.

use super::Entry;

pub static ENTRIES: &[Entry] = &[];
