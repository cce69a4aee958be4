//! Where tracing's events go: to standard error under `RUST_LOG`, and to a Chrome trace under `--trace`.
//!
//! The trace has a track for each actor, whichever threads it ran on. The thread that makes an event
//! also writes it, so a slow disk slows the run and nothing piles up in memory.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use serde_json::{Map, Value, json};
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{EnvFilter, Layer};

use crate::languages::actors::Observer;
use crate::model::files::OutputFile;
use crate::network::graph::{Description, Kind};

/// The most events that are kept: about 100 MB, which Perfetto still opens in a browser.
const LONGEST: u64 = 1_000_000;

/// How many bytes are gathered before they are written. Until then, the file keeps its old content.
const BUFFER: usize = 1 << 20;

/// The most characters in the name of a track.
const NAME_WIDTH: usize = 80;

/// The trace that is being written. There is one for the process, as there is one subscriber.
static TRACE: Mutex<Option<Trace>> = Mutex::new(None);

fn trace() -> MutexGuard<'static, Option<Trace>> {
    TRACE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether `RUST_LOG` asks for a log on standard error.
pub fn is_logging() -> bool {
    std::env::var_os(EnvFilter::DEFAULT_ENV).is_some()
}

/// Starts the log if one is asked for, and a trace if it has a `path`. Unless that is `of_all` that the process does,
/// it gets only the events of the threads that listen with its [`layer`].
pub fn start(path: Option<&Path>, of_all: bool) -> Result<(), Unwritten> {
    if let Some(path) = path {
        let unwritten = |cause| Unwritten {
            path: path.into(),
            cause,
        };
        *trace() = Some(Trace::create(path).map_err(unwritten)?);
    }
    let logger = is_logging().then(|| {
        let logger = tracing_subscriber::fmt::layer()
            .with_writer(io::stderr)
            .with_ansi(io::stderr().is_terminal());
        logger.with_filter(EnvFilter::from_default_env())
    });
    let recorder = (path.is_some() && of_all).then(layer);
    if recorder.is_some() {
        begin_process("fpnet".into());
    }
    if logger.is_some() || recorder.is_some() {
        tracing_subscriber::registry()
            .with(logger)
            .with(recorder)
            .init();
    }
    Ok(())
}

/// What writes the runtime's events to the trace.
pub fn layer<S: Subscriber + for<'a> LookupSpan<'a>>() -> impl Layer<S> {
    Recorder.with_filter(Targets::new().with_target("fpnet::runtime", Level::TRACE))
}

/// Has the tracks that follow form a group of this name, which the format calls a process.
pub fn begin_process(name: String) {
    if let Some(trace) = &mut *trace() {
        trace.process += 1;
        trace.events = 0;
        trace.names.clear();
        trace.write(&json!({"ph": "M", "pid": trace.process, "name": "process_name", "args": {"name": name}}));
        trace.name(Track::OUTPUT, "output".into());
    }
}

/// Names the tracks that have no name yet, each after the nodes of its actor.
pub fn name_tracks(network: impl FnOnce() -> Description) {
    if trace().is_none() {
        return;
    }
    let mut actors: BTreeMap<usize, Vec<_>> = BTreeMap::new();
    for node in network()
        .nodes
        .into_iter()
        .filter(|node| node.kind != Kind::Output)
    {
        actors.entry(node.actor).or_default().push(node);
    }
    let Some(trace) = &mut *trace() else { return };
    for (actor, mut nodes) in actors {
        if nodes.iter().any(|node| node.kind != Kind::Fork) {
            nodes.retain(|node| node.kind != Kind::Fork);
        }
        let labels: Vec<_> = nodes.into_iter().map(|node| node.label).collect();
        trace.name(
            Track::of(actor as u64),
            labels.join(" | ").chars().take(NAME_WIDTH).collect(),
        );
    }
}

/// The observer for a run of Kernel or Humus: `next`, behind one that writes the trace if there is one.
pub fn observer(next: Option<Box<dyn Observer>>) -> Option<Box<dyn Observer>> {
    if trace().is_some() {
        Some(Box::new(Messages {
            tracks: HashMap::new(),
            next,
        }))
    } else {
        next
    }
}

/// Puts each message on the track of its receiver's label.
struct Messages {
    tracks: HashMap<String, Track>,
    next: Option<Box<dyn Observer>>,
}

impl Observer for Messages {
    fn message(&mut self, from: &str, to: &str, selector: &str) {
        if let Some(trace) = trace().as_mut().filter(|trace| trace.events <= LONGEST) {
            let unused = Track::of(self.tracks.len() as u64);
            let track = *self.tracks.entry(to.into()).or_insert(unused);
            trace.name(track, to.chars().take(NAME_WIDTH).collect());
            trace.record(
                "i",
                track,
                Some(selector),
                Map::from_iter([("from".into(), from.into())]),
            );
        }
        if let Some(next) = &mut self.next {
            next.message(from, to, selector);
        }
    }
}

/// Drops the trace of a command that was refused, unless some of it is in its file already.
pub fn discard() {
    if let Some(trace) = trace().take_if(|trace| trace.file.get_ref().is_untouched()) {
        // Dropped whole, the writer would flush.
        drop(trace.file.into_parts());
    }
}

/// Completes the trace, if there is one. Later events are dropped.
pub fn finish() -> Result<(), Unwritten> {
    let mut slot = trace();
    let Some(mut trace) = slot.take() else {
        return Ok(());
    };
    let written = trace
        .written
        .and_then(|()| trace.file.write_all(b"\n]\n"))
        .and_then(|()| trace.file.flush());
    written.map_err(|cause| Unwritten {
        path: trace.path,
        cause,
    })
}

