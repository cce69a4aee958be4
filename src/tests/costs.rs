//! Each primitive costs what the library says, counted in steps at a size n and at 10 n.

use std::task::Poll;
use std::time::Duration;

use crate::model::primitives::{self, Cost};
use crate::model::value::{Event, Keys, Value, steps};
use crate::model::{Mode, Settings, Stopper};
use crate::runtime::Executable;
use crate::tests::support::program;

/// The steps that `function`, which gives an atom, takes on `argument`, if it is defined there.
fn steps_of(function: &str, argument: Value) -> Option<u64> {
    steps_with(false, function, argument)
}

/// The same, with the laws or without.
fn steps_with(laws: bool, function: &str, argument: Value) -> Option<u64> {
    // One thread and no machine code, since only the interpreter counts.
    let settings = Settings {
        mode: Mode::Lazy,
        threshold: None,
        laws,
        ..Settings::default()
    };
    let executable = Executable::new(&program(function), settings);
    // A large record gets its index once, at the first search.
    for part in argument.elements() {
        if let Value::Record(record) = part {
            record.get("");
        }
    }
    steps::take();
    // The argument has another holder, so nothing is done to it in place.
    let mut results = executable
        .start(0, argument.clone(), &Stopper::default())
        .ok()?;
    match results.wait(Duration::from_secs(60)) {
        Poll::Ready(Ok(Some(Event::Atom(_)))) => Some(steps::take()),
        Poll::Ready(_) => None,
        Poll::Pending => panic!("{function} takes for ever"),
    }
}

/// Whether `large` is at most `factor` times `small`, but for a little that does not grow.
fn grows_within(factor: u64, [small, large]: [u64; 2]) -> bool {
    large <= factor * small + 500
}

/// A sequence, a text or a record that is `times` as long as `value`.
fn longer(value: &Value, times: usize) -> Option<Value> {
    match value {
        // A text may be a pattern, and a long one is slow to compile.
        Value::Text(text) => Some(text.repeat(times / 100).as_str().into()),
        Value::Record(record) => {
            let added = (0..times).map(|index| format!("field{index}").into());
            let keys: Vec<_> = added.chain(record.keys().iter().cloned()).collect();
            let values =
                std::iter::repeat_n(Value::Null, times).chain(record.values().iter().cloned());
            Some(Value::record(Keys::new(keys), values))
        }
        Value::Sequence(..) => {
            let vary = |element, round| match element {
                Value::Integer(integer) => Value::Integer(integer + round as i64 * 7919 % 10007),
                other => other,
            };
            Some(
                (0..times)
                    .flat_map(|round| value.elements().map(move |element| vary(element, round)))
                    .collect(),
            )
        }
        _ => None,
    }
}

/// The ways to make an example's argument longer: as a whole, in one of its first two parts, or in every part.
fn stretched(argument: &Value, times: usize) -> Vec<Option<Value>> {
    let in_parts = |chosen: fn(usize) -> bool| {
        let parts = argument.elements().enumerate();
        let stretched = parts.map(|(index, part)| {
            if chosen(index) {
                longer(&part, times)
            } else {
                Some(part)
            }
        });
        stretched
            .collect::<Option<Value>>()
            .filter(|_| argument.is_sequence())
    };
    vec![
        longer(argument, times),
        in_parts(|index| index == 0),
        in_parts(|index| index == 1),
        in_parts(|_| true),
    ]
}

#[test]
fn each_primitive_grows_as_its_cost_says() {
    for primitive in primitives::all() {
        let (name, example) = (primitive.name, program(primitive.example.0));
        let Some(argument) = &example.applications[0].argument else {
            panic!("{name} has an example");
        };
        let (function, factor) = match primitive.cost {
            Cost::Constant => (format!("atom . {name}"), 1),
            Cost::Logarithmic => (format!("atom . {name}"), 2),
            Cost::Linear | Cost::Quadratic => (format!("atom . force . {name}"), 11),
            Cost::Sorting => (format!("atom . force . {name}"), 15),
        };
        // A function that is an object belongs to its own program, and some primitives grow with a number.
        let ways = match name {
            "apply" => continue,
            "iota" => [300, 3000].map(|size| vec![Some(Value::Integer(size))]),
            "fixed" => [10, 100]
                .map(|size| vec![Some(Value::pair(Value::Integer(size), Value::Float(0.5)))]),
            _ => [100, 1000].map(|times| stretched(argument, times)),
        };
        let mut has_grown = false;
        let [small, large] = ways;
        for (small, large) in small.into_iter().zip(large) {
            let counts = [small, large].map(|argument| steps_of(&function, argument?));
            if let [Some(small), Some(large)] = counts {
                assert!(
                    grows_within(factor, [small, large]),
                    "{name} takes {small} steps, then {large}"
                );
                has_grown = true;
            }
        }
        // An example that is a number, or spells one or a time or JSON, cannot be made longer.
        assert!(
            has_grown
                || primitive.cost == Cost::Constant
                || ["number", "text", "fromjson"].contains(&name)
                || primitive.topic() == Some("Times"),
            "{name} was not tried"
        );
    }
}

