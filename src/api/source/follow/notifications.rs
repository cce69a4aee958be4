//! Having the operating system say when a followed file is written, or a name in a folder changes.
//!
//! Files and folders are watched apart, so that a busy neighbour of a followed file wakes nobody. Any of this may fail or
//! stay silent, as on a network file system. That is no error, since the watcher also polls.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};
use notify::{
    Config, Event, EventKindMask, RecommendedWatcher, RecursiveMode, WatchPathConfig, Watcher,
};

use super::changes::{Changes, PathNumber};
use super::target::Folder;

/// The watches of one input.
pub struct Notifications {
    contents: Option<RecommendedWatcher>,
    names: Option<RecommendedWatcher>,
    /// How many files are watched by each path. Where that is a file's name, its successor has it too.
    files: HashMap<PathBuf, usize>,
    folders: HashSet<Folder>,
    /// Has a message once a name has changed, or events have been lost.
    renamed: Receiver<()>,
    /// Keeps that open where nothing can be watched, so that a wait takes its whole time.
    _sender: Sender<()>,
}

impl Notifications {
    /// A written file is added to the `changes`.
    pub fn new(changes: Changes) -> Notifications {
        let of_kinds = |kinds| Config::default().with_event_kinds(kinds);
        let (sender, renamed) = bounded(1);
        let (poller, searcher) = (sender.clone(), sender.clone());
        let note_write = move |event: notify::Result<Event>| {
            match event.ok().and_then(|event| event.user_data()) {
                Some(path) => changes.add(path),
                // Events have been lost.
                None => _ = poller.try_send(()),
            }
        };
        let note_name = move |_| _ = searcher.try_send(());
        let of_names = EventKindMask::CREATE | EventKindMask::REMOVE | EventKindMask::MODIFY_NAME;
        Notifications {
            contents: Watcher::new(note_write, of_kinds(EventKindMask::MODIFY_DATA)).ok(),
            names: Watcher::new(note_name, of_kinds(of_names)).ok(),
            files: HashMap::new(),
            folders: HashSet::new(),
            renamed,
            _sender: sender,
        }
    }

    /// Waits until a name has changed in a watched folder, or for the `timeout`.
    pub fn wait(&self, timeout: Duration) {
        self.renamed.recv_timeout(timeout).ok();
    }

    /// Watches `file`, which is open under `name`. It gives the path to [forget](Notifications::forget_file) it by.
    pub fn watch_file(&mut self, file: &File, name: &Path, number: PathNumber) -> PathBuf {
        let path = path_of_descriptor(file).unwrap_or_else(|| name.into());
        if let Some(contents) = &mut self.contents {
            let config = WatchPathConfig::new(RecursiveMode::NonRecursive).with_user_data(number);
            contents.watch_with(&path, config).ok();
        }
        *self.files.entry(path.clone()).or_default() += 1;
        path
    }

    /// Ends the watch of a file.
    pub fn forget_file(&mut self, path: &Path) {
        match self.files.remove(path) {
            Some(count @ 2..) => drop(self.files.insert(path.into(), count - 1)),
            _ => drop(self.contents.as_mut().map(|own| own.unwatch(path))),
        }
    }

    /// Watches just these `folders`, and says whether any is new.
    pub fn watch_folders(&mut self, folders: HashSet<Folder>) -> bool {
        let has_new = !folders.is_subset(&self.folders);
        if let Some(names) = &mut self.names {
            for old in self.folders.difference(&folders) {
                names.unwatch(&old.path).ok();
            }
            for new in folders.difference(&self.folders) {
                names.watch(&new.path, RecursiveMode::NonRecursive).ok();
            }
        }
        self.folders = folders;
        has_new
    }
}

/// A path that leads to `file` whatever becomes of its name, so that the old file of a rotation is still watched.
#[cfg(target_os = "linux")]
fn path_of_descriptor(file: &File) -> Option<PathBuf> {
    use std::os::fd::AsRawFd;
    let path = PathBuf::from(format!("/proc/self/fd/{}", file.as_raw_fd()));
    path.exists().then_some(path)
}

#[cfg(not(target_os = "linux"))]
fn path_of_descriptor(_file: &File) -> Option<PathBuf> {
    None
}
