//! Cutting a text into tokens. Unicode and ASCII spellings give the same kinds.

use super::Parsed;
use crate::languages::fp::literal::{number, number_length};
use crate::model::source::{Diagnostic, Span, named_character};
use crate::model::value::Value;

/// A word, a literal or a mark.
#[derive(Clone, Copy)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// How many bytes stand before it on its line, if it is the first token there.
    pub indent: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Name,
    /// A name with a precedence of its own, in its usual spelling.
    Operator(&'static str),
    /// A number without its sign.
    Number,
    Truth(bool),
    Character(char),
    String,
    Open(Bracket),
    Close(Bracket),
    Comma,
    Colon,
    Semicolon,
    Dot,
    Prime,
    Tilde,
    Arrow,
    BackArrow,
    Defines,
    Lambda,
    Def,
    Nrdef,
    Type,
    Where,
    Uses,
    Union,
    Export,
    Hide,
    Lib,
    Primitives,
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bracket {
    Round,
    Square,
    Double,
    Angle,
    Curly,
}

impl Bracket {
    /// How a message shows the closing one.
    pub fn closing(self) -> &'static str {
        ["`)`", "`]`", "`|]`", "`>`", "`}`"][self as usize]
    }
}

/// The spellings of each mark and reserved word. One that starts another comes after it.
const SPELLINGS: &[(&[&str], Kind)] = &[
    (&["⟦", "[|"], Kind::Open(Bracket::Double)),
    (&["⟧", "|]"], Kind::Close(Bracket::Double)),
    (&["("], Kind::Open(Bracket::Round)),
    (&[")"], Kind::Close(Bracket::Round)),
    (&["["], Kind::Open(Bracket::Square)),
    (&["]"], Kind::Close(Bracket::Square)),
    (&["⟨", "<"], Kind::Open(Bracket::Angle)),
    (&["⟩", ">"], Kind::Close(Bracket::Angle)),
    (&["{"], Kind::Open(Bracket::Curly)),
    (&["}"], Kind::Close(Bracket::Curly)),
    (&["→", "->"], Kind::Arrow),
    (&["←"], Kind::BackArrow),
    (&["≡", "=="], Kind::Defines),
    (&["∘", "@", "o"], Kind::Operator("∘")),
    (&["∧", "/\\"], Kind::Operator("∧")),
    (&["∨", "\\/"], Kind::Operator("∨")),
    (&["+"], Kind::Operator("+")),
    (&["-"], Kind::Operator("-")),
    (&["*"], Kind::Operator("*")),
    (&["/"], Kind::Operator("/")),
    (&["="], Kind::Operator("=")),
    (&[","], Kind::Comma),
    (&[":"], Kind::Colon),
    (&[";"], Kind::Semicolon),
    (&["."], Kind::Dot),
    (&["'", "′"], Kind::Prime),
    (&["~"], Kind::Tilde),
    (&["λ", "lambda"], Kind::Lambda),
    (&["true"], Kind::Truth(true)),
    (&["false"], Kind::Truth(false)),
    (&["def"], Kind::Def),
    (&["nrdef"], Kind::Nrdef),
    (&["type"], Kind::Type),
    (&["where"], Kind::Where),
    (&["uses"], Kind::Uses),
    (&["union"], Kind::Union),
    (&["export"], Kind::Export),
    (&["hide"], Kind::Hide),
    (&["lib"], Kind::Lib),
    (&["PF"], Kind::Primitives),
];

