//! Sharing one allocation among the equal short texts of a block.
//!
//! Each block has a table of its own, so threads that parse never contend for a reference count.

use arcstr::ArcStr;

use crate::value::Fingerprint;

/// A hash of this many bits picks a slot. A new text takes the slot of any other with the same hash.
const SLOT_BITS: u32 = 7;

/// The short texts that were met lately.
pub struct Texts([(Fingerprint, Option<ArcStr>); 1 << SLOT_BITS]);

impl Texts {
    /// None yet.
    pub fn new() -> Texts {
        Texts([const { (Fingerprint::EMPTY, None) }; _])
    }

    /// A copy of `text`. It is kept only when met again, so that one which never repeats costs little.
    #[inline(always)]
    pub fn share(&mut self, text: &str) -> ArcStr {
        let Some(fingerprint) = Fingerprint::of(text) else { return text.into() };
        let slot = &mut self.0[fingerprint.hash(SLOT_BITS)];
        if slot.0 == fingerprint {
            return slot.1.get_or_insert_with(|| text.into()).clone();
        }
        *slot = (fingerprint, None);
        text.into()
    }
}
