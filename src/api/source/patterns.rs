//! Patterns such as `logs/*.jsonl`, which name several inputs.

use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

/// Whether `path` is a pattern. A file that has this very name counts for more.
pub fn is_pattern(path: &Path) -> bool {
    let has_wildcards = |text: &str| text.contains(['*', '?', '[']) && Pattern::new(text).is_ok();
    path.to_str().is_some_and(has_wildcards) && !path.exists()
}

/// The plain files that `pattern` matches now, by name. As in a shell, a wildcard matches no leading dot.
pub fn matches(pattern: &Path) -> Vec<PathBuf> {
    let pattern = pattern.to_string_lossy();
    // The search's own option for leading dots panics on a name that is not UTF-8.
    let (Ok(paths), Ok(parsed)) = (glob::glob(&pattern), Pattern::new(without_dot(&pattern)))
    else {
        return Vec::new();
    };
    let options = MatchOptions {
        require_literal_leading_dot: true,
        ..MatchOptions::new()
    };
    let is_hidden = |path: &Path| {
        let path = path.to_string_lossy();
        let path = without_dot(&path);
        parsed.matches(path) && !parsed.matches_with(path, options)
    };
    paths
        .flatten()
        .filter(|path| path.is_file() && !is_hidden(path))
        .collect()
}

fn without_dot(path: &str) -> &str {
    path.trim_start_matches("./")
}

/// The files that `path` names now. A pattern with no match stays, to be reported as a missing file.
pub fn expand(path: &Path) -> Vec<PathBuf> {
    if is_pattern(path) {
        let paths = matches(path);
        if !paths.is_empty() {
            return paths;
        }
    }
    vec![path.into()]
}
