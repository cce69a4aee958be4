//! Choosing the writer of an output, by its options and by what the run reads.

use crate::api::source::Input;
use crate::formats::{Format, HeaderRows, Sampling, Spilling, Writer};
use crate::model::{Settings, warnings};

/// The rows that wait for one table's header may take this part of the limit on memory.
const HELD_PART: u64 = 8;

/// The choices that an output is written with.
#[derive(Clone, Default)]
pub struct WriteOptions {
    /// Its format, if an option or its ending names one.
    pub format: Option<Format>,
    pub guards_formulas: bool,
    /// Whether a table's header waits for the last row.
    pub has_all_fields: bool,
    pub indents: bool,
    pub sampling: Sampling,
}

impl WriteOptions {
    /// The writer for an application that reads these `inputs`, the main one first. With no format named, it has the
    /// `usual` one. A table may be one that `takes_first_row` for its header.
    ///
    /// This may wait for an input's header. A WAV output needs that, and its first samples may not depend on the input.
    pub fn writer(
        &self,
        usual: Format,
        inputs: &[&Input],
        takes_first_row: bool,
        settings: &Settings,
    ) -> Writer {
        let format = match self.format {
            Some(format) => format,
            None if !self.indents => usual,
            None if usual == Format::Lines => Format::Jsonl,
            None => Format::Json,
        };
        let header_rows = if self.has_all_fields {
            HeaderRows::All
        } else if takes_first_row {
            HeaderRows::First
        } else if !inputs.is_empty() && inputs.iter().all(|input| input.is_in_files()) {
            HeaderRows::Sample
        } else if inputs.iter().any(|input| input.is_followed()) {
            HeaderRows::AtHand
        } else {
            HeaderRows::Prompt
        };
        // A plot's elements may be no samples at all, so only the option gives it a rate.
        let sampling = match format {
            Format::Wav => completed(self.sampling, inputs),
            _ => self.sampling,
        };
        let spilling = settings.memory.map(|mebibytes| Spilling {
            bytes: mebibytes.saturating_mul(1 << 20) / HELD_PART,
            folder: settings.temporary_folder.clone(),
        });
        Writer::new(format)
            .guarding_formulas(self.guards_formulas)
            .indenting(self.indents)
            .with_header_from(header_rows, spilling)
            .with_sampling(sampling)
    }
}

/// What is `given`, with any rate and depth that it lacks from the first of the `inputs` that has them.
fn completed(given: Sampling, inputs: &[&Input]) -> Sampling {
    let (mut sampling, mut has_waited) = (given, false);
    for part in inputs.iter().flat_map(|input| input.parts()) {
        if part.file().is_none() {
            // Whoever feeds a second pipe may be waiting for the first to be read.
            if has_waited || sampling.rate.is_some() && sampling.depth.is_some() {
                continue;
            }
            has_waited = true;
        }
        let own = part.sampling();
        sampling.depth = sampling.depth.or(own.depth);
        sampling.rate = sampling.rate.or(own.rate);
        if let (None, Some(own), Some(rate)) = (given.rate, own.rate, sampling.rate)
            && own != rate
        {
            warnings::warn(&format!(
                "{}: its rate is {own}, but the output's is {rate}, and nothing is resampled (see --rate)",
                part.name()
            ));
        }
    }
    sampling
}
