//! A session of FP, in any of its notations.
//!
//! Each entry is read as the last text of a program, after all the texts that defined something. So
//! a new definition of a name replaces the old one in its callers too.

use super::preview::preview;
use super::session::{Choices, Session, ends_too_soon};
use crate::cli::blame::explain_notation;
use crate::cli::error::Error;
use crate::cli::mode_name::ModeName;
use crate::languages::load::{Language, load};
use crate::model::source::{Diagnostic, SourceId, Sources};
use crate::model::term::{Definition, Program};
use crate::model::value::Value;
use crate::model::{Settings, Stopper};
use crate::network::graph::Description;
use crate::plan::Plan;
use crate::runtime::Executable;
use crate::views::reference;

/// The definitions made so far.
pub struct FpSession {
    language: Language,
    /// The texts that defined something, the oldest first.
    texts: Vec<SourceId>,
    /// The named definitions that are in force.
    definitions: Vec<Definition>,
    /// The last program that had a function to draw.
    latest: Option<Program>,
}

impl FpSession {
    /// A session with no definitions, whose entries are in `language`.
    pub fn new(language: Language) -> FpSession {
        FpSession {
            language,
            texts: Vec::new(),
            definitions: Vec::new(),
            latest: None,
        }
    }

    fn read(&self, text: SourceId, sources: &mut Sources) -> Result<Program, Diagnostic> {
        load(sources, self.language, &self.texts, text, Vec::new())
    }

    /// Reads `text`, which is the newest of `sources`, and keeps its definitions.
    fn accept(&mut self, text: SourceId, sources: &mut Sources) -> Result<Program, Error> {
        let program = self.read(text, sources).map_err(Error::Refused)?;
        self.definitions = program
            .definitions
            .iter()
            .filter(|definition| definition.named && !definition.names.is_local)
            .cloned()
            .collect();
        if self
            .definitions
            .iter()
            .any(|definition| definition.span.start as usize >= sources.offset(text))
        {
            self.texts.push(text);
        }
        if !program.applications.is_empty() {
            self.latest = Some(program.clone());
        }
        Ok(program)
    }
}

impl Session for FpSession {
    fn is_complete(&self, entry: &str, sources: &Sources) -> bool {
        !ends_too_soon(entry, sources, |text, sources| {
            self.read(text, sources).err()
        })
    }

    fn evaluate(
        &mut self,
        entry: SourceId,
        sources: &mut Sources,
        choices: Choices,
        stopper: &Stopper,
    ) -> Result<(), Error> {
        let program = self.accept(entry, sources)?;
        if program.applications.is_empty() {
            return Ok(());
        }
        let executable = Executable::new(&program, choices.settings());
        program
            .applications
            .iter()
            .enumerate()
            .try_for_each(|(index, application)| {
                if application.argument.is_none() {
                    let error =
                        Diagnostic::error("this function has no argument").at(application.span);
                    return Err(Error::Refused(
                        error.help("apply it with `: object`, or draw it with `:graph`"),
                    ));
                }
                preview(
                    executable.start(index, Value::Empty, stopper)?,
                    choices.take,
                )
                .map_err(|error| explain_notation(&program, error))
            })
    }

    fn load(&mut self, file: SourceId, sources: &mut Sources, _: &Stopper) -> Result<(), Error> {
        self.accept(file, sources).map(drop)
    }

    fn names(&self) -> Vec<String> {
        let own = self
            .definitions
            .iter()
            .map(|definition| definition.name.to_string());
        own.chain(reference::entries().map(|entry| entry.name.to_owned()))
            .collect()
    }

    fn definitions(&self) -> String {
        self.definitions.iter().map(written).collect()
    }

    fn help(&self, name: &str) -> Option<String> {
        let own = self
            .definitions
            .iter()
            .find(|definition| definition.name == name)
            .map(written);
        own.or_else(|| {
            reference::entries()
                .find(|entry| entry.name == name)
                .map(|entry| entry.to_string())
        })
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

fn written(definition: &Definition) -> String {
    match &definition.names.text {
        Some(text) => format!("{text}\n"),
        None => format!("def {} = {}\n", definition.name, definition.body),
    }
}
