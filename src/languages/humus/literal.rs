//! Characters, texts and digits: the ways to write integers other than in decimal.

use dashu_int::IBig;

/// The characters that a backslash and a letter stand for.
const ESCAPES: &[(char, char)] = &[
    ('b', '\u{8}'),
    ('t', '\t'),
    ('n', '\n'),
    ('r', '\r'),
    ('\'', '\''),
    ('"', '"'),
    ('\\', '\\'),
];

/// The first character of `text`, which may be an escape, and what follows it. A backslash that begins no
/// escape stands for itself.
fn first_character(text: &str) -> Option<(char, &str)> {
    if let Some(escaped) = text.strip_prefix('\\') {
        for (letter, meaning) in ESCAPES {
            if let Some(rest) = escaped.strip_prefix(*letter) {
                return Some((*meaning, rest));
            }
        }
    }
    let mut characters = text.chars();
    Some((characters.next()?, characters.as_str()))
}

/// The character in single quotes that `text` starts with, and what follows it.
pub fn character(text: &str) -> Option<(char, &str)> {
    let (character, rest) = first_character(text.strip_prefix('\'')?)?;
    Some((character, rest.strip_prefix('\'')?))
}

/// The characters in double quotes that `text` starts with, and what follows them.
pub fn characters(text: &str) -> Option<(Vec<char>, &str)> {
    let (mut characters, mut rest) = (Vec::new(), text.strip_prefix('"')?);
    while !rest.starts_with('"') {
        let character;
        (character, rest) = first_character(rest)?;
        characters.push(character);
    }
    Some((characters, &rest[1..]))
}

/// The integer that `text` spells in a base from 2 to 36, perhaps with a sign.
pub fn integer(text: &str, base: &IBig) -> Option<IBig> {
    let base = u32::try_from(base)
        .ok()
        .filter(|base| (2..=36).contains(base))?;
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    if digits.chars().all(|digit| digit.is_digit(base)) {
        IBig::from_str_radix(text, base).ok()
    } else {
        None
    }
}
