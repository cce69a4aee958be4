//! Environments: which names each exports, and which names each of its definitions sees.
//!
//! What an environment exports does not depend on what is round it. So all its definitions are declared
//! first, and their bodies, which may call each other, are resolved afterwards.

use std::path::Path;
use std::rc::Rc;

use super::cursor::Cursor;
use super::forms::At;
use super::patterns::Pattern;
use super::resolve::Resolver;
use super::scope::{Binding, Meaning, Names, Scope, bind, primitives, unknown};
use super::surface::{Binder, Environment, Form, Function, Name, Tree};
use super::{Parsed, grammar};
use crate::languages::fl::core::{Definition, Expression, Shape};
use crate::languages::fl::primitive::{Named, Primitive, Tag};
use crate::languages::program_file::read;
use crate::model::source::{Diagnostic, SourceId, Span};

/// The longest chain of files of which each has the next as a library.
const DEEPEST_LIBRARY: usize = 16;

/// An environment whose definitions have their indices.
#[derive(Default)]
struct Declared<'a> {
    names: Names,
    pending: Vec<Pending<'a>>,
}

/// A definition whose body is still to be resolved.
struct Pending<'a> {
    index: usize,
    body: Body<'a>,
    /// The names that it sees within the environment, from the innermost out.
    sees: Vec<Rc<Names>>,
}

