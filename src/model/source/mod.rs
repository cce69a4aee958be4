//! Program texts, places in them, and messages that point at those places.

mod diagnostic;
mod excerpt;
mod nearest;
mod printable;
mod sources;

pub use diagnostic::Diagnostic;
pub use nearest::nearest;
pub use printable::{named_character, printable};
pub use sources::{Position, SourceId, Sources};

/// A stretch of program text. Offsets run on across all of a program's texts, so a span also says
/// which text it lies in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Span {
    /// The span of `length` bytes from `start` on, in a text that has passed [`Span::check_room`].
    pub fn of(start: usize, length: usize) -> Span {
        Span {
            start: start as u32,
            end: (start + length) as u32,
        }
    }

    /// Refuses a text at `offset` whose end no span can reach.
    pub fn check_room(offset: usize, text: &str) -> Result<(), Diagnostic> {
        u32::try_from(offset + text.len())
            .map(drop)
            .map_err(|_| Diagnostic::error("the text is longer than 4 GB"))
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span {
            start: self.start.min(other.start),
            end: self.end.max(other.end),
        }
    }
}
