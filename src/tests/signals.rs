//! Networks of fixed rates give the same tokens and failures as circuits as they do on the general machine.
//!
//! `FPNET_CASES=5000 cargo test tests::signals` tries more random ones.

use fastrand::Rng;

use crate::model::value::steps;
use crate::model::{Mode, Settings};
use crate::runtime::Executable;
use crate::tests::support::programs::seeds;
use crate::tests::support::{Outcome, print, program, run};

const PRELUDE: &str = r#"
    def draws _ = iterate (id * 16807 % 2147483647) . 48271
    def noise n = draws | @(id / 1073741824 - 1) | take(n)
    def dot = zip | @mul | sum
    def endless = endless . succ
"#;

fn general() -> Settings {
    Settings {
        mode: Mode::Lazy,
        laws: false,
        ..Settings::default()
    }
}

fn verdicts(executable: &Executable) -> Vec<String> {
    let placements = executable.placements().iter();
    placements.map(|it| it.verdict.to_string()).collect()
}

/// Checks that `text` gives what it does on the general machine, and says whether it has a circuit.
fn agrees(text: &str) -> bool {
    let whole = program(&format!("{PRELUDE} {text}"));
    let summary = |Outcome { printed, failure }| (printed, failure.is_some());
    let (expected, mut has_circuit) = (summary(run(&whole, &general())), false);
    for (mode, threshold, metered) in [
        (Mode::Demand, Some(4000), false),
        (Mode::Lazy, None, false),
        (Mode::Demand, Some(4000), true),
    ] {
        let settings = Settings {
            mode,
            threshold,
            metered,
            ..Settings::default()
        };
        let executable = Executable::new(&whole, settings);
        has_circuit |= verdicts(&executable)
            .iter()
            .any(|it| it.contains("flat buffers"));
        assert_eq!(
            summary(print(&executable, 1)),
            expected,
            "{text} in {mode:?}, metered: {metered}"
        );
    }
    has_circuit
}

/// A source of random signal programs.
struct Generator(Rng);

