//! Finding the processes for the stages of a program.
//!
//! A stage has one if its functions are sure to end soon, since a process works on rows that nobody may ever need.

use super::Process;
use super::function::{Function, Test};
use super::kinds::fold::{self, Collect};
use super::kinds::fork::{Fork, Reader};
use super::kinds::read::Pass;
use super::kinds::zip::Zip;
use super::kinds::{STEPS, in_step, join};
use crate::model::Settings;
use crate::model::columns::Column;
use crate::model::term::recursion::Recursion;
use crate::model::term::schemes::{folds, maps};
use crate::model::term::wires::without_wires;
use crate::model::term::{Definition, Derived, Form, Term};
use crate::network::readers::Opener;

/// The most processes for one stage. Each definition that it calls may double their number.
const MOST_PROCESSES: usize = 256;

/// How deeply readers may lie inside each other. They are run by recursion.
const DEEPEST: usize = 24;

/// Makes processes for the stages of one program.
pub struct Builder<'a> {
    pub(super) opener: Opener<'a>,
    pub(super) definitions: &'a [Definition],
    /// The maps that the processes so far leave to the machine.
    lazy: &'a mut Vec<Term>,
    /// Of these the threads, which a sort may use, `idle` and the room for rows bear on a process.
    pub(super) settings: &'a Settings,
    /// How many more processes there is room for, and how many readers are being built.
    room: usize,
    depth: usize,
}

/// The processes for some stages, from the innermost on.
pub struct Chain {
    pub processes: Vec<Box<dyn Process>>,
    /// Whether the last gives one value, and not a stream.
    pub gives_value: bool,
}

impl Chain {
    /// That of a node which passes its stream on.
    pub fn passing() -> Chain {
        Chain {
            processes: vec![Box::new(Pass)],
            gives_value: false,
        }
    }

    /// That of a `zip` of streams which have the same rows.
    pub fn zipping() -> Chain {
        Chain {
            processes: vec![Box::new(Zip)],
            gives_value: false,
        }
    }
}

