//! Writing to standard output, and reports to files.

use std::io::{self, Write};
use std::path::Path;

use super::error::Error;
use super::progress;
use crate::api::Sink;
use crate::api::sink::Consumer;
use crate::formats::Writer;
use crate::model::files::OutputFile;
use crate::runtime::Results;

/// The sink for the file at `path`, or else for standard output. It works with the progress line.
pub fn sink(path: Option<&Path>) -> Sink {
    let mut sink = Sink::path(path.unwrap_or(Path::new("-")));
    sink.print = print_bytes;
    sink
}

/// Prints a result. What came before a failure is printed too.
pub fn print(mut results: Results, writer: Writer) -> Result<(), Error> {
    let mut consumer = Consumer::new(sink(None).open()?, writer, || None);
    Ok(consumer.drain(&mut results, progress::counter())?)
}

fn print_bytes(text: &[u8]) -> io::Result<()> {
    let mut output = io::stdout().lock();
    progress::make_way(text, || write_out(&mut output, text))
}

/// Writes `text` to the file at `path`, or else to standard output.
pub fn write(path: Option<&Path>, text: &[u8]) -> Result<(), Error> {
    match path {
        Some(path) => {
            let written = OutputFile::new(path).and_then(|mut file| write_out(&mut file, text));
            written.map_err(|cause| Error::unwritten(path.display(), &cause))
        }
        None => print_bytes(text).map_err(|cause| Error::unwritten("the output", &cause)),
    }
}

/// Writes `text` and flushes it.
fn write_out(output: &mut impl Write, text: &[u8]) -> io::Result<()> {
    output.write_all(text)?;
    output.flush()
}

/// A report as JSON text, with a last newline.
pub fn json(report: &impl serde::Serialize) -> Result<String, Error> {
    serde_json::to_string_pretty(report)
        .map(|text| text + "\n")
        .map_err(|cause| Error::failed(cause.to_string()))
}
