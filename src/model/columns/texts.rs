//! Sharing one allocation among the equal short texts of a block.
//!
//! Each block has a table of its own, so threads that parse never contend for a reference count.

use arcstr::ArcStr;

use crate::model::value::Fingerprint;

/// A hash of this many bits picks a pair of slots, so two frequent texts never drive each other out.
const HASH_BITS: u32 = 6;

/// The short texts that were met lately.
pub struct Texts([[(Fingerprint, Option<ArcStr>); 2]; 1 << HASH_BITS]);

impl Texts {
    /// None yet.
    pub fn new() -> Texts {
        Texts([const { [const { (Fingerprint::EMPTY, None) }; 2] }; _])
    }

    /// A copy of `text`. It is kept only when met again, so that one which never repeats costs little.
    #[inline(always)]
    pub fn share(&mut self, text: &str) -> ArcStr {
        let Some(fingerprint) = Fingerprint::of(text) else {
            return text.into();
        };
        let pair = &mut self.0[fingerprint.hash(HASH_BITS)];
        if let Some((_, kept)) = pair.iter_mut().find(|(own, _)| *own == fingerprint) {
            return kept.get_or_insert_with(|| text.into()).clone();
        }
        pair[usize::from(pair[0].1.is_some())] = (fingerprint, None);
        text.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_that_repeats_is_shared_and_none_is_taken_for_another() {
        let mut texts = Texts::new();
        for text in (0..5000).map(|number| number.to_string()) {
            let copies = [(); 3].map(|()| texts.share(&text));
            assert!(copies.iter().all(|copy| *copy == text));
            assert!(ArcStr::ptr_eq(&copies[1], &copies[2]));
        }
    }
}
