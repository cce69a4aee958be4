//! The room in a packed batch that machine code fills by itself.

use std::ptr::null_mut;

use crate::model::value::Items;

/// Machine code writes a number at `next` and moves that on, while it is below the end for that kind.
/// The batch does not count those numbers until the window is closed.
pub struct Window {
    pub next: *mut u64,
    pub integers_end: *mut u64,
    pub floats_end: *mut u64,
}

impl Window {
    /// One with no room.
    pub const CLOSED: Window = Window {
        next: null_mut(),
        integers_end: null_mut(),
        floats_end: null_mut(),
    };

    /// The spare room of `batch`, up to a length of `most`.
    #[inline(always)]
    pub fn on(batch: &mut Items, most: usize) -> Window {
        fn spare<Number>(numbers: &mut Vec<Number>, most: usize) -> (*mut u64, *mut u64) {
            let start = numbers.as_mut_ptr().cast::<u64>();
            (
                start.wrapping_add(numbers.len()),
                start.wrapping_add(numbers.capacity().min(most)),
            )
        }
        let mut window = Window::CLOSED;
        match batch {
            Items::Integers(integers) => (window.next, window.integers_end) = spare(integers, most),
            Items::Floats(floats) => (window.next, window.floats_end) = spare(floats, most),
            _ => {}
        }
        window
    }

    /// Has the batch count what has been written.
    ///
    /// # Safety
    /// Unless the window is closed, it was opened on `batch`, which has not been changed since.
    #[inline(always)]
    pub unsafe fn close(&mut self, batch: &mut Items) {
        unsafe fn count<Number>(numbers: &mut Vec<Number>, next: *mut u64) {
            let length = (next.addr() - numbers.as_ptr().addr()) / size_of::<Number>();
            // SAFETY: machine code has written every number before `next`, within the capacity.
            unsafe { numbers.set_len(length) }
        }
        if self.next.is_null() {
            return;
        }
        // SAFETY: `next` points into the batch, as the caller vouches.
        match batch {
            Items::Integers(integers) => unsafe { count(integers, self.next) },
            Items::Floats(floats) => unsafe { count(floats, self.next) },
            _ => {}
        }
        *self = Window::CLOSED;
    }
}
