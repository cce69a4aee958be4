//! Where the parts of a value lie in memory, for machine code to read.

use std::mem::offset_of;

use super::{Run, Segment};

/// The size of a value. By `repr(u32)` it begins with its tag, and its fields follow as in C.
pub const VALUE: i32 = size_of::<super::Value>() as i32;

/// The place in a value of a truth value's byte, and of a sequence's `u32` offset.
pub const EXTRA: i32 = 4;

/// The place in a value of its number or its pointer.
pub const PAYLOAD: i32 = 8;

/// The tags that machine code knows. [`Value`](super::Value) is declared with them.
pub mod tag {
    pub const EMPTY: i64 = 0;
    pub const TRUTH: i64 = 2;
    pub const INTEGER: i64 = 3;
    /// The last of the tags whose values own nothing.
    pub const FLOAT: i64 = 4;
    pub const BIG: i64 = FLOAT + 1;
    pub const TEXT: i64 = 6;
    pub const SEQUENCE: i64 = 8;
    pub const JOINED: i64 = 9;
    pub const SUSPENSION: i64 = 12;
    pub const UNDEFINED: i64 = 13;
}

/// A segment's elements, described in a form that has a fixed layout.
#[derive(Clone, Copy, Default)]
pub struct RawRun {
    /// The address of the first element.
    pub start: usize,
    /// How many there are.
    pub length: u32,
    /// The tag that they all have if they are packed, else [`tag::EMPTY`].
    pub packing: u32,
}

/// A sequence's pointer leads to a count of references, and the segment follows that. See [`holds`].
const RAW_RUN: usize = size_of::<usize>() + Segment::RAW_RUN;

/// The place of the count of references.
pub const COUNT: i32 = 0;

/// The place of what follows the segment, from a sequence's pointer.
pub const REST: i32 = (size_of::<usize>() + Segment::REST) as i32;

/// The places of the fields of [`RawRun`], from a sequence's pointer.
pub const START: i32 = (RAW_RUN + offset_of!(RawRun, start)) as i32;
pub const LENGTH: i32 = (RAW_RUN + offset_of!(RawRun, length)) as i32;
pub const PACKING: i32 = (RAW_RUN + offset_of!(RawRun, packing)) as i32;

impl From<Run<'_>> for RawRun {
    #[inline(always)]
    fn from(run: Run<'_>) -> RawRun {
        let (start, packing) = match run {
            Run::Integers(integers) => (integers.as_ptr().expose_provenance(), tag::INTEGER),
            Run::Floats(floats) => (floats.as_ptr().expose_provenance(), tag::FLOAT),
            Run::Values(values) => (values.as_ptr().expose_provenance(), tag::EMPTY),
        };
        RawRun {
            start,
            length: run.len() as u32,
            packing: packing as u32,
        }
    }
}

#[cfg(target_pointer_width = "64")]
const _: () = assert!(VALUE == 16 && align_of::<super::Value>() == PAYLOAD as usize);

/// Whether segments lie where this module says. That is up to triomphe, which does not promise it, so
/// no machine code is made unless this holds.
pub fn holds() -> bool {
    let super::Value::Sequence(_, segment) =
        &super::Value::pair(Default::default(), Default::default())
    else {
        return false;
    };
    // Machine code also reads the count, and takes an `Arc` for the address at which that lies.
    segment.as_ptr().addr() - segment.heap_ptr().addr() == size_of::<usize>()
}
