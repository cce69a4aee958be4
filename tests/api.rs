//! The Rust API, as a dependent crate sees it.

#[path = "../src/tests/support/watchdog.rs"]
mod watchdog;

use std::convert::Infallible;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};

use fpnet::{Error, ErrorKind, Mode, Program, Value};
use tokio_stream::StreamExt;

fn printed(results: impl Iterator<Item = Result<Value, Error>>) -> Vec<String> {
    results.map(|result| result.unwrap().to_string()).collect()
}

#[test]
fn results_are_the_elements_or_else_the_one_value() {
    watchdog::arm();
    for mode in [Mode::Demand, Mode::Data, Mode::Lazy, Mode::Strict] {
        let run = |text| printed(Program::builder().mode(mode).compile(text).unwrap().run());
        assert_eq!(
            run("[id, [id, \"<>\"], {a: [id]}] : 'x'"),
            ["'x'", "<'x',<>>", "{a:<'x'>}"]
        );
        assert_eq!(run("id : 0  /mul . iota : 21"), ["51090942171709440000"]);
        assert!(run("tl : <1>").is_empty());
    }
}

#[test]
fn values_pass_through_unchanged() {
    watchdog::arm();
    let record = Value::Record(vec![
        ("a".into(), Value::Null),
        ("b".into(), vec![1.5, -2.0].into()),
    ]);
    let values = vec![
        true.into(),
        7.into(),
        "é".into(),
        Value::Big("-99999999999999999999".into()),
        record,
    ];
    let results = Program::compile("id").unwrap().run_on(values.clone());
    assert_eq!(results.collect::<Result<Vec<_>, _>>().unwrap(), values);
}

#[test]
fn a_blocking_iterator_is_answered_item_by_item() {
    watchdog::arm();
    let (sender, receiver) = mpsc::channel();
    let mut results = Program::compile("@succ").unwrap().run_on(receiver);
    for number in 0..3 {
        sender.send(number).unwrap();
        assert_eq!(results.next().unwrap().unwrap(), Value::Integer(number + 1));
    }
    drop(sender);
    assert!(results.next().is_none());
}

#[tokio::test]
async fn a_stream_is_read_no_further_than_is_needed() {
    watchdog::arm();
    let drawn = Arc::new(AtomicUsize::new(0));
    let counter = drawn.clone();
    let input = tokio_stream::iter(1..)
        .map(move |number: i64| (counter.fetch_add(1, Ordering::SeqCst), number).1);
    let results = Program::compile("sum . bu take 5000")
        .unwrap()
        .run_on_stream(input)
        .into_stream();
    assert_eq!(
        results.collect::<Result<Vec<_>, _>>().await.unwrap(),
        [Value::Integer(12_502_500)]
    );
    assert_eq!(drawn.load(Ordering::SeqCst), 5000);
}

#[test]
fn a_stream_can_be_read_by_blocking() {
    watchdog::arm();
    let program = Program::builder()
        .fuse(false)
        .capacity(1)
        .threads(1)
        .compile("@neg . tl")
        .unwrap();
    assert_eq!(
        printed(program.run_on_stream(tokio_stream::iter(1..5))),
        ["-2", "-3", "-4"]
    );
}

#[test]
fn dropping_the_results_stops_the_actors() {
    watchdog::arm();
    // The function holds the only sender, and the actors hold the function once the program is gone.
    let (sender, calls) = mpsc::sync_channel(0);
    let note = move |value: Value| sender.send(()).map(|()| value);
    let text = "def spin = null -> id ; spin . note  apndl . [id, spin] : 1";
    let mut results = Program::builder()
        .mode(Mode::Data)
        .function("note", note)
        .compile(text)
        .unwrap()
        .run();
    calls.recv().unwrap();
    let drain = std::thread::spawn(move || calls.iter().count());
    assert_eq!(results.next().unwrap().unwrap(), Value::Integer(1));
    drop(results);
    assert!(drain.join().is_ok());
}

