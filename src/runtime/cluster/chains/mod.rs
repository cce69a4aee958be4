//! Chains of maps and filters that run on the workers, a chunk of their input at a time.
//!
//! Their functions may never end. So a thread's [answer](answer()) is only ever a complete, defined result, and the
//! [caller](remote) computes any other chunk itself. Laziness and errors are then those of a local run.

mod answer;
mod remote;

use std::sync::{Arc, Mutex};

pub use answer::answer;

use super::transport::Flow;
use crate::machine::interpreter::Machine;
use crate::model::locked;
use crate::model::primitives::{
    Binary, Callback, Cost, Meaning, Primitive, Properties, Structural, Unary,
};
use crate::model::source::Span;
use crate::model::term::recursion::Recursion;
use crate::model::term::{Definition, Form, Program, Term};
use crate::model::value::{Stop, Value};
use remote::{Progress, Remote};

/// The most chains that are spread.
const MOST_CHAINS: usize = 8;

/// How many definitions are opened up, at most, in the search for chains.
const MOST_OPENED: usize = 200;

/// The most bytes in a chunk, or in the answer to one.
const LARGEST_CHUNK: usize = 16 << 20;

/// The reductions that are exact on integers in any grouping.
const REDUCTIONS: &[Binary] = &[
    Binary::Add,
    Binary::Multiply,
    Binary::Minimum,
    Binary::Maximum,
];

/// A sequence that is known from its end cannot be cut into chunks from its beginning.
static IS_REVERSED: Primitive = Primitive {
    name: "isreversed",
    takes: "anything",
    gives: "a truth value",
    example: ("", ""),
    cost: Cost::Constant,
    properties: Properties::VALUE,
    meaning: Meaning::Unary(Unary::IsReversed),
};

pub struct Chain {
    /// What it does to a chunk.
    pub function: Term,
    /// The index in [`REDUCTIONS`] of what reads it.
    reduction: Option<usize>,
    is_needed: bool,
    /// The stream, from when it is connected until it begins.
    remote: Arc<Mutex<Option<Remote>>>,
}

/// Makes each chain in the applications' own compositions a node that spreads it. `is_cut` says whether only the
/// beginning of each result is wanted. The stages at the places that are `piped` belong to the pipeline on the workers.
/// What follows those has just come from there, and goes back only if it is costly.
pub fn take_from(program: &mut Program, is_cut: bool, piped: &[Span]) -> Vec<Chain> {
    let (recursion, mut chains) = (Recursion::of(program), Vec::new());
    let needs_input = InputUse::of(program, &recursion);
    let is_stateless = |stage: &Term| {
        matches!(stage.form(), Form::Map(_) | Form::Filter(_))
            && !needs_input.is_in(stage)
            && !piped.contains(&stage.span)
    };
    for index in 0..program.applications.len() {
        let function = program.applications[index].function.clone();
        let follows_pipeline = !piped.is_empty() && program.applications[index].argument.is_none();
        let is_worth_it = |stage: &Term| {
            !follows_pipeline
                || stage
                    .children()
                    .iter()
                    .any(|each| recursion.is_costly(each))
        };
        let (mut stages, known) = (Vec::<Term>::new(), chains.len());
        for links in opened(&function, program, &recursion)
            .chunk_by(|outer, inner| is_stateless(outer) && is_stateless(inner))
        {
            if !is_stateless(&links[0])
                || !links.iter().any(is_worth_it)
                || chains.len() == MOST_CHAINS
            {
                stages.extend_from_slice(links);
                continue;
            }
            let local = Term::compose(links.iter().cloned(), links[0].span);
            let reduction = stages.last().and_then(reduction_of);
            let is_needed =
                reduction.is_some() && stages.len() == 1 || stages.is_empty() && !is_cut;
            let chain = Chain {
                function: local.clone(),
                reduction,
                is_needed,
                remote: Arc::default(),
            };
            let reduced = reduction
                .and(stages.last())
                .map_or(String::new(), |reader| format!("{reader} . "));
            let name = arcstr::format!("on workers: {reduced}{}", local.shortened(60));
            stages.push(Term::new(
                Form::Call(program.definitions.len(), name.clone()),
                local.span,
            ));
            let definition = Definition::new(&name, local.span, chain.spread(local));
            program.definitions.push(definition);
            chains.push(chain);
        }
        if chains.len() > known {
            program.applications[index].function = Term::compose(stages, function.span);
        }
    }
    chains
}

