//! What `fpnet run --explain` prints.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::source::Sources;
use crate::network::laws::{Explanation, Firing};

/// A line for each law that was applied, then one for each function that the code begins at.
pub fn explain(explanation: &Explanation, has_actors: bool, sources: &Sources) -> String {
    let mut laws: BTreeMap<&str, Vec<&Firing>> = BTreeMap::new();
    explanation
        .firings
        .iter()
        .for_each(|firing| laws.entry(firing.law).or_default().push(firing));
    let laws = laws.into_iter().map(|(name, firings)| {
        let positions = firings
            .iter()
            .filter_map(|firing| sources.line(firing.span));
        let positions: BTreeSet<_> = positions
            .map(|(at, ..)| (at.name, at.line, at.column))
            .collect();
        let places: Vec<_> = positions
            .iter()
            .map(|(name, line, column)| format!("{name}:{line}:{column}"))
            .collect();
        let source = Some(firings[0].source).filter(|source| !source.is_empty());
        let source = source
            .map(|source| format!(" ({source})"))
            .unwrap_or_default();
        format!(
            "law {name}{source}: {}× at {}\n",
            firings.len(),
            places.join(", ")
        )
    });
    let unit = if has_actors { "actor" } else { "application" };
    let functions = explanation.functions.iter().enumerate();
    laws.chain(functions.map(|(index, function)| format!("{unit} {index}: {function}\n")))
        .collect()
}
