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
mod svg;

pub use abridge::abridged;
pub use dot::dot;
pub use mermaid::mermaid;
pub use svg::svg;
