//! Random programs with names agree with their translations without.
//!
//! The translation is the plainest there is. Every function takes the pair of all the names so far and its argument, and
//! each local definition and setting is written out where it is used.

use std::rc::Rc;

use crate::model::{Mode, Settings};
use crate::tests::agreement::{answer, variations};
use crate::tests::support::programs::seeds;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Number,
    List,
    Pair,
}

use Type::{List, Number, Pair};

/// One function in both spellings.
#[derive(Clone)]
struct Texts {
    named: String,
    plain: String,
}

/// A name in scope: how it is used, what it takes if it looks at its argument, and what it gives.
#[derive(Clone)]
struct Name {
    texts: Rc<Texts>,
    takes: Option<Type>,
    gives: Type,
}

#[derive(Clone, Default)]
struct Scope {
    names: Vec<Name>,
    /// How many values the sequence of names has.
    depth: usize,
}

struct Generator {
    random: fastrand::Rng,
    names: usize,
}

/// The spellings of a form with holes for its `parts`.
fn filled(named: &str, plain: &str, parts: &[Texts]) -> Texts {
    let fill = |template: &str, text: fn(&Texts) -> &String| {
        let mut pieces = template.split('#');
        let mut filled = String::from(pieces.next().unwrap());
        for piece in pieces {
            let index: usize = piece[..1].parse().unwrap();
            filled += &format!("({}){}", text(&parts[index]), &piece[1..]);
        }
        filled
    };
    Texts {
        named: fill(named, |it| &it.named),
        plain: fill(plain, |it| &it.plain),
    }
}

/// A form: what it gives, what each hole takes and gives, and its spellings. `None` is the form's own argument.
type Rule = (
    Type,
    &'static [(Option<Type>, Type)],
    &'static str,
    &'static str,
);

