//! Users' own processes, as a dependent crate sees them.

#[path = "../src/tests/support/watchdog.rs"]
mod watchdog;

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::time::Duration;

use fpnet::{Builder, Error, ErrorKind, Mode, Program, Receiver, Sender, Value, Wiring};
use tokio::runtime::Handle;
use tokio_stream::StreamExt;

async fn double(mut input: Receiver<i64>, mut output: Sender<i64>) {
    while let Some(number) = input.recv().await {
        output.send(2 * number).await;
    }
}

async fn plus(mut inputs: [Receiver<i64>; 2], mut output: Sender<i64>) {
    while let (Some(one), Some(other)) = (inputs[0].recv().await, inputs[1].recv().await) {
        output.send((one + other) % 1000).await;
    }
}

async fn after_one(mut input: Receiver<i64>, mut output: Sender<i64>) {
    output.send(1).await;
    while let Some(number) = input.recv().await {
        output.send(number).await;
    }
}

async fn split(mut input: Receiver<i64>, mut outputs: [Sender<i64>; 2]) {
    while let Some(number) = input.recv().await {
        outputs[number as usize % 2].send(number).await;
    }
}

async fn count(made: Arc<AtomicI64>, mut output: Sender<i64>) {
    loop {
        output.send(made.fetch_add(1, SeqCst)).await;
    }
}

fn builder() -> Builder {
    watchdog::arm();
    Program::builder()
        .process("double", double)
        .process("plus", plus)
        .process("after_one", after_one)
        .process("split", split)
        .process("naturals", |output| count(Arc::default(), output))
        .process(
            "ignore",
            async |mut input: Receiver<Value>| while input.recv().await.is_some() {},
        )
        .process("words", async |mut output: Sender<String>| {
            output.send("one".into()).await
        })
}

/// One for each way to run a network.
fn builders() -> Vec<Builder> {
    let mut all = vec![builder().mode(Mode::Lazy)];
    for mode in [Mode::Demand, Mode::Data] {
        for (threads, capacity) in [(1, 1), (1, 1024), (2, 1), (3, 2), (4, 64)] {
            let own = builder().mode(mode).threads(threads).capacity(capacity);
            all.extend([own.clone().fuse(false), own.clone().counting(true), own]);
        }
    }
    all
}

fn first(count: usize, program: &Program) -> Result<String, Error> {
    let results = program
        .run()
        .take(count)
        .map(|result| Ok(result?.to_string()));
    Ok(results.collect::<Result<Vec<_>, Error>>()?.join(" "))
}

fn failure(program: Result<Program, Error>) -> (ErrorKind, String) {
    let error = program
        .and_then(|program| first(usize::MAX, &program))
        .unwrap_err();
    (error.kind(), error.to_string())
}

#[test]
fn a_cycle_has_one_answer_at_every_capacity_thread_count_and_mode() {
    let numbers = std::iter::successors(Some((1, 1)), |(one, next)| {
        Some((*next, (one + next) % 1000))
    });
    let expected =
        Vec::from_iter(numbers.take(300).map(|(number, _)| number.to_string())).join(" ");
    let wiring = Wiring::new()
        .node("after_one", ["later"], ["all"])
        .node("after_one", ["sums"], ["later"])
        .node("split", ["all"], ["even", "odd"])
        .node("ignore", ["even"], [])
        .node("ignore", ["odd"], [])
        .node("plus", ["all", "later"], ["sums"])
        .output("all");
    let text = "def all = after_one . later  def later = after_one . plus . [all, later]  all : <>";
    for builder in builders() {
        assert_eq!(
            first(300, &builder.wire(&wiring).unwrap()).unwrap(),
            expected
        );
        assert_eq!(
            first(300, &builder.compile(text).unwrap()).unwrap(),
            expected
        );
    }
}

