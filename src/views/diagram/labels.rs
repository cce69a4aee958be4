//! The words and figures in a picture, before any language's escapes.

use std::collections::{HashMap, HashSet};

use crate::network::graph::{ArcDescription, Description, Effort, Kind, NodeDescription};

/// The most characters of a label that are shown.
const WIDTH: usize = 48;

/// The least time that is shown. Less than that is a few samples.
const NOTICEABLE: f64 = 0.002;

/// What the labels of a network depend on.
pub struct Labels<'a> {
    nodes: HashMap<usize, &'a NodeDescription>,
    /// How many inputs each node has.
    inputs: HashMap<usize, usize>,
    /// The nodes that a token came to.
    reached: HashSet<usize>,
    /// The firings of the busiest node.
    busiest: u64,
    /// The time of the node that took longest.
    longest: f64,
}

impl<'a> Labels<'a> {
    pub fn new(description: &'a Description) -> Labels<'a> {
        let mut inputs = HashMap::new();
        for arc in &description.arcs {
            let count = inputs.entry(arc.to).or_default();
            *count = (arc.port + 1).max(*count);
        }
        let reached = description
            .arcs
            .iter()
            .filter(|arc| arc.tokens > Some(0))
            .map(|arc| arc.to)
            .collect();
        let busiest = description.nodes.iter().filter_map(work).max().unwrap_or(0);
        Labels {
            nodes: description
                .nodes
                .iter()
                .map(|node| (node.id, node))
                .collect(),
            inputs,
            reached,
            busiest,
            longest: description
                .nodes
                .iter()
                .map(|node| node.effort.seconds)
                .fold(0.0, f64::max),
        }
    }

    /// The kind of the node with this id.
    pub fn kind(&self, node: usize) -> Option<Kind> {
        self.nodes.get(&node).map(|node| node.kind)
    }

    /// How many inputs the node with this id has.
    pub fn inputs(&self, node: usize) -> usize {
        self.inputs.get(&node).copied().unwrap_or(0)
    }

    /// What the reader of an arc calls it, if it has several to tell apart.
    pub fn port(&self, arc: &ArcDescription) -> Option<String> {
        match self.kind(arc.to)? {
            Kind::Switch => None,
            Kind::Select => arc
                .port
                .checked_sub(1)
                .map(|arm| if arm == 0 { "T" } else { "F" }.into()),
            _ => (self.inputs(arc.to) > 1).then(|| (arc.port + 1).to_string()),
        }
    }

    /// Whether a run left this node unused.
    pub fn is_idle(&self, node: &NodeDescription) -> bool {
        work(node) == Some(0) && !self.reached.contains(&node.id)
    }

    /// From 0 to 1 for the node that took longest, or in a very short run fired most often. An idle node has no heat.
    pub fn heat(&self, node: &NodeDescription) -> Option<f64> {
        let firings = work(node).filter(|_| !self.is_idle(node))?;
        if self.longest >= NOTICEABLE {
            return Some(node.effort.seconds / self.longest);
        }
        Some(firings.saturating_sub(1) as f64 / (self.busiest.max(2) - 1) as f64)
    }
}

/// The firings of a node that computes, and does not just pass a value on.
pub fn work(node: &NodeDescription) -> Option<u64> {
    let is_wiring = matches!(
        node.kind,
        Kind::Argument
            | Kind::Input
            | Kind::NamedInput
            | Kind::Output
            | Kind::Constant
            | Kind::Fork
    );
    node.firings.filter(|_| !is_wiring)
}

/// The lines of figures under the label of a node that has been run.
pub fn figures(node: &NodeDescription) -> Vec<String> {
    let Effort {
        seconds,
        chunks,
        branches,
    } = node.effort;
    let mut counts = Vec::from_iter(work(node).map(|firings| format!("×{}", figure(firings))));
    if seconds >= NOTICEABLE {
        counts.push(if seconds < 1.0 {
            format!("{:.0} ms", seconds * 1e3)
        } else {
            format!("{seconds:.1} s")
        });
    }
    let spread = [
        (chunks, "chunk", "chunks"),
        (branches, "branch", "branches"),
    ]
    .into_iter()
    .filter(|(count, ..)| *count > 0);
    let spread = spread.map(|(count, one, several)| {
        format!(
            "{} {}",
            figure(count),
            if count == 1 { one } else { several }
        )
    });
    (!counts.is_empty())
        .then(|| counts.join(", "))
        .into_iter()
        .chain(spread)
        .collect()
}

/// A count in at most five characters.
pub fn figure(count: u64) -> String {
    let (mut scaled, mut prefixes) = (count as f64 / 1000.0, "kMGTPE".chars());
    while scaled >= 999.5 {
        scaled /= 1000.0;
        prefixes.next();
    }
    match prefixes.next() {
        Some(prefix) if count >= 10_000 => {
            format!("{scaled:.*}{prefix}", usize::from(scaled < 99.95))
        }
        _ => count.to_string(),
    }
}

/// `text` cut to [`WIDTH`] characters. Those that would break a line or an SVG are spelled out, as in `\n`.
pub fn shown(text: &str) -> String {
    let is_long = text.chars().nth(WIDTH).is_some();
    let mut shown = String::new();
    for character in text
        .chars()
        .take(WIDTH - usize::from(is_long))
        .chain(is_long.then_some('…'))
    {
        match character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') {
            true => shown.extend(character.escape_default()),
            false => shown.push(character),
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_label_is_cut() {
        assert_eq!(shown(&"é".repeat(WIDTH)), "é".repeat(WIDTH));
        assert_eq!(
            shown(&"\n".repeat(WIDTH + 1)),
            r"\n".repeat(WIDTH - 1) + "…"
        );
    }

    #[test]
    fn a_large_count_is_rounded() {
        let figures = [0, 9999, 12_345, 99_960, 999_499, 999_500, u64::MAX].map(figure);
        assert_eq!(
            figures,
            ["0", "9999", "12.3k", "100k", "999k", "1.0M", "18.4E"]
        );
    }
}
