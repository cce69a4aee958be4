//! What stands for `fpnet worker` in a build without the feature `cluster`.

use clap::Args;

use super::error::Error;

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
