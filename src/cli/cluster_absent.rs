//! What stands for the options that ask for workers in a build without the feature `cluster`.

use clap::Args;

use super::error::Error;
use super::input::Input;
use super::named_inputs::NamedInputs;
use crate::formats::Writer;
use crate::model::Settings;
use crate::model::term::{Program, Term};
use crate::model::value::Value;
use crate::runtime::Executable;

/// There is no such option.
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

    pub fn connect<'a>(
        &self,
        _: &Local,
        _: &Executable,
        _: impl Iterator<Item = &'a Input>,
        _: Option<usize>,
    ) -> Result<Local, Error> {
        Ok(Local)
    }
}

impl Local {
    pub fn input_stages(&self) -> Option<&[Term]> {
        None
    }

    pub fn is_empty(&self) -> bool {
        true
    }

    pub fn gives_result(&self, _: &Program) -> bool {
        false
    }

    pub fn open(
        &self,
        _: &Input,
        _: &NamedInputs,
        _: Option<Writer>,
    ) -> Option<Result<Value, Error>> {
        None
    }
}
