//! A source as one run reads it: its files and pipes in turn, with only the fields that the program uses.

use std::path::Path;
use std::sync::Arc;

use arcstr::ArcStr;
use crossbeam_channel::{Receiver, Sender, bounded};

use super::bridge::Bridge;
use super::follow::{self, Follower, History, Pipe, Target};
use super::needs::Needs;
use super::part::Part;
use super::{Items, Origin, Source, patterns};
use crate::api::run_error::RunError;
use crate::formats::{Journal, Provenance, ReadOptions};
use crate::model::primitives::BATCH;
use crate::model::value::Value;
use crate::model::{Settings, locked};
use crate::runtime::{Gate, Load, Medium, feed, feed_singly, loads};

/// One input of a run. Dropping it ends the threads that wait for more of it.
pub struct Input {
    parts: Vec<Part>,
    /// What it has in their place, if it is values from Rust.
    pub(super) items: Option<Items>,
    /// If it is followed, what is remembered of its files and pipes.
    pub(super) followed: Option<History>,
    /// Where it waits for the slowest of several outputs.
    gate: Option<Arc<Gate>>,
    count: fn(usize),
    mistake: Option<String>,
    bridge: Bridge,
    /// Nothing is sent on it. Its followers end when it closes.
    running: (Sender<()>, Receiver<()>),
}

impl Input {
    /// The main input of a program with these `needs`.
    pub fn new(mut source: Source, needs: &Needs) -> Input {
        source.options.condition = needs.condition.clone();
        Input::selecting(source, needs.fields.clone(), needs)
    }

    /// One of whose records only these `fields` are needed.
    pub(super) fn selecting(
        source: Source,
        mut fields: Option<Vec<ArcStr>>,
        needs: &Needs,
    ) -> Input {
        // A record that lacks a selected field is built whole, and every record lacks these.
        if let Some(fields) = &mut fields {
            fields.retain(|field| !source.options.provenance.adds(field));
        }
        let options = ReadOptions {
            fields,
            shares_text_fields: needs.has_named_input,
            spells_quoted: needs.compares,
            ..source.options
        };
        let at = |path: &Path| Part::at(path, options.clone());
        let (parts, items) = match source.origin {
            // A followed pattern is matched again and again.
            Origin::Paths(paths) if options.is_followed => {
                (paths.iter().map(|path| at(path)).collect(), None)
            }
            Origin::Paths(paths) => {
                let paths = paths.iter().flat_map(|path| patterns::expand(path));
                (paths.map(|path| at(&path)).collect(), None)
            }
            Origin::Bytes(opener) => (vec![Part::of_reader(opener, options.clone())], None),
            Origin::Items(items) => (Vec::new(), Some(items)),
        };
        Input {
            followed: (options.is_followed && !parts.is_empty()).then(History::default),
            parts,
            items,
            gate: None,
            count: source.count,
            mistake: source.mistake,
            bridge: source.bridge,
            running: bounded(0),
        }
    }

    /// Readies it for a run with these `settings`, in which it may have to wait at a `gate`.
    pub fn prepare(&mut self, settings: &Settings, gate: Option<&Arc<Gate>>) {
        self.gate = gate.cloned();
        for part in &mut self.parts {
            part.options.temporary_folder = Some(settings.temporary_folder.clone());
        }
        self.bridge.offer(settings.runtime.clone());
    }

    /// The first file to read, or `None` if standard input is among the inputs.
    pub fn path(&self) -> Option<&Path> {
        let paths = self.parts.iter().map(|part| part.path.as_deref());
        paths.collect::<Option<Vec<_>>>()?.first().copied()
    }

    /// Whether all of it is in plain files, so that no record has to be waited for.
    pub fn is_in_files(&self) -> bool {
        self.followed.is_none() && self.items.is_none() && self.parts.iter().all(Part::is_in_file)
    }

    /// Whether it is read on as it grows.
    pub fn is_followed(&self) -> bool {
        self.followed.is_some()
    }

    /// The records, as a lazy sequence. A file that cannot be read at all is refused now.
    pub fn open(&self) -> Result<Value, RunError> {
        self.check()?;
        Ok(self.records())
    }

    /// Refuses a file that cannot be read at all.
    pub fn check(&self) -> Result<(), RunError> {
        if let Some(mistake) = &self.mistake {
            return Err(RunError::refused(mistake));
        }
        let is_awaited = |path: &Path| self.is_followed() && !path.exists();
        self.parts
            .iter()
            .filter(|part| !part.path.as_deref().is_some_and(is_awaited))
            .try_for_each(Part::check)
    }

