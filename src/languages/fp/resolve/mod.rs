//! From surface trees to core terms: names become calls and primitives.
//!
//! The given definitions come first in the program, then the named ones in the order in which they
//! were written. Others follow: local ones, functions that serve as objects, fixpoints, and the parts of long compositions.

mod instances;
mod objects;
mod scopes;

use std::cell::OnceCell;
use std::collections::HashMap;

use arcstr::ArcStr;

use self::instances::Instance;
use self::scopes::{Meaning, Scope};
use super::definitions::reserved;
use super::formulas::NEGATION_ADVICE;
use super::functionals::{Functional, Operands};
use super::surface::{self, Expression, Module, Operator, Shape};
use super::{Parsed, Vocabulary, known_elsewhere, library, quoted};
use crate::model::primitives::ID;
use crate::model::source::{Diagnostic, Span, nearest};
use crate::model::term::names::{self, Local, Wires};
use crate::model::term::{Application, Definition, Form, Program, Style, Term, Timed};
use crate::model::value::Value;

/// The most stages that a composition has. A longer one calls unnamed definitions of its parts.
pub const LONGEST_COMPOSITION: usize = 64;

/// The most parts that a construction or a record has. Compiling one takes the square of that.
const WIDEST_CONSTRUCTION: usize = 10_000;

/// What the library calls [`Form::Try`].
const OUTCOME: &str = "outcome";

/// The program that has the `given` definitions, those of all `modules` and the applications of the last.
pub fn resolve(
    mut modules: Vec<Module<'_>>,
    given: Vec<Definition>,
    vocabulary: &'static Vocabulary,
) -> Parsed<Program> {
    let applications = modules
        .last_mut()
        .map(|main| std::mem::take(&mut main.applications))
        .unwrap_or_default();
    let mut named = in_force(modules, vocabulary)?;
    // A program's own definition of such a name is a default.
    named.retain(|own| {
        !given
            .iter()
            .any(|given| given.name == own.name && is_datum(&given.body))
    });
    let library = OnceCell::new();
    let mut resolver = Resolver::new(given, vocabulary, &library);
    let first = resolver.definitions.len();
    named.iter().for_each(|written| resolver.declare(written));
    for (written, index) in named.iter().zip(first..) {
        // One with settings is checked here, with `id` for each, even if nothing uses it.
        let settings = vec![Term::primitive(&ID, written.span); written.settings.len()];
        resolver.fill(index, written, &settings, Place::default())?;
    }
    let mut program = Program::default();
    for application in &applications {
        let function = resolver.term(&application.function, Place::default())?;
        let argument = application.argument.as_ref();
        let argument = argument.map(|object| resolver.value(object, Place::default()));
        program.applications.push(Application {
            function,
            argument: argument.transpose()?,
            span: application.span,
        });
    }
    resolver.fill_instances()?;
    program.definitions = resolver.definitions;
    names::remove(&mut program, &resolver.locals, resolver.wires);
    Ok(program)
}

/// Whether `body` is that of a constant or an input from [outside](Definition::outside).
fn is_datum(body: &Term) -> bool {
    matches!(body.form(), Form::Constant(_) | Form::Input(_)) && body.span == Span::default()
}

/// The last definition of each name.
fn in_force<'a>(
    modules: Vec<Module<'a>>,
    vocabulary: &Vocabulary,
) -> Parsed<Vec<surface::Definition<'a>>> {
    let (mut definitions, mut indices) = (Vec::new(), HashMap::new());
    for module in modules {
        let mut places = HashMap::with_capacity(module.definitions.len());
        for definition in module.definitions {
            let surface::Definition { name, span, .. } = definition;
            if (vocabulary.is_reserved)(name) {
                return Err(reserved(name, span));
            }
            if let Some(first) = places.insert(name, span) {
                let error = Diagnostic::error(format!("{} is defined twice", quoted(name)));
                return Err(error
                    .at(span)
                    .labelled(first, "the first definition is here"));
            }
            let index = *indices.entry(name).or_insert(definitions.len());
            match definitions.get_mut(index) {
                Some(earlier) => *earlier = definition,
                None => definitions.push(definition),
            }
        }
    }
    Ok(definitions)
}

struct Resolver<'a> {
    vocabulary: &'static Vocabulary,
    /// The program's definitions so far. One has `id` as its body until it is filled.
    definitions: Vec<Definition>,
    /// How many of those are given.
    given: usize,
    /// The index of each that the whole program sees.
    indices: HashMap<ArcStr, usize>,
    scopes: Vec<Scope<'a>>,
    library: &'a OnceCell<Vec<surface::Definition<'a>>>,
    instances: Vec<Instance<'a>>,
    known_instances: HashMap<instances::Key, usize>,
    locals: Vec<Local>,
    wires: Wires,
}

