//! The suites. A new one is a file here, its entry below, and a pair of markers in the manual.

mod cluster;
mod families;
mod fl;
mod hop;
mod kernel;
mod modes;
mod others;
mod peers;
mod scaling;
mod startup;
mod thesis;
mod threads;

use crate::{Result, settings::Settings, table::Table};

type Measure = fn(&Settings) -> Result<Table>;

/// Every suite, by name, in the order in which they run.
pub const SUITES: &[(&str, Measure)] = &[
    ("peers", peers::measure),
    ("others", others::measure),
    ("networks", families::networks),
    ("classics", families::classics),
    ("textbook", families::textbook),
    ("lists", families::lists),
    ("algorithms", families::algorithms),
    ("exercises", families::exercises),
    ("files", families::files),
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
