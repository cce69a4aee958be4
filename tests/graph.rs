//! `fpnet graph`: its formats, the boxes of actors, and profiles.

mod common;

use common::{fpnet, fpnet_reading};
use serde_json::Value;

fn graph(arguments: &[&str]) -> String {
    fpnet(&[&["graph"], arguments].concat()).success()
}

fn network(arguments: &[&str]) -> Value {
    serde_json::from_str(&graph(&[arguments, &["--format", "json"]].concat())).unwrap()
}

#[test]
fn an_svg_has_each_node_and_arc_under_its_number() {
    for program in [
        "networks/hamming.fp",
        "networks/sort.fp",
        "networks/sieve.fp",
    ] {
        let (network, svg) = (network(&[program]), graph(&[program, "--format", "svg"]));
        for (list, prefix, class) in [("nodes", 'n', "node"), ("arcs", 'a', "edge")] {
            for index in 0..network[list].as_array().unwrap().len() {
                let group = format!(r#"<g id="{prefix}{index}" class="{class}">"#);
                assert_eq!(svg.matches(&group).count(), 1, "{program}: {group}");
            }
        }
    }
}

#[test]
fn text_in_a_label_stays_text() {
    let program = r#"[id, "'<b>&`x`#1;'"] : 1"#;
    assert!(graph(&["-e", program, "-f", "svg"]).contains("&lt;b&gt;&amp;`x`#1;"));
    assert!(graph(&["-e", program, "-f", "mermaid"]).contains("#60;b#62;#38;#96;x#96;#35;1#59;"));
}

#[test]
fn a_network_too_large_to_lay_out_is_refused() {
    let program = format!("{}succ : 1 ", "succ . ".repeat(20)).repeat(50);
    assert!(
        fpnet(&["graph", "-e", &program, "-f", "svg"])
            .failure(1)
            .contains("at most")
    );
    assert!(graph(&["-e", &program]).starts_with("digraph"));
}

#[test]
fn the_format_follows_the_ending_unless_it_is_given() {
    let folder = tempfile::tempdir().unwrap();
    let cases: [(&str, &[&str], &str); 5] = [
        ("a.SVG", &[], "<?xml"),
        ("a.mmd", &[], "flowchart"),
        ("a.json", &[], "{"),
        ("a.gv", &[], "digraph"),
        ("a.svg", &["-f", "dot"], "digraph"),
    ];
    for (name, options, start) in cases {
        let path = folder.path().join(name);
        graph(&[&["-e", "succ : 1", "-o", path.to_str().unwrap()], options].concat());
        assert!(
            std::fs::read_to_string(path).unwrap().starts_with(start),
            "{name}"
        );
    }
}

#[test]
fn only_fused_nodes_have_an_actor_box() {
    for format in ["dot", "mermaid"] {
        assert!(graph(&["networks/revers.fp", "-f", format]).contains("subgraph cluster_actor_"));
        assert!(!graph(&["networks/revers.fp", "-f", format, "--no-fuse"]).contains("actor"));
    }
}

#[test]
fn a_profile_draws_the_counts_and_no_results() {
    let drawn = fpnet_reading(
        &["graph", "-e", "@neg . filter (bu lt 2)", "--profile"],
        "1\n2\n3\n4\n5\n",
    )
    .success();
    assert!(
        drawn.starts_with("digraph")
            && drawn.contains(r#"label="×5""#)
            && drawn.contains(r"@neg\n×3"),
        "{drawn}"
    );
}

#[test]
fn an_endless_or_failing_program_still_has_a_profile() {
    let endless = fpnet(&[
        "graph",
        "-e",
        "def spin = spin . succ  spin : 1",
        "--profile",
        "--budget",
        "0.05",
    ]);
    assert!(endless.errors.contains("--budget") && endless.success().starts_with("digraph"));
    let failing = fpnet(&["graph", "-e", "div : <1,0>", "--profile"]);
    assert!(
        failing.output.starts_with("digraph") && failing.failure(1).contains("divides by zero")
    );
}

#[test]
fn a_profile_shows_the_first_nodes_that_grew_and_counts_the_rest() {
    let sieve = [
        "networks/sieve.fp",
        "-e",
        "sieve . integers : 2",
        "--profile",
        "--no-fuse",
        "--budget",
        "60",
        "-n",
    ];
    let (few, many) = (
        graph(&[&sieve[..], &["3"]].concat()),
        graph(&[&sieve[..], &["40"]].concat()),
    );
    assert_eq!(few.matches("sieve (grown)").count(), 2);
    let rest = many
        .split_once(" more nodes grew")
        .unwrap()
        .0
        .rsplit('"')
        .next()
        .unwrap()
        .parse::<usize>()
        .unwrap();
    let all = network(&[&sieve[..], &["40"]].concat())["nodes"]
        .as_array()
        .unwrap()
        .len();
    assert_eq!(many.matches("[id=\"n").count() - 1 + rest, all);
}
