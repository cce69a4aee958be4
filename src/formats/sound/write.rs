//! Writing numbers as samples, and sequences of numbers as frames. The first frame says how many channels there are.

use super::wav::{Header, LONGEST};
use super::{Depth, Frame, MOST_CHANNELS, Sampling};
use crate::formats::WriteError;
use crate::formats::codec::{Amendment, Encoder, Ending};
use crate::model::primitives::to_float;
use crate::model::value::{Event, Run, Value};

/// The rate of a WAV file if neither an option nor an input gives one.
const USUAL_RATE: u32 = 44_100;

/// Writes one result as sound.
pub struct SampleEncoder {
    /// The rate for the header, if there is to be one.
    rate: Option<u32>,
    depth: Depth,
    /// How many samples a frame has, once that is settled.
    channels: Option<u16>,
    /// The samples that are yet to be written: those of an unfinished frame, or of a run of frames.
    samples: Vec<f64>,
    /// How many frames have been written.
    frames: u64,
    /// How many of their samples were clipped, and the greatest magnitude among those.
    clipped: u64,
    peak: f64,
}

impl SampleEncoder {
    /// For a WAV file.
    pub fn wav() -> SampleEncoder {
        SampleEncoder {
            rate: Some(USUAL_RATE),
            ..SampleEncoder::raw(Depth::Integer16)
        }
    }

    /// For samples with no header.
    pub fn raw(depth: Depth) -> SampleEncoder {
        SampleEncoder {
            rate: None,
            depth,
            channels: None,
            samples: Vec::new(),
            frames: 0,
            clipped: 0,
            peak: 0.0,
        }
    }

    fn frame(&self) -> Frame {
        Frame {
            depth: self.depth,
            channels: self.channels.unwrap_or(1),
        }
    }

    /// The header for samples of this `length`. Raw samples have an empty one.
    fn header(&self, length: Option<u64>) -> Vec<u8> {
        let frame = self.frame();
        let header = |rate| Header {
            frame,
            rate,
            length,
        };
        self.rate
            .map(header)
            .as_ref()
            .map(Header::bytes)
            .unwrap_or_default()
    }

    fn refusal(&self, problem: impl std::fmt::Display) -> WriteError {
        WriteError::Unfit {
            element: self.frames + 1,
            problem: problem.to_string(),
        }
    }

    fn not_a_sample(&self, found: &str) -> WriteError {
        self.refusal(format_args!(
            "has {found}, but sound is numbers, or for several channels sequences of numbers"
        ))
    }

    fn add_sample(&mut self, atom: &Value) -> Result<(), WriteError> {
        if self.samples.len() == usize::from(MOST_CHANNELS) {
            return Err(self.refusal(format_args!(
                "has more than {MOST_CHANNELS} channels; `zip` makes frames of a sequence of signals"
            )));
        }
        match to_float(atom.plain()) {
            Ok(sample) => self.samples.push(sample.clamp(f64::MIN, f64::MAX)),
            Err(_) if atom.is_missing() => return Err(self.not_a_sample("a missing value")),
            Err(_) => return Err(self.not_a_sample(&atom.shortened(30))),
        }
        Ok(())
    }

    /// Writes the samples that have been added as one frame.
    fn end_frame(&mut self, output: &mut Vec<u8>) -> Result<(), WriteError> {
        let found = self.samples.len();
        if found == 0 {
            return Err(self.not_a_sample("<>"));
        }
        let expected = *self.channels.get_or_insert(found as u16);
        if found != usize::from(expected) {
            let plural = if found == 1 { "" } else { "s" };
            return Err(self.refusal(format_args!(
                "has {found} channel{plural}, but the sound has {expected}"
            )));
        }
        if self.frames == 0 {
            output.extend(self.header(None));
        }
        self.write_gathered(output);
        Ok(())
    }

    fn write_gathered(&mut self, output: &mut Vec<u8>) {
        let mut samples = std::mem::take(&mut self.samples);
        self.write(&samples, output);
        samples.clear();
        self.samples = samples;
    }

