//! `--write`: the fields of a result, each in a file of its own.

use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;

use arcstr::ArcStr;
use clap::Args;

use super::arguments::named_path;
use super::error::Error;
use super::output::Printer;
use crate::formats::{Format, Writer, is_named_as_packed};
use crate::model::source::Diagnostic;
use crate::model::term::{Form, Program, Term};
use crate::model::value::{Keys, Value};
use crate::network::graph::Description;
use crate::runtime::{Gate, Results};

#[derive(Args)]
pub struct OutputArguments {
    /// Write the result's field NAME to a file, in the format of its ending; - is standard output
    #[arg(long = "write", value_name = "NAME=PATH", value_parser = named_path)]
    pub files: Vec<(String, PathBuf)>,
}

impl OutputArguments {
    /// Refuses what cannot be written.
    pub fn check(&self, program: &Program) -> Result<(), Error> {
        for (index, (name, path)) in self.files.iter().enumerate() {
            if self.files[..index].iter().any(|(own, _)| own == name) {
                return Err(Error::refused(format!(
                    "--write names the field `{name}` twice"
                )));
            }
            if self.files[..index].iter().any(|(_, own)| own == path) {
                return Err(Error::refused(format!(
                    "--write names {} twice",
                    path.display()
                )));
            }
            if is_named_as_packed(path) {
                let error = Diagnostic::error(format!(
                    "{} is named as a compressed file is",
                    path.display()
                ));
                return Err(Error::Refused(error.help(
                    "give a pipe in its place, such as `>(gzip > FILE)`, and the format with --to",
                )));
            }
        }
        match self.files.is_empty() || program.applications.len() == 1 {
            true => Ok(()),
            false => Err(Error::refused("--write needs a program with one result")),
        }
    }

    /// Has `program` give only so many elements of each field that is written.
    pub fn cut_short(&self, program: &mut Program, count: u64) {
        for application in &mut program.applications {
            let span = application.span;
            let term = |form| Term::new(form, span);
            let names = Keys::new(
                self.files
                    .iter()
                    .map(|(name, _)| ArcStr::from(name))
                    .collect(),
            );
            let taking = Term::taking(count, span);
            let short = names
                .iter()
                .map(|name| Term::compose([taking.clone(), term(Form::Field(name.clone()))], span));
            let changes = term(Form::Record(names.clone(), short.collect()));
            let both = term(Form::Construct(vec![Term::named("id", span), changes]));
            application.function = Term::compose(
                [
                    Term::named("update", span),
                    both,
                    application.function.clone(),
                ],
                span,
            );
        }
    }

    /// Gives each file a node in the `network` of a program.
    pub fn describe(&self, mut network: Description) -> Description {
        let files = self
            .files
            .iter()
            .map(|(name, path)| (name.as_str(), path.display().to_string()));
        network.add_outputs(&Vec::from_iter(files));
        network
    }

    /// Writes the fields of the result. Those that have no file go to standard output, as a record.
    /// `writer` is given the format that a file's ending names, and `columns` a field's name.
    pub fn write(
        &self,
        mut results: Results,
        gate: &Arc<Gate>,
        writer: impl Fn(Option<Format>) -> Writer,
        columns: &dyn Fn(&str) -> Option<Vec<ArcStr>>,
    ) -> Result<(), Error> {
        let (parts, others) = self.fields(results.take_outermost()?)?;
        let mut outputs = Vec::new();
        for ((name, path), part) in self.files.iter().zip(parts) {
            let create =
                || File::create(path).map_err(|cause| Error::unwritten(path.display(), &cause));
            let file = (path != "-")
                .then(create)
                .transpose()?
                .map(|file| (path.as_path(), file));
            let printer = Printer::new(writer(Format::of_path(path)), file, move || columns(name));
            outputs.push((results.of_part(part), printer));
        }
        outputs.extend(others.map(|others| {
            (
                results.of_part(others),
                Printer::new(writer(None), None, || None),
            )
        }));
        let Err((index, mut error)) = gate.drain(&mut outputs) else {
            return Ok(());
        };
        // What came before the failure is kept, as on standard output.
        outputs
            .iter_mut()
            .for_each(|(_, printer)| _ = printer.finish());
        if let (Error::Undefined(diagnostic, _), Some((name, path))) =
            (&mut error, self.files.get(index))
        {
            diagnostic.notes.push(format!(
                "this is in the field `{name}`, for {}; no output is complete",
                path.display()
            ));
        }
        Err(error)
    }

    /// The field of `record` for each file, and the record of the others if there are any.
    fn fields(&self, record: Value) -> Result<(Vec<Value>, Option<Value>), Error> {
        let Value::Record(record) = &record else {
            let error = Diagnostic::error(format!(
                "--write needs a result that is a record, but it is {}",
                record.shortened(40)
            ));
            return Err(Error::Failed(error.help(format!(
                "end the program with `{{{}: …}}`",
                self.files[0].0
            ))));
        };
        let field = |(name, _): &(String, PathBuf)| {
            let missing = || {
                Error::failed(format!(
                    "the result has no field `{name}` for --write; it has {{{}}}",
                    record.keys().join(", ")
                ))
            };
            record.get(name).cloned().ok_or_else(missing)
        };
        let parts = self.files.iter().map(field).collect::<Result<_, _>>()?;
        let fields = record
            .keys()
            .iter()
            .cloned()
            .zip(record.values().iter().cloned());
        let (names, others): (Vec<_>, Vec<_>) = fields
            .filter(|(name, _)| self.files.iter().all(|(own, _)| own != name.as_str()))
            .unzip();
        if !names.is_empty() && self.files.iter().any(|(_, path)| path == "-") {
            return Err(Error::failed(format!(
                "standard output is taken, so the field `{}` needs a --write too",
                names[0]
            )));
        }
        Ok((
            parts,
            (!names.is_empty()).then(|| Value::record(Keys::new(names), others)),
        ))
    }
}