const END_OPERATIONS: [&str; 10] = [
    r#"apndl . ["1", id]"#,
    r#"apndr . [id, "2"]"#,
    "tl",
    "tlr",
    "rotl",
    "rotr",
    "reverse",
    r#"concat . [id, iota . "3"]"#,
    r#"concat . [iota . "3", id]"#,
    r#"concat . [bu drop 2, bu take 2]"#,
];

/// Asserts that a loop of `step` on a list takes about as long for each turn, however long the list is.
/// `look` is applied to each list that the loop makes.
fn assert_no_cliff(step: &str, look: &str, start: &str) {
    let turn = format!("[pred . $1, {step} . $2, add . [$3, {look} . $2]]");
    let function = format!(
        r#"add . [sum . $2, $3] . (while (and . [bu lt 0 . $1, bu le 0 . $3]) {turn}) . [id, {start} . bu mul 6, "0"]"#
    );
    let counts = [50, 500].map(|size| steps_of(&function, Value::Integer(size)).unwrap());
    assert!(
        grows_within(30, counts),
        "{function} takes {counts:?} steps"
    );
}

#[test]
fn each_pair_of_end_operations_in_a_loop_takes_logarithmic_time() {
    for first in END_OPERATIONS {
        for second in END_OPERATIONS {
            assert_no_cliff(&format!("{second} . {first}"), r#""0""#, "iota");
        }
    }
}

#[test]
fn so_does_each_pair_where_both_ends_are_read_and_every_list_is_shared() {
    for (index, first) in END_OPERATIONS.iter().enumerate() {
        for second in &END_OPERATIONS[index..] {
            assert_no_cliff(
                &format!("{second} . {first}"),
                "add . [$1 . rotl, $r1]",
                "force . iota",
            );
        }
    }
}

#[test]
fn what_is_evaluated_is_not_walked_again() {
    // Each cell of this list is a segment of its own, since every tail has a second holder.
    let cells =
        r#"$1 . $r1 . scan [apndl . [$2, $1 . $1], $1 . $1] . apndl . [["<>", "<>"], iota]"#;

    let looks = [
        "length",
        "$100",
        "$r100",
        "$1 . drop . [div . [length, \"2\"], id]",
        "length . take . [pred . length, id]",
    ];
    for look in looks {
        for step in [
            "id",
            "rotl",
            r#"apndl . ["1", id]"#,
            r#"concat . [id, iota . "3"]"#,
        ] {
            for start in ["iota", cells] {
                assert_no_cliff(step, look, start);
            }
        }
    }
}

#[test]
fn concat_is_linear_however_it_is_nested() {
    for function in [
        "sum . /concat . @[id] . iota",
        "sum . foldl concat . @[id] . iota",
        "sum . foldl concat . @(iota . bu min 40) . iota",
        "sum . foldl (concat . reverse) . @(iota . bu min 40) . iota",
        r#"def upto = bu eq 0 -> "<>" ; concat . [upto . pred, [id]]  sum . upto"#,
        r#"def upto = bu eq 0 -> "<>" ; apndr . [upto . pred, id]  sum . upto"#,
        r#"def put = concat . [take, [$1], drop . [succ . $1, $2]]  sum . fold (put . reverse) . [iota, @pred . iota]"#,
        r#"def put = concat . [take, [$1], drop . [succ . $1, $2]]  sum . fold (put . reverse) . [iota, iota * 7919 % id]"#,
        r#"def back = null -> id ; apndr . [back . tl, $1]  sum . back . iota"#,
    ] {
        let counts = [400, 4000].map(|size| steps_of(function, Value::Integer(size)).unwrap());
        assert!(
            grows_within(20, counts),
            "{function} takes {counts:?} steps"
        );
    }
}

#[test]
fn tables_are_linear() {
    for function in [
        "length . keys . bu (fold (update . [$1, record . [[text . $2, $2]]])) {} . iota",
        r#"def count = update . [$1, record . [[$2, succ . getor . [[$2, "0"], $1]]]]
           length . keys . bu (fold count) {} . @(text . div . [id, "2"]) . iota"#,
        "length . keys . fold (without . reverse) . [id, keys] . record . @[text, id] . iota",
        "length . keys . fold (without . reverse) . [id, reverse . keys] . record . @[text, id] . iota",
        "length . distinct . iota",
        "length . countby id . iota",
        "sum . @(sum . $2) . groupby id . iota",
    ] {
        let counts =
            [400, 4000].map(|size| steps_with(true, function, Value::Integer(size)).unwrap());
        assert!(
            grows_within(11, counts),
            "{function} takes {counts:?} steps"
        );
    }
}

#[test]
fn a_loop_over_the_positions_of_a_text_is_linear() {
    let function = r#"sum . @(size . substring . [[$1, "2"], $2] + size . $2) . distr . [iota, join("") . @const('é') . iota]"#;
    let counts = [400, 4000].map(|size| steps_of(function, Value::Integer(size)).unwrap());
    assert!(grows_within(12, counts), "it takes {counts:?} steps");
}

#[test]
fn a_sequence_that_nothing_else_holds_grows_in_constant_time() {
    for function in [
        r#"sum . fold apndr . ["<>", iota]"#,
        "def last = null . tl -> $1 ; last . tl . rotl . rotl  last . force . iota",
    ] {
        let counts = [400, 40000].map(|size| steps_of(function, Value::Integer(size)).unwrap());
        assert!(
            grows_within(105, counts),
            "{function} takes {counts:?} steps"
        );
    }
}

#[test]
fn what_only_an_arm_reads_costs_the_other_arms_nothing() {
    let steps = |rare: &str| {
        let function = format!("def f = ($1 < 1 -> $2 * $2 ; f . pred . $1) . [id, {rare}]  f");
        steps_of(&function, Value::Integer(1000)).unwrap()
    };
    let [plain, long] = ["id + 1", "(((id + 1) * 2 + 3) * 4 + 5) * 6"].map(steps);
    assert!(long <= plain + 100, "{plain} steps have become {long}");
}

fn is_little_more([small, large]: [u64; 2]) -> bool {
    10 * large <= 13 * small
}

/// The steps for the sum of `reader` over each piece that `cutter` makes of the first 6,000 integers, at each width.
fn steps_at(widths: [usize; 2], reader: &str, cutter: &str) -> [u64; 2] {
    widths.map(|width| {
        let function = format!("sum . @({reader}) . bu {cutter} {width} . iota");
        steps_with(true, &function, Value::Integer(6000)).unwrap()
    })
}

#[test]
fn a_moving_sum_or_extreme_takes_the_same_time_at_any_width() {
    for reader in [
        "sum",
        "mean",
        "/max",
        "foldl min . @float",
        "$3",
        "length",
        "add . [$1, /add . @succ]",
        "sub . [/max, /min]",
    ] {
        let counts = steps_at([80, 1000], reader, "window");
        assert!(is_little_more(counts), "{reader} takes {counts:?} steps");
    }
}

#[test]
fn a_slightly_wider_window_or_chunk_takes_only_a_little_longer() {
    for reader in [
        "sum",
        "/max",
        "$1",
        "$r1",
        "length",
        "foldl sub",
        "sum . @(bu mul 0.5)",
        "sub . [/max, $3]",
    ] {
        for (cutter, widths) in [
            ("window", [15, 16]),
            ("chunk", [15, 16]),
            ("chunk", [15, 33]),
            ("chunk", [15, 1000]),
        ] {
            let counts = steps_at(widths, reader, cutter);
            assert!(
                is_little_more(counts),
                "{reader} takes {counts:?} steps for {cutter} {widths:?}"
            );
        }
    }
}

#[test]
fn dropping_many_takes_about_as_long_as_dropping_few() {
    let counts = [15, 1000].map(|count| {
        let function = format!("sum . bu drop {count} . iota");
        steps_with(true, &function, Value::Integer(6000)).unwrap()
    });
    assert!(is_little_more(counts), "{counts:?}");
}
