//! Reading the file of a program, in any language.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::model::encoding::decode_text;
use crate::model::files;
use crate::model::source::{Diagnostic, SourceId, Sources};

/// The most bytes that a program file has.
const LARGEST_FILE: u64 = 64 << 20;

/// Adds the program file at `path` to `sources`.
pub fn read(sources: &mut Sources, path: &Path) -> Result<SourceId, Diagnostic> {
    let mut bytes = Vec::new();
    let failed = |cause| unreadable(path, &cause);
    files::before_reading(path).map_err(|conflict| Diagnostic::error(conflict.to_string()))?;
    File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        .map_err(failed)?;
    if bytes.len() as u64 > LARGEST_FILE {
        let message = format!(
            "{} is over the limit of {} MiB for a program file",
            path.display(),
            LARGEST_FILE >> 20
        );
        return Err(Diagnostic::error(message).help("give data to a program with `--input`"));
    }
    Ok(sources.add_file(path, decode_text(bytes).map_err(failed)?))
}

/// The error that a file cannot be read.
pub fn unreadable(path: &Path, cause: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read {}: {cause}", path.display()))
}
