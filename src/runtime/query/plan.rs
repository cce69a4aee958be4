//! Which stages of a function can run on the columns of a block, and what is left of it then.

use std::cmp::Ordering;
use std::sync::Arc;

use super::evaluation;
use super::joins::Join;
use super::state::ANSWER;
use crate::model::primitives::keyed::Ranks;
use crate::model::primitives::{Binary, Meaning};
use crate::model::source::Span;
use crate::model::term::{Derived, Form, Program, Term, with_keys};
use crate::model::value::Value;
use crate::network::readers::{self, Opener};

/// What the parsing threads do.
pub enum Plan {
    /// They give the tokens that these steps make.
    Stream(Vec<Step>),
    /// They give a pair of a number and a result for each fold, as soon as that is known.
    Summary(Arc<Reader>),
}

impl Plan {
    /// The joins among all its steps.
    pub fn joins(&self) -> Vec<&Arc<Join>> {
        let (mut steps, mut readers) = match self {
            Plan::Stream(steps) => (Vec::from_iter(steps), Vec::new()),
            Plan::Summary(reader) => (Vec::new(), vec![&**reader]),
        };
        while let Some(reader) = readers.pop() {
            steps.extend(&reader.steps);
            match &reader.ending {
                Ending::Fork(branches) => readers.extend(branches),
                Ending::Groups(_, inner) => readers.extend(inner.as_deref()),
                Ending::Fold(..) => {}
            }
        }
        let joins = steps.into_iter().filter_map(|step| {
            if let Step::Join(join) = step {
                Some(join)
            } else {
                None
            }
        });
        joins.collect()
    }
}

/// A stage from a stream to a stream. Its function [suits columns](evaluation::suitable).
#[derive(Clone)]
pub enum Step {
    Map(Term),
    Filter(Term),
    /// `concat`, at this term.
    Concatenate(Term),
    Join(Arc<Join>),
}

/// A way through a stream to one result.
pub struct Reader {
    pub steps: Vec<Step>,
    pub ending: Ending,
}

impl Reader {
    /// Those within it that are no forks, in the order of their results.
    pub fn leaves(&self) -> Vec<&Reader> {
        match &self.ending {
            Ending::Fork(branches) => branches.iter().flat_map(Reader::leaves).collect(),
            _ => vec![self],
        }
    }
}

pub enum Ending {
    /// The tuple of several results.
    Fork(Vec<Reader>),
    /// For each value of the key, that value and the result for its elements, if there is a reader.
    Groups(Term, Option<Box<Reader>>),
    /// A fold, the stage that it stands for, and its key if it goes by one.
    Fold(Fold, Term, Option<Term>),
}

impl Ending {
    /// Whether it adds up its elements.
    pub fn is_total(&self) -> bool {
        matches!(
            self,
            Ending::Fold(Fold::Sum | Fold::Mean | Fold::Accumulate(Binary::Add), ..)
        )
    }
}

#[derive(Clone, Copy)]
pub enum Fold {
    Length,
    Sum,
    Mean,
    /// An insert that may go from the left.
    Accumulate(Binary),
    /// The sequence of at most so many first elements.
    First(usize),
    /// The sequence of the last element, if there is one.
    Last,
    Extreme(Ordering),
    Ranked(Ranks),
    /// The sequence of all the elements.
    Collect,
}

impl Fold {
    /// Whether it looks at each element as one cell.
    pub fn reads_cells(self) -> bool {
        matches!(self, Fold::Sum | Fold::Mean | Fold::Accumulate(_))
    }
}

/// The plan for a function of the input, the stages that it stands for, and the function of its output.
pub fn of(
    function: &Term,
    program: &Program,
    opener: &mut Opener,
) -> Option<(Plan, Vec<Term>, Term)> {
    let mut planner = Planner::new(program, opener);
    if let Some((reader, rest)) = planner.summary(function.stages(), function.span) {
        return Some((Plan::Summary(reader), planner.stages, rest));
    }
    let mut outer = function.stages().to_vec();
    let steps = planner.steps(&mut outer);
    (!steps.is_empty() || function.is("id")).then(|| {
        (
            Plan::Stream(steps),
            planner.stages,
            Term::compose(outer, function.span),
        )
    })
}

/// Takes stages off a function.
pub struct Planner<'a, 'program> {
    program: &'a Program,
    pub opener: &'a mut Opener<'program>,
    /// How many folds give an answer of their own so far, or `None` within a group.
    answers: Option<i64>,
    /// Whether any of them reads all the input.
    reads_all: bool,
    /// Those that it has taken, the innermost first.
    pub stages: Vec<Term>,
}

impl<'a, 'program> Planner<'a, 'program> {
    pub fn new(program: &'a Program, opener: &'a mut Opener<'program>) -> Self {
        Planner {
            program,
            opener,
            answers: Some(0),
            reads_all: false,
            stages: Vec::new(),
        }
    }

