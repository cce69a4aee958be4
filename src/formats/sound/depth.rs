//! The ways of storing one sample, and the conversions of whole runs to and from floats.
//!
//! An integer n of b bits stands for n / 2^(b-1) in both directions, so a sample that passes through keeps its bits.

use crate::model::columns::Cell;

/// How a sample is stored. The low byte comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Depth {
    /// Integers of 8 bits, which WAV stores without a sign
    #[cfg_attr(feature = "cli", value(name = "8"))]
    Integer8,
    /// Integers of 16 bits
    #[cfg_attr(feature = "cli", value(name = "16"))]
    Integer16,
    /// Integers of 24 bits
    #[cfg_attr(feature = "cli", value(name = "24"))]
    Integer24,
    /// Integers of 32 bits
    #[cfg_attr(feature = "cli", value(name = "32"))]
    Integer32,
    /// Floats of 32 bits, which are not clipped
    #[cfg_attr(feature = "cli", value(name = "f32", alias = "float"))]
    Float32,
    /// Floats of 64 bits
    #[cfg_attr(feature = "cli", value(name = "f64"))]
    Float64,
}

impl Depth {
    /// How many bytes a sample takes.
    pub(super) fn size(self) -> usize {
        match self {
            Depth::Integer8 => 1,
            Depth::Integer16 => 2,
            Depth::Integer24 => 3,
            Depth::Integer32 | Depth::Float32 => 4,
            Depth::Float64 => 8,
        }
    }

    pub(super) fn is_float(self) -> bool {
        matches!(self, Depth::Float32 | Depth::Float64)
    }

    /// The greatest magnitude that is written without clipping.
    pub(super) fn limit(self) -> f64 {
        match self {
            Depth::Float32 => f32::MAX.into(),
            Depth::Float64 => f64::MAX,
            _ => 1.0,
        }
    }

    /// The place in `bytes` of the first sample that is infinite or no number, which FP has no value for.
    pub(super) fn first_not_finite(self, bytes: &[u8]) -> Option<usize> {
        let index = match self {
            Depth::Float32 => (bytes.as_chunks().0.iter())
                .position(|sample| !f32::from_le_bytes(*sample).is_finite()),
            Depth::Float64 => (bytes.as_chunks().0.iter())
                .position(|sample| !f64::from_le_bytes(*sample).is_finite()),
            _ => None,
        };
        index.map(|index| index * self.size())
    }

    /// The samples of one `channel`, counted from 0, in the `bytes` of frames with so many `channels`.
    pub(super) fn decode(self, bytes: &[u8], channel: usize, channels: usize) -> Vec<Cell> {
        let place = (channel, channels);
        match self {
            Depth::Integer8 => cells(bytes, place, |[byte]| widened([0, 0, 0, byte ^ 0x80])),
            Depth::Integer16 => cells(bytes, place, |[low, high]| widened([0, 0, low, high])),
            Depth::Integer24 => cells(bytes, place, |[low, middle, high]| {
                widened([0, low, middle, high])
            }),
            Depth::Integer32 => cells(bytes, place, widened),
            Depth::Float32 => cells(bytes, place, |sample| f32::from_le_bytes(sample).into()),
            Depth::Float64 => cells(bytes, place, f64::from_le_bytes),
        }
    }

    /// Appends `samples`, each as the nearest that can be stored.
    pub(super) fn encode(self, samples: &[f64], output: &mut Vec<u8>) {
        match self {
            Depth::Integer8 => append(
                samples,
                output,
                |sample| [quantised(sample, 8) as u8 ^ 0x80],
            ),
            Depth::Integer16 => append(samples, output, |sample| {
                (quantised(sample, 16) as i16).to_le_bytes()
            }),
            Depth::Integer24 => append(samples, output, |sample| {
                let [low, middle, high, _] = quantised(sample, 24).to_le_bytes();
                [low, middle, high]
            }),
            Depth::Integer32 => append(samples, output, |sample| {
                quantised(sample, 32).to_le_bytes()
            }),
            Depth::Float32 => append(samples, output, |sample| {
                (sample as f32).clamp(f32::MIN, f32::MAX).to_le_bytes()
            }),
            Depth::Float64 => append(samples, output, f64::to_le_bytes),
        }
    }
}

/// What an integer of 32 bits stands for.
#[inline(always)]
fn widened(bytes: [u8; 4]) -> f64 {
    f64::from(i32::from_le_bytes(bytes)) / 2_147_483_648.0
}

/// The integer of so many `bits` that is nearest to `sample`.
#[inline(always)]
fn quantised(sample: f64, bits: u32) -> i32 {
    let scale = f64::from(1u32 << (bits - 1));
    let scaled = (sample * scale).clamp(-scale, scale - 1.0);
    // On many processors `round` is a call, which would take longer than all the rest.
    (scaled + 0.5f64.copysign(scaled)) as i32
}

#[inline(always)]
fn cells<const SIZE: usize>(
    bytes: &[u8],
    (channel, channels): (usize, usize),
    decode: impl Fn([u8; SIZE]) -> f64,
) -> Vec<Cell> {
    let frames = bytes.as_chunks().0.chunks_exact(channels);
    frames
        .map(|frame| Cell::Float(decode(frame[channel])))
        .collect()
}

#[inline(always)]
fn append<const SIZE: usize>(
    samples: &[f64],
    output: &mut Vec<u8>,
    encode: impl Fn(f64) -> [u8; SIZE],
) {
    let start = output.len();
    output.resize(start + SIZE * samples.len(), 0);
    for (place, sample) in output[start..].as_chunks_mut().0.iter_mut().zip(samples) {
        *place = encode(*sample);
    }
}
