//! From FL's core language to terms, as strict definitions.
//!
//! A function that is [manifest](forms) becomes the term of the same build, and any other expression
//! computes its functions as closures. Each part has an *exact* translation, which raises what FL raises
//! in FL's order. A part with no effects has a *quick* one too, in FP's own primitives, which the
//! compiler fuses: where that is defined it is right, and where it is not the exact one is run instead.

mod expressions;
mod forms;
mod network;
mod primitives;
mod templates;

use std::collections::HashMap;
use std::sync::Arc;

use arcstr::ArcStr;

use super::core::{self, Shape};
use super::history::History;
use super::values::{from_fp, to_fp};
use crate::model::primitives::{Callback, ID};
use crate::model::source::{Sources, Span};
use crate::model::term::{Definition, Form, Program, Term};
use crate::model::value::{Stop, Value};
use forms::Facts;

/// The two translations.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Manner {
    Exact,
    Quick,
    /// Quick, and exact if that fails.
    Best,
}

struct Translator<'a> {
    program: &'a core::Program,
    sources: &'a Sources,
    facts: Facts<'a>,
    history: Arc<History>,
    definitions: Vec<Definition>,
    /// The translations of FL's definitions that have been asked for.
    translations: HashMap<(usize, Manner), usize>,
    /// Those of them that have no body yet.
    pending: Vec<(usize, Manner)>,
    /// The definitions that have been made of expressions, by their addresses.
    objects: HashMap<(*const core::Expression, Manner), usize>,
    /// The definitions that the uses of one primitive share, by its name.
    shared: HashMap<String, usize>,
    templates: HashMap<&'static str, Term>,
    /// Whether the body that is being translated is that of a recursive definition.
    is_in_recursion: bool,
}

/// The program that evaluates the main expression, if there is one.
pub fn translate(program: &core::Program, sources: &Sources) -> Program {
    let mut translator = Translator::new(program, sources, Vec::new());
    let applications = program
        .main
        .iter()
        .map(|main| translator.application(main))
        .collect();
    Program {
        wiring: None,
        definitions: translator.finish(),
        applications,
    }
}

/// The `given` definitions, then one for FP to call for each exported name, and those that it needs.
/// Lazy evaluation has no order, so their input and output raise an exception.
pub fn export(
    program: &core::Program,
    sources: &Sources,
    given: Vec<Definition>,
) -> Vec<Definition> {
    let mut translator = Translator::new(program, sources, given);
    translator.history.forbid_effects();
    for (name, definition) in &program.exports {
        let span = program.definitions[*definition].span;
        let function = translator.function(&Shape::Call(*definition).at(span), Manner::Best, 0);
        let stages = [
            foreign(name, span, to_fp),
            function,
            foreign(name, span, from_fp),
        ];
        let index = translator.define(name, Term::compose(stages, span));
        translator.definitions[index].named = true;
    }
    translator.finish()
}

impl<'a> Translator<'a> {
    fn new(program: &'a core::Program, sources: &'a Sources, definitions: Vec<Definition>) -> Self {
        let (translations, pending, objects, shared, templates) = Default::default();
        Translator {
            program,
            sources,
            facts: Facts::of(program),
            history: Arc::default(),
            definitions,
            translations,
            pending,
            objects,
            shared,
            templates,
            is_in_recursion: false,
        }
    }

    fn finish(mut self) -> Vec<Definition> {
        while let Some(request @ (definition, manner)) = self.pending.pop() {
            self.is_in_recursion = self.facts.is_recursive(definition);
            let body = self.body(&self.program.definitions[definition], manner);
            self.definitions[self.translations[&request]].body = body;
        }
        self.definitions
    }

    /// The index of a translation of one of FL's definitions.
    fn translation(&mut self, definition: usize, manner: Manner) -> usize {
        if !self.translations.contains_key(&(definition, manner)) {
            let core::Definition { name, span, .. } = &self.program.definitions[definition];
            let index = self.define(name, Term::primitive(&ID, *span));
            self.translations.insert((definition, manner), index);
            self.pending.push((definition, manner));
        }
        self.translations[&(definition, manner)]
    }

    /// Adds a strict definition, and gives its index.
    fn define(&mut self, name: &str, body: Term) -> usize {
        self.definitions.push(Definition {
            strict: true,
            ..Definition::new(&name.into(), body.span, body)
        });
        self.definitions.len() - 1
    }

    fn call(&self, index: usize, span: Span) -> Term {
        Term::new(
            Form::Call(index, self.definitions[index].name.clone()),
            span,
        )
    }
}

/// A Rust function as a term.
fn foreign(
    name: &str,
    span: Span,
    function: impl Fn(&Value) -> Result<Value, Stop> + Send + Sync + 'static,
) -> Term {
    Term::new(
        Form::Foreign(ArcStr::from(name), Callback::new(function)),
        span,
    )
}
