use petgraph::algo::is_cyclic_directed;
use petgraph::visit::{EdgeFiltered, EdgeRef};

use super::*;
use crate::model::source::Sources;
use crate::model::term::Form;
use crate::model::term::sharing::tie;

fn parse(text: &str) -> Program {
    crate::tests::support::watchdog::arm();
    let mut sources = Sources::new();
    let main = sources.add("test", text);
    crate::languages::fp::parse(&sources, &[], main)
        .unwrap_or_else(|error| panic!("{}", error.render(&sources, false)))
}

/// Compiles `text`, and checks what must hold of every network.
fn compile(text: &str) -> Network {
    let program = tie(&parse(text));
    let network = Compiler::new(&program).compile(&program.applications);
    let graph = &network.graph;
    for index in graph.node_indices() {
        let (node, readers) = (&graph[index], graph.edges(index).count());
        let closes = graph.edges(index).any(|arc| arc.weight().feedback);
        let allowed = match node.kind {
            Kind::Output => 0..=0,
            Kind::Fork => 2 - usize::from(closes)..=usize::MAX,
            Kind::Switch => 1..=2,
            _ => 1..=1,
        };
        assert!(
            allowed.contains(&readers),
            "{node:?} has {readers} readers in {text}"
        );
        assert_eq!(node.loop_name.is_some(), closes, "{text}");
        assert!(
            network
                .inputs(index)
                .iter()
                .enumerate()
                .all(|(port, arc)| arc.weight().port == port),
            "{text}"
        );
        assert!(is_closed(&node.function), "{node:?} in {text}");
    }
    assert!(
        !is_cyclic_directed(&EdgeFiltered::from_fn(graph, |arc| !arc.weight().feedback)),
        "{text}"
    );
    for (index, cluster) in network.clusters.iter().enumerate() {
        let inside = |node: NodeIndex| {
            std::iter::successors(graph[node].cluster, |&at| network.clusters[at].parent)
                .any(|at| at == index)
        };
        let crossing = || {
            graph
                .edge_references()
                .filter(|arc| inside(arc.source()) != inside(arc.target()))
        };
        let entering: Vec<_> = crossing()
            .filter(|arc| inside(arc.target()))
            .map(|arc| arc.id())
            .collect();
        let leaving: Vec<_> = crossing()
            .filter(|arc| inside(arc.source()))
            .map(|arc| arc.source())
            .collect();
        assert_eq!(
            (&*entering, &*leaving),
            (cluster.inlet.as_slice(), &[cluster.outlet][..]),
            "{text}"
        );
    }
    network
}

fn is_closed(term: &Term) -> bool {
    match term.form() {
        Form::Wired(..) => true,
        Form::Wire(_) => false,
        _ => term.children().into_iter().all(is_closed),
    }
}

/// Each arc as text: `=>` carries a stream, `->` a value, and `!` marks feedback.
fn arcs(text: &str) -> Vec<String> {
    let Description { nodes, arcs, .. } = compile(text).describe();
    let show = |arc: &ArcDescription| {
        let arrow = if arc.carries == Carries::Stream {
            "=>"
        } else {
            "->"
        };
        let mark = arc
            .label
            .as_deref()
            .unwrap_or(if arc.feedback { "!" } else { "" });
        format!(
            "{} {mark}{arrow} {}",
            nodes[arc.from].label, nodes[arc.to].label
        )
    };
    arcs.iter().map(show).collect()
}

/// The definitions with a call node that unfolds, and those with one that does not.
fn calls(text: &str) -> [String; 2] {
    let network = compile(text);
    [true, false].map(|wanted| {
        let is_wanted =
            |node: &&Node| matches!(node.kind, Kind::Call { unfolds, .. } if unfolds == wanted);
        let mut names: Vec<&str> = network
            .graph
            .node_weights()
            .filter(is_wanted)
            .map(|node| &*node.label)
            .collect();
        names.sort_unstable();
        names.dedup();
        names.join(" ")
    })
}

/// For the first definition: how many wires it reads once tied, and whether it still recurses.
fn tied(text: &str) -> (usize, bool) {
    let program = tie(&parse(&format!("{text}  f : 1")));
    let Form::Wired(bindings, _) = program.definitions[0].body.form() else {
        return (0, true);
    };
    let terms = bindings
        .iter()
        .flat_map(|binding| binding.function.descendants());
    (
        terms
            .filter(|term| matches!(term.form(), Form::Wire(_)))
            .count(),
        Recursion::of(&program).is_recursive(0),
    )
}