    /// The reader for the `outer` stages if they sum up their whole input, and the function of its answers.
    pub fn summary(&mut self, outer: &[Term], span: Span) -> Option<(Arc<Reader>, Term)> {
        let known = self.stages.len();
        let summary = self.reader(outer.to_vec(), span).filter(|_| self.reads_all);
        if summary.is_none() {
            self.stages.truncate(known);
        }
        summary.map(|(reader, rest)| (Arc::new(reader), rest))
    }

    /// Takes the innermost of the `outer` stages for as long as they are steps.
    pub fn steps(&mut self, outer: &mut Vec<Term>) -> Vec<Step> {
        let mut steps = Vec::new();
        loop {
            let (mut remaining, known) = (outer.clone(), self.stages.len());
            if let Some(join) = self.join(&mut remaining) {
                steps.extend(join);
                *outer = remaining;
                continue;
            }
            self.stages.truncate(known);
            let mut remaining = outer.clone();
            let Some(mut stage) = self.opener.next(&mut remaining) else {
                return steps;
            };
            // These begin with a map that makes the keys.
            if let Form::Derived(derived @ (Derived::RunsBy | Derived::DistinctBy), key) =
                stage.form()
            {
                remaining.extend_from_slice(derived.expansion(key, &stage).stages());
                stage = remaining.pop().unwrap_or(stage);
            }
            let Some(step) = self.step(&stage) else {
                return steps;
            };
            steps.push(step);
            self.stages.push(stage);
            *outer = remaining;
        }
    }

    /// Takes a join whose left is some steps, and whose right is some steps on an input that nothing else reads.
    fn join(&mut self, outer: &mut Vec<Term>) -> Option<Vec<Step>> {
        let sides = self.opener.next(outer)?;
        let Form::Construct(sides) = sides.form() else {
            return None;
        };
        let stage = self.opener.next(outer)?;
        let (Form::Derived(derived, keys), [left, right]) = (stage.form(), &sides[..]) else {
            return None;
        };
        let (mut left, mut right) = (left.stages().to_vec(), right.stages().to_vec());
        let source = self.opener.next(&mut right).filter(|_| derived.is_join())?;
        let (Form::Input(input), [left_key, right_key]) = (source.form(), &keys.children()[..])
        else {
            return None;
        };
        let (mut steps, mut right_steps) = (self.steps(&mut left), self.steps(&mut right));
        let is_all_steps =
            self.opener.next(&mut left).is_none() && self.opener.next(&mut right).is_none();
        let is_nested = right_steps.iter().any(|step| matches!(step, Step::Join(_)));
        if !is_all_steps || is_nested || input.uses(self.program) != Some(1) {
            return None;
        }
        right_steps.push(self.step(&with_keys(right_key, &stage))?);
        let join = Join::new(
            self.function(left_key)?,
            *derived == Derived::LeftJoinBy,
            input.clone(),
            right_steps,
        );
        steps.push(Step::Join(Arc::new(join)));
        self.stages.push(stage);
        Some(steps)
    }

    /// The fold for `stage` if that picks a few elements. The stage is not taken.
    pub fn selection(&mut self, stage: &Term) -> Option<Ending> {
        let known = self.stages.len();
        let ending = self.ending(stage, false);
        self.stages.truncate(known);
        ending.map(|(ending, _)| ending).filter(|ending| {
            matches!(
                ending,
                Ending::Fold(
                    Fold::First(_)
                        | Fold::Last
                        | Fold::Extreme(_)
                        | Fold::Ranked(_)
                        | Fold::Accumulate(Binary::Minimum | Binary::Maximum),
                    ..
                )
            )
        })
    }

    /// The step for `stage`, if it is one.
    pub fn step(&mut self, stage: &Term) -> Option<Step> {
        match stage.form() {
            Form::Map(function) => self.function(function).map(Step::Map),
            Form::Filter(test) => self.function(test).map(Step::Filter),
            _ => stage.is("concat").then(|| Step::Concatenate(stage.clone())),
        }
    }

    /// The same function for columns, if it suits them.
    pub fn function(&mut self, function: &Term) -> Option<Term> {
        evaluation::suitable(function, self.opener)
    }

    /// The reader for the `outer` stages, and the function that makes their result from what it gives.
    fn reader(&mut self, mut outer: Vec<Term>, span: Span) -> Option<(Reader, Term)> {
        let mut steps = Vec::new();
        loop {
            steps.append(&mut self.steps(&mut outer));
            let stage = self
                .opener
                .next(&mut outer)
                .unwrap_or_else(|| Term::named("id", span));
            let (ending, inner) = match stage.form() {
                Form::Derived(
                    derived @ (Derived::InStep | Derived::Any | Derived::All),
                    operand,
                ) => {
                    outer.extend_from_slice(derived.expansion(operand, &stage).stages());
                    continue;
                }
                Form::Construct(_) | Form::Record(..) => self.fork(&stage)?,
                _ => {
                    let is_read_whole = self
                        .opener
                        .next(&mut outer.clone())
                        .is_some_and(|next| readers::reads_all(&next));
                    let (ending, rest) = self.ending(&stage, is_read_whole)?;
                    self.reads_all |= !matches!(ending, Ending::Fold(Fold::First(_), ..));
                    let answer = self.answers.as_mut().map(|count| {
                        *count += 1;
                        Term::new(
                            Form::Bind(Term::primitive(&ANSWER, span), Value::Integer(*count)),
                            span,
                        )
                    });
                    (ending, Term::compose(rest.into_iter().chain(answer), span))
                }
            };
            outer.push(inner);
            return Some((Reader { steps, ending }, Term::compose(outer, span)));
        }
    }

