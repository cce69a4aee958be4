//! Running the binary among files.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use super::{Finished, command, finish};

/// A folder with two small tables.
pub struct Folder(pub TempDir);

impl Folder {
    pub fn new() -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("sales.csv", "item,n\nfig,3\nplum,1\nfig,2\n");
        folder.write("prices.csv", "item,price\nfig,2\n");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The `verb` on `program`, with options that spaces separate.
    pub fn command(&self, verb: &str, program: &str, options: &str) -> Command {
        let mut command = self.line(verb);
        command
            .args(["-e", program])
            .args(options.split_whitespace());
        command
    }

    /// The binary, with arguments that spaces separate.
    pub fn line(&self, arguments: &str) -> Command {
        let mut command = command(&Vec::from_iter(arguments.split_whitespace()));
        command.current_dir(self.0.path());
        command
    }

    pub fn fpnet(&self, arguments: &str) -> Finished {
        finish(&mut self.line(arguments), "")
    }

    pub fn run(&self, program: &str, options: &str) -> Finished {
        finish(&mut self.command("run", program, options), "")
    }
}
