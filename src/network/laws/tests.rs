//! Every law in the table is true, is applied if it says so, and is in the manual.

use super::table::{Holds, LAWS, Law, Use};
use crate::model::{Mode, Settings};
use crate::runtime::Executable;
use crate::tests::support::programs::{Generator, Type, seeds};
use crate::tests::support::{program, run};

/// What `side` prints when applied by `application`, and whether it is defined.
fn answer(
    definitions: &str,
    side: &str,
    application: &str,
    mode: Mode,
    laws: bool,
) -> (String, bool) {
    let text = format!("{definitions}\ndef self = {side}\n{application}");
    let outcome = run(
        &program(&text),
        &Settings {
            mode,
            laws,
            ..Settings::default()
        },
    );
    (outcome.printed, outcome.failure.is_none())
}

/// Random meanings for the variables, and random applications of `self`.
fn instance(seed: u64) -> (String, Vec<String>) {
    let (mut generator, number) = (Generator::new(seed), Type::Number);
    (generator.faulty, generator.endless) = (seed % 2 == 1, false);
    let mut definitions = String::from("def c = \"7\"\n");
    let pair = number.and(&number);
    for (names, from, to) in [
        ("f g h k", &number, &number),
        ("p q", &number, &Type::Truth),
        ("op", &pair, &number),
    ] {
        for name in names.split(' ') {
            definitions += &format!("def {name} = {}\n", generator.function(from, to, 1));
        }
    }
    let list = number.list();
    let types = [
        number.clone(),
        number.and(&list),
        list.and(&number),
        pair.list(),
        list,
    ];
    let mut applications: Vec<_> = types
        .iter()
        .map(|of| format!("self : {}", generator.object(of)))
        .collect();
    applications.extend(
        [
            "self : <3,1,2>",
            "self . apndl : <1,2>",
            "$r1 . self . apndr : <1,2>",
        ]
        .map(String::from),
    );
    (definitions + &generator.definitions(), applications)
}

/// Checks `law` on one instance, and counts the applications on which it is defined.
fn check(law: &Law, seed: u64) -> usize {
    let (definitions, mut applications) = instance(seed);
    if law.left.contains("self") {
        applications = vec![format!("bu take 4 . self : {seed}")];
    }
    let modes = match law.holds {
        Holds::Always => &[Mode::Lazy, Mode::Strict][..],
        Holds::Lazily => &[Mode::Lazy],
        Holds::WhereDefined => &[Mode::Strict],
    };
    let mut defined = 0;
    for &mode in modes {
        for application in &applications {
            let answer = |side, laws| answer(&definitions, side, application, mode, laws);
            let (left, context) = (
                answer(law.left, false),
                format!("{}, {mode}: {definitions}{application}", law.name),
            );
            defined += usize::from(left.1);
            if !matches!(law.used, Use::Never) {
                assert_eq!(left, answer(law.left, true), "{context}");
            }
            if !matches!(law.used, Use::Definitions) && (left.1 || law.holds != Holds::WhereDefined)
            {
                assert_eq!(left, answer(law.right, false), "{context}");
            }
        }
    }
    defined
}

#[test]
fn both_sides_of_each_law_give_one_answer() {
    for law in LAWS {
        assert!(
            seeds(6).map(|seed| check(law, seed)).sum::<usize>() > 0,
            "{} was never defined",
            law.name
        );
    }
}

#[test]
fn a_law_fires_on_its_left_side_in_the_modes_where_it_holds() {
    let variables = ["f", "g", "h", "k", "p"]
        .map(|name| format!("def {name} = succ\n"))
        .concat();
    for law in LAWS.iter().filter(|law| !matches!(law.used, Use::Never)) {
        let program = program(&format!(
            "{variables}def c = \"7\"\ndef self = {}\nself : 1",
            law.left
        ));
        for mode in [Mode::Lazy, Mode::Strict] {
            let executable = Executable::new(
                &program,
                Settings {
                    mode,
                    ..Settings::default()
                },
            );
            let fired = executable
                .explanation()
                .firings
                .iter()
                .any(|firing| firing.law == law.name);
            assert_eq!(
                fired,
                mode == Mode::Lazy || law.holds == Holds::Always,
                "{}, {mode}",
                law.name
            );
        }
    }
}

#[test]
fn no_law_turns_an_insert_round() {
    let outcome = run(
        &program("/(add . id) : <1e16,-1e16,1.0>"),
        &Settings::default(),
    );
    assert_eq!(outcome.printed, "0.0");
}

const OPENING: &str = "# Laws

<!-- Made from src/network/laws/table.rs by `FPNET_BLESS=1 cargo test laws`. -->

The compiler rewrites each actor's function by the algebra of programs. `fpnet run --explain` shows the laws that it
used, and `--no-laws` turns them off. The network is drawn from the program as it was written.

`f`, `g`, `h` and `k` stand for any functions, `p` and `q` for predicates, `op` for a function of a pair, `c` for a
constant, and `self` for the definition whose body is the left side. `iterate g` gives the stream of x, g of x, and so
on; only the compiler writes it. A source is a law of Backus's 1978 Turing lecture, or a theorem (T) in Appendix C of
Rollins's thesis. A law that holds *lazily* is not used in strict mode. One that holds *where defined* is claimed only
for arguments on which its left side is defined in strict mode.
";

fn table(applied: bool) -> String {
    let row = |Law {
                   name,
                   left,
                   right,
                   source,
                   holds,
                   ..
               }: &Law| {
        let holds = match holds {
            Holds::Always => "always",
            Holds::Lazily => "lazily",
            Holds::WhereDefined => "where defined",
        };
        format!("| {name} | `{left}` | `{right}` | {holds} | {source} |\n")
    };
    let rows: String = LAWS
        .iter()
        .filter(|law| matches!(law.used, Use::Never) != applied)
        .map(row)
        .collect();
    format!("| Law | Left | Right | Holds | Source |\n|---|---|---|---|---|\n{rows}")
}

#[test]
fn the_laws_page_is_current() {
    let (applied, identities) = (table(true), table(false));
    let page =
        format!("{OPENING}\n## Applied\n\n{applied}\n## Tested but never applied\n\n{identities}");
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/laws.md");
    if std::env::var_os("FPNET_BLESS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == page,
        "docs/laws.md is stale: run `FPNET_BLESS=1 cargo test laws`"
    );
}