    fn fork(&mut self, fork: &Term) -> Option<(Ending, Term)> {
        let (mut readers, mut is_whole) = (Vec::new(), true);
        let rest = fork.map_children(|part| {
            if !is_whole || matches!(part.form(), Form::Constant(_)) {
                return part.clone();
            }
            let Some((reader, rest)) = self.reader(part.stages().to_vec(), part.span) else {
                is_whole = false;
                return part.clone();
            };
            readers.push(reader);
            // Within a group a fork gives a tuple. Outside, each fold finds its own answer.
            let selector = Term::new(Form::Select(readers.len() as u64), part.span);
            Term::compose(
                [rest]
                    .into_iter()
                    .chain(self.answers.is_none().then_some(selector)),
                part.span,
            )
        });
        is_whole.then_some((Ending::Fork(readers), rest))
    }

    /// What stands for `stage`, and what remains to be done to its result.
    fn ending(&mut self, stage: &Term, is_read_whole: bool) -> Option<(Ending, Option<Term>)> {
        if !stage.is("id") {
            self.stages.push(stage.as_written());
        }
        let (span, is_in_group) = (stage.span, self.answers.is_none());
        let whole = |fold, key| Some((Ending::Fold(fold, stage.clone(), key), None));
        // These keep what the stage has use for, and leave it to do its work on that.
        let before = |fold| Some((Ending::Fold(fold, stage.clone(), None), Some(stage.clone())));
        match stage.form() {
            Form::Primitive(primitive) => match primitive.name {
                "length" => whole(Fold::Length, None),
                "sum" => whole(Fold::Sum, None),
                "mean" => whole(Fold::Mean, None),
                "null" => before(Fold::First(1)),
                "median" | "sort" => before(Fold::Collect),
                "id" | "reverse" if is_in_group => before(Fold::Collect),
                // Its first element must not wait for the end of the input, unless all are read at once.
                "distinct" if is_in_group || is_read_whole => {
                    Some((Ending::Groups(Term::named("id", span), None), None))
                }
                _ => None,
            },
            Form::Insert(function) | Form::FoldLeft(function) => match function.form() {
                Form::Primitive(primitive) => match primitive.meaning {
                    Meaning::Binary(operation) if operation.accumulates() => {
                        whole(Fold::Accumulate(operation), None)
                    }
                    _ => None,
                },
                _ => None,
            },
            Form::Select(count) => before(Fold::First(*count as usize)),
            Form::Bind(take, Value::Integer(count @ 0..)) if take.is("take") => {
                before(Fold::First(*count as usize))
            }
            Form::SelectRight(1) => before(Fold::Last),
            Form::Derived(derived, operand) => match (derived, &operand.children()[..]) {
                (Derived::MinBy, _) => {
                    whole(Fold::Extreme(Ordering::Less), Some(self.function(operand)?))
                }
                (Derived::MaxBy, _) => whole(
                    Fold::Extreme(Ordering::Greater),
                    Some(self.function(operand)?),
                ),
                (Derived::SortBy, _) => {
                    whole(Fold::Ranked(Ranks::EVERY), Some(self.function(operand)?))
                }
                (Derived::Ranked, [key, ranks]) if let Form::Constant(ranks) = ranks.form() => {
                    whole(Fold::Ranked(Ranks::of(ranks)), Some(self.function(key)?))
                }
                (Derived::CountBy, _) => self.groups(operand, &Term::named("length", span)),
                (Derived::GroupBy, _) => self.groups(operand, &Term::named("id", span)),
                (Derived::ByKey, [key, readers]) => self.groups(key, readers),
                _ => None,
            },
            _ => None,
        }
    }

    fn groups(&mut self, key: &Term, readers: &Term) -> Option<(Ending, Option<Term>)> {
        let (key, span) = (self.function(key)?, readers.span);
        let (answers, stages) = (self.answers.take(), self.stages.len());
        let inner = self.reader(readers.stages().to_vec(), span);
        self.answers = answers;
        self.stages.truncate(stages);
        let (reader, rest) = inner?;
        let select = |position| Term::new(Form::Select(position), span);
        let pair = Form::Construct(vec![
            select(1),
            Term::compose([rest.clone(), select(2)], span),
        ]);
        let map = Term::new(Form::Map(Term::new(pair, span)), span);
        Some((
            Ending::Groups(key, Some(Box::new(reader))),
            Some(map).filter(|_| !rest.is("id")),
        ))
    }
}
