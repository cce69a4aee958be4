//! Putting settings into a definition.
//!
//! Each use with new settings gets a definition of its own, an *instance*, so that settings cost nothing while running.
//! A recursion that changes a setting would need no end of those. There the setting is a name that each call binds anew.

use arcstr::ArcStr;

use super::{Place, Resolver};
use crate::languages::fp::surface::Definition;
use crate::languages::fp::{Parsed, quoted};
use crate::model::primitives::ID;
use crate::model::source::{Diagnostic, Span};
use crate::model::term::names::Role;
use crate::model::term::{Binding, Form, Term, Wire};

/// The most instances in one program. Definitions that each use the next twice can ask for any number.
const MOST_INSTANCES: usize = 50_000;

/// A definition, with what one use has for its settings.
pub struct Instance<'a> {
    template: &'a Definition<'a>,
    parameters: Vec<Parameter>,
    /// The index of the definition that is made.
    definition: usize,
    /// The template's own scope, and the instance in whose body this one was first used.
    place: Place,
}

/// What tells instances apart: the template's address, its scope, its place if it is the library's, and the settings.
pub type Key = (usize, usize, Option<Span>, Vec<String>);

#[derive(Clone)]
struct Parameter {
    /// What stands for the setting in the body.
    term: Term,
    /// Its definition and its wire, if a recursion changes it.
    varying: Option<(usize, Wire)>,
}

/// What only terms have that are the same function, if `term` is simple enough to tell.
fn key_of(term: &Term) -> Option<String> {
    match term.form() {
        Form::Call(index, _) => Some(format!("call {index}")),
        Form::Wire(wire) => Some(wire.to_string()),
        Form::Constant(object) if !object.has_parts() && term.object().is_none() => {
            Some(format!("constant {object}"))
        }
        Form::Constant(_) => Some(format!("term {}", term.identity())),
        Form::Primitive(_) | Form::Select(_) | Form::Field(_) => Some(format!("function {term}")),
        _ => None,
    }
}

impl<'a> Resolver<'a> {
    /// A use of `template`, which was defined in `scope`, with these `settings`.
    pub fn instance(
        &mut self,
        (template, scope): (&'a Definition<'a>, usize),
        settings: Vec<Term>,
        span: Span,
        place: Place,
    ) -> Parsed<Term> {
        let is_library = self.enclosing(scope).any(|it| it == Resolver::LIBRARY);
        check_count(template, settings.len(), span, is_library)?;
        let mut callers =
            std::iter::successors(place.instance, |it| self.instances[*it].place.instance);
        let recursion = callers.find(|it| {
            let caller = &self.instances[*it];
            std::ptr::eq(caller.template, template) && caller.place.scope == scope
        });
        let name = label(template.name, &settings, span);
        let (mut values, mut changes, mut parameters) = (Vec::new(), Vec::new(), Vec::new());
        for (position, setting) in settings.into_iter().enumerate() {
            let before = recursion.map(|it| self.instances[it].parameters[position].clone());
            parameters.push(match before {
                Some(before) if key_of(&before.term) == key_of(&setting) => before,
                Some(before) => {
                    let name = template.settings[position].0;
                    let parameter = self.varying(before, name, span);
                    self.change(&parameter, setting, &mut values, &mut changes);
                    parameter
                }
                None => Parameter {
                    term: self.simple(setting, &mut values),
                    varying: None,
                },
            });
        }
        let place = Place {
            scope,
            library_use: is_library.then_some(span),
            ..place
        };
        let definition = self.definition_for(template, parameters, &name, place)?;
        let call = Term::new(Form::Call(definition, name), span);
        Ok(call.within(changes).within(values))
    }

    /// `setting`, or a call of it if it is not simple. That is added to `values`.
    fn simple(&mut self, setting: Term, values: &mut Vec<Binding>) -> Term {
        if key_of(&setting).is_some() {
            return setting;
        }
        let name = setting.as_factor().to_string();
        let (index, binding) = self.add_local(&name, setting.span, Role::Setting);
        self.definitions[index].body = setting;
        values.push(binding.clone());
        binding.function
    }

