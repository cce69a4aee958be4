//! Saving a run's progress, and going on from there. docs/checkpoints.md says what is promised.
//!
//! The `routes` of a plan say what can be saved. The `saver` asks the pipeline for that through a `link`, and writes it
//! as a `file`. A later run with the same `identity` restores it here.

mod file;
mod identity;
mod link;
mod routes;
mod saver;

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crossbeam_channel::{Sender, bounded, unbounded};

use super::Outputs;
use super::run_error::RunError;
use super::sink::{Marking, OutputProgress, SavedOutput, plain_file};
use super::source::{Input, InputProgress, NamedInputs};
use crate::formats::Format;
use crate::model::files::Place;
use crate::model::memory::resident_mebibytes;
use crate::model::source::Sources;
use crate::model::term::Program;
use crate::model::value::Value;
use crate::model::warnings::warn;
use crate::model::{Failure, Stopper};
use crate::runtime::{Checkpoints, Executable};
use file::{Checkpoint, Folder};
use link::Link;
use routes::{Route, Routes};
use saver::{Notice, Saver};

/// A state is saved only while the run takes less than one part in so many of its limit on memory.
const PARTS_OF_MEMORY: u64 = 3;

/// Where a run is saved, and how often.
pub struct Saving {
    pub folder: PathBuf,
    pub interval: Duration,
}

/// A run that is to be saved.
pub struct Job<'a> {
    pub program: &'a Program,
    pub sources: &'a Sources,
    /// The constants that it is given from outside.
    pub constants: Vec<(String, Value)>,
    /// How many elements of each result are wanted.
    pub take: Option<u64>,
    pub executable: &'a Executable,
    pub input: &'a Input,
    pub named: &'a NamedInputs,
    pub outputs: &'a Outputs,
}

impl Job<'_> {
    /// The inputs that it reads, each with its name. That of the main one is empty.
    fn inputs(&self) -> impl Iterator<Item = (&str, &Input)> {
        let mut applications = self.program.applications.iter();
        let reads_input =
            self.program.wiring.is_some() || applications.any(|own| own.argument.is_none());
        let main = reads_input.then_some(("", self.input));
        main.into_iter().chain(self.named.by_name())
    }

    /// How it will go on after a stop.
    #[cfg(feature = "cli")]
    pub fn explain(&self) -> String {
        let routes = match Routes::of(self) {
            Ok(routes) => routes.routes,
            Err(reason) => return format!("after a stop: replayed from its start, as {reason}"),
        };
        let lazy = routes.into_iter().find_map(|route| match route {
            Route::Lazy(node) => Some(format!(", which is from before {node} begins")),
            _ => None,
        });
        format!(
            "after a stop: goes on from its last checkpoint{}",
            lazy.unwrap_or_default()
        )
    }
}

/// The saving of one run. It holds the folder until it is [closed](Checkpointer::close).
pub struct Checkpointer {
    link: Option<Arc<Link>>,
    outputs: Vec<Arc<OutputProgress>>,
    notices: Sender<Notice>,
    saver: Option<JoinHandle<Result<bool, RunError>>>,
}

