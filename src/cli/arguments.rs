//! The commands, and the groups of options that several of them take.

use std::path::{Path, PathBuf};

use clap::builder::{NonEmptyStringValueParser, RangedU64ValueParser};
use clap::{Args, Parser, Subcommand};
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
use crate::formats::{Decimal, Format, Quoting, ReadOptions};
use crate::languages::fp::check_name;
use crate::languages::load::Language;
use crate::model::Settings;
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
    /// Define NAME as the stream of the records in a file or a pipe; - is standard input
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
    /// The files to read records from, in turn; - is standard input [default: standard input]
    #[arg(short, long, value_name = "PATH", num_args = 1..)]
    pub input: Vec<PathBuf>,
    /// The input's format [default: by its ending, else by its first lines]
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<Format>,
    /// Keep every CSV and TSV field as text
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
    /// The options for a named input at `path`. Those that describe the layout of one file are not passed on.
    pub fn for_named(&self, path: &Path) -> InputArguments {
        InputArguments {
            input: vec![path.into()],
            from: Format::of_path(path).or(self.from),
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
    pub fn given(&self) -> [(&'static str, bool); 15] {
        [
            ("--input", !self.input.is_empty()),
            ("--from", self.from.is_some()),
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
            memory: Some(self.max_memory.unwrap_or_else(MemoryWatch::usual_limit)),
            ..default
        }
    }
}
