//! Seeded random programs, as FP text.
//!
//! Functions are built to a [`Type`], so most programs are defined; a few parts are undefined or
//! ill-typed on purpose. Every program ends when run lazily, since loops count down and an endless
//! stream is only ever read from the front.

use fastrand::Rng;

use crate::model::primitives;

/// What a generated function takes or gives.
#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Number,
    Truth,
    /// A finite sequence.
    List(Box<Type>),
    /// An endless sequence.
    Stream(Box<Type>),
    Pair(Box<Type>, Box<Type>),
    /// A record with the fields `a` and `b`.
    Record(Box<Type>, Box<Type>),
}

use Type::{List, Number, Pair, Record, Stream, Truth};

impl Type {
    /// A finite sequence of this.
    pub fn list(&self) -> Type {
        List(self.clone().into())
    }

    /// An endless sequence of this.
    pub fn stream(&self) -> Type {
        Stream(self.clone().into())
    }

    /// A pair of this and `second`.
    pub fn and(&self, second: &Type) -> Type {
        Pair(self.clone().into(), second.clone().into())
    }

    fn is_finite(&self) -> bool {
        match self {
            Number | Truth => true,
            Stream(_) => false,
            List(element) => element.is_finite(),
            Pair(first, second) | Record(first, second) => first.is_finite() && second.is_finite(),
        }
    }
}

/// The seeds to try: `default` of them, or as many as `FPNET_CASES` says, from `FPNET_SEED` on.
pub fn seeds(default: u64) -> std::ops::Range<u64> {
    let setting = |name| {
        std::env::var(name)
            .ok()
            .map(|text| text.parse::<u64>().expect(name))
    };
    let first = setting("FPNET_SEED").unwrap_or(0);
    first..first + setting("FPNET_CASES").unwrap_or(default)
}

/// A source of random functions and objects.
pub struct Generator {
    random: Rng,
    definitions: Vec<String>,
    /// Whether it may build endless streams, on which strict mode never ends.
    pub endless: bool,
    /// Whether it may build undefined and ill-typed parts.
    pub faulty: bool,
}

impl Generator {
    /// The generator of this seed, which also chooses whether it is `endless` and `faulty`.
    pub fn new(seed: u64) -> Generator {
        let mut random = Rng::with_seed(seed);
        Generator {
            endless: random.bool(),
            faulty: random.bool(),
            definitions: Vec::new(),
            random,
        }
    }

    /// A whole program on one line, with one application and a finite result.
    pub fn program(&mut self) -> String {
        let (from, to, depth) = (
            self.finite_type(2),
            self.finite_type(2),
            self.random.u32(2..=4),
        );
        let (function, object) = (self.function(&from, &to, depth), self.object(&from));
        format!("{}{function} : {object}", self.definitions())
    }

    /// The definitions that the functions so far refer to. An application may follow directly.
    pub fn definitions(&self) -> String {
        self.definitions.concat()
    }

    /// A type with no stream in it, nested at most `depth` deep.
    pub fn finite_type(&mut self, depth: u32) -> Type {
        match self.random.u32(..if depth == 0 { 4 } else { 12 }) {
            0..3 => Number,
            3 if self.random.bool() => Truth,
            3 => Number,
            4..9 => self.finite_type(depth - 1).list(),
            9..11 => self
                .finite_type(depth - 1)
                .and(&self.finite_type(depth - 1)),
            _ => Record(
                self.finite_type(depth - 1).into(),
                self.finite_type(depth - 1).into(),
            ),
        }
    }

    /// An object of a finite type.
    pub fn object(&mut self, of: &Type) -> String {
        match of {
            _ if self.faulty && self.one_in(80) => self.pick(&["'a'", "<>", "T", "<1>"]).into(),
            Number if self.one_in(12) => self
                .pick(&["0.5", "-2.25", "0.1", "3.0", "-0.0", "1e16"])
                .into(),
            Number if self.one_in(12) => {
                let edges = [
                    i128::from(i64::MAX),
                    i128::from(i64::MIN),
                    1 << 62,
                    1 << 53,
                    3_037_000_500,
                ];
                (self.pick(&edges) + self.random.i128(-1..=1)).to_string()
            }
            Number => self.random.i32(-2..10).to_string(),
            Truth => self.pick(&["T", "F"]).into(),
            List(element) | Stream(element) => {
                let length = self.pick(&[0, 1, 2, 3, 3, 4, 4, 5, 6, 9]);
                format!(
                    "<{}>",
                    (0..length)
                        .map(|_| self.object(element))
                        .collect::<Vec<_>>()
                        .join(",")
                )
            }
            Pair(first, second) => format!("<{},{}>", self.object(first), self.object(second)),
            Record(first, second) => {
                format!("{{a: {}, b: {}}}", self.object(first), self.object(second))
            }
        }
    }

