//! The states of many groups, by their numbers.

use crate::model::value::packing::{Stored, stored};

/// A state for each group. It starts as the default, and is that again once it has been taken.
#[derive(Clone, Default)]
pub struct PerGroup<State>(Vec<State>);

stored!([State: Stored + Default] PerGroup<State> { 0 });

impl<State: Default> PerGroup<State> {
    /// The state of `group`.
    #[inline(always)]
    pub fn entry(&mut self, group: u32) -> &mut State {
        if self.0.len() <= group as usize {
            self.grow(group);
        }
        &mut self.0[group as usize]
    }

    #[inline(never)]
    fn grow(&mut self, group: u32) {
        // A few more than are needed, since groups mostly come one by one.
        let more = (group as usize / 8).min(1024);
        self.0
            .resize_with(group as usize + 1 + more, State::default);
    }

    /// The state of `group`, if it has ever had one.
    pub fn get(&self, group: u32) -> Option<&State> {
        self.0.get(group as usize)
    }

    /// Takes the state of a group that has ended, whose number may then be used again.
    pub fn take(&mut self, group: u32) -> State {
        std::mem::take(self.entry(group))
    }
}
