//! One program has one answer, however it is run.

use crate::model::{Failure, Mode, Settings};
use crate::tests::support::programs::{Generator, seeds};
use crate::tests::support::{program, run};

/// What a run printed, and whether it then failed.
pub fn answer(text: &str, settings: &Settings) -> (String, bool) {
    let outcome = std::panic::catch_unwind(|| run(&program(text), settings));
    let outcome = outcome.unwrap_or_else(|_| panic!("{text}\npanicked with {settings:?}"));
    assert!(
        !matches!(outcome.failure, Some(Failure::Stopped)),
        "{text}\nhung with {settings:?}"
    );
    (outcome.printed, outcome.failure.is_some())
}

/// Settings that between them take each value of each choice. `seed` varies the combinations.
pub fn variations(seed: u64) -> Vec<Settings> {
    let mut random = fastrand::Rng::with_seed(seed);
    let networks = [Mode::Demand, Mode::Data]
        .into_iter()
        .flat_map(|mode| [(mode, true), (mode, false)]);
    let varied = networks.map(|(mode, fuse)| Settings {
        mode,
        fuse,
        threads: random.usize(1..=3),
        capacity: [1, 2, 1024][random.usize(..3)],
        laws: random.u8(..4) > 0,
        threshold: [None, Some(1), Some(3)][random.usize(..3)],
        shuffle: random.bool().then_some(seed),
        metered: random.u8(..4) < 2,
        counted: random.u8(..6) == 0,
        ..Settings::default()
    });
    varied
        .chain([Settings {
            mode: Mode::Lazy,
            threshold: Some(1),
            ..Settings::default()
        }])
        .collect()
}

/// Checks `text` against the plainest way to run it, and says whether it is defined.
fn check(text: &str, seed: u64, ends_strictly: bool) -> Result<bool, String> {
    let plain = |mode| Settings {
        mode,
        laws: false,
        counted: true,
        ..Settings::default()
    };
    let compare = |expected: &(String, bool), settings: &Settings| match answer(text, settings) {
        found if found == *expected => Ok(()),
        found => Err(format!(
            "seed {seed}: {text}\n  gives {found:?}, not {expected:?}\n  with {settings:?}"
        )),
    };
    let lazy = answer(text, &plain(Mode::Lazy));
    variations(seed)
        .iter()
        .try_for_each(|settings| compare(&lazy, settings))?;
    if ends_strictly {
        let strict = answer(text, &plain(Mode::Strict));
        compare(
            &strict,
            &Settings {
                mode: Mode::Strict,
                threshold: Some(1),
                ..Settings::default()
            },
        )?;
        if !strict.1 {
            compare(&strict, &plain(Mode::Lazy))?;
        }
    }
    Ok(!lazy.1)
}

#[test]
fn a_comparison_that_is_broken_off_in_machine_code_lets_go_of_its_operands() {
    let text = "def last = null . $1 -> $2 ; $1 . [$1 . $1, last . [tl . $1, $2]]
        filter (ne . [[max, add], last . [[[id, abs], [abs, bu mul 2]] . $1, id]]) . @[sum, sum]
        : <<7,4>, <1,3>, <0,0.1>, <6,1,0>, <8,0,4>, <>, <9,-2,5>, <2,7,4>, <8,-2,-1>>";
    for seed in 1350..1360 {
        check(text, seed, true).unwrap();
    }
}

#[test]
fn random_programs_have_one_answer() {
    let (mut defined, mut disagreements) = (0, 0);
    let seeds = seeds(200);
    for seed in seeds.clone() {
        let mut generator = Generator::new(seed);
        match check(&generator.program(), seed, !generator.endless) {
            Ok(is_defined) => defined += usize::from(is_defined),
            Err(report) => {
                eprintln!("{report}");
                disagreements += 1;
            }
        }
    }
    assert_eq!(disagreements, 0);
    let count = seeds.count();
    assert!(
        count < 100 || defined * 2 > count,
        "only {defined} of {count} programs are defined"
    );
}

#[test]
fn shuffled_schedules_give_one_output() {
    for text in [
        include_str!("../../networks/revers.fp"),
        include_str!("../../networks/hamming.fp"),
        include_str!("../../networks/sieve.fp"),
        include_str!("../../networks/fibonacci.fp"),
    ] {
        let expected = answer(
            text,
            &Settings {
                mode: Mode::Lazy,
                ..Settings::default()
            },
        );
        for seed in seeds(24) {
            let (mode, capacity) = (
                [Mode::Demand, Mode::Data][seed as usize % 2],
                1 + seed as usize % 3,
            );
            let settings = Settings {
                mode,
                capacity,
                fuse: false,
                threads: 1 + seed as usize / 12 % 2,
                shuffle: Some(seed),
                ..Settings::default()
            };
            assert_eq!(answer(text, &settings), expected, "{settings:?}");
        }
    }
}
