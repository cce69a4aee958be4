//! Finding the files to follow, and letting go of those that are gone.
//!
//! A file is known by its identity and not its name, so one that is renamed is never read twice. A round begins when a
//! name changes in a watched folder. It also begins after a pause, for file systems that send no notifications.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use crossbeam_channel::Sender;

use super::changes::{Changes, PathNumber};
use super::history::History;
use super::identity::{Identity, identity, is_deleted};
use super::notifications::Notifications;
use super::reading::Reading;
use super::succession::FollowedFile;
use super::tail::Tail;
use super::target::Target;
use crate::formats::{Format, ReadError, ReadOptions};
use crate::model::files;

/// The bounds of the pause between two rounds, if no name changes.
const SHORTEST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// Within those bounds a pause is so many times as long as the round, so that many files take little time too.
const PAUSE_FACTOR: u32 = 500;

/// The same for the part of a pause that no change cuts short. Names may change all the time, in a folder that others use.
const REST_FACTOR: u32 = 4;
const LONGEST_REST: Duration = Duration::from_millis(100);

/// How long a file that has lost its name is kept after its last change. Its writer may still have it open.
const GRACE: Duration = Duration::from_secs(30);

/// A file that is being read, or has been.
struct KnownFile {
    /// Its name when it was found.
    path: PathBuf,
    number: PathNumber,
    /// While it is open, no new file can get its identity.
    file: Arc<File>,
    tail: Tail,
    /// What the notifications know it by.
    watch: PathBuf,
    /// Its length and time of change in the last round.
    version: Option<(u64, Option<SystemTime>)>,
    /// When it last changed, or had a name that is followed.
    last_seen: Instant,
    /// How many rounds have ended since one found it under such a name, that one included.
    rounds_since_seen: u32,
}

impl KnownFile {
    /// Adds it to the `changes` if it has changed, and says whether it is still worth knowing at the time `now`.
    fn poll(&mut self, changes: &Changes, now: Instant) -> bool {
        let metadata = self.file.metadata().ok();
        let version = metadata
            .as_ref()
            .map(|own| (own.len(), own.modified().ok()));
        if version != self.version {
            (self.version, self.last_seen) = (version, now);
            changes.add(self.number);
        }
        self.rounds_since_seen = self.rounds_since_seen.saturating_add(1);
        // One search may miss a file that is being renamed, and it would then be read again under its new name.
        let is_gone = self.rounds_since_seen > 2 || metadata.as_ref().is_some_and(is_deleted);
        let is_spent = is_gone && self.tail.is_finished();
        !is_spent && now.saturating_duration_since(self.last_seen) < GRACE
    }
}

/// Opens each file that its targets name, now or later.
pub struct Watcher {
    files: HashMap<Identity, KnownFile>,
    next_number: PathNumber,
    finds: Sender<(PathNumber, FollowedFile)>,
    changes: Changes,
    notifications: Notifications,
    history: History,
}

impl Watcher {
    /// One for this thread, which sends the files to `finds`, and adds them to `changes` when they change.
    pub fn new(
        finds: Sender<(PathNumber, FollowedFile)>,
        changes: Changes,
        history: History,
    ) -> Watcher {
        Watcher {
            files: HashMap::new(),
            next_number: 0,
            finds,
            notifications: Notifications::new(changes.clone()),
            changes,
            history,
        }
    }

    /// Watches the `targets` for as long as anyone holds the `interest`.
    pub fn run(mut self, targets: &[Target], interest: &Weak<()>) -> Result<(), ReadError> {
        for (file, reading) in self.history.take_restored() {
            if let (Some(target), Ok(metadata)) = (targets.get(reading.target), file.metadata()) {
                let found = identity(&reading.path, &metadata);
                let known = self.begin(file, reading, &target.options);
                self.files.insert(found, known);
            }
        }
        for target in targets {
            if !target.paths().iter().any(|path| path.exists()) {
                let path = target.path.display();
                (target.options.warn)(&format!(
                    "{path}: there is no such file yet; waiting for it"
                ));
            }
        }
        while interest.strong_count() > 0 {
            let began = Instant::now();
            // Watched before the search, so that no file can appear unnoticed between the two.
            let folders = targets.iter().flat_map(Target::folders).collect();
            let has_new_folder = self.notifications.watch_folders(folders);
            for (index, target) in targets.iter().enumerate() {
                self.search(index, target)?;
            }
            self.poll_files(began);
            let round = began.elapsed();
            thread::sleep((round * REST_FACTOR).min(LONGEST_REST));
            // A new folder may have got another before its watch began.
            if !has_new_folder {
                let pause = (round * PAUSE_FACTOR).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
                self.notifications.wait(pause);
            }
        }
        Ok(())
    }

