//! The route that a block takes, worked out from the stages of the function that reads the input.
//!
//! Everything on a route is sure to end, so it can all be done before it is needed. An undefined value is a cell like any other.

use std::sync::Arc;

use crate::model::Settings;
use crate::model::primitives::keyed;
use crate::model::term::recursion::Recursion;
use crate::model::term::{Derived, Form, Input, Program, Term, with_keys};
use crate::model::value::Value;
use crate::network::readers::{self, Opener};
use crate::runtime::query::evaluation::is_data;
use crate::runtime::query::plan::{self as local, Ending, Fold, Planner, Reader, Step};

/// What the workers do with the inputs.
pub struct Plan {
    /// One for the right side of each join, and then the main input's.
    pub routes: Vec<Route>,
    pub sequel: Sequel,
    /// The stages that it stands for, the innermost first.
    pub stages: Vec<Term>,
}

pub struct Route {
    /// Its input, unless that is the main one.
    pub input: Option<Arc<Input>>,
    pub legs: Vec<Leg>,
    pub end: End,
}

/// A stage from a stream to a stream.
pub enum Leg {
    Alone(Work),
    /// One that needs a word from the owner of each row's key.
    Ask(Keyed, Question),
}

/// A stage that a lane does by itself. A number is the index of a function among the placement's.
pub enum Work {
    Columns(Step),
    /// A map that takes a machine.
    Map(usize),
    /// A filter that does, as a map to `T` or `F`.
    Filter(usize),
}

/// What the owners go on to do with their groups, if those are all that comes of the input.
#[derive(Default)]
pub struct Sequel {
    pub works: Vec<Work>,
    /// The fold that the caller then applies, if that needs only some of its elements.
    pub fold: Option<Ending>,
    /// Whether a group may have a long sequence, which stays packed until it is read.
    pub has_sequences: bool,
}

impl Sequel {
    pub fn is_empty(&self) -> bool {
        self.works.is_empty() && self.fold.is_none()
    }
}

/// How to get a row's key and its element. Both suit columns.
pub struct Keyed {
    pub key: Term,
    pub element: Term,
}

#[derive(Clone, Copy)]
pub enum Question {
    /// Is the key new?
    Distinct,
    /// What does this function make of the key's last result and the element?
    Scan(usize),
    /// Which elements of this route have the key?
    Join { route: usize, keeps_all: bool },
}

pub enum End {
    /// The rows go to the caller.
    Stream,
    /// They go into the library's folds and groups, which are the reader's leaves.
    Summary(Arc<Reader>),
    /// Each owner's machine applies this `groupby` or `countby` to its share. That is the one leaf.
    Groups(Keyed, usize),
    /// The owners keep them for a join.
    Partners(Keyed),
}

impl Plan {
    /// Takes the plan out of the application of `program` that reads the input, if anything of that can be spread.
    /// What needs a machine is added to `functions`.
    pub fn take_from(
        program: &mut Program,
        settings: &Settings,
        functions: &mut Vec<Term>,
    ) -> Option<Plan> {
        let index = program
            .applications
            .iter()
            .position(|application| application.argument.is_none())?;
        let rewritten = readers::applies(settings).then(|| readers::rewrite(program, settings))?;
        let (recursion, function) = (
            Recursion::of(&rewritten),
            &rewritten.applications[index].function,
        );
        let mut opener = Opener::new(&rewritten.definitions, &recursion);
        let mut router = Router {
            planner: Planner::new(&rewritten, &mut opener),
            ends: vec![false; rewritten.definitions.len()],
            functions,
            routes: Vec::new(),
            legs: Vec::new(),
        };
        for &definition in recursion.callees_first() {
            router.ends[definition] = !recursion.is_recursive(definition)
                && router.is_sure_to_end(&rewritten.definitions[definition].body);
        }
        let mut outer = function.stages().to_vec();
        while router.take_legs(&mut outer).is_some() {}
        let (end, rest) = router.take_end(outer, function);
        let (sequel, rest) = router.take_sequel(&end, rest);
        let Router {
            mut routes,
            legs,
            planner,
            ..
        } = router;
        if legs.is_empty() && matches!(end, End::Stream) {
            return None;
        }
        routes.push(Route {
            input: None,
            legs,
            end,
        });
        let plan = Plan {
            routes,
            sequel,
            stages: planner.stages,
        };
        program.definitions = rewritten.definitions;
        program.applications[index].function = rest;
        Some(plan)
    }

    /// The main input's route.
    pub fn main(&self) -> &Route {
        &self.routes[self.routes.len() - 1]
    }

    /// Whether rows come back, and no summary of them.
    pub fn is_stream(&self) -> bool {
        matches!(self.main().end, End::Stream)
    }

