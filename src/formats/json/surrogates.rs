//! Escapes for half of a character, which programs write when they cut a UTF-16 string.

/// The JSON string `quoted`, with the escape of U+FFFD for each surrogate that has no partner.
pub fn without_lone_surrogates(quoted: &str) -> String {
    let (mut mended, mut rest) = (String::new(), quoted);
    while let Some(backslash) = rest.find('\\') {
        let (before, escape) = rest.split_at(backslash);
        mended.push_str(before);
        let length = match (code_unit(escape), escape.get(6..).and_then(code_unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => 12,
            (Some(0xD800..0xE000), _) => {
                mended.push_str(r"\uFFFD");
                rest = &escape[6..];
                continue;
            }
            _ if escape.starts_with(r"\\") => 2,
            _ => 1,
        };
        mended.push_str(&escape[..length]);
        rest = &escape[length..];
    }
    mended + rest
}

/// The number in the `\u` escape that begins `text`.
fn code_unit(text: &str) -> Option<u16> {
    u16::from_str_radix(text.strip_prefix(r"\u")?.get(..4)?, 16).ok()
}
