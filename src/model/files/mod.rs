//! The files that the process reads and writes. No output may replace one that is read, or another output.
//!
//! A command declares its inputs and outputs before it starts. Other files come to light later, through `use` or in
//! a running Kernel or FL program, so the list is kept for the whole process. It holds paths, and looks them up at
//! each check, since a file may have been replaced meanwhile.

mod output;
mod place;
mod sample;

use std::collections::BTreeSet;
use std::io;
use std::path::Path;
use std::sync::Mutex;

pub use output::OutputFile;
pub use place::Place;
pub use sample::Sample;

use super::locked;

static INPUTS: Mutex<BTreeSet<Place>> = Mutex::new(BTreeSet::new());
static OUTPUTS: Mutex<BTreeSet<Place>> = Mutex::new(BTreeSet::new());

/// Why a file is not written.
#[derive(Debug, thiserror::Error)]
pub enum Conflict {
    #[error("{0} is an input too, so it is not written")]
    Input(Place),
    #[error("{0} and {1} are one file, which would be written twice")]
    Output(Place, Place),
}

/// Notes that `input` is read. If it is an output, that is an error, and it stays protected.
pub fn declare_input(input: Place) -> Result<(), Conflict> {
    let output = input.same_file_among(&*locked(&OUTPUTS));
    locked(&INPUTS).insert(input);
    output.map_or(Ok(()), |output| Err(Conflict::Input(output)))
}

/// The same, for a file that is about to be opened.
pub fn before_reading(path: &Path) -> io::Result<()> {
    declare_input(Place::File(path.into())).map_err(io::Error::other)
}

/// Refuses to read the file at `path` if it is an output. It is not noted, since a run may find such files without end.
pub fn refuse_output(path: &Path) -> io::Result<()> {
    match Place::File(path.into()).same_file_among(&*locked(&OUTPUTS)) {
        Some(_) => Err(io::Error::other("it is an output too, so it is not read")),
        None => Ok(()),
    }
}

/// Notes that `output` is written, unless [`check_output`] refuses it.
pub fn declare_output(output: Place) -> Result<(), Conflict> {
    check_output(&output)?;
    locked(&OUTPUTS).insert(output);
    Ok(())
}

/// Refuses `output` if it is an input, or one of the declared outputs.
pub fn check_output(output: &Place) -> Result<(), Conflict> {
    check_unread(output)?;
    match output.same_file_among(&*locked(&OUTPUTS)) {
        // What goes to the standard streams is written in turn, and replaces nothing.
        Some(other) if !(other.is_standard() && output.is_standard()) => {
            Err(Conflict::Output(other, output.clone()))
        }
        _ => Ok(()),
    }
}

/// Refuses `output` if it is an input.
pub fn check_unread(output: &Place) -> Result<(), Conflict> {
    match output.same_file_among(&*locked(&INPUTS)) {
        Some(_) => Err(Conflict::Input(output.clone())),
        None => Ok(()),
    }
}
