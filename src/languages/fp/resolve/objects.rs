//! Objects, and the functions in them.

use super::scopes::Meaning;
use super::{Place, Resolver, with_settings};
use crate::languages::cursor::DEEPEST_NESTING;
use crate::languages::fp::Parsed;
use crate::languages::fp::grammar::TEXT_ADVICE;
use crate::languages::fp::surface::{Expression, Object, Piece, Shape};
use crate::model::source::{Diagnostic, Span};
use crate::model::term::{Form, Term};
use crate::model::value::Value;

impl<'a> Resolver<'a> {
    /// The function that gives `object`.
    pub fn constant(&mut self, object: &'a Object<'a>, span: Span, place: Place) -> Parsed<Term> {
        let is_name = (object.as_function()).is_some_and(|it| matches!(it.shape, Shape::Name(_)));
        let constant = if self.may_read_names(object, place) {
            self.construction(object, span, place)
        } else {
            let value = self.value(object, place);
            value.map(|value| Term::new(Form::Constant(value), span))
        };
        constant.map_err(|error| {
            if is_name {
                error.help(TEXT_ADVICE)
            } else {
                error
            }
        })
    }

    /// `bu function object`. There the name of a pattern or of a constant setting stands for its value.
    pub fn bind(
        &mut self,
        function: Term,
        object: &'a Object<'a>,
        span: Span,
        place: Place,
    ) -> Parsed<Term> {
        if !self.may_read_names(object, place) {
            return Ok(Term::new(
                Form::Bind(function, self.value(object, place)?),
                span,
            ));
        }
        if let Some(Shape::Name(name)) = object.as_function().map(|it| &it.shape)
            && let Some(Meaning::Function(value)) = self.local(name, place.scope)
            && matches!(value.form(), Form::Wire(_) | Form::Constant(_))
        {
            return Ok(with_settings(function, vec![value], span));
        }
        // Not as a setting, which would be made a `bu` again.
        let pair = vec![
            self.construction(object, span, place)?,
            Term::named("id", span),
        ];
        Ok(Term::compose(
            [function, Term::new(Form::Construct(pair), span)],
            span,
        ))
    }

    fn may_read_names(&self, object: &Object, place: Place) -> bool {
        place.scope != Resolver::PROGRAM
            && object.0.iter().any(|it| matches!(it, Piece::Function(_)))
    }

    /// `object` as a construction in which each function is a constant by itself, and so can be given its names.
    fn construction(&mut self, object: &'a Object<'a>, span: Span, place: Place) -> Parsed<Term> {
        if object.0.len() > DEEPEST_NESTING {
            let message = format!(
                "among names, an object with functions has at most {DEEPEST_NESTING} parts"
            );
            return Err(Diagnostic::error(message).at(span));
        }
        let mut built = Vec::new();
        for piece in &object.0 {
            let form = match piece {
                Piece::Value(value) => Form::Constant(value.clone()),
                Piece::Function(function) => Form::Constant(self.function(function, place)?),
                Piece::Sequence(length) => Form::Construct(built.split_off(built.len() - length)),
                Piece::Record(keys) => {
                    Form::Record(keys.clone(), built.split_off(built.len() - keys.len()))
                }
            };
            built.push(Term::new(form, span));
        }
        Ok(Term::compose(built, span))
    }

    /// The value of an `object` whose functions read no names.
    pub fn value(&mut self, object: &'a Object<'a>, place: Place) -> Parsed<Value> {
        object.value(|function| self.function(function, place))
    }

    /// A function as an object.
    fn function(&mut self, function: &'a Expression<'a>, place: Place) -> Parsed<Value> {
        if let Shape::Name(name) = function.shape
            && self.is_atom(name, place)
        {
            return Ok(name.into());
        }
        let function = self.term(function, place)?;
        let text = match function.form() {
            // A local one may turn out to be a value, which has no definition left.
            Form::Call(index, name) if !self.definitions[*index].names.is_local => {
                return Ok(Value::function(*index, name));
            }
            // Bare braces would read back as a record.
            Form::Record(..) => format!("({function})"),
            _ => function.to_string(),
        };
        Ok(Value::function(
            self.define(&text.as_str().into(), function),
            &text,
        ))
    }

    /// Backus writes his atoms in capitals, as in `<A, B>`.
    fn is_atom(&self, name: &str, place: Place) -> bool {
        name.bytes()
            .all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
            && !self.indices.contains_key(name)
            && self.local(name, place.scope).is_none()
    }
}
