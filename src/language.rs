//! The languages that programs are written in: how to tell them apart, and how their runs differ.

use std::ffi::OsStr;
use std::path::Path;

use crate::source::{SourceId, Sources};

/// A language that a program can be written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Language {
    /// Lazy FP, in the thesis's spelling or in Backus's
    #[default]
    Fp,
    /// The FP of 4.2BSD
    Berkeley,
}

impl Language {
    /// The language of a text, by its file's ending and by how it opens.
    pub fn of(sources: &Sources, source: SourceId) -> Language {
        match sources.path(source).and_then(Path::extension).and_then(OsStr::to_str) {
            Some("bfp") => Language::Berkeley,
            // Programs in both dialects end in `.fp`.
            _ => Language::Fp,
        }
    }
}
