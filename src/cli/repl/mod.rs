//! `fpnet repl`: the loop that reads entries and obeys them.
//!
//! All that depends on the language is behind [`Session`], with one file for each implementation.

mod commands;
mod completion;
mod console;
mod fl;
mod fp;
mod interpreted;
mod preview;
mod session;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::error::{Error, remark, show};
use super::graph::Picture;
use super::interrupt::Runs;
use super::mode_name::ModeName;
use super::output;
use super::overwriting::Files;
use crate::languages::load::{self, Language};
use crate::model::Stopper;
use crate::model::files::{self, Place};
use crate::model::source::{Diagnostic, Sources, nearest};
use crate::network::graph::Depth;
use commands::{Verb, first_word};
use completion::Vocabulary;
use console::{Console, Line};
use fl::FlSession;
use fp::FpSession;
use session::{Choices, Session};

/// How many elements of a sequence are shown at first.
const TAKE: usize = 20;

#[derive(Args)]
pub struct ReplArguments {
    /// A program whose definitions to start with
    file: Option<PathBuf>,
    /// The language of the entries [default: that of FILE, else fp]
    #[arg(long = "lang", value_name = "LANGUAGE")]
    language: Option<Language>,
}

impl ReplArguments {
    /// What it reads and writes, as far as that is known before the entries are.
    pub fn files(&self) -> Files<'_> {
        let file = self.file.clone().map(Place::File);
        Files {
            inputs: file.into_iter().chain([Place::StandardInput]).collect(),
            prints: true,
            ..Files::default()
        }
    }
}

fn session_of(language: Language) -> Box<dyn Session> {
    match language {
        Language::Fp | Language::Berkeley => Box::new(FpSession::new(language)),
        Language::Fl => Box::new(FlSession::default()),
        Language::Kernel => Box::new(interpreted::kernel()),
        Language::Humus => Box::new(interpreted::humus()),
    }
}

pub fn repl(arguments: &ReplArguments, sources: &mut Sources) -> Result<(), Error> {
    let file = arguments
        .file
        .as_ref()
        .map(|path| load::read(sources, path))
        .transpose()
        .map_err(Error::Refused)?;
    let language = arguments
        .language
        .or_else(|| Some(Language::of(sources, file?)));
    let mut session = session_of(language.unwrap_or(Language::Fp));
    if let Some(file) = file {
        session.load(file, sources, &Stopper::default())?;
    }
    let console = Console::open()?;
    if console.is_terminal() {
        remark(concat!(
            "fpnet ",
            env!("CARGO_PKG_VERSION"),
            ". `:help` lists the commands, and Ctrl-D leaves."
        ));
    }
    let choices = Choices {
        mode: session.modes()[0],
        take: Some(TAKE),
    };
    Repl {
        runs: Runs::new(console.is_terminal()),
        session,
        sources,
        console,
        choices,
        entries: 0,
    }
    .run()
}

struct Repl<'a> {
    session: Box<dyn Session>,
    sources: &'a mut Sources,
    console: Console,
    runs: Runs,
    choices: Choices,
    /// How many entries have been evaluated. Messages name an entry by its number.
    entries: usize,
}

