//! Where a run's records come from.
//!
//! A [`Source`] only describes that. With the [`Needs`] of a program it becomes an [`Input`], whose files and pipes are
//! each a [`Part`].

mod bridge;
mod conditions;
mod follow;
mod input;
mod named;
mod needs;
mod options;
mod part;
pub mod patterns;
mod progress;

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll};

use futures_core::Stream;
use tokio::io::AsyncRead;
use tokio::runtime::Handle;
use tokio::sync::mpsc;

use bridge::BlockingReader;
pub use bridge::Bridge;
pub use input::Input;
pub use named::NamedInputs;
pub use needs::Needs;
use part::Opener;
pub use part::Part;
pub use progress::{InputProgress, SavedInput};

use super::Value;
use crate::formats::ReadOptions;
use crate::model::{locked, value as inner};

/// Where an input of a run comes from: files, a reader of bytes, or values.
///
/// Bytes are read as the command reads them. Their format, encoding and compression are detected unless they are named,
/// and only the fields that the program uses are parsed. The options are for bytes, and do nothing to values.
///
/// ```
/// use fpnet::{Program, Source, Value};
///
/// let table = Source::reader(&b"item;count\nfig;3\nplum;n/a\n"[..]).missing(["n/a"]);
/// let total = Program::compile("@$count | sum")?.run_with(table.into()).next();
/// assert_eq!(total.transpose()?, Some(Value::Integer(3)));
/// # Ok::<(), fpnet::Error>(())
/// ```
#[must_use]
pub struct Source {
    origin: Origin,
    pub(crate) options: ReadOptions,
    /// Is told how many records each block has.
    pub(crate) count: fn(usize),
    /// What is wrong with an option. The run reports it.
    mistake: Option<String>,
    bridge: Bridge,
}

enum Origin {
    Paths(Vec<PathBuf>),
    Bytes(Opener),
    Items(Items),
}

/// Values from Rust, until their reader takes them.
type Items = Mutex<Option<Box<dyn Iterator<Item = inner::Value> + Send>>>;

impl Source {
    /// A file, a named pipe, or the files of a pattern such as `logs/*.jsonl`. `-` is standard input.
    pub fn path(path: impl AsRef<Path>) -> Source {
        Source::paths([path])
    }

    /// Several of those, one after another.
    pub fn paths(paths: impl IntoIterator<Item: AsRef<Path>>) -> Source {
        let paths = paths.into_iter().map(|path| path.as_ref().into());
        Source::new(|_| Origin::Paths(paths.collect()))
    }

    /// The bytes of a socket, or of any other reader. It is polled on a thread of its own, within the tokio runtime in
    /// which this is called, if there is one.
    pub fn reader(reader: impl AsyncRead + Send + 'static) -> Source {
        Source::new(|bridge| {
            let reader: Box<dyn Read + Send> = Box::new(BlockingReader(Box::pin(reader), bridge));
            let reader = Mutex::new(Some(reader));
            let spent = || io::Error::other("it can be read only once");
            Origin::Bytes(Arc::new(move || locked(&reader).take().ok_or_else(spent)))
        })
    }

    /// The items of an iterator. That may block, or have no end: it is read on a thread of its own, at most 1,024 items
    /// ahead of need.
    pub fn iter(items: impl IntoIterator<Item: Into<Value>, IntoIter: Send + 'static>) -> Source {
        Source::new(|_| Origin::of_items(items.into_iter()))
    }

    /// The items of an asynchronous stream. It is polled as a [reader](Source::reader) is, and as far ahead as an
    /// [iterator](Source::iter) is read.
    pub fn stream(stream: impl Stream<Item: Into<Value>> + Send + 'static) -> Source {
        let mut stream = Box::pin(stream);
        Source::polling(move |context| stream.as_mut().poll_next(context))
    }

    /// What is sent on a channel, until that is closed.
    pub fn channel(mut channel: mpsc::Receiver<impl Into<Value> + Send + 'static>) -> Source {
        Source::polling(move |context| channel.poll_recv(context))
    }

    fn polling<Item: Into<Value>>(
        mut poll: impl FnMut(&mut Context) -> Poll<Option<Item>> + Send + 'static,
    ) -> Source {
        Source::new(|bridge| {
            let next = move || Some(bridge.wait(&mut poll)??.into());
            Origin::of_items(std::iter::from_fn(next))
        })
    }

    pub(super) fn empty() -> Source {
        Source::new(|_| Origin::Paths(Vec::new()))
    }

    fn new(origin: impl FnOnce(Bridge) -> Origin) -> Source {
        let bridge = Bridge::default();
        bridge.offer(Handle::try_current().ok());
        Source {
            origin: origin(bridge.clone()),
            options: ReadOptions::default(),
            count: drop,
            mistake: None,
            bridge,
        }
    }

    pub(super) fn bridge(&self) -> Bridge {
        self.bridge.clone()
    }
}

impl Origin {
    fn of_items(items: impl Iterator<Item: Into<Value>> + Send + 'static) -> Origin {
        let items = items.map(|item| item.into().lowered());
        Origin::Items(Mutex::new(Some(Box::new(items))))
    }
}
