//! Keeping a command from writing over what it reads.

use std::path::{Path, PathBuf};

use super::arguments::{InputArguments, ProgramArguments};
use super::error::Error;

/// Refuses to write any of the `outputs` if it is the program, an input, or another output under a second name.
pub fn refuse_overwriting<'a>(
    program: &ProgramArguments,
    input: &InputArguments,
    outputs: impl Iterator<Item = &'a PathBuf>,
) -> Result<(), Error> {
    let named = program.inputs.iter().map(|(_, path)| path);
    let mut inputs = Vec::from_iter(
        input
            .input
            .iter()
            .chain(named)
            .chain(&program.file)
            .map(PathBuf::as_path),
    );
    inputs.extend(input.input.is_empty().then_some(Path::new("-")));
    let outputs = Vec::from_iter(outputs.map(PathBuf::as_path));
    let standard = |path: &Path, device: &str| {
        if path == "-" {
            PathBuf::from(device)
        } else {
            path.into()
        }
    };
    for (index, output) in outputs.iter().enumerate() {
        let Some(own) = identity(&standard(output, "/dev/stdout")) else {
            continue;
        };
        let name = if *output == "-" {
            "standard output".into()
        } else {
            output.display().to_string()
        };
        if inputs
            .iter()
            .any(|input| identity(&standard(input, "/dev/stdin")).as_ref() == Some(&own))
        {
            return Err(Error::refused(format!(
                "{name} is an input too, so it is not written"
            )));
        }
        if *output != "-"
            && outputs[..index]
                .iter()
                .any(|other| identity(&standard(other, "/dev/stdout")).as_ref() == Some(&own))
        {
            return Err(Error::refused(format!("{name} would be written twice")));
        }
    }
    Ok(())
}

/// What tells a plain file from all others, by whatever path or link it is reached. It need not exist yet.
#[derive(PartialEq)]
enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

fn identity(path: &Path) -> Option<Identity> {
    let Ok(metadata) = path.metadata() else {
        let folder = std::path::absolute(path)
            .ok()?
            .parent()?
            .canonicalize()
            .ok()?;
        return Some(Identity::Path(folder.join(path.file_name()?)));
    };
    if !metadata.is_file() {
        return None;
    }
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        Some(Identity::Inode(metadata.dev(), metadata.ino()))
    }
    #[cfg(not(unix))]
    path.canonicalize().ok().map(Identity::Path)
}
