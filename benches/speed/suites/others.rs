//! Further programs of the same kinds, which show how far the gains carry.

use super::peers::beside_peers;
use crate::{Result, settings::Settings, table::Table};

pub fn measure(settings: &Settings) -> Result<Table> {
    beside_peers(
        &["streams", "logistic", "tak", "quicksort", "queens"],
        settings,
    )
}