#[rustfmt::skip]
const RULES: &[Rule] = &[
    (Number, &[(None, Number), (None, Number)], "#0 + #1", "add . [#0, #1]"),
    (Number, &[(None, Number), (None, Number)], "#0 * #1 % 101", r#"mod . [mul . [#0, #1], "101"]"#),
    (Number, &[(None, List)], "sum . #0", "sum . #0"),
    (Number, &[(None, List)], "#0 | $1", "$1 . #0"),
    (Number, &[(None, Pair)], "sub . #0", "sub . #0"),
    (Number, &[(None, List), (Some(Pair), Number)], "#0 | foldl #1", "$2 . foldl [$1 . $1, #1 . [$1 . $1, @$2]] . distl . [$1, #0]"),
    (Number, &[(None, List), (Some(Pair), Number)], "#0 | /#1", "$2 . /[$1 . $1, #1 . [$1 . $1, @$2]] . distl . [$1, #0]"),
    (Number, &[(None, Number), (None, List), (Some(Pair), Number)], "[#0, #1] | fold #2", "$2 . foldl [$1 . $1, #2 . [$1 . $1, @$2]] . distl . [$1, apndl . [#0, #1]]"),
    (Number, &[(None, List), (Some(Number), Number)], "#0 | maxby #1", "$2 . maxby #1 . distl . [$1, #0]"),
    (Number, &[(None, Number), (None, Number)], "try(#0, #1)", "fails #0 -> #1 ; #0"),
    (Number, &[(None, Number), (Some(Pair), Number)], "[0, #0] | (while ($1 < 2) [$1 + 1, #1]) | $2", r#"#1 . [$1, ["1", #1 . [$1, ["0", #0]]]]"#),
    (Pair, &[(None, Number), (None, Number)], "[#0, #1]", "[#0, #1]"),
    (List, &[(None, Number), (None, List)], "apndl . [#0, #1]", "apndl . [#0, #1]"),
    (List, &[(None, List), (Some(Number), Number)], "#0 | @#1", "@#1 . distl . [$1, #0]"),
    (List, &[(None, List), (Some(Number), Number)], "#0 | filter (#1 % 3 != 0)", "@$2 . filter (#1 % 3 != 0) . distl . [$1, #0]"),
    (List, &[(None, List), (Some(Number), Number)], "#0 | sortby #1", "@$2 . sortby #1 . distl . [$1, #0]"),
    (List, &[(None, List), (Some(Number), Number)], "#0 | groupby #1 | @(sum . $2)", "@(sum . @$2 . $2) . groupby #1 . distl . [$1, #0]"),
    (List, &[(None, List), (Some(Pair), Number)], "#0 | scan #1", "@$2 . scan [$1 . $1, #1 . [$1 . $1, @$2]] . distl . [$1, #0]"),
    (List, &[(None, List), (None, List)], "#0 - #1", "@sub . zip . [#0, #1]"),
    (List, &[(None, Number), (None, List)], "#0 + delay(1) . #1", r#"@add . distl . [#0, apndl . ["0", #1]]"#),
];

impl Generator {
    fn any_type(&mut self) -> Type {
        [Number, List, Pair][self.random.usize(..3)]
    }

    fn fresh(&mut self) -> String {
        self.names += 1;
        format!("n{}", self.names)
    }

    /// A function that gives this type. With no type for its argument, it ignores that.
    fn function(&mut self, takes: Option<Type>, gives: Type, scope: &Scope, size: usize) -> Texts {
        if size == 0 {
            return self.leaf(takes, gives, scope);
        }
        let size = self.random.usize(size / 2..size);
        match self.random.usize(..10) {
            0 => {
                let middle = self.any_type();
                let inner = self.function(takes, middle, scope, size);
                let outer = self.function(Some(middle), gives, scope, size);
                filled("#0 | #1", "#1 . [$1, #0]", &[inner, outer])
            }
            1 => {
                let parts =
                    [Number, gives, gives].map(|it| self.function(takes, it, scope, size / 2));
                filled("#0 % 2 == 0 -> #1 ; #2", "(#0 % 2 == 0) -> #1 ; #2", &parts)
            }
            2..=4 => self.with_local(takes, gives, scope, size),
            _ => {
                let rules = Vec::from_iter(RULES.iter().filter(|rule| rule.0 == gives));
                let (_, holes, named, plain) = rules[self.random.usize(..rules.len())];
                let part = |(own, gives): &(Option<Type>, Type)| {
                    self.function(own.or(takes), *gives, scope, size)
                };
                filled(named, plain, &Vec::from_iter(holes.iter().map(part)))
            }
        }
    }

    fn leaf(&mut self, takes: Option<Type>, gives: Type, scope: &Scope) -> Texts {
        let fits =
            |name: &&Name| name.gives == gives && (name.takes.is_none() || name.takes == takes);
        let names = Vec::from_iter(scope.names.iter().rev().filter(fits).take(4));
        match (self.random.usize(..6), gives) {
            (0..4, _) if !names.is_empty() => {
                Texts::clone(&names[self.random.usize(..names.len())].texts)
            }
            (0..5, _) if takes == Some(gives) => filled("id", "$2", &[]),
            (0..5, Number) if takes == Some(Pair) => filled("$2", "$2 . $2", &[]),
            (_, Number) => filled("3", r#""3""#, &[]),
            (_, List) => filled("<4,1,6>", r#""<4,1,6>""#, &[]),
            (_, Pair) => filled("<2,5>", r#""<2,5>""#, &[]),
        }
    }

    /// A function with a `where`, whose one definition is a value, or a function that may have a pattern and a setting.
    fn with_local(
        &mut self,
        takes: Option<Type>,
        gives: Type,
        scope: &Scope,
        size: usize,
    ) -> Texts {
        let (name, own_gives) = (self.fresh(), self.any_type());
        let own_takes = self.random.bool().then(|| self.any_type());
        let (mut inner, mut head, mut usage) = (scope.clone(), name.clone(), name);
        if self.random.usize(..3) == 0 {
            let (setting, takes) = (self.fresh(), self.random.bool().then_some(Number));
            let value = self.function(takes, Number, scope, size / 2);
            (head, usage) = (
                format!("{head}({setting})"),
                format!("{usage}({})", value.named),
            );
            inner.names.push(Name {
                texts: Rc::new(Texts {
                    named: setting,
                    plain: in_scope(&value.plain, scope),
                }),
                takes,
                gives: Number,
            });
        }
        let mut entry = "id";
        if let Some(whole) = own_takes.filter(|_| self.random.usize(..4) > 0) {
            let names = [self.fresh(), self.fresh()];
            let parts = match whole {
                Pair => vec![(Number, "$1 . "), (Number, "$2 . ")],
                _ => vec![(whole, "")],
            };
            head += &match whole {
                Pair => format!(" [{}]", names.join(", ")),
                _ => format!(" {}", names[0]),
            };
            (inner.depth, entry) = (inner.depth + 1, "[apndr, $2]");
            for (named, (gives, selector)) in names.into_iter().zip(parts) {
                let plain = format!("{selector}${} . $1", inner.depth);
                let (texts, takes) = (Rc::new(Texts { named, plain }), None);
                inner.names.push(Name {
                    texts,
                    takes,
                    gives,
                });
            }
        }
        let value = self.function(own_takes, own_gives, &inner, size);
        let mut scope = scope.clone();
        let plain = in_scope(&format!("({}) . {entry}", value.plain), &scope);
        scope.names.push(Name {
            texts: Rc::new(Texts {
                named: usage,
                plain,
            }),
            takes: own_takes,
            gives: own_gives,
        });
        let body = self.function(takes, gives, &scope, size);
        Texts {
            named: format!("({}) where {{ def {head} = {} }}", body.named, value.named),
            plain: body.plain,
        }
    }
}

/// A function that was written in `scope`, for use where there are more names.
fn in_scope(plain: &str, scope: &Scope) -> String {
    format!("({plain}) . [take({}) . $1, $2]", scope.depth)
}

#[test]
fn random_programs_agree_with_their_translations() {
    let (mut tried, mut defined) = (0, 0);
    for seed in seeds(150) {
        let mut generator = Generator {
            random: fastrand::Rng::with_seed(seed),
            names: 0,
        };
        let scope = Scope {
            names: vec![Name {
                texts: Rc::new(filled("xs", "$1 . $1", &[])),
                takes: None,
                gives: List,
            }],
            depth: 1,
        };
        let gives = generator.any_type();
        let Texts { named, plain } = generator.function(Some(List), gives, &scope, 9);
        let named = format!("def f xs = {named}\nf : <5,2,7,4>");
        let plain = format!("({plain}) . [[id], id] : <5,2,7,4>");
        let in_mode = |mode, laws| Settings {
            mode,
            laws,
            ..Settings::default()
        };
        if plain.len() > 100_000 {
            continue;
        }
        let expected = answer(&plain, &in_mode(Mode::Lazy, false));
        tried += 1;
        // A fold evaluates its running result, and an operator its operands, where a translation may not.
        if expected.1 {
            continue;
        }
        defined += 1;
        for settings in variations(seed) {
            assert_eq!(
                answer(&named, &settings),
                expected,
                "seed {seed}: {named}\n{settings:?}"
            );
        }
        if answer(&plain, &in_mode(Mode::Strict, false)) == expected {
            assert_eq!(
                answer(&named, &in_mode(Mode::Strict, true)),
                expected,
                "seed {seed}: {named}"
            );
        }
    }
    assert!(defined * 2 > tried, "only {defined} of {tried} are defined");
}
