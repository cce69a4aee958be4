//! A comparison's report as text.

use std::collections::BTreeMap;
use std::iter::{once, repeat_n};
use std::time::Duration;

use super::table::{Align, table};
use crate::model::source::printable;
use crate::views::compare::{NodeCounts, Report, Row, Setup, Traffic};

/// The most characters of a node's label that are shown.
const LABEL_WIDTH: usize = 28;

/// The tables, then why any row is incomplete, whether the modes agree, and what it all shows.
pub fn describe(report: &Report) -> String {
    let remarks: String = report.modes.iter().filter_map(remark).collect();
    let nodes = by_node(report)
        .map(|table| table + "\n")
        .unwrap_or_default();
    format!(
        "{}\n{nodes}{}{remarks}{}\n{}\n",
        by_mode(report),
        report.network.map(setup).unwrap_or_default(),
        verdict(report),
        report.summary
    )
}

fn setup(
    Setup {
        nodes,
        fused,
        capacity,
    }: Setup,
) -> String {
    let actors = if fused {
        "fused as `run` has them"
    } else {
        "each an actor"
    };
    let tokens = if capacity == 1 { "token" } else { "tokens" };
    format!("The network has {nodes} nodes, {actors}, and a channel holds {capacity} {tokens}.\n")
}

fn by_mode(report: &Report) -> String {
    let mut columns = vec![("mode", Align::Left), ("status", Align::Left)];
    let figures = ["seconds", "first", "applications"]
        .into_iter()
        .chain(Traffic::NAMES);
    columns.extend(figures.map(|name| (name, Align::Right)));
    table(&columns, report.modes.iter().map(cells))
}

fn cells(row: &Row) -> Vec<String> {
    let seconds = |time: Duration| format!("{:.4}", time.as_secs_f64());
    let bound = if row.ending().is_limit() { ">" } else { "" };
    let mut cells = vec![
        row.mode.clone(),
        row.ending().status().into(),
        format!("{bound}{}", seconds(row.elapsed())),
        cell(row.first().map(seconds)),
        cell(row.counts().map(|counts| counts.applications)),
    ];
    let traffic = row.counts().and_then(|counts| counts.traffic);
    cells.extend(
        traffic
            .map_or([None; Traffic::NAMES.len()], |traffic| {
                traffic.figures().map(Some)
            })
            .map(cell),
    );
    cells
}

/// A line for each node, with each figure once for each mode that has nodes, if any has.
fn by_node(report: &Report) -> Option<String> {
    let counted = report
        .modes
        .iter()
        .filter_map(|row| Some((&row.mode, &row.counts()?.nodes)));
    let (modes, networks): (Vec<_>, Vec<_>) =
        counted.filter(|(_, nodes)| !nodes.is_empty()).unzip();
    let further_modes = modes.len().checked_sub(1)?;
    // Networks can grow differently, so one number need not be one node in all of them.
    let mut lines: BTreeMap<(usize, &str), Vec<Option<&NodeCounts>>> = BTreeMap::new();
    for (position, nodes) in networks.into_iter().enumerate() {
        for node in nodes {
            lines
                .entry((node.id, &node.label))
                .or_insert_with(|| vec![None; modes.len()])[position] = Some(node);
        }
    }
    let mut columns = vec![("", Align::Right), ("", Align::Left)];
    let mut subheadings = vec!["id".to_owned(), "node".to_owned()];
    for name in once("firings").chain(Traffic::NAMES) {
        columns.extend(
            once(name)
                .chain(repeat_n("", further_modes))
                .map(|heading| (heading, Align::Right)),
        );
        subheadings.extend(modes.iter().copied().cloned());
    }
    let lines = lines
        .into_iter()
        .map(|((id, label), nodes)| node_cells(id, label, &nodes));
    Some(table(&columns, once(subheadings).chain(lines)))
}

fn node_cells(id: usize, label: &str, nodes: &[Option<&NodeCounts>]) -> Vec<String> {
    let mut cells = vec![id.to_string(), shortened(label)];
    cells.extend(nodes.iter().map(|node| cell(node.map(|node| node.firings))));
    for figure in 0..Traffic::NAMES.len() {
        cells.extend(
            nodes
                .iter()
                .map(|node| cell(node.map(|node| node.traffic.figures()[figure]))),
        );
    }
    cells
}

fn shortened(label: &str) -> String {
    let label = label.replace(char::is_control, " ");
    match label.chars().nth(LABEL_WIDTH) {
        Some(_) => label.chars().take(LABEL_WIDTH - 1).chain(['…']).collect(),
        None => label,
    }
}

fn cell(figure: Option<impl ToString>) -> String {
    figure.map_or("-".into(), |figure| figure.to_string())
}

fn remark(row: &Row) -> Option<String> {
    let uncounted = row
        .counts()
        .is_none()
        .then_some("it finished, but the slower run that counts met a limit");
    Some(format!(
        "{}: {}\n",
        row.mode,
        printable(row.ending().reason().or(uncounted)?)
    ))
}

fn verdict(report: &Report) -> String {
    let list = |modes: &Vec<&str>| modes.join(", ");
    match report.camps().as_slice() {
        [] => "No mode finished.".into(),
        [camp] if camp.len() == 1 => format!("Only {} finished.", list(camp)),
        [camp] if camp.len() == report.modes.len() => "All modes agree.".into(),
        [camp] => format!("The modes that finished agree: {}.", list(camp)),
        camps => format!(
            "The results differ: {}.",
            camps.iter().map(list).collect::<Vec<_>>().join(" against ")
        ),
    }
}
