//! Cutting a text into tokens. Both spellings of a symbol give the same kind of token.
//!
//! A token only says where it stands; `literal` reads the value out of its text.

use super::literal::{
    hexadecimal_length, is_digits, is_overbar, number_length, ordinal_length, text_length,
};
use super::quoted;
use crate::model::source::{Diagnostic, Span, named_character};

/// The sorts of [`Token`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A name, a keyword or one of Backus's operators.
    Word,
    Number,
    Text,
    Select,
    SelectRight,
    Field,
    /// `φ`.
    Empty,
    Bottom,
    ApplyToAll,
    Insert,
    Compose,
    Arrow,
    Equals,
    Colon,
    Semicolon,
    Comma,
    DoubleQuote,
    Tilde,
    /// `%`, `&` or `|`.
    Symbol,
    /// What starts no token. It is an error only if the grammar comes to it, since it may lie in a text.
    Invalid,
    /// One of `(`, `[`, `{` and `<`.
    Open(u8),
    /// One of `)`, `]`, `}` and `>`.
    Close(u8),
    End,
}

/// The smallest part of a text that has a meaning.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// Whether it has an overbar. An opening bracket has one if its closing bracket does.
    pub is_barred: bool,
    /// For an opening bracket that is closed, how many tokens later. Otherwise zero.
    pub tokens_to_closing: u32,
}

impl Token {
    /// A token with no overbar and no closing bracket.
    pub fn new(kind: Kind, span: Span) -> Token {
        Token {
            kind,
            span,
            is_barred: false,
            tokens_to_closing: 0,
        }
    }
}

/// The tokens of `text`, whose spans start at `offset`.
pub fn tokens(text: &str, offset: usize) -> impl Iterator<Item = Token> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = skip_blanks(rest);
        let (kind, length) =
            scan(rest.chars().next()?, rest).unwrap_or_else(|(_, length)| (Kind::Invalid, length));
        let length = rest.len() - rest[length..].trim_start_matches(is_overbar).len();
        let (own, span) = (
            &rest[..length],
            Span::of(offset + text.len() - rest.len(), length),
        );
        rest = &rest[length..];
        let is_barred = match kind {
            Kind::Invalid => false,
            Kind::Text | Kind::Field => own.ends_with(is_overbar),
            _ => own.contains(is_overbar),
        };
        Some(Token {
            is_barred,
            ..Token::new(kind, span)
        })
    })
}

/// Tells each opening bracket of its closing one. `<` and `>` may be operators, and then have none.
pub fn match_brackets(tokens: &mut [Token]) {
    let mut open = Vec::new();
    for index in 0..tokens.len() {
        let is_angle = |opening: &mut usize| tokens[*opening].kind == Kind::Open(b'<');
        let opening = match tokens[index].kind {
            Kind::Open(_) => {
                open.push(index);
                continue;
            }
            Kind::Close(b'>') => open.pop_if(is_angle),
            Kind::Close(_) => {
                while open.pop_if(is_angle).is_some() {}
                open.pop()
            }
            _ => None,
        };
        if let Some(opening) = opening {
            tokens[opening].is_barred |= tokens[index].is_barred;
            tokens[opening].tokens_to_closing = (index - opening) as u32;
        }
    }
}

/// What is wrong with an [invalid](Kind::Invalid) token that has this text.
pub fn flaw(text: &str) -> Option<Diagnostic> {
    scan(text.chars().next()?, text)
        .err()
        .map(|(error, _)| error)
}

/// What follows the white space and the comments at the start of `text`.
pub fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|character: char| {
            character.is_whitespace() || character == '\u{feff}'
        });
        if !text.starts_with('#') {
            return text;
        }
        text = text.split_once('\n').map_or("", |(_, rest)| rest);
    }
}

/// What stands at the start of a text, or what is wrong with it, and either way its length.
type Scanned = Result<(Kind, usize), (Diagnostic, usize)>;

