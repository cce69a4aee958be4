//! One turn of a process: its body is polled until the machine has something to do for it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

use tokio::time::{Sleep, sleep};

use super::{Body, Running, State};
use crate::model::locked;
use crate::model::value::{Delivery, Fault, Request, Source, Surroundings, Value};

/// How long a sink waits for another that is stalled. That one may be waiting for it.
const PATIENCE: Duration = Duration::from_millis(250);

/// A source with no tokens, which ends when the turn does.
pub struct Turn {
    running: Arc<Running>,
    /// The output that it is for, and how many tokens are wanted of that.
    output: usize,
    credit: usize,
    /// While a sink lets another go first, when it stops doing so.
    giving_way: Option<Pin<Box<Sleep>>>,
}

/// The waker of a body. The readers of several outputs may be waiting.
#[derive(Default)]
pub struct Signal(Mutex<Vec<Waker>>);

impl Signal {
    fn listen(&self, reader: &Waker) {
        let mut readers = locked(&self.0);
        if !readers.iter().any(|own| own.will_wake(reader)) {
            readers.push(reader.clone());
        }
    }

    pub fn wake_readers(&self) {
        let readers = std::mem::take(&mut *locked(&self.0));
        readers.into_iter().for_each(Waker::wake);
    }
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.wake_readers();
    }
}

/// Whether a process with no outputs is *stalled*: it has waited for something other than its input, and has not asked
/// for more input since. The other sinks of its run wait meanwhile, or all that they had read would be held for it.
#[derive(Default)]
pub struct Sink(Option<Arc<Surroundings>>);

impl Sink {
    fn stall(&mut self, run: &Arc<Surroundings>) {
        if self.0.replace(run.clone()).is_none() {
            locked(&run.processes).stalled_sinks += 1;
        }
    }

    pub fn go_on(&mut self) {
        if let Some(run) = self.0.take() {
            let mut processes = locked(&run.processes);
            processes.stalled_sinks -= 1;
            let waiting = std::mem::take(&mut processes.waiting_sinks);
            drop(processes);
            waiting.into_iter().for_each(Waker::wake);
        }
    }
}

/// Drops what is left of a body, whose values may panic at that.
pub fn drop_body(body: Option<Body>) {
    catch_unwind(AssertUnwindSafe(|| drop(body))).ok();
}

impl Turn {
    pub fn new(running: Arc<Running>, output: usize, credit: usize) -> Turn {
        Turn {
            running,
            output,
            credit,
            giving_way: None,
        }
    }

    /// Whether it is a sink's, and has to wait for another sink to get through a batch.
    fn gives_way(&mut self, run: &Surroundings, reader: &Waker) -> bool {
        let mut processes = locked(&run.processes);
        let is_waiting = processes
            .waiting_sinks
            .iter()
            .any(|own| own.will_wake(reader));
        if processes.stalled_sinks == 0 || self.giving_way.is_some() && !is_waiting {
            return false;
        }
        processes
            .waiting_sinks
            .extend((!is_waiting).then(|| reader.clone()));
        let patience = self
            .giving_way
            .get_or_insert_with(|| Box::pin(sleep(PATIENCE)));
        patience
            .as_mut()
            .poll(&mut Context::from_waker(reader))
            .is_pending()
    }

    /// Polls the body, and gives what its outputs end in if it has ended.
    fn poll_body(&self, state: &mut State) -> Option<Value> {
        let (running, owner) = (&self.running, state.ports.owner);
        let waker = Waker::from(running.signal.clone());
        let poll = AssertUnwindSafe(|| {
            let body = state
                .body
                .get_or_insert_with(|| (running.coroutine.begin)(owner));
            body.as_mut().poll(&mut Context::from_waker(&waker))
        });
        let outcome = state
            .ports
            .during(self.output, self.credit, || catch_unwind(poll));
        for (output, has_reader) in running.have_readers.iter().enumerate() {
            if !has_reader.load(Relaxed) {
                state.ports.take_tokens(output);
            }
        }
        Some(match (state.ports.problem.take(), outcome) {
            (Some(reason), _) | (_, Ok(Poll::Ready(Err(reason)))) => running.fault(&reason),
            (_, Ok(Poll::Ready(Ok(())))) => Value::Empty,
            (_, Ok(Poll::Pending)) => return None,
            (_, Err(panic)) => {
                running.fault(&format!("it panicked: {}", Fault::message_of(&*panic)))
            }
        })
    }

    /// Whether the machine has something to do before the body can go on.
    fn is_over(&self, state: &State) -> bool {
        state.end.is_some() || state.ports.wanted.is_some() || state.ports.has_tokens(self.output)
    }
}

impl Source for Turn {
    fn poll(&mut self, request: &Request) -> Poll<Delivery> {
        const OVER: Poll<Delivery> = Poll::Ready(Delivery::Last(Value::Null));
        let running = self.running.clone();
        let mut state = locked(&running.state);
        let Some(run) = request.surroundings else {
            running.end(&mut state, running.fault("it cannot run here"));
            return OVER;
        };
        if self.is_over(&state) {
            return OVER;
        }
        if state.body.is_none() {
            let mut processes = locked(&run.processes);
            if processes.have_stopped {
                return Poll::Pending;
            }
            processes.add(Arc::<Running>::downgrade(&running));
        }
        let _runtime = run.runtime.as_ref().map(|runtime| runtime.enter());
        let is_sink = running.coroutine.outputs.is_empty() && !running.coroutine.inputs.is_empty();
        if is_sink
            && state.body.is_some()
            && state.sink.0.is_none()
            && self.gives_way(run, request.waker)
        {
            return Poll::Pending;
        }
        running.signal.listen(request.waker);
        if let Some(end) = self.poll_body(&mut state) {
            running.end(&mut state, end);
        }
        if self.is_over(&state) || state.ports.is_held_back {
            state.sink.go_on();
            return OVER;
        }
        if is_sink {
            state.sink.stall(run);
        }
        Poll::Pending
    }
}
