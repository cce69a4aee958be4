//! The syntax of one directive of a `strftime` pattern, such as `%d`, `%-d`, `%:z` or `%.3f`.

/// What follows a `%`.
#[derive(Clone, Copy)]
pub struct Directive {
    /// The last character, which says what it stands for.
    pub letter: u8,
    /// Whether a flag says that a number has no zeros before it.
    pub is_unpadded: bool,
    /// The width that is asked for, or 0.
    pub width: u8,
    /// Whether it is `%.f`.
    pub has_dot: bool,
}

impl Directive {
    /// Takes a directive off the front of `pattern`, which begins just after a `%`.
    #[inline]
    pub fn take(pattern: &mut &[u8]) -> Result<Directive, String> {
        let mut directive = Directive {
            letter: b'%',
            is_unpadded: false,
            width: 0,
            has_dot: false,
        };
        while let Some(&byte) = pattern.split_off_first() {
            match byte {
                b'-' | b'_' => directive.is_unpadded = true,
                b'.' => directive.has_dot = true,
                b'0'..=b'9' => {
                    let tens = directive.width.saturating_mul(10);
                    directive.width = tens.saturating_add(byte - b'0');
                }
                b'^' | b'#' | b':' => {}
                letter => {
                    return Ok(Directive {
                        letter,
                        ..directive
                    });
                }
            }
        }
        Err("the pattern ends within a directive; `%%` stands for a percent sign".into())
    }

    /// Whether it stands for the fraction of a second.
    pub fn is_fraction(self) -> bool {
        matches!(self.letter, b'f' | b'N')
    }
}