/// The tokens of a text whose spans start at `offset`.
pub fn tokens(text: &str, offset: usize) -> Parsed<Vec<Token>> {
    Span::check_room(offset, text)?;
    let (mut tokens, mut end) = (Vec::<Token>::new(), 0);
    let unclosed = |what: &str, start: usize| {
        let error = Diagnostic::error(format!("the {what} is not closed"));
        error
            .at(Span::of(offset + text.trim_end().len(), 0))
            .labelled(Span::of(offset + start, 1), "it starts here")
    };
    loop {
        let mut rest = text[end..].trim_start();
        while let Some(comment) = rest.strip_prefix("/*") {
            rest = comment
                .split_once("*/")
                .ok_or_else(|| unclosed("comment", text.len() - rest.len()))?
                .1
                .trim_start();
        }
        let start = text.len() - rest.len();
        let Some(first) = rest.chars().next() else {
            return Ok(tokens);
        };
        let (kind, length) = match first {
            '"' => (
                Kind::String,
                string(rest).ok_or_else(|| unclosed("string", start))?.1,
            ),
            _ => {
                token(rest, tokens.last().map(|last| last.kind), start == end).ok_or_else(|| {
                    let error = Diagnostic::error(format!(
                        "unexpected character {}",
                        named_character(first, '`')
                    ));
                    error.at(Span::of(offset + start, first.len_utf8()))
                })?
            }
        };
        let indent = text[end..start]
            .rfind('\n')
            .map(|line| start - end - line - 1)
            .or((end == 0).then_some(start));
        tokens.push(Token {
            kind,
            span: Span::of(offset + start, length),
            indent,
        });
        end = start + length;
    }
}

/// The kind and length of the token that `text` starts with, which may touch the `previous` one.
fn token(text: &str, previous: Option<Kind>, touches: bool) -> Option<(Kind, usize)> {
    let spelled = |fits: &dyn Fn(&str) -> bool| {
        let mut all = SPELLINGS
            .iter()
            .flat_map(|(spellings, kind)| spellings.iter().map(move |own| (own, *kind)));
        all.find(|(own, _)| fits(own))
            .map(|(own, kind)| (kind, own.len()))
    };
    let divides = touches && matches!(previous, Some(Kind::Name | Kind::Number | Kind::Close(_)));
    let wants_operand = matches!(
        previous,
        Some(Kind::Open(_) | Kind::Comma | Kind::Colon | Kind::Tilde | Kind::Operator("∘"))
    );
    match (text.as_bytes(), word(text)) {
        ([b'0'..=b'9', ..], _) => Some((Kind::Number, number_length(text))),
        ([b'`', ..], _) => character(&text[1..])
            .map(|(character, length)| (Kind::Character(character), length + 1)),
        ([b'/', ..], _) if !divides && matches!(word(&text[1..]), "l" | "r") => {
            Some((Kind::Name, 2))
        }
        // As in `<+,->`.
        ([b'-', b'>', ..], _) if wants_operand => Some((Kind::Operator("-"), 1)),
        (_, "") => spelled(&|own| text.starts_with(own)),
        (_, word) => spelled(&|own| own == word).or(Some((Kind::Name, word.len()))),
    }
}

fn word(text: &str) -> &str {
    let is_letter =
        |character: char| character.is_alphanumeric() || matches!(character, '_' | '#' | '$');
    &text[..text
        .find(|character| !is_letter(character))
        .unwrap_or(text.len())]
}

/// The character that `text` starts with, and its length. A backslash that starts no escape is itself.
fn character(text: &str) -> Option<(char, usize)> {
    match text.as_bytes() {
        [b'\\', b'n', ..] => Some(('\n', 2)),
        [b'\\', b'r', ..] => Some(('\r', 2)),
        [b'\\', b't', ..] => Some(('\t', 2)),
        [b'\\', escaped @ (b'\\' | b'"'), ..] => Some((char::from(*escaped), 2)),
        _ => text.chars().next().map(|first| (first, first.len_utf8())),
    }
}

/// The content and the length of the string that `text` starts with, if that is closed.
pub fn string(text: &str) -> Option<(String, usize)> {
    let (mut content, mut length) = (String::new(), 1);
    while !text[length..].starts_with('"') {
        let (character, width) = character(&text[length..])?;
        content.push(character);
        length += width;
    }
    Some((content, length + 1))
}

/// The value of a number with or without a sign, unless it is too large for a float.
pub fn signed_number(text: &str) -> Option<Value> {
    number(text.trim_start_matches('+'))
}
