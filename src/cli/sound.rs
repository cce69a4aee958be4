//! The options for sound.

use clap::Args;

use super::error::Error;
use crate::formats::{Depth, Format};

/// How sound is written.
#[derive(Args)]
pub struct SoundArguments {
    /// How many frames a second a WAV output or a plot has; nothing is resampled [default: the input's, else 44100]
    #[arg(long, value_name = "HERTZ", value_parser = clap::value_parser!(u32).range(1..))]
    pub rate: Option<u32>,
    /// How a WAV output stores a sample [default: as the input does, else 16]
    #[arg(long, value_name = "BITS")]
    pub bits: Option<Depth>,
}

impl SoundArguments {
    /// Refuses an option that is of no use with these formats of the `inputs` and the `outputs`.
    pub fn check(
        &self,
        channels: Option<u16>,
        inputs: &[Format],
        outputs: &[Format],
    ) -> Result<(), Error> {
        let has_raw = inputs
            .iter()
            .chain(outputs)
            .any(|format| format.is_raw_sound());
        let has_wav = outputs.contains(&Format::Wav);
        if self.bits.is_some() && !has_wav {
            return Err(Error::refused("--bits needs an output in the format wav"));
        }
        if self.rate.is_some() && !(has_raw || has_wav || outputs.contains(&Format::Svg)) {
            return Err(Error::refused(
                "--rate needs raw samples, or an output in the format wav or svg",
            ));
        }
        if channels.is_some() && !(has_raw || has_wav) {
            return Err(Error::refused(
                "--channels needs --from s16le or --from f32le",
            ));
        }
        Ok(())
    }
}
