//! A network that is given by its channels, as Kahn writes one, and not as one function.
//!
//! Each node is an application of its own until the passes that may copy a function are done. Then each channel becomes a
//! wire. So a node runs once, however many read it.

use arcstr::ArcStr;

use super::{Application, Binding, Form, Term, Wire};
use crate::model::source::Span;
use crate::model::value::Value;

/// The channels between the applications of a program.
#[derive(Debug, Default)]
pub struct Wiring {
    /// The name of each channel.
    pub channels: Vec<ArcStr>,
    /// For each application, the channels that it reads and those that it writes.
    pub nodes: Vec<[Vec<usize>; 2]>,
    /// The channel that is the program's input, and the one that is its result.
    pub input: Option<usize>,
    pub output: Option<usize>,
}

impl Wiring {
    /// Whether a node writes no channel. The result is then a sequence of the output and of what each such sink gives.
    pub fn has_sinks(&self) -> bool {
        self.nodes.iter().any(|[_, outputs]| outputs.is_empty())
    }

    /// The one application for all the `nodes`. The wires from `first_wire` on are free.
    pub fn application(&self, nodes: &[Application], first_wire: u32) -> Application {
        let span = nodes.last().map_or(Span::default(), |node| node.span);
        let wire = |index: usize| Wire(first_wire + index as u32);
        let read = |index: usize| match self.input {
            Some(input) if input == index => Term::compose([], span),
            _ => Term::new(Form::Wire(wire(index)), span),
        };
        let (mut bindings, mut sinks) = (Vec::new(), Vec::new());
        let mut bind = |index: usize, mut function: Term| {
            let name = self.channels.get(index).cloned();
            function.flow.clone_from(&name);
            bindings.push(Binding {
                wire: wire(index),
                name: name.unwrap_or_default(),
                span: function.span,
                function,
            });
        };
        for (index, (node, [inputs, outputs])) in nodes.iter().zip(&self.nodes).enumerate() {
            let term = |form| Term::new(form, node.span);
            let argument = match inputs[..] {
                [] => term(Form::Constant(node.argument.clone().unwrap_or_default())),
                [only] => read(only),
                _ => term(Form::Construct(inputs.iter().copied().map(read).collect())),
            };
            let result = Term::compose([node.function.clone(), argument], node.span);
            match outputs[..] {
                [] => sinks.push(result),
                [only] => bind(only, result),
                _ => {
                    let all = self.channels.len() + index;
                    bind(all, result);
                    for (channel, position) in outputs.iter().zip(1..) {
                        bind(
                            *channel,
                            Term::compose([term(Form::Select(position)), read(all)], node.span),
                        );
                    }
                }
            }
        }
        let mut result = self
            .output
            .map_or(Term::new(Form::Constant(Value::Empty), span), read);
        if self.has_sinks() {
            result = Term::new(
                Form::Construct([result].into_iter().chain(sinks).collect()),
                span,
            );
        }
        Application {
            function: if bindings.is_empty() {
                result
            } else {
                Term::new(Form::Wired(bindings, result), span)
            },
            argument: self.input.is_none().then_some(Value::Empty),
            span,
        }
    }
}