fn scan(first: char, text: &str) -> Scanned {
    let kind = match first {
        '(' | '[' | '{' | '<' => Kind::Open(first as u8),
        ')' | ']' | '}' | '>' => Kind::Close(first as u8),
        '⟨' => Kind::Open(b'<'),
        '⟩' => Kind::Close(b'>'),
        '.' | '∘' => Kind::Compose,
        '@' | 'α' => Kind::ApplyToAll,
        '=' | '≡' => Kind::Equals,
        'φ' | 'ϕ' | '∅' => Kind::Empty,
        '→' => Kind::Arrow,
        '⊥' => Kind::Bottom,
        '/' => Kind::Insert,
        ':' => Kind::Colon,
        ';' => Kind::Semicolon,
        ',' => Kind::Comma,
        '"' => Kind::DoubleQuote,
        '~' => Kind::Tilde,
        '%' | '&' | '|' => Kind::Symbol,
        '-' if text.starts_with("->") => return Ok((Kind::Arrow, 2)),
        '-' | '0'..='9' if number_length(text) > 0 => return number(text),
        '+' | '-' | '−' | '×' | '*' | '÷' | '!' => Kind::Word,
        '\'' => return in_quotes(Kind::Text, text, 0),
        '$' => return selector(text),
        _ if is_letter(first) => {
            let length = word_length(text);
            let is_selector = first == 'r' && ordinal_length(&text[1..]) == Some(length - 1);
            return Ok((
                if is_selector {
                    Kind::SelectRight
                } else {
                    Kind::Word
                },
                length,
            ));
        }
        _ => return Err((unexpected_character(first), first.len_utf8())),
    };
    Ok((kind, first.len_utf8()))
}

fn number(text: &str) -> Scanned {
    let length = hexadecimal_length(text).unwrap_or_else(|| number_length(text));
    let (kind, length) =
        ordinal_length(text).map_or((Kind::Number, length), |end| (Kind::Select, end));
    match length + word_length(&text[length..]) {
        end if text[..end].strip_suffix('r').is_some_and(is_digits) => Ok((Kind::SelectRight, end)),
        end if end > length => Err((
            Diagnostic::error(format!("{} is not a number", quoted(&text[..end]))),
            end,
        )),
        _ => Ok((kind, length)),
    }
}

fn selector(text: &str) -> Scanned {
    let name = &text[1..1 + word_length(&text[1..])];
    let kind = match name {
        "" if text.starts_with("$'") => return in_quotes(Kind::Field, text, 1),
        _ if is_digits(name) => Kind::Select,
        _ if name.strip_prefix('r').is_some_and(is_digits) => Kind::SelectRight,
        _ if name.starts_with(is_letter) => Kind::Field,
        _ => {
            let error = Diagnostic::error("expected a position or the name of a field after `$`");
            return Err((
                error.help("write `$1`, `$r1`, `$price` or `$'unit price'`"),
                1 + name.len(),
            ));
        }
    };
    Ok((kind, 1 + name.len()))
}

/// A token that ends with the quoted text at `start`.
fn in_quotes(kind: Kind, text: &str, start: usize) -> Scanned {
    text_length(&text[start..])
        .map(|length| (kind, start + length))
        .ok_or_else(|| {
            let error = Diagnostic::error("this text has no closing `'` on its line");
            (
                error.help(r"inside text, a quote is `\'` and a line break is `\n`"),
                text.lines().next().map_or(0, str::len),
            )
        })
}

/// The error that no token starts with `character`.
pub fn unexpected_character(character: char) -> Diagnostic {
    let shown = named_character(character, '`');
    let error = Diagnostic::error(format!("unexpected character {shown}"));
    match character {
        '‘' | '’' | '‚' | '′' | '´' => {
            error.help("this is a typographic quote; retype it as a straight one, `'`")
        }
        '“' | '”' | '„' | '«' | '»' => {
            error.help("this is a typographic quote; retype it as a straight one, `\"`")
        }
        '–' | '—' => error.help("this is a typographic dash; retype it as `-`"),
        _ => error,
    }
}

fn is_letter(character: char) -> bool {
    character == '_' || character.is_alphabetic() && !matches!(character, 'α' | 'φ' | 'ϕ')
}

/// A hyphen between letters belongs to the word, as in the thesis's `compose-apply`.
fn word_length(text: &str) -> usize {
    let belongs = |index: usize, character: char| match character {
        '-' => index > 0 && text[index + 1..].starts_with(is_letter),
        _ => is_letter(character) || character.is_ascii_digit(),
    };
    text.char_indices()
        .find(|&(index, character)| !belongs(index, character))
        .map_or(text.len(), |(index, _)| index)
}
