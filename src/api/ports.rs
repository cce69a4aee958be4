//! The typed ends of a process's channels.

use std::any::{Any, TypeId, type_name};
use std::future::{pending, poll_fn};
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Value;
use crate::model::primitives::coroutine::{PortId, TokenType, cast};
use crate::model::value as inner;

/// An input of a [`Process`](super::Process). `Token` is [`Value`] or any type that serde reads, as from JSON.
///
/// It can be used only in its own process, and not in a task that this spawns.
#[derive(Debug)]
pub struct Receiver<Token>(PortId, PhantomData<fn() -> Token>);

/// An output of a [`Process`](super::Process). `Token` is [`Value`] or any type that serde writes, as to JSON.
///
/// The same holds for it. Its stream ends when the process does.
#[derive(Debug)]
pub struct Sender<Token>(PortId, PhantomData<fn(Token)>);

impl<Token: DeserializeOwned + 'static> Receiver<Token> {
    /// Waits for the next token, and gives `None` once the stream has ended.
    ///
    /// The process waits for nothing else meanwhile, so this cannot be raced against a timer or another input. A token
    /// that is undefined, or no `Token`, ends the process with an error.
    #[inline]
    pub async fn recv(&mut self) -> Option<Token> {
        if let Some(number) = self.0.receive_packed() {
            return Some(number);
        }
        let token = poll_fn(|_| self.0.receive()).await?;
        match raised(&token, self.0.index) {
            Ok(token) => return Some(token),
            Err(problem) => self.0.refuse(problem),
        }
        pending().await
    }
}

impl<Token: Serialize + 'static> Sender<Token> {
    /// Waits until a token is wanted, and sends this one.
    ///
    /// If only another output of the process is wanted, the token is kept until its reader comes for it. If nobody can
    /// read any output any more, this never returns and the process is dropped.
    #[inline]
    pub async fn send(&mut self, token: Token) {
        if self.0.send_packed(&token) {
            return;
        }
        let mut token = match lowered(token, self.0.index) {
            Ok(token) => token,
            Err(problem) => {
                self.0.refuse(problem);
                return pending().await;
            }
        };
        poll_fn(|_| self.0.send(&mut token)).await
    }
}

/// `token` for the input of this `index`, or else what is wrong with it.
pub(super) fn raised<Token: DeserializeOwned + 'static>(
    token: &inner::Value,
    index: usize,
) -> Result<Token, String> {
    let number = match *token.plain() {
        inner::Value::Integer(integer) => cast(integer),
        inner::Value::Float(float) => cast(float),
        _ => None,
    };
    number
        .map_or_else(|| raised_by_serde(token), Ok)
        .map_err(|problem| {
            let (number, name, token) = (index + 1, type_name::<Token>(), token.shortened(40));
            format!("its input {number} takes {name}, and got {token}: {problem}")
        })
}

fn raised_by_serde<Token: DeserializeOwned + 'static>(
    token: &inner::Value,
) -> Result<Token, String> {
    let value = Value::raised(token).or(Err("it is nested too deeply"))?;
    if TypeId::of::<Token>() == TypeId::of::<Value>() {
        return cast(value).ok_or_else(String::new);
    }
    value.to_serde().map_err(|error| error.message())
}

/// The same for a `token` of the output of this `index`.
pub(super) fn lowered<Token: Serialize + 'static>(
    token: Token,
    index: usize,
) -> Result<inner::Value, String> {
    let any: &dyn Any = &token;
    if let Some(integer) = any.downcast_ref::<i64>() {
        Ok(inner::Value::Integer(*integer))
    } else if let Some(float) = any.downcast_ref::<f64>() {
        Ok(Value::Float(*float).lowered())
    } else if let Some(value) = any.downcast_ref::<Value>() {
        Ok(value.lowered())
    } else {
        let text = serde_json::to_string(&token);
        let value = text.and_then(|text| inner::Value::from_json(&text));
        value.map_err(|cause| format!("a token for its output {} is no value: {cause}", index + 1))
    }
}

/// The ports of a process: a [`Receiver`], a [`Sender`], or an array or a tuple of up to twelve such.
///
/// Its inputs are numbered in the order in which they stand, and so are its outputs.
pub trait Ports: Numbered + Send + 'static {}

impl<Own: Numbered + Send + 'static> Ports for Own {}

/// Hands out the ports of one use of a process, and notes their types. No other crate can name it.
#[derive(Default)]
pub struct Numbering {
    pub(super) owner: u64,
    pub(super) inputs: Vec<TokenType>,
    pub(super) outputs: Vec<TokenType>,
}

/// What [`Ports`] are made by. No other crate can name it either, so the trait is sealed.
pub trait Numbered {
    fn numbered(numbering: &mut Numbering) -> Self;
}

fn next_port<Token: 'static>(owner: u64, types: &mut Vec<TokenType>) -> PortId {
    types.push((TypeId::of::<Token>(), type_name::<Token>()));
    let index = types.len() - 1;
    PortId { owner, index }
}

impl<Token: DeserializeOwned + 'static> Numbered for Receiver<Token> {
    fn numbered(numbering: &mut Numbering) -> Self {
        Receiver(
            next_port::<Token>(numbering.owner, &mut numbering.inputs),
            PhantomData,
        )
    }
}

impl<Token: Serialize + 'static> Numbered for Sender<Token> {
    fn numbered(numbering: &mut Numbering) -> Self {
        Sender(
            next_port::<Token>(numbering.owner, &mut numbering.outputs),
            PhantomData,
        )
    }
}

impl<Part: Numbered, const COUNT: usize> Numbered for [Part; COUNT] {
    fn numbered(numbering: &mut Numbering) -> Self {
        std::array::from_fn(|_| Part::numbered(numbering))
    }
}

macro_rules! tuples {
    () => {};
    ($first:ident $($part:ident)*) => {
        impl<$first: Numbered, $($part: Numbered),*> Numbered for ($first, $($part,)*) {
            fn numbered(numbering: &mut Numbering) -> Self {
                ($first::numbered(numbering), $($part::numbered(numbering),)*)
            }
        }
        tuples!($($part)*);
    };
}

tuples!(A B C D E F G H I J K L);