#[test]
fn a_rust_function_is_a_primitive_that_may_fail() {
    watchdog::arm();
    let builder = Program::builder()
        .function("twice", |value: Value| {
            Ok::<_, Infallible>(vec![value.clone(), value])
        })
        .function("refuse", |_| Err::<Value, _>("not today"))
        .function("crash", |_| -> Result<Value, Infallible> {
            panic!("on purpose")
        });
    assert_eq!(
        printed(builder.compile("@twice . [iota, id] : 2").unwrap().run()),
        ["<<1,2>,<1,2>>", "<2,2>"]
    );
    assert_eq!(
        printed(builder.compile("def twice = neg  twice : 2").unwrap().run()),
        ["-2"]
    );
    for (text, message) in [
        ("refuse : 1", "`refuse` is undefined on 1: not today"),
        ("crash : 1", "panicked"),
    ] {
        let error = builder
            .compile(text)
            .unwrap()
            .run()
            .next()
            .unwrap()
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Undefined);
        assert!(
            error.to_string().contains(message) && error.to_string().contains("program:1:1"),
            "{error}"
        );
    }
}

#[test]
fn errors_have_their_kind_and_come_last() {
    watchdog::arm();
    let error = Program::compile("revrse : <1>").err().unwrap();
    assert!(error.kind() == ErrorKind::Source && error.to_string().contains("reverse"));
    let kinds = |text| {
        Program::compile(text)
            .unwrap()
            .run()
            .map(|item| item.err().map(|error| error.kind()))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        kinds("@(bu div 6) : <3,0,1>"),
        [None, Some(ErrorKind::Undefined)]
    );
    assert_eq!(
        kinds("def stuck = tl . stuck  stuck : 1"),
        [Some(ErrorKind::Deadlock)]
    );
    assert_eq!(
        kinds("def nest = [nest . succ]  nest : 1"),
        [Some(ErrorKind::Limit)]
    );
    let error = Program::compile("@neg")
        .unwrap()
        .run_on([f64::NAN])
        .next()
        .unwrap()
        .unwrap_err();
    assert!(error.to_string().contains("not finite"), "{error}");
}

#[test]
fn the_network_shows_its_loop() {
    watchdog::arm();
    let program = Program::compile("def ints = apndl . [id, @succ . ints]  ints : 1").unwrap();
    let labels: Vec<&str> = program.network().nodes().map(|node| node.label).collect();
    let feedback: Vec<_> = program
        .network()
        .channels()
        .filter(|channel| channel.is_feedback)
        .map(|channel| labels[channel.to])
        .collect();
    assert_eq!(feedback, ["@succ"]);
    assert!(program.network().to_dot().starts_with("digraph"));
}

#[test]
fn programs_and_results_can_cross_threads() {
    watchdog::arm();
    let program = Arc::new(Program::compile("sum").unwrap());
    let threads = [10, 100]
        .map(|last| (program.clone(), last))
        .map(|(program, last)| std::thread::spawn(move || program.run_on(1..=last)));
    assert_eq!(
        threads.map(|thread| printed(thread.join().unwrap())),
        [["55"], ["5050"]]
    );
}

#[test]
fn named_inputs_and_constants_are_each_runs_own() {
    let builder = Program::builder().input("weights").constant("offset", 10);
    let program = builder
        .compile("[id, weights] | zip | @($1 * $2 + offset)")
        .unwrap();
    let run =
        |first: i64| program.run_with(fpnet::Inputs::new().main(1..).named("weights", first..));
    let pairs = run(1)
        .zip(run(100))
        .map(|(one, other)| [one.unwrap(), other.unwrap()]);
    assert_eq!(
        Vec::from_iter(pairs.take(2)),
        [[11, 110], [14, 212]].map(|pair| pair.map(Value::Integer))
    );
    assert_eq!(program.run_on(1..).count(), 0);
    let mut misnamed = program.run_with(fpnet::Inputs::new().named("heights", [1]));
    assert!(
        misnamed
            .next()
            .unwrap()
            .unwrap_err()
            .to_string()
            .contains("no input `heights`")
    );
}

#[test]
fn values_go_to_and_from_serde() {
    #[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    struct Row {
        name: String,
        count: u128,
        share: Option<f64>,
    }
    let row = Row {
        name: "fig".into(),
        count: u128::MAX,
        share: None,
    };
    let value = Value::from_serde(&row).unwrap();
    assert_eq!(
        value.to_string(),
        format!("{{name:'fig',count:{},share:null}}", u128::MAX)
    );
    assert_eq!(value.to_serde::<Row>().unwrap(), row);
    assert!(
        Value::from(1)
            .to_serde::<Row>()
            .unwrap_err()
            .to_string()
            .ends_with("expected struct Row")
    );
    let text = r#"{"b":[1,2.5,18446744073709551615,null],"a":true}"#;
    assert_eq!(
        serde_json::to_string(&serde_json::from_str::<Value>(text).unwrap()).unwrap(),
        text
    );
}
