//! The named texts of one program.
//!
//! Each text has its own range of offsets. One offset is left between two texts, so that the place
//! just past the end of one is not the start of the next.

use std::fmt;
use std::path::{Path, PathBuf};

use super::Span;

/// The texts that a program is read from.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    texts: Vec<Text>,
}

/// One text of the [`Sources`] that gave out this id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SourceId(usize);

/// Where a span starts, as an editor counts. It prints as `name:line:column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Position<'a> {
    /// The name of the text.
    #[serde(rename = "file")]
    pub name: &'a str,
    /// The line, counted from one.
    pub line: usize,
    /// The column in characters, counted from one.
    pub column: usize,
}

#[derive(Clone, Debug)]
struct Text {
    name: String,
    path: Option<PathBuf>,
    content: String,
    offset: usize,
    line_starts: Vec<usize>,
}

impl Sources {
    /// No texts yet.
    pub fn new() -> Sources {
        Sources::default()
    }

    /// Adds a text, without its byte order mark. Messages call it `name`.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> SourceId {
        let mut content = text.into();
        if content.starts_with('\u{feff}') {
            content.remove(0);
        }
        let offset = self
            .texts
            .last()
            .map_or(0, |last| last.offset + last.content.len() + 1);
        let line_starts = std::iter::once(0)
            .chain(content.match_indices('\n').map(|(end, _)| end + 1))
            .collect();
        self.texts.push(Text {
            name: name.into(),
            path: None,
            content,
            offset,
            line_starts,
        });
        SourceId(self.texts.len() - 1)
    }

    /// Adds the text of the file at `path`.
    pub fn add_file(&mut self, path: &Path, text: impl Into<String>) -> SourceId {
        let source = self.add(path.display().to_string(), text);
        self.texts[source.0].path = Some(path.into());
        source
    }

    /// The file that a text was read from, if any.
    pub fn path(&self, source: SourceId) -> Option<&Path> {
        self.texts[source.0].path.as_deref()
    }

    /// The name and the content of each text.
    pub fn texts(&self) -> impl Iterator<Item = (&str, &str)> {
        self.texts
            .iter()
            .map(|text| (text.name.as_str(), text.content.as_str()))
    }

    /// The whole of a text.
    pub fn content(&self, source: SourceId) -> &str {
        &self.texts[source.0].content
    }

    /// The offset that spans give to the first byte of a text.
    pub fn offset(&self, source: SourceId) -> usize {
        self.texts[source.0].offset
    }

    /// What stands at `span`; nothing if it does not lie in one of these texts.
    pub fn text(&self, span: Span) -> &str {
        let within = |(text, start): (&'_ Text, usize)| {
            start..(span.end as usize).saturating_sub(text.offset)
        };
        self.find(span)
            .and_then(|found| found.0.content.get(within(found)))
            .unwrap_or_default()
    }

    /// Where `span` starts, with what stands on its line before and after that point.
    pub fn line(&self, span: Span) -> Option<(Position<'_>, &str, &str)> {
        let (text, start) = self.find(span)?;
        let line = text
            .line_starts
            .partition_point(|&line_start| line_start <= start);
        let before = &text.content[text.line_starts[line - 1]..start];
        let after = text.content[start..].lines().next().unwrap_or_default();
        Some((
            Position {
                name: &text.name,
                line,
                column: before.chars().count() + 1,
            },
            before,
            after,
        ))
    }

    /// The text in which `span` starts, and at which of its bytes.
    fn find(&self, span: Span) -> Option<(&Text, usize)> {
        let start = span.start as usize;
        let text = self.texts[..self.texts.partition_point(|text| text.offset <= start)].last()?;
        text.content
            .is_char_boundary(start - text.offset)
            .then_some((text, start - text.offset))
    }
}

impl fmt::Display for Position<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.name, self.line, self.column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_knows_its_text_line_and_column() {
        let mut sources = Sources::new();
        sources.add("first", "\u{feff}id");
        sources.add("second", "tl\r\nαtl");
        let position = |start| {
            sources
                .line(Span { start, end: start })
                .map(|(position, ..)| position.to_string())
        };
        assert_eq!(position(2).as_deref(), Some("first:1:3"));
        assert_eq!(position(3).as_deref(), Some("second:1:1"));
        assert_eq!(position(9).as_deref(), Some("second:2:2"));
        assert_eq!((position(8), position(12)), (None, None));
        assert_eq!(sources.text(Span { start: 7, end: 11 }), "αtl");
        assert_eq!(sources.text(Span { start: 0, end: 11 }), "");
    }
}
