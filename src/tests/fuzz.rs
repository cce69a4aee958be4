//! No text makes a parser panic, and every error can be shown.

use fastrand::Rng;

use crate::languages::load::{Language, load};
use crate::model::source::Sources;

const WORDS: &str = r#"def Def use 'x' = ≡ ! f A T id tl filter bu while Y . ∘ @ α & / | % ~ " ' \ \u{ -> → ; : , ( ) [ ] { } < >
    ⟨ ⟩ <= ~= + - × ? ⊥ φ $ $1 $r $' 0 1 -1 1r 2nd 1.5 1e999 99999999999999999999 ̄ é # )load )help {f split mod
    nrdef type where uses union export hide PF λ x. ⟦ ⟧ [| |] == ← ∧ ` /* */ /l s1"#;

const BERKELEY: &str =
    r#"{f (null -> %<a "b" ?> ; |+ @ &[1 -1, (while < tl)])} !* @ f : <1, <2.5 T>>"#;

/// `FPNET_FUZZ=100` makes a run a hundred times as long.
fn rounds() -> usize {
    2000 * std::env::var("FPNET_FUZZ").map_or(1, |factor| factor.parse().unwrap())
}

fn read(text: &str) {
    super::support::watchdog::arm();
    for language in [Language::Fp, Language::Berkeley, Language::Fl] {
        let outcome = std::panic::catch_unwind(|| {
            let mut sources = Sources::new();
            let main = sources.add("fuzz", text);
            Language::of(&sources, main);
            crate::languages::fp::parse_object(text).ok();
            crate::languages::fl::syntax::parse_value(text);
            let error = load(&mut sources, language, &[], main, Vec::new()).err();
            error.map(|error| error.render(&sources, false))
        });
        let shown = outcome.unwrap_or_else(|_| panic!("{language:?} panics on {text:?}"));
        assert!(
            shown.as_ref().is_none_or(|shown| shown.contains("fuzz:")),
            "no place for {text:?}: {shown:?}"
        );
    }
}

fn soup(random: &mut Rng, words: &[&str], length: usize) -> String {
    (0..length)
        .flat_map(|_| {
            [
                words[random.usize(..words.len())],
                ["", " ", " ", "\n"][random.usize(..4)],
            ]
        })
        .collect()
}

#[test]
fn token_soup_is_read_or_refused() {
    let (mut random, words) = (
        Rng::with_seed(1977),
        Vec::from_iter(WORDS.split_whitespace()),
    );
    (0..rounds()).for_each(|round| read(&soup(&mut random, &words, round % 12)));
}

#[test]
fn mutated_programs_are_read_or_refused() {
    let (mut random, words) = (
        Rng::with_seed(1978),
        Vec::from_iter(WORDS.split_whitespace()),
    );
    let paths = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/networks")).unwrap();
    let paths = paths.map(|entry| entry.unwrap().path()).filter(|path| {
        path.extension()
            .is_some_and(|end| end == "fp" || end == "fl")
    });
    let mut programs: Vec<_> = paths
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect();
    programs.sort();
    for round in 0..rounds() {
        let program = if round % 2 == 0 {
            BERKELEY
        } else {
            random.choice(&programs).unwrap()
        };
        let mut text: Vec<char> = program.chars().collect();
        for _ in 0..random.usize(1..4) {
            let (start, length) = (random.usize(..=text.len()), random.usize(..3));
            text.splice(
                start..text.len().min(start + random.usize(..6)),
                soup(&mut random, &words, length).chars(),
            );
        }
        read(&String::from_iter(text));
    }
}
