//! Seeded systems of stream equations that refer to one another, as FP text.
//!
//! Nothing here proves that a system is live or that it ends. Most loops get enough delays, and the
//! reference finds out the rest.
//!
//! In a form, `S` stands for a stream, `U` and `B` for functions of one number and of two, `P` for a
//! predicate, `K` for a number, `V` for one that may come from the argument, `N` for a position, and
//! `X` for a token that must not be read.

use fastrand::Rng;

/// The functions that a user would write. A program has those that it names.
const PROCESSES: &[(&str, &str)] = &[
    (
        "union",
        "lt . @$1 -> apndl . [$1 . $1, union . [tl . $1, $2]] ; gt . @$1 -> apndl . [$1 . $2, union . [$1, tl . $2]] ; apndl . [$1 . $1, union . @tl]",
    ),
    (
        "minus",
        "null . $2 -> $1 ; lt . @$1 -> apndl . [$1 . $1, minus . [tl . $1, $2]] ; gt . @$1 -> minus . [$1, tl . $2] ; minus . @tl",
    ),
    (
        "interleave",
        "apndl . [$1 . $1, interleave . [$2, tl . $1]]",
    ),
    (
        "alternate",
        "null . $1 -> $2 ; apndl . [$1 . $1, alternate . [$2, tl . $1]]",
    ),
    ("plus", "apndl . [add . @$1, plus . @tl]"),
    (
        "choose",
        "$1 . $1 -> apndl . [$1 . $2, choose . [tl . $1, tl . $2, $3]] ; apndl . [$1 . $3, choose . [tl . $1, $2, tl . $3]]",
    ),
    ("odds", "apndl . [$1, odds . tl . tl]"),
    (
        "twice",
        r#"null -> "<>" ; apndl . [$1, apndl . [$1, twice . tl]]"#,
    ),
    (
        "peaks",
        r#"null . $2 -> [$1] ; lt . [$1, $1 . $2] -> apndl . [$1 . $2, peaks . [$1 . $2, tl . $2]] ; apndl . [$1, peaks . [pred . $1, tl . $2]]"#,
    ),
    (
        "changes",
        r#"null . $2 -> "<>" ; eq . [$1, $1 . $2] -> changes . [$1, tl . $2] ; apndl . [$1 . $2, changes . [$1 . $2, tl . $2]]"#,
    ),
    (
        "total",
        "apndl . [$1, total . [add . [$1, $1 . $2], tl . $2]]",
    ),
    ("from", "apndl . [id, from . succ]"),
    ("even", r#"bu eq 0 . mod . [id, "2"]"#),
    ("endless", "endless . succ"),
];

/// Stages that give a token for each that they take.
const STEADY: &[&str] = &[
    "@U . S",
    "@U . S",
    "@B . zip . [S, S]",
    "@B . zip . [S, S]",
    "@B . zip . [S, S]",
    "@B . trans . [S, S]",
    "@B . trans . [@U, id] . S",
    "@B . zip . [id, apndl . [K, id]] . S",
    "@(P . $1 -> $2 ; $3) . zip . [S, S, S]",
    "@(B . [B . $1, $2]) . zip . [zip . [S, S], S]",
    "@B . distl . [V, S]",
    "@B . enumerate . S",
    "scan B . S",
    "plus . [S, S]",
    "peaks . [V, S]",
    "merge . [S, S]",
    "merge . [scan add . @abs . S, scan add . @abs . S]",
    "union . [S, S]",
    "choose . [@P . S, S, S]",
    "(P . V -> S ; S)",
];

/// Stages that give more tokens than they take.
const GROWING: &[&str] = &[
    "interleave . [S, S]",
    "alternate . [S, S]",
    "twice . S",
    "concat . @[id, U] . S",
    "concat . @(P -> [id] ; [U, K, id]) . S",
    "concat . zip . [S, S]",
];

/// Stages that give fewer tokens than they take, and so starve most loops.
const SHRINKING: &[&str] = &[
    "filter P . S",
    "filter P . S",
    "@$2 . filter (P . $1) . zip . [S, S]",
    "odds . S",
    "changes . [V, S]",
    "minus . [from . K, scan add . @(bu add 2 . abs) . S]",
    r#"concat . @(P -> "<>" ; [id, id]) . S"#,
];

/// Stages that give this many tokens before they need one, or need this many more than they give.
const SHIFTING: &[(i32, &str)] = &[
    (1, "apndl . [V, S]"),
    (1, "apndl . [V, S]"),
    (1, "scan B . apndl . [V, S]"),
    (1, "total . [V, S]"),
    (2, "apndl . [K, apndl . [V, S]]"),
    (3, "concat . [[K, K, K], S]"),
    (9, r#"concat . [iota . "9", S]"#),
    (-1, "tl . S"),
    (-1, "@B . zip . [id, tl] . S"),
    (-1, "@B . bu window 2 . S"),
    (-2, "@sum . bu window 3 . S"),
    (-2, "bu drop 2 . S"),
];

/// Stages at which a stream ends, or changes on the way.
const TURNING: &[&str] = &[
    "take . [N, S]",
    "takewhile P . S",
    "@$2 . takewhile (gt . [N, $1]) . enumerate . S",
    "concat . [take . [N, S], S]",
    "concat . [takewhile P . S, S]",
    "apndr . [take . [N, S], K]",
    "@(eq . [N, $1] -> float . $2 ; $2) . enumerate . S",
    "@(lt . [N, $1] -> bu mul 0.5 . $2 ; $2) . enumerate . S",
    "@(eq . [N, $1] -> bu add 9223372036854775807 . $2 ; $2) . enumerate . S",
];

/// Stages with tokens that nobody should read. The last two leave that to the rest of the system.
const POISONED: &[&str] = &[
    "@$1 . zip . [S, @X . S]",
    "tl . apndl . [X, S]",
    "odds . concat . @[id, X] . S",
    "@(even . $1 -> $1 ; $2) . enumerate . @(even . $1 -> X ; $2) . enumerate . S",
    "@$1 . enumerate . @X . S",
    "@(eq . [N, $1] -> X ; $2) . enumerate . S",
    "concat . [take . [N, S], X]",
];

/// The numbers that a system works on.
#[derive(Clone, Copy)]
enum Numbers {
    Small,
    Overflowing,
    Floats,
    Mixed,
}

/// What every equation is applied to, and so how it names the input and the other flows.
#[derive(Clone, Copy, PartialEq)]
enum Argument {
    /// The input.
    Stream,
    /// The pair of the input and a number, which is handed on as it is.
    Pair,
    /// The same pair, which is taken apart and put together again.
    Repacked,
    /// A number, which is written out again.
    Constant,
}

struct Generator {
    random: Rng,
    reads: usize,
    numbers: Numbers,
    argument: Argument,
    is_poisoned: bool,
    flows: usize,
    /// The flow whose equation is being written.
    current: usize,
}

/// The program of this seed. It reads about `reads` tokens, which changes only the numbers in it.
pub fn system(seed: u64, reads: usize) -> String {
    use {Argument::*, Numbers::*};
    let mut random = Rng::with_seed(seed);
    let mut generator = Generator {
        reads,
        numbers: [Small, Small, Overflowing, Floats, Mixed][random.usize(..5)],
        argument: [Stream, Stream, Stream, Pair, Pair, Repacked, Constant][random.usize(..7)],
        is_poisoned: random.u8(..3) == 0,
        flows: random.usize(1..=4),
        current: 0,
        random,
    };
    let mut text = String::new();
    while generator.current < generator.flows {
        let body = generator.equation();
        text += &format!("def x{} = {body}\n", generator.current);
        generator.current += 1;
    }
    text += &generator.application();
    let words: Vec<&str> = text.split(|letter: char| !letter.is_alphabetic()).collect();
    let named = PROCESSES.iter().filter(|(name, _)| words.contains(name));
    let definitions = named.map(|(name, body)| format!("def {name} = {body}\n"));
    definitions.collect::<String>() + &text
}

impl Generator {
    fn equation(&mut self) -> String {
        let depth = self.random.u32(1..=if self.flows > 2 { 2 } else { 3 });
        match self.random.u32(..12) {
            0..7 => self.fill("apndl . [V, S]", depth, 1),
            7..9 => self.fill("concat . [[K, K, K, K], S]", depth, 4),
            9.. if self.argument == Argument::Repacked => {
                let form = "Y (apndl . [V . $2, @B . zip . [apply . [$1, $2], S . $2]])";
                self.fill(form, depth - 1, 0)
            }
            _ => self.stream(depth, 0),
        }
    }

    /// A stream that has `lead` tokens of delay between it and the flow being defined.
    fn stream(&mut self, depth: u32, lead: i32) -> String {
        if depth == 0 {
            return self.flow(lead);
        }
        let (lead, form) = match self.random.u32(..20) {
            0..3 if self.is_poisoned => (lead, self.pick(POISONED)),
            0..9 => (lead, self.pick(STEADY)),
            9..11 => (lead * 2, self.pick(GROWING)),
            11 => (lead, self.pick(SHRINKING)),
            12 => (0, self.pick(SHRINKING)),
            13..15 => (lead, self.pick(TURNING)),
            15..19 => {
                let (shift, form) = self.pick(SHIFTING);
                (lead + shift, form)
            }
            _ => return self.flow(lead),
        };
        self.fill(form, depth - 1, lead)
    }

    /// The input or a named flow. A loop with no delay is closed only now and then.
    fn flow(&mut self, lead: i32) -> String {
        let may_loop = lead > 0 || self.random.u32(..25) == 0;
        let known = if may_loop { self.flows } else { self.current };
        if known == 0 || self.random.u32(..5) == 0 {
            return self.input().into();
        }
        // Only this flow or a later one can close a loop.
        let first = if may_loop && self.random.bool() {
            self.current
        } else {
            0
        };
        let name = format!("x{}", self.random.usize(first..known));
        match self.argument {
            Argument::Repacked if self.random.bool() => format!("{name} . [$1, $2]"),
            Argument::Constant if self.random.bool() => format!(r#"{name} . "3""#),
            _ => name,
        }
    }

    fn input(&self) -> &'static str {
        match self.argument {
            Argument::Stream => "id",
            Argument::Pair | Argument::Repacked => "$1",
            Argument::Constant => "from",
        }
    }

    fn application(&mut self) -> String {
        let reader = self.pick(&[
            "take . [R, S]",
            "take . [R, S]",
            "take . [R, S]",
            "sum . take . [R, S]",
            "sum . take . [R, S]",
            "$2 . drop . [R, S]",
            "length . take . [R, S]",
            "take . [R, zip . [S, S]]",
            "[sum, length] . take . [R, S]",
            "[$1 . drop . [R, S], take . [N, S]]",
        ]);
        let mut text = String::new();
        for letter in reader.chars() {
            match letter {
                'R' => text += &format!("\"{}\"", self.reads),
                'N' => text += &self.position(),
                'S' if self.random.bool() => text += &format!("x{}", self.flows - 1),
                'S' => text += &format!("x{}", self.random.usize(..self.flows)),
                _ => text.push(letter),
            }
        }
        let source = self.source();
        match self.argument {
            Argument::Stream => format!("{text} . {source} : 3"),
            Argument::Pair | Argument::Repacked => format!("{text} . [{source}, id] : 3"),
            Argument::Constant => format!("{text} : 3"),
        }
    }

    /// A function from a number to the input.
    fn source(&mut self) -> String {
        let form = match self.random.u32(..12) {
            0 => self.pick(&[
                "id",
                "apndl . [K, id]",
                r#""<>""#,
                r#""<4,1,T,2>""#,
                "[K, K, K]",
            ]),
            1..4 => self.pick(&[
                "iota . N",
                "@U . iota . N",
                "reverse . iota . N",
                "apndr . [iota . N, K]",
                "apndr . [from, K]",
                "concat . [iota . N, X]",
            ]),
            _ => self.pick(&[
                "from",
                "@U . from",
                "iterate U . K",
                r#"@(mod . [id, "13"]) . iterate (mod . [bu mul 75, "65537"])"#,
            ]),
        };
        self.fill(form, 0, 0)
    }

    /// `form` with each of its holes filled afresh.
    fn fill(&mut self, form: &str, depth: u32, lead: i32) -> String {
        let has_pair = matches!(self.argument, Argument::Pair | Argument::Repacked);
        let mut text = String::new();
        for letter in form.chars() {
            match letter {
                'S' => text += &self.stream(depth, lead),
                'U' => text += &format!("({})", self.unary()),
                'B' => text += &format!("({})", self.binary()),
                'P' => text += &format!("({})", self.predicate()),
                'N' => text += &self.position(),
                'X' => text += self.pick(&[r#"(div . "<1,0>")"#, r#"(endless . "0")"#, r#""T""#]),
                'V' if has_pair && self.random.bool() => text += "$2",
                'K' | 'V' => text += &self.number(),
                _ => text.push(letter),
            }
        }
        text
    }

    fn number(&mut self) -> String {
        let number = match self.kind() {
            Numbers::Floats => self.pick(&["0.0", "1.0", "-0.5", "0.1", "2.75"]),
            Numbers::Overflowing => self.pick(&[
                "1",
                "2",
                "3037000400",
                "4611686018427387904",
                "9223372036854775600",
                "-9223372036854775808",
            ]),
            _ => self.pick(&["0", "1", "1", "2", "5", "-3"]),
        };
        format!("\"{number}\"")
    }

    /// A position early in the run, late in it, or just past its end.
    fn position(&mut self) -> String {
        let (quarters, more) = (self.pick(&[0, 1, 3, 3, 4, 4, 8]), self.random.usize(1..=4));
        format!("\"{}\"", self.reads * quarters / 4 + more)
    }

    fn unary(&mut self) -> &'static str {
        let choices: &[&str] = match self.kind() {
            Numbers::Floats => &["bu mul 0.5", "bu add 0.25", "neg", "float", "bu max -1.5"],
            Numbers::Overflowing => &[
                "succ",
                "neg",
                "bu mul 2",
                "bu add 40000000000000000",
                r#"div . [id, "3"]"#,
                r#"mod . [mul . [id, id], "4294967311"]"#,
            ],
            _ => &[
                "succ",
                "pred",
                "abs",
                "bu sub 1",
                r#"mod . [bu mul 7, "101"]"#,
                r#"even -> div . [id, "2"] ; bu add 3"#,
            ],
        };
        self.pick(choices)
    }

    fn binary(&mut self) -> &'static str {
        let choices: &[&str] = match self.kind() {
            Numbers::Floats => &[
                "add",
                "bu mul 0.5 . add",
                "sub . [$1, bu mul 0.25 . $2]",
                "div . [$1, succ . abs . $2]",
                "max",
            ],
            Numbers::Overflowing => &[
                "add",
                "add",
                "sub",
                "max",
                r#"mod . [mul, "9223372036854775783"]"#,
            ],
            _ => &[
                "add",
                "min",
                "$2",
                r#"mod . [add, "1009"]"#,
                r#"mod . [succ . mul, "97"]"#,
                "lt -> succ . $1 ; sub",
            ],
        };
        self.pick(choices)
    }

    fn predicate(&mut self) -> &'static str {
        self.pick(&[
            "even",
            "not . even",
            r#"bu ne 0 . mod . [id, "3"]"#,
            r#"bu ne 5 . mod . [id, "37"]"#,
            "bu le 0",
            "bu gt 200",
        ])
    }

    /// The kind of number for one part of the system.
    fn kind(&mut self) -> Numbers {
        match self.numbers {
            Numbers::Mixed => self.pick(&[Numbers::Small, Numbers::Overflowing, Numbers::Floats]),
            kind => kind,
        }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }
}
