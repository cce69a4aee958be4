//! The part of a source line that a message shows. It is short, however long the line is.

use std::ops::Range;

use codespan_reporting::files::{Error, Files};

use super::printable::is_unprintable;
use super::{Position, Sources, Span};

/// How many characters are shown before a place.
const BEFORE: usize = 60;
/// How many characters are shown in all.
const WIDTH: usize = 110;

/// A window on the line where a place starts.
pub struct Excerpt<'a> {
    position: Position<'a>,
    text: String,
    /// The bytes of the window that belong to the place.
    pub underlined: Range<usize>,
}

impl<'a> Excerpt<'a> {
    /// The window around `span`, if that lies in `sources`.
    pub fn around(span: Span, sources: &'a Sources) -> Option<Excerpt<'a>> {
        let (position, before, after) = sources.line(span)?;
        let room_before = BEFORE.max(WIDTH.saturating_sub(after.chars().take(WIDTH).count()));
        let first = before
            .char_indices()
            .rev()
            .take(room_before)
            .last()
            .map_or(0, |(index, _)| index);
        let room_after = WIDTH - before[first..].chars().count();
        let last = after
            .char_indices()
            .nth(room_after)
            .map_or(after.len(), |(index, _)| index);
        let (place, rest) = after[..last].split_at(
            after.floor_char_boundary(last.min(span.end.saturating_sub(span.start) as usize)),
        );

        let mut text = String::from(if first > 0 { "…" } else { "" });
        text.extend(printable(&before[first..]));
        let start = text.len();
        text.extend(printable(place));
        let underlined = start..text.len();
        text.extend(printable(rest).chain((last < after.len()).then_some('…')));
        Some(Excerpt {
            position,
            text,
            underlined,
        })
    }
}

/// Control characters would move the terminal's cursor away from the underline.
fn printable(text: &str) -> impl Iterator<Item = char> {
    text.chars().map(|character| {
        if is_unprintable(character) && character != '\t' {
            '\u{fffd}'
        } else {
            character
        }
    })
}

/// Excerpts as the renderer wants them: files of one line, which report their true position.
pub struct Excerpts<'a>(pub Vec<Excerpt<'a>>);

impl Excerpts<'_> {
    fn get(&self, index: usize) -> Result<&Excerpt<'_>, Error> {
        self.0.get(index).ok_or(Error::FileMissing)
    }
}

impl<'a> Files<'a> for Excerpts<'_> {
    type FileId = usize;
    type Name = String;
    type Source = &'a str;

    fn name(&'a self, index: usize) -> Result<String, Error> {
        Ok(super::printable(self.get(index)?.position.name))
    }

    fn source(&'a self, index: usize) -> Result<&'a str, Error> {
        Ok(&self.get(index)?.text)
    }

    fn line_index(&'a self, _: usize, _: usize) -> Result<usize, Error> {
        Ok(0)
    }

    fn line_range(&'a self, index: usize, _: usize) -> Result<Range<usize>, Error> {
        Ok(0..self.get(index)?.text.len())
    }

    fn line_number(&'a self, index: usize, _: usize) -> Result<usize, Error> {
        Ok(self.get(index)?.position.line)
    }

    fn column_number(&'a self, index: usize, _: usize, _: usize) -> Result<usize, Error> {
        Ok(self.get(index)?.position.column)
    }
}
