//! What stands in the way of a schedule.

use std::fmt;

/// Why a subgraph has no schedule.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    /// No bound was found on the tokens between some writer and its reader.
    Growth,
    /// The function of this name takes a stream as a value.
    Escape(String),
    /// A token is given out while it still refers to a stream.
    LazyToken,
    /// Some token depends on itself.
    Deadlock,
    /// The search took too long.
    TooLarge,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Obstacle::Growth => write!(formatter, "a reader may fall far behind its writer"),
            Obstacle::Escape(name) => write!(formatter, "`{name}` takes a stream as a value"),
            Obstacle::LazyToken => write!(formatter, "a token refers to a stream"),
            Obstacle::Deadlock => write!(formatter, "a token may depend on itself"),
            Obstacle::TooLarge => write!(formatter, "the search for a schedule took too long"),
        }
    }
}
