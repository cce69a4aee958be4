//! How much memory there is, as far as Linux tells.

/// How much memory the process has.
pub fn resident_mebibytes() -> Option<u64> {
    mebibytes_in("/proc/self/status", "VmRSS:")
}

/// The size after `heading` in a file of `/proc`.
pub fn mebibytes_in(path: &str, heading: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    let kibibytes = text
        .lines()
        .find_map(|line| line.strip_prefix(heading))?
        .split_whitespace()
        .next()?;
    Some(kibibytes.parse::<u64>().ok()? >> 10)
}
