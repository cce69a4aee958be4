//! The languages that programs are written in: how to tell them apart, and how their runs differ.

use std::ffi::OsStr;
use std::path::Path;

use crate::languages::berkeley;
use crate::model::Mode;
use crate::model::source::{SourceId, Sources};

/// A language that a program can be written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Language {
    /// Lazy FP, in the thesis's spelling or in Backus's
    #[default]
    Fp,
    /// The FP of 4.2BSD
    Berkeley,
    /// FL, with exceptions and functionals of one's own
    Fl,
    /// Kernel, a Lisp with first-class operatives
    Kernel,
    /// Humus, a language of actors
    Humus,
}

impl Language {
    /// Its name in a sentence.
    pub fn title(self) -> &'static str {
        match self {
            Language::Fp => "FP",
            Language::Berkeley => "Berkeley FP",
            Language::Fl => "FL",
            Language::Kernel => "Kernel",
            Language::Humus => "Humus",
        }
    }

    /// The language of a text, by its file's ending and by how it opens.
    pub fn of(sources: &Sources, source: SourceId) -> Language {
        match sources
            .path(source)
            .and_then(Path::extension)
            .and_then(OsStr::to_str)
        {
            Some("fl") => Language::Fl,
            Some("k") => Language::Kernel,
            Some("hum") => Language::Humus,
            Some("bfp") => Language::Berkeley,
            // Programs in both dialects end in `.fp`.
            _ if berkeley::opens_like_berkeley(sources.content(source)) => Language::Berkeley,
            _ => Language::Fp,
        }
    }

    /// Whether an interpreter of its own runs it, so that it has no compiled network.
    pub fn is_interpreted(self) -> bool {
        matches!(self, Language::Kernel | Language::Humus)
    }

    /// How its programs run unless a mode is asked for.
    pub fn default_mode(self) -> Mode {
        match self {
            Language::Fp | Language::Fl => Mode::default(),
            Language::Berkeley | Language::Kernel | Language::Humus => Mode::Strict,
        }
    }

    /// What its notation prints for an undefined result, if the next application still runs after one.
    pub fn undefined(self) -> Option<&'static str> {
        match self {
            Language::Fp | Language::Fl | Language::Kernel | Language::Humus => None,
            Language::Berkeley => Some("?"),
        }
    }
}
