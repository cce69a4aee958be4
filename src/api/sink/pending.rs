//! The bytes that an asynchronous writer has not taken yet.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};

use tokio::io::AsyncWrite;

/// A writer, and what it is still to do.
pub struct PendingBytes {
    /// `None` once it has been shut down, or has failed.
    writer: Option<Pin<Box<dyn AsyncWrite + Send>>>,
    /// They stay until the writer has been flushed.
    bytes: Vec<u8>,
    /// How many of them it has taken.
    taken: usize,
    is_closing: bool,
}

impl PendingBytes {
    pub fn new(writer: Pin<Box<dyn AsyncWrite + Send>>) -> PendingBytes {
        PendingBytes {
            writer: Some(writer),
            bytes: Vec::new(),
            taken: 0,
            is_closing: false,
        }
    }

    /// Adds `bytes` to those that wait.
    pub fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// Has the writer shut down after them.
    pub fn close(&mut self) {
        self.is_closing = true;
    }

    /// Whether it has to be polled.
    pub fn has_work(&self) -> bool {
        self.writer.is_some() && (self.is_closing || !self.bytes.is_empty())
    }

    /// Does that work.
    pub fn poll(&mut self, waker: &Waker) -> Poll<io::Result<()>> {
        let outcome = ready!(self.write(&mut Context::from_waker(waker)));
        if outcome.is_err() || self.is_closing {
            self.writer = None;
        }
        Poll::Ready(outcome)
    }

    fn write(&mut self, context: &mut Context) -> Poll<io::Result<()>> {
        let Some(writer) = &mut self.writer else {
            return Poll::Ready(Ok(()));
        };
        while self.taken < self.bytes.len() {
            match ready!(
                writer
                    .as_mut()
                    .poll_write(context, &self.bytes[self.taken..])
            )? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                count => self.taken += count,
            }
        }
        if !self.bytes.is_empty() {
            ready!(writer.as_mut().poll_flush(context))?;
            self.bytes.clear();
            self.taken = 0;
        }
        if self.is_closing {
            ready!(writer.as_mut().poll_shutdown(context))?;
        }
        Poll::Ready(Ok(()))
    }
}
