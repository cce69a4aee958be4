//! Guessing which name was meant.

/// Comparing names takes quadratic time, and nobody mistypes one this long by hand.
const LONGEST: usize = 100;

/// The first of the candidates most like `name`, if any is within about one slip in three letters.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (name, length) = (name.to_lowercase(), name.chars().count());
    if length == 0 || length > LONGEST {
        return None;
    }
    let slips = (length / 3).max(1).min(length - 1);
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= slips)
        .map(|candidate| {
            (
                strsim::osa_distance(&name, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= slips)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_close_name_is_suggested() {
        let suggested = |name| nearest(name, ["reverse", "trans", "tl", "f"]);
        assert_eq!(
            ["revrse", "TRANS", "lt"].map(suggested),
            [Some("reverse"), Some("trans"), Some("tl")]
        );
        assert_eq!(["g", "", "rotate"].map(suggested), [None; 3]);
    }
}
