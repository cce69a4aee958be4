//! Random programs give their local answer on workers, which here are threads on loopback.

use std::net::TcpListener;

use super::{Placement, handshake, work};
use crate::model::Settings;
use crate::runtime::Executable;
use crate::tests::support::programs::{Generator, Type, seeds};
use crate::tests::support::{Outcome, print, program, run};

const TOKEN: &str = "a secret of the tests";

/// Other meanings for names of the library, each of the type that generated programs expect.
const REDEFINITIONS: &[&str] = &[
    r#"def sum = succ . /add . apndl . ["0", id] "#,
    r#"def min = "3" "#,
    "def max = sub ",
    "def neg = succ ",
    "def sort = reverse ",
];

/// The address of a new worker.
fn worker() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for socket in listener.incoming().flatten() {
            std::thread::spawn(|| {
                handshake::admit(&socket, TOKEN)?;
                work(socket, 1 << 20)
            });
        }
    });
    address
}

fn spread(text: &str, settings: &Settings, workers: &[String]) -> Outcome {
    let mut program = program(text);
    let placement = Placement::of(&mut program, false);
    assert!(!placement.is_empty(), "{text}");
    let executable = Executable::new(&program, settings.clone());
    placement.connect(workers, TOKEN, &executable).unwrap();
    print(&executable, program.applications.len())
}

/// A reduction of a map and a filter, on enough elements to fill several chunks.
fn reduction(seed: u64) -> String {
    let (mut generator, mut random) = (Generator::new(seed), fastrand::Rng::with_seed(seed));
    let map = generator.function(&Type::Number, &Type::Number, 2);
    let test = generator.function(&Type::Number, &Type::Truth, 1);
    let reader = ["sum", "/add", "/min", "/max", "length", "id"][random.usize(..6)];
    let mut text = generator.definitions();
    for redefinition in REDEFINITIONS {
        if random.bool() {
            text += redefinition;
        }
    }
    text + &format!("{reader} . @{map} . filter {test} . iota : 40")
}

#[test]
fn random_programs_give_their_local_answer() {
    let (workers, settings) = ([worker(), worker()], Settings::default());
    for seed in seeds(60) {
        let text = reduction(seed);
        let local = run(&program(&text), &settings);
        let remote = spread(&text, &settings, &workers[..1 + seed as usize % 2]);
        assert_eq!(
            (remote.printed, remote.failure.is_some()),
            (local.printed, local.failure.is_some()),
            "seed {seed}: {text}"
        );
    }
}

#[test]
fn workers_keep_the_callers_limit_on_recursion() {
    let text = r#"def depth = bu eq 0 -> "0" ; succ . depth . pred  @depth : <5000>"#;
    let workers = [worker()];
    for (depth, fails) in [(1000, true), (6000, false)] {
        let settings = Settings {
            depth,
            ..Settings::default()
        };
        assert_eq!(spread(text, &settings, &workers).failure.is_some(), fails);
    }
}
