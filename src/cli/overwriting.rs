//! Declaring what a command reads and writes, before it does either.

use std::path::{Path, PathBuf};

use super::arguments::{InputArguments, ProgramArguments};
use super::error::Error;
use crate::api::sink::endings::{refuse_binary, refuse_mislabelled};
use crate::api::source::patterns;
use crate::model::files::{self, OutputFile, Place};

/// The files that a command line names. Those that a program uses are declared as they are opened.
#[derive(Default)]
pub struct Files<'a> {
    pub inputs: Vec<Place>,
    /// The outputs that are named by a path, each with what to say if its ending is refused.
    pub outputs: Vec<(&'a Path, &'static str)>,
    /// Those of them that hold results, and so may be sound.
    pub results: Vec<&'a Path>,
    /// Whether standard output is written too.
    pub prints: bool,
}

/// The inputs that a path or a pattern names.
fn places(path: &Path) -> Vec<Place> {
    let paths = patterns::expand(path);
    paths.iter().map(|path| Place::input(path)).collect()
}

impl<'a> Files<'a> {
    /// Those of a command that reads `program` and prints.
    pub fn of_program(program: &ProgramArguments) -> Files<'a> {
        let named = program.inputs.iter().flat_map(|(_, path)| places(path));
        let file = program.file.clone().map(Place::File);
        Files {
            inputs: named.chain(file).collect(),
            prints: true,
            ..Files::default()
        }
    }

    /// The same, with the main input.
    pub fn reading(mut self, input: &InputArguments) -> Files<'a> {
        if input.input.is_empty() {
            self.inputs.push(Place::StandardInput);
        }
        self.inputs
            .extend(input.input.iter().flat_map(|path| places(path)));
        self
    }

    /// The same, with more outputs. The `advice` says what endings suit them.
    pub fn writing(
        mut self,
        paths: impl IntoIterator<Item = &'a PathBuf>,
        advice: &'static str,
    ) -> Files<'a> {
        self.outputs
            .extend(paths.into_iter().map(|path| (path.as_path(), advice)));
        self
    }

    /// Refuses an output that is an input or another output, is named as a binary format is, or cannot be written.
    /// No file is changed.
    pub fn declare(self) -> Result<(), Error> {
        self.inputs.into_iter().try_for_each(files::declare_input)?;
        if self.prints {
            files::declare_output(Place::StandardOutput)?;
        }
        for (path, advice) in &self.outputs {
            refuse_binary(path, advice)?;
            if !self.results.contains(path) {
                refuse_mislabelled(path, advice)?;
            }
            files::declare_output(Place::output(path))?;
        }
        for (path, _) in &self.outputs {
            OutputFile::probe(path).map_err(|cause| Error::unwritten(path.display(), &cause))?;
        }
        Ok(())
    }
}