#[test]
fn a_process_stands_wherever_a_function_can() {
    for (text, expected) in [
        ("@(double | sum) : <<1,2>,<>,<3>>", "6 0 6"),
        ("naturals | split | @take(2) : <>", "<0,2> <1,3>"),
        ("naturals | split | $2 | drop(5000) | take(1) : <>", "10001"),
        ("def f(g) = g | g  f(double) : <1>", "4"),
        ("ignore : <1,2>", ""),
        // It asks for more than it turns out to read, and that does no harm.
        (
            "def endless = while (id > 0) succ  [[id, id, endless], [id]] | plus : 1",
            "2",
        ),
        ("[[id, id, div . [id, id - id]], [id]] | plus : 1", "2"),
    ] {
        for builder in builders() {
            assert_eq!(
                first(9, &builder.compile(text).unwrap()).unwrap(),
                expected,
                "{text}"
            );
        }
    }
    let strict = builder()
        .mode(Mode::Strict)
        .compile("split | plus : <1,2,3,4>");
    assert_eq!(first(9, &strict.unwrap()).unwrap(), "3 7");
}

#[test]
fn send_waits_for_demand() {
    for fuse in [true, false] {
        let made = Arc::new(AtomicI64::new(0));
        let counter = made.clone();
        let builder = builder()
            .fuse(fuse)
            .process("counted", move |output| count(counter, output));
        let program = builder.compile("counted | double | take(3) : <>").unwrap();
        assert_eq!(first(9, &program).unwrap(), "0 2 4");
        // The fourth has been made, and waits to be sent.
        assert_eq!(made.load(SeqCst), 4);
    }
}

#[test]
fn a_failure_names_its_process() {
    let builder = builder()
        .process("sad", async |_: Sender<i64>| Err("no luck"))
        .process("wild", async |mut input: Receiver<i64>| {
            assert_eq!(input.recv().await, None, "surprise")
        });
    for (text, expected) in [
        ("sad | double : <>", "the process `sad` failed: no luck"),
        (
            "wild : <1>",
            "the process `wild` failed: it panicked: assertion",
        ),
        (
            "words | double : <>",
            "the process `double` failed: its input 1 takes i64, and got 'one'",
        ),
        (
            "plus : <<1>,2>",
            "the process `plus` failed: its input 2 is no stream",
        ),
    ] {
        let (kind, message) = failure(builder.compile(text));
        assert!(
            kind == ErrorKind::Process && message.contains(expected),
            "{message}"
        );
    }
    assert_eq!(
        failure(builder.compile("@(1 / id) | double : <0>")).0,
        ErrorKind::Undefined
    );
}

#[test]
fn a_loop_in_which_everyone_waits_is_reported() {
    let wiring = Wiring::new()
        .node("double", ["a"], ["b"])
        .node("double", ["b"], ["a"])
        .output("a");
    for builder in builders() {
        let (kind, message) = failure(builder.wire(&wiring));
        assert!(
            kind == ErrorKind::Deadlock && message.contains("waits for its own result"),
            "{message}"
        );
    }
}

#[test]
fn a_mistake_in_wiring_names_the_port() {
    let start = || Wiring::new().node("naturals", [], ["a"]).output("b");
    for (wiring, expected) in [
        (
            start().node("plus", ["a"], ["b"]),
            "input 2 of `plus` has no channel",
        ),
        (
            start().node("double", ["a"], ["b", "c"]),
            "there is no output 2 of `double`, for the channel `c`",
        ),
        (
            start().node("double", ["x"], ["b"]),
            "nothing writes the channel `x`, which input 1 of `double` reads",
        ),
        (
            start().node("split", ["a"], ["b", "c"]),
            "nothing reads the channel `c`, which output 2 of `split` writes",
        ),
        (
            start().node("tl", ["a"], ["b"]).input("b"),
            "both the run's input and output 1 of `tl` write the channel `b`",
        ),
        (
            start()
                .node("words", [], ["c"])
                .node("plus", ["a", "c"], ["b"]),
            "but input 2 of `plus` takes i64",
        ),
        (
            start().node("sum", ["a"], []),
            "output 1 of `sum` has no channel",
        ),
        (Wiring::new(), "nothing would run"),
    ] {
        let (kind, message) = failure(builder().wire(&wiring));
        assert!(
            kind == ErrorKind::Wiring && message.contains(expected),
            "{message}"
        );
    }
}