impl Generator {
    fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.0.usize(..choices.len())].into()
    }

    fn constant(&mut self) -> String {
        self.pick(&[
            "0", "1", "2", "3", "7", "(-1)", "0.0", "0.5", "0.25", "1.0", "(-0.75)", "1000",
        ])
    }

    /// A number that is made of these `names`.
    fn formula(&mut self, names: &[&str], depth: u32) -> String {
        if depth == 0 {
            return if self.0.u8(..4) == 0 {
                self.constant()
            } else {
                self.pick(names)
            };
        }
        let [left, right, third] = [(); 3].map(|()| {
            let depth = self.0.u32(..depth);
            self.formula(names, depth)
        });
        match self.0.u8(..20) {
            0..=8 => format!("({left} {} {right})", self.pick(&["+", "-", "*", "+", "-"])),
            9 => format!("({left} {} {right})", self.pick(&["/", "%"])),
            10 | 11 => format!(
                "({} . [{left}, {right}])",
                self.pick(&["min", "max", "min", "max", "div", "atan2"])
            ),
            12 | 13 => {
                let function = self.pick(&[
                    "abs",
                    "neg",
                    "sin",
                    "tanh",
                    "round",
                    "floor",
                    "float",
                    "succ",
                    "sqrt . abs",
                    "sqrt",
                ]);
                format!("({function} . {left})")
            }
            14 | 15 => format!(
                "({left} {} {right} -> {third} ; {left})",
                self.pick(&["<", ">=", "==", "!="])
            ),
            16 => format!("({left} == 0 -> 0 ; {right} / {left})"),
            17 => format!("(clamp(-1, 2.5) . {left})"),
            18 => format!("(pow . [{left}, {}])", self.pick(&["2", "3", "0", "(-1)"])),
            _ => format!(
                "({} . [round . {left}, 5])",
                self.pick(&["bitand", "bitxor", "shiftl", "shiftr", "mod", "div"])
            ),
        }
    }

    /// A number that is made of a sequence of numbers.
    fn reader(&mut self) -> String {
        let (each, step) = (self.formula(&["id"], 2), self.formula(&["$1", "$2"], 2));
        match self.0.u8(..4) {
            0 => format!(
                "(@{each} | {})",
                self.pick(&["sum", "/max", "$r1", "length"])
            ),
            1 => format!("({} {step})", self.pick(&["foldl", "/"])),
            _ => self.pick(&[
                "sum",
                "mean",
                "median",
                "$1",
                "$r1",
                "(dot . [id, reverse])",
                "(dot . [<0.5,2,-1.0>, id])",
                "(sort | $1)",
                "(sum . (id * id - 1))",
                "(nth . [1 + (round . $1 | abs) % length, id])",
                "(rotl | scan add | $r1)",
                "(any (id > 0.5) -> 1 ; 0.0)",
                "(chunk(2) | flatten | drop(1) | sum)",
            ]),
        }
    }

    /// A function from a stream of numbers to another.
    fn stage(&mut self, depth: u32) -> String {
        let (size, one, two) = (
            self.0.usize(1..6),
            self.formula(&["id"], 2),
            self.formula(&["$1", "$2"], 2),
        );
        let (start, long) = (
            self.constant(),
            self.pick(&["1", "2", "3", "17", "40", "70"]),
        );
        match self.0.u8(..if depth == 0 { 14 } else { 20 }) {
            0 => format!("@{one}"),
            1 => format!(
                "window({}) | @{}",
                self.pick(&["2", "3", "5", "14"]),
                self.reader()
            ),
            2 => format!(
                "chunk({}) | @{}",
                self.pick(&["1", "2", "3", "36"]),
                self.reader()
            ),
            3 => format!("@[id, {one}] | concat"),
            4 => format!("delay({long})"),
            5 => format!("apndl . [{start}, id]"),
            6 => self.pick(&[
                "tl",
                "drop(3)",
                "take(150)",
                "take(2)",
                "filter (id != 3)",
                "upsample(2)",
                "downsample(3)",
            ]),
            7 => format!("scan (tanh . {two})"),
            8 => format!(
                "apndl . [[{start}, 0], id] | scan [{} % 1000, $1$1] | @$2",
                self.formula(&["$2", "$1$1", "$1$2"], 1)
            ),
            9 => format!("enumerate | @{two}"),
            10 => format!("concat . [{long} | iota | @{start}, id]"),
            11 => format!(
                "@[id, {one}] | echo({long}) | @{}",
                self.pick(&["sum", "$1"])
            ),
            12 => format!("@(id > 0 -> 'up' ; 'down') | window(2) | @($1 == $2 -> 1 ; {start})"),
            13 => format!("@{{a: id, b: {one}}} | window(2) | @($1$a - $2$b)"),
            14..=16 => format!(
                "[{}, {}] | zip | @{two}",
                self.stage(depth - 1),
                self.stage(depth - 1)
            ),
            17 => format!("([id, {}] | trans | @{two})", self.stage(depth - 1)),
            _ => {
                let within = self.pick(&[
                    "id",
                    "window(2) | @sum",
                    "scan max",
                    "chunk(2) | @reverse | concat",
                    "@(id * 3 % 11)",
                ]);
                let delay = size + usize::from(self.0.u8(..10) > 0);
                format!("loop({delay}, ({two} % 1000), ({within}))")
            }
        }
    }

    fn program(&mut self) -> String {
        let source = self.pick(&[
            "noise",
            "noise",
            "iota",
            "iota | @(id % 7 - 3)",
            "noise | filter (id < 0.9)",
            "iota | @(id % 3 == 0 -> 0 ; id / 4)",
            "iota | filter (id > 0) | @(id == 170 -> 'none' ; id)",
        ]);
        let stages = Vec::from_iter((0..self.0.usize(1..5)).map(|_| self.stage(2)));
        format!(
            "def echo(n) x = y where {{ def y = x + 0.5 * delay(n) . y }}
            def loop(n, step, within) x = y where {{ def y = zip . [x, y | delay(n) | within] | @step }}
            def main n = {source} | {}  main : {}",
            stages.join(" | "),
            self.pick(&["0", "3", "65", "100", "300", "301"])
        )
    }
}

#[test]
fn random_networks_agree_with_the_general_machine() {
    let cases = seeds(120);
    let count = cases.end - cases.start;
    let with_circuits = cases.filter(|seed| agrees(&Generator(Rng::with_seed(*seed)).program()));
    assert!(2 * with_circuits.count() as u64 + 1 >= count);
}

#[test]
fn what_no_circuit_can_make_is_left_to_the_general_machine_when_it_comes() {
    for text in [
        // Integers outgrow a word, early and late.
        "def f n = y where { def y = apndl . [1, y * 3] }  f | take(90) : 0",
        "def f n = y where { def y = apndl . [1, y + y / 3 + 1 | @round] }  f | take(400) : 0",
        // An undefined token that nobody reads, and one that is read.
        "iota | @(div . [600, id - 120]) | window(2) | @add | filter \"T\" | drop(130) : 200",
        "iota | window(2) | @(1 / ($1 - 120)) : 200",
        "iota | @(id == 100 -> endless ; id) | chunk(2) | @$1 : 200",
        "noise | @(id * 1e308) | window(2) | @(($1 + $2) * 0) : 400",
        // A value that is missing, and the short chunk at the end.
        r#"iota | @(id == 150 -> "null" ; id) | filter "T" | window(3) | @(sum . tl) : 200"#,
        "noise | chunk(7) | @(dot . [id, id]) : 200",
        // A sum that outgrows a word or a float, or meets a text.
        "iota | window(2) | @($1 * 40000000000000000) | sum : 200",
        "noise | window(2) | @(abs . $1 * 1e307) | sum : 200",
        "iota | window(2) | @($1 > 0 -> const('up') ; const('down')) | sum : 200",
        // A stream that is known from its end.
        "def f n = iterate [succ . $1, $2] . [1, 2] | takewhile T | reverse | @(dot . [id, id]) | $r1  f : 0",
    ] {
        agrees(text);
    }
}

