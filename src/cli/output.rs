//! Writing results to standard output as they are computed, and reports to files.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use arcstr::ArcStr;

use super::error::Error;
use super::progress::{self, Counting};
use crate::formats::Writer;
use crate::model::value::Event;
use crate::runtime::{Results, Sink};

/// How many bytes are gathered before they are written, unless the result has to be waited for.
const BUFFER: usize = 64 << 10;

/// Prints a result. What came before a failure is printed too.
pub fn print(results: Results, writer: impl Into<Writer>) -> Result<(), Error> {
    print_table(results, writer, || None)
}

/// The same, but a table with no rows is written as its header, if its `columns` are known.
pub fn print_table(
    mut results: Results,
    writer: impl Into<Writer>,
    columns: impl Fn() -> Option<Vec<ArcStr>>,
) -> Result<(), Error> {
    let mut printer = Printer::new(writer.into(), None, columns);
    let outcome = if progress::is_on() {
        results.drain(&mut Counting::new(&mut printer))
    } else {
        results.drain(&mut printer)
    };
    outcome.and(printer.finish())
}

/// Writes `text` to the file at `path`, or else to standard output.
pub fn write(path: Option<&Path>, text: &[u8]) -> Result<(), Error> {
    match path {
        Some(path) => {
            std::fs::write(path, text).map_err(|cause| Error::unwritten(path.display(), &cause))
        }
        None => {
            let mut output = io::stdout().lock();
            let written = progress::make_way(text, || {
                output.write_all(text).and_then(|()| output.flush())
            });
            written.map_err(|cause| Error::unwritten("the output", &cause))
        }
    }
}

/// A report as JSON text, with a last newline.
pub fn json(report: &impl serde::Serialize) -> Result<String, Error> {
    serde_json::to_string_pretty(report)
        .map(|text| text + "\n")
        .map_err(|cause| Error::failed(cause.to_string()))
}

/// Gives the names of a table's columns.
type Columns<'a> = Box<dyn Fn() -> Option<Vec<ArcStr>> + 'a>;

/// Writes one result.
pub struct Printer<'a> {
    writer: Writer,
    buffer: Vec<u8>,
    /// Where to, unless to standard output.
    file: Option<(&'a Path, File)>,
    columns: Columns<'a>,
}

impl<'a> Printer<'a> {
    pub fn new(
        writer: Writer,
        file: Option<(&'a Path, File)>,
        columns: impl Fn() -> Option<Vec<ArcStr>> + 'a,
    ) -> Printer<'a> {
        Printer {
            writer,
            buffer: Vec::new(),
            file,
            columns: Box::new(columns),
        }
    }

    /// Ends the result, whole or not.
    pub fn finish(&mut self) -> Result<(), Error> {
        self.writer
            .head_empty_table(&self.columns, &mut self.buffer);
        self.writer.finish(&mut self.buffer);
        self.pause()
    }
}

impl Sink for Printer<'_> {
    type Error = Error;

    #[inline]
    fn event(&mut self, event: Event) -> Result<(), Error> {
        self.writer
            .event(&event, &mut self.buffer)
            .map_err(|cause| Error::failed(cause.to_string()))?;
        if self.buffer.len() < BUFFER {
            Ok(())
        } else {
            self.pause()
        }
    }

    fn pause(&mut self) -> Result<(), Error> {
        let written = match &mut self.file {
            _ if self.buffer.is_empty() => Ok(()),
            // Even a closed pipe is a failure here, since the other outputs are then cut short.
            Some((path, file)) => file.write_all(&self.buffer).map_err(|cause| {
                Error::failed(format!("cannot write {}: {cause}", path.display()))
            }),
            None => write(None, &self.buffer),
        };
        self.buffer.clear();
        written
    }

    fn end(&mut self) -> Result<(), Error> {
        // The reader of a pipe need not wait for the other outputs.
        self.finish().inspect(|()| self.file = None)
    }
}