impl Repl<'_> {
    fn run(&mut self) -> Result<(), Error> {
        while let Some(entry) = self.read()? {
            self.console.remember(&entry);
            let outcome = if is_command(&entry) {
                self.obey(&entry)
            } else {
                self.evaluate(entry)
            };
            match outcome {
                Ok(ControlFlow::Continue(())) => {}
                Ok(ControlFlow::Break(())) | Err(Error::Unread) => break,
                Err(exit @ Error::Exited(_)) => return Err(exit),
                Err(
                    Error::Refused(diagnostic)
                    | Error::Failed(diagnostic)
                    | Error::Undefined(diagnostic, _),
                ) => show(&diagnostic, self.sources),
                Err(Error::Interrupted) => {
                    self.console.return_to_margin();
                    remark("interrupted");
                }
            }
        }
        Ok(())
    }

    /// The next entry. One that the end of the input cuts short is given too, for its error.
    fn read(&mut self) -> Result<Option<String>, Error> {
        let mut entry = String::new();
        loop {
            let prompt = if entry.is_empty() {
                "fpnet> "
            } else {
                "   ... "
            };
            let vocabulary = || Vocabulary {
                names: self.session.names(),
                modes: self.session.modes(),
            };
            match self.console.read(prompt, vocabulary)? {
                Line::End => return Ok(Some(entry).filter(|entry| !entry.is_empty())),
                Line::Cancelled => entry.clear(),
                Line::Text(line) if line.trim().is_empty() && entry.is_empty() => {}
                Line::Text(line) => {
                    entry += &line;
                    if is_command(&entry) || self.session.is_complete(&entry, self.sources) {
                        return Ok(Some(entry));
                    }
                    entry.push('\n');
                }
            }
        }
    }

    fn evaluate(&mut self, entry: String) -> Result<ControlFlow<()>, Error> {
        self.entries += 1;
        let entry = self.sources.add(format!("entry {}", self.entries), entry);
        let outcome = self.runs.during(|stopper| {
            self.session
                .evaluate(entry, self.sources, self.choices, stopper)
        });
        crate::model::warnings::show_counts();
        outcome.map(ControlFlow::Continue)
    }

    fn obey(&mut self, line: &str) -> Result<ControlFlow<()>, Error> {
        match commands::read(line)? {
            (Verb::Quit, _) => return Ok(ControlFlow::Break(())),
            (Verb::Load, path) => {
                let file = load::read(self.sources, &path_of(path)).map_err(Error::Refused)?;
                self.runs
                    .during(|stopper| self.session.load(file, self.sources, stopper))?;
            }
            (Verb::Definitions, _) => print(self.session.definitions())?,
            (Verb::Graph, operands) => self.graph(operands)?,
            (Verb::Mode, "") => print(format!("{}\n", self.choices.mode))?,
            (Verb::Mode, name) => self.set_mode(name)?,
            (Verb::Take, "") => print(
                self.choices
                    .take
                    .map_or("all\n".into(), |count| format!("{count}\n")),
            )?,
            (Verb::Take, "all") => self.choices.take = None,
            (Verb::Take, count) => {
                let wrong =
                    |_| Error::refused(format!("expected a number or `all`, found `{count}`"));
                self.choices.take = Some(count.parse().map_err(wrong)?);
            }
            (Verb::Help, "") => print(commands::summary())?,
            (Verb::Help, name) => {
                print(self.session.help(name).ok_or_else(|| self.unknown(name))?)?
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn graph(&self, operands: &str) -> Result<(), Error> {
        let (word, rest) = first_word(operands);
        let format = Picture::from_str(word, true).ok();
        let path = Some(if format.is_some() { rest } else { operands })
            .filter(|path| !path.is_empty())
            .map(path_of);
        // A misspelt format must not become the name of a file.
        let picture =
            format.or_else(|| path.as_deref().map_or(Some(Picture::Dot), Picture::of_path));
        let picture = picture.ok_or_else(|| {
            let error = Diagnostic::error(format!(
                "`{operands}` is no format, and does not end in one"
            ));
            Error::Refused(error.help("the formats are dot, svg, mermaid and json"))
        })?;
        let how = if self.session.modes().contains(&ModeName::Actors) {
            " in actors mode"
        } else {
            ""
        };
        let nothing = || {
            Error::refused(format!(
                "there is nothing to draw until you run something{how}"
            ))
        };
        let network = self.session.graph().ok_or_else(nothing)?;
        if let Some(path) = &path {
            files::check_output(&Place::output(path))?;
        }
        output::write(
            path.as_deref(),
            picture.draw(network, Depth::Levels(0))?.as_bytes(),
        )
    }

    fn set_mode(&mut self, name: &str) -> Result<(), Error> {
        let modes = self.session.modes();
        self.choices.mode = *modes
            .iter()
            .find(|mode| mode.to_string() == name)
            .ok_or_else(|| {
                let names: Vec<_> = modes.iter().map(ToString::to_string).collect();
                let error = Diagnostic::error(format!("there is no mode `{name}`"));
                Error::Refused(error.help(format!("the modes are {}", names.join(", "))))
            })?;
        self.session.note_mode(self.choices.mode);
        Ok(())
    }

    fn unknown(&self, name: &str) -> Error {
        let (error, names) = (
            Diagnostic::error(format!("`{name}` is not defined")),
            self.session.names(),
        );
        Error::Refused(match nearest(name, names.iter().map(String::as_str)) {
            Some(meant) => error.help(format!("did you mean `{meant}`?")),
            None => error,
        })
    }
}

fn is_command(entry: &str) -> bool {
    entry.trim_start().starts_with(':')
}

/// A path as it is typed or completed: perhaps in quotes, with escaped spaces, or starting at `~`.
fn path_of(text: &str) -> PathBuf {
    let quoted = ['\'', '"']
        .into_iter()
        .find_map(|quote| Some(text.strip_prefix(quote)?.trim_end_matches(quote)));
    let escape = Some('\\').filter(|_| quoted.is_none() && cfg!(unix));
    let text = rustyline::completion::unescape(quoted.unwrap_or(text), escape);
    let path = Path::new(&*text);
    path.strip_prefix("~")
        .ok()
        .zip(std::env::home_dir())
        .map_or(path.into(), |(rest, home)| home.join(rest))
}

fn print(text: String) -> Result<(), Error> {
    output::write(None, text.as_bytes())
}
