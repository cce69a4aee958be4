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
        let (network, svg) = (
            network(&[program]),
            graph(&[program, "--format", "svg", "--depth", "all"]),
        );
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
        assert!(
            graph(&["networks/revers.fp", "-f", format, "--depth", "all"])
                .contains("subgraph cluster_actor_")
        );
        assert!(
            !graph(&[
                "networks/revers.fp",
                "-f",
                format,
                "--depth",
                "all",
                "--no-fuse"
            ])
            .contains("actor")
        );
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

/// The first line of the label of each node or box that has one.
fn shapes(arguments: &[&str]) -> Vec<String> {
    let chart = graph(&[arguments, &["-f", "mermaid"]].concat());
    let is_shape = |line: &&str| {
        line.trim().starts_with(['n', 'b', 'r']) && !line.contains("> ") && !line.contains(">|")
    };
    let labels = chart
        .lines()
        .filter(is_shape)
        .filter_map(|line| line.split(['"', '<']).nth(1));
    labels
        .filter(|label| *label != " ")
        .map(|label| label.replace("#64;", "@").replace("#36;", "$"))
        .collect()
}

#[test]
fn a_process_is_one_box_until_it_is_opened() {
    let file = "networks/hamming.fp";
    let mut closed = shapes(&[file]);
    closed.sort();
    assert_eq!(
        closed,
        [
            "1",
            "@bu mul 2",
            "@bu mul 3",
            "@bu mul 5",
            "apndl",
            "bu take 15",
            "output",
            "union",
            "union"
        ]
    );
    let [opened, all] = ["1", "all"].map(|depth| shapes(&[file, "--depth", depth]));
    assert!(
        opened.contains(&"switch".into())
            && !opened.contains(&"$2".into())
            && all.contains(&"$2".into())
    );
    // Each stream has a port of its own.
    assert_eq!(
        ["p0:w", "p1:w"].map(|port| graph(&[file]).matches(port).count()),
        [2, 2]
    );
    assert!(
        shapes(&["networks/sort.fp"]).contains(&"least".into()),
        "one box for all would say nothing"
    );
    fpnet(&["graph", file, "--depth", "some"]).failure(2);
}

#[test]
fn the_json_says_which_box_holds_a_node_and_what_that_counted() {
    let profiled = network(&["networks/hamming.fp", "--profile"]);
    let nodes = profiled["nodes"].as_array().unwrap();
    for cluster in profiled["clusters"].as_array().unwrap() {
        let inside = Vec::from_iter(nodes.iter().filter(|node| node["box"] == cluster["id"]));
        assert_eq!(
            (cluster["process"] == true, inside.len() > 30),
            (cluster["name"] == "union", cluster["name"] == "union")
        );
        let work = inside
            .iter()
            .filter(|node| node["kind"] != "fork")
            .map(|node| node["firings"].as_u64().unwrap());
        assert!(inside.is_empty() || cluster["firings"] == work.sum::<u64>());
    }
    let opened = network(&["networks/hamming.fp", "--depth", "1"]);
    assert!(
        opened["nodes"]
            .as_array()
            .unwrap()
            .iter()
            .all(|node| node["box"].is_null())
    );
}

#[test]
fn a_named_flow_labels_its_arc() {
    for (file, flows) in [
        (
            "networks/pid.fp",
            &["error", "total", "change", "drive", "level"][..],
        ),
        ("networks/kahn.fp", &["x", "y", "z"]),
    ] {
        let chart = graph(&[file, "-f", "mermaid"]);
        for flow in flows {
            assert_eq!(
                chart.matches(&format!("==>|\"{flow}")).count(),
                1,
                "{flow} in {chart}"
            );
        }
    }
}

#[test]
fn an_input_that_a_box_reads_is_drawn_beside_it() {
    let drawn = shapes(&[
        "-e",
        "def priced = [id, p] | zip | @update  priced | length",
        "--with",
        "p=p.csv",
    ]);
    assert_eq!(drawn, ["input", "p", "output", "priced", "length"]);
}

#[test]
fn copies_stand_in_the_order_of_their_pipeline_under_their_values() {
    let sieve = [
        "networks/sieve.fp",
        "-e",
        "sieve . integers : 2",
        "--profile",
        "--no-fuse",
        "--budget",
        "60",
        "-n",
        "40",
    ];
    let stages = [
        "sieve 2",
        "sieve 3",
        "sieve 5",
        "sieve 7",
        "sieve 11",
        "sieve 13",
        "33 more copies",
        "sieve 173",
    ];
    let svg = graph(&[&sieve[..], &["-f", "svg"]].concat());
    let place = |label: &str| -> f64 {
        let element = svg
            .lines()
            .find(|line| line.ends_with(&format!(">{label}</text>")))
            .unwrap();
        element
            .split(" x=\"")
            .nth(1)
            .unwrap()
            .split('"')
            .next()
            .unwrap()
            .parse()
            .unwrap()
    };
    assert!(stages.map(place).is_sorted());
    let chain =
        "def chain = bu eq 0 . $1 -> $2 ; @succ . chain . [pred . $1, $2]  chain . [id, iota] : 2";
    let grown = shapes(&["-e", chain, "--profile", "--no-fuse"]);
    assert!(
        ["chain 1", "chain 0"]
            .iter()
            .all(|copy| grown.contains(&copy.to_string())),
        "{grown:?}"
    );
}

#[test]
fn a_chart_that_mermaid_would_refuse_says_so() {
    let program = format!("{}succ : 1 ", "succ . ".repeat(20)).repeat(25);
    let large = fpnet(&["graph", "-e", &program, "-f", "mermaid"]);
    assert!(
        large.errors.contains("550 edges") && large.output.contains("%% this chart has 550 edges")
    );
    assert_eq!(
        fpnet(&["graph", "-e", "succ : 1", "-f", "mermaid"]).errors,
        ""
    );
}

#[test]
fn the_names_of_a_pattern_label_their_arcs() {
    let program = "def area [width, height] = width * height  area : <3,4>";
    let chart = graph(&["-e", program, "--format", "mermaid"]);
    assert!(
        chart.contains("width") && chart.contains("height") && !chart.contains("1st"),
        "{chart}"
    );
}
