//! The room in a batch that machine code fills by itself.

use std::ptr::null_mut;

use crate::model::value::Items;

/// Machine code writes an element at `next` and moves that on, while it is below the end for that kind.
/// The batch does not count those elements until the window is closed.
pub struct Window {
    pub next: *mut u64,
    pub integers_end: *mut u64,
    pub floats_end: *mut u64,
    pub values_end: *mut u64,
}

impl Window {
    /// One with no room.
    pub const CLOSED: Window = Window {
        next: null_mut(),
        integers_end: null_mut(),
        floats_end: null_mut(),
        values_end: null_mut(),
    };

    /// The spare room of `batch`, up to a length of `most`.
    #[inline(always)]
    pub fn on(batch: &mut Items, most: usize) -> Window {
        fn spare<T>(elements: &mut Vec<T>, most: usize) -> (*mut u64, *mut u64) {
            let start = elements.as_mut_ptr();
            (
                start.wrapping_add(elements.len()).cast(),
                start.wrapping_add(elements.capacity().min(most)).cast(),
            )
        }
        let mut window = Window::CLOSED;
        match batch {
            Items::Integers(integers) => (window.next, window.integers_end) = spare(integers, most),
            Items::Floats(floats) => (window.next, window.floats_end) = spare(floats, most),
            Items::Values(values) => (window.next, window.values_end) = spare(values, most),
            _ => {}
        }
        window
    }

    /// The length of `batch`, with what has been written to it. Unless the window is closed, it was opened on that.
    #[inline(always)]
    pub fn length_of(&self, batch: &Items) -> usize {
        match batch {
            Items::None => 0,
            _ if self.next.is_null() => batch.len(),
            Items::Integers(integers) => length(integers, self.next),
            Items::Floats(floats) => length(floats, self.next),
            Items::Values(values) => length(values, self.next),
            _ => batch.len(),
        }
    }

    /// Has the batch count what has been written.
    ///
    /// # Safety
    /// Unless the window is closed, it was opened on `batch`, which has not been changed since.
    #[inline(always)]
    pub unsafe fn close(&mut self, batch: &mut Items) {
        /// # Safety
        /// `next` points into the capacity of `elements`, and every element before it has been written.
        unsafe fn count<T>(elements: &mut Vec<T>, next: *mut u64) {
            // SAFETY: machine code has written every element before `next`, within the capacity.
            unsafe { elements.set_len(length(elements, next)) }
        }
        if self.next.is_null() {
            return;
        }
        // SAFETY: `next` points into the batch, as the caller vouches, and only moves past what is written.
        unsafe {
            match batch {
                Items::Integers(integers) => count(integers, self.next),
                Items::Floats(floats) => count(floats, self.next),
                Items::Values(values) => count(values, self.next),
                _ => {}
            }
        }
        *self = Window::CLOSED;
    }
}

/// How many elements lie before `next`.
#[inline(always)]
fn length<T>(elements: &[T], next: *mut u64) -> usize {
    (next.addr() - elements.as_ptr().addr()) / size_of::<T>()
}
