//! The commands, and the groups of options that several of them take.

use std::path::{Path, PathBuf};

use clap::builder::{
    NonEmptyStringValueParser, PossibleValuesParser, RangedU64ValueParser, TypedValueParser,
};
use clap::{Args, Parser, Subcommand, ValueEnum};
use encoding_rs::Encoding;

use super::check::CheckArguments;
use super::compare::CompareArguments;
use super::completions::CompletionsArguments;
use super::examples;
use super::graph::GraphArguments;
use super::library::LibraryArguments;
use super::repl::ReplArguments;
use super::run::RunArguments;
use super::worker::WorkerArguments;
use crate::formats::{Decimal, Format, MOST_CHANNELS, Quoting, ReadOptions};
use crate::languages::fp::check_name;
use crate::languages::load::Language;
use crate::model::Settings;
use crate::model::temporary_file::TemporaryFile;
use crate::runtime::MemoryWatch;

/// Runs lazy FP programs as networks of actors
#[derive(Parser)]
#[command(name = "fpnet", version, max_term_width = 100, after_help = examples::PROGRAM)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a program
    #[command(after_help = examples::RUN)]
    Run(RunArguments),
    /// Draw a program's network
    #[command(after_help = examples::GRAPH)]
    Graph(GraphArguments),
    /// List the primitives and functionals, or describe one
    #[command(after_help = examples::LIBRARY)]
    Library(LibraryArguments),
    /// Run a program in every mode, and compare the results and the work
    #[command(after_help = examples::COMPARE)]
    Compare(CompareArguments),
    /// Run the maps and filters of other machines' programs
    #[command(after_help = examples::WORKER)]
    Worker(WorkerArguments),
    /// Find the errors in a program's source, without running it
    #[command(after_help = examples::CHECK)]
    Check(CheckArguments),
    /// Enter definitions and applications one at a time
    #[command(after_help = examples::REPL)]
    Repl(ReplArguments),
    /// Write a script with which a shell completes these commands
    #[command(after_help = examples::COMPLETIONS)]
    Completions(CompletionsArguments),
}

/// Where the program is.
#[derive(Args, Clone)]
pub struct ProgramArguments {
    /// The program; with -e, only its definitions count, and a data file is the input
    #[arg(required_unless_present = "expression")]
    pub file: Option<PathBuf>,
    /// The program as text
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    pub expression: Option<String>,
    /// The program's language [default: by the file's ending and how the text opens]
    #[arg(long = "lang", value_name = "LANGUAGE")]
    pub language: Option<Language>,
    /// Define NAME as a constant, which is read as a cell of a CSV file is
    #[arg(long = "arg", value_name = "NAME=VALUE", value_parser = definition)]
    pub constants: Vec<(String, String)>,
    /// Define NAME as the stream of the records in a file, a pipe or the files of a quoted pattern; - is standard input
    #[arg(long = "with", value_name = "NAME=PATH", value_parser = named_input)]
    pub inputs: Vec<(String, PathBuf)>,
}

fn definition(text: &str) -> Result<(String, String), String> {
    let (name, value) = text
        .split_once('=')
        .ok_or("expected a name, `=` and a value")?;
    check_name(name).map(|()| (name.into(), value.into()))
}

fn named_input(text: &str) -> Result<(String, PathBuf), String> {
    named_path(text).and_then(|(name, path)| check_name(&name).map(|()| (name, path)))
}

/// Reads `NAME=PATH`.
pub fn named_path(text: &str) -> Result<(String, PathBuf), String> {
    match text.split_once('=') {
        Some((name, path)) if !path.is_empty() => Ok((name.into(), path.into())),
        _ => Err("expected a name, `=` and a path".into()),
    }
}

/// Where the records are, for a program that ends in a function.
#[derive(Args, Clone)]
#[command(next_help_heading = "Input")]
pub struct InputArguments {
    /// More files to read records from, after the program or after the first such file
    #[arg(value_name = "INPUT")]
    pub more_files: Vec<PathBuf>,
    /// The files to read records from, in turn, or quoted patterns; - is standard input [default: standard input]
    #[arg(short, long, value_name = "PATH", num_args = 1..)]
    pub input: Vec<PathBuf>,
    /// The input's format [default: by its ending, else by its first lines]
    #[arg(long, value_name = "FORMAT", value_parser = input_format())]
    pub from: Option<Format>,
    /// Read on as the inputs grow, through rotation and truncation, and several side by side
    #[arg(long)]
    pub follow: bool,
    /// Add a field with the path of the record's input
    #[arg(long, value_name = "NAME", value_parser = NonEmptyStringValueParser::new())]
    pub source: Option<String>,
    /// Add a field with the time at which the record arrived, in seconds since 1970
    #[arg(long, value_name = "NAME", value_parser = NonEmptyStringValueParser::new())]
    pub stamp: Option<String>,
    /// How many samples a frame of s16le or f32le has [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=i64::from(MOST_CHANNELS)))]
    pub channels: Option<u16>,
    /// Keep every CSV, TSV and logfmt field as text
    #[arg(long)]
    pub text: bool,
    /// Keep these columns as text
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub text_fields: Vec<String>,
    /// Take these spellings for missing values, as an empty cell is
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    pub missing: Vec<String>,
    /// The input's encoding, such as windows-1250 or shift_jis [default: detected]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
    /// What separates a table's cells [default: detected]
    #[arg(long, value_name = "CHARACTER", value_parser = separator)]
    pub separator: Option<u8>,
    /// How a table's cells are quoted [default: csv, but none for TSV that makes sense without]
    #[arg(long, value_name = "WAY")]
    pub quoting: Option<Quoting>,
    /// A table's decimal mark [default: point, and with semicolons either]
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// The line that holds a table's header [default: the first that is no title]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    pub header_line: Option<usize>,
    /// Read each row of a table as a sequence, the first too
    #[arg(long, conflicts_with = "header_line")]
    pub no_header: bool,
    /// Read a row of bare separators as a record
    #[arg(long)]
    pub keep_empty_rows: bool,
    /// Fill a short row with empty cells
    #[arg(long)]
    pub pad_rows: bool,
    /// Pass over bad records, with a warning
    #[arg(long)]
    pub skip_bad: bool,
    /// Pass over the lines that begin with this text
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, value_parser = NonEmptyStringValueParser::new())]
    pub comment: Option<String>,
    /// How large one record may be
    #[arg(long, value_name = "MIB", default_value_t = ReadOptions::LARGEST_RECORD, value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    pub max_record: usize,
}