#[test]
fn calls_on_the_own_argument_become_wires() {
    assert_eq!(tied("def f = f"), (1, false));
    assert_eq!(
        tied("def f = @rotr . apndl . [id, f . id . id]"),
        (1, false)
    );
    assert_eq!(tied("def f = null . f -> {a: f} ; [tl . f]"), (3, false));
    assert_eq!(
        tied("def f = apndl . [id, g]  def g = apndl . [succ, f]"),
        (1, false)
    );
    assert_eq!(tied("def f = [f, f . tl]"), (1, true));
}

#[test]
fn calls_on_any_other_argument_stay_calls() {
    for body in [
        "f . succ",
        "@f",
        "/f",
        "bu f 1",
        "while f f",
        "filter f",
        "[id, f] . tl",
        "g  def g = f . tl",
    ] {
        assert_eq!(tied(&format!("def f = {body}")), (0, true), "{body}");
    }
}

#[test]
fn the_call_graph_finds_groups_and_costs() {
    let program = parse(
        "def a = b . c  def b = a . tl  def c = d  def d = apndl . [\"<a>\", id]  def e = /add . @sum  a : 1",
    );
    let recursion = Recursion::of(&program);
    assert_eq!(
        [0, 1, 2, 3].map(|it| recursion.is_recursive(it)),
        [true, true, false, false]
    );
    assert!(recursion.together(0, 1) && !recursion.together(0, 2));
    let position = |definition| {
        recursion
            .callees_first()
            .iter()
            .position(|&it| it == definition)
    };
    assert!(position(3) < position(2) && position(2) < position(0));
    assert_eq!(
        [0, 2, 4].map(|it| recursion.is_costly(&program.definitions[it].body)),
        [true, false, true]
    );
}

#[test]
fn revers_is_a_loop_of_streams() {
    assert_eq!(
        arcs("def revstream = @rotr . apndl . [id, revstream]  @$1 . revstream : <1,2>"),
        [
            "@rotr => fork",
            "<1,2> -> apndl",
            "fork !=> apndl",
            "apndl => @rotr",
            "fork => @$1",
            "@$1 => output"
        ]
    );
}

#[test]
fn a_condition_is_a_switch_and_a_select() {
    let text = "null -> \"0\" ; $1 : <>";
    let before = [
        "<> -> fork",
        "fork -> null",
        "null -> fork",
        "fork -> switch",
        "fork -> switch",
    ];
    let after = [
        "switch F-> $1",
        "fork -> select",
        "\"0\" -> select",
        "$1 -> select",
        "select -> output",
    ];
    assert_eq!(arcs(text), [before, after].concat());
    let network = compile(text);
    let in_arms: Vec<_> = network
        .graph
        .node_weights()
        .filter(|node| node.in_arm)
        .map(|node| &node.label)
        .collect();
    assert_eq!(in_arms, ["\"0\"", "$1"]);
}

#[test]
fn what_nothing_reads_is_left_out() {
    assert_eq!(arcs("def same = id . id  same : 1"), ["1 -> output"]);
    let network = compile("def f = tl . f  \"1\" . f : 1");
    assert_eq!((network.graph.node_count(), network.clusters.len()), (2, 0));
}

#[test]
fn a_definition_of_itself_is_a_loop() {
    assert_eq!(
        arcs("def f = f  f : 1"),
        ["fork !-> fork", "fork -> output"]
    );
    assert_eq!(
        arcs("def f = g  def g = f  f : 1"),
        ["fork !-> fork", "fork -> output"]
    );
}

#[test]
fn an_object_is_a_stream_where_it_is_walked() {
    assert_eq!(
        arcs("sum . $2 : <1,<2>>"),
        ["<1,<2>> -> $2", "$2 => sum", "sum -> output"]
    );
    assert_eq!(arcs("trans : <>"), ["<> -> trans", "trans => output"]);
    assert_eq!(arcs("[id]"), ["input => [ ]", "[ ] -> output"]);
}

