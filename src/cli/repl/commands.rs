//! The entries that begin with a colon: their names, their help, and reading one.

use crate::cli::error::Error;
use crate::model::source::{Diagnostic, nearest};

/// What a command asks for.
#[derive(Clone, Copy)]
pub enum Verb {
    Load,
    Definitions,
    Graph,
    Mode,
    Take,
    Help,
    Quit,
}

/// One row of `:help`.
pub struct Command {
    pub verb: Verb,
    pub name: &'static str,
    operands: &'static str,
    meaning: &'static str,
}

/// Every command. No two begin with the same letter.
pub const COMMANDS: [Command; 7] = [
    command(Verb::Load, ":load", "FILE", "take in a file's definitions"),
    command(
        Verb::Definitions,
        ":definitions",
        "",
        "list your definitions",
    ),
    command(
        Verb::Graph,
        ":graph",
        "[FORMAT] [PATH]",
        "draw the last network as dot, svg, mermaid or json",
    ),
    command(
        Verb::Mode,
        ":mode",
        "[MODE]",
        "show or set the way of running",
    ),
    command(
        Verb::Take,
        ":take",
        "[N|all]",
        "show or set how many elements of a sequence are printed",
    ),
    command(
        Verb::Help,
        ":help",
        "[NAME]",
        "describe a name, or show this list",
    ),
    command(Verb::Quit, ":quit", "", "leave, as Ctrl-D does"),
];

const fn command(
    verb: Verb,
    name: &'static str,
    operands: &'static str,
    meaning: &'static str,
) -> Command {
    Command {
        verb,
        name,
        operands,
        meaning,
    }
}

/// The command whose name is `word`, or begins with it.
pub fn find(word: &str) -> Option<&'static Command> {
    COMMANDS
        .iter()
        .find(|command| word != ":" && command.name.starts_with(word))
}

/// The command that `line` begins with, and the rest of the line.
pub fn read(line: &str) -> Result<(Verb, &str), Error> {
    let (word, operands) = first_word(line);
    let Some(command) = find(word) else {
        let help = match nearest(word, COMMANDS.iter().map(|command| command.name)) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => "`:help` lists the commands".to_owned(),
        };
        return Err(Error::Refused(
            Diagnostic::error(format!("there is no command `{word}`")).help(help),
        ));
    };
    let is_required = command.operands.starts_with(char::is_alphabetic);
    if is_required && operands.is_empty() || command.operands.is_empty() && !operands.is_empty() {
        return Err(Error::refused(format!(
            "expected `{}`",
            command.usage().trim_end()
        )));
    }
    Ok((command.verb, operands))
}

/// The first word of `text` and what follows it, without the blanks around them.
pub fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    text.split_once(char::is_whitespace)
        .map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

/// What `:help` prints.
pub fn summary() -> String {
    let rows = COMMANDS
        .iter()
        .map(|command| format!("  {:24}{}\n", command.usage(), command.meaning));
    format!(
        "Enter a definition or something to evaluate. An unfinished entry goes on in the next line.\n\
         Tab completes, and Ctrl-C stops a run or drops the entry.\n\n{}",
        rows.collect::<String>()
    )
}

impl Command {
    fn usage(&self) -> String {
        format!("{} {}", self.name, self.operands)
    }
}