impl InputArguments {
    /// The options for a named input at `path`. Those that are for the main input alone are not passed on.
    /// Nor are those for live streams, unless it `is_stream`.
    pub fn for_named(&self, path: &Path, is_stream: bool) -> InputArguments {
        InputArguments {
            input: vec![path.into()],
            from: Format::of_input_path(path).or(self.from),
            follow: self.follow && is_stream,
            source: self.source.clone().filter(|_| is_stream),
            stamp: self.stamp.clone().filter(|_| is_stream),
            encoding: None,
            separator: None,
            quoting: None,
            decimal: None,
            header_line: None,
            no_header: false,
            ..self.clone()
        }
    }

    /// Each option's name, and whether it is given.
    pub fn given(&self) -> [(&'static str, bool); 19] {
        [
            ("--input", !self.input.is_empty()),
            ("--from", self.from.is_some()),
            ("--follow", self.follow),
            ("--source", self.source.is_some()),
            ("--stamp", self.stamp.is_some()),
            ("--channels", self.channels.is_some()),
            ("--text", self.text),
            ("--text-fields", !self.text_fields.is_empty()),
            ("--missing", !self.missing.is_empty()),
            ("--encoding", self.encoding.is_some()),
            ("--separator", self.separator.is_some()),
            ("--quoting", self.quoting.is_some()),
            ("--decimal", self.decimal.is_some()),
            ("--header-line", self.header_line.is_some()),
            ("--no-header", self.no_header),
            ("--keep-empty-rows", self.keep_empty_rows),
            ("--pad-rows", self.pad_rows),
            ("--skip-bad", self.skip_bad),
            ("--comment", self.comment.is_some()),
        ]
    }
}

/// Takes the name of a format that is read.
fn input_format() -> impl TypedValueParser<Value = Format> {
    let formats = Format::value_variants()
        .iter()
        .filter(|format| format.is_read());
    PossibleValuesParser::new(formats.filter_map(Format::to_possible_value))
        .try_map(|name| Format::from_str(&name, false))
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("expected a name such as utf-8, utf-16le or windows-1252")
}

fn separator(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | br"\t" => Ok(b'\t'),
        [byte] if !b"\"\r\n".contains(byte) => Ok(*byte),
        _ => Err("expected `tab`, or one ASCII character that is no quote or line break"),
    }
}

/// How the program is run, in whichever mode.
#[derive(Args, Clone)]
#[command(next_help_heading = "Execution")]
pub struct ExecutionArguments {
    /// Give only the first N elements of each result
    #[arg(short = 'n', long, value_name = "N")]
    pub take: Option<u64>,
    /// How many threads run the actors [default: one for each core]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=Settings::MOST_THREADS as u64))]
    pub threads: Option<usize>,
    /// How many tokens a channel holds at first
    #[arg(long, value_name = "N", default_value_t = Settings::CAPACITY, value_parser = RangedU64ValueParser::<usize>::new().range(1..=Settings::MOST_CAPACITY as u64))]
    pub capacity: usize,
    /// Give each node an actor of its own
    #[arg(long)]
    pub no_fuse: bool,
    /// Rewrite no function by the algebra of programs
    #[arg(long)]
    pub no_laws: bool,
    /// Interpret everything, and make no machine code
    #[arg(long)]
    pub no_jit: bool,
    /// How deep a recursion may go
    #[arg(long, value_name = "N", default_value_t = Settings::DEPTH, value_parser = RangedU64ValueParser::<usize>::new().range(16..))]
    pub max_depth: usize,
    /// How many mebibytes a run may take, on Linux [default: 4096 or half the machine's; in compare, 1024]
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u64).range(1..))]
    pub max_memory: Option<u64>,
    /// Where sorts, groups and joins put their rows near that limit [default: the system's temporary folder]
    #[arg(long, value_name = "FOLDER", value_parser = temporary_folder)]
    pub temp: Option<PathBuf>,
}

impl ExecutionArguments {
    /// The settings that these options ask for, in the default mode.
    pub fn settings(&self) -> Settings {
        let default = Settings::default();
        Settings {
            threads: self.threads.unwrap_or(default.threads),
            capacity: self.capacity,
            fuse: !self.no_fuse,
            laws: !self.no_laws,
            threshold: default.threshold.filter(|_| !self.no_jit),
            take: self.take,
            depth: self.max_depth,
            reads_stream: true,
            memory: Some(self.max_memory.unwrap_or_else(MemoryWatch::usual_limit)),
            temporary_folder: self.temp.clone().unwrap_or_else(std::env::temp_dir),
            ..default
        }
    }
}

/// The folder that `--temp` names. A mistake in it should not wait until memory is short.
pub fn temporary_folder(text: &str) -> Result<PathBuf, String> {
    match TemporaryFile::new(text.as_ref()) {
        Ok(_) => Ok(text.into()),
        Err(cause) => Err(format!("cannot make a file there: {}", cause.kind())),
    }
}
