//! A session of FL.
//!
//! Each entry is read in the scope of the earlier ones. So a new definition hides an old one from
//! later entries, and the old one's callers keep it.

use super::session::{Choices, Session, ends_too_soon};
use crate::cli::error::{Error, show};
use crate::cli::mode_name::ModeName;
use crate::cli::output;
use crate::formats::{Format, Writer};
use crate::languages::fl::primitive::NAMED;
use crate::languages::fl::syntax::parse;
use crate::languages::fl::{core, translate};
use crate::model::source::{SourceId, Sources};
use crate::model::term::Program;
use crate::model::value::Value;
use crate::model::{Settings, Stopper};
use crate::network::graph::Description;
use crate::plan::Plan;
use crate::runtime::Executable;

/// The definitions made so far.
#[derive(Default)]
pub struct FlSession {
    /// The texts that defined something, the oldest first.
    texts: Vec<Kept>,
    /// The last program that had an expression to draw.
    latest: Option<Program>,
}

struct Kept {
    source: SourceId,
    /// The names for which it has the latest definition.
    names: Vec<String>,
    /// What it says, ending in a line break.
    written: String,
}

impl FlSession {
    fn sources(&self) -> Vec<SourceId> {
        self.texts.iter().map(|text| text.source).collect()
    }

    /// Reads `text`, which is the newest of `sources`, and shows its warnings.
    fn read(&mut self, text: SourceId, sources: &mut Sources) -> Result<core::Program, Error> {
        let program = parse(sources, &self.sources(), text).map_err(Error::Refused)?;
        let own = sources.offset(text)..sources.offset(text) + sources.content(text).len();
        for warning in &program.warnings {
            if warning
                .places
                .first()
                .is_some_and(|(span, _)| own.contains(&(span.start as usize)))
            {
                show(warning, sources);
            }
        }
        if program.main.is_some() {
            self.latest = Some(translate(&program, sources));
        }
        Ok(program)
    }

    fn keep(&mut self, source: SourceId, program: &core::Program, sources: &Sources) {
        let names: Vec<_> = program
            .exports
            .iter()
            .map(|(name, _)| name.to_string())
            .collect();
        self.texts
            .iter_mut()
            .for_each(|text| text.names.retain(|name| !names.contains(name)));
        self.texts.push(Kept {
            source,
            names,
            written: format!("{}\n", sources.content(source).trim()),
        });
    }
}

impl Session for FlSession {
    fn is_complete(&self, entry: &str, sources: &Sources) -> bool {
        !ends_too_soon(entry, sources, |text, sources| {
            parse(sources, &self.sources(), text).err()
        })
    }

    fn evaluate(
        &mut self,
        entry: SourceId,
        sources: &mut Sources,
        choices: Choices,
        stopper: &Stopper,
    ) -> Result<(), Error> {
        let program = self.read(entry, sources)?;
        let Some(translated) = self.latest.as_ref().filter(|_| program.main.is_some()) else {
            self.keep(entry, &program, sources);
            return Ok(());
        };
        let executable = Executable::new(translated, choices.settings());
        // FL is strict, so a result has an end and needs no cutting short.
        output::print(
            executable.start(0, Value::Empty, stopper)?,
            Writer::new(Format::Fl),
        )
    }

    fn load(&mut self, file: SourceId, sources: &mut Sources, _: &Stopper) -> Result<(), Error> {
        self.read(file, sources)
            .map(|program| self.keep(file, &program, sources))
    }

    fn names(&self) -> Vec<String> {
        let own = self.texts.iter().flat_map(|text| text.names.clone());
        own.chain(NAMED.iter().map(|(_, name, _)| name.to_string()))
            .collect()
    }

    fn definitions(&self) -> String {
        self.texts
            .iter()
            .filter(|text| !text.names.is_empty())
            .map(|text| text.written.as_str())
            .collect()
    }

    fn help(&self, name: &str) -> Option<String> {
        let own = self
            .texts
            .iter()
            .find(|text| text.names.iter().any(|own| own == name));
        let primitive = || {
            NAMED
                .iter()
                .find(|(_, own, _)| *own == name)
                .map(|(.., gives)| format!("{name}: {gives}\n"))
        };
        own.map(|text| text.written.clone()).or_else(primitive)
    }

    fn modes(&self) -> &'static [ModeName] {
        ModeName::COMPILED
    }

    fn graph(&self) -> Option<Description> {
        self.latest
            .as_ref()
            .map(|program| Plan::new(program, &Settings::default()).network.describe())
    }
}
