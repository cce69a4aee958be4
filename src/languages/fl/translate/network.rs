//! An FL program as a network: strict nodes, joined by lazy FP that keeps FL's order.
//!
//! Each node evaluates its whole argument, from the left, before it gives anything. So a composition
//! runs in order, effects and all, and of the branches of a construction, which may run at once, the
//! leftmost exception wins. Only parts with no effects become branches.

use super::forms::{Manifest, literal};
use super::{Manner, Translator};
use crate::languages::fl::core::Expression;
use crate::languages::fl::primitive::Named;
use crate::model::primitives::Callback;
use crate::model::source::Span;
use crate::model::term::{Application, Form, Term};
use crate::model::value::Value;

/// About the most nodes that a program is taken apart into.
const NODES: usize = 150;

impl Translator<'_> {
    /// The application that evaluates `main`.
    pub fn application(&mut self, main: &Expression) -> Application {
        let (mut stages, mut argument, mut nodes_left) = (Vec::new(), main, NODES);
        while let (crate::languages::fl::core::Shape::Apply(parts), false) =
            (&argument.shape, self.facts.is_constant(argument))
            && self.facts.manifest(&parts[0]).is_some()
        {
            stages.push(self.network(&parts[0], &mut nodes_left));
            argument = &parts[1];
        }
        let object = literal(argument);
        if object.is_none() {
            let value = self.value(argument, 0);
            stages.push(self.node(&self.text(argument), value));
        }
        if self.facts.has_effects {
            let history = self.history.clone();
            let begin = Callback::new(move |argument| {
                history.begin();
                Ok(argument.clone())
            });
            stages.push(Term::new(
                Form::Foreign("history".into(), begin.with_effects()),
                main.span,
            ));
        }
        Application {
            function: Term::compose(stages, main.span),
            argument: Some(object.unwrap_or(Value::Empty)),
            span: main.span,
        }
    }

    fn node(&mut self, label: &str, body: Term) -> Term {
        let (span, index) = (body.span, self.define(label, body));
        self.call(index, span)
    }

    fn whole(&mut self, function: &Expression) -> Term {
        let body = self.function(function, Manner::Best, 0);
        self.node(&self.text(function), body)
    }

    fn branches(&mut self, parts: &[Expression], nodes_left: &mut usize, span: Span) -> Term {
        Term::new(
            Form::Construct(
                parts
                    .iter()
                    .map(|part| self.network(part, nodes_left))
                    .collect(),
            ),
            span,
        )
    }

    /// The nodes of a manifest function.
    fn network(&mut self, function: &Expression, nodes_left: &mut usize) -> Term {
        let (span, is_pure) = (function.span, self.facts.is_pure(function));
        let size = function
            .children()
            .last()
            .map_or(0, |argument| argument.children().len())
            + 1;
        let (Some(form), Some(left)) =
            (self.facts.manifest(function), nodes_left.checked_sub(size))
        else {
            return self.whole(function);
        };
        *nodes_left = left;
        match form {
            Manifest::Primitive(crate::languages::fl::primitive::Primitive::Named(
                Named::Identity,
            )) => self.template("id", &[], span),
            Manifest::Compose(parts) => Term::compose(
                parts
                    .iter()
                    .map(|part| self.network(part, nodes_left))
                    .collect::<Vec<_>>(),
                span,
            ),
            Manifest::Construct(parts @ [_, ..]) if is_pure => {
                let branches = self.branches(parts, nodes_left, span);
                self.template("force . f", &[("f", &branches)], span)
            }
            Manifest::Lifted(lifted, parts @ [_, ..]) if is_pure => Term::compose(
                [self.whole(lifted), self.branches(parts, nodes_left, span)],
                span,
            ),
            Manifest::Condition([test, then, otherwise]) if is_pure => {
                let [test, then, otherwise] =
                    [test, then, otherwise].map(|part| self.network(part, nodes_left));
                self.template(
                    "holds . f -> g ; h",
                    &[("f", &test), ("g", &then), ("h", &otherwise)],
                    span,
                )
            }
            Manifest::Map(element) if is_pure && self.facts.may_loop(element) => {
                // Anything but a sequence goes to the whole map, for its exception.
                let holes = [("f", &self.whole(element)), ("g", &self.whole(function))];
                self.template("isseq -> force . @f ; g", &holes, span)
            }
            Manifest::Call(index)
                if !self.facts.is_recursive(index)
                    && self
                        .facts
                        .manifest(&self.program.definitions[index].body)
                        .is_some() =>
            {
                let definition = &self.program.definitions[index];
                let body = self.network(&definition.body, nodes_left);
                let group = self.define(&definition.name, body);
                (
                    self.definitions[group].named,
                    self.definitions[group].strict,
                ) = (true, false);
                self.call(group, span)
            }
            _ => self.whole(function),
        }
    }
}
