//! Small questions about the top of a term, and the one rewrite that follows from them.

use std::collections::HashSet;

use super::{Definition, Form, Style, Term};
use crate::model::primitives::SPLIT_POINT;
use crate::model::value::Value;

impl Term {
    /// The object of a constant or of a `bu`.
    pub fn constant(&self) -> Option<&Value> {
        match self.form() {
            Form::Constant(object) | Form::Bind(_, object) => Some(object),
            _ => None,
        }
    }

    /// The definition that it has as its whole [constant](Term::constant).
    pub fn object(&self) -> Option<usize> {
        match self.constant()? {
            Value::Function(function) => Some(function.definition),
            _ => None,
        }
    }

    /// The definition that it calls, or has as its [object](Term::object).
    pub fn mention(&self) -> Option<usize> {
        match self.form() {
            Form::Call(definition, _) => Some(*definition),
            _ => self.object(),
        }
    }

    /// Its [descendants](Term::descendants), and those of each of the `definitions` that it may come to call.
    pub fn reachable<'a>(
        &'a self,
        definitions: &'a [Definition],
    ) -> impl Iterator<Item = &'a Term> {
        let (mut pending, mut seen) = (vec![self], HashSet::new());
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.children());
            if let Form::Call(index, _) = term.form()
                && seen.insert(*index)
            {
                pending.push(&definitions[*index].body);
            }
            Some(term)
        })
    }

    /// Whether it is a [split point](SPLIT_POINT), with or without its number.
    pub fn is_split_point(&self) -> bool {
        let is_own = |term: &Term| matches!(term.form(), Form::Primitive(own) if std::ptr::eq(*own, &SPLIT_POINT));
        is_own(self) || matches!(self.form(), Form::Bind(function, _) if is_own(function))
    }

    /// The index that it selects from a sequence of this `length`, if it is a selector that is defined on one.
    pub fn index_among(&self, length: usize) -> Option<usize> {
        let index = match *self.form() {
            Form::Select(position) => usize::try_from(position).ok()?.checked_sub(1)?,
            Form::SelectRight(position) => length.checked_sub(usize::try_from(position).ok()?)?,
            Form::Part { index, length: own } if usize::from(own) == length => usize::from(index),
            _ => return None,
        };
        (index < length).then_some(index)
    }

    /// The same, with `bu f x` for each stage `f(x)` whose settings are constants.
    pub fn with_constant_settings(self) -> Term {
        if !self.stages()[1..].iter().any(|it| it.setting().is_some()) {
            return self;
        }
        let mut stages: Vec<Term> = Vec::new();
        for stage in self.stages() {
            let Some((object, function)) = stage.setting().zip(stages.last_mut()) else {
                stages.push(stage.clone());
                continue;
            };
            let flow = function.flow.take();
            let form = if function.is("const") {
                Form::Constant(object)
            } else {
                Form::Bind(function.clone(), object)
            };
            *function = Term::new(form, stage.span).styled(Style::Setting);
            function.flow = flow;
        }
        match &stages[..] {
            [only] => only.clone(),
            _ => Term::compose(stages, self.span).styled(self.style),
        }
    }

    /// The setting, if it is the pair of that and `id`, and the setting is constant.
    fn setting(&self) -> Option<Value> {
        let constant = |term: &Term| match term.form() {
            // A function may yet have to be given its names.
            Form::Constant(object) if term.object().is_none() => Some(object.clone()),
            _ => None,
        };
        let (Form::Construct(pair), Style::Setting) = (self.form(), self.style) else {
            return None;
        };
        match &pair[..] {
            [_, argument] if !argument.is_identity() => None,
            [setting, _] if let Form::Construct(several) = setting.form() => {
                several.iter().map(constant).collect()
            }
            [setting, _] => constant(setting),
            _ => None,
        }
    }
}
