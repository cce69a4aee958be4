//! `--idle`: reading its span, and saying where it cannot work.

use std::time::Duration;

use super::error::Error;
use super::input::warn;
use crate::model::Settings;
use crate::model::primitives::time::Time;
use crate::model::term::{Term, Timed};
use crate::plan::Plan;

/// The span that an option's `text` gives.
pub fn span(text: &str) -> Result<Duration, String> {
    let span = Time::parse_span(text).filter(|span| *span > Time::ZERO);
    span.map(Time::duration).ok_or_else(|| {
        "a span is seconds above 0, or has units as in 250ms, 90s, 5m, 1h or 1d".into()
    })
}

/// Refuses `settings` with which no process can hear of silence.
pub fn check(settings: &Settings, has_workers: bool) -> Result<(), Error> {
    let has_pipeline = settings.mode.has_network() && settings.fuse && settings.laws;
    if settings.idle.is_some() && (has_workers || !has_pipeline) {
        return Err(Error::refused(
            "--idle does not work with lazy or strict mode, --no-fuse, --no-laws or workers",
        ));
    }
    Ok(())
}

/// Warns of each node of `plan` that holds elements for their time and is left to lazy FP, which cannot stop waiting.
pub fn warn_of_unreached(plan: &Plan) {
    let holds = |stage: &Term| stage.timed().is_some_and(Timed::holds_for_time);
    for node in plan.network.graph.node_weights() {
        if !node.on_columns && node.function.stages().iter().any(holds) {
            warn(&format!(
                "--idle does not reach `{}`, which waits for its next element however long that takes. \
                 It needs a constant span, and only stages before it that --explain lists as on columns",
                node.label
            ));
        }
    }
}
