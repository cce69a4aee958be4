//! A path or a pattern to follow: the files that it names, and the folders in which more may appear.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::identity::{Identity, identity};
use crate::api::source::patterns;
use crate::formats::ReadOptions;

/// A path or a pattern to follow.
pub struct Target {
    pub path: PathBuf,
    pub is_pattern: bool,
    /// How its files are read. With no format, each one's ending is asked.
    pub options: ReadOptions,
}

/// A folder. One that is made again under the same name is another, even if it gets the same inode.
#[derive(PartialEq, Eq, Hash)]
pub struct Folder {
    pub path: PathBuf,
    identity: Identity,
    created: Option<SystemTime>,
}

impl Folder {
    fn at(path: &Path) -> Option<Folder> {
        let path = Path::new(".").join(path).canonicalize().ok()?;
        let metadata = path.metadata().ok().filter(|own| own.is_dir())?;
        Some(Folder {
            identity: identity(&path, &metadata),
            created: metadata.created().ok(),
            path,
        })
    }
}

impl Target {
    /// The paths that it names now. There may be no file at one.
    pub fn paths(&self) -> Vec<PathBuf> {
        if self.is_pattern {
            patterns::matches(&self.path)
        } else {
            vec![self.path.clone()]
        }
    }

    /// The folders in which a new name may be one of its files, or lead to one.
    pub fn folders(&self) -> Vec<Folder> {
        // The file behind a link is rotated in its own folder.
        let linked = self.path.canonicalize().ok();
        let mut folders = Vec::from_iter(linked.and_then(|file| Folder::at(file.parent()?)));
        for ancestor in self.path.ancestors().skip(1) {
            if self.is_pattern && patterns::is_pattern(ancestor) {
                let matches = glob::glob(&ancestor.to_string_lossy()).into_iter();
                folders.extend(matches.flatten().filter_map(|path| Folder::at(&path.ok()?)));
            } else if let Some(folder) = Folder::at(ancestor) {
                folders.push(folder);
                break;
            }
        }
        folders
    }
}
