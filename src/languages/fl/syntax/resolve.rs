//! From surface trees to core expressions: names are looked up, and patterns become predicates.

use std::collections::HashMap;
use std::path::PathBuf;

use arcstr::ArcStr;

use super::Parsed;
use super::forms::At;
use super::patterns::{Pattern, advise_dot, is_and};
use super::scope::{Binding, Meaning, Names, Scope, bind};
use super::surface::{Form, Function, Name, Tree};
use crate::languages::fl::core::{Expression, Program, Shape};
use crate::languages::fl::primitive::Named;
use crate::model::source::{Diagnostic, SourceId, Sources};

/// A program in the making.
pub struct Resolver<'a> {
    pub sources: &'a mut Sources,
    pub program: Program,
    /// The texts that are being read, of which each has the next as a library.
    pub reading: Vec<SourceId>,
    /// What each library exports, by its canonical path; nothing while it is being read.
    pub libraries: HashMap<PathBuf, Option<Names>>,
    /// How many names have been looked up, and which of those lookups was the latest of each name.
    lookups: usize,
    latest: HashMap<ArcStr, usize>,
}

impl<'a> Resolver<'a> {
    /// No definitions yet.
    pub fn new(sources: &'a mut Sources) -> Resolver<'a> {
        let (program, reading, libraries, latest) = Default::default();
        Resolver {
            sources,
            program,
            reading,
            libraries,
            lookups: 0,
            latest,
        }
    }

    /// What `tree` means in `scope`.
    pub fn expression(&mut self, tree: &Tree, scope: &Scope) -> Parsed<Expression> {
        let at = At(tree.span);
        let mut inner = |tree| self.expression(tree, scope);
        Ok(match &*tree.form {
            Form::Atom(atom) => Shape::Atom(atom.clone()).at(tree.span),
            Form::String(text) => at.string(text),
            Form::Name(name) => self.name(name, scope)?,
            Form::Sequence(parts) => {
                Shape::Sequence(parts.iter().map(inner).collect::<Parsed<_>>()?).at(tree.span)
            }
            Form::Apply(function, argument) => at.apply(inner(function)?, inner(argument)?),
            Form::Lifted(primes, function) => at.repeat(Named::Lift, *primes, inner(function)?),
            Form::Constant(primes, value) => at.constant(*primes, inner(value)?),
            Form::Combination(named, primes, parts) => at.combine(
                *named,
                *primes,
                parts.iter().map(inner).collect::<Parsed<_>>()?,
            ),
            Form::Infix([left, function, right]) => {
                at.infix(inner(left)?, inner(function)?, inner(right)?)
            }
            Form::Condition {
                primes,
                test,
                then,
                otherwise,
            } => self.condition(at, *primes, test, [Some(then), otherwise.as_ref()], scope)?,
            Form::Dotted(name, _) => return Err(misplaced(name)),
            Form::Lambda(function) => self.function(function, 0, scope)?,
            Form::Where(body, environment) => {
                let names = self.environment(environment, scope)?;
                self.expression(body, &scope.with(names))?
            }
        })
    }

    fn name(&mut self, name: &Name, scope: &Scope) -> Parsed<Expression> {
        self.lookups += 1;
        self.latest.insert(name.text.clone(), self.lookups);
        let at = At(name.span);
        Ok(match scope.meaning(name)? {
            Meaning::Definition(index) => Shape::Call(index).at(name.span),
            Meaning::Primitive(primitive) => at.primitive(primitive),
            Meaning::Selector(path) => at.selector(&path, None),
            Meaning::Part(lambda, path) => at.part(lambda, &path),
        })
    }

    fn condition(
        &mut self,
        at: At,
        primes: usize,
        test: &Tree,
        arms: [Option<&Tree>; 2],
        scope: &Scope,
    ) -> Parsed<Expression> {
        let arms = |resolver: &mut Self, scope: Scope| {
            let missing = || Ok(at.repeat(Named::Constant, primes, at.refusal("cond", 2)));
            arms.iter()
                .map(|arm| arm.map_or_else(missing, |arm| resolver.expression(arm, &scope)))
                .collect()
        };
        let (test, mut parts): (_, Vec<_>) = match primes {
            0 => self.matched(test, Meaning::Selector, scope, arms)?,
            _ => (self.expression(test, scope)?, arms(self, scope.clone())?),
        };
        parts.insert(0, test);
        Ok(at.combine(Named::Condition, primes, parts))
    }

    /// What a function is once it has been `given` so many of its parameters.
    pub fn function(
        &mut self,
        function: &Function,
        given: usize,
        scope: &Scope,
    ) -> Parsed<Expression> {
        let (pattern, (test, body)) = if let Some(parameter) = function.parameters.get(given) {
            if let Form::Name(name) = &*parameter.form {
                scope
                    .meaning(name)
                    .map_err(|error| advise_dot(error, name))?;
            }
            let lambda = |resolver: &mut Self, mut inner: Scope| {
                inner.depth += 1;
                let body = resolver.function(function, given + 1, &inner)?;
                Ok(Shape::Lambda(Box::new(body)).at(parameter.span.to(function.body.span)))
            };
            (
                parameter,
                self.matched(
                    parameter,
                    |path| Meaning::Part(scope.depth, path),
                    scope,
                    lambda,
                )?,
            )
        } else if let Some(guard) = &function.guard {
            let body =
                |resolver: &mut Self, inner: Scope| resolver.expression(&function.body, &inner);
            (guard, self.matched(guard, Meaning::Selector, scope, body)?)
        } else {
            return self.expression(&function.body, scope);
        };
        Ok(At(pattern.span).guarded(test, body, &function.name.text, given + 1))
    }

    /// The predicate of a pattern, and what `arms` makes where each of its names has the `meaning` of its path.
    pub fn matched<T>(
        &mut self,
        tree: &Tree,
        meaning: impl Fn(Vec<u64>) -> Meaning,
        scope: &Scope,
        arms: impl FnOnce(&mut Self, Scope) -> Parsed<T>,
    ) -> Parsed<(Expression, T)> {
        let (pattern, mut names) = (Pattern::of(tree), Names::new());
        for (name, path) in pattern.names {
            bind(
                &mut names,
                name.text.clone(),
                Binding {
                    meaning: meaning(path),
                    span: name.span,
                },
            )?;
        }
        for name in &pattern.bare {
            scope
                .meaning(name)
                .map_err(|error| advise_dot(error, name))?;
        }
        let (predicate, has_dots, before) = (
            self.predicate(tree, scope)?,
            !names.is_empty(),
            self.lookups,
        );
        let arms = arms(self, scope.with(names))?;
        for name in pattern.bare {
            let is_used = self
                .latest
                .get(&name.text)
                .is_some_and(|latest| *latest > before);
            self.program
                .warnings
                .extend(forgotten_dot(name, scope, has_dots && is_used));
        }
        Ok((predicate, arms))
    }

    fn predicate(&mut self, tree: &Tree, scope: &Scope) -> Parsed<Expression> {
        let at = At(tree.span);
        Ok(match &*tree.form {
            Form::Dotted(_, None) => at.named(Named::True),
            Form::Dotted(_, Some(predicate)) => self.predicate(predicate, scope)?,
            Form::Combination(Named::Predicates, 0, parts) => {
                let parts = parts.iter().map(|part| self.predicate(part, scope));
                at.combine(Named::Predicates, 0, parts.collect::<Parsed<_>>()?)
            }
            Form::Infix([left, and, right]) if is_and(and) => at.infix(
                self.predicate(left, scope)?,
                self.expression(and, scope)?,
                self.predicate(right, scope)?,
            ),
            _ => self.expression(tree, scope)?,
        })
    }
}

fn misplaced(name: &Name) -> Diagnostic {
    let error =
        Diagnostic::error(format!("the pattern `{}.` cannot stand here", name.text)).at(name.span);
    error.help("a pattern stands before `→` or `≡`, in `λ( )` or in a `type`, and takes no primes; `∘` or `o` composes")
}

/// The warning for a bare name in a pattern, if that seems meant to name a part and not to test it.
fn forgotten_dot(name: &Name, scope: &Scope, is_used_like_a_part: bool) -> Option<Diagnostic> {
    let warning = Diagnostic::warning(format!(
        "`{}` has no dot, so it tests this part and does not name it",
        name.text
    ));
    let warning = advise_dot(warning.at(name.span), name);
    match scope.binding(&name.text) {
        Some(Binding {
            meaning: Meaning::Selector(_),
            span,
        }) => Some(warning.labelled(*span, "it is the selector of this outer pattern")),
        Some(Binding {
            meaning: Meaning::Part(..),
            ..
        }) => None,
        _ if name.text.starts_with("is") || name.text == "tt" || name.text == "ff" => None,
        _ => is_used_like_a_part.then_some(warning),
    }
}
