//! One file or pipe of an input. This is where its bytes become [`Blocks`], unless it is a file that is followed.

use std::fs::{self, File};
use std::io::{self, Read, Seek as _, SeekFrom};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};

use super::patterns;
use crate::api::run_error::RunError;
use crate::formats::{
    Block, Blocks, Format, Journal, Position, ReadError, ReadOptions, Sampling, Seek,
};
use crate::model::files::Place;
use crate::model::locked;

/// Gives bytes from their start.
pub type Opener = Arc<dyn Fn() -> io::Result<Box<dyn Read + Send>> + Send + Sync>;

/// A file or a pipe, and how to read it.
#[derive(Clone)]
pub struct Part {
    /// `None` for standard input, and for a reader from Rust.
    pub(super) path: Option<Box<Path>>,
    pub(super) options: ReadOptions,
    name: String,
    /// That reader, or the copy of a pipe that is read more than once.
    opener: Option<Opener>,
    /// A pipe whose header has been looked at, for the next reading to go on with.
    begun: Arc<Mutex<Option<Blocks>>>,
    /// That of the latest reading, once it has begun.
    journal: Arc<Mutex<Option<Arc<Journal>>>>,
    /// Where an earlier run has stopped, if this goes on from there.
    pub(super) start: Arc<OnceLock<Position>>,
}

impl Part {
    /// The file or the pipe at `path`, where `-` is standard input.
    pub(super) fn at(path: &Path, options: ReadOptions) -> Part {
        let path = Some(path).filter(|path| *path != "-");
        Part {
            options: ReadOptions {
                format: options.format.or_else(|| Format::of_input_path(path?)),
                is_pipe: options.is_followed || !path.is_some_and(Path::is_file),
                ..options
            },
            name: path.map_or("standard input".into(), |path| path.display().to_string()),
            path: path.map(Box::from),
            opener: None,
            begun: Arc::default(),
            journal: Arc::default(),
            start: Arc::default(),
        }
    }

    /// The pipe that `opener` gives.
    pub(super) fn of_reader(opener: Opener, options: ReadOptions) -> Part {
        Part {
            name: "the reader".into(),
            opener: Some(opener),
            ..Part::at(Path::new("-"), options)
        }
    }

    /// Whether it is a plain file, or standard input that is redirected from one.
    pub(super) fn is_in_file(&self) -> bool {
        self.place().is_some_and(|place| place.is_plain_file())
    }

    /// The places that it names now. A pattern that is followed may name many.
    pub fn places(&self) -> Vec<Place> {
        match &self.path {
            Some(path) => patterns::expand(path)
                .into_iter()
                .map(Place::File)
                .collect(),
            None => Vec::from_iter(self.place()),
        }
    }

    /// Where it is, unless it comes from Rust.
    pub(super) fn place(&self) -> Option<Place> {
        match &self.path {
            Some(path) => Some(Place::File(path.to_path_buf())),
            None => self.opener.is_none().then_some(Place::StandardInput),
        }
    }

    /// Has a pipe keep a copy of what is read, for later readings.
    #[cfg(feature = "cli")]
    pub(super) fn make_repeatable(&mut self) -> Result<(), RunError> {
        self.check()?;
        if !self.path.as_deref().is_some_and(Path::is_file) {
            let pipe = self
                .bytes()
                .map_err(|cause| RunError::unreadable(self.name(), &cause))?;
            let spool = crate::views::compare::Spool::new(pipe)
                .map_err(|cause| RunError::unwritten("a temporary copy of the input", &cause))?;
            self.opener = Some(Arc::new(move || Ok(Box::new(spool.clone()))));
        }
        Ok(())
    }

    /// Its path, if it is a plain file.
    pub fn file(&self) -> Option<&Path> {
        self.path.as_deref().filter(|_| !self.options.is_pipe)
    }

    /// Begins a reading, whose journal it keeps.
    pub fn blocks(&self) -> Result<Blocks, ReadError> {
        let mut blocks = self.open()?;
        if let Some(start) = self.start.get() {
            blocks.start_at(*start, self.file().map(seek_in));
        }
        let earlier = locked(&self.journal).replace(blocks.journal().clone());
        earlier.inspect(|journal| journal.close());
        Ok(blocks)
    }

    /// How it is read.
    pub fn options(&self) -> &ReadOptions {
        &self.options
    }

    /// Its format, if an option or its ending names one.
    pub fn format(&self) -> Option<Format> {
        self.options.format
    }

    /// What is known of it as sound, before it is read. Any error is left for the reading to report.
    pub fn sampling(&self) -> Sampling {
        if self.format().is_some_and(|format| !format.is_sound()) {
            return Sampling::default();
        }
        let Ok(mut blocks) = self.open() else {
            return Sampling::default();
        };
        let sampling = blocks.sampling();
        if self.options.is_pipe {
            *locked(&self.begun) = Some(blocks);
        }
        sampling.unwrap_or_default()
    }

    fn open(&self) -> Result<Blocks, ReadError> {
        if let Some(blocks) = locked(&self.begun).take() {
            return Ok(blocks);
        }
        let name = self.name();
        let bytes = self.bytes().map_err(|cause| ReadError::Unreadable {
            name: name.as_str().into(),
            cause,
        })?;
        Ok(Blocks::new(bytes, &name, self.options.clone()).of_file(self.file()))
    }

    pub(super) fn journal(&self) -> Option<Arc<Journal>> {
        locked(&self.journal).clone()
    }

    pub(super) fn blocks_again(&self, journal: &Journal) -> Box<dyn Iterator<Item = Block>> {
        if !self.options.is_pipe
            && let Ok(bytes) = self.bytes()
        {
            let options = ReadOptions {
                warn: |_| {},
                ..self.options.clone()
            };
            let mut blocks = Blocks::new(bytes, &self.name(), options).of_file(self.file());
            // Sound has no lines to name.
            if blocks.sampling().is_none() {
                return Box::new(blocks.map_while(Result::ok));
            }
        }
        Box::new(journal.recent_blocks().into_iter())
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        self.name.clone()
    }

    /// A named pipe is not opened, since closing it again would end its writer.
    pub(super) fn check(&self) -> Result<(), RunError> {
        let Some(path) = &self.path else {
            return Ok(());
        };
        if patterns::is_pattern(path) {
            return Err(RunError::refused(format!(
                "no file matches {}",
                path.display()
            )));
        }
        let checked = fs::metadata(path).and_then(|metadata| match metadata.file_type() {
            kind if kind.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            kind if kind.is_file() => File::open(path).map(drop),
            _ => Ok(()),
        });
        checked.map_err(|cause| RunError::unreadable(self.name(), &cause))
    }

    fn bytes(&self) -> io::Result<Box<dyn Read + Send>> {
        Ok(match (&self.opener, &self.path) {
            (Some(opener), _) => opener()?,
            (None, Some(path)) => Box::new(File::open(path)?),
            (None, None) => Box::new(io::stdin()),
        })
    }
}

fn seek_in(path: &Path) -> Seek {
    let path = path.to_owned();
    Box::new(move |offset| {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(offset))?;
        Ok(Box::new(file))
    })
}