    /// A function between these types, as one factor.
    pub fn function(&mut self, from: &Type, to: &Type, depth: u32) -> String {
        let text = match self.random.u32(..20) {
            _ if self.faulty && self.one_in(40) => self.fault(from),
            _ if depth == 0 => self.leaf(from, to),
            0..8 => self.anything(from, to, depth - 1),
            _ => self.building(from, to, depth - 1),
        };
        format!("({text})")
    }

    fn fault(&mut self, from: &Type) -> String {
        // `random` would not end, nor would `iota` of a number near overflow.
        let others: Vec<_> = primitives::all()
            .map(|primitive| primitive.name)
            .filter(|name| !["iota", "random"].contains(name))
            .collect();
        if from.is_finite() && self.random.bool() {
            self.pick(&others).into()
        } else {
            r#"div . "<1,0>""#.into()
        }
    }

    /// A smallest function, which uses its argument if it can.
    fn leaf(&mut self, from: &Type, to: &Type) -> String {
        match (from, to) {
            (Pair(first, second), Number)
                if **first == Number && **second == Number && !self.one_in(4) =>
            {
                self.arithmetic().into()
            }
            (Number, Number) if self.random.bool() => self
                .pick(&["succ", "pred", "neg", "abs", "bu mul 2"])
                .into(),
            _ if from == to => "id".into(),
            (Pair(first, _), _) if **first == *to && self.random.bool() => "$1".into(),
            (Pair(_, second), _) if **second == *to => "$2".into(),
            (Pair(first, _), _) if !self.one_in(3) => {
                format!("{} . $1", self.function(first, to, 0))
            }
            (Record(first, _), _) if self.random.bool() => {
                format!("{} . $a", self.function(first, to, 0))
            }
            (Record(_, second), _) => format!("{} . $b", self.function(second, to, 0)),
            (List(old), List(new)) | (Stream(old), Stream(new)) => {
                format!("@{}", self.function(old, new, 0))
            }
            (List(element), Number) if **element == Number => "sum".into(),
            (List(_), Number) => "length".into(),
            (List(_), Truth) => "null".into(),
            (Stream(element), _) => format!(
                "{} . ${}",
                self.function(element, to, 0),
                self.random.u32(1..4)
            ),
            (Number, Truth) => format!("bu {} {}", self.comparison(), self.object(&Number)),
            (Number | Truth, List(_)) | (_, Stream(_) | Pair(..) | Record(..)) => {
                self.literal(from, to, 0)
            }
            _ if to.is_finite() => format!("\"{}\"", self.object(to)),
            _ => self.literal(from, to, 0),
        }
    }

    /// A function that puts its result together part by part.
    fn literal(&mut self, from: &Type, to: &Type, depth: u32) -> String {
        match to {
            Number | Truth => self.leaf(from, to),
            List(element) => {
                let parts: Vec<_> = (0..self.random.u32(1..4))
                    .map(|_| self.function(from, element, depth))
                    .collect();
                format!("[{}]", parts.join(", "))
            }
            Stream(element) => {
                let (first, next) = (
                    self.function(from, element, depth),
                    self.function(element, element, depth),
                );
                let rest = if self.random.bool() {
                    format!("@{next} . SELF")
                } else {
                    format!("SELF . {next}")
                };
                format!(
                    "{} . {first}",
                    self.define(&format!("apndl . [id, {rest}]"))
                )
            }
            Pair(a, b) => format!(
                "[{}, {}]",
                self.function(from, a, depth),
                self.function(from, b, depth)
            ),
            Record(a, b) => format!(
                "{{a: {}, b: {}}}",
                self.function(from, a, depth),
                self.function(from, b, depth)
            ),
        }
    }

