//! A fingerprint of what a run would print, taken in constant memory.

use std::hash::{DefaultHasher, Hasher};

use crate::model::value::{Event, Notation};

/// How many bytes are gathered before they are hashed.
const BUFFER: usize = 8 << 10;

/// Hashes results in FP's notation, so `1` and `1.0` differ.
#[derive(Default)]
pub struct Digest {
    notation: Notation,
    text: Vec<u8>,
    hasher: DefaultHasher,
}

impl Digest {
    /// Takes in the next event of the results.
    pub fn add(&mut self, event: &Event) {
        self.notation.write(event, &mut self.text);
        if self.text.len() >= BUFFER {
            self.hasher.write(&self.text);
            self.text.clear();
        }
    }

    /// The fingerprint of the results so far.
    pub fn finish(mut self) -> u64 {
        self.hasher.write(&self.text);
        self.hasher.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::value::Value;

    fn digest(first: Value, ones: usize) -> u64 {
        let mut digest = Digest::default();
        for atom in [first].into_iter().chain(vec![Value::Integer(1); ones]) {
            digest.add(&Event::Atom(atom));
        }
        digest.finish()
    }

    #[test]
    fn it_tells_apart_what_prints_differently() {
        for ones in [0, BUFFER] {
            assert_eq!(
                digest(Value::Integer(1), ones),
                digest(Value::Integer(1), ones)
            );
            assert_ne!(
                digest(Value::Integer(1), ones),
                digest(Value::Float(1.0), ones)
            );
        }
        assert_ne!(digest(Value::Integer(1), 1), digest(Value::Integer(11), 0));
    }
}
