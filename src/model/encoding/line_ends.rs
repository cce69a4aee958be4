//! Files whose lines end in a lone CR, as on old Macintoshes.
//!
//! The first line end decides. If it is LF or CRLF, the text is never looked at again.

/// What is known of how an input's lines end.
#[derive(Clone, Copy)]
pub enum LineEnds {
    /// No line has ended yet.
    Unknown,
    /// The text so far ends in its first CR.
    AfterFirstReturn,
    /// LF or CRLF, which every format reads.
    Feeds,
    /// CR, which is turned into LF. An LF just after one is dropped.
    Returns { is_after_return: bool },
}

impl LineEnds {
    /// Mends the part of `text` that is new, from `start` on. Gives where the text that is ready now
    /// starts and ends: a first CR is held back until the next character shows what it is.
    pub fn mend(&mut self, text: &mut String, mut start: usize) -> std::ops::Range<usize> {
        if let LineEnds::Unknown | LineEnds::AfterFirstReturn = self {
            start -= usize::from(matches!(self, LineEnds::AfterFirstReturn));
            let bytes = &text.as_bytes()[start..];
            *self = match memchr::memchr2(b'\r', b'\n', bytes).map(|index| &bytes[index..]) {
                None => LineEnds::Unknown,
                Some([b'\r']) => LineEnds::AfterFirstReturn,
                Some([b'\n', ..] | [b'\r', b'\n', ..]) => LineEnds::Feeds,
                Some(_) => LineEnds::Returns {
                    is_after_return: false,
                },
            };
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
        start..text.len() - usize::from(matches!(self, LineEnds::AfterFirstReturn))
    }
}
