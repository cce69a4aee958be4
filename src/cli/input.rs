//! Opening the stream of input records.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, Mutex};

use arcstr::ArcStr;

use super::arguments::InputArguments;
use super::error::Error;
use super::progress;
use crate::formats::sheet::Sheet;
use crate::formats::{Block, Blocks, Digest, Format, Journal, ReadError, ReadOptions, Reader};
use crate::model::locked;
use crate::model::term::Program;
use crate::model::term::projection::selected_fields;
use crate::model::value::{Fault, FaultKind, Value};
use crate::runtime::query::{Batch, Reading};
use crate::runtime::{Gate, feed};
use crate::views::compare::Spool;

/// The inputs, and how to read them.
pub struct Input {
    sources: Vec<Source>,
    /// Where it waits for the slowest of several outputs.
    pub gate: Option<Arc<Gate>>,
}

/// One input.
#[derive(Clone)]
pub struct Source {
    /// `None` for standard input.
    path: Option<Box<Path>>,
    options: ReadOptions,
    /// A copy of a pipe that is read more than once.
    spool: Option<Spool>,
    /// That of the latest reading, once it has begun.
    journal: Arc<Mutex<Option<Arc<Journal>>>>,
}

/// Refuses files that `program` would never read.
pub fn refuse_unread(arguments: &InputArguments, program: &Program) -> Result<(), Error> {
    if arguments.input.is_empty()
        || program
            .applications
            .iter()
            .any(|application| application.argument.is_none())
    {
        return Ok(());
    }
    Err(Error::refused(
        "--input is given, but the program reads no input: only a function with no `:` after it does",
    ))
}

impl Input {
    /// The input of `program`, to be parsed on up to `threads` threads.
    pub fn new(arguments: &InputArguments, program: &Program, threads: usize) -> Input {
        let reader = program
            .applications
            .iter()
            .find(|application| application.argument.is_none());
        let fields =
            reader.and_then(|reader| selected_fields(&reader.function, &program.definitions));
        Input::selecting(fields, arguments, program, threads)
    }

    /// One of whose records only these `fields` are needed.
    pub fn selecting(
        fields: Option<Vec<ArcStr>>,
        arguments: &InputArguments,
        program: &Program,
        threads: usize,
    ) -> Input {
        let compares = program
            .terms()
            .any(|term| ["eq", "ne", "==", "!="].iter().any(|name| term.is(name)));
        let source = |path: Option<&Path>| {
            let options = ReadOptions {
                format: arguments.from.or_else(|| Format::of_path(path?)),
                text: arguments.text,
                text_fields: arguments.text_fields.clone(),
                shares_text_fields: program.has_named_input(),
                spells_quoted: compares,
                missing: arguments.missing.clone(),
                is_pipe: !path.is_some_and(Path::is_file),
                quoting: arguments.quoting,
                has_header: !arguments.no_header,
                keeps_empty_rows: arguments.keep_empty_rows,
                pads_rows: arguments.pad_rows,
                skips_bad: arguments.skip_bad,
                comment: arguments.comment.clone(),
                fields: fields.clone(),
                threads,
                encoding: arguments.encoding,
                separator: arguments.separator,
                decimal: arguments.decimal,
                header_line: arguments.header_line,
                largest_record: arguments.max_record,
                warn,
            };
            Source {
                path: path.map(Box::from),
                options,
                spool: None,
                journal: Arc::default(),
            }
        };
        let mut paths: Vec<_> = arguments
            .input
            .iter()
            .map(|path| Some(&**path).filter(|path| *path != "-"))
            .collect();
        if paths.is_empty() {
            paths.push(None);
        }
        Input {
            sources: paths.into_iter().map(source).collect(),
            gate: None,
        }
    }

    /// The first file to read, or `None` if standard input is among the inputs.
    pub fn path(&self) -> Option<&Path> {
        let paths = self.sources.iter().map(|source| source.path.as_deref());
        paths.collect::<Option<Vec<_>>>()?.first().copied()
    }

    /// What `reading` makes of the records, as a lazy sequence. A file that cannot be read at all is refused now.
    pub fn open(&self, reading: Reading) -> Result<Value, Error> {
        self.open_as(self.batches(reading))
    }

    /// The same, where others make these `batches` of it.
    pub fn open_as(
        &self,
        batches: impl Iterator<Item = Batch> + Send + 'static,
    ) -> Result<Value, Error> {
        self.sources.iter().try_for_each(Source::check)?;
        Ok(self.tokens(batches))
    }

    /// Its files and pipes, in order.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// Makes [`Input::records`] give the same again and again. A file is reopened; a pipe is spooled.
    pub fn repeatable(mut self) -> Result<Input, Error> {
        for source in &mut self.sources {
            source.check()?;
            if !source.path.as_deref().is_some_and(Path::is_file) {
                let spool = Spool::new(
                    source
                        .bytes()
                        .map_err(|cause| Error::unreadable(source.name(), &cause))?,
                );
                source.spool =
                    Some(spool.map_err(|cause| {
                        Error::unwritten("a temporary copy of the input", &cause)
                    })?);
            }
        }
        Ok(self)
    }

    /// The records of each input in turn, as far as the first error. A file is opened when it is reached.
    pub fn records(&self) -> Value {
        self.tokens(self.batches(Reading::plain()))
    }

