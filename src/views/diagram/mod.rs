//! Pictures of networks.
//!
//! A picture is made from a [`Description`](crate::network::graph::Description) alone, so it shows the nodes and arcs
//! of the JSON under the same numbers, and the counts of a run if those are there. A [`Figure`] says what is drawn,
//! and each format how.

#[cfg(feature = "svg")]
mod clearance;
mod dot;
mod figure;
mod groups;
mod labels;
mod mermaid;
mod places;
mod plumbing;
mod style;
#[cfg(feature = "svg")]
mod svg;

pub use dot::dot;
pub use figure::Figure;
pub use mermaid::{mermaid, mermaid_warning};
#[cfg(feature = "svg")]
pub use svg::svg;

/// Says that this build has no layout engine.
#[cfg(not(feature = "svg"))]
pub fn svg(_: &Figure) -> Result<String, &'static str> {
    Err("this fpnet was built without the feature `svg`")
}