impl Checkpointer {
    /// Begins to save `job`, whose outputs this thread is to write, and has it go on from any checkpoint that there is.
    /// There is nothing if that says that it has finished. If saving fails, `stopper` is used.
    pub fn open(
        job: &Job,
        saving: &Saving,
        stopper: &Stopper,
    ) -> Result<Option<Checkpointer>, RunError> {
        let (folder, routes) = (Folder::lock(&saving.folder)?, Routes::of(job).ok());
        let inputs = Arc::from_iter(job.inputs().map(|(_, input)| InputProgress::of(input)));
        let is_read = |(name, _)| routes.as_ref().is_some_and(|own| own.reads(name));
        let are_in_cut = Vec::from_iter(job.inputs().map(is_read));
        let (fresh, saved) = (fresh_checkpoint(job, &inputs), folder.read()?);
        let is_fresh = saved.is_none();
        let mut checkpoint = match saved {
            Some(saved) => {
                checked(saved, &fresh, &inputs).map_err(|reason| folder.refusal(&reason))?
            }
            None => fresh,
        };
        let shape = routes.as_ref().map(Routes::shape);
        // Under other options, or in another release, the program may have another plan.
        if checkpoint.shape.is_some() && checkpoint.shape != shape {
            if inputs.iter().any(|input| !input.pipes().is_empty()) {
                return Err(
                    folder.refusal("it was saved with another plan, and a pipe cannot be replayed")
                );
            }
            warn(
                "the checkpoint was saved with another plan, so the run is replayed from its start",
            );
            checkpoint.forget_cut();
        }
        let (notices, receiver) = unbounded();
        let outputs = restore_outputs(job, &checkpoint, routes.as_ref(), &notices, &folder)?;
        if checkpoint.is_finished {
            return Ok(None);
        }
        let has_cut = checkpoint.shape.is_some();
        for ((input, saved), is_in_cut) in inputs.iter().zip(&checkpoint.inputs).zip(&are_in_cut) {
            let restored = input.restore(saved, has_cut && *is_in_cut);
            restored.map_err(|reason| folder.refusal(&reason))?;
            warn_of_input(input, *is_in_cut);
        }
        warn_of_outputs(job.outputs);
        if is_fresh {
            folder
                .write(&checkpoint)
                .map_err(|cause| folder.failure(&cause))?;
        }
        let link = routes.map(|routes| {
            // With only marks, each later checkpoint has states of its own.
            let states = match outputs.iter().all(|output| output.marking.is_some()) {
                true => std::mem::take(&mut checkpoint.states),
                false => checkpoint.states.clone(),
            };
            Arc::new(Link {
                routes,
                inputs: inputs.clone(),
                outputs: outputs.clone(),
                writer: thread::current(),
                notices: notices.clone(),
                restored_streams: has_cut.then(|| checkpoint.streams.clone()),
                restored_states: Mutex::new(has_cut.then_some(states)),
                request: Mutex::default(),
            })
        });
        let limit = job.executable.settings().memory.zip(resident_mebibytes());
        let mut saver = Saver {
            folder,
            interval: saving.interval,
            checkpoint,
            inputs,
            are_in_cut,
            outputs: outputs.clone(),
            link: link.clone(),
            shape,
            most_memory: limit.map(|(limit, size)| size + limit / PARTS_OF_MEMORY),
        };
        let stopper = stopper.clone();
        let save = move || saver.run(&receiver).inspect_err(|_| stopper.stop());
        let saver = thread::Builder::new()
            .name("fpnet-saver".into())
            .spawn(save);
        Ok(Some(Checkpointer {
            link,
            outputs,
            notices,
            saver: Some(
                saver
                    .map_err(|cause| RunError::failed(format!("cannot start a thread: {cause}")))?,
            ),
        }))
    }

    /// What the run's pipeline needs of it, if that is saved.
    pub fn checkpoints(&self) -> Option<Arc<dyn Checkpoints>> {
        self.link.clone().map(|link| link as _)
    }

    /// What to call before the run is stopped. It returns once a last checkpoint has been saved.
    #[cfg(feature = "cli")]
    pub fn last_save(&self) -> impl FnOnce() + Send + use<> {
        let notices = self.notices.clone();
        move || {
            let (waiting, done) = bounded(0);
            notices.send(Notice::Stop(waiting)).ok();
            done.recv().ok();
        }
    }

    /// Ends the saving of a run that has written all its results, or has not. An error counts for more than the run's own.
    pub fn close(mut self, is_complete: bool) -> Result<(), RunError> {
        let is_short = |output: &Arc<OutputProgress>| output.given() < output.kept;
        let falls_short = is_complete && self.outputs.iter().any(is_short);
        match self.end(is_complete && !falls_short)? {
            _ if falls_short => Err(RunError::failed(
                "the replay has given less than the earlier run has written, which is left as it is",
            )),
            // Its outputs were sealed, since it was being stopped.
            false if is_complete => Err(Failure::Stopped.into()),
            _ => Ok(()),
        }
    }

    fn end(&mut self, is_complete: bool) -> Result<bool, RunError> {
        self.notices.send(Notice::End(is_complete)).ok();
        let outcome = self.saver.take().map_or(Ok(Ok(false)), JoinHandle::join);
        outcome.unwrap_or_else(|_| {
            Err(RunError::failed(
                "the thread that saves checkpoints panicked",
            ))
        })
    }
}

