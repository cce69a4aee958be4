//! Where a run's results go.
//!
//! A [`Sink`] only describes that. Once [opened](Opened), it has a [`Consumer`] for each result. That is a `printer`, which
//! gives bytes to a `destination`, or else it sends values on a `channel`.

mod channel;
mod consumer;
mod counting;
mod destination;
pub mod endings;
mod outputs;
mod pending;
mod printer;
mod progress;
mod writing;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::sync::{Arc, Mutex, OnceLock};

use tokio::io::AsyncWrite;
use tokio::sync::mpsc;

pub use consumer::Consumer;
use destination::Destination;
pub use outputs::Outputs;
pub use progress::{Mark, Marking, OutputProgress, Report, SavedOutput, plain_file};
pub use writing::WriteOptions;

use super::run_error::RunError;
use super::{Format, Value};
use crate::formats::{self, Depth};
use crate::model::locked;

/// Where results go: to a file, a writer of bytes, or a channel of values.
///
/// Bytes are written as the command writes them: as they are computed, and in the format of the file's ending or else
/// as lines. The options are for bytes, and do nothing to values. A sink that is slow holds the program back.
#[must_use]
pub struct Sink {
    target: Target,
    pub(crate) options: WriteOptions,
    /// Writes to standard output.
    pub(crate) print: fn(&[u8]) -> io::Result<()>,
    /// What is wrong with an option. The run reports it.
    mistake: Option<&'static str>,
    /// How far it has come, if the run is being saved.
    pub(crate) progress: OnceLock<Arc<OutputProgress>>,
}

/// A writer or a channel is taken out when it is opened, so that it closes when its result ends.
enum Target {
    Path(PathBuf),
    Writer(Mutex<Option<Pin<Box<dyn AsyncWrite + Send>>>>),
    Channel(Mutex<Option<mpsc::Sender<Value>>>),
}

/// A sink that is ready to be written. Its clones write to it in turn.
#[derive(Clone)]
pub enum Opened {
    Bytes(Destination),
    Values(mpsc::Sender<Value>),
    /// There is no sink.
    Nowhere,
}

impl Sink {
    /// A file or a named pipe. `-` is standard output. A file keeps its old content until there is a result to put there.
    pub fn path(path: impl AsRef<Path>) -> Sink {
        let mut sink = Sink::new(Target::Path(path.as_ref().into()));
        sink.options.format = formats::Format::of_path(path.as_ref());
        sink
    }

    /// A socket, or any other writer. It is flushed whenever the program has to wait, and shut down at the end.
    pub fn writer(writer: impl AsyncWrite + Send + 'static) -> Sink {
        Sink::new(Target::Writer(Mutex::new(Some(Box::pin(writer)))))
    }

    /// A channel, which gets the items that [`Results`](super::Results) would give. Closing it ends the run at the next
    /// item, which is an error only if there are other sinks.
    pub fn channel(channel: mpsc::Sender<Value>) -> Sink {
        Sink::new(Target::Channel(Mutex::new(Some(channel))))
    }

    /// Writes this format, as `--to` does.
    pub fn format(mut self, format: Format) -> Sink {
        self.options.format = Some(format.lowered());
        self
    }

    /// Indents JSON, which is then the format unless another is named.
    pub fn pretty(mut self) -> Sink {
        self.options.indents = true;
        self
    }

    /// In CSV and TSV, puts `'` before a text that a spreadsheet would take for a formula.
    pub fn guard_formulas(mut self) -> Sink {
        self.options.guards_formulas = true;
        self
    }

    /// Makes the header of CSV and TSV from the fields of all rows, which waits for the last.
    pub fn all_fields(mut self) -> Sink {
        self.options.has_all_fields = true;
        self
    }

    /// Gives sound or a plot so many frames a second, and not the input's or 44,100. Nothing is resampled.
    pub fn rate(mut self, hertz: u32) -> Sink {
        self.options.sampling.rate = Some(hertz);
        self.requiring(hertz > 0, "a rate is above 0")
    }

    /// Gives each frame of sound so many samples.
    pub fn channels(mut self, count: u16) -> Sink {
        self.options.sampling.channels = Some(count);
        self.requiring(
            (1..=formats::MOST_CHANNELS).contains(&count),
            "a frame cannot have that number of samples",
        )
    }

    /// Stores the samples of WAV as integers of 8, 16, 24 or 32 bits, and not as the input does.
    pub fn integer_samples(self, bits: u8) -> Sink {
        self.with_depth(match bits {
            8 => Some(Depth::Integer8),
            16 => Some(Depth::Integer16),
            24 => Some(Depth::Integer24),
            32 => Some(Depth::Integer32),
            _ => None,
        })
    }

    /// Stores them as floats of 32 or 64 bits.
    pub fn float_samples(self, bits: u8) -> Sink {
        self.with_depth(match bits {
            32 => Some(Depth::Float32),
            64 => Some(Depth::Float64),
            _ => None,
        })
    }

    fn with_depth(mut self, depth: Option<Depth>) -> Sink {
        self.options.sampling.depth = depth;
        self.requiring(
            depth.is_some(),
            "a sample is an integer of 8, 16, 24 or 32 bits, or a float of 32 or 64",
        )
    }

    fn requiring(mut self, holds: bool, rule: &'static str) -> Sink {
        if !holds {
            self.mistake.get_or_insert(rule);
        }
        self
    }

    fn new(target: Target) -> Sink {
        let print = |bytes: &[u8]| {
            let mut output = io::stdout().lock();
            output.write_all(bytes).and_then(|()| output.flush())
        };
        Sink {
            target,
            options: WriteOptions::default(),
            print,
            mistake: None,
            progress: OnceLock::new(),
        }
    }

    pub(crate) fn file(&self) -> Option<&Path> {
        match &self.target {
            Target::Path(path) => Some(path),
            _ => None,
        }
    }

    fn is_standard(&self) -> bool {
        self.file().is_some_and(|path| path == "-")
    }

    /// Opens it. A named pipe waits here for its reader.
    pub(crate) fn open(&self) -> Result<Opened, RunError> {
        let progress = self.progress.get().cloned();
        let opened = match &self.target {
            Target::Path(_) if self.is_standard() => {
                Some(Opened::Bytes(Destination::standard(self.print, progress)))
            }
            Target::Path(path) => Some(Opened::Bytes(Destination::file(path, progress)?)),
            Target::Writer(writer) => locked(writer)
                .take()
                .map(Destination::writer)
                .map(Opened::Bytes),
            Target::Channel(channel) => locked(channel).take().map(Opened::Values),
        };
        Ok(opened.unwrap_or(Opened::Nowhere))
    }
}
