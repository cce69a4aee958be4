//! Networks that are wired in Rust, and the mistakes in one.

use std::any::TypeId;
use std::fmt;

use indexmap::IndexMap;

use super::Value;
use crate::model::primitives::coroutine::{Coroutine, TokenType};
use crate::model::term::{Application, Form, wiring};

/// Nodes and the named channels between them, as in Kahn's paper. [`Builder::wire`](super::Builder::wire) makes a
/// program of it.
///
/// A channel carries a stream from one node to any number of readers, each of which gets all of it. Channels may form cycles.
///
/// ```
/// use fpnet::{Program, Value, Wiring};
///
/// let wiring = Wiring::new()
///     .input("numbers")
///     .node("zip | @add", ["numbers", "before"], ["sums"])
///     .node("delay(1)", ["sums"], ["before"])
///     .output("sums");
/// let sums = Program::builder().wire(&wiring)?.run_on(1..=4);
/// assert_eq!(sums.collect::<Result<Vec<_>, _>>()?, [1, 3, 6, 10].map(Value::Integer));
/// # Ok::<(), fpnet::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Wiring {
    pub(super) nodes: Vec<WiredNode>,
    input: Option<String>,
    output: Option<String>,
}

#[derive(Clone, Debug)]
pub(super) struct WiredNode {
    pub text: String,
    /// The channels that it reads, and those that it writes.
    channels: [Vec<String>; 2],
}

/// The sides of a node.
const INPUTS: usize = 0;
const OUTPUTS: usize = 1;

/// One end of a channel, as messages name it.
struct Port {
    name: String,
    token_type: Option<TokenType>,
}

impl fmt::Display for Port {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.name)
    }
}

impl Wiring {
    /// No nodes yet.
    pub fn new() -> Wiring {
        Wiring::default()
    }

    /// Adds a node. `function` is the name of a [process](super::Builder::process), or any FP text.
    ///
    /// It gets the stream of its one input or the sequence of several, and gives its outputs in the same way. A process
    /// with no outputs is a *sink*. It works for as long as the results are being read, and they end only when it has.
    pub fn node<'a>(
        mut self,
        function: &str,
        inputs: impl IntoIterator<Item = &'a str>,
        outputs: impl IntoIterator<Item = &'a str>,
    ) -> Wiring {
        self.nodes.push(WiredNode {
            text: function.into(),
            channels: [
                inputs.into_iter().map(String::from).collect(),
                outputs.into_iter().map(String::from).collect(),
            ],
        });
        self
    }

    /// Has the input of each run write this channel.
    pub fn input(mut self, channel: &str) -> Wiring {
        self.input = Some(channel.into());
        self
    }

    /// Has the results of each run read this channel. Without one there are none.
    pub fn output(mut self, channel: &str) -> Wiring {
        self.output = Some(channel.into());
        self
    }

    /// Its channels by their numbers, or the first mistake. The `functions` are those of its nodes.
    pub(super) fn checked(&self, functions: &[Application]) -> Result<wiring::Wiring, String> {
        // The readers and the writers of each channel.
        let mut channels = IndexMap::<String, [Vec<Port>; 2]>::new();
        let mut attach = |channel: &String, side: usize, name: String, token_type| {
            let entry = channels.entry(channel.clone());
            let number = entry.index();
            entry.or_default()[side].push(Port { name, token_type });
            number
        };
        let mut wiring = wiring::Wiring::default();
        let outside = [
            (&self.input, OUTPUTS, "the run's input"),
            (&self.output, INPUTS, "the run's output"),
        ];
        [wiring.input, wiring.output] = outside
            .map(|(channel, side, name)| Some(attach(channel.as_ref()?, side, name.into(), None)));
        for (node, application) in self.nodes.iter().zip(functions) {
            let process = match application.function.form() {
                Form::Coroutine(process) => Some(&**process),
                _ => None,
            };
            node.check_counts(process, application)?;
            wiring.nodes.push([INPUTS, OUTPUTS].map(|side| {
                let each = |(index, channel)| {
                    let token_type = process.map(|own| [&own.inputs, &own.outputs][side][index]);
                    attach(channel, side, node.port(side, index), token_type)
                };
                node.channels[side].iter().enumerate().map(each).collect()
            }));
        }
        // A misspelled name shows twice, and the missing writer says more.
        let mut mistakes = Vec::from_iter(
            channels
                .iter()
                .filter_map(|(name, ends)| Some((ends[OUTPUTS].len(), mistake(name, ends)?))),
        );
        mistakes.sort_by_key(|(writers, _)| *writers);
        if let Some((_, mistake)) = mistakes.into_iter().next() {
            return Err(mistake);
        }
        if wiring.output.is_none() && !wiring.has_sinks() {
            return Err("the network has no output and no sink, so nothing would run".into());
        }
        wiring.channels = channels.keys().map(Into::into).collect();
        Ok(wiring)
    }
}

impl WiredNode {
    fn port(&self, side: usize, index: usize) -> String {
        format!(
            "{} {} of `{}`",
            ["input", "output"][side],
            index + 1,
            self.text
        )
    }

    /// Refuses a port with no channel, and a channel with no port.
    fn check_counts(
        &self,
        process: Option<&Coroutine>,
        application: &Application,
    ) -> Result<(), String> {
        let [inputs, outputs] = self.channels.each_ref().map(Vec::len);
        let counts = match process {
            Some(process) => [process.inputs.len(), process.outputs.len()],
            None if application.argument.is_some() => [0, outputs.max(1)],
            None => [inputs, outputs.max(1)],
        };
        for (side, (count, channels)) in counts.into_iter().zip(&self.channels).enumerate() {
            if channels.len() < count {
                return Err(format!(
                    "{} has no channel",
                    self.port(side, channels.len())
                ));
            }
            if let Some(channel) = channels.get(count) {
                return Err(format!(
                    "there is no {}, for the channel `{channel}`",
                    self.port(side, count)
                ));
            }
        }
        Ok(())
    }
}

/// What is wrong with the `channel` that has these ends.
fn mistake(channel: &str, [readers, writers]: &[Vec<Port>; 2]) -> Option<String> {
    let writer = match (&writers[..], readers.first()) {
        ([], reader) => {
            return Some(format!(
                "nothing writes the channel `{channel}`, which {} reads",
                reader?
            ));
        }
        ([first, second, ..], _) => {
            return Some(format!(
                "both {first} and {second} write the channel `{channel}`"
            ));
        }
        ([writer], None) => {
            return Some(format!(
                "nothing reads the channel `{channel}`, which {writer} writes"
            ));
        }
        ([writer], _) => writer,
    };
    let fixed = |port: &Port| {
        port.token_type
            .filter(|(id, _)| *id != TypeId::of::<Value>())
    };
    let (sent, name) = fixed(writer)?;
    readers.iter().find_map(|reader| {
        let (_, other) = fixed(reader).filter(|(taken, _)| *taken != sent)?;
        Some(format!(
            "{writer} sends {name} on the channel `{channel}`, but {reader} takes {other}"
        ))
    })
}