#[test]
fn a_stream_is_not_read_further_than_the_result_needs() {
    let few = "iterate succ | filter (id < 100)";
    for text in [
        format!("{few} | window(3) | @(dot . [id, id]) | take(97) : 1"),
        format!(
            "def f x = y where {{ def y = delay(1) . (x + 0.5 * y) }}  {few} | f | take(100) : 1"
        ),
        format!(
            "def f x = w * 2 where {{ def w = 0.5 * delay(1) . (w + x) }}  {few} | f | take(100) : 1"
        ),
    ] {
        assert!(agrees(&text), "{text}");
    }
}

/// The steps of the general machine for each of `count` tokens of `function`, which must have a circuit.
fn steps_for_each(function: &str, count: u64) -> u64 {
    let ran = |count| {
        let settings = Settings {
            threads: 1,
            in_turns: true,
            ..Settings::default()
        };
        let executable = Executable::new(
            &program(&format!("{PRELUDE} {function} | sum : {count}")),
            settings,
        );
        steps::take();
        assert!(print(&executable, 1).failure.is_none(), "{function}");
        steps::take()
    };
    ran(2 * count).saturating_sub(ran(count)) / count
}

#[test]
fn signal_programs_stay_in_their_circuits() {
    for function in [
        "def taps = \"64\" | iota | @sin  noise | window(64) | @(dot . [taps, id])",
        "def taps = \"200\" | iota | @sin  noise | window(200) | @(dot . [taps, id])",
        "def f x = y where { def y = x + 0.5 * delay(300) . y }  noise | f | f",
        "def f x = y where { def y = x + 0.5 * delay(3) . y }  noise | @[id, -id] | f | @sum",
        "def f(k) x = x | scan (k * $1 + dot . [<1,2>, [$2, $2]])  def g [k, x] = x | f(k)  [\"0.5\", noise] | g",
        "noise | chunk(16) | @(window(4) | @median | @(id * id)) | concat",
        "def f x = zip . [x | @(1 + round . (20 * id * id)), window(30) . x] | @nth  noise | f",
        "def f x = y where { def y = x * delay(16) . (y | chunk(8) | @(distl . [sum, id] | @(1 + tanh . add)) | concat) }  noise | f",
    ] {
        let steps = steps_for_each(function, 3000);
        assert!(steps < 40, "{function}: {steps}");
    }
}

#[test]
fn looking_at_a_loop_through_pairs_and_driving_it_by_data_leave_its_circuit() {
    let text = r#"
        def late = [$1 | iota | @"0.0", $2] | concat
        def comb = [$1, [$2, damped] | zip | @($1 + 0.8 * $2)] | late
        def damped = [comb, ["0.0", damped] | apndl] | zip | @(0.8 * $1 + 0.2 * $2)
        [id, noise | comb(90)] | take | sum : 300"#;
    assert!(agrees(text));
    for (mode, metered) in [(Mode::Demand, true), (Mode::Data, false)] {
        let settings = Settings {
            mode,
            metered,
            ..Settings::default()
        };
        let verdicts = verdicts(&Executable::new(
            &program(&format!("{PRELUDE} {text}")),
            settings,
        ));
        assert!(
            !verdicts.iter().any(|it| it.starts_with("buffers")),
            "{verdicts:?}"
        );
    }
}

#[test]
fn a_stage_with_no_circuit_is_named_with_the_reason() {
    for (stage, reason) in [
        ("@(filter (id > 0) | sum)", "the shape of its tokens varies"),
        (
            "@(sum | while (id < 9) succ)",
            "the work for a token depends on the data",
        ),
        (
            "@(sum | text | length)",
            "`text` has no form on fixed shapes",
        ),
        (
            "@sum | filter (id > 0)",
            "its rate is not known before the run",
        ),
    ] {
        let text =
            format!("{PRELUDE} noise | window(2) | @mul | window(100) | @tl | {stage} : 300");
        let verdicts = verdicts(&Executable::new(&program(&text), Settings::default()));
        assert!(
            verdicts.contains(&format!("general machine, as {reason}")),
            "{stage}: {verdicts:?}"
        );
        assert!(
            verdicts.iter().any(|it| it.contains("flat buffers")),
            "{stage}"
        );
    }
}
