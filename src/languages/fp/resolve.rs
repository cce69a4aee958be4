//! From surface trees to core terms: names become calls and primitives.
//!
//! The given definitions come first in the program, then the named ones in the order in which they
//! were written. Unnamed ones follow: functions that serve as objects, fixpoints, and the parts of long compositions.

use std::collections::HashMap;

use arcstr::ArcStr;

use super::grammar::TEXT_ADVICE;
use super::surface::{self, Expression, Module, Object, Operator, Piece, Shape};
use super::{Parsed, Vocabulary, known_elsewhere, quoted};
use crate::model::primitives::ID;
use crate::model::source::{Diagnostic, Span, nearest};
use crate::model::term::{Application, Definition, Form, Program, Style, Term};
use crate::model::value::Value;

/// The most stages that a composition has. A longer one calls unnamed definitions of its parts.
pub const LONGEST_COMPOSITION: usize = 64;

/// The most parts that a construction or a record has. Compiling one takes the square of that.
const WIDEST_CONSTRUCTION: usize = 10_000;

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
    let known = given
        .iter()
        .map(|definition| (definition.name.clone(), definition.named));
    let known: Vec<_> = known
        .chain(
            named
                .iter()
                .map(|definition| (definition.name.into(), true)),
        )
        .collect();
    let visible = known
        .iter()
        .enumerate()
        .filter(|(_, (_, is_named))| *is_named);
    let indices = visible
        .map(|(index, (name, _))| (name.clone(), index))
        .collect();
    let names = known.into_iter().map(|(name, _)| name).collect();
    let bodies = given
        .iter()
        .map(|definition| definition.body.clone())
        .collect();
    let mut resolver = Resolver {
        vocabulary,
        indices,
        names,
        unnamed: Vec::new(),
        given: bodies,
    };

    let mut program = Program {
        definitions: given,
        ..Program::default()
    };
    for surface::Definition { span, body, .. } in named {
        let index = program.definitions.len();
        let body = resolver.term(body)?;
        program.definitions.push(Definition {
            name: resolver.names[index].clone(),
            named: true,
            strict: false,
            span,
            body,
        });
    }
    for surface::Application {
        function,
        argument,
        span,
    } in applications
    {
        let function = resolver.term(function)?;
        let argument = argument.map(|object| resolver.value(object)).transpose()?;
        program.applications.push(Application {
            function,
            argument,
            span,
        });
    }
    program.definitions.append(&mut resolver.unnamed);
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
                let error = Diagnostic::error(format!(
                    "`{name}` is part of the language and cannot be redefined"
                ));
                return Err(error.at(span).help("choose another name"));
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

struct Resolver {
    vocabulary: &'static Vocabulary,
    indices: HashMap<ArcStr, usize>,
    names: Vec<ArcStr>,
    unnamed: Vec<Definition>,
    /// The bodies of the given definitions.
    given: Vec<Term>,
}

impl Resolver {
    fn term(&mut self, Expression { shape, span }: Expression<'_>) -> Parsed<Term> {
        let form = match shape {
            Shape::Name(name) => return self.name(name, span),
            Shape::Select(position) => Form::Select(position),
            Shape::SelectRight(position) => Form::SelectRight(position),
            Shape::Field(key) => Form::Field(key),
            Shape::Constant(object) => {
                let is_name = matches!(&object.0[..], [Piece::Function(function)] if matches!(function.shape, Shape::Name(_)));
                Form::Constant(self.value(object).map_err(|error| {
                    if is_name {
                        error.help(TEXT_ADVICE)
                    } else {
                        error
                    }
                })?)
            }
            Shape::Compose(stages) => {
                return self.stages(stages).map(|stages| self.compose(stages, span));
            }
            Shape::Pipe(stages) => {
                return self
                    .stages(stages)
                    .map(|stages| self.compose(stages, span).styled(Style::Piped));
            }
            Shape::Operation(operator, place, operands) => {
                return self.operation(operator, place, *operands, span);
            }
            Shape::Setting(function, settings) => return self.setting(*function, settings, span),
            Shape::Keyed(derived, operands) => {
                let pair = Form::Construct(self.terms(Vec::from(*operands))?);
                Form::Derived(derived, Term::new(pair, span))
            }
            Shape::Construct(functions) => Form::Construct(self.terms(functions)?),
            Shape::Record(keys, functions) => Form::Record(keys, self.terms(functions)?),
            Shape::Condition(parts) => {
                let [predicate, yes, no] = *parts;
                Form::Condition([self.term(predicate)?, self.term(yes)?, self.term(no)?])
            }
            Shape::Bind(function, object) => Form::Bind(self.term(*function)?, self.value(object)?),
            Shape::While(parts) => {
                let [predicate, body] = *parts;
                Form::While([self.term(predicate)?, self.term(body)?])
            }
            Shape::Functional(form, operand) => form(self.term(*operand)?),
            Shape::Recursion(symbol, body, operand) => {
                let operand = self.term(*operand)?;
                let name = ArcStr::from(format!("{symbol}{}", operand.as_factor()));
                let itself = Form::Call(self.names.len() + self.unnamed.len(), name.clone());
                self.define(name, body(operand, Term::new(itself.clone(), span)));
                itself
            }
            Shape::Fixpoint(scheme) => self
                .term(*scheme)
                .map(|scheme| self.fixpoint(scheme, span))?,
        };
        Ok(Term::new(form, span))
    }

