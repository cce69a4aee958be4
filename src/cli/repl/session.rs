//! What the REPL asks of a language.

use crate::cli::error::Error;
use crate::cli::mode_name::ModeName;
use crate::model::source::{Diagnostic, SourceId, Sources};
use crate::model::{Settings, Stopper};
use crate::network::graph::Description;

/// The choices that an entry is evaluated with.
#[derive(Clone, Copy)]
pub struct Choices {
    /// One of the session's [modes](Session::modes).
    pub mode: ModeName,
    /// How many elements of a sequence are shown, or `None` for all.
    pub take: Option<usize>,
}

impl Choices {
    /// The settings for a compiled entry.
    pub fn settings(self) -> Settings {
        let usual = Settings::default();
        Settings {
            mode: self.mode.compiled().unwrap_or(usual.mode),
            ..usual
        }
    }
}

/// The definitions made so far in one language. A text that is refused leaves them as they were.
pub trait Session {
    /// Whether `entry` is worth evaluating, right or wrong, or else has yet to be continued.
    fn is_complete(&self, entry: &str, sources: &Sources) -> bool;

    /// Takes in the definitions of `entry`, and prints its results as they are computed.
    fn evaluate(
        &mut self,
        entry: SourceId,
        sources: &mut Sources,
        choices: Choices,
        stopper: &Stopper,
    ) -> Result<(), Error>;

    /// Takes in the definitions of a file. In some languages that is a run.
    fn load(
        &mut self,
        file: SourceId,
        sources: &mut Sources,
        stopper: &Stopper,
    ) -> Result<(), Error>;

    /// Every name that an entry can use.
    fn names(&self) -> Vec<String>;

    /// The user's definitions, each ending in a line break.
    fn definitions(&self) -> String;

    /// What there is to say about a name, ending in a line break.
    fn help(&self, name: &str) -> Option<String>;

    /// The modes that the language runs in, of which there is at least one. The first is the default.
    fn modes(&self) -> &'static [ModeName];

    /// Hears of a change of mode, which matters where loading a file runs it.
    fn note_mode(&mut self, _: ModeName) {}

    /// The network of the last entry or file that had one.
    fn graph(&self) -> Option<Description>;
}

/// Whether the error that `read` finds in `entry`, if any, is that something is missing at its end.
pub fn ends_too_soon(
    entry: &str,
    sources: &Sources,
    read: impl Fn(SourceId, &mut Sources) -> Option<Diagnostic>,
) -> bool {
    let mut sources = sources.clone();
    let text = sources.add("", entry);
    let Some(error) = read(text, &mut sources) else {
        return false;
    };
    // Only the end of a text has no width.
    let within = sources.offset(text)..=sources.offset(text) + entry.len();
    error
        .places
        .first()
        .is_some_and(|(span, _)| span.start == span.end && within.contains(&(span.end as usize)))
}
