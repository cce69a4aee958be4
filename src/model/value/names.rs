//! Field names as people type them in a header.

/// Whether two names differ at most in letter case, in the spaces around them, and in a space for `_`.
pub fn similar_names(first: &str, second: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.trim()
            .chars()
            .flat_map(char::to_lowercase)
            .map(|letter| if letter.is_whitespace() { '_' } else { letter })
    }
    letters(first).eq(letters(second))
}
