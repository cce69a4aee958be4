//! A user's process as a function of lazy streams.
//!
//! The process is a future, which the machine polls when one of its outputs is needed. If it then waits for an input, the
//! machine evaluates that as any other value. So it can stand wherever a function can, in any mode and inside a feedback
//! loop, and a loop in which everyone waits to read is found as any other is. It waits for one thing at a time, which is
//! Kahn's rule.

mod ports;
mod turn;

use std::any::TypeId;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use arcstr::ArcStr;

pub use ports::{PortId, cast};

use self::ports::Ports;
use self::turn::{Signal, Sink, Turn};
use super::whole::{defined, forced};
use super::{BATCH, Invocation};
use crate::model::locked;
use crate::model::value::packing::{Stored, stored_in_box};
use crate::model::value::{Demand, Depth, Fault, FaultKind, Items, Run, Stop, Stoppable, Value};

/// The work of one use of a process. An error is its message.
pub type Body = Pin<Box<dyn Future<Output = Result<(), String>> + Send>>;

/// A process that a program can name.
pub struct Coroutine {
    pub name: ArcStr,
    /// The type of the tokens of each input, and of each output.
    pub inputs: Vec<TokenType>,
    pub outputs: Vec<TokenType>,
    /// Makes the body for the use that has this number.
    pub begin: Box<dyn Fn(u64) -> Body + Send + Sync>,
    /// What does the same, if it is only a state and a step. A pipeline can run that, and save it.
    pub automaton: Option<Box<dyn Automaton>>,
}

/// A state, and the step that takes one token.
pub trait Automaton: Stored + Send + Sync {
    /// Adds what follows from `token` to the `outputs`. An error is its message.
    fn step(&mut self, token: &Value, outputs: &mut Vec<Value>) -> Result<(), String>;

    fn duplicate(&self) -> Box<dyn Automaton>;
}

stored_in_box!(Automaton);

impl Clone for Box<dyn Automaton> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

impl Coroutine {
    /// The undefined value in which its outputs end when it fails.
    pub fn fault(&self, reason: &str) -> Value {
        let reason = format!("the process `{}` failed: {reason}", self.name);
        Fault::new(FaultKind::Process, reason).into()
    }
}

impl std::fmt::Debug for Coroutine {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.name)
    }
}

/// A Rust type, and its name.
pub type TokenType = (TypeId, &'static str);

/// One use of a process.
struct Running {
    coroutine: Arc<Coroutine>,
    signal: Arc<Signal>,
    /// For each output, whether anybody can still read it.
    have_readers: Vec<AtomicBool>,
    state: Mutex<State>,
}

struct State {
    /// What has not been taken of each input.
    streams: Vec<Value>,
    ports: Ports,
    /// It is made at the first turn.
    body: Option<Body>,
    /// What follows the tokens of each output, once the process has ended: `<>`, or an undefined value.
    end: Option<Value>,
    sink: Sink,
}

/// One output of that. A process with none has one that gives no tokens.
struct Output {
    running: Arc<Running>,
    index: usize,
}

/// The first step of a use. The slots are the coroutine and the sequence of its inputs. It gives the state for each
/// [`output`], and runs none of the user's code.
pub fn begin(call: &mut Invocation) -> Result<Value, Stop> {
    static USES: AtomicU64 = AtomicU64::new(1);
    let [coroutine, inputs, ..] = &*call.slots;
    let coroutine = coroutine.with_state(|own: &mut Arc<Coroutine>| Ok(own.clone()))?;
    let outputs = coroutine.outputs.len().max(1);
    let state = State {
        streams: inputs.evaluated()?.elements().collect(),
        ports: Ports::new(USES.fetch_add(1, Relaxed), coroutine.inputs.len(), outputs),
        body: None,
        end: None,
        sink: Sink::default(),
    };
    let running = Arc::new(Running {
        coroutine,
        signal: Arc::default(),
        have_readers: (0..outputs).map(|_| true.into()).collect(),
        state: Mutex::new(state),
    });
    let output = |index| {
        let running = running.clone();
        Value::state(Output { running, index })
    };
    Ok((0..outputs).map(output).collect())
}

/// The stream of the output in the first slot.
pub fn output(call: &mut Invocation) -> Result<Value, Stop> {
    let own = |output: &mut Output| Ok((output.running.clone(), output.index));
    let (running, index) = call.slots[0].evaluated()?.with_state(own)?;
    // The process cannot say how much it is going to read. It asks for as much as is wanted of it, so that tokens travel in batches.
    let demand = match running.coroutine.outputs[..] {
        [] => Demand::all(Depth::Element),
        _ => Demand {
            depth: Depth::Element,
            ..call.demand
        },
    };
    let mut state = locked(&running.state);
    if let Some(tokens) = state.ports.take_tokens(index) {
        drop(state);
        _ = call.fuel.spend(tokens.len());
        return Ok(call.continued(tokens));
    }
    call.fuel.spend(16)?;
    if let Some(input) = state.ports.wanted.filter(|_| state.end.is_none()) {
        match state.supply(input, demand, &mut call.slots[1]) {
            Ok(count) => _ = call.fuel.spend(count),
            Err(Stop::Undefined(fault)) => running.end(&mut state, Value::Undefined(fault)),
            Err(Stop::Mismatch) => {
                let fault = running.fault(&format!("its input {} is no stream", input + 1));
                running.end(&mut state, fault);
            }
            Err(stop) => return Err(stop),
        }
    }
    if let Some(end) = &state.end {
        return end.evaluated().cloned();
    }
    drop(state);
    // User's code may wait, and must not run ahead of need. The machine sees to both for a source.
    let turn = Turn::new(running, index, BATCH.min(demand.count as usize));
    Value::received(turn).evaluated().cloned()
}

impl State {
    /// Gives an `input` its next tokens or its end, and says how many. `held` keeps the work on a token meanwhile.
    fn supply(&mut self, input: usize, demand: Demand, held: &mut Value) -> Result<usize, Stop> {
        let stream = &mut self.streams[input];
        let Some(front) = stream.front(demand)? else {
            self.ports.supply(input, Items::None);
            return Ok(0);
        };
        let mut run = front.run().take(BATCH);
        if let Run::Values(values) = run {
            run = run.take(values.iter().take_while(|it| defined(it).is_ok()).count());
        }
        let tokens = match run.len() {
            0 => Items::One(forced(front.first(), held)?),
            _ => run.into(),
        };
        let count = tokens.len();
        (*stream, *held) = (front.skip(count), Value::Empty);
        self.ports.supply(input, tokens);
        Ok(count)
    }
}

impl Running {
    fn fault(&self, reason: &str) -> Value {
        self.coroutine.fault(reason)
    }

    /// Lets go of the body and the inputs. Each output ends in `end` after the tokens that it has.
    fn end(&self, state: &mut State, end: Value) {
        state.end.get_or_insert(end);
        state.streams.clear();
        state.sink.go_on();
        turn::drop_body(state.body.take());
        self.signal.wake_readers();
    }
}

impl Stoppable for Running {
    fn stop(&self) {
        self.end(&mut locked(&self.state), self.fault("its run is over"));
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        // A loop may drop this while the state is locked.
        self.running.have_readers[self.index].store(false, Relaxed);
    }
}
