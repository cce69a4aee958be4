//! The workloads that have a folder of their own in `programs/`, beside their peers.

use super::peers::beside_peers;
use crate::{Result, settings::Settings, table::Table, workloads};

/// Processes in loops, as textbooks on data flow draw them.
pub fn networks(settings: &Settings) -> Result<Table> {
    beside_peers(&workloads::family("networks"), settings)
}

/// More such networks.
pub fn classics(settings: &Settings) -> Result<Table> {
    beside_peers(&workloads::family("classics"), settings)
}

/// And five more.
pub fn textbook(settings: &Settings) -> Result<Table> {
    beside_peers(&workloads::family("textbook"), settings)
}

/// Lists, trees and queues.
pub fn lists(settings: &Settings) -> Result<Table> {
    beside_peers(&workloads::family("lists"), settings)
}

/// Searching, dynamic programming, graphs, parsing and simulation.
pub fn algorithms(settings: &Settings) -> Result<Table> {
    beside_peers(&workloads::family("algorithms"), settings)
}

/// More of those kinds.
pub fn exercises(settings: &Settings) -> Result<Table> {
    beside_peers(&workloads::family("exercises"), settings)
}

/// Queries on generated files.
pub fn files(settings: &Settings) -> Result<Table> {
    beside_peers(&workloads::family("files"), settings)
}
