//! Messages about a program, from reading it or from running it.

use codespan_reporting::diagnostic::{self as report, Label, LabelStyle};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{Config, emit_to_write_style};

use super::excerpt::{Excerpt, Excerpts};
use super::{Sources, Span, printable};

/// What a note begins with if it is advice.
const HELP: &str = "help: ";

/// A message, with the places that it is about. It prints as the message alone.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Diagnostic {
    /// What is wrong, as a clause.
    pub message: String,
    /// The places, each with a label that may be empty. The first, if any, is the main one.
    pub places: Vec<(Span, String)>,
    /// Lines to show under the places.
    pub notes: Vec<String>,
    /// Whether the program can run all the same.
    pub is_warning: bool,
}

impl Diagnostic {
    /// An error with no place yet.
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            message: message.into(),
            places: Vec::new(),
            notes: Vec::new(),
            is_warning: false,
        }
    }

    /// A warning with no place yet.
    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            is_warning: true,
            ..Diagnostic::error(message)
        }
    }

    /// The same, with one more place.
    pub fn at(self, span: Span) -> Diagnostic {
        self.labelled(span, "")
    }

    /// The same, with one more place and what to say about it.
    pub fn labelled(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.places.push((span, label.into()));
        self
    }

    /// The same, with one more line under the places.
    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    /// The same, with advice on what to do.
    pub fn help(self, advice: impl AsRef<str>) -> Diagnostic {
        self.note(format!("{HELP}{}", advice.as_ref()))
    }

    /// The same, with this `advice` in the place of any other.
    pub fn with_only_help(mut self, advice: impl AsRef<str>) -> Diagnostic {
        self.notes.retain(|note| !note.starts_with(HELP));
        self.help(advice)
    }

    /// Whether it has advice on what to do.
    pub fn has_help(&self) -> bool {
        self.notes.iter().any(|note| note.starts_with(HELP))
    }

    /// The message for a terminal, ending in one line break. Each place shows as `name:line:column`
    /// and its line, underlined. A place that lies outside `sources` is left out, and control characters are spelled out.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let (mut excerpts, mut labels) = (Vec::new(), Vec::new());
        for (span, label) in &self.places {
            let Some(excerpt) = Excerpt::around(*span, sources) else {
                continue;
            };
            let style = if labels.is_empty() {
                LabelStyle::Primary
            } else {
                LabelStyle::Secondary
            };
            labels.push(
                Label::new(style, excerpts.len(), excerpt.underlined.clone())
                    .with_message(printable(label)),
            );
            excerpts.push(excerpt);
        }
        let report = if self.is_warning {
            report::Diagnostic::warning()
        } else {
            report::Diagnostic::error()
        };
        let report = report
            .with_message(printable(&self.message))
            .with_labels(labels)
            .with_notes(self.notes.iter().map(|note| printable(note)).collect());
        let mut buffer = if colour {
            Buffer::ansi()
        } else {
            Buffer::no_color()
        };
        match emit_to_write_style(
            &mut buffer,
            &Config::default(),
            &Excerpts(excerpts),
            &report,
        ) {
            Ok(()) => format!(
                "{}\n",
                String::from_utf8_lossy(buffer.as_slice()).trim_end()
            ),
            Err(_) => printable(&self.message) + "\n",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rendered(text: &str, start: u32, end: u32) -> String {
        let mut sources = Sources::new();
        sources.add("a.fp", text);
        Diagnostic::error("wrong")
            .labelled(Span { start, end }, "here")
            .help("mend it")
            .render(&sources, false)
    }

    #[test]
    fn a_place_is_shown_underlined() {
        let expected = "error: wrong\n  ┌─ a.fp:2:2\n  │\n2 │ αtl . id\n  │  ^^ here\n  │\n  = help: mend it\n";
        assert_eq!(rendered("id\r\nαtl . id\r\n", 6, 8), expected);
    }

    #[test]
    fn a_long_line_is_cut_around_the_place() {
        let shown = rendered(&format!("{0}tl{0}", "é".repeat(5000)), 10_000, 10_002);
        assert!(shown.contains("a.fp:1:5001"), "{shown}");
        assert!(
            shown.contains(&format!("│ …{}tl{}…\n", "é".repeat(60), "é".repeat(48))),
            "{shown}"
        );
        assert!(
            shown.contains(&format!("│ {}^^ here", " ".repeat(61))),
            "{shown}"
        );
    }

    #[test]
    fn a_message_needs_no_place_and_has_colour_on_request() {
        let render = |colour| {
            Diagnostic::error("wrong")
                .at(Span::default())
                .render(&Sources::new(), colour)
        };
        assert_eq!(render(false), "error: wrong\n");
        assert!(render(true).contains('\u{1b}'));
    }
}