enum Body<'a> {
    Function(&'a Function),
    Constructor(Tag, &'a Tree),
}

impl<'a> Declared<'a> {
    fn see(pending: &mut [Pending], names: &Names) {
        let names = Rc::new(names.clone());
        pending
            .iter_mut()
            .for_each(|pending| pending.sees.push(names.clone()));
    }

    fn unite(&mut self, other: Declared<'a>) -> Parsed<()> {
        self.pending.extend(other.pending);
        other
            .names
            .into_iter()
            .try_for_each(|(name, binding)| bind(&mut self.names, name, binding))
    }
}

impl Resolver<'_> {
    /// Reads a text. Gives what it exports, with what its outermost `where`s do, and its expression.
    pub fn text(&mut self, source: SourceId, scope: &Scope) -> Parsed<(Names, Option<Expression>)> {
        let text = grammar::text(Cursor::new(
            self.sources.content(source),
            self.sources.offset(source),
        )?)?;
        self.reading.push(source);
        let (mut names, mut main) = (
            self.environment(&text.environment, scope)?,
            text.main.as_ref(),
        );
        while let Some(Form::Where(body, environment)) = main.map(|main| &*main.form) {
            names.extend(self.environment(environment, &scope.with(names.clone()))?);
            main = Some(body);
        }
        let main = main
            .map(|main| self.expression(main, &scope.with(names.clone())))
            .transpose()?;
        self.reading.pop();
        Ok((names, main))
    }

    /// Adds the definitions of an environment to the program, and gives what it exports.
    pub fn environment(&mut self, environment: &Environment, scope: &Scope) -> Parsed<Names> {
        let Declared { names, mut pending } = self.declare(environment, scope.depth)?;
        pending.sort_by_key(|pending| pending.index);
        for Pending { index, body, sees } in pending {
            let scope = sees
                .into_iter()
                .rev()
                .fold(scope.clone(), |scope, names| scope.with(names));
            self.program.definitions[index].body = match body {
                Body::Function(function) => self.function(function, 0, &scope)?,
                Body::Constructor(tag, pattern) => {
                    let (predicate, ()) =
                        self.matched(pattern, Meaning::Selector, &scope, |_, _| Ok(()))?;
                    let (at, make) = (At(pattern.span), Primitive::Tag(tag));
                    let test = at.apply(at.named(Named::Gamma), predicate);
                    at.guarded(test, at.primitive(make.clone()), &make.name(), 1)
                }
            };
        }
        Ok(names)
    }

    fn declare<'a>(&mut self, environment: &'a Environment, depth: usize) -> Parsed<Declared<'a>> {
        let mut declared = Declared::default();
        match &*environment.form {
            Binder::Definition { function, .. } => {
                self.postpone(
                    &mut declared,
                    &function.name,
                    Body::Function(function),
                    depth,
                )?;
            }
            Binder::Type(name, pattern) => {
                self.declare_type(&mut declared, name, pattern, depth)?
            }
            Binder::List(entries) => {
                let mut non_recursive = Vec::new();
                for entry in entries {
                    let mut inner = self.declare(entry, depth)?;
                    if matches!(
                        *entry.form,
                        Binder::Definition {
                            is_recursive: false,
                            ..
                        }
                    ) {
                        non_recursive.append(&mut inner.pending);
                    }
                    declared.unite(inner)?;
                }
                Declared::see(&mut declared.pending, &declared.names);
                declared.pending.extend(non_recursive);
            }
            binder @ (Binder::Where(user, used) | Binder::Uses(user, used)) => {
                declared = self.declare(user, depth)?;
                let mut used = self.declare(used, depth)?;
                Declared::see(&mut declared.pending, &used.names);
                used.names.retain(|name, _| {
                    matches!(binder, Binder::Uses(..)) && !declared.names.contains_key(name)
                });
                declared.unite(used)?;
            }
            Binder::Union(left, right) => {
                declared = self.declare(left, depth)?;
                declared.unite(self.declare(right, depth)?)?;
            }
            binder @ (Binder::Export(listed, inner) | Binder::Hide(listed, inner)) => {
                declared = self.declare(inner, depth)?;
                if let Some(name) = listed
                    .iter()
                    .find(|name| !declared.names.contains_key(&name.text))
                {
                    return Err(unknown(
                        name,
                        "is not defined in this environment",
                        declared.names.keys(),
                    ));
                }
                let keeps_listed = matches!(binder, Binder::Export(..));
                declared
                    .names
                    .retain(|own, _| listed.iter().any(|name| name.text == *own) == keeps_listed);
            }
            Binder::Library(file) => declared.names = self.library(file, environment.span)?,
            Binder::Primitives => declared.names = primitives(environment.span),
        }
        Ok(declared)
    }

    fn declare_type<'a>(
        &mut self,
        declared: &mut Declared<'a>,
        name: &Name,
        pattern: &'a Tree,
        depth: usize,
    ) -> Parsed<()> {
        let tag = Tag {
            name: name.text.clone(),
            number: self.program.definitions.len(),
        };
        let [make, unmake, test] =
            [Primitive::Tag, Primitive::Untag, Primitive::HasTag].map(|kind| kind(tag.clone()));
        let name_of = |primitive: &Primitive| Name {
            text: primitive.name().into(),
            span: name.span,
        };
        self.postpone(
            declared,
            &name_of(&make),
            Body::Constructor(tag, pattern),
            depth,
        )?;
        for primitive in [&unmake, &test] {
            self.define(
                declared,
                &name_of(primitive),
                At(name.span).primitive(primitive.clone()),
                depth,
            )?;
        }
        Pattern::of(pattern)
            .names
            .into_iter()
            .try_for_each(|(field, path)| {
                let at = At(field.span);
                let body = at.guarded(
                    at.primitive(test.clone()),
                    at.selector(&path, Some(unmake.clone())),
                    &field.text,
                    1,
                );
                self.define(declared, field, body, depth)
            })
    }

    fn define(
        &mut self,
        declared: &mut Declared,
        name: &Name,
        body: Expression,
        depth: usize,
    ) -> Parsed<()> {
        let meaning = Meaning::Definition(self.program.definitions.len());
        self.program.definitions.push(Definition {
            name: name.text.clone(),
            span: name.span,
            body,
            depth,
        });
        bind(
            &mut declared.names,
            name.text.clone(),
            Binding {
                meaning,
                span: name.span,
            },
        )
    }

    fn postpone<'a>(
        &mut self,
        declared: &mut Declared<'a>,
        name: &Name,
        body: Body<'a>,
        depth: usize,
    ) -> Parsed<()> {
        declared.pending.push(Pending {
            index: self.program.definitions.len(),
            body,
            sees: Vec::new(),
        });
        self.define(
            declared,
            name,
            Shape::Sequence(Vec::new()).at(name.span),
            depth,
        )
    }

    /// What `lib("file")` exports. A file is read once, so its types are the same for all its users.
    fn library(&mut self, file: &str, span: Span) -> Parsed<Names> {
        let folder = self
            .reading
            .last()
            .and_then(|user| self.sources.path(*user)?.parent())
            .unwrap_or(Path::new(""));
        let mut path = folder.join(file);
        if !path.is_file() && !file.ends_with(".fl") {
            path.as_mut_os_string().push(".fl");
        }
        let key = path.canonicalize().unwrap_or_else(|_| path.clone());
        let refused = |message: String| Diagnostic::error(message).at(span);
        if let Some(known) = self.libraries.get(&key) {
            return known
                .clone()
                .ok_or_else(|| refused(format!("the library {} needs itself", path.display())));
        }
        if self.reading.len() > DEEPEST_LIBRARY {
            return Err(refused(format!(
                "libraries use each other more than {DEEPEST_LIBRARY} deep"
            )));
        }
        let source = read(self.sources, &path).map_err(|error| error.at(span))?;
        self.libraries.insert(key.clone(), None);
        let (names, _) = self.text(source, &Scope::default())?;
        self.libraries.insert(key, Some(names.clone()));
        Ok(names)
    }
}
