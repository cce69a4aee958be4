//! A network as SVG, laid out in this process by a port of Graphviz's `dot`.

use super::dot;
use crate::network::Description;

/// The most nodes and arcs, together, that are laid out. The time grows faster than their square.
const LARGEST: usize = 1500;

/// Why there is no picture.
#[derive(Debug, thiserror::Error)]
pub enum LayoutError {
    #[error("the network has {0} nodes and arcs, and an SVG picture takes at most {LARGEST}")]
    TooLarge(usize),
    #[error("cannot lay out the network: {0}")]
    Failed(String),
}

/// The network as an SVG document. The group of node 7 has the id `n7`, and that of arc 3 has `a3`.
///
/// The path of a feedback arc runs from its reader to its writer; every other runs with its tokens.
pub fn svg(description: &Description) -> Result<String, LayoutError> {
    let size = description.nodes.len() + description.arcs.len();
    if size > LARGEST {
        return Err(LayoutError::TooLarge(size));
    }
    match graphviz_pure::render_dot(&dot(description), "dot", "svg") {
        Ok(rendered) => Ok(rendered.into_output()),
        Err(cause) => Err(LayoutError::Failed(cause.to_string())),
    }
}
