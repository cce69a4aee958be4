//! The options of `fpnet run` that say where its results go, and in what format.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;

use super::error::Error;
use super::named_outputs::OutputArguments;
use super::output;
use super::overwriting::Files;
use super::sound::SoundArguments;
use crate::api::Outputs;
use crate::api::sink::WriteOptions;
use crate::api::sink::endings::{ENDINGS_ADVICE, refuse_mislabelled};
use crate::api::source::Input;
use crate::formats::{Format, Sampling};
use crate::model::files::Place;
use crate::model::term::Program;

/// How results are written.
#[derive(Args)]
pub struct WritingArguments {
    /// Write the results to this file, in the format of its ending [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// The output's format [default: by its ending, else lines for a program that reads input, else fp]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// In CSV and TSV output, put ' before a text that a spreadsheet would take for a formula
    #[arg(long)]
    guard_formulas: bool,
    /// Make the columns of CSV, TSV and Parquet output from the fields of all rows, which waits for the last
    #[arg(long)]
    all_fields: bool,
    /// Indent JSON, which is then the output's format unless --to names one
    #[arg(long)]
    pretty: bool,
    #[command(flatten)]
    sound: SoundArguments,
    #[command(flatten)]
    pub outputs: OutputArguments,
}

impl WritingArguments {
    /// `files`, and those that the results go to.
    pub fn add_to<'a>(&'a self, mut files: Files<'a>) -> Files<'a> {
        let fields = self.outputs.files.iter().map(|(_, path)| path);
        let paths = fields.chain(&self.output);
        files.results.extend(paths.clone().map(PathBuf::as_path));
        files.writing(paths, ENDINGS_ADVICE)
    }

    /// Each option's name, and whether it is given.
    pub fn given(&self) -> [(&'static str, bool); 8] {
        [
            ("--output", self.output.is_some()),
            ("--to", self.to.is_some()),
            ("--guard-formulas", self.guard_formulas),
            ("--all-fields", self.all_fields),
            ("--pretty", self.pretty),
            ("--rate", self.sound.rate.is_some()),
            ("--bits", self.sound.bits.is_some()),
            ("--write", !self.outputs.files.is_empty()),
        ]
    }

    /// The format of the main output, if an option or its ending names one.
    pub fn format(&self) -> Option<Format> {
        self.to.or_else(|| Format::of_path(self.output.as_ref()?))
    }

    /// The same for the output of a `field`. There the ending counts for more, since `--to` is for all outputs.
    fn format_of(&self, field: &str) -> Option<Format> {
        let (_, path) = self.outputs.files.iter().find(|(name, _)| name == field)?;
        match (Format::of_path(path), self.to) {
            // The program spells out a picture of its own.
            (Some(Format::Svg), Some(Format::Lines)) => self.to,
            (named, _) => named.or(self.to),
        }
    }

    /// The formats that are named for any of the outputs.
    fn formats(&self) -> Vec<Format> {
        let fields = self.outputs.files.iter();
        let named = fields.filter_map(|(field, _)| self.format_of(field));
        named.chain(self.format()).collect()
    }

    /// Refuses what cannot be written for `program`, and an option for text that no output has a use for.
    pub fn check(&self, program: &Program) -> Result<(), Error> {
        self.outputs.check(program)?;
        if self.to.is_none() {
            self.outputs.refuse_other_formats(self.output.as_ref())?;
        }
        let formats = self.formats();
        let has = |wanted: [Format; 2]| formats.iter().any(|format| wanted.contains(format));
        if self.guard_formulas && !has([Format::Csv, Format::Tsv]) {
            return Err(Error::refused(
                "--guard-formulas needs --to csv or --to tsv",
            ));
        }
        if self.all_fields
            && !has([Format::Csv, Format::Tsv])
            && !formats.contains(&Format::Parquet)
        {
            return Err(Error::refused(
                "--all-fields needs --to csv or --to tsv, or Parquet",
            ));
        }
        if self.pretty && self.format().is_some() && !has([Format::Json, Format::Jsonl]) {
            return Err(Error::refused("--pretty needs --to json or --to jsonl"));
        }
        match self.format() {
            Some(format) => self.check_main_output(format, program),
            None => Ok(()),
        }
    }

    fn check_main_output(&self, format: Format, program: &Program) -> Result<(), Error> {
        if let Some(path) = &self.output
            && Format::of_path(path) != Some(format)
        {
            refuse_mislabelled(path, "leave out --to, or give the file another ending")?;
        }
        if matches!(format, Format::Wav | Format::Svg | Format::Parquet)
            && program.applications.len() > 1
        {
            return Err(Error::refused(
                "the formats parquet, wav and svg need a program with one result",
            ));
        }
        if format.is_binary() && self.outputs.files.is_empty() && self.is_for_terminal() {
            let kind = if format.is_sound() {
                "sound"
            } else {
                "Parquet"
            };
            return Err(Error::refused(format!(
                "{kind} is not written to a terminal; give -o, or a pipe"
            )));
        }
        Ok(())
    }

    /// Refuses an option for sound that neither the outputs nor these `inputs` have a use for. Says whether any is sound.
    pub fn check_sound_options<'a>(
        &self,
        channels: Option<u16>,
        inputs: impl Iterator<Item = &'a Input>,
    ) -> Result<bool, Error> {
        let parts = inputs.flat_map(Input::parts);
        let inputs = Vec::from_iter(parts.filter_map(|part| part.format()));
        let outputs = self.formats();
        self.sound.check(channels, &inputs, &outputs)?;
        Ok(inputs
            .iter()
            .chain(&outputs)
            .any(|format| format.is_sound()))
    }

    /// The sinks, for a program that reads these `inputs`.
    pub fn sinks<'a>(
        &self,
        channels: Option<u16>,
        inputs: impl Iterator<Item = &'a Input>,
    ) -> Outputs {
        let mut parts = inputs.flat_map(Input::parts);
        let has_raw_input = parts.any(|part| part.format().is_some_and(Format::is_raw_sound));
        let sink = |path: Option<&Path>, format| {
            let mut sink = output::sink(path);
            sink.options = WriteOptions {
                format,
                guards_formulas: self.guard_formulas,
                has_all_fields: self.all_fields,
                indents: self.pretty,
                sampling: Sampling {
                    rate: self.sound.rate,
                    depth: self.sound.bits,
                    // Where it describes an input, the program may well give another number.
                    channels: channels.filter(|_| !has_raw_input),
                },
            };
            sink
        };
        let mut outputs = Outputs::new().sink(sink(self.output.as_deref(), self.format()));
        outputs.naming = "--write";
        for (field, path) in &self.outputs.files {
            outputs = outputs.named_sink(field, sink(Some(path), self.format_of(field)));
        }
        outputs
    }

    /// Whether the main output is shown on a terminal.
    fn is_for_terminal(&self) -> bool {
        let is_standard = |path: &PathBuf| Place::output(path) == Place::StandardOutput;
        self.output.as_ref().is_none_or(is_standard) && io::stdout().is_terminal()
    }
}
