//! Where the parts of a value lie in memory, for machine code to read.

use std::mem::offset_of;

use super::{Run, Segment};

/// The size of a value. It begins with its tag, a `u32` that counts the variants from zero.
pub const VALUE: i32 = size_of::<super::Value>() as i32;

/// The place in a value of a truth value's byte, and of a sequence's `u32` offset.
pub const EXTRA: i32 = 4;

/// The place in a value of its number or its pointer.
pub const PAYLOAD: i32 = 8;

/// The tags that machine code knows.
pub mod tag {
    pub const EMPTY: i64 = 0;
    pub const TRUTH: i64 = 2;
    pub const INTEGER: i64 = 3;
    /// The last of the tags whose values own nothing.
    pub const FLOAT: i64 = 4;
    pub const SEQUENCE: i64 = 8;
    pub const SUSPENSION: i64 = 12;
    pub const UNDEFINED: i64 = 13;
}

/// A segment's elements, described in a form that has a fixed layout.
#[derive(Clone, Copy, Default)]
pub struct Span {
    /// The address of the first element.
    pub start: usize,
    /// How many there are.
    pub length: u32,
    /// The tag that they all have if they are packed, else [`tag::EMPTY`].
    pub packing: u32,
}

/// A sequence's pointer leads to a count of references, which machine code may add to, and the segment follows that.
const SPAN: usize = size_of::<usize>() + Segment::SPAN;

/// The places of the fields of [`Span`], from a sequence's pointer.
pub const START: i32 = (SPAN + offset_of!(Span, start)) as i32;
pub const LENGTH: i32 = (SPAN + offset_of!(Span, length)) as i32;
pub const PACKING: i32 = (SPAN + offset_of!(Span, packing)) as i32;

impl From<Run<'_>> for Span {
    #[inline(always)]
    fn from(run: Run<'_>) -> Span {
        let (start, packing) = match run {
            Run::Integers(integers) => (integers.as_ptr().expose_provenance(), tag::INTEGER),
            Run::Floats(floats) => (floats.as_ptr().expose_provenance(), tag::FLOAT),
            Run::Values(values) => (values.as_ptr().expose_provenance(), tag::EMPTY),
        };
        Span {
            start,
            length: run.len() as u32,
            packing: packing as u32,
        }
    }
}
