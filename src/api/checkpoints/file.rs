//! The checkpoint as a file in its folder. docs/checkpoints.md describes the format.

use std::fs::{self, File, TryLockError};
use std::hash::Hasher;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use twox_hash::XxHash3_64;

use crate::api::run_error::RunError;
use crate::api::sink::SavedOutput;
use crate::api::source::SavedInput;
use crate::model::source::Diagnostic;
use crate::model::value::packing::{Stored, Unpacker, stored};
use crate::process::States;
use crate::runtime::SavedStreams;

const MAGIC: &[u8] = b"fpnet checkpoint\n";

/// The version of the format. Any change to what is [`Stored`] needs a new one, and a way to read the older ones.
const VERSION: u32 = 1;

const CHECKPOINT: &str = "fpnet.checkpoint";
const DRAFT: &str = "fpnet.checkpoint.new";
const LOCK: &str = "fpnet.lock";

/// A run at one point.
#[derive(Default)]
pub struct Checkpoint {
    /// Hashes of the program, and of the names and options of its inputs and outputs.
    pub program: u64,
    pub options: u64,
    pub is_finished: bool,
    pub inputs: Vec<SavedInput>,
    pub outputs: Vec<SavedOutput>,
    /// The shape of the pipeline that has been saved, if one has, and what it was.
    pub shape: Option<u64>,
    pub streams: SavedStreams,
    /// They may be large, so they are written after the rest, straight from here.
    pub states: States,
}

stored!(Checkpoint {
    program,
    options,
    is_finished,
    inputs,
    outputs,
    shape,
    streams
});

impl Checkpoint {
    /// Makes it that of a run which is to be replayed from its start.
    pub fn forget_cut(&mut self) {
        (self.shape, self.streams, self.states) = Default::default();
        self.outputs.iter_mut().for_each(|own| own.writer.clear());
    }

    fn write(&self, file: &File) -> io::Result<()> {
        let (mut output, mut checksum) = (BufWriter::new(file), XxHash3_64::new());
        let mut write = |bytes: &[u8]| {
            checksum.write(bytes);
            output.write_all(bytes)
        };
        write(MAGIC)?;
        write(&VERSION.to_le_bytes())?;
        write(&self.saved())?;
        write(&self.states.len().saved())?;
        for (partition, state) in &self.states {
            write(&(*partition, state.len()).saved())?;
            write(state)?;
        }
        output.write_all(&checksum.finish().to_le_bytes())?;
        output.flush()
    }

    /// The one in `bytes`, or else what is wrong with it.
    fn read(bytes: &[u8]) -> Result<Checkpoint, String> {
        let sound = || {
            let (content, checksum) = bytes.split_last_chunk()?;
            (XxHash3_64::oneshot(content) == u64::from_le_bytes(*checksum)).then_some(())?;
            content.strip_prefix(MAGIC)?.split_first_chunk()
        };
        let (version, body) = sound().ok_or("is damaged")?;
        let version = u32::from_le_bytes(*version);
        if version > VERSION {
            return Err(format!(
                "is from a later release of fpnet: its format is {version}, and this one reads up to {VERSION}"
            ));
        }
        let (mut checkpoint, states) = Unpacker::new(body)
            .stored::<(Checkpoint, States)>()
            .ok_or("is damaged")?;
        checkpoint.states = states;
        Ok(checkpoint)
    }
}

/// A folder for checkpoints, which no other run can use while this exists.
pub struct Folder {
    path: PathBuf,
    /// The system lets go of it however the process ends.
    _lock: File,
}

impl Folder {
    /// The one at `path`, which is made if need be.
    pub fn lock(path: &Path) -> Result<Folder, RunError> {
        let refusal = |cause: io::Error| {
            RunError::refused(format!(
                "cannot keep checkpoints in {}: {cause}",
                path.display()
            ))
        };
        fs::create_dir_all(path).map_err(refusal)?;
        let lock = File::options()
            .append(true)
            .create(true)
            .open(path.join(LOCK));
        let lock = lock.map_err(refusal)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => refusal(io::Error::other("another run is using it")),
            TryLockError::Error(cause) => refusal(cause),
        })?;
        Ok(Folder {
            path: path.into(),
            _lock: lock,
        })
    }

    /// Its checkpoint, if it has one.
    pub fn read(&self) -> Result<Option<Checkpoint>, RunError> {
        let path = self.path.join(CHECKPOINT);
        match fs::read(&path) {
            Ok(bytes) => Checkpoint::read(&bytes)
                .map(Some)
                .map_err(|problem| self.refusal(&format!("its checkpoint {problem}"))),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(cause) => Err(RunError::unreadable(path.display(), &cause)),
        }
    }

    /// Puts `checkpoint` in the place of the last one. However this ends, one of the two is there whole.
    pub fn write(&self, checkpoint: &Checkpoint) -> io::Result<()> {
        let draft = self.path.join(DRAFT);
        let file = File::create(&draft)?;
        let written = checkpoint.write(&file).and_then(|()| file.sync_data());
        written.inspect_err(|_| _ = fs::remove_file(&draft))?;
        fs::rename(draft, self.path.join(CHECKPOINT))?;
        // Not every system can do this. The last checkpoint may then come back after a loss of power, and is as good.
        File::open(&self.path).and_then(|own| own.sync_all()).ok();
        Ok(())
    }

    /// The error for a run that cannot go on from its checkpoint.
    pub fn refusal(&self, reason: &str) -> RunError {
        let message = format!("cannot go on from {}: {reason}", self.path.display());
        let help = "nothing has been changed; to start afresh, remove the folder or name another";
        RunError::Refused(Diagnostic::error(message).help(help))
    }

    /// The error for a checkpoint that could not be written.
    pub fn failure(&self, cause: &io::Error) -> RunError {
        let folder = self.path.display();
        RunError::failed(format!(
            "cannot save a checkpoint in {folder}: {cause}; any earlier one is still good"
        ))
    }
}
