//! Sources and sinks, as a Rust program uses them.

use std::fs;

use fpnet::{
    ErrorKind, Format, Inputs, Mode, Outputs, Program, Receiver, Sink, Source, Value, Wiring,
};
use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};
use tokio::runtime::Handle;
use tokio::sync::mpsc;
use tokio_stream::StreamExt;

const SALES: &str = "item,count\nfig,3\nplum,1\nfig,2\n";

fn bytes(text: &'static str) -> Source {
    Source::reader(text.as_bytes())
}

fn printed(text: &str, source: Source) -> String {
    let results = Program::compile(text).unwrap().run_with(source.into());
    let print = |item: Result<Value, fpnet::Error>| {
        item.map_or_else(
            |error| format!("{:?}", error.kind()),
            |value| value.to_string(),
        )
    };
    Vec::from_iter(results.map(print)).join(" ")
}

/// One whose actors are on the test's only thread.
fn on_this_runtime(text: &str) -> Program {
    Program::builder()
        .runtime(Handle::current())
        .compile(text)
        .unwrap()
}

#[test]
fn files_go_from_one_format_to_another_in_every_mode() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("a.csv"), SALES).unwrap();
    fs::write(path("b.csv"), "item,count\npear,7\n").unwrap();
    for mode in [Mode::Demand, Mode::Data, Mode::Lazy, Mode::Strict] {
        let program = Program::builder()
            .mode(mode)
            .compile("filter ($count > 2)")
            .unwrap();
        program
            .run_into(Source::path(path("*.csv")), Sink::path(path("out.tsv")))
            .wait()
            .unwrap();
        assert_eq!(
            fs::read_to_string(path("out.tsv")).unwrap(),
            "item\tcount\nfig\t3\npear\t7\n"
        );
    }
}

#[test]
fn options_say_how_bytes_are_read() {
    assert_eq!(
        printed(
            "@2 | sum",
            bytes("a|1\nb|2\n")
                .format(Format::Csv)
                .separator('|')
                .no_header()
        ),
        "3"
    );
    assert_eq!(
        printed(
            "@$n | sum",
            bytes("{\"n\":1}\n{\"n\n{\"n\":2}\n")
                .format(Format::Jsonl)
                .skip_bad()
        ),
        "3"
    );
    assert_eq!(
        printed("@$n", bytes("{\"n\":1}\n{\"n\n").format(Format::Jsonl)),
        "1 Input"
    );
    assert_eq!(printed("id", bytes(SALES).separator('é')), "Input");
    assert_eq!(printed("id", bytes(SALES).format(Format::Svg)), "Input");
    assert_eq!(printed("id", Source::path("no/such/file.csv")), "Input");
}

#[test]
fn each_option_of_a_table_has_its_effect() {
    type Option = fn(Source) -> Source;
    let cases: [(&str, Option, &str); 11] = [
        ("a,b\n1,2\n", Source::text, "<'1','2'>"),
        ("a,b\n1,2\n", |own| own.text_fields(["b"]), "<1,'2'>"),
        ("a,b\n1,-\n", |own| own.missing(["-"]), "<1,null>"),
        ("a,b\n1,é\n", |own| own.encoding("latin1"), "<1,'Ã©'>"),
        ("a,b\n1,\"x\"\n", |own| own.quoted(false), "<1,'\"x\"'>"),
        ("a,b\n1,x\\,y\n", Source::backslashes, "<1,'x,y'>"),
        ("a,b\n1,\"2,5\"\n", |own| own.decimal(','), "<1,2.5>"),
        ("a,b\nc,d\n1,2\n", |own| own.header_line(2), "<1,2>"),
        ("a,b\n,\n", Source::keep_empty_rows, "<'',''>"),
        ("a,b\n1,2\n3\n", Source::pad_rows, "<1,2> <3,''>"),
        ("a,b\n% no\n1,2\n", |own| own.comment("%"), "<1,2>"),
    ];
    for (table, option, expected) in cases {
        let source = option(bytes(table).format(Format::Csv));
        assert_eq!(printed("@values", source), expected, "{table}");
    }
}

#[tokio::test]
async fn a_window_closes_when_its_source_is_idle() {
    let builder = Program::builder().idle(std::time::Duration::from_millis(5));
    let program = builder.compile("tumble(id, 0.01) | @$2").unwrap();
    let (times, input) = mpsc::channel(1);
    times.send(7).await.unwrap();
    let mut windows = program
        .run_with(Source::channel(input).into())
        .into_stream();
    assert_eq!(windows.next().await.unwrap().unwrap().to_string(), "<7>");
}

#[test]
fn runs_at_once_have_their_own_named_inputs() {
    for mode in [Mode::Demand, Mode::Lazy, Mode::Strict] {
        let builder = Program::builder().mode(mode).input("prices");
        let program = builder
            .compile("[id, prices] | joinby $item $item | @update | @($count * $price) | sum")
            .unwrap();
        let runs = ["item,price\nfig,1\n", "item,price\nfig,10\n"].map(|prices| {
            program.run_with(
                Inputs::new()
                    .source(bytes(SALES))
                    .named_source("prices", bytes(prices)),
            )
        });
        assert_eq!(
            runs.map(|mut run| run.next().unwrap().unwrap()),
            [5, 50].map(Value::Integer)
        );
    }
}

