//! Comparing short texts in registers, which is much quicker than a call to compare memory.

/// A text of at most 16 bytes. Two are equal exactly when their texts are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Fingerprint {
    length: usize,
    /// The bytes at the two ends, which may overlap and together cover the text.
    ends: (u64, u64),
}

impl Fingerprint {
    /// That of the empty text.
    pub const EMPTY: Fingerprint = Fingerprint {
        length: 0,
        ends: (0, 0),
    };

    /// That of `text`, unless it is too long.
    #[inline(always)]
    pub fn of(text: &str) -> Option<Fingerprint> {
        let (bytes, length) = (text.as_bytes(), text.len());
        let ends = match length {
            0 => (0, 0),
            1..4 => (
                u16::from_le_bytes([bytes[0], bytes[length / 2]]).into(),
                bytes[length - 1].into(),
            ),
            4..8 => (
                u32::from_le_bytes(*bytes.first_chunk()?).into(),
                u32::from_le_bytes(*bytes.last_chunk()?).into(),
            ),
            8..=16 => (
                u64::from_le_bytes(*bytes.first_chunk()?),
                u64::from_le_bytes(*bytes.last_chunk()?),
            ),
            _ => return None,
        };
        Some(Fingerprint { length, ends })
    }

    /// A hash of `bits` bits, which must be from 1 to 32.
    #[inline(always)]
    pub fn hash(self, bits: u32) -> usize {
        const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
        let mixed = (self.ends.0.wrapping_mul(GOLDEN_RATIO).rotate_left(32) ^ self.ends.1)
            .wrapping_mul(GOLDEN_RATIO);
        (mixed >> (u64::BITS - bits)) as usize
    }
}

/// Whether two texts are equal.
#[inline(always)]
pub fn same_text(left: &str, right: &str) -> bool {
    left.len() == right.len()
        && match Fingerprint::of(left) {
            None => left == right,
            own => own == Fingerprint::of(right),
        }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_length_and_every_byte_count() {
        for length in 0..20 {
            let text = "a".repeat(length);
            assert!(same_text(&text, &text.clone()));
            assert!(!same_text(&text, &"a".repeat(length + 1)));
            for index in 0..length {
                assert!(!same_text(
                    &text,
                    &format!("{}b{}", &text[..index], &text[index + 1..])
                ));
            }
        }
    }
}
