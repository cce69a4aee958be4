//! Where actors live, and how the unreachable ones are found: by marking and sweeping.

use std::ops::{Index, IndexMut};

/// The fewest creations between two collections.
const FEWEST_CREATIONS: usize = 1 << 13;

/// Names an actor. It may be given to another once that actor has been collected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Address(u32);

impl Address {
    /// A number that no other living actor has.
    pub fn number(self) -> usize {
        self.0 as usize
    }
}

/// What an actor does with its next message, with all that it knows. The default owns nothing.
pub trait Behaviour: Default {
    /// Adds the actors that it knows of to `found`.
    fn acquaintances(&self, found: &mut Vec<Address>);

    /// For an actor that knows a great many things: how many ordinary actors take as long to look through.
    fn weight(&self) -> usize {
        0
    }
}

/// The living actors. Assigning to `heap[address]` is the model's *become*.
pub struct Heap<B> {
    behaviours: Vec<B>,
    free: Vec<Address>,
    /// How many more creations there may be before a collection is due.
    creations_left: usize,
}

impl<B> Default for Heap<B> {
    fn default() -> Heap<B> {
        Heap {
            behaviours: Vec::new(),
            free: Vec::new(),
            creations_left: FEWEST_CREATIONS,
        }
    }
}

impl<B: Behaviour> Heap<B> {
    /// Makes an actor. This never collects, so addresses that are not yet stored anywhere are safe.
    #[inline(always)]
    pub fn create(&mut self, behaviour: B) -> Address {
        self.creations_left = self.creations_left.saturating_sub(1);
        let address = self.free.pop().unwrap_or_else(|| {
            self.behaviours.push(B::default());
            Address(self.behaviours.len() as u32 - 1)
        });
        self[address] = behaviour;
        address
    }

    /// Brings the next collection nearer, for an actor that owns this many bytes outside the heap.
    pub fn charge(&mut self, bytes: usize) {
        self.creations_left = self
            .creations_left
            .saturating_sub(bytes / size_of::<B>().max(1));
    }

    /// Whether enough has been created since the last collection to make another worth its time.
    #[inline(always)]
    pub fn is_due(&self) -> bool {
        self.creations_left == 0
    }

    /// Forgets every actor that cannot be reached from `roots`.
    pub fn collect(&mut self, mut roots: Vec<Address>) {
        let mut is_reached = vec![false; self.behaviours.len()];
        let mut weight = 0;
        while let Some(address) = roots.pop() {
            if !std::mem::replace(&mut is_reached[address.number()], true) {
                self[address].acquaintances(&mut roots);
                weight += self[address].weight();
            }
        }
        let end = is_reached
            .iter()
            .rposition(|reached| *reached)
            .map_or(0, |last| last + 1);
        self.behaviours.truncate(end);
        self.free.clear();
        for index in (0..end).rev().filter(|index| !is_reached[*index]) {
            self.behaviours[index] = B::default();
            self.free.push(Address(index as u32));
        }
        self.creations_left = FEWEST_CREATIONS
            .max(end - self.free.len() + weight)
            .max(self.free.len());
    }
}

impl<B> Index<Address> for Heap<B> {
    type Output = B;

    #[inline(always)]
    fn index(&self, address: Address) -> &B {
        &self.behaviours[address.number()]
    }
}

impl<B> IndexMut<Address> for Heap<B> {
    #[inline(always)]
    fn index_mut(&mut self, address: Address) -> &mut B {
        &mut self.behaviours[address.number()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Behaviour for Option<Address> {
        fn acquaintances(&self, found: &mut Vec<Address>) {
            found.extend(*self);
        }
    }

    #[test]
    fn a_cycle_that_nobody_reaches_makes_room_for_others() {
        let mut heap = Heap::<Option<Address>>::default();
        let (cycle, kept) = (heap.create(None), heap.create(None));
        heap[cycle] = Some(cycle);
        let root = heap.create(Some(kept));
        heap.collect(vec![root]);
        assert_eq!((heap.create(None), heap[root]), (cycle, Some(kept)));
    }
}
