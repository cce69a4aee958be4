//! What Tab offers.

use clap::ValueEnum;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::{Context, Helper, highlight::Highlighter, hint::Hinter, validate::Validator};

use super::commands::{self, COMMANDS, Verb};
use crate::cli::graph::Picture;
use crate::cli::mode_name::ModeName;

/// What Tab adds to a line that is blank so far.
const INDENTATION: &str = "  ";

/// The words of a session, as it stands before an entry.
pub struct Vocabulary {
    pub names: Vec<String>,
    pub modes: &'static [ModeName],
}

impl Vocabulary {
    /// Where the word that ends `line` starts, and what it may become.
    fn offers(&self, line: &str) -> (usize, Vec<Pair>) {
        // Pasted lines may be indented with tabs. A list of every name would ask a question, and take
        // the rest of the paste for its answer.
        if line.trim().is_empty() {
            return among(line, "", [INDENTATION]);
        }
        if !line.trim_start().starts_with(':') {
            return self.names_for(line);
        }
        let word = line.rsplit(char::is_whitespace).next().unwrap_or_default();
        let before = line[..line.len() - word.len()].trim();
        if before.is_empty() {
            return among(line, word, COMMANDS.iter().map(|command| command.name));
        }
        let paths = || {
            FilenameCompleter::new()
                .complete_path(line, line.len())
                .unwrap_or_default()
        };
        match commands::find(commands::first_word(before).0).map(|command| command.verb) {
            Some(Verb::Load) => paths(),
            Some(Verb::Graph) => {
                let formats = Picture::value_variants()
                    .iter()
                    .filter_map(Picture::to_possible_value);
                let (start, formats) = among(
                    line,
                    word,
                    formats.map(|format| format.get_name().to_owned()),
                );
                if formats.is_empty() || before.contains(char::is_whitespace) {
                    paths()
                } else {
                    (start, formats)
                }
            }
            Some(Verb::Mode) => among(line, word, self.modes.iter().map(ModeName::to_string)),
            Some(Verb::Take) => among(line, word, ["all"]),
            Some(Verb::Help) => self.names_for(line),
            Some(Verb::Definitions | Verb::Quit) | None => (line.len(), Vec::new()),
        }
    }

    fn names_for(&self, line: &str) -> (usize, Vec<Pair>) {
        let ends_a_word = |character: char| {
            character == 'α' || !character.is_alphanumeric() && !"_-$".contains(character)
        };
        among(
            line,
            line.rsplit(ends_a_word).next().unwrap_or_default(),
            &self.names,
        )
    }
}

/// The `candidates` that begin with `word`, which ends `line`.
fn among(
    line: &str,
    word: &str,
    candidates: impl IntoIterator<Item: AsRef<str>>,
) -> (usize, Vec<Pair>) {
    let fitting = candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref().starts_with(word));
    let sorted: std::collections::BTreeSet<_> = fitting
        .map(|candidate| candidate.as_ref().to_owned())
        .collect();
    let pairs = sorted.into_iter().map(|text| Pair {
        display: text.clone(),
        replacement: text,
    });
    (line.len() - word.len(), pairs.collect())
}

impl Completer for Vocabulary {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        Ok(self.offers(&line[..cursor]))
    }
}

impl Hinter for Vocabulary {
    type Hint = String;
}

impl Highlighter for Vocabulary {}

impl Validator for Vocabulary {}

impl Helper for Vocabulary {}

#[cfg(test)]
mod tests {
    use super::*;

    fn completed(line: &str) -> Vec<String> {
        let vocabulary = Vocabulary {
            names: ["reverse", "rotl", "rotl"].map(String::from).into(),
            modes: ModeName::COMPILED,
        };
        let (start, offers) = vocabulary.offers(line);
        offers
            .into_iter()
            .map(|offer| line[..start].to_owned() + &offer.replacement)
            .collect()
    }

    #[test]
    fn each_place_has_its_own_words() {
        assert_eq!(completed("tl∘αr"), ["tl∘αreverse", "tl∘αrotl"]);
        assert!(completed("$r").is_empty());
        assert_eq!(completed(":lo"), [":load"]);
        assert_eq!(completed(":help rev"), [":help reverse"]);
        assert_eq!(completed(":m d"), [":m data", ":m demand"]);
        assert_eq!(completed(":graph m"), [":graph mermaid"]);
        assert_eq!(completed(":graph svg Cargo.t"), [":graph svg Cargo.toml"]);
        assert_eq!(completed(":load Cargo.t"), [":load Cargo.toml"]);
    }
}
