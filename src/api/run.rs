//! A run whose results go to sinks.
//!
//! Opening and writing a file may block, so the results are read on a thread of the run's own. It does just what the
//! command's thread does, and the caller only hears how that has ended.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::thread::{self, Thread};

use tokio::runtime::Handle;
use tokio::sync::oneshot;

use super::checkpoints::{Checkpointer, Job};
use super::program::Compiled;
use super::run_error::RunError;
use super::source::Bridge;
use super::transfer::Transfer;
use super::{Error, ErrorKind, Inputs, Outputs};
use crate::formats::Format;
use crate::languages::load::STACK;
use crate::model::Stopper;
use crate::runtime::thread_waker;

/// A program that is writing its results. It goes on whether or not it is polled, and is ready once all is written.
///
/// Await it on any executor, or call [`Run::wait`]. Dropping it stops the actors, and closes the sources and the sinks.
#[must_use = "dropping a run stops it"]
pub struct Run {
    /// `None` once the run's outcome has been given.
    outcome: Option<oneshot::Receiver<Result<(), Error>>>,
    stopper: Stopper,
    bridges: Vec<Bridge>,
    thread: Result<Thread, Error>,
}

impl Run {
    pub(super) fn start(program: Arc<Compiled>, inputs: Inputs, outputs: Outputs) -> Run {
        let ((sender, outcome), stopper) = (oneshot::channel(), Stopper::default());
        let runtime = Handle::try_current()
            .ok()
            .or_else(|| program.executable.settings().runtime.clone());
        let (bridges, own_stopper) = (inputs.bridges(), stopper.clone());
        bridges
            .iter()
            .for_each(|bridge| bridge.offer(runtime.clone()));
        let work = move || {
            // A writer may need its runtime.
            let _runtime = runtime.as_ref().map(Handle::enter);
            let outcome = match transfer(&program, inputs, outputs, &own_stopper) {
                Ok(()) | Err(RunError::Unwanted) => Ok(()),
                Err(error) => Err(Error::of_transfer(error, &program.sources)),
            };
            sender.send(outcome).ok();
        };
        let thread = thread::Builder::new()
            .name("fpnet-output".into())
            .stack_size(STACK)
            .spawn(work);
        Run {
            outcome: Some(outcome),
            stopper,
            bridges,
            thread: thread
                .map(|thread| thread.thread().clone())
                .map_err(|cause| {
                    Error::plain(ErrorKind::Limit, format!("cannot start a thread: {cause}"))
                }),
        }
    }

    /// Blocks this thread until the run has ended.
    pub fn wait(self) -> Result<(), Error> {
        // Inside a task, tokio would otherwise ask for a turn that never comes.
        let (mut run, waker) = (tokio::task::coop::unconstrained(self), thread_waker());
        loop {
            match Pin::new(&mut run).poll(&mut Context::from_waker(&waker)) {
                Poll::Ready(outcome) => return outcome,
                Poll::Pending => thread::park(),
            }
        }
    }
}

fn transfer(
    program: &Compiled,
    inputs: Inputs,
    outputs: Outputs,
    stopper: &Stopper,
) -> Result<(), RunError> {
    let gate = outputs.gate();
    let inputs = inputs.open(program, gate.as_ref())?;
    outputs.check(inputs.named.inputs().chain([&inputs.main]))?;
    let streams = inputs.streams()?;
    let job = Job {
        program: &program.written,
        sources: &program.sources,
        constants: program.constants.clone(),
        take: None,
        executable: &program.executable,
        input: &inputs.main,
        named: &inputs.named,
        outputs: &outputs,
    };
    let checkpointer = match &outputs.saving {
        Some(saving) => match Checkpointer::open(&job, saving, stopper)? {
            None => return Ok(()),
            begun => begun,
        },
        None => None,
    };
    let transfer = Transfer {
        program: &program.written,
        executable: &program.executable,
        input: &inputs.main,
        named: &inputs.named,
        outputs: &outputs,
        gate: gate.as_ref(),
        stopper,
        count: None,
        checkpoints: checkpointer.as_ref().and_then(Checkpointer::checkpoints),
    };
    let outcome = transfer.run(0, streams, outputs.open_main()?, Format::Lines);
    checkpointer.map_or(Ok(()), |own| own.close(outcome.is_ok()))?;
    outcome
}

impl Future for Run {
    type Output = Result<(), Error>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Self::Output> {
        let Some(receiver) = &mut self.outcome else {
            return Poll::Pending;
        };
        let outcome = std::task::ready!(Pin::new(receiver).poll(context));
        self.outcome = None;
        Poll::Ready(outcome.unwrap_or_else(|_| {
            self.thread.clone()?;
            Err(Error::plain(
                ErrorKind::Output,
                "the writer of an output panicked",
            ))
        }))
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.stopper.stop();
        self.bridges.iter().for_each(Bridge::close);
        self.thread.iter().for_each(Thread::unpark);
    }
}