    fn tokens(&self, batches: impl Iterator<Item = Batch> + Send + 'static) -> Value {
        match self.gate.clone() {
            Some(gate) => feed(gate.before(batches)),
            None => feed(batches),
        }
    }

    /// What `reading` makes of the records, for a thread that may block.
    pub fn batches(
        &self,
        Reading { digest, finish }: Reading,
    ) -> impl Iterator<Item = Batch> + Send + use<> {
        let counting: Digest<Batch> = Arc::new(move |sheet: Sheet| {
            progress::count_records(sheet.len());
            digest(sheet)
        });
        let sources = self.sources.clone().into_iter();
        let mut batches = sources.flat_map(move |source| source.batches(counting.clone()));
        let mut finish = Some(finish);
        std::iter::from_fn(move || {
            finish.as_ref()?;
            match batches.next() {
                Some(Ok(Ok(tokens))) => Some(Ok(tokens)),
                Some(failed) => {
                    finish = None;
                    Some(failed.unwrap_or_else(|error| {
                        Err(Fault::new(FaultKind::Input, error.to_string()).into())
                    }))
                }
                None => finish.take().map(|finish| Ok(finish())),
            }
        })
    }

    /// The names in the header of the first input that has been read as a table.
    pub fn columns(&self) -> Option<Vec<ArcStr>> {
        self.sources
            .iter()
            .find_map(|source| source.journal()?.columns())
    }

    /// The records that have been read, each with its input's journal and its line. A file is read
    /// again for this, and of a pipe only the latest records are left.
    pub fn recall(&self) -> impl Iterator<Item = (Arc<Journal>, usize, Value)> {
        let begun = self
            .sources
            .iter()
            .filter_map(|source| Some((source, source.journal()?)));
        begun.flat_map(|(source, journal)| {
            let records = source
                .blocks_again(&journal)
                .flat_map(|block| block.numbered_records());
            records
                .take(journal.records())
                .map(move |(line, record)| (journal.clone(), line, record))
        })
    }
}

impl Drop for Input {
    /// A program may finish before its input does, and what was passed over until then is still counted.
    fn drop(&mut self) {
        self.sources
            .iter()
            .filter_map(Source::journal)
            .for_each(|journal| journal.close());
    }
}

impl Source {
    /// Its path, if it is a plain file.
    pub fn file(&self) -> Option<&Path> {
        self.path.as_deref().filter(|_| !self.options.is_pipe)
    }

    /// Begins a reading, whose journal it keeps.
    pub fn blocks(&self) -> Result<Blocks, ReadError> {
        let name = self.name();
        let bytes = self.bytes().map_err(|cause| ReadError::Unreadable {
            name: name.as_str().into(),
            cause,
        })?;
        let blocks = Blocks::new(bytes, &name, self.options.clone());
        let earlier = locked(&self.journal).replace(blocks.journal().clone());
        earlier.inspect(|journal| journal.close());
        Ok(blocks)
    }

    fn journal(&self) -> Option<Arc<Journal>> {
        locked(&self.journal).clone()
    }

    fn blocks_again(&self, journal: &Journal) -> Box<dyn Iterator<Item = Block>> {
        if !self.options.is_pipe
            && let Ok(bytes) = self.bytes()
        {
            let options = ReadOptions {
                warn: |_| {},
                ..self.options.clone()
            };
            return Box::new(Blocks::new(bytes, &self.name(), options).map_while(Result::ok));
        }
        Box::new(journal.recent_blocks().into_iter())
    }

    fn name(&self) -> String {
        self.path
            .as_ref()
            .map_or("standard input".into(), |path| path.display().to_string())
    }

    /// A named pipe is not opened, since closing it again would end its writer.
    fn check(&self) -> Result<(), Error> {
        let Some(path) = &self.path else {
            return Ok(());
        };
        let checked = fs::metadata(path).and_then(|metadata| match metadata.file_type() {
            kind if kind.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            kind if kind.is_file() => File::open(path).map(drop),
            _ => Ok(()),
        });
        checked.map_err(|cause| Error::unreadable(self.name(), &cause))
    }

    fn bytes(&self) -> io::Result<Box<dyn Read + Send>> {
        Ok(match (&self.spool, &self.path) {
            (Some(spool), _) => Box::new(spool.clone()),
            (None, Some(path)) => Box::new(File::open(path)?),
            (None, None) => Box::new(io::stdin()),
        })
    }

    fn batches(
        self,
        digest: Digest<Batch>,
    ) -> Box<dyn Iterator<Item = Result<Batch, ReadError>> + Send> {
        match self.blocks() {
            Ok(blocks) => Box::new(Reader::new(blocks, self.options.threads, digest)),
            Err(error) => Box::new(std::iter::once(Err(error))),
        }
    }
}

/// Shows a warning on standard error, once however often the input is read.
fn warn(warning: &str) {
    static SHOWN: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let line = format!("warning: {warning}\n");
    if let Ok(mut shown) = SHOWN.lock()
        && !shown.contains(&line)
    {
        progress::make_way(line.as_bytes(), || {
            io::Write::write_all(&mut io::stderr(), line.as_bytes())
        })
        .ok();
        shown.push(line);
    }
}