/// A trace could not be written. Unlike the results, one whose reader goes away has failed.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
pub struct Unwritten {
    path: PathBuf,
    cause: io::Error,
}

/// A row of the trace, which the format calls a thread.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Track(u64);

impl Track {
    /// For what happens in no actor's turn, which is mostly the reading of the result.
    const OUTPUT: Track = Track(1);

    fn of(actor: u64) -> Track {
        Track(actor + 2)
    }

    /// For the chunks and the branches that one thread has worked on. These tracks come after all the actors'.
    fn of_helper(number: u64) -> Track {
        Track(number + (1 << 30))
    }
}

struct Trace {
    path: PathBuf,
    file: BufWriter<OutputFile>,
    /// The first failure, after which nothing is written.
    written: io::Result<()>,
    began: Instant,
    /// The number of the latest process, and how many events that has had.
    process: u32,
    events: u64,
    /// What comes before the next entry.
    separator: &'static str,
    names: HashMap<Track, String>,
}

impl Trace {
    fn create(path: &Path) -> io::Result<Trace> {
        let mut file = BufWriter::with_capacity(BUFFER, OutputFile::new(path)?);
        write!(file, "[")?;
        Ok(Trace {
            path: path.into(),
            file,
            written: Ok(()),
            began: Instant::now(),
            process: 0,
            events: 0,
            separator: "",
            names: HashMap::new(),
        })
    }

    fn name(&mut self, track: Track, name: String) {
        if !self.names.contains_key(&track) {
            self.write(&json!({"ph": "M", "pid": self.process, "tid": track.0, "name": "thread_name", "args": {"name": name}}));
            self.names.insert(track, name);
        }
    }

    /// Records that a turn begins (phase `B`) or ends (`E`), or an instant (`i`).
    /// With no name of its own, it takes that of its track.
    fn record(
        &mut self,
        phase: &str,
        track: Track,
        name: Option<&str>,
        fields: Map<String, Value>,
    ) {
        self.events += 1;
        if self.events > LONGEST + 1 {
            return;
        }
        let time = self.began.elapsed().as_nanos() as f64 / 1000.0;
        let name = name
            .or(self.names.get(&track).map(String::as_str))
            .unwrap_or("turn");
        self.write(&match self.events > LONGEST {
            true => json!({"ph": "i", "s": "g", "pid": self.process, "ts": time, "name": "the trace is cut here"}),
            false => json!({"ph": phase, "pid": self.process, "tid": track.0, "ts": time, "name": name, "args": fields}),
        });
    }

    fn write(&mut self, entry: &Value) {
        if self.written.is_ok() {
            self.written = write!(
                self.file,
                "{}\n{entry}",
                std::mem::replace(&mut self.separator, ",")
            );
        }
    }
}

fn record(phase: &str, track: Track, name: Option<&str>, fields: Map<String, Value>) {
    if let Some(trace) = &mut *trace() {
        trace.record(phase, track, name, fields);
    }
}

/// Turns each span of an actor into a slice on its track, and each event into an instant.
struct Recorder;

fn track_of<S: Subscriber + for<'a> LookupSpan<'a>>(
    span: &Id,
    context: &Context<S>,
) -> Option<Track> {
    context.span(span)?.extensions().get().copied()
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Recorder {
    fn on_new_span(&self, attributes: &Attributes, span: &Id, context: Context<S>) {
        let mut fields = Fields::default();
        attributes.record(&mut fields);
        let helper = fields.0.remove("helper").and_then(|number| number.as_u64());
        if let (Some(number), Some(trace)) = (helper, &mut *trace()) {
            trace.name(Track::of_helper(number), format!("helper {number}"));
        }
        if let (Some(track), Some(span)) = (
            fields.track("id").or(helper.map(Track::of_helper)),
            context.span(span),
        ) {
            span.extensions_mut().insert(track);
        }
    }

    fn on_enter(&self, span: &Id, context: Context<S>) {
        // An actor's turn goes by the name of its track, and a helper's by its kind of work.
        let name = context
            .span(span)
            .map(|span| span.name())
            .filter(|name| *name != "actor");
        track_of(span, &context).inspect(|track| record("B", *track, name, Map::new()));
    }

    fn on_exit(&self, span: &Id, context: Context<S>) {
        track_of(span, &context).inspect(|track| record("E", *track, None, Map::new()));
    }

    fn on_event(&self, event: &Event, context: Context<S>) {
        let mut fields = Fields::default();
        event.record(&mut fields);
        let track = fields
            .track("actor")
            .or_else(|| track_of(&context.event_span(event)?.id(), &context));
        let message = fields.0.remove("message");
        record(
            "i",
            track.unwrap_or(Track::OUTPUT),
            message.as_ref().and_then(Value::as_str),
            fields.0,
        );
    }
}

/// The fields of a span or an event.
#[derive(Default)]
struct Fields(Map<String, Value>);

impl Fields {
    /// The track of the actor whose number is in this field.
    fn track(&self, field: &str) -> Option<Track> {
        self.0.get(field)?.as_u64().map(Track::of)
    }
}

impl Visit for Fields {
    fn record_u64(&mut self, field: &Field, value: u64) {
        self.0.insert(field.name().into(), value.into());
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.0.insert(field.name().into(), value.into());
    }

    fn record_debug(&mut self, field: &Field, value: &dyn std::fmt::Debug) {
        self.0
            .insert(field.name().into(), format!("{value:?}").into());
    }
}
