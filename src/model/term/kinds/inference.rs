//! The kinds of a program's values, as a least fixed point. A definition has one kind of argument for all its calls.

use std::collections::{BTreeSet, HashMap};

use super::{DEEPEST, Kind};
use crate::model::primitives::{Meaning, Origin, Primitive, Streams, Structural, Unary};
use crate::model::term::{Derived, Form, Program, Role, Term, Timed};

/// How many terms are looked at before nothing counts as known.
const EFFORT: usize = 2_000_000;

/// The kinds of the argument and of the result of each term that can be reached, by its identity.
pub(super) type Facts = HashMap<usize, [Kind; 2]>;

pub(super) fn infer(program: &Program, reads_stream: bool) -> Option<Facts> {
    let count = program.definitions.len();
    let mut inference = Inference {
        program,
        functions: vec![Function::default(); count + program.applications.len()],
        states: HashMap::new(),
        pending: BTreeSet::new(),
        current: 0,
        facts: None,
        effort: EFFORT,
    };
    let mut is_open = false;
    for term in program.terms() {
        is_open |= term.structural() == Some(Structural::Apply);
    }
    if is_open {
        // Any function object may come to `apply`, with any argument.
        let objects = program.applications.iter().flat_map(|it| &it.argument);
        let objects = objects.chain(program.terms().filter_map(Term::constant));
        for definition in objects.flat_map(|object| object.functions()) {
            inference.reach(definition, &Kind::Any);
        }
    }
    for (index, application) in program.applications.iter().enumerate() {
        let argument = match &application.argument {
            Some(object) => Kind::of(object, DEEPEST),
            None if reads_stream => Kind::sequence(Kind::Any),
            None => Kind::Any,
        };
        inference.reach(count + index, &argument);
    }
    while let Some(index) = inference.pending.pop_first() {
        inference.revise(index);
        if inference.effort == 0 {
            return None;
        }
    }
    inference.facts = Some(HashMap::new());
    (0..inference.functions.len()).for_each(|index| inference.revise(index));
    inference.facts
}

/// What is known so far of a definition or an application.
#[derive(Clone, Default)]
struct Function {
    /// There is none until it is reached.
    argument: Option<Kind>,
    result: Kind,
    callers: BTreeSet<usize>,
}

struct Inference<'a> {
    program: &'a Program,
    /// The definitions, and then the applications.
    functions: Vec<Function>,
    /// The state of each loop and fold, by its identity and the function that it stands in.
    states: HashMap<(usize, usize), Kind>,
    pending: BTreeSet<usize>,
    current: usize,
    facts: Option<Facts>,
    effort: usize,
}