    /// The numbers of the leaves whose state the owners have.
    pub fn grouping_leaves(&self) -> impl Iterator<Item = usize> {
        let leaves = self.main().leaves().into_iter().enumerate();
        let grouping = leaves
            .filter(|(_, leaf)| matches!(leaf.ending, Ending::Groups(..)))
            .map(|(number, _)| number);
        grouping.chain(matches!(self.main().end, End::Groups(..)).then_some(0))
    }
}

impl Route {
    /// The readers of a summary that are no forks, in the order of their answers.
    pub fn leaves(&self) -> Vec<&Reader> {
        match &self.end {
            End::Summary(reader) => reader.leaves(),
            _ => Vec::new(),
        }
    }

    /// The questions on the way, in order.
    pub fn questions(&self) -> impl Iterator<Item = Question> {
        self.legs.iter().filter_map(|leg| {
            if let Leg::Ask(_, question) = leg {
                Some(*question)
            } else {
                None
            }
        })
    }

    /// Whether a home asks nothing and sends on a summary, so that it can do with several blocks in one epoch.
    pub fn is_brief(&self) -> bool {
        matches!(self.end, End::Summary(_)) && self.questions().next().is_none()
    }

    /// Whether a home has to ask if the totals before its block are still integers.
    pub fn adds_up(&self) -> bool {
        let leaves = self.leaves().into_iter();
        leaves
            .flat_map(|leaf| folds_of(&leaf.ending))
            .any(Ending::is_total)
    }

    /// A home begins. Each question takes a stage of the owners and one of the home, and the owners come last.
    pub fn stages(&self) -> usize {
        2 + 2 * (self.questions().count() + usize::from(self.adds_up()))
    }
}

/// What gets a portion of each block for a leaf with this `ending`: itself, or the leaves within its groups.
pub fn folds_of(ending: &Ending) -> Vec<&Ending> {
    let Ending::Groups(_, inner) = ending else {
        return vec![ending];
    };
    let leaves = inner.iter().flat_map(|inner| inner.leaves());
    leaves.map(|leaf| &leaf.ending).collect()
}

struct Router<'a, 'program> {
    planner: Planner<'a, 'program>,
    /// For each definition, whether it is sure to end.
    ends: Vec<bool>,
    functions: &'a mut Vec<Term>,
    routes: Vec<Route>,
    legs: Vec<Leg>,
}

impl Router<'_, '_> {
    /// Whether `function` makes finite data of finite data, in a time that follows from their size.
    fn is_sure_to_end(&self, function: &Term) -> bool {
        function.descendants().all(|term| match term.form() {
            Form::While(_) | Form::Iterate(_) | Form::Foreign(..) | Form::Input(_) => false,
            Form::Call(definition, _) => self.ends[*definition],
            Form::Constant(object) | Form::Bind(_, object) => is_data(object),
            _ => !["apply", "iota", "pow"].iter().any(|name| term.is(name)),
        })
    }

    fn for_machine(&mut self, function: Term) -> usize {
        self.functions.push(function);
        self.functions.len() - 1
    }

    /// Takes the innermost of the `outer` stages that suit columns, and then one more if that is a leg too.
    fn take_legs(&mut self, outer: &mut Vec<Term>) -> Option<()> {
        for step in self.planner.steps(outer) {
            let Step::Join(join) = step else {
                self.legs.push(Leg::Alone(Work::Columns(step)));
                continue;
            };
            let (legs, span) = (
                join.steps
                    .iter()
                    .cloned()
                    .map(Work::Columns)
                    .map(Leg::Alone)
                    .collect(),
                join.key.span,
            );
            let question = Question::Join {
                route: self.routes.len(),
                keeps_all: join.keeps_all,
            };
            self.routes.push(Route {
                input: Some(join.input.clone()),
                legs,
                end: End::Partners(Keyed::of_pairs(&join.key)),
            });
            self.legs.push(Leg::Ask(
                Keyed {
                    key: join.key.clone(),
                    element: Term::named("id", span),
                },
                question,
            ));
        }
        let mut remaining = outer.clone();
        let stage = self
            .planner
            .opener
            .next(&mut remaining)
            .filter(|stage| self.is_sure_to_end(stage))?;
        let leg = match stage.form() {
            Form::Map(_) | Form::Filter(_) => Leg::Alone(self.machine_work(&stage)?),
            // The map that makes its pairs has been taken already.
            Form::Primitive(own) if std::ptr::eq(*own, &keyed::DISTINCT) => {
                Leg::Ask(Keyed::of_pairs(&stage), Question::Distinct)
            }
            Form::Primitive(own) if own.name == "distinct" => Leg::Ask(
                self.keyed(&Term::named("id", stage.span)),
                Question::Distinct,
            ),
            Form::Derived(Derived::DistinctBy, key) => {
                Leg::Ask(self.keyed(key), Question::Distinct)
            }
            Form::Derived(Derived::ScanBy, pair) if let [key, function] = pair.children()[..] => {
                Leg::Ask(
                    self.keyed(key),
                    Question::Scan(self.for_machine(function.clone())),
                )
            }
            _ => return None,
        };
        self.legs.push(leg);
        self.planner.stages.push(stage);
        *outer = remaining;
        Some(())
    }

