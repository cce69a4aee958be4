//! The thread that puts checkpoints together and writes them.
//!
//! When one is due it asks the pipeline for a barrier. That gives a cut, and each output that the pipeline leads to then
//! gives its mark. With all of those the checkpoint is whole. Replayed outputs only have their lengths noted, at any time.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::file::{Checkpoint, Folder};
use super::link::Link;
use crate::api::run_error::RunError;
use crate::api::sink::{Mark, OutputProgress, Report, SavedOutput};
use crate::api::source::{InputProgress, SavedInput};
use crate::model::memory::resident_mebibytes;
use crate::model::value::packing::Stored;
use crate::model::warnings::warn;
use crate::runtime::Cut;

/// A large state is saved less often than asked, so that this takes no more than one part in so many of the time.
const PARTS_OF_TIME: f64 = 25.0;

/// How long a run that is being stopped waits for its last cut. An output that nobody reads would hold that up for ever.
const PATIENCE: Duration = Duration::from_secs(5);

/// What the saver hears of.
pub enum Notice {
    /// A barrier has come to this, with the inputs at these positions.
    Cut(Cut, Vec<SavedInput>),
    NoCut,
    PipelineEnded,
    /// The output of this index has reported.
    Output(usize, Report),
    /// The run is about to be stopped, which waits until this is dropped.
    Stop(Sender<()>),
    /// The run has ended, and has written all its results if this is true.
    End(bool),
}

pub struct Saver {
    pub folder: Folder,
    pub interval: Duration,
    /// What was written last, or what the run began with.
    pub checkpoint: Checkpoint,
    pub inputs: Arc<[InputProgress]>,
    /// For each of those, whether its position is that of the cut. The others are read again from their starts.
    pub are_in_cut: Vec<bool>,
    pub outputs: Vec<Arc<OutputProgress>>,
    /// The pipeline, for as long as it can be saved, and its shape.
    pub link: Option<Arc<Link>>,
    pub shape: Option<u64>,
    /// The size of the process in mebibytes, from which on a copy of the states might not fit beside them.
    pub most_memory: Option<u64>,
}

/// A cut that waits for the marks of the outputs.
struct Draft {
    cut: Cut,
    positions: Vec<SavedInput>,
    /// For each output, its answer once it has given one.
    marks: Vec<Option<Option<Mark>>>,
}

impl Saver {
    /// Saves checkpoints until the run ends or is stopped. Says whether it has noted the run as finished.
    pub fn run(&mut self, notices: &Receiver<Notice>) -> Result<bool, RunError> {
        self.serve(notices)
            .map_err(|cause| self.folder.failure(&cause))
    }

