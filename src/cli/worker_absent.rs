//! What stands for `fpnet worker` and its options in a build without the feature `cluster`.

use clap::Args;

use super::error::Error;
use crate::model::Settings;
use crate::model::term::Program;
use crate::runtime::Executable;

#[derive(Args)]
pub struct WorkerArguments {
    #[arg(hide = true, allow_hyphen_values = true)]
    ignored: Vec<String>,
}

pub fn worker(_: &WorkerArguments) -> Result<(), Error> {
    Err(Error::refused(
        "this fpnet was built without the feature `cluster`, so it has no workers",
    ))
}

/// There is no option that asks for workers.
#[derive(Args)]
pub struct ClusterArguments {}

/// Everything runs in this process.
pub struct Local;

impl ClusterArguments {
    pub fn is_given(&self) -> bool {
        false
    }

    pub fn place(&self, _: &mut Program, _: &Settings) -> Result<Local, Error> {
        Ok(Local)
    }

    pub fn connect(&self, _: &Local, _: &Executable) -> Result<Local, Error> {
        Ok(Local)
    }
}