impl<'a> Builder<'a> {
    /// For a program with these `definitions`, which have no wires. What is left to the machine is added to `lazy`.
    pub fn new(
        definitions: &'a [Definition],
        recursion: &'a Recursion,
        settings: &'a Settings,
        lazy: &'a mut Vec<Term>,
    ) -> Builder<'a> {
        Builder {
            opener: Opener::new(definitions, recursion),
            definitions,
            lazy,
            settings,
            room: MOST_PROCESSES,
            depth: 0,
        }
    }

    /// The processes for `stages` on one stream, if all have such. The last stage is applied first.
    pub fn chain(&mut self, mut stages: Vec<Term>) -> Option<Chain> {
        self.attempt(|builder| {
            let mut processes = builder.steps(&mut stages);
            let last = builder.next(&mut stages);
            if let Some(stage) = &last {
                let fold = fold::of_stage(stage, &mut stages, builder)?;
                let result = builder.function(&Term::compose(stages, stage.span))?;
                processes.push(Box::new(Reader::new(fold, result)));
            }
            Some(Chain {
                processes,
                gives_value: last.is_some(),
            })
        })
    }

    /// The process for a join, and the one that the rows of its second port go through first.
    pub fn join(&mut self, stage: &Term) -> Option<[Box<dyn Process>; 2]> {
        self.attempt(|builder| join::of_stage(stage, builder))
    }

    /// The process for a `stage` that reads so many streams in step, if it is such.
    pub fn in_step(&mut self, stage: &Term, count: usize) -> Option<Box<dyn Process>> {
        self.attempt(|builder| in_step::of_stage(stage, count, builder))
    }

    /// Whether the next process serves one stream, and not those of many groups.
    pub(super) fn has_one_stream(&self) -> bool {
        self.depth == 0
    }

    /// The reader for `stages`, which collects each stream if they have no processes.
    pub(super) fn reader_or_function(&mut self, stages: &Term) -> Option<Reader> {
        if let Some(reader) = self.attempt(|builder| builder.reader(stages.stages().to_vec())) {
            return Some(reader);
        }
        Some(Reader::new(vec![Collect::boxed()], self.function(stages)?))
    }

    /// What `build` gives. If that is nothing, it leaves no lazy function behind.
    fn attempt<Built>(&mut self, build: impl FnOnce(&mut Self) -> Option<Built>) -> Option<Built> {
        let known = self.lazy.len();
        let built = build(self);
        if built.is_none() {
            self.lazy.truncate(known);
        }
        built
    }

    /// Takes the innermost of `stages` for as long as they make a stream of a stream.
    fn steps(&mut self, stages: &mut Vec<Term>) -> Vec<Box<dyn Process>> {
        let mut processes = Vec::new();
        while let Some(stage) = self.next(stages) {
            let step = STEPS.iter().find_map(|of_stage| {
                let mut outer = stages.clone();
                let process = self.attempt(|builder| of_stage(&stage, &mut outer, builder))?;
                Some((process, outer))
            });
            let Some((process, outer)) = step.filter(|_| self.room > 0) else {
                stages.push(stage);
                break;
            };
            processes.push(process);
            (*stages, self.room) = (outer, self.room - 1);
        }
        processes
    }

    /// The reader that applies `stages` to each of many streams. If they give a stream, it collects that.
    pub(super) fn reader(&mut self, stages: Vec<Term>) -> Option<Reader> {
        self.room = self.room.checked_sub(1).filter(|_| self.depth < DEEPEST)?;
        self.depth += 1;
        let reader = self.reader_within(stages);
        self.depth -= 1;
        reader
    }

    fn reader_within(&mut self, mut stages: Vec<Term>) -> Option<Reader> {
        let mut processes = self.steps(&mut stages);
        let Some(stage) = self.next(&mut stages) else {
            processes.push(Collect::boxed());
            return Some(Reader::new(processes, Function::IDENTITY));
        };
        let mut fork = |parts: &[Term], form| {
            let readers = parts.iter().map(|part| self.reader(part.stages().to_vec()));
            let readers = readers.collect::<Option<_>>()?;
            Some(vec![Box::new(Fork { readers, form }) as Box<dyn Process>])
        };
        processes.extend(match stage.form() {
            Form::Construct(parts) => fork(parts, Column::Tuple(Vec::new()))?,
            Form::Record(names, parts) => fork(parts, Column::Record(names.clone(), Vec::new()))?,
            Form::Constant(_) => {
                stages.push(stage.clone());
                fork(&[], Column::Tuple(Vec::new()))?
            }
            _ => fold::of_stage(&stage, &mut stages, self)?,
        });
        let result = self.function(&Term::compose(stages, stage.span))?;
        Some(Reader::new(processes, result))
    }

    /// Takes the innermost of `stages` that does something, in the one spelling that the kinds of process know.
    pub(super) fn next(&mut self, stages: &mut Vec<Term>) -> Option<Term> {
        loop {
            let stage = self.opener.next(stages)?;
            let meaning = match stage.form() {
                Form::Wired(..) => without_wires(&stage),
                Form::Call(index, _) if !self.definitions[*index].strict => {
                    maps::as_stages(*index, &self.definitions[*index].body)
                }
                Form::Derived(
                    derived @ (Derived::Summarized | Derived::Any | Derived::All),
                    operand,
                ) => Some(derived.expansion(operand, &stage)),
                Form::Construct(parts) => with_setting(parts, stages).or_else(|| {
                    let fold = folds::from_left(stages.last()?, parts, self.definitions)?;
                    stages.pop().map(|_| fold)
                }),
                _ => None,
            };
            match meaning {
                Some(meaning) => stages.extend_from_slice(meaning.stages()),
                None => return Some(stage),
            }
        }
    }

    /// The function on columns for `term`, if that may be applied before it is needed.
    pub(super) fn function(&mut self, term: &Term) -> Option<Function> {
        Some(Function::of(&self.opener.written_out(term)?, self.lazy))
    }

    /// The same for a test.
    pub(super) fn test(&mut self, term: &Term) -> Option<Test> {
        Some(Test::of(&self.opener.written_out(term)?, self.lazy))
    }
}

/// `bu f x . g` for the `parts` of `f . ["x", g]`, if the next of the `outer` stages is such an `f` on a stream.
fn with_setting(parts: &[Term], outer: &mut Vec<Term>) -> Option<Term> {
    let [setting, stream] = parts else {
        return None;
    };
    let Form::Constant(object) = setting.stages()[0].form() else {
        return None;
    };
    let takes_setting = |stage: &mut Term| match stage.form() {
        Form::Primitive(primitive) => primitive.properties.gives_stream,
        form => matches!(form, Form::Derived(Derived::Fold, _)),
    };
    let function = outer.pop_if(takes_setting)?;
    let span = function.span;
    let bound = Term::new(Form::Bind(function, object.clone()), span);
    Some(Term::compose([bound, stream.clone()], span))
}
