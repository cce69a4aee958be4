//! The words and figures in a picture, before any language's escapes.

use crate::network::graph::{Effort, NodeDescription};

/// The most characters of a label that are shown.
const WIDTH: usize = 48;

/// From so many characters on, a label takes two lines.
const LINE_WIDTH: usize = 30;

/// The least time that is shown. Less than that is a few samples.
const NOTICEABLE: f64 = 0.002;

/// How busy the nodes of one picture were, as measured against each other.
pub struct Heat {
    /// The firings of the busiest node.
    busiest: u64,
    /// The time of the node that took longest.
    longest: f64,
}

impl Heat {
    pub fn among<'a>(nodes: impl Iterator<Item = &'a NodeDescription> + Clone) -> Heat {
        Heat {
            busiest: nodes
                .clone()
                .filter_map(NodeDescription::work)
                .max()
                .unwrap_or(0),
            longest: nodes.map(|node| node.effort.seconds).fold(0.0, f64::max),
        }
    }

    /// From 0 to 1 for the node that took longest, or in a very short run fired most often.
    pub fn of(&self, node: &NodeDescription) -> Option<f64> {
        let firings = node.work()?;
        if self.longest >= NOTICEABLE {
            return Some(node.effort.seconds / self.longest);
        }
        Some(firings.saturating_sub(1) as f64 / (self.busiest.max(2) - 1) as f64)
    }
}

/// The names of the `count` inputs of the node with this label: a record's fields, or else their positions.
pub fn part_names(label: &str, count: usize) -> Vec<String> {
    let fields = label
        .strip_prefix('{')
        .and_then(|label| label.strip_suffix('}'));
    match fields.map(|fields| Vec::from_iter(fields.split(", ").map(String::from))) {
        Some(fields) if fields.len() == count => fields,
        _ => (1..=count).map(|position| position.to_string()).collect(),
    }
}

/// If this is the label of a selector, the word for the part that it picks.
pub fn selected(label: &str) -> Option<String> {
    let name = label
        .strip_prefix('$')
        .filter(|name| name.chars().all(|it| it.is_alphanumeric() || it == '_'))?;
    let ordinal = |position: u64| match (position % 10, position % 100) {
        (_, 11..=13) | (0 | 4.., _) => format!("{position}th"),
        (1, _) => format!("{position}st"),
        (2, _) => format!("{position}nd"),
        (3, _) => format!("{position}rd"),
    };
    Some(
        match (name.parse(), name.strip_prefix('r').map(str::parse)) {
            (Ok(position), _) => ordinal(position),
            (_, Some(Ok(1))) => "last".into(),
            (_, Some(Ok(position))) => format!("{} last", ordinal(position)),
            _ => name.into(),
        },
    )
}

/// The lines of figures under the label of a node that has been run.
pub fn figures(node: &NodeDescription) -> Vec<String> {
    let Effort {
        seconds,
        chunks,
        branches,
    } = node.effort;
    let mut counts = Vec::from_iter(node.work().map(|firings| format!("×{}", figure(firings))));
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

/// A label as one line or, if it is long, as two. They part at the space nearest the middle that is in no quoted text.
pub fn folded(label: &str) -> Vec<String> {
    let mut quote = None;
    let spaces = label.char_indices().filter(|&(_, character)| {
        match quote {
            None if character == '\'' || character == '"' => quote = Some(character),
            Some(opening) if character == opening => quote = None,
            _ => {}
        }
        character == ' ' && quote.is_none()
    });
    // Between two parts is better than inside one.
    let cost = |space: &usize| {
        space.abs_diff(label.len() / 2)
            + if label[..*space].ends_with([',', '.', '|']) {
                0
            } else {
                6
            }
    };
    match spaces.map(|(space, _)| space).min_by_key(cost) {
        Some(space) if (LINE_WIDTH..=WIDTH + 1).contains(&label.chars().count()) => {
            vec![label[..space].into(), label[space + 1..].into()]
        }
        _ => vec![label.into()],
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
