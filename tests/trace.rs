//! What `fpnet run` tells about a run: `--trace` and `--stats -`.

mod common;

use std::path::Path;

use common::{Finished, command, finish, fpnet};
use serde_json::Value;

fn events(path: &Path) -> Vec<Value> {
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

fn traced(program: &str, log: Option<&str>) -> (Finished, Vec<Value>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut command = command(&[
        "run",
        "-e",
        program,
        "--no-fuse",
        "--trace",
        file.path().to_str().unwrap(),
    ]);
    (
        finish(command.envs(log.map(|log| ("RUST_LOG", log))), ""),
        events(file.path()),
    )
}

#[test]
fn an_actor_has_a_track_with_its_turns_and_its_tokens() {
    let (run, events) = traced("sum . @succ . iota : 9", None);
    assert_eq!(run.success(), "54\n");
    let track = &events
        .iter()
        .find(|event| event["args"]["name"] == "@succ")
        .unwrap()["tid"];
    let named = |name| {
        events
            .iter()
            .filter(move |event| event["tid"] == *track && event["name"] == name)
    };
    assert!(named("@succ").any(|event| event["ph"] == "B"));
    assert_eq!(
        named("send")
            .map(|event| event["args"]["tokens"].as_u64().unwrap())
            .sum::<u64>(),
        9
    );
}

#[test]
fn an_actor_that_grew_has_a_named_track() {
    let (_, events) = traced(
        "def chain = bu eq 0 -> iota ; @succ . chain . pred  chain : 3",
        None,
    );
    let named: Vec<_> = events
        .iter()
        .filter(|event| event["name"] == "thread_name")
        .collect();
    assert!(
        named
            .iter()
            .filter(|event| event["args"]["name"] == "@succ")
            .count()
            > 1
    );
    assert!(
        events[1..]
            .iter()
            .all(|event| named.iter().any(|name| name["tid"] == event["tid"]))
    );
}

#[test]
fn a_failed_run_has_a_trace_and_a_log_does_not_change_it() {
    let (run, events) = traced("@div : <<1,0>>", Some("fpnet=trace"));
    let errors = run.failure(1);
    assert!(
        errors.contains("fpnet::compiler") && errors.contains("divides by zero"),
        "{errors}"
    );
    assert!(events.iter().any(|event| event["name"] == "demand"));
    assert!(
        events
            .iter()
            .all(|event| event["args"]["routine"].is_null())
    );
}

#[test]
fn a_trace_that_cannot_be_written_is_an_error() {
    let full = cfg!(target_os = "linux").then_some("/dev/full");
    for path in full.into_iter().chain(["no/such/folder/trace.json"]) {
        assert!(
            fpnet(&["run", "-e", "iota : 3", "--trace", path])
                .failure(1)
                .contains("cannot write")
        );
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_has_a_trace_even_if_it_is_stuck_in_a_write() {
    use std::io::Read;

    let file = tempfile::NamedTempFile::new().unwrap();
    let arguments = [
        "run",
        "networks/integers.fp",
        "-e",
        "integers : 1",
        "--trace",
        file.path().to_str().unwrap(),
    ];
    let mut child = command(&arguments).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(
        events(file.path())
            .iter()
            .any(|event| event["name"] == "send")
    );
}

#[cfg(unix)]
#[test]
fn termination_completes_the_trace_and_the_counts() {
    use std::io::Read;

    let folder = tempfile::tempdir().unwrap();
    let [trace, counts] = ["trace", "counts"].map(|name| folder.path().join(name));
    let mut run = command(&["run", "networks/integers.fp", "-e", "integers : 1"]);
    let mut child = run
        .arg("--trace")
        .arg(&trace)
        .arg("--stats")
        .arg(&counts)
        .spawn()
        .unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    let signal = format!("kill -TERM {}", child.id());
    std::process::Command::new("sh")
        .args(["-c", &signal])
        .spawn()
        .unwrap()
        .wait()
        .unwrap();
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(143));
    assert!(events(&trace).iter().any(|event| event["name"] == "send"));
    let counts: Value = serde_json::from_slice(&std::fs::read(counts).unwrap()).unwrap();
    assert!(counts["arcs"].is_array());
}

#[test]
fn the_counts_can_follow_the_results() {
    let output = fpnet(&["run", "-e", "iota : 3", "--stats", "-"]).success();
    let counts: Value = serde_json::from_str(output.strip_prefix("<1,2,3>\n").unwrap()).unwrap();
    assert_eq!(counts["arcs"][1]["tokens"], 3);
}

#[test]
fn threads_that_help_have_tracks_and_are_counted() {
    let folder = tempfile::tempdir().unwrap();
    let (trace, stats) = (
        folder.path().join("trace.json"),
        folder.path().join("stats.json"),
    );
    let fib = r#"def fib = lt . [id, "2"] -> id ; add . [fib . pred, fib . pred . pred]"#;
    for (application, slice, field) in [
        ("fib : 28", "branch", "branches"),
        ("sum . @fib . iota : 24", "chunk", "chunks"),
    ] {
        let program = format!("{fib} {application}");
        let mut run = command(&["run", "-e", &program, "--threads", "16"]);
        finish(
            run.arg("--trace").arg(&trace).arg("--stats").arg(&stats),
            "",
        )
        .success();
        assert!(
            events(&trace)
                .iter()
                .any(|event| event["name"] == slice && event["ph"] == "B")
        );
        let network: Value = serde_json::from_slice(&std::fs::read(&stats).unwrap()).unwrap();
        let nodes = network["nodes"].as_array().unwrap();
        assert!(nodes.iter().any(|node| node[field].as_u64() > Some(0)));
        assert!(
            nodes
                .iter()
                .any(|node| node["seconds"].as_f64() > Some(0.0))
        );
    }
}

#[test]
fn a_comparison_traces_each_network_as_a_process() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trace.json");
    common::fpnet(&[
        "compare",
        "-e",
        "@succ : <1,2>",
        "--trace",
        path.to_str().unwrap(),
    ])
    .success();
    let events: Vec<serde_json::Value> =
        serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    for (process, mode) in [(1, "demand"), (2, "data")] {
        let own = |name: &'static str| {
            events
                .iter()
                .filter(move |event| event["pid"] == process && event["name"] == name)
        };
        assert_eq!(own("process_name").next().unwrap()["args"]["name"], mode);
        assert_eq!(
            own("send")
                .map(|event| event["args"]["tokens"].as_u64().unwrap())
                .sum::<u64>(),
            4
        );
    }
}