#[test]
fn only_calls_that_add_a_stage_unfold() {
    assert_eq!(
        calls(include_str!("../../../networks/sieve.fp")),
        ["sieve", "integers"]
    );
    assert_eq!(
        calls(include_str!("../../../networks/hamming.fp")),
        ["", "union"]
    );
    assert_eq!(
        calls(include_str!("../../../networks/sort.fp")),
        ["selsort", "delete least"]
    );
    assert_eq!(
        calls("def f = apndl . [id, @neg . f . succ]  f : 1"),
        ["f", ""]
    );
}

#[test]
fn applications_share_no_nodes() {
    let network = compile("def f = succ  f : 1  f : 2");
    assert_eq!(network.outputs, [NodeIndex::new(2), NodeIndex::new(5)]);
    assert_eq!(petgraph::algo::connected_components(&network.graph), 2);
}

#[test]
fn the_budget_bounds_any_program() {
    let ladder = |count: usize, body: &str| {
        let rung = |at: usize| {
            format!(
                "def f{at} = {}\n",
                body.replace('g', &format!("f{}", at + 1))
            )
        };
        format!(
            "{} def f{count} = tl  f0 : 1",
            (0..count).map(rung).collect::<String>()
        )
    };
    let wide = format!("[{}] : 1", vec!["succ"; 5000].join(","));
    for text in [
        ladder(60, "[g . tl, g . tlr]"),
        ladder(60, "g -> g ; g . g"),
        ladder(200, "[f0, g]"),
        ladder(20_000, "g"),
        wide,
    ] {
        let network = std::thread::Builder::new()
            .stack_size(64 << 20)
            .spawn(move || compile(&text));
        let graph = network.unwrap().join().unwrap().graph;
        assert!(
            graph.node_count() <= 500
                && graph.node_weights().any(|node| node.kind == Kind::General),
            "{} nodes",
            graph.node_count()
        );
    }
}

#[test]
fn random_programs_give_well_formed_networks() {
    fn term(random: &mut fastrand::Rng, depth: u32) -> String {
        let leaves = [
            "id", "id", "f", "g", "h", "tl", "apndl", "add", "$1", "\"1\"", "[]",
        ];
        let shapes = [
            "(_ . _)",
            "(_ . _)",
            "[_]",
            "[_, _]",
            "{a: _, b: _}",
            "(_ -> _ ; _)",
            "@_",
            "(bu _ 1)",
        ];
        let choices = if depth == 0 || random.u8(..4) == 0 {
            &leaves[..]
        } else {
            &shapes[..]
        };
        let shape = choices[random.usize(..choices.len())];
        shape
            .chars()
            .map(|letter| {
                if letter == '_' {
                    term(random, depth - 1)
                } else {
                    letter.into()
                }
            })
            .collect()
    }
    let mut random = fastrand::Rng::with_seed(1983);
    for _ in 0..1000 {
        let [f, g, h] = [(); 3].map(|()| term(&mut random, 3));
        assert_eq!(
            compile(&format!("def f = {f}  def g = {g}  def h = {h}  f . g : 1"))
                .outputs
                .len(),
            1
        );
    }
}

#[test]
fn json_leaves_out_the_counts_that_are_missing() {
    let mut description = compile("def f = f . succ  f : 1").describe();
    description.arcs[0].tokens = Some(3);
    let json = serde_json::to_value(&description).unwrap();
    let call = r#"{"id":2, "label":"f", "kind":"call", "definition":0, "unfolds":false, "actor":2, "cluster":0, "box":null}"#;
    let arc = r#"{"from":0, "to":1, "port":0, "carries":"value", "feedback":false, "tokens":3}"#;
    assert_eq!(
        json["nodes"][2],
        serde_json::from_str::<serde_json::Value>(call).unwrap()
    );
    assert_eq!(
        json["arcs"][0],
        serde_json::from_str::<serde_json::Value>(arc).unwrap()
    );
}

#[test]
fn every_fold_of_the_library_is_a_fold_node_on_a_stream() {
    for fold in crate::model::primitives::all().filter(|own| own.properties.is_fold()) {
        let network = compile(&format!(
            "{} . $1 : <<1,2>>",
            crate::tests::support::on_stream(fold)
        ));
        let graph = &network.graph;
        let node = graph
            .node_indices()
            .find(|node| graph[*node].kind == Kind::Fold);
        let inputs = network.inputs(node.unwrap_or_else(|| panic!("{fold:?} is no fold node")));
        assert_eq!(inputs[0].weight().carries, Carries::Stream, "{fold:?}");
    }
}
