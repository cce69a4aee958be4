//! `--write`: the fields of a result, each in a file of its own.

use std::path::PathBuf;

use arcstr::ArcStr;
use clap::Args;

use super::arguments::named_path;
use super::error::Error;
use crate::api::sink::endings::{ENDINGS_ADVICE, refuse_textual};
use crate::model::term::{Form, Program, Term};
use crate::model::value::Keys;
use crate::network::graph::Description;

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
        }
        match self.files.is_empty() || program.applications.len() == 1 {
            true => Ok(()),
            false => Err(Error::refused("--write needs a program with one result")),
        }
    }

    /// Refuses a file, or the `main` output, whose ending names a format of text that is not written.
    pub fn refuse_other_formats(&self, main: Option<&PathBuf>) -> Result<(), Error> {
        let advice =
            format!("{ENDINGS_ADVICE}, or give --to lines if the program spells out the text");
        let mut paths = self.files.iter().map(|(_, path)| path).chain(main);
        Ok(paths.try_for_each(|path| refuse_textual(path, &advice))?)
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
}