    /// The same, where workers make these `loads` of it.
    pub fn open_on_workers(
        &self,
        loads: impl Iterator<Item = Load> + Send + 'static,
    ) -> Result<Value, RunError> {
        self.check()?;
        Ok(self.feed(loads, Medium::Workers))
    }

    /// Its files and pipes, in order.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// Makes [`Input::records`] give the same again and again. A file is reopened; a pipe is spooled.
    #[cfg(feature = "cli")]
    pub fn repeatable(mut self) -> Result<Input, RunError> {
        if self.followed.is_some() {
            return Err(RunError::refused(
                "--follow gives an input with no end, which cannot be read several times",
            ));
        }
        self.parts.iter_mut().try_for_each(Part::make_repeatable)?;
        Ok(self)
    }

    /// The records of each input in turn, as far as the first error. A file is opened when it is reached.
    pub fn records(&self) -> Value {
        if self.parts.is_empty() {
            return self.feed_items();
        }
        let count = self.count;
        if let Some(follower) = self.follower() {
            let loads = follower.map(move |arrival| follow::load(arrival, count));
            return self.feed(loads, Medium::Stream);
        }
        let is_plain = |part: &Part| part.file().is_some() && self.gate.is_none();
        let medium = if self.parts.iter().all(is_plain) {
            Medium::Files
        } else {
            Medium::Stream
        };
        let each = move |part: Part| loads(part.blocks(), count);
        self.feed(self.parts.clone().into_iter().flat_map(each), medium)
    }

    /// The blocks of all its files and pipes as they arrive, if it is followed.
    pub fn follower(&self) -> Option<Follower> {
        let history = self.followed.clone()?;
        let (mut targets, mut pipes) = (Vec::new(), Vec::<Pipe>::new());
        for part in self.parts.iter().cloned() {
            match &part.path {
                Some(path) if path.is_file() || !path.exists() => targets.push(Target {
                    path: path.to_path_buf(),
                    is_pattern: patterns::is_pattern(path),
                    options: part.options,
                }),
                _ => pipes.push(Box::new(move || part.blocks())),
            }
        }
        Some(Follower::new(
            targets,
            pipes,
            history,
            self.running.1.clone(),
        ))
    }

    /// The values from Rust. Only the first reading gets them.
    fn feed_items(&self) -> Value {
        let items = self.items.as_ref().and_then(|items| locked(items).take());
        match (items, self.gate.clone()) {
            (None, _) => Value::Empty,
            (Some(items), None) => feed_singly(items),
            (Some(items), Some(gate)) => feed_singly(gate.before(items, BATCH)),
        }
    }

    fn feed(&self, loads: impl Iterator<Item = Load> + Send + 'static, medium: Medium) -> Value {
        match self.gate.clone() {
            Some(gate) => feed(gate.before(loads, 1), medium),
            None => feed(loads, medium),
        }
    }

    /// The names in the header of the first input that has been read as a table, and the added fields.
    pub fn columns(&self) -> Option<Vec<ArcStr>> {
        let mut columns = self
            .journals()
            .iter()
            .find_map(|journal| journal.columns())?;
        let Provenance { source, stamp } = &self.parts.first()?.options.provenance;
        for added in source.iter().chain(stamp) {
            if !columns.contains(added) {
                columns.push(added.clone());
            }
        }
        Some(columns)
    }

    /// Those of the readings that have begun.
    fn journals(&self) -> Vec<Arc<Journal>> {
        match &self.followed {
            Some(history) => history.journals(),
            None => self.parts.iter().filter_map(Part::journal).collect(),
        }
    }

    /// The records that have been read, each with its input's journal and its line. A file is read
    /// again for this, and of a pipe only the latest records are left.
    pub fn recall(&self) -> impl Iterator<Item = (Arc<Journal>, usize, Value)> {
        let followed = self.followed.iter().flat_map(History::recent_blocks);
        let followed = followed.flat_map(|(journal, block)| {
            let records = block.numbered_records().into_iter();
            records.map(move |(line, record)| (journal.clone(), line, record))
        });
        let begun = (self.parts.iter().filter(|_| !self.is_followed()))
            .filter_map(|part| Some((part, part.journal()?)));
        followed.chain(begun.flat_map(|(part, journal)| {
            let records = part
                .blocks_again(&journal)
                .flat_map(|block| block.numbered_records());
            records
                .take(journal.records())
                .map(move |(line, record)| (journal.clone(), line, record))
        }))
    }
}

impl Drop for Input {
    /// A program may finish before its input does, and what was passed over until then is still counted.
    fn drop(&mut self) {
        self.bridge.close();
        self.gate.iter().for_each(|gate| gate.release());
        self.journals().iter().for_each(|journal| journal.close());
    }
}
