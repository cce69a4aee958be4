//! `fpnet library`.

use clap::Args;

use super::error::Error;
use super::output;
use crate::model::source::{Diagnostic, nearest};
use crate::views::reference::{describe, entries, listing};

#[derive(Args)]
pub struct LibraryArguments {
    /// The primitive or functional to describe [default: list them all]
    name: Option<String>,
}

pub fn library(arguments: &LibraryArguments) -> Result<(), Error> {
    let text = match &arguments.name {
        Some(name) => describe(name).ok_or_else(|| unknown(name))?,
        None => listing(),
    };
    output::write(None, text.as_bytes())
}

fn unknown(name: &str) -> Error {
    let help = match nearest(name, entries().map(|entry| entry.name)) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => "`fpnet library` lists every name".to_owned(),
    };
    Error::Refused(Diagnostic::error(format!("the library has no `{name}`")).help(help))
}
