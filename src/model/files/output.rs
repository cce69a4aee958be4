//! An output file that keeps its old content until there is something to put there.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::check_unread;
use super::place::{Place, link_target};

/// An output. A plain file is created or emptied by the first write or flush, and not before.
pub struct OutputFile {
    place: Place,
    stream: Option<Box<dyn Write + Send>>,
}

impl OutputFile {
    /// Finds out whether `path` could be written, and leaves it as it is.
    pub fn probe(path: &Path) -> io::Result<()> {
        if Place::output(path).is_standard() {
            return Ok(());
        }
        match path.metadata() {
            Ok(metadata) if metadata.is_file() || metadata.is_dir() => {
                File::options().write(true).open(path).map(drop)
            }
            // To open and close a named pipe would end its reader.
            Ok(_) => Ok(()),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                let target = link_target(path);
                File::create_new(&target)?;
                // A folder may let files be added and not removed. That is no reason to refuse it.
                fs::remove_file(&target).ok();
                Ok(())
            }
            Err(cause) => Err(cause),
        }
    }

    /// The output that `path` names. A pipe is opened at once, so that its reader sees it end even if nothing comes.
    pub fn new(path: &Path) -> io::Result<OutputFile> {
        let mut output = OutputFile {
            place: Place::output(path),
            stream: None,
        };
        if output.place.is_standard() || (path.exists() && !path.is_file()) {
            output.stream()?;
        }
        Ok(output)
    }

    /// The plain file at `path`, cut back to so many bytes, to which all that is written is added.
    pub fn continued(path: &Path, length: u64) -> io::Result<OutputFile> {
        let file = File::options().append(true).open(path)?;
        file.set_len(length)?;
        Ok(OutputFile {
            place: Place::File(path.into()),
            stream: Some(Box::new(file)),
        })
    }

    /// Whether it is a plain file that is still as it was.
    pub fn is_untouched(&self) -> bool {
        self.stream.is_none()
    }

    /// Writes `start` over the first bytes, if this is a plain file of just the `length` that was written. Says whether it has.
    pub fn replace_start(&self, length: u64, start: &[u8]) -> io::Result<bool> {
        use std::io::Seek;
        let file = match &self.place {
            place if !place.is_plain_file() => None,
            Place::File(path) => Some(File::options().write(true).open(path)?),
            place => place.standard_file(),
        };
        let Some(mut file) = file else {
            return Ok(false);
        };
        if file.metadata()?.len() != length {
            return Ok(false);
        }
        file.rewind()?;
        file.write_all(start)?;
        // After a shell's `>>`, every write goes to the end, so this one is taken back.
        let is_replaced = file.metadata()?.len() == length;
        if !is_replaced {
            file.set_len(length)?;
        }
        file.seek(io::SeekFrom::End(0))?;
        Ok(is_replaced)
    }

    fn stream(&mut self) -> io::Result<&mut (dyn Write + Send)> {
        let stream = match self.stream.take() {
            Some(stream) => stream,
            None => self.open()?,
        };
        Ok(self.stream.insert(stream).as_mut())
    }

    fn open(&self) -> io::Result<Box<dyn Write + Send>> {
        // A program may have opened the file since the command was checked.
        check_unread(&self.place).map_err(io::Error::other)?;
        Ok(match &self.place {
            Place::File(path) => Box::new(File::create(path)?),
            Place::StandardError => Box::new(io::stderr()),
            _ => Box::new(io::stdout()),
        })
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream()?.flush()
    }
}
