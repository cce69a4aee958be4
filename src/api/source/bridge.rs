//! Waiting for something asynchronous on an input's own thread, which may block.

use std::io::{self, Read};
use std::pin::Pin;
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};
use std::task::{Context, Poll, Wake, Waker};

use tokio::io::{AsyncRead, ReadBuf};
use tokio::runtime::Handle;

use crate::model::locked;

/// Where one source is waited for. Its clones are the same bridge.
#[derive(Clone, Default)]
pub struct Bridge(Arc<Shared>);

#[derive(Default)]
struct Shared {
    /// The runtime that the source may need to be polled in.
    runtime: OnceLock<Handle>,
    signals: Mutex<Signals>,
    changed: Condvar,
}

#[derive(Default)]
struct Signals {
    is_woken: bool,
    is_closed: bool,
}

impl Bridge {
    /// Has it poll within `runtime`, unless it has one already.
    pub fn offer(&self, runtime: Option<Handle>) {
        if let Some(runtime) = runtime {
            self.0.runtime.get_or_init(|| runtime);
        }
    }

    /// Ends any wait, now and later.
    pub fn close(&self) {
        locked(&self.0.signals).is_closed = true;
        self.0.changed.notify_all();
    }

    /// Blocks until `poll` is ready. It gives `None` once the bridge is closed.
    pub fn wait<Output>(
        &self,
        mut poll: impl FnMut(&mut Context) -> Poll<Output>,
    ) -> Option<Output> {
        let _runtime = self.0.runtime.get().map(Handle::enter);
        let waker = Waker::from(self.0.clone());
        while !locked(&self.0.signals).is_closed {
            if let Poll::Ready(output) = poll(&mut Context::from_waker(&waker)) {
                return Some(output);
            }
            let is_quiet = |signals: &mut Signals| !signals.is_woken && !signals.is_closed;
            let signals = self.0.changed.wait_while(locked(&self.0.signals), is_quiet);
            signals.unwrap_or_else(PoisonError::into_inner).is_woken = false;
        }
        None
    }
}

impl Wake for Shared {
    fn wake(self: Arc<Self>) {
        locked(&self.signals).is_woken = true;
        self.changed.notify_all();
    }
}

/// An asynchronous reader as one that blocks.
pub struct BlockingReader(pub Pin<Box<dyn AsyncRead + Send>>, pub Bridge);

impl Read for BlockingReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (BlockingReader(reader, bridge), mut buffer) = (self, ReadBuf::new(buffer));
        let outcome = bridge.wait(|context| reader.as_mut().poll_read(context, &mut buffer));
        outcome.ok_or_else(|| io::Error::other("the run is over"))??;
        Ok(buffer.filled().len())
    }
}
