//! `fpnet graph`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::arguments::ProgramArguments;
use super::error::Error;
use super::load::load;
use super::output;
use crate::diagram;
use crate::runtime::{Settings, network_of};
use crate::source::Sources;

#[derive(Args)]
pub struct GraphArguments {
    #[command(flatten)]
    program: ProgramArguments,
    /// What to write
    #[arg(short, long, value_enum, default_value_t = Picture::Dot)]
    format: Picture,
    /// Give each node an actor of its own
    #[arg(long)]
    no_fuse: bool,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Picture {
    /// Graphviz's language
    Dot,
    /// A picture, which needs no Graphviz
    Svg,
    /// The nodes and arcs as data
    Json,
}

pub fn graph(arguments: &GraphArguments, sources: &mut Sources) -> Result<(), Error> {
    let program = load(&arguments.program, sources)?;
    let description = network_of(&program, &Settings { fuse: !arguments.no_fuse, ..Settings::default() }).describe();
    let text = match arguments.format {
        Picture::Dot => diagram::dot(&description),
        Picture::Svg => diagram::svg(&description).map_err(|cause| Error::failed(cause.to_string()))?,
        Picture::Json => output::json(&description)?,
    };
    output::write(arguments.output.as_deref(), text.as_bytes())
}
