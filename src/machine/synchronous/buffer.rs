//! The tokens of a stream that its readers may still need, side by side in machine words.

use std::ops::Range;

use super::shape::{Kind, Shape, Texts};
use crate::model::value::{Items, Run, Value};

/// A stretch of a stream. It slides rather than wraps round, so that any window of it is one run of words.
#[derive(Default)]
pub struct Buffer {
    shape: Shape,
    width: usize,
    /// The tokens, and perhaps room after them.
    words: Vec<u64>,
    /// The position in the stream of the first token here, and of the one after the last.
    start: u64,
    end: u64,
}

impl AsMut<Vec<u64>> for Buffer {
    fn as_mut(&mut self) -> &mut Vec<u64> {
        &mut self.words
    }
}

impl Buffer {
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// How many words a token takes.
    pub fn width(&self) -> usize {
        self.width
    }

    /// How many tokens the stream has had.
    pub fn end(&self) -> u64 {
        self.end
    }

    /// The index of the first word of the token at `position`, which must not have been discarded.
    pub fn word_at(&self, position: u64) -> usize {
        (position - self.start) as usize * self.width
    }

    /// Lets go of the tokens before `position`, once that pays for moving the others.
    pub fn discard_before(&mut self, position: u64) {
        let position = position.clamp(self.start, self.end);
        if position - self.start >= self.end - position {
            let kept = self.word_at(position)..self.word_at(self.end);
            self.words.copy_within(kept, 0);
            self.start = position;
        }
    }

    /// Makes room for a circuit to write so many more `tokens`.
    pub fn reserve(&mut self, tokens: u64) {
        let length = self.word_at(self.end + tokens);
        if self.words.len() < length {
            self.words.resize(length, 0);
        }
    }

    /// Notes that it has written them.
    pub fn advance(&mut self, tokens: u64) {
        self.end += tokens;
    }

    /// Adds the first of `tokens`, as far as they have its shape, and says how many.
    pub fn append(&mut self, tokens: Run, texts: &mut Texts) -> usize {
        self.words.truncate(self.word_at(self.end));
        let count = match (&self.shape, tokens) {
            (Shape::Atom(Kind::Float, _), Run::Floats(floats)) => {
                self.words
                    .extend(floats.iter().map(|float| float.to_bits()));
                floats.len()
            }
            (Shape::Atom(Kind::Integer, _), Run::Integers(integers)) => {
                self.words
                    .extend(integers.iter().map(|integer| *integer as u64));
                integers.len()
            }
            (shape, _) => {
                let fits = |token: &Value| shape.pack(token, &mut self.words, texts).is_some();
                tokens.iter().take_while(fits).count()
            }
        };
        self.end += count as u64;
        count
    }

    /// Gives the tokens from `position` on another `shape`, and lets go of the others. If one does not fit, nothing changes.
    pub fn reshape(&mut self, shape: Shape, position: u64, texts: &mut Texts) -> Option<()> {
        let mut words = Vec::new();
        for token in self.tokens(position..self.end, texts).run().iter() {
            shape.pack(&token, &mut words, texts)?;
        }
        (self.width, self.words, self.shape, self.start) = (shape.width(), words, shape, position);
        Some(())
    }

    /// The tokens at these `positions`, which it must have.
    pub fn tokens(&self, positions: Range<u64>, texts: &Texts) -> Items {
        let words = self.word_at(positions.start)..self.word_at(positions.end);
        let mut words = self.words[words].iter().copied();
        match self.shape {
            Shape::Atom(Kind::Float, _) if words.len() > 2 => {
                Items::Floats(words.map(f64::from_bits).collect())
            }
            Shape::Atom(Kind::Integer, _) if words.len() > 2 => {
                Items::Integers(words.map(|word| word as i64).collect())
            }
            _ => positions
                .map(|_| self.shape.unpack(&mut words, texts))
                .collect(),
        }
    }
}