    /// A map or a filter that is sure to end, for a machine.
    fn machine_work(&mut self, stage: &Term) -> Option<Work> {
        let term = |form| Term::new(form, stage.span);
        match stage.form() {
            _ if !self.is_sure_to_end(stage) => None,
            Form::Map(_) => Some(Work::Map(self.for_machine(stage.clone()))),
            Form::Filter(test) => {
                let [yes, no] =
                    [true, false].map(|truth| term(Form::Constant(Value::Truth(truth))));
                let verdicts = term(Form::Map(term(Form::Condition([test.clone(), yes, no]))));
                Some(Work::Filter(self.for_machine(verdicts)))
            }
            _ => None,
        }
    }

    /// Takes what the owners can do of `function`, which follows `end`, and gives the function of what they make.
    fn take_sequel(&mut self, end: &End, function: Term) -> (Sequel, Term) {
        let (mut sequel, mut outer) = (Sequel::default(), function.stages().to_vec());
        let answer = match end {
            End::Groups(..) => None,
            // The innermost stage finds the groups among the answers, and stays with the caller.
            End::Summary(reader) if matches!(reader.ending, Ending::Groups(..)) => {
                let is_long = |fold: &&Ending| {
                    matches!(
                        fold,
                        Ending::Groups(..) | Ending::Fold(Fold::Collect | Fold::Ranked(_), ..)
                    )
                };
                sequel.has_sequences = folds_of(&reader.ending).iter().any(is_long);
                outer.pop()
            }
            _ => return (sequel, function),
        };
        let mut remaining = outer.clone();
        while let Some(stage) = self.planner.opener.next(&mut remaining) {
            let work = self.planner.step(&stage).map(Work::Columns);
            let Some(work) = work.or_else(|| self.machine_work(&stage)) else {
                if stage.is("length") {
                    // Counting needs no group's content.
                    let nothing = Term::new(Form::Constant(Value::Null), stage.span);
                    sequel.works.push(Work::Columns(Step::Map(nothing)));
                }
                sequel.fold = self.planner.selection(&stage);
                break;
            };
            sequel.works.push(work);
            self.planner.stages.push(stage);
            outer.clone_from(&remaining);
        }
        outer.extend(answer);
        (sequel, Term::compose(outer, function.span))
    }

    /// The end for the `outer` stages of `function`, and the function of what that gives.
    fn take_end(&mut self, mut outer: Vec<Term>, function: &Term) -> (End, Term) {
        let known = self.planner.stages.len();
        if let Some((reader, rest)) = self.planner.summary(&outer, function.span) {
            // Only the trunk of a route can ask.
            if local::Plan::Summary(reader.clone()).joins().is_empty() {
                return (End::Summary(reader), rest);
            }
            self.planner.stages.truncate(known);
        }
        let (mut remaining, mut end) = (outer.clone(), End::Stream);
        if let Some(stage) = self
            .planner
            .opener
            .next(&mut remaining)
            .filter(|stage| self.is_sure_to_end(stage))
            && let Form::Derived(Derived::GroupBy | Derived::CountBy, key) =
                stage.as_written().form()
        {
            self.planner.stages.push(stage.as_written());
            (end, outer) = (
                End::Groups(self.keyed(key), self.for_machine(stage)),
                remaining,
            );
        }
        (end, Term::compose(outer, function.span))
    }

    /// A key that does not suit columns is made by a leg of its own.
    fn keyed(&mut self, key: &Term) -> Keyed {
        if let Some(key) = self.planner.function(key) {
            return Keyed {
                element: Term::named("id", key.span),
                key,
            };
        }
        let pairing = self.for_machine(with_keys(key, key));
        self.legs.push(Leg::Alone(Work::Map(pairing)));
        Keyed::of_pairs(key)
    }
}

impl Keyed {
    /// For rows that are pairs of a key and an element already.
    fn of_pairs(written: &Term) -> Keyed {
        let [key, element] = [1, 2].map(|position| Term::new(Form::Select(position), written.span));
        Keyed { key, element }
    }
}
