//! Where lines come from: a line editor on a terminal, or else plain standard input.

use std::io::{self, BufRead, IsTerminal, Write};
use std::path::PathBuf;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};

use super::completion::Vocabulary;
use crate::cli::error::Error;

/// How many entries the history keeps.
const HISTORY: usize = 1000;

/// The answer to a prompt.
pub enum Line {
    Text(String),
    /// Ctrl-C.
    Cancelled,
    End,
}

/// The source of lines.
pub enum Console {
    Terminal {
        editor: Box<Editor<Vocabulary, FileHistory>>,
        history: Option<PathBuf>,
    },
    Pipe,
}

impl Console {
    /// The console that suits standard input.
    pub fn open() -> Result<Console, Error> {
        if !io::stdin().is_terminal() {
            return Ok(Console::Pipe);
        }
        // Prompts go to the terminal even if the results are redirected.
        let config = Config::builder()
            .behavior(Behavior::PreferTerm)
            .completion_type(CompletionType::List);
        let editor = config
            .max_history_size(HISTORY)
            .and_then(|config| Editor::with_config(config.build()));
        let (mut editor, history) = (Box::new(editor.map_err(unreadable)?), history_path());
        if let Some(path) = &history {
            editor.load_history(path).ok();
        }
        Ok(Console::Terminal { editor, history })
    }

    /// Whether a person is typing.
    pub fn is_terminal(&self) -> bool {
        matches!(self, Console::Terminal { .. })
    }

    /// Has the next message cover the `^C` that a terminal has echoed.
    pub fn return_to_margin(&self) {
        if self.is_terminal() {
            io::stderr().write_all(b"\r").ok();
        }
    }

    /// The next line, without its line break. Only a terminal shows the prompt and asks for the vocabulary.
    pub fn read(
        &mut self,
        prompt: &str,
        vocabulary: impl FnOnce() -> Vocabulary,
    ) -> Result<Line, Error> {
        let Console::Terminal { editor, .. } = self else {
            return read_piped();
        };
        editor.set_helper(Some(vocabulary()));
        match editor.readline(prompt) {
            Ok(text) => Ok(Line::Text(text)),
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Io(cause)) if cause.kind() == io::ErrorKind::InvalidData => {
                Ok(Line::Cancelled)
            }
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(cause) => Err(unreadable(cause)),
        }
    }

    /// Adds an entry to the history, and saves that at once if it can.
    pub fn remember(&mut self, entry: &str) {
        let Console::Terminal { editor, history } = self else {
            return;
        };
        editor.add_history_entry(entry).ok();
        if let Some(path) = history {
            path.parent().map(std::fs::create_dir_all);
            editor.append_history(path).ok();
        }
    }
}

fn read_piped() -> Result<Line, Error> {
    let line = io::stdin().lock().lines().next().transpose();
    let line = line.map_err(|cause| Error::unreadable("standard input", &cause))?;
    Ok(line.map_or(Line::End, |text| {
        Line::Text(text.trim_start_matches('\u{feff}').to_owned())
    }))
}

fn unreadable(cause: ReadlineError) -> Error {
    Error::failed(format!("cannot read the terminal: {cause}"))
}

/// The history's file, in the user's folder for state.
fn history_path() -> Option<PathBuf> {
    let named = |variable| {
        std::env::var_os(variable)
            .map(PathBuf::from)
            .filter(|folder| folder.is_absolute())
    };
    let state = named("XDG_STATE_HOME").or_else(|| named("LOCALAPPDATA"));
    Some(
        state
            .or_else(|| Some(std::env::home_dir()?.join(".local/state")))?
            .join("fpnet/history"),
    )
}
