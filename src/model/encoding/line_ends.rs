//! Files whose lines end in a lone CR, as on old Macintoshes.
//!
//! The first line end decides. If it is LF or CRLF, the text is never looked at again. In a table, a line
//! break in a quoted name is no line end.

/// How far into an input quotes are heeded, in bytes.
const LONGEST_HEADER: usize = 32 << 10;

/// What is known of how an input's lines end.
pub enum LineEnds {
    /// No line is known to have ended.
    Unknown(Opening),
    /// LF or CRLF, which every format reads.
    Feeds,
    /// CR, which is turned into LF. An LF just after one is dropped.
    Returns { is_after_return: bool },
}

/// The text of an input whose first line end has not shown yet.
pub struct Opening {
    text: String,
    /// How much of it has been passed on. The rest begins with a CR that may have to be mended.
    given: usize,
    heeds_quotes: bool,
}

impl LineEnds {
    /// The place before an input, which `may_have_quotes` around line breaks.
    pub fn new(may_have_quotes: bool) -> LineEnds {
        LineEnds::Unknown(Opening {
            text: String::new(),
            given: 0,
            heeds_quotes: may_have_quotes,
        })
    }

    /// Mends the part of `text` that is new, from `start` on. Unless that part `is_last`, a CR and what
    /// follows it may be taken out, to be put back by a later call that knows what the CR is.
    pub fn mend(&mut self, text: &mut String, start: usize, is_last: bool) {
        if let LineEnds::Unknown(opening) = self
            && let Some(known) = opening.pass(text, start, is_last)
        {
            *self = known;
        }
        if let LineEnds::Returns { is_after_return } = self {
            for character in text.split_off(start).chars() {
                match (
                    character,
                    std::mem::replace(is_after_return, character == '\r'),
                ) {
                    ('\n', true) => {}
                    ('\r', _) => text.push('\n'),
                    _ => text.push(character),
                }
            }
        }
    }
}

impl Opening {
    /// Takes the new part of `text`, and puts what is ready in its place. Says how lines end, if that shows.
    fn pass(&mut self, text: &mut String, start: usize, is_last: bool) -> Option<LineEnds> {
        self.text.push_str(&text[start..]);
        text.truncate(start);
        let known = match self.first_line_end(is_last) {
            Some([b'\n', ..] | [b'\r', b'\n', ..]) => Some(LineEnds::Feeds),
            Some([b'\r']) if !is_last => None,
            Some(_) => Some(LineEnds::Returns {
                is_after_return: false,
            }),
            None => None,
        };
        let rest = &self.text[self.given..];
        let mut returns = rest.match_indices('\r').map(|(place, _)| place);
        let ready = match returns.find(|&place| !rest[place..].starts_with("\r\n")) {
            Some(lone) if known.is_none() => lone,
            _ => rest.len(),
        };
        text.push_str(&rest[..ready]);
        self.given += ready;
        // One line may be the whole input, so no copy is kept of a long one.
        if self.given > LONGEST_HEADER {
            self.text.drain(..std::mem::take(&mut self.given));
            self.heeds_quotes = false;
        }
        known
    }

    /// The text from its first line end on, if it is known where that is.
    fn first_line_end(&self, is_last: bool) -> Option<&[u8]> {
        let bytes = self.text.as_bytes();
        let first = memchr::memchr2(b'\r', b'\n', bytes)?;
        if self.heeds_quotes {
            match first_row_end(&bytes[..bytes.len().min(LONGEST_HEADER)]) {
                RowEnd::At(end) => return Some(&bytes[end..]),
                RowEnd::Later if !is_last && bytes.len() <= LONGEST_HEADER => return None,
                // A header with no rows below it needs no line end.
                RowEnd::Later if is_last && bytes.ends_with(b"\"") => return Some(b"\n"),
                RowEnd::Later | RowEnd::Unquoted => {}
            }
        }
        Some(&bytes[first..])
    }
}

/// Where the first row of a table ends.
enum RowEnd {
    At(usize),
    Later,
    /// The quotes are not those of a table.
    Unquoted,
}

/// The separator is not known yet, so anything but a letter or a digit may stand around a quoted field.
fn first_row_end(bytes: &[u8]) -> RowEnd {
    let mut is_quoted = false;
    for place in memchr::memchr3_iter(b'"', b'\r', b'\n', bytes) {
        if bytes[place] != b'"' {
            if !is_quoted {
                return RowEnd::At(place);
            }
        } else if !is_quoted {
            is_quoted = !bytes[..place].last().is_some_and(u8::is_ascii_alphanumeric);
        } else if bytes.get(place + 1).is_some_and(u8::is_ascii_alphanumeric) {
            return RowEnd::Unquoted;
        } else {
            is_quoted = false;
        }
    }
    RowEnd::Later
}
