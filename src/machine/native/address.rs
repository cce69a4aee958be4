//! Where the machine code for a place begins. Each instruction's profile has room for that.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Release};

/// The address of some machine code, or none yet. Whatever is here gets jumped to, so safe code cannot set it.
#[derive(Default)]
pub struct EntryAddress(AtomicUsize);

impl EntryAddress {
    /// The address, if there is any code.
    #[inline(always)]
    pub(super) fn get(&self) -> Option<usize> {
        Some(self.0.load(Acquire)).filter(|address| *address != 0)
    }

    /// Has frames go on at `address` from now on.
    ///
    /// # Safety
    /// It is that of finished machine code, which was generated with this place among its entrances. The `Code`
    /// that has the place keeps that machine code.
    pub(super) unsafe fn set(&self, address: usize) {
        self.0.store(address, Release);
    }
}
