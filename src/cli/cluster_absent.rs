//! What stands for the options that ask for workers in a build without the feature `cluster`.

use std::sync::Arc;

use clap::Args;

use super::error::Error;
use crate::api::source::{Input, NamedInputs};
use crate::model::term::Program;
use crate::model::value::Value;
use crate::model::{Settings, Stopper};
use crate::runtime::{Checkpoints, Executable};

/// There is no such option.
#[derive(Args)]
pub struct ClusterArguments {}

/// Everything runs in this process.
pub struct Local;

impl ClusterArguments {
    pub fn is_given(&self) -> bool {
        false
    }

    pub fn place(&self, _: &mut Program, _: &mut Settings) -> Result<Local, Error> {
        Ok(Local)
    }

    pub fn connect<'a>(
        &self,
        _: &Local,
        _: &Executable,
        _: impl Iterator<Item = &'a Input>,
        _: Option<usize>,
        _: bool,
    ) -> Result<Local, Error> {
        Ok(Local)
    }
}

impl Local {
    pub fn reads_in_step(&self) -> bool {
        false
    }

    pub fn stop_at_loss(&self, _: &Stopper) -> Result<(), Error> {
        Ok(())
    }

    pub fn explain(&self, error: Error) -> Error {
        error
    }

    pub fn reads_input(&self) -> bool {
        false
    }

    pub fn open(
        &self,
        _: &Input,
        _: &NamedInputs,
        _: Option<Arc<dyn Checkpoints>>,
    ) -> Option<Result<Value, Error>> {
        None
    }
}
