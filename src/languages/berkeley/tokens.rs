//! Cutting Berkeley FP into tokens. A symbol has the kind of the FP symbol that means the same, and
//! an operator is a word. `<` and `>` are brackets until the grammar finds them in place of a function.

use crate::languages::cursor::Parsed;
use crate::languages::fp::{Kind, Token, literal, skip_blanks, unexpected_character};
use crate::model::source::{Diagnostic, Span};

/// The interpreter's commands that change what a program means. The others are skipped.
const REFUSED_COMMANDS: &[(&str, &str)] = &[
    (
        "load",
        "name that file on the command line and give the applications with -e, or join the two files",
    ),
    ("delete", "remove the definition from the file"),
];

/// Whether a text opens with `{name form}` or with a command of the interpreter. In FP, a colon
/// follows the name.
pub fn opens_like_berkeley(text: &str) -> bool {
    let text = skip_blanks(text);
    let inside = text.strip_prefix('{').map_or("", skip_blanks);
    let after_name = skip_blanks(&inside[name_length(inside)..]);
    let goes_on_like_fp =
        after_name.is_empty() || after_name.starts_with([':', '}', ',']) || is_hyphenated(inside);
    command(text).is_some() || name_length(inside) > 0 && !goes_on_like_fp
}

/// Whether the name that `text` starts with goes on as only FP's names do.
fn is_hyphenated(text: &str) -> bool {
    text[name_length(text)..].starts_with(|next| next == '-' || literal::is_overbar(next))
}

/// The tokens of `text`, whose spans start at `offset`.
pub fn tokens(text: &str, offset: usize) -> Parsed<Vec<Token>> {
    Span::check_room(offset, text)?;
    let (mut tokens, mut open_parentheses) = (Vec::new(), 0_usize);
    let mut rest = skip_blanks(text);
    while let Some(first) = rest.chars().next() {
        let span = |length| Span::of(offset + text.len() - rest.len(), length);
        let length = if let Some(name) = command(rest).filter(|_| open_parentheses == 0) {
            if let Some((_, advice)) = REFUSED_COMMANDS
                .iter()
                .find(|(refused, _)| *refused == name)
            {
                let error = Diagnostic::error(format!(
                    "the interpreter's command `){name}` is not supported"
                ));
                return Err(error.at(span(1 + name.len())).help(advice));
            }
            rest.find('\n').unwrap_or(rest.len())
        } else {
            let (kind, length) =
                scan(first, rest).map_err(|error| error.at(span(first.len_utf8())))?;
            open_parentheses = (open_parentheses + usize::from(first == '('))
                .saturating_sub(usize::from(first == ')'));
            tokens.push(Token::new(kind, span(length)));
            length
        };
        rest = skip_blanks(&rest[length..]);
    }
    Ok(tokens)
}

/// The name of the command that `text` starts with, such as `)help`.
fn command(text: &str) -> Option<&str> {
    text.strip_prefix(')')
        .map(|rest| &rest[..name_length(rest)])
        .filter(|name| !name.is_empty())
}

fn scan(first: char, text: &str) -> Parsed<(Kind, usize)> {
    let kind = match first {
        '-' if text.starts_with("->") => return Ok((Kind::Arrow, 2)),
        '<' | '>' | '~' if text[1..].starts_with('=') => return Ok((Kind::Word, 2)),
        _ if number_length(text) > 0 => return Ok((Kind::Number, number_length(text))),
        _ if name_length(text) > 0 => return Ok((Kind::Word, name_length(text))),
        '"' => return string_length(text).map(|length| (Kind::Text, length)),
        '(' | '[' | '{' | '<' => Kind::Open(first as u8),
        ')' | ']' | '}' | '>' => Kind::Close(first as u8),
        '+' | '-' | '*' | '/' | '=' => Kind::Word,
        '@' => Kind::Compose,
        '&' => Kind::ApplyToAll,
        '!' | '|' => Kind::Insert,
        '%' => Kind::Tilde,
        '?' => Kind::Bottom,
        ':' => Kind::Colon,
        ';' => Kind::Semicolon,
        ',' => Kind::Comma,
        _ => {
            return Err(unexpected_character(first)
                .note("this is read as Berkeley FP; `--lang` chooses the language"));
        }
    };
    Ok((kind, 1))
}

/// The length of the number that `text` starts with, or zero. Unlike FP's, it may begin with `+`.
fn number_length(text: &str) -> usize {
    match text.as_bytes() {
        [b'+', b'0'..=b'9', ..] => 1 + literal::number_length(&text[1..]),
        _ => literal::number_length(text),
    }
}

fn string_length(text: &str) -> Parsed<usize> {
    let end = text[1..]
        .find(['"', '\n'])
        .filter(|&end| text[1 + end..].starts_with('"'));
    end.map(|end| end + 2)
        .ok_or_else(|| Diagnostic::error("this string has no closing `\"` on its line"))
}

/// The length of the name that `text` starts with, or zero.
pub fn name_length(text: &str) -> usize {
    if !text.starts_with(|first: char| first.is_alphabetic() || first == '_') {
        return 0;
    }
    text.find(|character: char| !character.is_alphanumeric() && character != '_')
        .unwrap_or(text.len())
}
