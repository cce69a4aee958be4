//! The programs' twins in Haskell, C and Faust, compiled on first use.

use crate::Result;
use crate::race::{Contender, execute, installed};
use crate::settings::{project, scratch};

/// Builds a program's twin from its family, name and size. It gives none if there is no source or no compiler.
type Builder = fn(&str, &str, u64) -> Result<Option<Contender>>;

const PEERS: [(&str, Builder); 3] = [("GHC", haskell), ("C", c), ("Faust", faust)];

/// A program's twins whose compilers are installed, by the peer's name.
pub fn twins(family: &str, name: &str, size: u64) -> Result<Vec<(&'static str, Contender)>> {
    let mut twins = Vec::new();
    for (peer, build) in PEERS {
        twins.extend(build(family, name, size)?.map(|twin| (peer, twin)));
    }
    Ok(twins)
}

/// The path of a file in a family's folder, if it is there.
pub fn source(family: &str, file: &str) -> Option<String> {
    let path = project(&format!("benches/speed/programs/{family}/{file}"));
    path.exists().then(|| path.display().to_string())
}

fn haskell(family: &str, name: &str, size: u64) -> Result<Option<Contender>> {
    let Some(source) = source(family, "Twins.hs").filter(|_| installed("ghc")) else {
        return Ok(None);
    };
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

fn c(family: &str, name: &str, size: u64) -> Result<Option<Contender>> {
    let Some(source) = source(family, "twins.c").filter(|_| installed("cc")) else {
        return Ok(None);
    };
    let binary = compile_c(&[&source], &format!("twins-{family}"))?;
    let command = Contender::command(&[&binary, name, &size.to_string()]);
    Ok(Some(command))
}

fn faust(family: &str, name: &str, size: u64) -> Result<Option<Contender>> {
    let program = source(family, &format!("{name}.dsp"));
    let sources = program.zip(source(family, "host.c"));
    let Some((program, host)) = sources.filter(|_| installed("faust") && installed("cc")) else {
        return Ok(None);
    };
    let generated = scratch(&format!("faust-{name}.c"))?.display().to_string();
    execute(&["faust", "-lang", "c", "-double", &program, "-o", &generated])?;
    let headers = format!("-I{}", execute(&["faust", "--includedir"])?.0);
    let twin = format!("-DTWIN=\"{generated}\"");
    let binary = compile_c(&[&headers, &twin, &host], &format!("faust-{name}"))?;
    Ok(Some(Contender::command(&[&binary, &size.to_string()])))
}

/// Builds a binary of this name, and gives its path.
pub fn compile_c(arguments: &[&str], name: &str) -> Result<String> {
    let binary = scratch(name)?.display().to_string();
    // A fused multiply-add rounds once where fpnet rounds twice, and could change a checksum.
    let compiler = ["cc", "-O2", "-ffp-contract=off", "-o", &binary];
    execute(&[&compiler[..], arguments, &["-lm"]].concat())?;
    Ok(binary)
}
