//! Every program in examples/ runs, and prints what it should.

use std::path::Path;
use std::process::Command;

/// Each example, and some of what it prints.
const EXPECTED: &[(&str, &[&str])] = &[
    ("iterator", &["1\n5\n14\n30\n55\n"]),
    ("join", &["fig: 10\nplum: 5\n"]),
    ("network", &["(feedback)", "digraph"]),
    ("primitive", &["3\n8\n", "it takes an integer"]),
    ("process", &["0 1 0 1 0 1 0 1 ", "digraph"]),
    (
        "sensor",
        &[
            "new highest: 31 in the attic",
            "new highest: 34.5 in the attic",
        ],
    ),
    ("stream", &["0.5\n2.5\n-1.5\n"]),
    (
        "table",
        &["2024-03-09: 14.5\n2024-03-10: 12\n2024-03-11: 10.5\n"],
    ),
];

#[test]
fn every_example_prints_what_it_should() {
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    // `cargo test` builds the examples beside the folder of this program, and `cargo test --test examples` does not.
    let own = std::env::current_exe().unwrap();
    let built = own.ancestors().nth(2).unwrap().join("examples");
    for entry in project.join("examples").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let expected = EXPECTED.iter().find(|(own, _)| *own == name);
        let (_, texts) = expected.unwrap_or_else(|| panic!("nothing is expected of {name}"));
        let output = Command::new(built.join(name)).current_dir(project).output();
        let output = output
            .unwrap_or_else(|cause| panic!("{name}: {cause}; `cargo build --examples` builds it"));
        assert!(output.status.success(), "{name}: {output:?}");
        let printed = String::from_utf8_lossy(&output.stdout);
        for text in *texts {
            assert!(printed.contains(text), "{name} printed {printed}");
        }
    }
}
