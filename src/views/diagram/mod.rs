//! Pictures of networks.
//!
//! A picture is made from a [`Description`](crate::network::graph::Description) alone, so it shows the
//! same nodes and arcs as the JSON, under the same numbers. If the description has the counts of a run,
//! the picture has them too.

mod abridge;
mod dot;
mod groups;
mod labels;
mod mermaid;
mod style;
#[cfg(feature = "svg")]
mod svg;

pub use abridge::abridged;
pub use dot::dot;
pub use mermaid::mermaid;
#[cfg(feature = "svg")]
pub use svg::svg;

/// Says that this build has no layout engine.
#[cfg(not(feature = "svg"))]
pub fn svg(_: &crate::network::graph::Description) -> Result<String, &'static str> {
    Err("this fpnet was built without the feature `svg`")
}
