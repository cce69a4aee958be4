//! No analysis tests the name of a primitive. It asks for what the primitive's entry declares.

use std::fs;

use super::imports::{rust_files, source_folder};
use super::support::{on_stream, program};
use crate::model::Settings;
use crate::model::primitives::{self, Origin, Rate, Reads, Streams};
use crate::network::readers::{condense, report};

/// The code whose job is names: it reads them, writes them or matches the patterns of laws.
const NAMING: &[&str] = &[
    "languages",
    "model/primitives/mod.rs",
    "model/term/display.rs",
    "model/term/queries.rs",
    "model/term/sharing/symbols.rs",
    "network/laws/matching.rs",
    "network/laws/reduce.rs",
    "runtime/cluster/codec/programs.rs",
    "views/reference.rs",
];

const QUESTIONS: [&str; 3] = [".is(", "primitive.name", ".topic()"];

/// The lines of `text` that ask for the name or the help heading of a primitive.
fn questions(text: &str) -> Vec<&str> {
    let code = text
        .split("#[cfg(test)]\nmod tests {")
        .next()
        .unwrap_or(text);
    let (mut found, mut previous) = (Vec::new(), "");
    for line in code.lines() {
        let asks = QUESTIONS.iter().any(|question| line.contains(question));
        // `Term::is` itself is there for the code that may ask.
        let is_allowed = line.trim_start().starts_with("//") || previous.contains("pub fn is(");
        if asks && !is_allowed {
            found.push(line);
        }
        previous = line;
    }
    found
}

#[test]
fn no_analysis_tests_a_name() {
    let mut faults = Vec::new();
    for file in rust_files(&source_folder()) {
        let name = file.strip_prefix(source_folder()).unwrap();
        let is_test = name.with_extension("").iter().any(|step| step == "tests");
        if is_test || NAMING.iter().any(|allowed| name.starts_with(allowed)) {
            continue;
        }
        for line in questions(&fs::read_to_string(&file).unwrap()) {
            faults.push(format!("{}: {}", name.display(), line.trim()));
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn a_test_of_a_name_is_found() {
    let text = "term.is(\"sum\")\n// term.is(\"sum\")\nterm.is_identity()\nmatch primitive.name {";
    assert_eq!(
        questions(text),
        ["term.is(\"sum\")", "match primitive.name {"]
    );
}

#[test]
fn what_is_said_of_a_stream_says_where_that_is() {
    for primitive in primitives::all() {
        let own = primitive.properties;
        let is_of_stream = own.is_step
            || own.is_one_for_one
            || own.rate != Rate::Unknown
            || own.holds_stream
            || own.reads != Reads::AsAsked
            || own.selects()
            || matches!(
                own.origin,
                Origin::Windows | Origin::Chunks | Origin::Concatenation
            );
        assert_eq!(is_of_stream, own.streams != Streams::None, "{primitive:?}");
    }
}

#[test]
fn every_fold_has_a_state_for_each_key() {
    for fold in primitives::all().filter(|primitive| primitive.properties.is_fold()) {
        let written = program(&format!(
            "groupby $k | @[$1, $2 | @$x | {}]",
            on_stream(fold)
        ));
        let condensed = condense(&written, &Settings::default());
        let lines = report(&condensed, &[condensed.applications[0].function.clone()]);
        assert_eq!(
            lines[0].0 == "keeps one state for each key",
            !fold.properties.holds_stream,
            "{fold:?}"
        );
    }
}
