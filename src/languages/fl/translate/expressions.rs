//! Translating expressions, as functions to apply or as values to compute.
//!
//! The term of a value takes the sequence of the enclosing lambdas' arguments, outermost first.

use super::forms::{Manifest, literal};
use super::primitives::{make_closure, refuse_second};
use super::{Manner, Translator};
use crate::languages::fl::core::{Definition, Expression, Shape};
use crate::languages::fl::primitive::{Named, Primitive};
use crate::languages::fl::values::FUNCTION;
use crate::model::source::Span;
use crate::model::term::{Form, Term};
use crate::model::value::Value;

impl Translator<'_> {
    /// A definition's body. Inside a lambda it takes the pair of the lambdas' arguments and its own.
    pub fn body(&mut self, definition: &Definition, manner: Manner) -> Term {
        self.function(&definition.body, manner, definition.depth)
    }

    /// The function that evaluates `expression` and applies it, inside `depth` lambdas.
    pub fn function(&mut self, expression: &Expression, manner: Manner, depth: usize) -> Term {
        let span = expression.span;
        match (self.facts.manifest(expression), depth) {
            (Some(_), 1..) => Term::compose(
                [
                    self.function(expression, manner, 0),
                    Term::new(Form::Select(2), span),
                ],
                span,
            ),
            (Some(form), 0)
                if self.begins_quickly(&form, manner) && self.facts.is_pure(expression) =>
            {
                let exact = self.manifest(form, Manner::Exact, span);
                if matches!(form, Manifest::Primitive(_) | Manifest::Constant(_)) {
                    return exact;
                }
                let quick = Term::new(Form::Try(self.manifest(form, Manner::Quick, span)), span);
                self.template(
                    "($1 . $2 -> $2 . $2 ; g . $1) . [id, f]",
                    &[("f", &quick), ("g", &exact)],
                    span,
                )
            }
            (Some(form), 0) => self.manifest(form, manner, span),
            (None, _) => {
                let holes = [
                    ("f", &self.applying(span)),
                    ("g", &self.value(expression, depth)),
                ];
                self.template(
                    if depth == 0 {
                        r#"f . [g . "<>", id]"#
                    } else {
                        "f . [g . $1, $2]"
                    },
                    &holes,
                    span,
                )
            }
        }
    }

    /// Whether the quick translation is tried first. After an exception, only the recursion that raised it is run exactly.
    fn begins_quickly(&self, form: &Manifest, manner: Manner) -> bool {
        match (manner, form) {
            (Manner::Exact, Manifest::Call(callee)) => {
                !self.is_in_recursion && self.facts.is_recursive(*callee)
            }
            _ => manner == Manner::Best,
        }
    }

    fn applying(&mut self, span: Span) -> Term {
        self.primitive(&Primitive::Named(Named::Apply), Manner::Exact, span)
    }

    fn functions(&mut self, parts: &[Expression], manner: Manner) -> Vec<Term> {
        parts
            .iter()
            .map(|part| self.function(part, manner, 0))
            .collect()
    }

    fn manifest(&mut self, form: Manifest, manner: Manner, span: Span) -> Term {
        let one = |this: &mut Self, part| this.function(part, manner, 0);
        match form {
            Manifest::Primitive(primitive) => self.primitive(primitive, manner, span),
            Manifest::Call(definition) => {
                let index = self.translation(definition, manner);
                self.call(index, span)
            }
            Manifest::Compose(parts) => {
                let stages = self.functions(parts, manner);
                self.compose(stages, span)
            }
            Manifest::Construct(parts) => {
                Term::new(Form::Construct(self.functions(parts, manner)), span)
            }
            Manifest::Lifted(function, parts) => Term::compose(
                [
                    one(self, function),
                    self.manifest(Manifest::Construct(parts), manner, span),
                ],
                span,
            ),
            Manifest::Condition(parts) => {
                let parts = self.functions(parts, manner);
                self.template(
                    "holds . f -> g ; h",
                    &[("f", &parts[0]), ("g", &parts[1]), ("h", &parts[2])],
                    span,
                )
            }
            Manifest::Catch(parts) => {
                // The handler is given the exception, which only the exact translation knows.
                let body = self.function(
                    &parts[0],
                    if manner == Manner::Quick {
                        Manner::Best
                    } else {
                        manner
                    },
                    0,
                );
                let holes = [
                    ("f", &Term::new(Form::Try(body), span)),
                    ("g", &one(self, &parts[1])),
                ];
                self.template(
                    "($1 . $2 -> $2 . $2 ; g . [$1, $2 . $2]) . [id, f]",
                    &holes,
                    span,
                )
            }
            Manifest::Predicates(parts) if parts.len() <= 8 => self.predicates(parts, manner, span),
            Manifest::Predicates(parts) => {
                let functions = parts
                    .iter()
                    .map(|part| self.constant(part, manner))
                    .collect();
                self.second_stage(Named::Predicates, functions, span)
            }
            Manifest::Constant(value) => {
                Term::new(Form::Constant(self.constant(value, manner)), span)
            }
            Manifest::Curried(function, value) => Term::new(
                Form::Bind(one(self, function), self.constant(value, manner)),
                span,
            ),
            // Fused with the stage before it, a function that never ends could hide that stage's exception.
            Manifest::Map(function)
                if manner == Manner::Quick && !self.facts.may_loop(function) =>
            {
                Term::new(Form::Map(one(self, function)), span)
            }
            Manifest::Map(function) => {
                let refuse = Term::new(
                    Form::Bind(
                        refuse_second(Named::Map, span),
                        self.constant(function, Manner::Exact),
                    ),
                    span,
                );
                let holes = [
                    ("f", &self.shared_function(function, manner)),
                    ("refuse", &refuse),
                ];
                self.template("isseq -> @f ; refuse", &holes, span)
            }
            Manifest::Gamma(function)
                if !self.facts.has_effects || self.facts.is_pure(function) =>
            {
                one(self, function)
            }
            Manifest::Gamma(function) => {
                self.manifest(Manifest::Other(Named::Gamma, function), manner, span)
            }
            Manifest::Other(named, argument) => {
                // These may hand their function on, and then it must raise what FL raises.
                let escapes = matches!(
                    named,
                    Named::Lift | Named::Curry | Named::Raise | Named::EqualTo | Named::Tree
                );
                let first = if escapes {
                    self.constant(argument, manner)
                } else {
                    self.object(argument, manner)
                };
                self.second_stage(named, first, span)
            }
        }
    }

    fn second_stage(&mut self, named: Named, first: Value, span: Span) -> Term {
        let stage = self.stages(named, span);
        Term::new(Form::Bind(self.call(stage, span), first), span)
    }

    /// A composition, in pieces if it is long.
    fn compose(&mut self, mut stages: Vec<Term>, span: Span) -> Term {
        const LONGEST: usize = 16;
        while stages.len() > LONGEST {
            let pieces: Vec<usize> = stages
                .chunks(LONGEST)
                .map(|piece| self.define("compose", Term::compose(piece.iter().cloned(), span)))
                .collect();
            stages = pieces
                .into_iter()
                .map(|piece| self.call(piece, span))
                .collect();
        }
        Term::compose(stages, span)
    }

    /// `⟦p, q⟧`: first the length, then each test up to the first that fails.
    fn predicates(&mut self, parts: &[Expression], manner: Manner, span: Span) -> Term {
        let (mut tests, mut fits) = (
            self.template(r#""T""#, &[], span),
            self.template("null", &[], span),
        );
        for (index, test) in self.functions(parts, manner).iter().enumerate().rev() {
            let part = Term::new(Form::Select(index as u64 + 1), span);
            tests = self.template(
                r#"holds . f . g -> h ; "F""#,
                &[("f", test), ("g", &part), ("h", &tests)],
                span,
            );
            fits = self.template(r#"null -> "F" ; f . tl"#, &[("f", &fits)], span);
        }
        self.template(
            r#"(isseq -> f ; "F") -> g ; "F""#,
            &[("f", &fits), ("g", &tests)],
            span,
        )
    }

    /// The value of a constant expression. Its functions may go anywhere, so none is merely quick.
    fn constant(&mut self, expression: &Expression, manner: Manner) -> Value {
        match &expression.shape {
            Shape::Atom(atom) => atom.clone(),
            Shape::Sequence(parts) => parts
                .iter()
                .map(|part| self.constant(part, manner))
                .collect(),
            _ => self.object(
                expression,
                if manner == Manner::Quick {
                    Manner::Exact
                } else {
                    manner
                },
            ),
        }
    }

    /// A manifest function as a value.
    fn object(&mut self, function: &Expression, manner: Manner) -> Value {
        literal(function)
            .unwrap_or_else(|| Value::function(self.definition_of(function, manner), FUNCTION))
    }

    fn shared_function(&mut self, function: &Expression, manner: Manner) -> Term {
        let index = self.definition_of(function, manner);
        self.call(index, function.span)
    }

    /// A definition of a manifest function. Each has one, however often the forms round it are translated.
    fn definition_of(&mut self, function: &Expression, manner: Manner) -> usize {
        let key = (std::ptr::from_ref(function), manner);
        if !self.objects.contains_key(&key) {
            let body = self.function(function, manner, 0);
            let index = self.define(&self.text(function), body);
            self.objects.insert(key, index);
        }
        self.objects[&key]
    }

    /// The term that computes the value of `expression`, inside `depth` lambdas.
    pub fn value(&mut self, expression: &Expression, depth: usize) -> Term {
        let span = expression.span;
        if self.facts.is_constant(expression) {
            return Term::new(
                Form::Constant(self.constant(expression, Manner::Best)),
                span,
            );
        }
        match &expression.shape {
            Shape::Sequence(parts) => Term::new(
                Form::Construct(parts.iter().map(|part| self.value(part, depth)).collect()),
                span,
            ),
            Shape::Apply(parts) if self.facts.manifest(&parts[0]).is_some() => Term::compose(
                [
                    self.function(&parts[0], Manner::Best, 0),
                    self.value(&parts[1], depth),
                ],
                span,
            ),
            Shape::Apply(parts) => {
                let pair = Term::new(
                    Form::Construct(parts.iter().map(|part| self.value(part, depth)).collect()),
                    span,
                );
                Term::compose([self.applying(span), pair], span)
            }
            Shape::Argument(level) => Term::new(Form::Select(*level as u64 + 1), span),
            Shape::Lambda(body) => {
                let mut arguments: Vec<Term> = outermost(depth, span)
                    .iter()
                    .map(|part| {
                        Term::compose([part.clone(), Term::new(Form::Select(1), span)], span)
                    })
                    .collect();
                arguments.push(Term::new(Form::Select(2), span));
                let body = Term::compose(
                    [
                        self.value(body, depth + 1),
                        Term::new(Form::Construct(arguments), span),
                    ],
                    span,
                );
                make_closure(self.define("λ", body), span)
            }
            Shape::Call(definition) => {
                let arguments = outermost(self.program.definitions[*definition].depth, span);
                Term::compose(
                    [
                        make_closure(self.translation(*definition, Manner::Best), span),
                        Term::new(Form::Construct(arguments), span),
                    ],
                    span,
                )
            }
            Shape::Atom(_) | Shape::Primitive(_) => Term::new(
                Form::Constant(self.constant(expression, Manner::Best)),
                span,
            ),
        }
    }

    /// An expression as it was written, on one line and cut short.
    pub fn text(&self, expression: &Expression) -> String {
        let written: String = self
            .sources
            .text(expression.span)
            .chars()
            .take(120)
            .collect();
        written.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

/// The selectors of the arguments of the outermost `count` lambdas.
fn outermost(count: usize, span: Span) -> Vec<Term> {
    (1..=count as u64)
        .map(|position| Term::new(Form::Select(position), span))
        .collect()
}