/// For each definition, whether it may come to a named input, which only the caller has.
struct InputUse {
    definitions: Vec<bool>,
    /// Whether the program has any, so that a function object might.
    is_anywhere: bool,
}

impl InputUse {
    fn of(program: &Program, recursion: &Recursion) -> InputUse {
        let is_anywhere = program.has_named_input();
        let mut uses = InputUse {
            definitions: vec![false; program.definitions.len()],
            is_anywhere,
        };
        recursion.settle(|index| {
            let is_new = !uses.definitions[index] && uses.is_in(&program.definitions[index].body);
            uses.definitions[index] |= is_new;
            is_new
        });
        uses
    }

    fn is_in(&self, function: &Term) -> bool {
        function.descendants().any(|term| match term.form() {
            Form::Input(_) => true,
            Form::Call(index, _) => self.definitions[*index],
            _ => self.is_anywhere && term.structural() == Some(Structural::Apply),
        })
    }
}

impl Chain {
    /// Readies it for one run, in which `machine` evaluates its input.
    pub fn connect(&self, flow: Flow, machine: Machine) {
        *locked(&self.remote) = Some(Remote {
            flow,
            machine,
            reduction: self.reduction,
            is_needed: self.is_needed,
            progress: Progress::default(),
        });
    }

    /// `isreversed -> local ; concat . @($1 -> $2 ; local . $2) . remote`.
    fn spread(&self, local: Term) -> Term {
        let (remote, span) = (self.remote.clone(), local.span);
        let begin = Callback::new(move |input| {
            let mut stream = locked(&remote)
                .take()
                .ok_or(Stop::refused("no worker is connected"))?;
            stream.progress.input = Some(input.clone());
            Ok(Value::received(stream))
        });
        let term = |form| Term::new(form, span);
        let [first, second] = [1, 2].map(|position| term(Form::Select(position)));
        let results = term(Form::Condition([
            first,
            second.clone(),
            Term::compose([local.clone(), second], span),
        ]));
        let stages = [
            Term::named("concat", span),
            term(Form::Map(results)),
            term(Form::Foreign(
                "workers".into(),
                begin.with_effects().lazily(),
            )),
        ];
        term(Form::Condition([
            Term::primitive(&IS_REVERSED, span),
            local,
            Term::compose(stages, span),
        ]))
    }
}

/// The index in [`REDUCTIONS`] of what `reader` does, if it is made of the library's own primitives.
fn reduction_of(reader: &Term) -> Option<usize> {
    let operation = match reader.form() {
        Form::Insert(function) => function.binary()?,
        _ if reader.structural() == Some(Structural::Sum) => Binary::Add,
        _ => return None,
    };
    REDUCTIONS.iter().position(|own| *own == operation)
}

/// The stages of `function`, with those of the definitions that it composes in their place.
fn opened(function: &Term, program: &Program, recursion: &Recursion) -> Vec<Term> {
    let (mut pending, mut stages, mut room) =
        (function.stages().to_vec(), Vec::new(), 0..MOST_OPENED);
    while let Some(stage) = pending.pop() {
        match stage.form() {
            Form::Call(callee, _) if !recursion.is_recursive(*callee) && room.next().is_some() => {
                pending.extend_from_slice(program.definitions[*callee].body.stages())
            }
            _ => stages.push(stage),
        }
    }
    stages.reverse();
    stages
}