    /// The parameter that can take new values in the place of `before`.
    fn varying(&mut self, before: Parameter, name: &str, span: Span) -> Parameter {
        if before.varying.is_some() {
            return before;
        }
        let (index, binding) = self.add_local(name, span, Role::Varying);
        let read = Term::new(Form::Wire(binding.wire), span);
        self.definitions[index].body = Term::new(Form::Construct(vec![read]), span);
        Parameter {
            term: binding.function,
            varying: Some((index, binding.wire)),
        }
    }

    /// Gives a varying `parameter` this `setting`. That may read the old values of all of them, so it is among the
    /// `values` first, and the `changes` come after.
    fn change(
        &mut self,
        parameter: &Parameter,
        setting: Term,
        values: &mut Vec<Binding>,
        changes: &mut Vec<Binding>,
    ) {
        let (Some((varying, wire)), span) = (parameter.varying, setting.span) else {
            return;
        };
        let (index, binding) = self.add_local(&setting.shortened(48), span, Role::Change(varying));
        self.definitions[index].body = setting;
        let all = &mut self.definitions[varying].body;
        let parts = all
            .children()
            .into_iter()
            .chain([&binding.function])
            .cloned();
        *all = Term::new(Form::Construct(parts.collect()), span);
        changes.push(Binding::unnamed(
            wire,
            Term::new(Form::Wire(binding.wire), span),
        ));
        values.push(binding);
    }

    /// The index of the definition for these `parameters`. A new one gets its body later.
    fn definition_for(
        &mut self,
        template: &'a Definition<'a>,
        parameters: Vec<Parameter>,
        name: &ArcStr,
        place: Place,
    ) -> Parsed<usize> {
        let settings = parameters
            .iter()
            .filter_map(|it| key_of(&it.term))
            .collect();
        let address = std::ptr::from_ref(template).addr();
        let key = (address, place.scope, place.library_use, settings);
        if let Some(&known) = self.known_instances.get(&key) {
            return Ok(known);
        }
        let span = place.of(template.span);
        if self.instances.len() == MOST_INSTANCES {
            let message =
                format!("definitions with settings are used in more than {MOST_INSTANCES} ways");
            let error = Diagnostic::error(message).at(span);
            return Err(error.help("pass some of the settings in the argument"));
        }
        let definition = self.define(name, Term::primitive(&ID, span));
        let made = &mut self.definitions[definition];
        (made.named, made.names.is_local, made.names.has_settings) = (true, true, true);
        self.known_instances.insert(key, definition);
        self.instances.push(Instance {
            template,
            parameters,
            definition,
            place,
        });
        Ok(definition)
    }

    /// Gives every instance its body, which may ask for more of them.
    pub fn fill_instances(&mut self) -> Parsed<()> {
        let mut next = 0;
        while let Some(instance) = self.instances.get(next) {
            let settings = Vec::from_iter(instance.parameters.iter().map(|it| it.term.clone()));
            let place = Place {
                instance: Some(next),
                ..instance.place
            };
            self.fill(instance.definition, instance.template, &settings, place)?;
            next += 1;
        }
        Ok(())
    }
}

fn check_count(template: &Definition, given: usize, span: Span, is_library: bool) -> Parsed<()> {
    let (name, wanted) = (template.name, template.settings.len());
    if given == wanted {
        return Ok(());
    }
    let settings = if wanted == 1 { "setting" } else { "settings" };
    let given = if given == 0 {
        "none".into()
    } else {
        given.to_string()
    };
    let message = format!(
        "{} has {wanted} {settings}, and is given {given}",
        quoted(name)
    );
    let mut error = Diagnostic::error(message).at(span);
    if !is_library {
        error = error.labelled(template.span, "it is defined here");
    }
    let names = Vec::from_iter(template.settings.iter().map(|(name, _)| *name));
    Err(error.help(format!(
        "write `{name}({})`, with the bracket touching the name",
        names.join(", ")
    )))
}

/// A use as it is written, such as `echo(2, 0.5)`.
fn label(name: &str, settings: &[Term], span: Span) -> ArcStr {
    if settings.is_empty() {
        return name.into();
    }
    let function = Term::new(Form::Call(0, name.into()), span);
    super::with_settings(function, settings.to_vec(), span)
        .shortened(60)
        .into()
}
