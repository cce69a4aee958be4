//! Which stages go to the workers: each chain of maps and filters in an application's own composition.

use crate::model::primitives::{self, Callback, Cost, Meaning, Primitive, Unary};
use std::collections::HashSet;
use std::sync::{Arc, Mutex, PoisonError};

use super::connection::Connection;
use super::job::{self, REDUCTIONS};
use super::remote::{Progress, Remote};
use crate::model::term::recursion::Recursion;
use crate::model::term::{Definition, Form, Program, Style, Term};
use crate::model::value::{Stop, Value};
use crate::runtime::Executable;

/// The most stages that are spread. Each is a job on every worker.
const MOST_STAGES: usize = 8;

/// How many definitions are opened up, at most, in the search for stages.
const MOST_OPENED: usize = 200;

/// A sequence that is known from its end cannot be cut into chunks from its beginning.
static IS_REVERSED: Primitive = Primitive {
    name: "isreversed",
    takes: "anything",
    gives: "a truth value",
    example: ("", ""),
    cost: Cost::Constant,
    streams: false,
    meaning: Meaning::Unary(Unary::IsReversed),
};

/// The stages of a program that are to run elsewhere.
#[derive(Default)]
pub struct Placement(Vec<SpreadStage>);

struct SpreadStage {
    /// The program that a worker is sent.
    text: String,
    reduction: Option<usize>,
    is_needed: bool,
    /// The stream, from when it is connected until it begins.
    remote: Arc<Mutex<Option<Remote>>>,
}

impl Placement {
    /// Makes each stage of `program` that can be spread a node that does so. `is_cut` says whether only
    /// the beginning of each result is wanted.
    pub fn of(program: &mut Program, is_cut: bool) -> Placement {
        let mut placement = Placement::default();
        let functions = program
            .applications
            .iter()
            .map(|application| &application.function);
        let named = program
            .definitions
            .iter()
            .filter(|definition| definition.named);
        let own_names: HashSet<&str> = named
            .clone()
            .map(|definition| definition.name.as_str())
            .collect();
        let bodies = program
            .definitions
            .iter()
            .map(|definition| &definition.body);
        if program
            .definitions
            .iter()
            .any(|definition| definition.strict)
            || !bodies
                .chain(functions)
                .all(|function| reads_back(function, &own_names))
        {
            return placement;
        }
        let definitions: String = named
            .map(|definition| format!("def {} = {}\n", definition.name, definition.body))
            .collect();
        let recursion = Recursion::of(program);
        for index in 0..program.applications.len() {
            let function = program.applications[index].function.clone();
            let mut stages: Vec<Term> = Vec::new();
            for chain in opened(&function, program, &recursion)
                .chunk_by(|outer, inner| is_stateless(outer) && is_stateless(inner))
            {
                if !is_stateless(&chain[0]) || placement.0.len() == MOST_STAGES {
                    stages.extend_from_slice(chain);
                    continue;
                }
                let local = Term::compose(chain.iter().cloned(), chain[0].span);
                let reduction = stages.last().and_then(reduction_of);
                let is_needed =
                    reduction.is_some() && stages.len() == 1 || stages.is_empty() && !is_cut;
                let stage = SpreadStage {
                    text: format!("{definitions}id . {local}"),
                    reduction,
                    is_needed,
                    remote: Arc::default(),
                };
                let reduced =
                    reduction.map_or(String::new(), |index| format!("{} . ", REDUCTIONS[index].0));
                let name = arcstr::format!("on workers: {reduced}{}", local.shortened(60));
                stages.push(Term::new(
                    Form::Call(program.definitions.len(), name.clone()),
                    local.span,
                ));
                program.definitions.push(Definition {
                    name,
                    named: false,
                    strict: false,
                    span: local.span,
                    body: stage.spread(local),
                });
                placement.0.push(stage);
            }
            program.applications[index].function = Term::compose(stages, function.span);
        }
        placement
    }

    /// Whether there is nothing to spread.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Starts each stage's job on every worker, for one run of `executable`.
    pub fn connect(
        &self,
        addresses: &[String],
        token: &str,
        executable: &Executable,
    ) -> Result<(), String> {
        for SpreadStage {
            text,
            reduction,
            is_needed,
            remote,
        } in &self.0
        {
            let preamble = job::preamble(executable.settings().depth, text);
            let connections = addresses
                .iter()
                .map(|address| Connection::open(address, token, &preamble))
                .collect::<Result<_, _>>()?;
            let stream = Remote {
                connections,
                machine: executable.machine(),
                reduction: *reduction,
                is_needed: *is_needed,
                progress: Progress::default(),
            };
            *remote.lock().unwrap_or_else(PoisonError::into_inner) = Some(stream);
        }
        Ok(())
    }

    /// A token for workers that this process starts itself.
    pub fn fresh_token() -> std::io::Result<String> {
        Ok(super::handshake::random()?
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect())
    }
}

impl SpreadStage {
    /// `isreversed -> local ; concat . @($1 -> $2 ; local . $2) . remote`.
    fn spread(&self, local: Term) -> Term {
        let (remote, span) = (self.remote.clone(), local.span);
        let begin = Callback::new(move |input| {
            let mut stream = remote
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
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
        let concat = primitives::find("concat").map(|concat| Term::primitive(concat, span));
        let stages = concat.into_iter().chain([
            term(Form::Map(results)),
            term(Form::Foreign(
                "workers".into(),
                begin.with_effects().lazily(),
            )),
        ]);
        term(Form::Condition([
            Term::primitive(&IS_REVERSED, span),
            local,
            Term::compose(stages, span),
        ]))
    }
}

fn is_stateless(stage: &Term) -> bool {
    matches!(stage.form(), Form::Map(_) | Form::Filter(_))
}

/// The index in [`REDUCTIONS`] of what `reader` does, if it is made of the library's own primitives.
fn reduction_of(reader: &Term) -> Option<usize> {
    let function = match reader.form() {
        Form::Insert(function) => function,
        _ => reader,
    };
    // A definition may be spelled like a primitive, and mean anything.
    if !matches!(function.form(), Form::Primitive(_)) {
        return None;
    }
    let spelling = reader.to_string();
    REDUCTIONS.iter().position(|(own, _)| *own == spelling)
}

/// Whether the text of `function` means the same to a worker: it is all FP's own, and uses nothing of
/// the library that one of the program's `own_names` would hide.
fn reads_back(function: &Term, own_names: &HashSet<&str>) -> bool {
    function.descendants().all(|term| {
        let name = match term.form() {
            Form::Foreign(..) | Form::Input(_) => return false,
            // A number from the command line may have a spelling that no constant has.
            Form::Constant(object) | Form::Bind(_, object)
                if object
                    .elements()
                    .chain([object.clone()])
                    .any(|part| matches!(part, Value::Spelled(_))) =>
            {
                return false;
            }
            Form::Constant(_) if term.style == Style::Setting => "const",
            Form::Primitive(own) if own.precedence().is_some() => return true,
            Form::Primitive(own) => match primitives::find(own.name) {
                Some(known) if std::ptr::eq(known, *own) => own.name,
                _ => return false,
            },
            Form::Derived(derived, _) => derived.name(),
            Form::Filter(_) => "filter",
            Form::TakeWhile(_) => "takewhile",
            Form::Scan(_) => "scan",
            Form::FoldLeft(_) => "foldl",
            Form::Iterate(_) => "iterate",
            _ => return true,
        };
        !own_names.contains(name)
    })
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
