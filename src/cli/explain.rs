//! What `fpnet run --explain` prints.

use std::collections::{BTreeMap, BTreeSet};

use crate::machine::compiler::Placement;
use crate::model::source::{Sources, Span};
use crate::model::term::{Program, Term};
use crate::network::laws::Firing;
use crate::network::readers;
use crate::runtime::Executable;

/// A line for each law that was applied to `program`, for each stage that could hold a stream, for the work of
/// the `query` with where that is done, for each function that the code begins at, and for each group of stream nodes that run together.
pub fn explain(
    program: &Program,
    executable: &Executable,
    query: Option<(&str, &[Term])>,
    sources: &Sources,
) -> String {
    let settings = executable.settings();
    let explanation = executable.explanation();
    let mut laws: BTreeMap<&str, Vec<&Firing>> = BTreeMap::new();
    for firing in &explanation.firings {
        laws.entry(firing.law).or_default().push(firing);
    }
    let mut lines: Vec<String> = laws.values().map(|firings| law(firings, sources)).collect();
    let rewritten = readers::applies(settings).then(|| readers::rewrite(program, settings));
    let states = readers::report(rewritten.as_ref().unwrap_or(program)).into_iter();
    lines.extend(BTreeSet::from_iter(states.map(|(verdict, stage)| {
        format!("{verdict}: {}\n", located(&stage, sources))
    })));
    if let Some((place, stages)) = query {
        let stages = Vec::from_iter(stages.iter().map(|stage| located(stage, sources)));
        lines.push(format!("{place}: {}\n", stages.join(", ")));
    }
    let unit = if settings.mode.has_network() {
        "actor"
    } else {
        "application"
    };
    for (index, function) in explanation.functions.iter().enumerate() {
        lines.push(format!("{unit} {index}: {function}\n"));
    }
    // A node that is compiled for several forms of its argument is still listed once.
    let placements = executable.placements().iter();
    let schedules: BTreeSet<String> = placements.map(|it| schedule(it, sources)).collect();
    lines.into_iter().chain(schedules).collect()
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