/// Where an expression stands.
#[derive(Clone, Copy, Default)]
struct Place {
    scope: usize,
    /// The instance that it is a part of.
    instance: Option<usize>,
    /// Inside the library, where the program uses that.
    library_use: Option<Span>,
}

impl Place {
    /// Where errors show what is written at `span`.
    fn of(self, span: Span) -> Span {
        self.library_use.unwrap_or(span)
    }
}

/// `bu f x` if the settings are constants, and else `f . [x, id]`.
fn with_settings(function: Term, mut settings: Vec<Term>, span: Span) -> Term {
    let setting = if settings.len() == 1 {
        settings.remove(0)
    } else {
        Term::new(Form::Construct(settings), span)
    };
    let pair = Form::Construct(vec![setting, Term::primitive(&ID, span)]);
    let pair = Term::new(pair, span).styled(Style::Setting);
    Term::compose([function, pair], span).with_constant_settings()
}

/// A functional on time with these `settings`, which must be those of its `usage`.
fn on_time(usage: &str, timed: Timed, settings: Vec<Term>, span: Span) -> Parsed<Term> {
    if timed.takes(settings.len()) {
        return Ok(timed.with(settings, span));
    }
    let count = match settings.len() {
        0 => "no settings".into(),
        1 => "1 setting".into(),
        count => format!("{count} settings"),
    };
    let other = match timed {
        Timed::Track => ", or `track(k, start, f, t, span)`",
        _ => "",
    };
    let error = Diagnostic::error(format!("`{}` cannot have {count}", timed.name()));
    Err(error.at(span).help(format!("write `{usage}`{other}")))
}

impl<'a> Resolver<'a> {
    /// The two outermost scopes. Neither sees the other, so a program's own `any` does not change the library's `member`.
    const PROGRAM: usize = 0;
    const LIBRARY: usize = 1;

