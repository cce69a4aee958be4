//! Seeded random programs, whose real runs must lie within what is inferred, and agree in every mode.

use fastrand::Rng;

use super::kinds::{FUNCTION, TAGGED};
use super::*;
use crate::languages::fl::primitive::{NAMED, Named, OPERATORS, Tag};
use crate::model::source::Sources;
use crate::model::value::{Event, FaultKind, Value, Walk};
use crate::model::{Failure, Mode, Settings, Stopper};
use crate::runtime::{Executable, Sink};
use crate::tests::support::programs::seeds;

/// Programs that end, since each recursion is on a shorter sequence or a smaller number.
struct Generator(Rng);

impl Generator {
    fn pick(&mut self, words: &str) -> String {
        self.0
            .choice(Vec::from_iter(words.split(' ')))
            .unwrap()
            .into()
    }

    fn several(&mut self, mut part: impl FnMut(&mut Self) -> String) -> String {
        let length = self.0.choice([0, 1, 2, 2, 2, 2, 3, 5]).unwrap();
        Vec::from_iter((0..length).map(|_| part(self))).join(", ")
    }

    fn value(&mut self, depth: usize) -> String {
        match self.0.usize(..if depth == 0 { 2 } else { 7 }) {
            0 => self.pick("0 1 2 3 (neg:2)"),
            1 => self.pick("0.0 2.5 1e308 1e-300 `a `b true false <> \"ab\" id tl (mkbox:1)"),
            2 => format!("(intsto:{})", self.0.usize(..4)),
            3 => format!("<{}>", self.several(|this| this.pick("0 1 2 7 0.5 1e308"))),
            _ => format!("<{}>", self.several(|this| this.value(depth - 1))),
        }
    }

    fn primitive(&mut self) -> String {
        let is_tame = |named| {
            !matches!(
                named,
                Named::In | Named::Out | Named::Get | Named::Put | Named::IntegersTo
            )
        };
        match self.0.usize(..5) {
            0 => {
                self.0.choice(NAMED.iter().filter(|(named, ..)| is_tame(*named)).collect::<Vec<_>>()).unwrap().1.into()
            }
            1 => format!("({})", self.0.choice(OPERATORS).unwrap().0),
            _ => self.pick("id id s1 s2 r1 tl tlr len al ar cat reverse trans distl distr mkbox unbox add neg sel"),
        }
    }

    fn predicate(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.0.usize(..if depth == 0 { 1 } else { 10 }) {
            0..3 => self.pick(
                "isint isnum ispos iszero isnull ispair isseq isatom isfunc isbox isstring not id",
            ),
            3 => format!("({} ∘ {})", self.predicate(inner), self.function(inner)),
            4 => format!(
                "({} {} {})",
                self.predicate(inner),
                self.pick("∧ ∨"),
                self.predicate(inner)
            ),
            5 => format!("⟦{}⟧", self.several(|this| this.predicate(inner))),
            6 => format!("(seqof:{})", self.predicate(inner)),
            7 => format!("({}:{})", self.pick("eqto lenis"), self.value(0)),
            _ => format!(
                "({} {} ~{})",
                self.pick("id len s1"),
                self.pick("= lt gt le ge"),
                self.value(0)
            ),
        }
    }

    fn function(&mut self, depth: usize) -> String {
        if depth == 0 {
            return self.primitive();
        }
        let [f, g] = [(); 2].map(|()| {
            let depth = self.0.usize(..depth);
            self.function(depth)
        });
        match self.0.usize(..17) {
            0..3 => format!("({f} ∘ {g})"),
            3 => format!("[{f}, {g}]"),
            4..7 => format!("({} → {f}; {g})", self.predicate(depth - 1)),
            7 => format!("(~{})", self.value(2)),
            8 => format!("(catch:<{f}, {g}>)"),
            9 => format!(
                "({}:{f})",
                self.pick("alpha alpha /l /r raise gamma C delay lift K")
            ),
            10 => format!("({f} {} {g})", self.pick("+ - * / =")),
            11 => format!("(tree:<{f}, {}>)", self.value(1)),
            12 => format!(
                "(apply ∘ [{} ∘ [~{f}, ~{g}], id])",
                self.pick("compose cons catch pcons s1 + lift:al")
            ),
            13 => format!("(λ(x.) [{f} ∘ x, {g}])"),
            14 => format!(
                "(walk where {{ def walk ≡ isnull → {f}; {} ∘ [{g} ∘ s1, walk ∘ tl] }})",
                self.pick("al id + s2")
            ),
            15 => format!(
                "((loop ∘ [len, id]) where {{ def loop ≡ iszero ∘ s1 → s2; loop ∘ [s1 - ~1, {f} ∘ s2] }})"
            ),
            _ => format!("(deep where {{ def deep ≡ isseq → {f} ∘ alpha:deep; {g} }})"),
        }
    }

    fn program(&mut self) -> String {
        format!(
            "({}:{}) where {{ type box ≡ isval }}",
            self.function(4),
            self.value(2)
        )
    }
}

/// Builds the type of just one value from its events. All functions are alike.
struct Observer {
    open: Vec<Vec<Type>>,
    tags: Vec<Tag>,
}

impl Sink for Observer {
    type Error = Failure;

