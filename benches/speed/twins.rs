//! The programs' Haskell twins, compiled on first use.

use crate::Result;
use crate::race::{Contender, execute, installed};
use crate::settings::{project, scratch};

/// The twin of a program, if GHC is installed.
pub fn twin(family: &str, name: &str, size: u64) -> Result<Option<Contender>> {
    if !installed("ghc") {
        return Ok(None);
    }
    let source = project(&format!("benches/speed/programs/{family}/Twins.hs"))
        .display()
        .to_string();
    let objects = scratch(&format!("objects-{family}"))?.display().to_string();
    let binary = scratch(&format!("twins-{family}"))?.display().to_string();
    // GHC does nothing when the binary is up to date.
    execute(&[
        "ghc",
        "-v0",
        "-O2",
        "-outputdir",
        &objects,
        "-o",
        &binary,
        &source,
    ])?;
    Ok(Some(Contender::command(&[
        &binary,
        name,
        &size.to_string(),
    ])))
}