    fn new(
        given: Vec<Definition>,
        vocabulary: &'static Vocabulary,
        library: &'a OnceCell<Vec<surface::Definition<'a>>>,
    ) -> Resolver<'a> {
        let named = given.iter().zip(0..).filter(|(it, _)| it.named);
        Resolver {
            vocabulary,
            indices: named.map(|(it, index)| (it.name.clone(), index)).collect(),
            given: given.len(),
            definitions: given,
            scopes: vec![Scope::default(), Scope::default()],
            library,
            instances: Vec::new(),
            known_instances: HashMap::new(),
            locals: Vec::new(),
            wires: Wires::default(),
        }
    }

    /// Makes one of the program's own definitions known.
    fn declare(&mut self, written: &'a surface::Definition<'a>) {
        let name = ArcStr::from(written.name);
        let index = self.define(&name, Term::primitive(&ID, written.span));
        self.definitions[index].named = true;
        self.indices.insert(name, index);
        if !written.settings.is_empty() {
            let template = Meaning::Template(written, Resolver::PROGRAM);
            let names = &mut self.scopes[Resolver::PROGRAM].names;
            names.insert(written.name, template);
        }
    }

    fn term(&mut self, expression: &'a Expression<'a>, place: Place) -> Parsed<Term> {
        let span = place.of(expression.span);
        let form = match &expression.shape {
            Shape::Name(name) => return self.name(name, Vec::new(), [span; 2], place),
            Shape::Select(position) => Form::Select(*position),
            Shape::SelectRight(position) => Form::SelectRight(*position),
            Shape::Field(key) => Form::Field(key.clone()),
            Shape::Constant(object) => return self.constant(object, span, place),
            Shape::Compose(stages) => {
                let stages = self.stages(stages, place)?;
                return Ok(self.compose(stages, span));
            }
            Shape::Pipe(stages) => {
                let stages = self.stages(stages, place)?;
                return Ok(self.compose(stages, span).styled(Style::Piped));
            }
            Shape::Operation(operator, symbol, operands) => {
                let [left, right] = &**operands;
                let operands = [self.term(left, place)?, self.term(right, place)?];
                return Ok(operation(*operator, place.of(*symbol), operands, span));
            }
            Shape::Setting(function, settings) => {
                let settings = self.terms(settings, place)?;
                return match function.shape {
                    Shape::Name(name) => {
                        self.name(name, settings, [place.of(function.span), span], place)
                    }
                    _ => Ok(with_settings(self.term(function, place)?, settings, span)),
                };
            }
            Shape::Keyed(derived, operands) => {
                let pair = Form::Construct(self.terms(&**operands, place)?);
                Form::Derived(*derived, Term::new(pair, span))
            }
            Shape::Construct(functions) => Form::Construct(self.terms(functions, place)?),
            Shape::Record(keys, functions) => {
                Form::Record(keys.clone(), self.terms(functions, place)?)
            }
            Shape::Condition(parts) => {
                let [predicate, yes, no] = &**parts;
                Form::Condition([
                    self.term(predicate, place)?,
                    self.term(yes, place)?,
                    self.term(no, place)?,
                ])
            }
            Shape::Loose(condition) => {
                return Ok(self.term(condition, place)?.styled(Style::Loose));
            }
            Shape::Bind(function, object) => {
                let function = self.term(function, place)?;
                return self.bind(function, object, span, place);
            }
            Shape::While(parts) => {
                let [predicate, body] = &**parts;
                Form::While([self.term(predicate, place)?, self.term(body, place)?])
            }
            Shape::Functional(form, operand) => form(self.term(operand, place)?),
            Shape::Recursion(symbol, body, operand) => {
                let operand = self.term(operand, place)?;
                let name = ArcStr::from(format!("{symbol}{}", operand.as_factor()));
                let itself = Form::Call(self.definitions.len(), name.clone());
                self.define(&name, body(operand, Term::new(itself.clone(), span)));
                itself
            }
            Shape::Fixpoint(scheme) => {
                let scheme = self.term(scheme, place)?;
                self.fixpoint(scheme, span)
            }
            Shape::Where(body, definitions) => return self.with_locals(body, definitions, place),
        };
        Ok(Term::new(form, span))
    }

    fn terms(&mut self, functions: &'a [Expression<'a>], place: Place) -> Parsed<Vec<Term>> {
        if let Some(extra) = functions.get(WIDEST_CONSTRUCTION) {
            let error = Diagnostic::error(format!(
                "a construction has more than {WIDEST_CONSTRUCTION} parts"
            ));
            return Err(error
                .at(extra.span)
                .help("join shorter ones with `concat`, or write the data as an object"));
        }
        functions.iter().map(|it| self.term(it, place)).collect()
    }

    /// `name` with these `settings`, if any. The spans are those of the name, and of all of it.
    fn name(
        &mut self,
        name: &str,
        settings: Vec<Term>,
        [own, whole]: [Span; 2],
        place: Place,
    ) -> Parsed<Term> {
        if let (OUTCOME, [attempt], Some(_)) = (name, &settings[..], place.library_use) {
            return Ok(Term::new(Form::Try(attempt.clone()), whole));
        }
        let meaning = match self.meaning(name, own, place) {
            // Any definition of the name comes first.
            Err(_) if let Some((usage, timed)) = self.timed(name) => {
                return on_time(usage, timed, settings, whole);
            }
            meaning => meaning?,
        };
        let function = match meaning {
            Meaning::Function(function) => function,
            Meaning::Template(written, scope) if written.settings.is_empty() => {
                self.instance((written, scope), Vec::new(), own, place)?
            }
            Meaning::Template(written, scope) => {
                return self.instance((written, scope), settings, whole, place);
            }
        };
        if settings.is_empty() {
            return Ok(function);
        }
        Ok(with_settings(function, settings, whole))
    }

    /// The functional on time that has this name, and how it is written.
    fn timed(&self, name: &str) -> Option<(&'static str, Timed)> {
        let functional = Functional::find(name).filter(|_| self.vocabulary.is_everyday)?;
        match functional.operands {
            Operands::Settings(timed) => Some((functional.usage, timed)),
            _ => None,
        }
    }

    fn meaning(&mut self, name: &str, span: Span, place: Place) -> Parsed<Meaning<'a>> {
        if let Some(mut meaning) = self.local(name, place.scope) {
            // A primitive that came as a setting stays where it was written.
            if let Meaning::Function(function) = &mut meaning
                && matches!(function.form(), Form::Wire(_) | Form::Call(..))
                && place.library_use.is_none()
            {
                function.span = span;
            }
            return Ok(meaning);
        }
        let is_library = place.library_use.is_some();
        if let Some(&index) = self.indices.get(name).filter(|_| !is_library) {
            let Definition { name, body, .. } = &self.definitions[index];
            // What comes from outside has no place of its own, so it stands where it is called.
            let is_outside =
                matches!(body.form(), Form::Foreign(..) | Form::Coroutine(_)) || is_datum(body);
            let form = if index < self.given && is_outside {
                body.form().clone()
            } else {
                Form::Call(index, name.clone())
            };
            return Ok(Meaning::Function(Term::new(form, span)));
        }
        if let Some(function) = (self.vocabulary.meaning)(name, span) {
            return Ok(Meaning::Function(function));
        }
        if self.vocabulary.is_everyday && library::find(name).is_some() {
            if self.library.get().is_none() {
                let definitions = library::definitions()?;
                for written in self.library.get_or_init(|| definitions) {
                    let template = Meaning::Template(written, Resolver::LIBRARY);
                    self.scopes[Resolver::LIBRARY]
                        .names
                        .insert(written.name, template);
                }
            }
            if let Some(meaning) = self.local(name, Resolver::LIBRARY) {
                return Ok(meaning);
            }
        }
        Err(self.undefined(name, span, place))
    }

    fn undefined(&self, name: &str, span: Span, place: Place) -> Diagnostic {
        let error = Diagnostic::error(format!("{} is not defined", quoted(name))).at(span);
        if name == "!" && self.vocabulary.is_everyday {
            return error.help(NEGATION_ADVICE);
        }
        let scopes = self.enclosing(place.scope);
        let mut locals =
            Vec::from_iter(scopes.flat_map(|it| self.scopes[it].names.keys().copied()));
        locals.sort_unstable();
        if name.contains('-') && name.split('-').any(|part| locals.contains(&part)) {
            let spaced = name.replace('-', " - ");
            return error.help(format!(
                "a hyphen between letters belongs to the name; to subtract, write `{spaced}`"
            ));
        }
        if let Some(counterpart) = known_elsewhere(name).filter(|_| self.vocabulary.is_everyday) {
            return error.help(format!("did you mean `{}`?", counterpart.usage));
        }
        let named = self.definitions.iter().map(|it| it.name.as_str());
        let visible = named.filter(|name| self.indices.contains_key(*name));
        let built_in = (self.vocabulary.names)()
            .into_iter()
            .map(|name| name as &str);
        match nearest(name, locals.into_iter().chain(visible).chain(built_in)) {
            Some(meant) => error.help(format!("did you mean `{meant}`?")),
            None => error.help(self.vocabulary.advice),
        }
    }

    /// The stages of a composition, however they were grouped.
    fn stages(&mut self, written: &'a [Expression<'a>], place: Place) -> Parsed<Vec<Term>> {
        let mut stages = Vec::with_capacity(written.len());
        let mut pending = Vec::from_iter(written.iter().rev());
        while let Some(stage) = pending.pop() {
            match &stage.shape {
                Shape::Compose(group) | Shape::Pipe(group) => pending.extend(group.iter().rev()),
                _ => stages.extend_from_slice(self.term(stage, place)?.stages()),
            }
        }
        Ok(stages)
    }

    /// The composition of `stages`, none of which is a composition, as a tree of short ones.
    fn compose(&mut self, mut stages: Vec<Term>, span: Span) -> Term {
        while stages.len() > LONGEST_COMPOSITION {
            stages = stages
                .chunks(LONGEST_COMPOSITION)
                .map(|part| self.one_stage(part))
                .collect();
        }
        Term::compose(stages, span)
    }

    fn one_stage(&mut self, stages: &[Term]) -> Term {
        let [first, .., last] = stages else {
            return stages[0].clone();
        };
        let span = first.span.to(last.span);
        let body = Term::compose(stages.iter().cloned(), span);
        let name = ArcStr::from(body.as_factor().to_string());
        Term::new(Form::Call(self.define(&name, body), name), span)
    }

    /// `Y f`, as a call of `f . ["Y f", id]`.
    fn fixpoint(&mut self, scheme: Term, span: Span) -> Form {
        let name = ArcStr::from(format!("Y {}", scheme.as_factor()));
        // The body holds the definition's own index, so the definition has to exist first.
        let identity = Term::primitive(&ID, span);
        let index = self.define(&name, identity.clone());
        let itself = Term::new(Form::Constant(Value::function(index, &name)), span);
        let pair = Term::new(Form::Construct(vec![itself, identity]), span);
        let body = self.compose(
            scheme.stages().iter().cloned().chain([pair]).collect(),
            span,
        );
        self.definitions[index].body = body;
        Form::Call(index, name)
    }

    /// Adds an unnamed definition, and gives its index.
    fn define(&mut self, text: &ArcStr, body: Term) -> usize {
        self.definitions
            .push(Definition::new(text, body.span, body));
        self.definitions.len() - 1
    }
}

/// An `operator`, whose symbol stands at `place`, between its operands.
fn operation(operator: Operator, place: Span, [left, right]: [Term; 2], span: Span) -> Term {
    let truth = |truth| Term::new(Form::Constant(Value::Truth(truth)), place);
    match operator {
        Operator::And => {
            Term::new(Form::Condition([left, right, truth(false)]), span).styled(Style::And)
        }
        Operator::Or => {
            Term::new(Form::Condition([left, truth(true), right]), span).styled(Style::Or)
        }
        Operator::Primitive(primitive) => {
            let operands = Term::new(Form::Construct(vec![left, right]), span);
            Term::compose([Term::primitive(primitive, place), operands], span)
        }
    }
}
