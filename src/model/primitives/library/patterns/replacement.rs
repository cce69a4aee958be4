//! The references to groups in the replacement of `substitute`.
//!
//! The `regex` crate would read `$1_` as a group named `1_`, and put nothing in the place of a group that it lacks.

use std::borrow::Cow;

use regex::Regex;

/// `replacement` as the `regex` crate is to get it: with braces around a number that a word follows.
/// It is an error if it refers to a group that `pattern` lacks.
pub fn checked<'a>(replacement: &'a str, pattern: &Regex) -> Result<Cow<'a, str>, String> {
    // `braced` stands for the first `copied` bytes.
    let (mut braced, mut copied, mut rest) = (String::new(), 0, replacement);
    while let Some((_, reference)) = rest.split_once('$') {
        let (group, after) = if let Some(after) = reference.strip_prefix('$') {
            (None, after)
        } else if let Some((group, after)) = reference
            .strip_prefix('{')
            .and_then(|inner| inner.split_once('}'))
        {
            (Some(group), after)
        } else {
            let (word, _) = split_while(reference, |byte| {
                byte.is_ascii_alphanumeric() || *byte == b'_'
            });
            let (number, after_number) = split_while(reference, u8::is_ascii_digit);
            if !number.is_empty() && number.len() < word.len() {
                let start = replacement.len() - reference.len();
                braced.extend([&replacement[copied..start], "{", number, "}"]);
                copied = replacement.len() - after_number.len();
            }
            let group = if number.is_empty() { word } else { number };
            (
                Some(group).filter(|group| !group.is_empty()),
                &reference[group.len()..],
            )
        };
        if let Some(group) = group
            && !has_group(pattern, group)
        {
            return Err(format!(
                "the pattern has no group `{group}`; braces end a group's name, as in `${{1}}0`, and `$$` stands for `$`"
            ));
        }
        rest = after;
    }
    Ok(match copied {
        0 => Cow::Borrowed(replacement),
        _ => Cow::Owned(braced + &replacement[copied..]),
    })
}

/// Cuts `text` after the ASCII characters that pass `test`.
fn split_while(text: &str, test: impl Fn(&u8) -> bool) -> (&str, &str) {
    text.split_at(text.bytes().take_while(test).count())
}

fn has_group(pattern: &Regex, group: &str) -> bool {
    match group.parse::<usize>() {
        Ok(number) => number < pattern.captures_len(),
        Err(_) => pattern.capture_names().any(|name| name == Some(group)),
    }
}

#[cfg(test)]
mod tests {
    use super::{Regex, checked};

    fn substituted(replacement: &str) -> Result<String, String> {
        let pattern = Regex::new("(a)(?<second>b)(c)?").unwrap();
        let replacement = checked(replacement, &pattern)?;
        Ok(pattern.replace_all("ab", &*replacement).into())
    }

    #[test]
    fn digits_end_the_number_of_a_group() {
        for (replacement, result) in [
            ("$1_$2", "a_b"),
            ("é$2x$1y.", "ébxay."),
            ("${1}0$0", "a0ab"),
            ("$second ${second}_", "b b_"),
            ("[$3]", "[]"),
            ("$$1_ $$$1_", "$1_ $a_"),
            ("$ $é ${1 $", "$ $é ${1 $"),
        ] {
            assert_eq!(substituted(replacement).as_deref(), Ok(result));
        }
    }

    #[test]
    fn a_group_that_the_pattern_lacks_is_an_error() {
        for replacement in [
            "$4",
            "$10",
            "${4}",
            "$third",
            "$second_",
            "${1_}",
            "${}",
            "$99999999999999999999",
        ] {
            assert!(substituted(replacement).unwrap_err().contains("no group"));
        }
    }
}
