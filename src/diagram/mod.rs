//! Pictures of networks.
//!
//! A picture is made from a [`Description`](crate::network::Description) alone, so it shows the
//! same nodes and arcs as the JSON, under the same numbers.

mod dot;
mod style;
mod svg;

pub use dot::dot;
pub use svg::svg;
