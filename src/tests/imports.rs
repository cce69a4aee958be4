//! Imports run one way, in the order in which docs/architecture.md lists the folders.

use std::fs;
use std::path::{Path, PathBuf};

/// Each module may name only those before it. A module stands for all inside it that are not listed.
const ORDER: &[&str] = &[
    "model::source",
    "model::encoding",
    "model::value",
    "model",
    "model::columns",
    "model::primitives",
    "model::term",
    "languages",
    "formats",
    "network::graph",
    "network::readers",
    "network::laws",
    "network",
    "machine::native::address",
    "machine::bytecode",
    "machine::circuit",
    "machine::native::memory",
    "machine::native::circuit",
    "machine::synchronous",
    "machine::compiler",
    "machine::slice",
    "machine::spares",
    "machine::instructions",
    "machine::native",
    "machine::interpreter",
    "machine",
    "process",
    "plan",
    "runtime",
    "runtime::cluster",
    "views",
    "api",
    "cli",
];

pub fn source_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// The place in the order of the innermost listed module that holds `path`.
fn rank(path: &[&str]) -> Option<usize> {
    (1..=path.len()).rev().find_map(|length| {
        let module = path[..length].join("::");
        ORDER.iter().position(|listed| *listed == module)
    })
}

/// The paths, from the crate's root, that `text` names against the order. It is the text of `module`.
fn backward_paths(module: &[&str], text: &str) -> Vec<String> {
    // Tests may use the whole pipeline.
    let text = text
        .split("#[cfg(test)]\nmod tests {")
        .next()
        .unwrap_or(text);
    let code = text
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    let words = code.flat_map(|line| {
        line.split(|letter: char| !letter.is_alphanumeric() && !"_:".contains(letter))
    });
    let mut backward = Vec::new();
    for word in words.filter(|word| word.starts_with("crate::") || word.starts_with("super::")) {
        let mut path = module.to_vec();
        for step in word.split("::") {
            match step {
                "crate" => path.clear(),
                "super" => _ = path.pop(),
                name => path.push(name),
            }
        }
        if rank(&path).is_none() || rank(&path) > rank(module) {
            backward.push(path.join("::"));
        }
    }
    backward
}

pub fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(rust_files(&path));
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            files.push(path);
        }
    }
    files
}

#[test]
fn no_import_runs_against_the_order() {
    let mut faults = Vec::new();
    for file in rust_files(&source_folder()) {
        let name = file
            .strip_prefix(source_folder())
            .unwrap()
            .with_extension("");
        let steps = name.iter().map(|step| step.to_str().unwrap());
        let module: Vec<&str> = steps.filter(|step| *step != "mod").collect();
        if module.contains(&"tests") || matches!(module[..], ["lib" | "main"]) {
            continue;
        }
        assert!(
            rank(&module).is_some(),
            "{name:?} has no place in the order"
        );
        for path in backward_paths(&module, &fs::read_to_string(&file).unwrap()) {
            faults.push(format!("{} names {path}", name.display()));
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn a_backward_import_is_found() {
    let text =
        "use crate::model::value::Value;\nuse super::super::plan::Role;\nuse crate::{cli, api};";
    assert_eq!(
        backward_paths(&["network", "graph", "draft"], text),
        ["network::plan::Role", ""]
    );
}

#[test]
fn the_listing_of_the_source_stays_short() {
    assert!(fs::read_dir(source_folder()).unwrap().count() <= 14);
}
