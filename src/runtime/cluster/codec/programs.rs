//! Programs, as the terms that their texts came to. Places in the source travel too, for the errors that come back.

use std::collections::HashMap;
use std::sync::Arc;

use arcstr::ArcStr;

use super::{Packer, Unpacker};
use crate::model::primitives::{self, CLOSURE, OPERATORS, Primitive};
use crate::model::term::{
    Application, Blamed, Definition, Derived, Form, Input, Program, Style, Term,
};
use crate::model::value::{Keys, Value};

/// A form without the terms that it is made of, and without its object.
#[derive(serde::Serialize, serde::Deserialize)]
enum Head {
    Primitive(String),
    Select(u64),
    SelectRight(u64),
    Part(u8, u8),
    Field(ArcStr),
    Constant,
    Compose,
    Construct,
    Record(Vec<ArcStr>),
    Condition,
    Bind,
    While,
    Map,
    Insert,
    Filter,
    TakeWhile,
    Scan,
    FoldLeft,
    Iterate,
    Try,
    Derived(Derived),
    Input(ArcStr),
    Call(usize, ArcStr),
}

/// The primitive or the operator that FP's programs call so.
fn primitive(name: &str) -> Option<&'static Primitive> {
    primitives::find(name).or_else(|| {
        OPERATORS
            .iter()
            .map(|(_, operator)| operator)
            .chain([&CLOSURE])
            .find(|operator| operator.name == name)
    })
}

impl Packer {
    /// Appends a program, unless it has a part that is not FP's own.
    pub fn program(&mut self, program: &Program) -> Option<()> {
        self.count(program.definitions.len());
        for Definition {
            name,
            named,
            strict,
            span,
            body,
            names,
        } in &program.definitions
        {
            self.message(&(name, named, names));
            self.span(*span);
            self.term(body).filter(|()| !strict)?;
        }
        self.count(program.applications.len());
        for Application {
            function,
            argument,
            span,
        } in &program.applications
        {
            // An object stays with the caller.
            self.message(&argument.is_some());
            self.span(*span);
            self.term(function)?;
        }
        Some(())
    }

    fn term(&mut self, term: &Term) -> Option<()> {
        let head = match term.form() {
            Form::Primitive(own) if std::ptr::eq(primitive(own.name)?, *own) => {
                Head::Primitive(own.name.into())
            }
            Form::Select(position) => Head::Select(*position),
            Form::SelectRight(position) => Head::SelectRight(*position),
            Form::Part { index, length } => Head::Part(*index, *length),
            Form::Try(_) => Head::Try,
            Form::Field(name) => Head::Field(name.clone()),
            Form::Constant(_) => Head::Constant,
            Form::Compose(_) => Head::Compose,
            Form::Construct(_) => Head::Construct,
            Form::Record(keys, _) => Head::Record(keys.to_vec()),
            Form::Condition(_) => Head::Condition,
            Form::Bind(..) => Head::Bind,
            Form::While(_) => Head::While,
            Form::Map(_) => Head::Map,
            Form::Insert(_) => Head::Insert,
            Form::Filter(_) => Head::Filter,
            Form::TakeWhile(_) => Head::TakeWhile,
            Form::Scan(_) => Head::Scan,
            Form::FoldLeft(_) => Head::FoldLeft,
            Form::Iterate(_) => Head::Iterate,
            Form::Derived(derived, _) => Head::Derived(*derived),
            Form::Input(input) => Head::Input(input.name.clone()),
            Form::Call(definition, name) => Head::Call(*definition, name.clone()),
            _ => return None,
        };
        self.message(&(head, term.style, &term.flow, term.blamed.as_deref()));
        self.span(term.span);
        self.count(term.children().len());
        term.children()
            .into_iter()
            .try_for_each(|part| self.term(part))?;
        if let Form::Constant(object) | Form::Bind(_, object) = term.form() {
            self.value(object);
        }
        Some(())
    }
}

impl Unpacker<'_> {
    pub fn program(&mut self) -> Option<Program> {
        let mut inputs = HashMap::new();
        let definitions = self.list(|own| {
            let (name, named, names) = own.message()?;
            Some(Definition {
                name,
                named,
                names,
                strict: false,
                span: own.span()?,
                body: own.term(&mut inputs)?,
            })
        })?;
        let applications = self.list(|own| {
            let argument = own.message::<bool>()?.then(Value::elided);
            Some(Application {
                argument,
                span: own.span()?,
                function: own.term(&mut inputs)?,
            })
        })?;
        Some(Program {
            definitions,
            applications,
            wiring: None,
        })
    }

    fn term(&mut self, inputs: &mut HashMap<ArcStr, Arc<Input>>) -> Option<Term> {
        let (head, style, flow, blamed): (Head, Style, _, Option<Blamed>) = self.message()?;
        let span = self.span()?;
        let parts = self.list(|own| own.term(inputs))?;
        let operand = parts.first().cloned();
        let form = match head {
            Head::Primitive(name) => Form::Primitive(primitive(&name)?),
            Head::Select(position) => Form::Select(position),
            Head::SelectRight(position) => Form::SelectRight(position),
            Head::Part(index, length) if index < length => Form::Part { index, length },
            Head::Part(..) => return None,
            Head::Try => Form::Try(operand?),
            Head::Field(name) => Form::Field(name),
            Head::Constant => Form::Constant(self.value()?),
            Head::Compose => Form::Compose(parts),
            Head::Construct => Form::Construct(parts),
            Head::Record(keys) => Form::Record(Keys::new(keys), parts),
            Head::Condition => Form::Condition(parts.try_into().ok()?),
            Head::Bind => Form::Bind(operand?, self.value()?),
            Head::While => Form::While(parts.try_into().ok()?),
            Head::Map => Form::Map(operand?),
            Head::Insert => Form::Insert(operand?),
            Head::Filter => Form::Filter(operand?),
            Head::TakeWhile => Form::TakeWhile(operand?),
            Head::Scan => Form::Scan(operand?),
            Head::FoldLeft => Form::FoldLeft(operand?),
            Head::Iterate => Form::Iterate(operand?),
            Head::Derived(derived) if derived.has_several_operands() => {
                Form::Derived(derived, Term::new(Form::Construct(parts), span))
            }
            Head::Derived(derived) => Form::Derived(derived, operand?),
            Head::Input(name) => Form::Input(
                inputs
                    .entry(name)
                    .or_insert_with_key(|name| Input::new(name))
                    .clone(),
            ),
            Head::Call(definition, name) => Form::Call(definition, name),
        };
        let mut term = Term::new(form, span).styled(style);
        (term.flow, term.blamed) = (flow, blamed.map(Arc::new));
        Some(term)
    }
}
