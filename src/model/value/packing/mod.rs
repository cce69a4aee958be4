//! Values as bytes, exactly: floats keep their bits, and atoms the spelling that they were read in.
//!
//! A [`Packer`] writes them and an [`Unpacker`] reads them. That gives `None` for bytes that make no sense.
//! Checkpoints hold these bytes, so a change to them needs a new version of that format.

mod stored;
mod values;

pub use stored::{Refused, Stored};
pub(crate) use stored::{stored, stored_in_box};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::model::value::Keys;

/// Bytes that are being written.
#[derive(Default)]
pub struct Packer {
    pub bytes: Vec<u8>,
    /// The keys of the last record, which the next need not repeat.
    shape: Option<Keys>,
}

/// Bytes that are being read.
pub struct Unpacker<'a> {
    pub bytes: &'a [u8],
    /// As the packer's.
    pub shape: Option<Keys>,
}

impl Packer {
    /// Appends a number, seven bits to a byte.
    #[inline(always)]
    pub fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    #[inline(always)]
    pub fn count(&mut self, count: usize) {
        self.number(count as u64);
    }

    /// The sign goes last, so that a small negative integer is short too.
    #[inline(always)]
    pub fn integer(&mut self, integer: i64) {
        self.number(((integer << 1) ^ (integer >> 63)) as u64);
    }

    #[inline(always)]
    pub fn float(&mut self, float: f64) {
        self.bytes.extend_from_slice(&float.to_le_bytes());
    }

    /// Appends some bytes, after their length.
    #[inline(always)]
    pub fn slice(&mut self, bytes: &[u8]) {
        self.count(bytes.len());
        self.bytes.extend_from_slice(bytes);
    }

    pub fn text(&mut self, text: &str) {
        self.slice(text.as_bytes());
    }

    /// Appends anything that serde knows.
    pub fn message(&mut self, message: &impl Serialize) {
        postcard::to_io(message, &mut self.bytes).ok();
    }

    /// One that begins with this message.
    pub fn of(message: &impl Serialize) -> Packer {
        let mut packer = Packer::default();
        packer.message(message);
        packer
    }
}

impl<'a> Unpacker<'a> {
    pub fn new(bytes: &'a [u8]) -> Unpacker<'a> {
        Unpacker { bytes, shape: None }
    }

    #[inline(always)]
    pub fn byte(&mut self) -> Option<u8> {
        self.bytes.split_off_first().copied()
    }

    #[inline(always)]
    pub fn number(&mut self) -> Option<u64> {
        let (mut number, mut shift) = (0, 0);
        loop {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7F).checked_shl(shift)?;
            if byte < 0x80 {
                return Some(number);
            }
            shift += 7;
        }
    }

    #[inline(always)]
    pub fn count(&mut self) -> Option<usize> {
        self.number()?.try_into().ok()
    }

    #[inline(always)]
    pub fn integer(&mut self) -> Option<i64> {
        self.number()
            .map(|number| (number >> 1) as i64 ^ -((number & 1) as i64))
    }

    #[inline(always)]
    pub fn float(&mut self) -> Option<f64> {
        Some(f64::from_le_bytes(
            self.bytes.split_off(..8)?.try_into().ok()?,
        ))
        .filter(|float| float.is_finite())
    }

    #[inline(always)]
    pub fn slice(&mut self) -> Option<&'a [u8]> {
        let length = self.count()?;
        self.bytes.split_off(..length)
    }

    pub fn text(&mut self) -> Option<&'a str> {
        str::from_utf8(self.slice()?).ok()
    }

    /// Reads anything that serde knows. A length beyond the bytes that are left is refused, and no room is made for it.
    pub fn message<Message: DeserializeOwned>(&mut self) -> Option<Message> {
        let (message, rest) = postcard::take_from_bytes(self.bytes).ok()?;
        self.bytes = rest;
        Some(message)
    }

    /// So many things as the next count says.
    pub fn list<Thing>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Option<Thing>,
    ) -> Option<Vec<Thing>> {
        (0..self.count()?).map(|_| read(self)).collect()
    }
}
