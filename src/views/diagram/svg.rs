//! A network as SVG, laid out in this process by a port of Graphviz's `dot`.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::clearance::cleared;
use super::{Figure, dot};

/// The most nodes and arcs, together, that are laid out.
const LARGEST: usize = 1500;

/// How long a layout may take. That depends on the length of the arcs more than on their number.
const LAYOUT_TIMEOUT: Duration = Duration::from_secs(20);

/// The layout recurses along paths, on which a long arc counts as many nodes.
const STACK: usize = 256 << 20;

/// Why there is no picture.
#[derive(Debug, thiserror::Error)]
pub enum LayoutError {
    #[error("the network has {0} nodes and arcs, and an SVG picture takes at most {LARGEST}")]
    TooLarge(usize),
    #[error("the network is too tangled to lay out in {} s", LAYOUT_TIMEOUT.as_secs())]
    TooSlow,
    #[error("cannot lay out the network: {0}")]
    Failed(String),
}

/// The picture as an SVG document, whose groups have the ids of the [DOT](dot()).
///
/// The path of a backward line runs from its reader to its writer; every other runs with its tokens.
/// A layout cannot be stopped, so one that is too slow keeps a thread busy until the process ends.
pub fn svg(figure: &Figure) -> Result<String, LayoutError> {
    let size = figure.shapes.len() + figure.lines.len();
    if size > LARGEST {
        return Err(LayoutError::TooLarge(size));
    }
    let (text, (sender, receiver)) = (dot(figure), channel());
    let lay_out = move || {
        let rendered = graphviz_pure::render_dot(&text, "dot", "svg");
        sender
            .send(
                rendered
                    .map(|rendered| cleared(&rendered.into_output()))
                    .map_err(|cause| cause.to_string()),
            )
            .ok();
    };
    let thread = std::thread::Builder::new()
        .name("layout".into())
        .stack_size(STACK)
        .spawn(lay_out);
    thread.map_err(|cause| LayoutError::Failed(cause.to_string()))?;
    match receiver.recv_timeout(LAYOUT_TIMEOUT) {
        Ok(drawn) => drawn.map_err(LayoutError::Failed),
        Err(RecvTimeoutError::Timeout) => Err(LayoutError::TooSlow),
        Err(RecvTimeoutError::Disconnected) => {
            Err(LayoutError::Failed("the layout engine gave up".into()))
        }
    }
}
