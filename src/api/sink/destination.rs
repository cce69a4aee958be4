//! Where the bytes of results go. All of them pass through [`Destination::write`].

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::Path;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Poll, Waker};

use tokio::io::AsyncWrite;

use super::pending::PendingBytes;
use crate::api::run_error::RunError;
use crate::formats::Amendment;
use crate::model::files::OutputFile;

/// One output. Its clones write to it in turn, and it is closed with the last of them.
#[derive(Clone)]
pub enum Destination {
    /// Standard output, and what writes to it.
    Standard(fn(&[u8]) -> io::Result<()>),
    File(Rc<(Box<Path>, RefCell<OutputFile>)>),
    Writer(Rc<RefCell<PendingBytes>>),
    Closed,
}

impl Destination {
    /// The file at `path`.
    pub fn file(path: &Path) -> Result<Destination, RunError> {
        let file =
            OutputFile::new(path).map_err(|cause| RunError::unwritten(path.display(), &cause))?;
        Ok(Destination::File(Rc::new((
            path.into(),
            RefCell::new(file),
        ))))
    }

    /// An asynchronous `writer`.
    pub fn writer(writer: Pin<Box<dyn AsyncWrite + Send>>) -> Destination {
        Destination::Writer(Rc::new(RefCell::new(PendingBytes::new(writer))))
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        match self {
            Destination::File(file) => file.0.display().to_string(),
            _ => "the output".into(),
        }
    }

    /// Whether it is a plain file that is still as it was.
    pub fn is_untouched(&self) -> bool {
        matches!(self, Destination::File(file) if file.1.borrow().is_untouched())
    }

    /// Writes `bytes` and flushes them. An asynchronous writer is [full](Destination::is_full) until that is done.
    pub fn write(&self, bytes: &[u8]) -> Result<(), RunError> {
        let written = match self {
            Destination::Standard(print) => print(bytes),
            Destination::File(file) => {
                let mut file = file.1.borrow_mut();
                file.write_all(bytes).and_then(|()| file.flush())
            }
            Destination::Writer(writer) => {
                writer.borrow_mut().push(bytes);
                Ok(())
            }
            Destination::Closed => Ok(()),
        };
        written.map_err(|cause| self.failure(&cause))
    }

    /// Whether it has to be [polled](Destination::poll_room) before it takes more.
    #[inline]
    pub fn is_full(&self) -> bool {
        matches!(self, Destination::Writer(writer) if writer.borrow().has_work())
    }

    /// Passes on what it holds.
    pub fn poll_room(&self, waker: &Waker) -> Poll<Result<(), RunError>> {
        match self {
            Destination::Writer(writer) => writer
                .borrow_mut()
                .poll(waker)
                .map_err(|cause| self.failure(&cause)),
            _ => Poll::Ready(Ok(())),
        }
    }

    /// Lets its reader see the end. A file that is untouched stays, since it may yet have to be emptied.
    pub fn close(&mut self) {
        match self {
            Destination::Writer(writer) => writer.borrow_mut().close(),
            _ if self.is_untouched() => {}
            _ => *self = Destination::Closed,
        }
    }

    /// Makes the `amendment`, unless this is a pipe or holds more than that one result.
    pub fn amend(&self, amendment: &Amendment) -> Result<(), RunError> {
        let replace = |file: &OutputFile| file.replace_start(amendment.written, &amendment.header);
        let is_replaced = match self {
            Destination::Standard(_) => {
                OutputFile::new("-".as_ref()).and_then(|file| replace(&file))
            }
            Destination::File(file) => replace(&file.1.borrow()),
            Destination::Writer(_) | Destination::Closed => Ok(false),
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