    /// Writes whole frames.
    fn write(&mut self, samples: &[f64], output: &mut Vec<u8>) {
        let limit = self.depth.limit();
        let magnitudes = || samples.iter().map(|sample| sample.abs());
        let clipped = magnitudes().filter(|magnitude| *magnitude > limit).count();
        if clipped > 0 {
            self.clipped += clipped as u64;
            self.peak = magnitudes().fold(self.peak, f64::max);
        }
        self.depth.encode(samples, output);
        self.frames += (samples.len() / usize::from(self.frame().channels)) as u64;
    }

    /// Adds the samples of `element` if it is an evaluated frame of floats, and says whether it is.
    fn gather(&mut self, element: &Value, channels: usize) -> bool {
        let start = self.samples.len();
        let front = match element.settled() {
            Value::Float(sample) if channels == 1 => {
                self.samples.push(*sample);
                return true;
            }
            other => other.immediate_front(),
        };
        let Some(front) = front.filter(|front| front.is_whole() && front.len() == channels) else {
            return false;
        };
        for part in front.run().iter() {
            let Value::Float(sample) = part else {
                self.samples.truncate(start);
                return false;
            };
            self.samples.push(sample);
        }
        true
    }

    fn clipping_warning(&self) -> Option<String> {
        let subject = match self.clipped {
            0 => return None,
            1 => "1 sample is".into(),
            count => format!("{count} samples are"),
        };
        if self.depth.is_float() {
            return Some(format!("{subject} clipped to the range of 32-bit floats"));
        }
        let peak = Value::Float((self.peak.min(1e300) * 1e3).ceil() / 1e3);
        Some(format!(
            "{subject} clipped to the range from -1 to 1; the peak is {peak}"
        ))
    }
}

impl Encoder for SampleEncoder {
    fn event(
        &mut self,
        event: &Event,
        depth: usize,
        output: &mut Vec<u8>,
    ) -> Result<(), WriteError> {
        match (event, depth) {
            (Event::Atom(atom), 0) => {
                self.add_sample(atom)?;
                self.end_frame(output)
            }
            (Event::Atom(atom), _) => self.add_sample(atom),
            (Event::OpenSequence, 0) => Ok(()),
            (Event::CloseSequence, _) => self.end_frame(output),
            (Event::OpenSequence, _) => Err(self.not_a_sample("a sequence inside a sequence")),
            _ => Err(self.not_a_sample("a record")),
        }
    }

    fn elements(&mut self, run: Run, output: &mut Vec<u8>) -> usize {
        // The first frame, and any that is unusual, comes as events.
        let Some(channels) = self.channels.filter(|_| self.frames > 0) else {
            return 0;
        };
        match run {
            Run::Floats(samples) if channels == 1 => {
                self.write(samples, output);
                samples.len()
            }
            Run::Values(elements) => {
                let is_gathered = |element: &&Value| self.gather(element, channels.into());
                let count = elements.iter().take_while(is_gathered).count();
                self.write_gathered(output);
                count
            }
            _ => 0,
        }
    }

    fn set_sampling(&mut self, sampling: Sampling) {
        self.channels = sampling.channels;
        if self.rate.is_some() {
            self.rate = sampling.rate.or(self.rate);
            self.depth = sampling.depth.unwrap_or(self.depth);
        }
    }

    fn finish(&mut self, output: &mut Vec<u8>) -> Ending {
        let length = self.frames * self.frame().size() as u64;
        let header = self.header(Some(length));
        let mut ending = Ending {
            warnings: Vec::from_iter(self.clipping_warning()),
            ..Ending::default()
        };
        if self.frames == 0 {
            output.extend(header);
        } else if self.rate.is_some() && length > LONGEST {
            let warning = "a WAV header cannot count over 4 GiB, so some readers will stop early";
            ending.warnings.push(warning.into());
        } else if self.rate.is_some() {
            ending.amendment = Some(Amendment {
                written: header.len() as u64 + length,
                header,
                padding: vec![0; (length % 2) as usize],
            });
        }
        ending
    }
}
