//! The first bytes by which a kind of file is known.

/// Such bytes. `?` stands for any byte.
#[derive(Clone, Copy)]
pub struct Signature(pub &'static [u8]);

impl Signature {
    /// Whether `opening` begins with all of it.
    pub fn begins(self, opening: &[u8]) -> bool {
        self.0.len() <= opening.len() && self.agrees_with(opening)
    }

    /// Whether `opening` is a part of it, which more bytes could complete. A line break is taken
    /// for the end of a record, which must not be kept waiting.
    pub fn may_complete(self, opening: &[u8]) -> bool {
        self.0.len() > opening.len() && self.agrees_with(opening) && !opening.contains(&b'\n')
    }

    fn agrees_with(self, opening: &[u8]) -> bool {
        let mut pairs = self.0.iter().zip(opening);
        pairs.all(|(own, byte)| own == byte || *own == b'?')
    }
}
