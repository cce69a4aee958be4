//! What `fpnet run --explain` prints.

use std::collections::{BTreeMap, BTreeSet};

use crate::machine::compiler::Placement;
use crate::model::source::{Sources, Span};
use crate::model::term::Term;
use crate::network::graph::{Kind, Node};
use crate::network::laws::Firing;
use crate::plan::Plan;
use crate::runtime::Executable;

/// A line for each law that was applied, for each stage that could hold a stream, for each actor or application, and
/// for each group of stream nodes that run together. The input's pipeline may be `on_workers`.
pub fn explain(
    plan: Option<&Plan>,
    executable: &Executable,
    on_workers: bool,
    sources: &Sources,
) -> String {
    let settings = executable.settings();
    let explanation = executable.explanation();
    let mut laws: BTreeMap<&str, Vec<&Firing>> = BTreeMap::new();
    for firing in &explanation.firings {
        laws.entry(firing.law).or_default().push(firing);
    }
    let mut lines: Vec<String> = laws.values().map(|firings| law(firings, sources)).collect();
    let holdings = executable.holdings().iter();
    lines.extend(BTreeSet::from_iter(holdings.map(|(verdict, stage)| {
        format!("{verdict}: {}\n", located(stage, sources))
    })));
    let unit = if settings.mode.has_network() {
        "actor"
    } else {
        "application"
    };
    for (index, function) in explanation.functions.iter().enumerate() {
        let work = plan.and_then(|plan| pipeline(plan, index, on_workers, sources));
        lines.push(format!(
            "{unit} {index}: {}\n",
            work.unwrap_or_else(|| function.to_string())
        ));
    }
    // A node that is compiled for several forms of its argument is still listed once.
    let placements = executable.placements().iter();
    let schedules: BTreeSet<String> = placements.map(|it| schedule(it, sources)).collect();
    lines.into_iter().chain(schedules).collect()
}

/// What `actor` does and where, if it works on columns.
fn pipeline(plan: &Plan, actor: usize, on_workers: bool, sources: &Sources) -> Option<String> {
    let place = if plan.pipelines.get(&actor)?.reads_input() && on_workers {
        "on workers"
    } else {
        "on columns"
    };
    let stage = |node: &Node| match node.kind {
        Kind::Input | Kind::NamedInput => Some(format!("`{}`", node.label)),
        Kind::Stream | Kind::Fold | Kind::Function | Kind::Call { .. } => {
            Some(located(node.function.as_written(), sources))
        }
        _ => None,
    };
    let nodes = plan
        .network
        .graph
        .node_weights()
        .filter(|node| node.actor == actor);
    Some(format!(
        "{place}: {}",
        Vec::from_iter(nodes.filter_map(stage)).join(", ")
    ))
}

/// The line for all the uses of one law.
fn law(firings: &[&Firing], sources: &Sources) -> String {
    let positions: BTreeSet<_> = firings
        .iter()
        .filter_map(|firing| position(firing.span, sources))
        .collect();
    let places: Vec<_> = positions
        .iter()
        .map(|(name, line, column)| format!("{name}:{line}:{column}"))
        .collect();
    let Firing { law, source, .. } = firings[0];
    let source = if source.is_empty() {
        String::new()
    } else {
        format!(" ({source})")
    };
    format!(
        "law {law}{source}: {}× at {}\n",
        firings.len(),
        places.join(", ")
    )
}

/// A stage, and where it stands.
fn located(stage: &Term, sources: &Sources) -> String {
    let text = stage.shortened(40);
    match position(stage.span, sources) {
        Some((_, line, column)) => format!("`{text}` at {line}:{column}"),
        None => format!("`{text}`"),
    }
}

fn schedule(placement: &Placement, sources: &Sources) -> String {
    let nodes = placement.nodes.iter();
    let nodes: BTreeSet<_> = nodes
        .map(|node| (position(node.span, sources), located(node, sources)))
        .collect();
    let feedback = placement.feedback.iter();
    let mut parts: Vec<String> = feedback
        .map(|origin| format!("the loop `{}`", origin.name))
        .collect();
    parts.extend(nodes.into_iter().map(|(_, node)| node));
    format!("{}: {}\n", placement.verdict, parts.join(", "))
}

/// The file, line and column at which `span` begins.
fn position(span: Span, sources: &Sources) -> Option<(String, usize, usize)> {
    let (at, ..) = sources.line(span)?;
    Some((at.name.to_string(), at.line, at.column))
}