    fn serve(&mut self, notices: &Receiver<Notice>) -> io::Result<bool> {
        let (mut due, mut stop) = (Instant::now() + self.interval, None);
        let (mut draft, mut last_marks) = (None::<Draft>, vec![None; self.outputs.len()]);
        loop {
            let mut is_answered = false;
            match notices.recv_deadline(due) {
                Ok(Notice::Cut(cut, positions)) => {
                    let marks = vec![None; self.outputs.len()];
                    draft = Some(Draft {
                        cut,
                        positions,
                        marks,
                    });
                }
                Ok(Notice::Output(index, Report::Asked(mark))) => {
                    draft
                        .iter_mut()
                        .for_each(|own| own.marks[index] = Some(mark.clone()));
                }
                Ok(Notice::Output(index, Report::Last(mark))) => last_marks[index] = Some(mark),
                Ok(Notice::NoCut) => is_answered = true,
                Ok(Notice::PipelineEnded) => self.link = None,
                Ok(Notice::Stop(waiting)) => {
                    (due, stop) = (Instant::now() + PATIENCE, Some(waiting));
                    self.ask(true);
                }
                Ok(Notice::End(true)) if stop.is_none() => return self.finish(),
                Ok(Notice::End(_)) | Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) if stop.is_some() => break,
                Err(RecvTimeoutError::Timeout) => {
                    self.ask(false);
                    self.write_if_changed(false)?;
                    due = Instant::now() + self.interval;
                }
            }
            if let Some(whole) = draft.take_if(|own| self.is_whole(own, &last_marks)) {
                let pause = Duration::from_secs_f64(whole.cut.seconds * PARTS_OF_TIME);
                self.adopt(whole, &last_marks)?;
                (due, is_answered) = (due.max(Instant::now() + pause), true);
            }
            if stop.is_some() && (is_answered || self.link.is_none() && draft.is_none()) {
                break;
            }
            if is_answered {
                self.link.iter().for_each(|link| link.acknowledge());
            }
        }
        self.outputs.iter().for_each(|output| output.seal());
        // A write that is under way should count, unless nobody reads it.
        let is_writing = |output: &Arc<OutputProgress>| output.given() > output.settled();
        let deadline = Instant::now() + PATIENCE / 10;
        while stop.is_some() && self.outputs.iter().any(is_writing) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
        self.write_if_changed(false).map(|()| false)
    }

    fn ask(&mut self, is_last: bool) {
        let is_short = |most| resident_mebibytes().is_some_and(|size| size > most);
        if self.link.is_some() && self.most_memory.is_some_and(is_short) {
            warn(
                "memory is too short to save the run's state, so its last checkpoint stays; --max-memory raises the limit",
            );
            self.link = None;
        }
        self.link.iter().for_each(|link| link.ask(is_last));
    }

    /// An output that has ended has had all the tokens of any cut.
    fn is_whole(&self, draft: &Draft, last_marks: &[Option<Option<Mark>>]) -> bool {
        let mut marks = draft.marks.iter().zip(last_marks).zip(&self.outputs);
        marks.all(|((own, last), output)| {
            output.marking.is_none() || own.is_some() || last.is_some()
        })
    }

    /// Writes the checkpoint of a whole `draft`, unless a writer could not be saved.
    fn adopt(&mut self, draft: Draft, last_marks: &[Option<Option<Mark>>]) -> io::Result<()> {
        let marks = draft.marks.into_iter().zip(last_marks);
        let marks = Vec::from_iter(marks.map(|(own, last)| own.or_else(|| last.clone())));
        if marks.contains(&Some(None)) {
            return Ok(());
        }
        for (index, mark) in marks.into_iter().enumerate() {
            if let Some((length, writer)) = mark.flatten() {
                let sample = self.outputs[index].synchronize(length)?;
                self.checkpoint.outputs[index] = SavedOutput { sample, writer };
            }
        }
        let checkpoint = &mut self.checkpoint;
        (checkpoint.inputs, checkpoint.shape) = (draft.positions, self.shape);
        (checkpoint.streams, checkpoint.states) = (draft.cut.streams, draft.cut.states);
        self.write_if_changed(true)
    }

    /// Notes how far the replayed outputs and inputs have come, and writes the checkpoint if that is news or it `has_new_cut`.
    fn write_if_changed(&mut self, has_new_cut: bool) -> io::Result<()> {
        let mut has_changed = has_new_cut;
        for (output, saved) in self.outputs.iter().zip(&mut self.checkpoint.outputs) {
            let length = output.settled();
            if output.marking.is_none() && length > saved.sample.end {
                (saved.sample, has_changed) = (output.synchronize(length)?, true);
            }
        }
        for (index, input) in self.inputs.iter().enumerate() {
            if input.is_followed() && !self.are_in_cut[index] {
                let (own, saved) = (input.progress(), &mut self.checkpoint.inputs[index]);
                has_changed |= own.saved() != saved.saved();
                *saved = own;
            }
        }
        if !has_changed {
            return Ok(());
        }
        self.inputs.iter().for_each(InputProgress::synchronize);
        self.folder.write(&self.checkpoint)?;
        if self.outputs.iter().all(|output| output.marking.is_some()) {
            // The next checkpoint will have states of its own.
            self.checkpoint.states.clear();
        }
        Ok(())
    }

    fn finish(&mut self) -> io::Result<bool> {
        let saved = |output: &Arc<OutputProgress>| {
            let sample = output.synchronize(output.given())?;
            Ok(SavedOutput {
                sample,
                writer: Vec::new(),
            })
        };
        let checkpoint = Checkpoint {
            program: self.checkpoint.program,
            options: self.checkpoint.options,
            is_finished: true,
            inputs: self.inputs.iter().map(InputProgress::progress).collect(),
            outputs: self.outputs.iter().map(saved).collect::<io::Result<_>>()?,
            ..Checkpoint::default()
        };
        self.folder.write(&checkpoint).map(|()| true)
    }
}