    /// A function of a form that suits any type of result.
    fn anything(&mut self, from: &Type, to: &Type, depth: u32) -> String {
        let other = if self.endless && self.one_in(3) {
            self.finite_type(1).stream()
        } else {
            self.finite_type(2)
        };
        let element = self.finite_type(1);
        let counted = format!("[\"{}\", P]", self.random.u32(..4));
        let (form, parts): (String, Vec<(Type, Type)>) = {
            let (from, to) = (from.clone(), to.clone());
            let repeated = vec![(from.clone(), to.clone()), (to.clone(), to.clone())];
            let folded = vec![
                (from.clone(), to.list()),
                (to.and(&to), to.clone()),
                (from.clone(), to.clone()),
            ];
            match self.random.u32(..17) {
                0..4 => ("Q . P".into(), vec![(from, other.clone()), (other, to)]),
                4..6 => (
                    "P -> Q ; R".into(),
                    vec![
                        (from.clone(), Truth),
                        (from.clone(), to.clone()),
                        (from, to),
                    ],
                ),
                6 => (
                    format!("$2 . (while (bu lt 0 . $1) [pred . $1, Q . $2]) . {counted}"),
                    repeated,
                ),
                7 => (
                    format!(
                        "Y (bu eq 0 . $1 . $2 -> $2 . $2 ; Q . apply . [$1, [pred . $1, $2] . $2]) . {counted}"
                    ),
                    repeated,
                ),
                8 => (
                    self.pick(&["/Q . P", "/Q . apndl . [R, P]", "/Q . apndr . [P, R]"])
                        .into(),
                    folded,
                ),
                9 => (
                    self.pick(&["$1 . P", "$2 . P", "$r1 . P", "$r2 . P"])
                        .into(),
                    vec![(from, to.list())],
                ),
                10 if self.endless => (
                    self.pick(&["$3 . P", "$r2 . reverse . P"]).into(),
                    vec![(from, to.stream())],
                ),
                11 => (
                    format!("bu Q {} . P", self.object(&element)),
                    vec![(from, other.clone()), (element.and(&other), to)],
                ),
                12 => {
                    let step = self.function(&element.and(&to), &to, depth);
                    let fold = self.define(&format!(
                        "null . $1 -> $2 ; {step} . [$1 . $1, SELF . [tl . $1, $2]]"
                    ));
                    (
                        format!("{fold} . [P, Q]"),
                        vec![(from.clone(), element.list()), (from, to)],
                    )
                }
                13 => {
                    let step = self.function(&to.and(&element), &to, depth);
                    let fold = self.define(&format!(
                        "null . $1 -> $2 ; SELF . [tl . $1, {step} . [$2, $1 . $1]]"
                    ));
                    (
                        format!("{fold} . [P, Q]"),
                        vec![(from.clone(), element.list()), (from, to)],
                    )
                }
                14 if to.is_finite() => ("force . P".into(), vec![(from, to)]),
                15 => {
                    let body = self.function(&from, &to, depth);
                    (self.define(&body), Vec::new())
                }
                _ => return self.leaf(&from, &to),
            }
        };
        self.fill(&form, &parts, depth)
    }

    /// A function of a form that suits this type of result.
    fn building(&mut self, from: &Type, to: &Type, depth: u32) -> String {
        let giving = |types: &[Type]| {
            types
                .iter()
                .map(|to| (from.clone(), to.clone()))
                .collect::<Vec<_>>()
        };
        let other = self.finite_type(1);
        let (form, parts) = match (to, self.random.u32(..8)) {
            (Number, 0..4) => (
                format!("{} . [P, Q]", self.arithmetic()),
                giving(&[Number, Number]),
            ),
            (Number, 4) => (
                format!(
                    "{} . P",
                    self.pick(&["succ", "pred", "neg", "abs", "float"])
                ),
                giving(&[Number]),
            ),
            (Number, 5) => ("length . P".into(), giving(&[other.list()])),
            (Number, _) => (
                format!("{} . P", self.pick(&["sum", "/add", "/mul", "/max"])),
                giving(&[Number.list()]),
            ),
            (Truth, 0..3) => (
                format!("{} . [P, Q]", self.comparison()),
                giving(&[Number, Number]),
            ),
            (Truth, 3) => (
                format!("{} . [P, Q]", self.pick(&["eq", "ne"])),
                giving(&[other.clone(), other]),
            ),
            (Truth, 4) => (
                self.pick(&["and . [P, Q]", "or . [P, Q]", "not . P"])
                    .into(),
                giving(&[Truth, Truth]),
            ),
            (Truth, 5) => (
                self.pick(&["/and . P", "/or . P"]).into(),
                giving(&[Truth.list()]),
            ),
            (Truth, _) => (
                self.pick(&["null . P", "atom . P"]).into(),
                giving(&[other.list()]),
            ),
            (List(element) | Stream(element), 1..) => self.sequence(from, to, element, depth),
            _ => return self.literal(from, to, depth),
        };
        self.fill(&form, &parts, depth)
    }