impl Inference<'_> {
    fn reach(&mut self, index: usize, argument: &Kind) {
        let known = &mut self.functions[index].argument;
        if known.is_none() | known.get_or_insert_default().widen(argument) {
            self.pending.insert(index);
        }
    }

    fn revise(&mut self, index: usize) {
        let Some(argument) = self.functions[index].argument.clone() else {
            return;
        };
        self.current = index;
        let Program {
            definitions,
            applications,
            ..
        } = self.program;
        let result = match definitions.get(index) {
            Some(definition) if definition.strict => Kind::Any,
            Some(definition) => self.term(&definition.body, argument),
            None => self.term(&applications[index - definitions.len()].function, argument),
        };
        let function = &mut self.functions[index];
        if function.result.widen(&result) {
            self.pending.extend(&function.callers);
        }
    }

    fn term(&mut self, term: &Term, argument: Kind) -> Kind {
        self.effort = self.effort.saturating_sub(1);
        let result = self.of_form(term, &argument);
        if let Some(facts) = &mut self.facts {
            let [known_argument, known_result] = facts.entry(term.identity()).or_default();
            known_argument.widen(&argument);
            known_result.widen(&result);
        }
        result
    }

    /// The kind of every state of the loop `term`, where `step` gives the next from one.
    fn state(&mut self, term: &Term, first: Kind, step: impl Fn(&mut Self, Kind) -> Kind) -> Kind {
        let key = (term.identity(), self.current);
        let mut state = self.states.remove(&key).unwrap_or_default();
        state.widen(&first);
        let next = step(self, state.clone());
        if state.widen(&next) {
            self.pending.insert(self.current);
        }
        self.states.insert(key, state.clone());
        state
    }

    /// That of the running results of `step` from the left.
    fn fold(&mut self, step: &Term, first: Kind, element: &Kind) -> Kind {
        self.state(step, first, |own, state| {
            own.term(step, Kind::pair(state, element.clone()))
        })
    }

    fn of_form(&mut self, term: &Term, argument: &Kind) -> Kind {
        let element = || argument.element();
        match term.form() {
            Form::Primitive(primitive) => of_primitive(primitive, argument),
            Form::Select(position) => argument.at(*position as usize - 1),
            Form::Part { index, .. } => argument.at(usize::from(*index)),
            Form::SelectRight(_) => element(),
            Form::Constant(object) => Kind::of(object, DEEPEST),
            Form::Compose(stages) => {
                let stages = stages.iter().rev();
                stages.fold(argument.clone(), |kind, stage| self.term(stage, kind))
            }
            Form::Construct(parts) => {
                let parts = parts.iter().map(|part| self.term(part, argument.clone()));
                Kind::Tuple(parts.collect()).limited(DEEPEST)
            }
            Form::Record(_, parts) => {
                for part in parts {
                    self.term(part, argument.clone());
                }
                Kind::Scalar
            }
            Form::Condition(parts) => {
                let [_, then, otherwise] =
                    parts.each_ref().map(|it| self.term(it, argument.clone()));
                then.or(&otherwise)
            }
            Form::Bind(function, object) => self.term(
                function,
                Kind::pair(Kind::of(object, DEEPEST), argument.clone()),
            ),
            Form::While([test, step]) => self.state(term, argument.clone(), |own, state| {
                own.term(test, state.clone());
                own.term(step, state)
            }),
            Form::Iterate(step) => {
                Kind::sequence(self.state(term, argument.clone(), |own, it| own.term(step, it)))
            }
            Form::Map(function) => match (self.term(function, element()), argument) {
                (each, Kind::Tuple(parts)) => Kind::Tuple(vec![each; parts.len()].into()),
                (each, _) => Kind::sequence(each),
            },
            Form::Filter(test) | Form::TakeWhile(test) => {
                self.term(test, element());
                Kind::sequence(element())
            }
            Form::Insert(step) => self.state(term, element(), |own, state| {
                own.term(step, Kind::pair(element(), state))
            }),
            Form::FoldLeft(step) => self.fold(step, element(), &element()),
            Form::Scan(step) => Kind::sequence(self.fold(step, element(), &element())),
            Form::Derived(derived, operand) => self.of_derived(*derived, operand, argument),
            Form::Try(function) => {
                self.term(function, argument.clone());
                Kind::pair(Kind::Scalar, Kind::Any)
            }
            Form::Call(index, _) => {
                self.reach(*index, argument);
                self.functions[*index].callers.insert(self.current);
                self.functions[*index].result.clone()
            }
            Form::Input(_) => Kind::sequence(Kind::Any),
            _ => self.unknown(&term.children()),
        }
    }

    /// The result of something that applies its `operands` to anything.
    fn unknown(&mut self, operands: &[&Term]) -> Kind {
        for operand in operands {
            self.term(operand, Kind::Any);
        }
        Kind::Any
    }

    fn of_derived(&mut self, derived: Derived, operand: &Term, argument: &Kind) -> Kind {
        use Derived::*;
        let (element, elements) = (argument.element(), Kind::sequence(argument.element()));
        match (derived, &operand.children()[..]) {
            (Timed(timed), settings) => self.of_timed(timed, settings, argument),
            (Fold, _) => self.fold(operand, argument.at(0), &argument.at(1).element()),
            (ScanBy, [key, step]) => {
                self.term(key, element.clone());
                Kind::sequence(self.fold(step, element.clone(), &element))
            }
            (Summarize, [key, results]) => {
                self.term(key, element);
                self.term(results, elements);
                Kind::sequence(Kind::Scalar)
            }
            (JoinBy | LeftJoinBy, [left_key, right_key]) => {
                let [left, right] = [0, 1].map(|side| argument.at(side).element());
                self.term(left_key, left.clone());
                self.term(right_key, right.clone());
                let right = if derived == JoinBy { right } else { Kind::Any };
                Kind::sequence(Kind::pair(left, right))
            }
            (
                DropWhile | SortBy | DistinctBy | Any | All | MinBy | MaxBy | CountBy | GroupBy
                | RunsBy,
                _,
            ) => {
                let key = self.term(operand, element.clone());
                match derived {
                    Any | All => Kind::Scalar,
                    MinBy | MaxBy => element,
                    CountBy => Kind::sequence(Kind::pair(key, Kind::Scalar)),
                    GroupBy | RunsBy => Kind::sequence(Kind::pair(key, elements)),
                    _ => elements,
                }
            }
            _ => self.unknown(&[operand]),
        }
    }

    fn of_timed(&mut self, timed: Timed, settings: &[&Term], argument: &Kind) -> Kind {
        let element = if timed.reads_in_step() {
            argument.element().element()
        } else {
            argument.element()
        };
        let mut key = Kind::Scalar;
        for (role, setting) in timed.roles().iter().zip(settings) {
            match role {
                Role::Key => key = self.term(setting, element.clone()),
                Role::Time | Role::Start => _ = self.term(setting, element.clone()),
                Role::Transition => _ = self.term(setting, Kind::pair(Kind::Any, element.clone())),
                Role::Span | Role::Step => _ = self.term(setting, argument.clone()),
                Role::Readers => return self.unknown(&[setting]),
            }
        }
        Kind::sequence(match timed {
            Timed::InOrder | Timed::Late | Timed::Throttle | Timed::MergeBy => element,
            Timed::Tumble | Timed::Slide | Timed::Sessions => {
                Kind::pair(key, Kind::sequence(element))
            }
            Timed::AsOf => Kind::pair(element, Kind::Any),
            Timed::Within => Kind::pair(element.clone(), element),
            Timed::Track => Kind::Any,
        })
    }
}

