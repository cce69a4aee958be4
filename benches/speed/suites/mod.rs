//! The suites. A new one is a file here, its entry below, and a pair of markers in the manual.

mod cluster;

mod fl;
mod hop;
mod kernel;
mod modes;

mod peers;
mod scaling;
mod startup;
mod thesis;
mod threads;

use crate::{Result, settings::Settings, table::Table};

type Measure = fn(&Settings) -> Result<Table>;

/// Every suite, by name, in the order in which they run.
pub const SUITES: &[(&str, Measure)] = &[
    ("programs", peers::programs),
    ("networks", peers::networks),
    ("lists", peers::lists),
    ("files", peers::files),
    ("threads", threads::measure),
    ("modes", modes::measure),
    ("thesis", thesis::measure),
    ("scaling", scaling::measure),
    ("startup", startup::measure),
    ("hop", hop::measure),
    ("fl", fl::measure),
    ("kernel", kernel::measure),
    ("cluster", cluster::measure),
];
