//! In the place of notifications, for a build without them. The watcher then only polls.

use std::collections::HashSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::changes::{Changes, PathNumber};
use super::target::Folder;

/// Watches nothing.
pub struct Notifications;

impl Notifications {
    pub fn new(_: Changes) -> Notifications {
        Notifications
    }

    pub fn wait(&self, timeout: Duration) {
        std::thread::sleep(timeout);
    }

    pub fn watch_file(&mut self, _: &File, name: &Path, _: PathNumber) -> PathBuf {
        name.into()
    }

    pub fn forget_file(&mut self, _: &Path) {}

    pub fn watch_folders(&mut self, _: HashSet<Folder>) -> bool {
        false
    }
}
