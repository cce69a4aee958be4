//! What the command line asks for, and where the harness finds and keeps things.

use crate::Result;
use std::path::{Path, PathBuf};

/// Times fpnet beside its peers. FPNET=path times another build.
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --")]
pub struct Settings {
    /// What to run [default: everything]
    #[arg(value_name = "SUITE|WORKLOAD")]
    pub names: Vec<String>,
    /// How many times each contender runs
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    pub rounds: u16,
    /// Multiply the work in every workload by about this much
    #[arg(long, default_value_t = 1.0)]
    pub scale: f64,
    /// Rewrite the tables in docs/
    #[arg(long)]
    pub update: bool,
    #[arg(long, hide = true)]
    bench: bool,
}

/// The binary to time.
pub fn binary() -> String {
    std::env::var("FPNET").unwrap_or_else(|_| env!("CARGO_BIN_EXE_fpnet").into())
}

/// A file of the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A place under `target/` for a generated file.
pub fn scratch(name: &str) -> Result<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("speed");
    std::fs::create_dir_all(&folder)?;
    Ok(folder.join(name))
}