    fn event(&mut self, event: Event) -> Result<(), Failure> {
        let part = match event {
            Event::Atom(Value::Function(_)) => Type::of(FUNCTION),
            Event::Atom(atom) => Type::atom(&atom),
            Event::CloseSequence => Type::tuple(self.open.pop().unwrap()),
            Event::CloseRecord => Type::wrap(
                Wrapper::Tag(self.tags.pop().unwrap()),
                self.open.pop().unwrap().remove(0),
            ),
            Event::OpenSequence | Event::OpenRecord => {
                self.open.push(Vec::new());
                return Ok(());
            }
            Event::Key(key) => {
                let (name, number) = key.split_once(' ').unwrap();
                self.tags.push(Tag {
                    name: name.into(),
                    number: number.parse().unwrap(),
                });
                return Ok(());
            }
        };
        self.open.last_mut().unwrap().push(part);
        Ok(())
    }

    fn pause(&mut self) -> Result<(), Failure> {
        Ok(())
    }
}

/// Whether a run raised, and the type of its value or of its exception; nothing if it met a limit.
fn observe(
    program: &crate::model::term::Program,
    settings: Settings,
    text: &str,
) -> Option<(bool, Type)> {
    let observer = || Observer {
        open: vec![Vec::new()],
        tags: Vec::new(),
    };
    let (executable, mut seen) = (Executable::new(program, settings), observer());
    match executable
        .start(0, Value::Empty, &Stopper::default())
        .and_then(|mut run| run.drain(&mut seen))
    {
        Ok(()) => Some((false, seen.open[0].remove(0))),
        Err(Failure::Fault(fault)) if fault.kind == FaultKind::Limit => None,
        Err(Failure::Fault(fault)) if fault.payload.is_some() => {
            let (mut walk, mut seen) = (Walk::new(fault.payload.clone()?), observer());
            while let Some(event) = walk.step().ok().unwrap() {
                seen.event(event).unwrap();
            }
            Some((true, seen.open[0].remove(0)))
        }
        Err(failure) => panic!("{text}\nfails without an exception: {failure:?}"),
    }
}

fn admits(claimed: &Type, seen: &Type) -> bool {
    let (own, union) = (seen.union(), claimed.union());
    match (&own.rows[..], &own.wrapped[..]) {
        // A value too large for a type of its own.
        _ if seen.is_folded() || own.rows.iter().any(|row| row.rest.is_some()) => {
            !claimed.is_nothing()
        }
        ([seen], _) => union.rows.iter().any(|row| {
            let fits = |(index, part)| row.get(index).is_some_and(|claimed| admits(claimed, part));
            row.front.len() <= seen.front.len() && seen.front.iter().enumerate().all(fits)
        }),
        (_, [(tag, seen)]) => {
            union.kinds & TAGGED != 0
                || union
                    .content(tag)
                    .is_some_and(|claimed| admits(claimed, seen))
        }
        _ => seen.is_within(claimed) || own.kinds == FUNCTION && !claimed.meet(seen).is_nothing(),
    }
}

/// Calls `check` with the text, the core and the terms of each random program.
fn for_programs(
    count: u64,
    mut check: impl FnMut(&str, &Program, &crate::model::term::Program) + Send,
) {
    let work = move || {
        for seed in seeds(count) {
            let (text, mut sources) = (Generator(Rng::with_seed(seed)).program(), Sources::new());
            let main = sources.add("test", &text);
            let program = crate::languages::fl::syntax::parse(&mut sources, &[], main)
                .unwrap_or_else(|error| panic!("{text}\n{}", error.render(&sources, false)));
            check(
                &format!("seed {seed}: {text}"),
                &program,
                &crate::languages::fl::translate(&program, &sources),
            );
        }
    };
    std::thread::scope(|scope| {
        _ = std::thread::Builder::new()
            .stack_size(crate::languages::load::STACK)
            .spawn_scoped(scope, work)
            .unwrap()
    });
}

fn settings(mode: Mode, fuse: bool) -> Settings {
    crate::tests::support::watchdog::arm();
    Settings {
        mode,
        fuse,
        threads: 2,
        depth: 20_000,
        ..Settings::default()
    }
}

#[test]
fn what_is_inferred_admits_what_happens() {
    let (mut total, mut decided) = (0, 0);
    for_programs(1000, |text, program, terms| {
        let Some((raised, seen)) = observe(terms, settings(Mode::Strict, true), text) else {
            return;
        };
        let (outcome, inference) = (run(&mut Analysis::new(program), program), infer(program));
        assert_ne!(
            inference.raises,
            if raised {
                Raises::Never
            } else {
                Raises::Always
            },
            "{text}"
        );
        let claimed = if raised {
            outcome.effects.exceptions()
        } else {
            outcome.value
        };
        let written =
            |value| Writer::line(&mut Analysis::new(program), |writer| writer.value(value));
        assert!(
            admits(&claimed, &seen),
            "{text}\n{} is not in {}",
            written(&seen),
            inference.value
        );
        total += 1;
        decided += usize::from(inference.raises != Raises::Maybe);
    });
    assert!(
        decided * 2 >= total,
        "only {decided} of {total} programs are decided"
    );
}

#[test]
fn every_mode_gives_one_value_or_one_exception() {
    for_programs(150, |text, _, terms| {
        let Some(expected) = observe(terms, settings(Mode::Strict, true), text) else {
            return;
        };
        for (mode, fuse) in Mode::ALL
            .into_iter()
            .flat_map(|mode| [(mode, true), (mode, false)])
        {
            let seen = observe(terms, settings(mode, fuse), text);
            assert!(
                seen.is_none_or(|seen| seen == expected),
                "{text}\ndiffers in {mode:?}, fused: {fuse}"
            );
        }
    });
}
