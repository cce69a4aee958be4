//! Random numbers and hashes, both made with the SplitMix64 generator.
//!
//! Programs may store these results, so they must never change: not with the platform, nor with a release. That is why
//! `hash` does not use the bytes of keys, which are tuned for speed. `docs/random.md` specifies both.

use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;

use crate::model::primitives::arithmetic::to_integer;
use crate::model::primitives::order::text_of_key;
use crate::model::primitives::{BATCH, Cost, Invocation, Meaning, Primitive, Properties, lead};
use crate::model::value::{Items, Stop, Value};

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "random",
        takes: "an integer, the seed",
        gives: "an endless stream of floats from 0 up to but not including 1, the same in every release",
        example: ("take(1) . random : 0", "<0.8833108082136426>"),
        cost: Cost::Constant,
        properties: Properties::STREAM.unbounded(),
        meaning: Meaning::Lazy(1, random),
    },
    Primitive {
        name: "hash",
        takes: "anything",
        gives: "an integer from 0 to 2⁶³ − 1, the same for equal keys and in every release",
        example: ("hash : 'a'", "9191011829587829860"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(hash),
    },
];

/// The state of the generator.
struct SplitMix(u64);

impl SplitMix {
    /// Takes one step, and gives its output.
    #[inline(always)]
    fn next_word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// The same as a fraction, from as many of the highest bits as a float holds.
    #[inline(always)]
    fn next_float(&mut self) -> f64 {
        const BITS: u32 = f64::MANTISSA_DIGITS;
        (self.next_word() >> (u64::BITS - BITS)) as f64 / (1u64 << BITS) as f64
    }
}

/// The rest of a stream is that of another seed, so the first slot holds all the state.
fn random(call: &mut Invocation) -> Result<Value, Stop> {
    let seed = to_integer(call.slots[0].evaluated()?.plain()).ok_or(Stop::Mismatch)?;
    let lowest_word = u64::try_from(seed & IBig::from(u64::MAX)).map_err(|_| Stop::Mismatch)?;
    let count = lead(call.delivered as usize)
        .max(call.demand.count as usize)
        .min(BATCH);
    call.fuel.spend(count)?;
    let mut generator = SplitMix(lowest_word);
    let floats = (0..count).map(|_| generator.next_float()).collect();
    call.slots[0] = Value::Integer(generator.0 as i64);
    Ok(call.continued(Items::Floats(floats)))
}

/// The first word of each kind of value.
#[derive(Clone, Copy)]
enum Tag {
    Null = 0,
    Truth = 1,
    Integer = 2,
    NegativeInteger = 3,
    Fraction = 4,
    Text = 5,
    Sequence = 6,
    Record = 7,
    Function = 8,
}

/// The hash of the words so far.
struct Digest(u64);

impl Digest {
    fn word(&mut self, word: u64) {
        self.0 = SplitMix(self.0 ^ word).next_word();
    }

    fn tagged(&mut self, tag: Tag, word: u64) {
        self.word(tag as u64);
        self.word(word);
    }

    fn bytes(&mut self, tag: Tag, bytes: &[u8]) {
        self.tagged(tag, bytes.len() as u64);
        for chunk in bytes.chunks(size_of::<u64>()) {
            self.word(
                chunk
                    .iter()
                    .rfold(0, |word, byte| word << 8 | u64::from(*byte)),
            );
        }
    }

    /// `size` is the magnitude, with its lowest byte first.
    fn integer(&mut self, is_negative: bool, size: &[u8]) {
        let tag = if is_negative {
            Tag::NegativeInteger
        } else {
            Tag::Integer
        };
        let length = size
            .iter()
            .rposition(|byte| *byte != 0)
            .map_or(0, |last| last + 1);
        self.bytes(tag, &size[..length]);
    }

    fn large_integer(&mut self, integer: IBig) {
        self.integer(integer < IBig::ZERO, &integer.unsigned_abs().to_le_bytes());
    }

    /// Takes in the outermost form of `value`. Its parts are added to `pending`, the first of them last.
    fn outermost(&mut self, value: &Value, pending: &mut Vec<Value>) {
        let known = pending.len();
        match value.plain() {
            _ if let Some(text) = text_of_key(value) => self.bytes(Tag::Text, text.as_bytes()),
            Value::Truth(truth) => self.tagged(Tag::Truth, u64::from(*truth)),
            Value::Integer(integer) => {
                self.integer(*integer < 0, &integer.unsigned_abs().to_le_bytes())
            }
            Value::Big(integer) => self.large_integer(integer.digits().into()),
            Value::Float(float)
                if float.fract() == 0.0
                    && let Ok(whole) = IBig::try_from(*float) =>
            {
                self.large_integer(whole)
            }
            Value::Float(float) => self.tagged(Tag::Fraction, float.to_bits()),
            Value::Function(function) => self.bytes(Tag::Function, function.text.as_bytes()),
            Value::Record(record) => {
                let mut fields = Vec::from_iter(record.keys().iter().zip(record.values()));
                fields.sort_unstable_by_key(|(name, _)| *name);
                self.tagged(Tag::Record, fields.len() as u64);
                for (name, field) in fields {
                    pending.extend([Value::Text(name.clone()), field.clone()]);
                }
            }
            sequence if sequence.is_sequence() => {
                pending.extend(sequence.elements());
                self.tagged(Tag::Sequence, (pending.len() - known) as u64);
            }
            _ => self.tagged(Tag::Null, 0),
        }
        pending[known..].reverse();
    }
}

fn hash(value: &Value) -> Result<Value, Stop> {
    let (mut digest, mut pending) = (Digest(0), Vec::new());
    digest.outermost(value.settled(), &mut pending);
    while let Some(part) = pending.pop() {
        digest.outermost(part.settled(), &mut pending);
    }
    // Without a sign, its remainder by n is one of n buckets.
    Ok(Value::Integer((digest.0 >> 1) as i64))
}
