//! Users' processes that are only a state and a step.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::ports::{lowered, raised};
use super::process::coroutine;
use super::{Receiver, Sender};
use crate::model::primitives::coroutine::{Automaton, Coroutine};
use crate::model::value::Value;
use crate::model::value::packing::{Packer, Stored, Unpacker};

type Step<State, Input, Output> = dyn Fn(&mut State, Input) -> Vec<Output> + Send + Sync;

struct Typed<State, Input, Output> {
    state: State,
    step: Arc<Step<State, Input, Output>>,
}

/// The process of this `name` that begins with `state`.
pub(super) fn automaton<State, Input, Output>(
    name: &str,
    state: State,
    step: Arc<Step<State, Input, Output>>,
) -> Coroutine
where
    State: Clone + Serialize + DeserializeOwned + Send + Sync + 'static,
    Input: DeserializeOwned + Send + 'static,
    Output: Serialize + Send + 'static,
{
    let typed = Typed {
        state: state.clone(),
        step: step.clone(),
    };
    let body = async move |mut input: Receiver<Input>, mut output: Sender<Output>| {
        let mut state = state;
        while let Some(token) = input.recv().await {
            for token in step(&mut state, token) {
                output.send(token).await;
            }
        }
    };
    Coroutine {
        automaton: Some(Box::new(typed)),
        ..coroutine(name, body)
    }
}

impl<State: Serialize + DeserializeOwned, Input, Output> Stored for Typed<State, Input, Output> {
    fn save(&self, packer: &mut Packer) {
        packer.message(&self.state);
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        self.state = unpacker.message()?;
        Some(())
    }
}

impl<State, Input, Output> Automaton for Typed<State, Input, Output>
where
    State: Clone + Serialize + DeserializeOwned + Send + Sync + 'static,
    Input: DeserializeOwned + 'static,
    Output: Serialize + 'static,
{
    fn step(&mut self, token: &Value, outputs: &mut Vec<Value>) -> Result<(), String> {
        for output in (self.step)(&mut self.state, raised(token, 0)?) {
            outputs.push(lowered(output, 0)?);
        }
        Ok(())
    }

    fn duplicate(&self) -> Box<dyn Automaton> {
        Box::new(Typed {
            state: self.state.clone(),
            step: self.step.clone(),
        })
    }
}
