//! Any mixture of work at the ends of a sequence gives what it gives on a vector, and is as lazy as ever.

use crate::model::{Mode, Settings};
use crate::tests::support::programs::seeds;
use crate::tests::support::{program, run};

const PRELUDE: &str = r#"
    def integers = apndl . [id, integers . succ]
    def slowly = bu gt 0 -> slowly . succ ; id
    def upto = bu eq 0 -> "<>" ; concat . [upto . pred, [id]]
    def ring = concat . ["<1,2,3>", ring]
    def tail = apndr . [tail, id]
"#;

fn printed(text: &str, settings: &Settings) -> String {
    let outcome = run(&program(&format!("{PRELUDE} {text}")), settings);
    assert!(outcome.failure.is_none(), "{text}: {:?}", outcome.failure);
    outcome.printed
}

/// A function from sequences to sequences, which it also applies to `model`.
fn operation(random: &mut fastrand::Rng, model: &mut Vec<i64>, depth: u32) -> String {
    let count = [random.usize(..5), random.usize(..80), random.usize(..700)][random.usize(..3)];
    match random.u8(..if depth == 0 { 13 } else { 16 }) {
        0 => {
            model.insert(0, 7);
            r#"apndl . ["7", id]"#.into()
        }
        1 => {
            model.push(8);
            r#"apndr . [id, slowly . "8"]"#.into()
        }
        2 if !model.is_empty() => {
            model.remove(0);
            "tl".into()
        }
        3 if model.pop().is_some() => "tlr".into(),
        4 if !model.is_empty() => {
            model.rotate_left(1);
            "rotl".into()
        }
        5 if !model.is_empty() => {
            model.rotate_right(1);
            "rotr".into()
        }
        6 => {
            model.reverse();
            "reverse".into()
        }
        7 => {
            model.truncate(count + 200);
            format!("bu take {}", count + 200)
        }
        8 => {
            model.drain(..count.min(model.len()));
            format!("bu drop {count}")
        }
        9 => {
            model.iter_mut().for_each(|element| *element += 1);
            ["@succ", "@(slowly . succ)"][random.usize(..2)].into()
        }
        10 => ["force", r#"(bu gt 0 . length -> "<>" ; id)"#][random.usize(..2)].into(),
        11 | 12 => {
            model.extend(1..=count as i64);
            format!(
                r#"concat . [id, {} . "{count}"]"#,
                ["iota", "upto", "force . iota"][random.usize(..3)]
            )
        }
        13 | 14 if model.len() < 3000 => {
            let mut other = model.clone();
            let (first, second) = (
                operations(random, model, depth - 1),
                operations(random, &mut other, depth - 1),
            );
            model.append(&mut other);
            // The second spelling hides from the compiler that there are two.
            format!(
                "concat . {}[{first}, {second}]",
                ["", "(null -> tl ; id) . "][random.usize(..2)]
            )
        }
        _ => {
            let (turns, rotation) = (count.min(model.len()), ["rotl", "rotr"][random.usize(..2)]);
            if rotation == "rotl" {
                model.rotate_left(turns)
            } else {
                model.rotate_right(turns)
            }
            let turn = format!("[pred . $1, {rotation} . $2]");
            format!(r#"$2 . (while (bu lt 0 . $1) {turn}) . ["{turns}", id]"#)
        }
    }
}

fn operations(random: &mut fastrand::Rng, model: &mut Vec<i64>, depth: u32) -> String {
    let mut stages: Vec<String> = (0..random.usize(1..7))
        .map(|_| operation(random, model, depth))
        .collect();
    stages.reverse();
    stages.join(" . ")
}

#[test]
fn any_mixture_gives_what_a_vector_does() {
    for seed in seeds(120) {
        let mut random = fastrand::Rng::with_seed(seed);
        let start = [0, 3, 40, 300, 1500][random.usize(..5)];
        let mut model: Vec<i64> = (1..=start).collect();
        let function = operations(&mut random, &mut model, 2);
        model.push(0);
        let (length, middle) = (model.len(), model.len() / 2);
        let checksum: i64 = (1..)
            .zip(&model)
            .map(|(position, element)| position * element)
            .sum();
        let mut looks = [
            ("length".to_string(), length as i64),
            (format!("${}", middle + 1), model[middle]),
            (format!("$r{}", length - middle), model[middle]),
            ("sum . @mul . enumerate".into(), checksum),
        ];
        random.shuffle(&mut looks);
        let text = format!(
            r#"[{}] . apndr . [id, "0"] . {function} . iota : {start}"#,
            looks.each_ref().map(|look| &look.0[..]).join(", ")
        );
        let expected = format!("<{}>", looks.map(|look| look.1.to_string()).join(","));
        for (mode, threshold) in [
            (Mode::Lazy, None),
            (Mode::Demand, Some(20)),
            (Mode::Strict, None),
        ] {
            let settings = Settings {
                mode,
                threshold,
                fuse: seed % 4 > 0,
                ..Settings::default()
            };
            assert_eq!(
                printed(&text, &settings),
                expected,
                "seed {seed}, {mode:?}: {text}"
            );
        }
    }
}

#[test]
fn both_ends_stay_lazy() {
    for (text, expected) in [
        ("$r1 . tl . tl . tl . reverse . integers : 1", "1"),
        ("$r3 . @succ . tl . rotl . reverse . integers : 1", "3"),
        ("bu take 3 . tlr . tlr . integers : 1", "<1,2,3>"),
        ("$2 . rotr . integers : 1", "1"),
        ("[length] . bu take 3 . reverse . integers : 1", "<3>"),
        (
            "[$1, $r1, $r2] . rotl . apndr . [integers, neg] : 1",
            "<2,1,-1>",
        ),
        (
            "$r1 . tlr . apndl . [id, apndr . [apndr . [integers, succ], neg]] : 1",
            "2",
        ),
        ("$r1 . tl . apndr . [apndr . [tl, succ], neg] : 1", "-1"),
        ("$r1 . concat . [iota, apndr . [integers, neg]] : 2", "-2"),
        ("$50 . concat . [concat . [integers, tl], tl] : 1", "50"),
        // A sequence may be a part of itself.
        ("[$1000, $r1] . apndr . [ring, id] : 9", "<1,9>"),
        ("$1000 . tlr . ring : 9", "1"),
        ("$r1000 . tail : 9", "9"),
        // No length overflows.
        (
            r#"$70 . $2 . (while (bu lt 0 . $1) [pred . $1, concat . [$2, $2]]) . [id, iota] : 100"#,
            "70",
        ),
    ] {
        for (laws, counted) in [(true, false), (false, false), (false, true)] {
            let settings = Settings {
                mode: Mode::Lazy,
                laws,
                counted,
                ..Settings::default()
            };
            assert_eq!(printed(text, &settings), expected, "{text}");
        }
    }
}