impl Drop for Checkpointer {
    fn drop(&mut self) {
        self.end(false).ok();
    }
}

/// That of `job` before it has done anything.
fn fresh_checkpoint(job: &Job, inputs: &[InputProgress]) -> Checkpoint {
    Checkpoint {
        program: identity::of_program(job),
        options: identity::of_options(job),
        inputs: inputs.iter().map(InputProgress::progress).collect(),
        outputs: job
            .outputs
            .sinks()
            .map(|_| SavedOutput::default())
            .collect(),
        ..Checkpoint::default()
    }
}

/// The `saved` checkpoint, if it is of the same job as the `fresh` one, whose `inputs` have not changed.
fn checked(
    saved: Checkpoint,
    fresh: &Checkpoint,
    inputs: &[InputProgress],
) -> Result<Checkpoint, String> {
    if saved.program != fresh.program {
        return Err("it belongs to another program".into());
    }
    let counts = |own: &Checkpoint| (own.inputs.len(), own.outputs.len());
    if saved.options != fresh.options || counts(&saved) != counts(fresh) {
        return Err(
            "it belongs to a run with other inputs or outputs, or other options for them".into(),
        );
    }
    let mut pairs = inputs.iter().zip(&saved.inputs);
    pairs.try_for_each(|(input, saved)| input.check(saved))?;
    Ok(saved)
}

/// Has each sink of `job` go on from the `checkpoint`, and gives their progress. No file is changed yet.
fn restore_outputs(
    job: &Job,
    checkpoint: &Checkpoint,
    routes: Option<&Routes>,
    notices: &Sender<Notice>,
    folder: &Folder,
) -> Result<Vec<Arc<OutputProgress>>, RunError> {
    let mut outputs = Vec::new();
    for (index, ((_, sink), saved)) in job.outputs.sinks().zip(&checkpoint.outputs).enumerate() {
        let path = sink.file();
        let path =
            path.ok_or_else(|| RunError::failed("a run that is saved needs sinks that are paths"))?;
        let notices = notices.clone();
        let marking = routes.filter(|own| own.is_direct(index)).map(|_| Marking {
            report: Box::new(move |report| _ = notices.send(Notice::Output(index, report))),
            restored: saved.writer.clone(),
        });
        let length = saved.sample.end;
        let start = if saved.writer.is_empty() { 0 } else { length };
        let is_final = sink.options.format != Some(Format::Wav);
        let progress = Arc::new(OutputProgress::new(
            path,
            is_final,
            (start, length),
            marking,
        ));
        if !progress.has(saved.sample) {
            return Err(folder.refusal(&format!("the output {} has changed", path.display())));
        }
        outputs.push(sink.progress.get_or_init(|| progress).clone());
    }
    Ok(outputs)
}

/// Says what cannot be promised of an `input`.
fn warn_of_input(input: &InputProgress, is_in_cut: bool) {
    let consequence = match is_in_cut {
        true => {
            "after a stop the run goes on with what it gives then, and its rows since the last checkpoint are lost"
        }
        false => {
            "after a stop the program is replayed, and has to be given the same rows from their start"
        }
    };
    for pipe in input.pipes() {
        warn(&format!(
            "{pipe} is a pipe, which cannot be read again: {consequence}"
        ));
    }
    if input.is_followed() && !is_in_cut {
        warn(
            "after a stop this program is replayed from its start, so it cannot go on once a followed file has been rotated (see --explain)",
        );
    }
}

fn warn_of_outputs(outputs: &Outputs) {
    // Beside named sinks the main one gets only the fields that they leave, which are seldom any.
    let sinks = outputs
        .sinks()
        .filter(|(field, _)| field.is_some() || outputs.named.is_empty());
    for path in sinks.filter_map(|(_, sink)| sink.file()) {
        if plain_file(path).is_none() {
            let name = Place::output(path);
            warn(&format!(
                "{name} cannot be cut back, so after a crash it may repeat the rows since the last checkpoint"
            ));
        }
    }
}
