//! The pictures of one network that a page holds, so that its boxes can open and close with no layout engine.
//!
//! There is one for each set of open boxes, as far as the bounds allow. The sets with fewest boxes come first.

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::time::{Duration, Instant};

use serde::Serialize;

use crate::network::graph::{Depth, Description, Kind};
use crate::views::diagram::{self, Figure};

/// The most pictures of one network, and the time after which no more are begun.
const MOST_LAYOUTS: usize = 32;
const LONGEST: Duration = Duration::from_secs(2);

/// The first few pictures are given more time, so that some boxes open on a busy machine too.
const FEW_LAYOUTS: usize = 8;
const LONGEST_FOR_FEW: Duration = Duration::from_secs(10);

/// One picture. `player.js` has the same type.
#[derive(Serialize)]
pub struct Layout {
    /// The clusters that have been opened for it.
    open: BTreeSet<usize>,
    /// The clusters that it shows as boxes.
    boxes: Vec<usize>,
    svg: String,
    lines: Vec<Wire>,
}

/// A line of the picture.
#[derive(Serialize)]
struct Wire {
    id: String,
    arc: usize,
    /// The ids of its shapes.
    from: String,
    to: String,
    /// What to call those. A fork goes by its own writer, and as a reader has no name.
    writer: String,
    reader: Option<String>,
    flow: Option<String>,
    /// Whether it leaves a fork, and whether it runs from right to left.
    forked: bool,
    backward: bool,
    /// For each of those that grew, the call that it grew from.
    calls: [Option<usize>; 2],
}

/// The layouts of `network`, of which the first has every box closed, or else why there is none.
pub fn layouts(network: &Description) -> Result<Vec<Layout>, String> {
    let (began, mut layouts) = (Instant::now(), Vec::new());
    let (mut pending, mut seen) = (VecDeque::from([BTreeSet::new()]), HashSet::new());
    while let Some(open) = pending.pop_front() {
        let layout = match Layout::new(network, open) {
            Ok(layout) => layout,
            Err(cause) if layouts.is_empty() => return Err(cause),
            Err(_) => continue,
        };
        for &cluster in &layout.boxes {
            let mut more = layout.open.clone();
            more.insert(cluster);
            if seen.insert(more.clone()) {
                pending.push_back(more);
            }
        }
        layouts.push(layout);
        let longest = if layouts.len() < FEW_LAYOUTS {
            LONGEST_FOR_FEW
        } else {
            LONGEST
        };
        if layouts.len() == MOST_LAYOUTS || began.elapsed() > longest {
            break;
        }
    }
    Ok(layouts)
}

impl Layout {
    fn new(network: &Description, open: BTreeSet<usize>) -> Result<Layout, String> {
        let mut is_open = network.open_at(Depth::Levels(0));
        open.iter().for_each(|&cluster| is_open[cluster] = true);
        let figure = Figure::for_replay(network, &is_open);
        let boxes = BTreeSet::from_iter(
            (0..network.nodes.len()).filter_map(|node| network.box_of(node, &is_open)),
        );
        let wires = figure.lines.iter().map(|line| {
            let ends @ [from, to] = [line.from, line.to].map(|shape| &figure.shapes[shape]);
            Wire {
                id: line.name.clone(),
                arc: line.arc,
                from: from.place.name(),
                to: to.place.name(),
                writer: writer_name(&figure, line.from),
                reader: (to.node.kind != Kind::Fork).then(|| to.node.label.clone()),
                flow: line.flow.clone(),
                forked: from.node.kind == Kind::Fork,
                backward: line.is_backward,
                calls: ends.map(|shape| shape.node.call),
            }
        });
        Ok(Layout {
            open,
            boxes: boxes.into_iter().collect(),
            svg: diagram::svg(&figure).map_err(|cause| cause.to_string())?,
            lines: wires.collect(),
        })
    }
}

/// The label of a shape or, for a fork, of the one whose tokens it passes on.
fn writer_name(figure: &Figure, shape: usize) -> String {
    let source = |&fork: &usize| {
        figure
            .lines
            .iter()
            .find(|line| line.to == fork)
            .map(|line| line.from)
    };
    let mut upstream = std::iter::successors(Some(shape), source).take(figure.shapes.len());
    let writer = upstream.find(|&shape| figure.shapes[shape].node.kind != Kind::Fork);
    figure.shapes[writer.unwrap_or(shape)].node.label.clone()
}
