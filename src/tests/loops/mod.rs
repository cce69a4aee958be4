//! Networks with loops give the answer of an independent evaluator, however they are run.
//!
//! `FPNET_CASES=1000 cargo test tests::loops` tries more systems, and `FPNET_SEED=7 FPNET_CASES=1` one.

mod equations;
mod reference;

use self::reference::{Halt, Sharing};
use crate::model::{Mode, Settings};
use crate::tests::agreement::{answer, variations};
use crate::tests::support::program;
use crate::tests::support::programs::seeds;

/// The sharing that the engine can be counted on for. A system reads only as many tokens as are
/// cheap with it, so to claim more than the engine does makes runs take exponential time.
const SHARING: Sharing = Sharing::SameArgument;

/// The reference may spend this many cells on each token that is read, and on a few more.
const CELLS_FOR_A_TOKEN: usize = 300;

/// A program, and what the reference makes of it.
struct Case {
    text: String,
    printed: String,
    halt: Option<Halt>,
}

/// The system of this seed, reading fewer tokens until it ends. Some never do.
fn case(seed: u64) -> Option<Case> {
    let mut reads = [6, 40, 150, 150, 400, 400, 400, 3000][seed as usize % 8];
    while reads > 0 {
        let text = equations::system(seed, reads);
        let fuel = CELLS_FOR_A_TOKEN * (reads + 30);
        let (printed, halt) = reference::answer(&program(&text), SHARING, fuel);
        if halt != Some(Halt::Endless) {
            return Some(Case {
                text,
                printed,
                halt,
            });
        }
        reads /= 5;
    }
    None
}

/// The ways in which one case is run. Making machine code is slow in a test, so seeds take turns.
fn all_settings(seed: u64) -> [Settings; 4] {
    let mut random = fastrand::Rng::with_seed(seed);
    let interpreted = Settings {
        mode: Mode::Lazy,
        threshold: None,
        ..Settings::default()
    };
    let plain = Settings {
        counted: true,
        laws: false,
        ..interpreted.clone()
    };
    // Code that is made after a while has seen only the first kinds of token.
    let warmed = Settings {
        mode: [Mode::Demand, Mode::Data][random.usize(..2)],
        threshold: Some(25),
        ..Settings::default()
    };
    let mut varied = random.choice(variations(seed)).expect("there are some");
    // Every node of an unfused loop fills its channel, which can take minutes if that is large.
    if varied.mode == Mode::Data && !varied.fuse {
        varied.capacity = varied.capacity.min(16);
    }
    [plain, interpreted, warmed, varied]
}

/// What was printed, without the punctuation that may or may not come before a failure.
fn elements(printed: &str) -> &str {
    printed.trim_end_matches(['<', ','])
}

/// Reports the first way to run `case` that gives another answer.
fn check(case: &Case, seed: u64) -> Result<(), String> {
    let expected = (elements(&case.printed), case.halt.is_some());
    for settings in all_settings(seed) {
        let (printed, failed) = answer(&case.text, &settings);
        if (elements(&printed), failed) == expected {
            continue;
        }
        let pairs = printed.bytes().zip(case.printed.bytes());
        let same = pairs.take_while(|(found, wanted)| found == wanted).count();
        let start = same.saturating_sub(20);
        return Err(format!(
            "seed {seed}:\n{}\n  from byte {start} it gives `{:.80}` (failed: {failed}), not `{:.80}` ({:?})\n  with {settings:?}",
            case.text,
            &printed[start..],
            &case.printed[start..],
            case.halt,
        ));
    }
    Ok(())
}

#[test]
fn random_systems_of_equations_give_the_references_answer() {
    let (mut defined, mut disagreements) = (0, 0);
    let seeds = seeds(24);
    for seed in seeds.clone() {
        let Some(case) = case(seed) else { continue };
        defined += usize::from(case.halt.is_none());
        if let Err(report) = check(&case, seed) {
            eprintln!("{report}");
            disagreements += 1;
        }
    }
    assert_eq!(disagreements, 0);
    let count = seeds.count();
    assert!(
        count < 24 || defined * 2 > count,
        "only {defined} of {count} systems are defined"
    );
}

#[test]
fn the_reference_finds_a_loop_through_an_equal_argument_only_if_asked() {
    for definition in [
        "apndl . [$2, @add . zip . [x . [$1, $2], x . [$1, $2]]]",
        r#"apndl . [$2, @add . zip . [x . "<0,1>", x . "<0,1>"]]"#,
        "Y (apndl . [$2 . $2, @add . zip . [apply . [$1, $2], apply . [$1, [$1, $2] . $2]]])",
    ] {
        let doubling = program(&format!("def x = {definition} $41 . x : <0,1>"));
        let answer = |sharing| reference::answer(&doubling, sharing, 10_000);
        assert_eq!(answer(Sharing::EqualArgument).0, (1u64 << 40).to_string());
        assert_eq!(answer(Sharing::SameArgument).1, Some(Halt::Endless));
    }
}
