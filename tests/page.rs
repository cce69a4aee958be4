//! What `compare --html` puts in its page. `tests/browser` tests what a browser makes of it.

mod common;

use common::{fpnet, fpnet_reading};
use serde_json::Value;

fn page(arguments: &[&str], input: &str) -> String {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("page.html");
    let options = [
        "compare",
        "--budget",
        "0.5",
        "--html",
        path.to_str().unwrap(),
    ];
    assert!(
        fpnet_reading(&[&options, arguments].concat(), input)
            .success()
            .starts_with("mode ")
    );
    std::fs::read_to_string(path).unwrap()
}

fn contents(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn replays(arguments: &[&str], input: &str) -> [Value; 2] {
    serde_json::from_value(contents(&page(arguments, input))["replays"].take()).unwrap()
}

fn events(replay: &Value) -> Vec<(String, usize, u64)> {
    serde_json::from_value(replay["events"].clone()).unwrap()
}

/// How many tokens the output node was sent.
fn delivered(replay: &Value) -> u64 {
    let network = &replay["network"];
    let is_last = |arc: usize| {
        network["nodes"][network["arcs"][arc]["to"].as_u64().unwrap() as usize]["kind"] == "output"
    };
    let sends = events(replay)
        .into_iter()
        .filter(|(action, arc, _)| ["send", "end"].contains(&&**action) && is_last(*arc));
    sends.map(|(_, _, tokens)| tokens).sum()
}

#[test]
fn both_networks_are_recorded_to_their_last_result() {
    let [demand, data] = replays(&["networks/revers.fp"], "");
    assert_eq!([&demand["mode"], &data["mode"]], ["demand", "data"]);
    assert_eq!(events(&demand)[0].0, "demand");
    assert_eq!((delivered(&demand), &demand["cut"]), (7, &Value::Null));
    assert_eq!((delivered(&data), &data["cut"]), (7, &Value::Null));
    assert!(events(&data).iter().all(|(action, ..)| action != "demand"));
}

#[test]
fn every_line_is_drawn_and_every_token_is_known_and_sent_before_it_is_read() {
    for file in ["networks/hamming.fp", "networks/sieve.fp"] {
        let contents = contents(&page(&[file], ""));
        for replay in contents["replays"].as_array().unwrap() {
            let layouts =
                contents["pictures"][replay["pictures"].as_u64().unwrap() as usize]["layouts"]
                    .as_array()
                    .unwrap();
            assert!(layouts.len() > 1);
            for layout in layouts {
                let is_drawn = |line: &Value| {
                    layout["svg"]
                        .as_str()
                        .unwrap()
                        .contains(&format!("id={}", line["id"]))
                };
                assert!(layout["lines"].as_array().unwrap().iter().all(is_drawn));
            }
            let mut traffic = vec![(0, 0); replay["network"]["arcs"].as_array().unwrap().len()];
            assert!(events(replay).len() > 50);
            for (action, arc, tokens) in events(replay) {
                let (sent, read) = &mut traffic[arc];
                match action.as_str() {
                    "send" | "end" => *sent += tokens,
                    "receive" => *read += tokens,
                    _ => {}
                }
                assert!(
                    read <= sent && *sent <= replay["tokens"][arc].as_array().unwrap().len() as u64
                );
            }
        }
    }
}

#[test]
fn an_endless_run_is_cut() {
    for replay in replays(&["networks/revers.fp", "-e", "revers : <1,2,3>"], "") {
        assert!(replay["cut"].is_string());
        assert!((1..=5000).contains(&events(&replay).len()));
    }
}

#[test]
fn a_run_that_is_busy_in_silence_is_cut_by_the_clock() {
    for replay in replays(&["-e", "(while (bu ne 0) succ) : 1"], "") {
        assert_eq!(replay["cut"], "when it used up its budget of 0.5 s");
    }
}

#[test]
fn piped_input_serves_the_recordings_too() {
    for replay in replays(
        &["-e", "@succ", "--from", "jsonl", "--capacity", "2"],
        "1\n2\n3\n",
    ) {
        assert_eq!(delivered(&replay), 3);
        assert_eq!(replay["capacity"], 2);
    }
}

#[test]
fn a_token_is_whole_up_to_a_limit() {
    let (long, longer) = ("x".repeat(9000), "y".repeat(20_000));
    for replay in replays(
        &["-e", "@id", "--from", "lines"],
        &format!("{long}\n{longer}\n"),
    ) {
        assert_eq!(replay["tokens"][0][0], format!("'{long}'"));
        assert_eq!(replay["tokens"][0][1], format!("'{}…", &longer[..9999]));
    }
}

/// The labels of the nodes that each replay blames.
fn failed_labels(arguments: &[&str], input: &str) -> [Vec<String>; 2] {
    replays(arguments, input).map(|replay| {
        let failed = replay["failed"].as_array().unwrap().iter();
        let nodes = failed.map(|node| &replay["network"]["nodes"][node.as_u64().unwrap() as usize]);
        nodes
            .map(|node| node["label"].as_str().unwrap().into())
            .collect()
    })
}

#[test]
fn a_failure_is_traced_to_one_node() {
    let growing = "def f = apndl . [div . [\"6\", $1], f . @pred . @pred . tl]  f : <1,3,4,9>";
    for (program, label) in [
        ("succ . div . [id, pred] : 1", "div"),
        ("def half = div  sum . @half . tl : <1,<1,0>>", "@half"),
        (
            "def each = @div  [each . $1, each . $2] : <<<4,2>>,<<1,0>>>",
            "@div",
        ),
        ("@succ . tl . tl : <1>", "tl"),
        (growing, "div"),
    ] {
        assert_eq!(
            failed_labels(&["-e", program], ""),
            [[label]; 2],
            "{program}"
        );
    }
    let unreadable = failed_labels(&["-e", "@succ", "--from", "jsonl"], "1\n{\n");
    assert_eq!(unreadable, [["input"]; 2]);
}

#[test]
fn modes_that_fail_alike_share_one_message_and_its_place() {
    let failures = contents(&page(&["-e", "succ .\n  div : <1,0>"], ""))["failures"].take();
    let [failure] = &failures.as_array().unwrap()[..] else {
        panic!("{failures}");
    };
    assert_eq!(failure["modes"].as_array().unwrap().len(), 4);
    let place = &failure["place"];
    assert_eq!([&place["line"], &place["column"]], [2, 3]);
    assert_eq!(place["text"], "div");
}

#[test]
fn no_text_of_the_program_becomes_markup() {
    let program = "id : '</script><!--<img src=x>' # {style} \"";
    let page = page(&["-e", program], "");
    assert_eq!(contents(&page)["sources"][0]["text"], program);
    assert!(!page.contains("<img") && !page.contains("<!--"));
}

#[test]
fn a_page_that_cannot_be_written_is_a_failure() {
    let errors = fpnet(&["compare", "-e", "succ : 1", "--html", "networks"]).failure(1);
    assert!(errors.contains("cannot write networks"), "{errors}");
}
