//! One job on a worker: a function, and chunks to apply it to.
//!
//! The function is FP text, and is parsed with no loader: it can open no file, and FP has no other effect.

use std::io;
use std::net::TcpStream;
use std::time::{Duration, Instant};

use super::dataflow::{Dataflow, WORKER};
use super::link::Link;
use super::{LARGEST_CHUNK, codec};
use crate::model::primitives::Binary;
use crate::model::source::Sources;
use crate::model::value::{Event, Value};
use crate::model::{Failure, Mode, Settings, Stopper};
use crate::runtime::{Executable, Sink};

/// How long a chunk gets, unless all of it is sure to be needed. One of its elements may be endless.
const SPECULATION_TIMEOUT: Duration = Duration::from_secs(1);

/// The reductions that are exact on integers in any grouping, each with its spelling.
pub const REDUCTIONS: &[(&str, Binary)] = &[
    ("sum", Binary::Add),
    ("/add", Binary::Add),
    ("/mul", Binary::Multiply),
    ("/min", Binary::Minimum),
    ("/max", Binary::Maximum),
];

/// The first byte of an answer: the chunk's results follow, or their reduction, or the caller is to compute it.
pub const ELEMENTS: u8 = 0;
pub const REDUCED: u8 = 1;
pub const DECLINED: u8 = 2;

/// The first two bytes of a chunk: whether it may take any time, and its reduction's index if it has one.
pub fn heading(is_needed: bool, reduction: Option<usize>) -> Vec<u8> {
    vec![
        is_needed.into(),
        reduction.map_or(u8::MAX, |index| index as u8),
    ]
}

/// What a caller sends first: its limit on recursion, then the program's text.
pub fn preamble(depth: usize, text: &str) -> Vec<u8> {
    [&(depth as u64).to_le_bytes(), text.as_bytes()].concat()
}

/// Serves the caller on `socket` until it goes. It is meant to be all that a process does.
pub fn work(socket: TcpStream, mebibytes: u64) -> io::Result<()> {
    let (mut link, mut sources) = (Link::new(socket, WORKER)?, Sources::new());
    let preamble = link.receive_preamble()?;
    let (depth, text) = preamble
        .split_first_chunk()
        .ok_or(io::ErrorKind::InvalidData)?;
    let text = str::from_utf8(text).map_err(io::Error::other)?;
    let main = sources.add("job", text);
    let program = crate::languages::fp::parse_with(&sources, &[], main, Vec::new())
        .ok()
        .filter(|program| program.applications.len() == 1);
    let settings = Settings {
        mode: Mode::Lazy,
        memory: Some(mebibytes),
        depth: u64::from_le_bytes(*depth).try_into().unwrap_or(usize::MAX),
        ..Settings::default()
    };
    let executable = program.map(|program| Executable::new(&program, settings));
    let own = link.clone();
    let mut dataflow = Dataflow::join(&link, move |chunk| {
        executable
            .as_ref()
            .and_then(|executable| answer(executable, chunk, &own))
            .unwrap_or(vec![DECLINED])
    })?;
    while link.loss().is_none() {
        dataflow.step();
    }
    Ok(())
}

fn answer(executable: &Executable, chunk: &[u8], link: &Link) -> Option<Vec<u8>> {
    let ([is_needed, reduction], elements) = chunk
        .split_first_chunk()
        .map(|(heading, rest)| (*heading, rest))?;
    let (deadline, reduction) = (
        (is_needed == 0).then(|| Instant::now() + SPECULATION_TIMEOUT),
        REDUCTIONS.get(usize::from(reduction)).map(|(_, own)| *own),
    );
    let mut collector = Collector {
        bytes: vec![ELEMENTS],
        depth: 0,
        reduction,
        total: None,
        deadline,
        link,
    };
    executable
        .start(0, codec::decode(elements)?, &Stopper::default())
        .ok()?
        .drain(&mut collector)
        .ok()?;
    if collector.reduction.is_some() {
        collector.bytes = vec![REDUCED];
        collector
            .total
            .iter()
            .try_for_each(|total| codec::encode(total, &mut collector.bytes))?;
    }
    Some(collector.bytes)
}

/// Takes in a chunk's results.
struct Collector<'a> {
    bytes: Vec<u8>,
    depth: usize,
    /// The reduction, for as long as every result is an integer.
    reduction: Option<Binary>,
    total: Option<Value>,
    deadline: Option<Instant>,
    link: &'a Link,
}

impl Sink for Collector<'_> {
    type Error = Failure;

    fn event(&mut self, event: Event) -> Result<(), Failure> {
        let opens = matches!(event, Event::OpenSequence | Event::OpenRecord);
        self.depth -= usize::from(matches!(event, Event::CloseSequence | Event::CloseRecord));
        let is_outermost = self.depth == 0;
        self.depth += usize::from(opens);
        if is_outermost {
            return Ok(());
        }
        match (self.reduction, &event, &self.total) {
            (Some(_), Event::Atom(first @ (Value::Integer(_) | Value::Big(_))), None) => {
                self.total = Some(first.clone())
            }
            (
                Some(operation),
                Event::Atom(next @ (Value::Integer(_) | Value::Big(_))),
                Some(total),
            ) => {
                self.total = Some(
                    operation
                        .apply(total, next, true)
                        .or(Err(Failure::Stopped))?,
                );
            }
            _ => self.reduction = None,
        }
        codec::write(&event, &mut self.bytes)
            .filter(|()| self.bytes.len() <= LARGEST_CHUNK)
            .ok_or(Failure::Stopped)
    }

    fn pause(&mut self) -> Result<(), Failure> {
        let is_late = self
            .deadline
            .is_some_and(|deadline| Instant::now() > deadline);
        if is_late || self.link.loss().is_some() {
            Err(Failure::Stopped)
        } else {
            Ok(())
        }
    }
}
