//! Local names: patterns, `where`, and the definitions that are made for each use of one with settings.
//!
//! What this leaves in the terms is described in [`names`](crate::model::term::names).

use std::collections::HashMap;

use arcstr::ArcStr;

use super::{Place, Resolver};
use crate::languages::fp::definitions::reserved;
use crate::languages::fp::surface::{Definition, Expression, Parts, Pattern};
use crate::languages::fp::{Functional, Parsed, quoted};
use crate::model::primitives::ID;
use crate::model::source::{Diagnostic, Span};
use crate::model::term::names::{Local, Role};
use crate::model::term::{Binding, Form, Names, Term};

/// The most elements of a pattern that has no `..`.
const WIDEST_PATTERN: usize = u8::MAX as usize;

/// The names that one place adds to those of the scope round it.
#[derive(Default)]
pub struct Scope<'a> {
    pub outer: Option<usize>,
    pub names: HashMap<&'a str, Meaning<'a>>,
}

/// What a local name stands for.
#[derive(Clone)]
pub enum Meaning<'a> {
    Function(Term),
    /// A definition that is resolved anew for each use, in this scope.
    Template(&'a Definition<'a>, usize),
}

impl<'a> Resolver<'a> {
    /// What `name` means in `scope`, unless that is left to the program's plain definitions and the vocabulary.
    pub fn local(&self, name: &str, scope: usize) -> Option<Meaning<'a>> {
        let mut scopes = self.enclosing(scope);
        scopes.find_map(|scope| self.scopes[scope].names.get(name).cloned())
    }

    /// `scope` and those round it.
    pub fn enclosing(&self, scope: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(scope), |scope| self.scopes[*scope].outer)
    }

    /// A new scope inside `outer`, for these `names`, which have no meaning yet.
    pub fn open(&mut self, outer: usize, names: &[(&str, Span)]) -> Parsed<usize> {
        let mut places = HashMap::new();
        for &(name, span) in names {
            // With `id` hidden, a map among the names would quietly mean something else.
            if name == "id" || Functional::find(name).is_some_and(|it| it.is_reserved) {
                let error = reserved(name, span);
                return Err(match name {
                    "id" => {
                        error.with_only_help("choose another name; for a field, write `{id: key}`")
                    }
                    _ => error,
                });
            }
            if let Some(first) = places.insert(name, span) {
                let error = Diagnostic::error(format!("{} is defined twice", quoted(name)));
                return Err(error
                    .at(span)
                    .labelled(first, "the first definition is here"));
            }
        }
        self.scopes.push(Scope {
            outer: Some(outer),
            names: HashMap::new(),
        });
        Ok(self.scopes.len() - 1)
    }

    /// Gives the definition at `index` the body of `written`, whose settings have these values.
    pub fn fill(
        &mut self,
        index: usize,
        written: &'a Definition<'a>,
        settings: &[Term],
        mut place: Place,
    ) -> Parsed<()> {
        let mut names = written.settings.clone();
        names.extend(written.pattern.iter().flat_map(Pattern::names));
        let mut bindings = Vec::new();
        if !names.is_empty() {
            place.scope = self.open(place.scope, &names)?;
        }
        for ((name, _), setting) in written.settings.iter().zip(settings) {
            let meaning = Meaning::Function(setting.clone());
            self.scopes[place.scope].names.insert(name, meaning);
        }
        if let Some(pattern) = &written.pattern {
            let whole = Term::primitive(&ID, place.of(pattern.span));
            self.pattern(pattern, whole, written.name, place, &mut bindings)?;
        }
        let body = self.term(&written.body, place)?.within(bindings);
        let whole = written
            .pattern
            .as_ref()
            .filter(|it| matches!(it.parts, Parts::None));
        let definition = &mut self.definitions[index];
        definition.body = body;
        definition.names = Names {
            text: written.text.map(ArcStr::from),
            argument: whole.filter(|it| it.text != "_").map(|it| it.text.into()),
            ..definition.names
        };
        Ok(())
    }

    /// Binds the names of `pattern`, which takes apart what `whole` gives in the definition `owner`.
    fn pattern(
        &mut self,
        pattern: &'a Pattern<'a>,
        whole: Term,
        owner: &str,
        place: Place,
        bindings: &mut Vec<Binding>,
    ) -> Parsed<()> {
        let span = place.of(pattern.span);
        let step = |form| Term::new(form, span).blaming(owner, pattern.text);
        let tails = |count| vec![Term::named("tl", span).blaming(owner, pattern.text); count];
        let mut parts = Vec::new();
        match &pattern.parts {
            Parts::None if pattern.text == "_" => {}
            Parts::None => {
                let (wire, name) = (self.wires.fresh(), ArcStr::from(pattern.text));
                let read = Term::new(Form::Wire(wire), span).with_flow(&name);
                let names = &mut self.scopes[place.scope].names;
                names.insert(pattern.text, Meaning::Function(read));
                bindings.push(Binding {
                    wire,
                    name,
                    span,
                    function: whole,
                });
                return Ok(());
            }
            Parts::Sequence(elements, _) if elements.len() > WIDEST_PATTERN => {
                let message = format!("a pattern has more than {WIDEST_PATTERN} parts");
                return Err(Diagnostic::error(message).at(span));
            }
            Parts::Sequence(elements, None) => {
                let length = elements.len() as u8;
                let selectors = (0..length).map(|index| step(Form::Part { index, length }));
                parts.extend(elements.iter().zip(selectors));
            }
            Parts::Sequence(elements, Some(rest)) => {
                let last = step(Form::Select(elements.len() as u64));
                for (element, position) in elements.iter().zip(1..elements.len()) {
                    // The last is selected only to fail, where the sequence is too short for the pattern.
                    let test = [Term::named("null", span)]
                        .into_iter()
                        .chain(tails(elements.len() - 1));
                    let own = step(Form::Select(position as u64));
                    let checked = Form::Condition([Term::compose(test, span), last.clone(), own]);
                    parts.push((element, Term::new(checked, span)));
                }
                parts.extend(elements.last().map(|element| (element, last)));
                parts.push((rest, Term::compose(tails(elements.len()), span)));
            }
            Parts::Record(fields) => {
                let field = |(key, part): &'a (ArcStr, _)| (part, step(Form::Field(key.clone())));
                parts.extend(fields.iter().map(field));
            }
        }
        for (part, selector) in parts {
            let stages = [selector, whole.clone()]
                .into_iter()
                .filter(|it| !it.is_identity());
            self.pattern(part, Term::compose(stages, span), owner, place, bindings)?;
        }
        Ok(())
    }

    /// `body where { definitions }`.
    pub fn with_locals(
        &mut self,
        body: &'a Expression<'a>,
        definitions: &'a [Definition<'a>],
        mut place: Place,
    ) -> Parsed<Term> {
        let names = Vec::from_iter(definitions.iter().map(|it| (it.name, it.span)));
        place.scope = self.open(place.scope, &names)?;
        let (mut bindings, mut plain) = (Vec::new(), Vec::new());
        for written in definitions {
            let mut meaning = Meaning::Template(written, place.scope);
            if written.settings.is_empty() {
                let (index, mut binding) =
                    self.add_local(written.name, place.of(written.span), Role::Where);
                self.definitions[index].named = true;
                binding.name = written.name.into();
                meaning = Meaning::Function(binding.function.clone());
                bindings.push(binding);
                plain.push((index, written));
            }
            self.scopes[place.scope].names.insert(written.name, meaning);
        }
        for (index, written) in plain {
            self.fill(index, written, &[], place)?;
        }
        Ok(self.term(body, place)?.within(bindings))
    }

    /// Adds a local definition that has no body yet. Gives its index, and the binding of its wire to a call of it.
    pub fn add_local(&mut self, name: &str, span: Span, role: Role) -> (usize, Binding) {
        let (name, wire) = (ArcStr::from(name), self.wires.fresh());
        let definition = self.define(&name, Term::primitive(&ID, span));
        self.definitions[definition].names.is_local = true;
        self.locals.push(Local {
            definition,
            wire,
            role,
        });
        let call = Term::new(Form::Call(definition, name), span);
        (definition, Binding::unnamed(wire, call))
    }
}
