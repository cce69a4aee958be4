//! The streams that a run has for its named inputs.
//!
//! Whatever holds the beginning of a stream holds all of it. So each counts its uses, and is let go at the last.

use std::sync::Mutex;
use std::task::Poll;

use arcstr::ArcStr;

use super::{Delivery, Fault, FaultKind, Request, Source, Value};

/// Those of one run. The applications of a program share them.
#[derive(Default)]
pub struct NamedStreams(Mutex<Vec<NamedStream>>);

/// One of them.
pub struct NamedStream {
    pub name: ArcStr,
    pub stream: Value,
    /// How many more uses there can be, if that is known.
    pub uses: Option<usize>,
}

impl NamedStreams {
    /// The stream of this `name`, for one use.
    pub fn take(&self, name: &str) -> Option<Value> {
        let mut streams = self.0.lock().ok()?;
        let index = streams.iter().position(|own| own.name == name)?;
        let own = &mut streams[index];
        own.uses = own.uses.map(|uses| uses.saturating_sub(1));
        Some(match own.uses {
            Some(0) => streams.swap_remove(index).stream,
            _ => own.stream.clone(),
        })
    }
}

impl FromIterator<NamedStream> for NamedStreams {
    fn from_iter<Streams: IntoIterator<Item = NamedStream>>(streams: Streams) -> NamedStreams {
        NamedStreams(Mutex::new(Vec::from_iter(streams)))
    }
}

/// One use of the input of this name. It becomes the stream that its reader's run has.
pub struct NamedSource(pub ArcStr);

impl Source for NamedSource {
    fn poll(&mut self, request: &Request) -> Poll<Delivery> {
        let stream = request.surroundings.and_then(|run| run.named.take(&self.0));
        let missing = || {
            Fault::new(
                FaultKind::Undefined,
                format!("the run was given no input `{}`", self.0),
            )
        };
        Poll::Ready(Delivery::Last(stream.unwrap_or_else(|| missing().into())))
    }
}
