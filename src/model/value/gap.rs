//! Taking an element out of a vector by moving those on its shorter side.
//!
//! The vector may have dead elements at its front, so a removal near either end takes amortised constant time.

use super::steps;

/// The removal of one element.
#[derive(Clone, Copy)]
pub struct Gap {
    index: usize,
    /// How many elements were dead before it.
    dead: usize,
    /// How many are dead after it.
    pub start: usize,
    /// The length that the vector is then to be cut to.
    pub kept: usize,
}

impl Gap {
    /// That of the element at `position` among the living, in a vector of this `length` whose first `dead` are not.
    pub fn at(position: usize, dead: usize, length: usize) -> Gap {
        let living = length - dead - 1;
        let (start, kept) = if dead >= living {
            (0, living)
        } else if position < living / 2 {
            (dead + 1, length)
        } else {
            (dead, length - 1)
        };
        Gap {
            index: dead + position,
            dead,
            start,
            kept,
        }
    }

    /// Drops the element, and moves the others to where they belong.
    pub fn close<T: Default>(self, elements: &mut [T]) {
        elements[self.index] = T::default();
        if self.start > self.dead {
            steps::note(self.index - self.dead);
            return elements[self.dead..=self.index].rotate_right(1);
        }
        steps::note(elements.len() - self.index);
        elements[self.index..].rotate_left(1);
        elements.rotate_left(self.dead - self.start);
    }
}
