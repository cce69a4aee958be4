//! The suites. A new one is a file here, its entry below, and a pair of markers in the manual.

mod chain;
mod cluster;
mod embedded;
mod fl;
mod hop;
mod kernel;
mod live;
mod modes;
mod names;
mod peers;
mod saving;
mod scaling;
mod spellings;
mod spilling;
mod startup;
mod thesis;
mod threads;

use crate::{Result, settings::Settings, table::Table};

type Measure = fn(&Settings) -> Result<Table>;

/// Every suite, by name, in the order in which they run.
pub const SUITES: &[(&str, Measure)] = &[
    ("programs", peers::programs),
    ("networks", peers::networks),
    ("signals", peers::signals),
    ("lists", peers::lists),
    ("files", peers::files),
    ("parquet", peers::parquet),
    ("events", peers::events),
    ("saving", saving::measure),
    ("spilling", spilling::measure),
    ("spellings", spellings::measure),
    ("names", names::measure),
    ("threads", threads::measure),
    ("modes", modes::measure),
    ("thesis", thesis::measure),
    ("scaling", scaling::measure),
    ("startup", startup::measure),
    ("live", live::measure),
    ("hop", hop::measure),
    ("chain", chain::measure),
    ("embedded", embedded::measure),
    ("fl", fl::measure),
    ("kernel", kernel::measure),
    ("cluster", cluster::measure),
];