#[test]
fn a_wired_node_runs_once_and_is_drawn_and_counted() {
    let made = Arc::new(AtomicI64::new(0));
    let counter = made.clone();
    let wiring = Wiring::new()
        .node("counted", [], ["all"])
        .node("def few = take(50)  few", ["all"], ["few"])
        .node("[filter (id > 40), id]", ["few"], ["large", "same"])
        .node("@sum", ["large", "same"], ["sums"])
        .output("sums");
    let builder = builder()
        .counting(true)
        .process("counted", move |output| count(counter, output));
    let program = builder.wire(&wiring).unwrap();
    assert_eq!(first(9, &program).unwrap(), "405 1225");
    assert_eq!(made.load(SeqCst), 51);
    let counts = program.counts();
    let source = counts
        .nodes()
        .position(|node| node.label == "counted")
        .unwrap();
    assert_eq!(
        counts
            .channels()
            .find(|channel| channel.from == source)
            .unwrap()
            .tokens,
        Some(50)
    );
    assert!(program.network().to_dot().contains("few"));
}

#[tokio::test]
async fn dropping_a_run_stops_every_process_and_task() {
    let wiring = Wiring::new()
        .node("holder", ["a"], ["b"])
        .node("after_one", ["b"], ["a"])
        .output("a");
    for builder in builders() {
        let held = Arc::new(());
        let weak = Arc::downgrade(&held);
        let holder = move |input, output| async move {
            let _held = weak.upgrade();
            after_one(input, output).await
        };
        let builder = builder.runtime(Handle::current()).process("holder", holder);
        let mut results = builder.wire(&wiring).unwrap().run().into_stream();
        for _ in 0..5 {
            assert_eq!(results.next().await.unwrap().unwrap(), Value::Integer(1));
        }
        assert_eq!(Arc::strong_count(&held), 2);
        drop(results);
        assert_eq!(Arc::strong_count(&held), 1);
        while Handle::current().metrics().num_alive_tasks() > 0 {
            tokio::task::yield_now().await;
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_slow_sink_holds_the_source_back_and_blocks_no_thread() {
    let (made, lead) = (Arc::new(AtomicI64::new(0)), Arc::new(AtomicI64::new(0)));
    let (counter, source, greatest) = (made.clone(), made.clone(), lead.clone());
    let slow = async move |mut input: Receiver<i64>| {
        while let Some(number) = input.recv().await {
            greatest.fetch_max(source.load(SeqCst) - number, SeqCst);
            if number % 100 == 0 {
                tokio::time::sleep(Duration::from_millis(5)).await;
            }
        }
    };
    let wiring = Wiring::new()
        .node("counted | take(400000)", [], ["all"])
        .node("ignore", ["all"], [])
        .node("slow", ["all"], []);
    let builder = builder().runtime(Handle::current()).process("slow", slow);
    let program = builder
        .process("counted", move |output| count(counter, output))
        .wire(&wiring);
    assert!(program.unwrap().run().into_stream().next().await.is_none());
    // The lead is about 17,000, and twice that if the source is given an actor of its own.
    assert!(
        made.load(SeqCst) >= 400_000 && lead.load(SeqCst) < 80_000,
        "{lead:?}"
    );
}

#[test]
fn an_automaton_gives_one_answer_on_columns_and_as_lazy_fp() {
    let rises = |last: &mut i64, number: i64| {
        assert!(number != 13, "unlucky");
        (number > std::mem::replace(last, number)).then_some(number)
    };
    for builder in builders() {
        let builder = builder.automaton("rises", 0, rises);
        let answer = |text: &str| {
            let results = builder.compile(text).unwrap().run_on([2, 1, 5, 7, 3, 13]);
            let line = |error: Error| error.to_string().lines().next().unwrap().to_owned();
            Vec::from_iter(results.map(|item| item.map_or_else(line, |own| own.to_string())))
        };
        assert_eq!(answer("take(5) | rises | sum"), ["14"]);
        assert_eq!(answer("chunk(2) | take(2) | @rises"), ["<2>", "<5,7>"]);
        let failure = "error: the process `rises` failed: it panicked: unlucky";
        assert_eq!(answer("rises"), ["2", "5", "7", failure]);
        assert!(answer("@text | rises")[0].contains("its input 1 takes i64"));
    }
}