    fn operation(
        &mut self,
        operator: Operator,
        place: Span,
        [left, right]: [Expression<'_>; 2],
        span: Span,
    ) -> Parsed<Term> {
        let (left, right) = (self.term(left)?, self.term(right)?);
        let truth = |truth| Term::new(Form::Constant(Value::Truth(truth)), place);
        Ok(match operator {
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
        })
    }

    /// `bu f x` if the settings are constants, and else `f . [x, id]`.
    fn setting(
        &mut self,
        function: Expression<'_>,
        settings: Vec<Expression<'_>>,
        span: Span,
    ) -> Parsed<Term> {
        let (function, mut settings) = (self.term(function)?, self.terms(settings)?);
        let constant = |setting: &Term| match setting.form() {
            Form::Constant(object) => Some(object.clone()),
            _ => None,
        };
        let object = match &settings[..] {
            [only] => constant(only),
            _ => settings.iter().map(constant).collect(),
        };
        let styled = |form| Term::new(form, span).styled(Style::Setting);
        Ok(match object {
            Some(object) if function.is("const") => styled(Form::Constant(object)),
            Some(object) => styled(Form::Bind(function, object)),
            None => {
                let setting = if settings.len() == 1 {
                    settings.remove(0)
                } else {
                    Term::new(Form::Construct(settings), span)
                };
                Term::compose(
                    [
                        function,
                        styled(Form::Construct(vec![setting, Term::primitive(&ID, span)])),
                    ],
                    span,
                )
            }
        })
    }

    fn terms(&mut self, functions: Vec<Expression<'_>>) -> Parsed<Vec<Term>> {
        if let Some(extra) = functions.get(WIDEST_CONSTRUCTION) {
            let error = Diagnostic::error(format!(
                "a construction has more than {WIDEST_CONSTRUCTION} parts"
            ));
            return Err(error
                .at(extra.span)
                .help("join shorter ones with `concat`, or write the data as an object"));
        }
        functions
            .into_iter()
            .map(|function| self.term(function))
            .collect()
    }

    fn name(&self, name: &str, span: Span) -> Parsed<Term> {
        if let Some(&index) = self.indices.get(name) {
            let form = match self.given.get(index) {
                // What comes from outside has no place of its own, so it stands where it is called.
                Some(body) if matches!(body.form(), Form::Foreign(..)) || is_datum(body) => {
                    body.form().clone()
                }
                _ => Form::Call(index, self.names[index].clone()),
            };
            return Ok(Term::new(form, span));
        }
        (self.vocabulary.meaning)(name, span).ok_or_else(|| {
            let visible = self
                .names
                .iter()
                .map(ArcStr::as_str)
                .filter(|name| self.indices.contains_key(*name));
            let known = visible.chain(
                (self.vocabulary.names)()
                    .into_iter()
                    .map(|name| name as &str),
            );
            let error = Diagnostic::error(format!("{} is not defined", quoted(name))).at(span);
            if let Some(counterpart) =
                known_elsewhere(name).filter(|_| self.vocabulary.knows_other_tools)
            {
                return error.help(format!("did you mean `{}`?", counterpart.usage));
            }
            match nearest(name, known) {
                Some(meant) => error.help(format!("did you mean `{meant}`?")),
                None => error.help(self.vocabulary.advice),
            }
        })
    }

    /// The stages of a composition, however they were grouped.
    fn stages(&mut self, mut pending: Vec<Expression<'_>>) -> Parsed<Vec<Term>> {
        let mut stages = Vec::with_capacity(pending.len());
        pending.reverse();
        while let Some(stage) = pending.pop() {
            match stage.shape {
                Shape::Compose(group) | Shape::Pipe(group) => {
                    pending.extend(group.into_iter().rev())
                }
                _ => stages.extend_from_slice(self.term(stage)?.stages()),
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
        Term::new(Form::Call(self.define(name.clone(), body), name), span)
    }

    /// `Y f`, as a call of `f . ["Y f", id]`.
    fn fixpoint(&mut self, scheme: Term, span: Span) -> Form {
        let name = ArcStr::from(format!("Y {}", scheme.as_factor()));
        // The body holds the definition's own index, so the definition has to exist first.
        let identity = Term::primitive(&ID, span);
        let index = self.define(name.clone(), identity.clone());
        let itself = Term::new(Form::Constant(Value::function(index, &name)), span);
        let pair = Term::new(Form::Construct(vec![itself, identity]), span);
        let body = self.compose(
            scheme.stages().iter().cloned().chain([pair]).collect(),
            span,
        );
        self.unnamed[index - self.names.len()].body = body;
        Form::Call(index, name)
    }

    fn value(&mut self, object: Object<'_>) -> Parsed<Value> {
        object.value(|function| match function.shape {
            Shape::Name(name) if self.is_atom(name) => Ok(name.into()),
            _ => self.term(function).map(|function| self.as_object(function)),
        })
    }

    /// Backus writes his atoms in capitals, as in `<A, B>`.
    fn is_atom(&self, name: &str) -> bool {
        name.bytes()
            .all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
            && !self.indices.contains_key(name)
    }

    fn as_object(&mut self, function: Term) -> Value {
        let text = match function.form() {
            Form::Call(index, name) => return Value::function(*index, name),
            // Bare braces would read back as a record.
            Form::Record(..) => format!("({function})"),
            _ => function.to_string(),
        };
        Value::function(self.define(text.as_str().into(), function), &text)
    }

    /// Adds an unnamed definition, and gives its index.
    fn define(&mut self, text: ArcStr, body: Term) -> usize {
        self.unnamed.push(Definition {
            name: text,
            named: false,
            strict: false,
            span: body.span,
            body,
        });
        self.names.len() + self.unnamed.len() - 1
    }
}
