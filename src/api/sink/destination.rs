//! Where the bytes of results go. All of them pass through [`Destination::write`].

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::Path;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Poll, Waker};

use tokio::io::AsyncWrite;

use super::pending::PendingBytes;
use super::progress::{OutputProgress, plain_file};
use crate::api::run_error::RunError;
use crate::formats::Amendment;
use crate::model::files::OutputFile;

/// One output. Its clones write to it in turn, and it is closed with the last of them.
#[derive(Clone)]
pub struct Destination {
    stream: Stream,
    /// How far it has come, if the run is being saved.
    pub(super) progress: Option<Arc<OutputProgress>>,
}

#[derive(Clone)]
enum Stream {
    /// Standard output, and what writes to it.
    Standard(fn(&[u8]) -> io::Result<()>),
    File(Rc<(Box<Path>, RefCell<OutputFile>)>),
    Writer(Rc<RefCell<PendingBytes>>),
    Closed,
}

impl Destination {
    /// Standard output, to which `print` writes.
    pub fn standard(
        print: fn(&[u8]) -> io::Result<()>,
        progress: Option<Arc<OutputProgress>>,
    ) -> Destination {
        let stream = Stream::Standard(print);
        Destination { stream, progress }
    }

    /// The file at `path`.
    pub fn file(
        path: &Path,
        progress: Option<Arc<OutputProgress>>,
    ) -> Result<Destination, RunError> {
        let file = match progress
            .as_ref()
            .filter(|own| own.continued_file().is_some())
        {
            Some(progress) => OutputFile::continued(path, progress.kept),
            None => OutputFile::new(path),
        };
        let file = file.map_err(|cause| RunError::unwritten(path.display(), &cause))?;
        let stream = Stream::File(Rc::new((path.into(), RefCell::new(file))));
        Ok(Destination { stream, progress })
    }

    /// An asynchronous `writer`.
    pub fn writer(writer: Pin<Box<dyn AsyncWrite + Send>>) -> Destination {
        Destination {
            stream: Stream::Writer(Rc::new(RefCell::new(PendingBytes::new(writer)))),
            progress: None,
        }
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        match &self.stream {
            Stream::File(file) => file.0.display().to_string(),
            _ => "the output".into(),
        }
    }

    /// Whether it is a plain file, or is to be one.
    pub fn is_file(&self) -> bool {
        matches!(&self.stream, Stream::File(file) if plain_file(&file.0).is_some())
    }

    /// Whether it is a plain file that is still as it was.
    pub fn is_untouched(&self) -> bool {
        matches!(&self.stream, Stream::File(file) if file.1.borrow().is_untouched())
    }

    /// Writes `bytes` and flushes them. An asynchronous writer is [full](Destination::is_full) until that is done.
    pub fn write(&self, mut bytes: &[u8]) -> Result<(), RunError> {
        if let Some(progress) = &self.progress {
            bytes = (progress.unwritten(bytes)).map_err(|cause| self.failure(&cause))?;
        }
        let written = match &self.stream {
            Stream::Standard(print) => print(bytes),
            Stream::File(file) => {
                let mut file = file.1.borrow_mut();
                file.write_all(bytes).and_then(|()| file.flush())
            }
            Stream::Writer(writer) => {
                writer.borrow_mut().push(bytes);
                Ok(())
            }
            Stream::Closed => Ok(()),
        };
        written.map_err(|cause| self.failure(&cause))
    }

    /// Whether it has to be [polled](Destination::poll_room) before it takes more.
    #[inline]
    pub fn is_full(&self) -> bool {
        matches!(&self.stream, Stream::Writer(writer) if writer.borrow().has_work())
    }

    /// Passes on what it holds.
    pub fn poll_room(&self, waker: &Waker) -> Poll<Result<(), RunError>> {
        match &self.stream {
            Stream::Writer(writer) => writer
                .borrow_mut()
                .poll(waker)
                .map_err(|cause| self.failure(&cause)),
            _ => Poll::Ready(Ok(())),
        }
    }

    /// Lets its reader see the end. A file that is untouched stays, since it may yet have to be emptied.
    pub fn close(&mut self) {
        match &self.stream {
            Stream::Writer(writer) => writer.borrow_mut().close(),
            _ if self.is_untouched() => {}
            _ => self.stream = Stream::Closed,
        }
    }

    /// Makes the `amendment`, unless this is a pipe or holds more than that one result.
    pub fn amend(&self, amendment: &Amendment) -> Result<(), RunError> {
        let replace = |file: &OutputFile| file.replace_start(amendment.written, &amendment.header);
        let is_replaced = match &self.stream {
            Stream::Standard(_) => OutputFile::new("-".as_ref()).and_then(|file| replace(&file)),
            Stream::File(file) => replace(&file.1.borrow()),
            Stream::Writer(_) | Stream::Closed => Ok(false),
        };
        if is_replaced.map_err(|cause| self.failure(&cause))? {
            self.write(&amendment.padding)?;
        }
        Ok(())
    }

    fn failure(&self, cause: &io::Error) -> RunError {
        RunError::unwritten(self.name(), cause)
    }
}