    fn poll_files(&mut self, now: Instant) {
        for (_, gone) in self
            .files
            .extract_if(|_, file| !file.poll(&self.changes, now))
        {
            self.notifications.forget_file(&gone.watch);
            gone.tail.finish();
            self.changes.add(gone.number);
        }
    }

    fn search(&mut self, index: usize, target: &Target) -> Result<(), ReadError> {
        for path in target.paths() {
            if let Err(cause) = self.look_at(&path, index, &target.options)
                && cause.kind() != io::ErrorKind::NotFound
            {
                let name = path.display().to_string().into();
                return Err(ReadError::Unreadable { name, cause });
            }
        }
        Ok(())
    }

    fn look_at(&mut self, path: &Path, target: usize, options: &ReadOptions) -> io::Result<()> {
        let metadata = path.metadata()?;
        if let Some(known) = self.files.get_mut(&identity(path, &metadata)) {
            (known.last_seen, known.rounds_since_seen) = (Instant::now(), 0);
            return Ok(());
        }
        if !metadata.is_file() {
            return Ok(());
        }
        let file = match File::open(path) {
            // A rotation may make the new file first and give it its permissions afterwards.
            Err(_) if metadata.len() == 0 => return Ok(()),
            opened => opened?,
        };
        // The name may have passed to another file since the first look. The next round sees to that.
        let found = identity(path, &file.metadata()?);
        if found == identity(path, &metadata) {
            files::refuse_output(path)?;
            let file = Arc::new(file);
            let reading = self.history.add(Reading::new(target, path, &file));
            let known = self.begin(file, reading, options);
            self.files.insert(found, known);
        }
        Ok(())
    }

    /// Has `file` read, after any earlier file at the path of its `reading`.
    fn begin(
        &mut self,
        file: Arc<File>,
        reading: Arc<Reading>,
        options: &ReadOptions,
    ) -> KnownFile {
        let path = &reading.path;
        let mut known = self.files.values();
        let earlier = known.find(|old| old.path.as_os_str() == path.as_os_str());
        let number = earlier.map_or(self.next_number, |old| old.number);
        self.next_number += 1;
        let watch = self.notifications.watch_file(&file, path, number);
        let options = ReadOptions {
            format: options.format.or_else(|| Format::of_input_path(path)),
            ..options.clone()
        };
        let tail = Tail::new(file.clone(), reading.clone(), self.history.clone());
        let followed = FollowedFile::new(path.display().to_string(), options, tail.clone());
        self.finds.send((number, followed)).ok();
        KnownFile {
            path: path.into(),
            number,
            file,
            tail,
            watch,
            version: None,
            last_seen: Instant::now(),
            rounds_since_seen: 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use crossbeam_channel::unbounded;

    use super::*;

    /// A watcher that has found the file at `path`, and that file's tail.
    fn watching(path: &Path) -> (Watcher, Tail) {
        let mut watcher = Watcher::new(unbounded().0, Changes::new(), History::default());
        // So that only the watcher's own poll adds to its changes.
        watcher.notifications = Notifications::new(Changes::new());
        std::fs::write(path, "1\n").unwrap();
        let options = ReadOptions::new(Format::Lines);
        watcher.look_at(path, 0, &options).unwrap();
        watcher.poll_files(Instant::now());
        let tail = watcher.files.values().next().unwrap().tail.clone();
        (watcher, tail)
    }

    #[test]
    fn a_write_is_noticed_with_no_notification() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("log");
        let (mut watcher, _) = watching(&path);
        watcher.changes.take();
        watcher.poll_files(Instant::now());
        assert_eq!(watcher.changes.take(), None);
        std::fs::write(&path, "1\n2\n").unwrap();
        watcher.poll_files(Instant::now());
        assert_eq!(watcher.changes.take(), Some(0));
    }

    #[test]
    fn a_file_with_no_name_is_let_go_once_it_is_quiet() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("log");
        let (mut watcher, tail) = watching(&path);
        std::fs::remove_file(&path).unwrap();
        watcher.poll_files(Instant::now());
        assert!(!tail.is_finished());
        watcher.poll_files(Instant::now() + GRACE);
        assert!(tail.is_finished() && watcher.files.is_empty());
    }
}