/// That of an arithmetic operator's result.
fn of_operator(left: &Kind, right: &Kind) -> Kind {
    let each = |kind: &Kind| match kind {
        Kind::Scalar => Kind::Scalar,
        _ => kind.element(),
    };
    match (left, right) {
        (Kind::Tuple(own), Kind::Tuple(others)) => Kind::Tuple(
            own.iter()
                .zip(&**others)
                .map(|(a, b)| of_operator(a, b))
                .collect(),
        ),
        _ if left.is_sequence() || right.is_sequence() => {
            Kind::sequence(of_operator(&each(left), &each(right)))
        }
        (Kind::Nothing, _) | (_, Kind::Nothing) => Kind::Nothing,
        _ => left.or(right),
    }
}

fn of_primitive(primitive: &Primitive, argument: &Kind) -> Kind {
    use Structural::*;
    use Unary::{Reverse, RotateLeft, RotateRight, Tail, WithoutLast};
    let properties = primitive.properties;
    let [first, second] = [0, 1].map(|index| argument.at(index));
    let element = match properties.streams {
        Streams::First => first.element(),
        Streams::Second => second.element(),
        Streams::Each => argument.element().element(),
        _ => argument.element(),
    };
    let element = match &primitive.meaning {
        Meaning::Binary(operation) if operation.is_elementwise() => {
            return of_operator(&first, &second);
        }
        Meaning::Unary(Tail | WithoutLast | Reverse | RotateLeft | RotateRight) => {
            argument.element()
        }
        Meaning::Unary(_) | Meaning::Binary(_) => return Kind::Scalar,
        _ if properties.is_fold() || properties.is_constant => return Kind::Scalar,
        _ if properties.origin == Origin::Argument => return argument.clone(),
        Meaning::Structural(AppendLeft) => first.or(&element),
        Meaning::Structural(AppendRight) => first.element().or(&second),
        Meaning::Structural(Delay) => element.or(&Kind::Scalar),
        Meaning::Structural(DistributeLeft) => Kind::pair(first, element),
        Meaning::Structural(DistributeRight) => Kind::pair(element, second),
        Meaning::Structural(Enumerate) => Kind::pair(Kind::Scalar, element),
        Meaning::Structural(Iota) => Kind::Scalar,
        Meaning::Structural(Merge) => element,
        Meaning::Structural(Zip | Transpose) => match argument {
            Kind::Tuple(rows) => Kind::Tuple(rows.iter().map(Kind::element).collect()),
            Kind::Nothing => Kind::Nothing,
            _ => Kind::sequence(element),
        },
        _ => match properties.origin {
            Origin::Selection | Origin::Suffix => element,
            Origin::Windows | Origin::Chunks => Kind::sequence(element),
            Origin::Concatenation => element.element(),
            _ if properties.gives_stream => Kind::Any,
            _ => return Kind::Any,
        },
    };
    Kind::sequence(element)
}