    /// A form that gives the sequence `to`, with the types of its parts.
    fn sequence(
        &mut self,
        from: &Type,
        to: &Type,
        element: &Type,
        depth: u32,
    ) -> (String, Vec<(Type, Type)>) {
        let is_list = matches!(to, List(_));
        let like = |element: &Type| {
            if is_list {
                element.list()
            } else {
                element.stream()
            }
        };
        let giving = |to: &Type| (from.clone(), to.clone());
        let (other, count) = (self.finite_type(1), self.random.u32(..7));
        let (form, parts): (&str, _) = match (self.random.u32(..22), element) {
            (0..3, _) => (
                "@Q . P",
                vec![giving(&like(&other)), (other, element.clone())],
            ),
            (3, _) => ("apndl . [P, Q]", vec![giving(element), giving(to)]),
            (4, _) => ("apndr . [P, Q]", vec![giving(to), giving(element)]),
            (5, _) => (
                "scan Q . P",
                vec![giving(to), (element.and(element), element.clone())],
            ),
            (6, _) => (
                self.pick(&[
                    "tl . P",
                    "rotl . P",
                    "bu drop N . P",
                    "reverse . reverse . P",
                ]),
                vec![giving(to)],
            ),
            (7, _) => ("concat . [P, Q]", vec![giving(&element.list()), giving(to)]),
            (8..10, _) if is_list => (
                self.pick(&["filter Q . P", "takewhile Q . P"]),
                vec![giving(to), (element.clone(), Truth)],
            ),
            (10, _) if is_list => (
                self.pick(&["reverse . P", "rotr . P", "tlr . P", "bu take N . P"]),
                vec![giving(to)],
            ),
            (11, _) if is_list => ("concat . P", vec![giving(&to.list())]),
            (12..16, _) if is_list && self.endless => {
                ("bu take N . P", vec![giving(&element.stream())])
            }
            (8..12, _) if !is_list => {
                let (first, step) = (
                    self.function(from, element, depth),
                    self.function(&element.and(element), element, 0),
                );
                let feedback = match self.random.u32(..3) {
                    0 => format!(
                        "apndl . [{first}, apndl . [{first}, @{step} . zip . [SELF, tl . SELF]]]"
                    ),
                    1 => format!("apndl . [{first}, scan {step} . SELF]"),
                    _ => format!("apndl . [{first}, @{step} . trans . [id, id] . SELF]"),
                };
                return (self.define(&feedback), Vec::new());
            }
            (16, _) => {
                let each = self.function(&other, element, depth);
                let map = self.define(&format!(
                    "null -> \"<>\" ; apndl . [{each} . $1, SELF . tl]"
                ));
                return (format!("{map} . P"), vec![giving(&like(&other))]);
            }
            (17, Number) if is_list => ("sort . P", vec![giving(to)]),
            (18, Number) => ("merge . [P, Q]", vec![giving(to), giving(to)]),
            (_, Number) if is_list => ("iota . bu min 7 . abs . P", vec![giving(&Number)]),
            (17, Pair(a, b)) => ("distl . [P, Q]", vec![giving(a), giving(&like(b))]),
            (18, Pair(a, b)) => ("distr . [P, Q]", vec![giving(&like(a)), giving(b)]),
            (19, Pair(a, b)) => (
                "trans . [@Q, @R] . P",
                vec![
                    giving(&like(&other)),
                    (other.clone(), *a.clone()),
                    (other, *b.clone()),
                ],
            ),
            (_, Pair(a, b)) => ("zip . [P, Q]", vec![giving(&like(a)), giving(&like(b))]),
            (17..20, List(inner)) => ("bu window 2 . P", vec![giving(&like(inner))]),
            (_, List(inner)) => (
                self.pick(&["trans . [P, Q]", "zip . [P, Q, P]"]),
                vec![giving(&like(inner)); 2],
            ),
            _ => return (self.literal(from, to, 0), Vec::new()),
        };
        (form.replace('N', &count.to_string()), parts)
    }

    /// `form` with `P`, `Q` and `R` replaced by functions between the types of `parts`.
    fn fill(&mut self, form: &str, parts: &[(Type, Type)], depth: u32) -> String {
        let holes = ['P', 'Q', 'R'].into_iter().zip(parts);
        holes.fold(form.into(), |text: String, (hole, (from, to))| {
            text.replace(hole, &self.function(from, to, depth))
        })
    }

    /// Defines a function, which `body` calls `SELF`, and gives its name.
    fn define(&mut self, body: &str) -> String {
        let name = format!("f{}", self.definitions.len());
        self.definitions
            .push(format!("def {name} = ({}) ", body.replace("SELF", &name)));
        name
    }

    fn arithmetic(&mut self) -> &'static str {
        self.pick(&[
            "add", "add", "add", "sub", "sub", "mul", "div", "mod", "min", "max",
        ])
    }

    fn comparison(&mut self) -> &'static str {
        self.pick(&["lt", "le", "gt", "ge", "eq", "ne"])
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.random.u32(..count) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }
}