#[test]
fn an_output_that_would_lose_or_mislabel_data_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("a.csv"), SALES).unwrap();
    let program = Program::compile("id").unwrap();
    for name in ["a.csv", "a.xlsx", "a.csv.gz", "missing/a.csv"] {
        let outcome = program
            .run_into(Source::path(path("a.csv")), Sink::path(path(name)))
            .wait();
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Output, "{name}");
    }
    assert_eq!(fs::read_to_string(path("a.csv")).unwrap(), SALES);
}

#[tokio::test]
async fn a_reader_is_answered_on_a_writer_as_it_goes() {
    let ((mut requests, input), (output, mut answers)) = (duplex(4), duplex(2));
    let run = on_this_runtime("@(id * 100)").run_into(
        Source::reader(input).format(Format::Jsonl),
        Sink::writer(output),
    );
    requests.write_all(b"1234567\n").await.unwrap();
    let mut first = [0; 10];
    answers.read_exact(&mut first).await.unwrap();
    assert_eq!(&first, b"123456700\n");
    requests.write_all(b"2\n").await.unwrap();
    drop(requests);
    let mut rest = String::new();
    answers.read_to_string(&mut rest).await.unwrap();
    assert_eq!(rest, "200\n");
    run.await.unwrap();
}

#[tokio::test]
async fn a_full_channel_holds_up_no_other_output() {
    let [
        (first, mut doubles),
        (second, mut negatives),
        (main, mut rest),
    ] = [(); 3].map(|()| mpsc::channel(1));
    let outputs = Outputs::new()
        .named_sink("doubles", Sink::channel(first))
        .named_sink("negatives", Sink::channel(second))
        .sink(Sink::channel(main));
    let program = on_this_runtime("{doubles: @(id * 2), negatives: @neg, count: length}");
    let run = program.run_into(Source::stream(tokio_stream::iter(0..20_000)), outputs);
    for number in 0..20_000 {
        assert_eq!(negatives.recv().await, Some(Value::Integer(-number)));
        assert_eq!(doubles.recv().await, Some(Value::Integer(number * 2)));
    }
    assert_eq!(
        rest.recv().await,
        Some(Value::Record(vec![("count".into(), 20_000.into())]))
    );
    run.await.unwrap();
}

#[tokio::test]
async fn dropping_a_run_closes_its_sources_and_sinks() {
    let ((numbers, input), (output, mut results)) = (mpsc::channel(1), mpsc::channel(1));
    let run = on_this_runtime("@succ").run_into(Source::channel(input), Sink::channel(output));
    numbers.send(1).await.unwrap();
    assert_eq!(results.recv().await, Some(Value::Integer(2)));
    drop(run);
    numbers.closed().await;
    assert_eq!(results.recv().await, None);
}

#[tokio::test]
async fn closing_the_only_channel_ends_an_endless_run() {
    let (output, mut results) = mpsc::channel(1);
    let run = Program::compile("@succ")
        .unwrap()
        .run_into(Source::iter(1..), Sink::channel(output));
    assert_eq!(results.recv().await, Some(Value::Integer(2)));
    drop(results);
    run.await.unwrap();
}

#[test]
fn a_file_is_followed_as_it_grows() {
    use std::io::Write;
    let mut file = tempfile::Builder::new()
        .suffix(".jsonl")
        .tempfile()
        .unwrap();
    let mut results = Program::compile("@$number")
        .unwrap()
        .run_with(Source::path(file.path()).follow().into());
    for number in 1..3 {
        writeln!(file, "{{\"number\": {number}}}").unwrap();
        assert_eq!(results.next().unwrap().unwrap(), Value::Integer(number));
    }
}

#[tokio::test]
async fn a_wired_network_feeds_its_own_sinks_beside_the_output() {
    let (seen, mut counts) = mpsc::unbounded_channel();
    let note = move |mut input: Receiver<i64>| {
        let seen = seen.clone();
        async move {
            while let Some(count) = input.recv().await {
                seen.send(count).ok();
            }
        }
    };
    let wiring = Wiring::new()
        .input("sales")
        .output("items")
        .node("@$item", ["sales"], ["items"])
        .node("@$count", ["sales"], ["counts"])
        .node("note", ["counts"], []);
    let program = Program::builder()
        .process("note", note)
        .wire(&wiring)
        .unwrap();
    let ((output, mut answer), mut text) = (duplex(64), String::new());
    program
        .run_into(bytes(SALES), Sink::writer(output))
        .await
        .unwrap();
    answer.read_to_string(&mut text).await.unwrap();
    assert_eq!(text, "fig\nplum\nfig\n");
    assert_eq!([(); 3].map(|()| counts.try_recv().unwrap()), [3, 1, 2]);
}

#[tokio::test]
async fn no_work_is_done_on_the_callers_own_thread() {
    let caller = std::thread::current().id();
    let is_elsewhere = move |_| Ok::<_, String>(std::thread::current().id() != caller);
    for mode in [Mode::Demand, Mode::Data, Mode::Lazy, Mode::Strict] {
        let builder = Program::builder().mode(mode).runtime(Handle::current());
        let builder = builder.function("elsewhere", is_elsewhere);
        for text in [
            "@elsewhere",
            "sort | elsewhere",
            "[elsewhere, tl | elsewhere]",
        ] {
            let results = builder.compile(text).unwrap().run_on(1..=3000);
            let answers: Vec<_> = results.into_stream().map(Result::unwrap).collect().await;
            assert!(!answers.is_empty(), "{text}");
            assert!(answers.iter().all(|own| *own == true.into()), "{text}");
        }
    }
}
