//! Which node a profile gives the time to. In unit tests a machine reports its fuel as its time.

use crate::model::Settings;
use crate::runtime::Executable;
use crate::tests::support::{print, program};

const DEFINITIONS: &str = "
    def fib = (id < 2) -> id ; ((id - 1 | fib) + (id - 2 | fib))
    def triangle = iota | @(id * 3) | sum
    def stir = ((id * 75 + 74) % 65537 | (id * 31 + 7) % 8191 | (id * 17 + 3) % 257)
";

/// Functions from an integer to a small one. Each has a part of its text that no cheap node has, and how many
/// tokens give enough samples.
const COSTLY: [(&str, &str, usize); 4] = [
    ("(id % 3 + 150 | triangle) % 9", "triangle", 200),
    ("(id % 2 + 9 | fib) % 9", "fib", 200),
    ("(id % 3 + 150 | iota | @neg | sum) % 9", "150", 200),
    ("stir | stir | stir | id % 9", "stir", 5000),
];

/// A node of this kind that applies `function` to each token, and passes nearly all of them on.
fn stage(kind: usize, function: &str) -> String {
    match kind {
        0 => format!("@({function})"),
        1 => format!("filter (({function}) != 77)"),
        2 => format!("scan ($1 + $2 | {function})"),
        _ => format!("foldl ($1 + $2 | {function})"),
    }
}

/// The label of the node that takes the most time in `text`.
fn busiest(text: &str, settings: Settings) -> String {
    let settings = Settings {
        metered: true,
        ..settings
    };
    let executable = Executable::new(&program(&format!("{DEFINITIONS} {text}")), settings);
    assert!(print(&executable, 1).failure.is_none(), "{text}");
    let nodes = executable.statistics().nodes.into_iter();
    let busiest = nodes.max_by(|one, other| one.effort.seconds.total_cmp(&other.effort.seconds));
    busiest.unwrap().label
}

fn random_settings(random: &mut fastrand::Rng) -> Settings {
    Settings {
        threads: random.usize(1..=2),
        fuse: random.u8(..4) > 0,
        threshold: random.bool().then_some(200),
        ..Settings::default()
    }
}

#[test]
fn the_costly_node_gets_the_time_wherever_it_stands() {
    let mut random = fastrand::Rng::with_seed(25);
    for round in 0..24 {
        let (function, mark, tokens) = COSTLY[round % COSTLY.len()];
        let length = random.usize(2..=3);
        let (costly, mut stages) = (random.usize(..length), Vec::new());
        for position in 0..length {
            let kind = random.usize(..if position + 1 == length { 4 } else { 3 });
            let cheap = format!("id + {position}");
            stages.push(stage(
                kind,
                if position == costly { function } else { &cheap },
            ));
        }
        if !stages[length - 1].starts_with("foldl") {
            stages.push("sum".into());
        }
        let text = format!("iota | {} : {tokens}", stages.join(" | "));
        let mut settings = random_settings(&mut random);
        if mark == "stir" {
            // Arithmetic takes time and no fuel, so here it shows only beside the rest of its loop.
            (settings.fuse, settings.threads) = (true, 1);
        }
        let label = busiest(&text, settings.clone());
        assert!(label.contains(mark), "{label} in {text} with {settings:?}");
    }
}

#[test]
fn of_two_nodes_that_call_one_definition_the_busier_gets_the_time() {
    let mut random = fastrand::Rng::with_seed(26);
    for round in 0..12 {
        let (definition, size) = [("fib", 11), ("triangle", 200)][round % 2];
        let mut stages = [size, 1].map(|size| {
            stage(
                random.usize(..3),
                &format!("id % 2 + {size} | {definition}"),
            )
        });
        stages.rotate_left(random.usize(..2));
        let text = format!("iota | {} | sum : 300", stages.join(" | "));
        let settings = random_settings(&mut random);
        let label = busiest(&text, settings.clone());
        assert!(
            label.contains(&size.to_string()),
            "{label} in {text} with {settings:?}"
        );
    }
}
