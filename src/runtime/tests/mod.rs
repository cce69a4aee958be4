//! The rules of channels, each under its own name, and networks that grow.

mod cores;
mod counts;
mod interleavings;
mod profiles;

use std::sync::Arc;
use std::task::{Poll, Waker};
use std::time::Duration;

use super::channel::{Receiver, Sender, channel};
use super::{Executable, Results, feed_singly};
use crate::languages::fp;
use crate::model::primitives::Callback;
use crate::model::source::Sources;
use crate::model::term::Definition;
use crate::model::value::{
    Delivery, Demand, Depth, Event, FaultKind, Items, MachineId, Request, Source, Value,
};
use crate::model::{Failure, Mode, Settings, Stopper};
use crate::tests::support::{program, run, watchdog};

const STREAMS: &str = "
    def integers = apndl . [id, integers . succ]
    def sieve = apndl . [$1, sieve . @$2 . filter (bu ne 0 . mod . reverse) . distl . [$1, tl]]
";

fn open(capacity: usize) -> (Sender, Receiver) {
    watchdog::arm();
    channel(0, capacity, Arc::default(), MachineId(0))
}

fn ask(receiver: &mut Receiver, count: u64) -> Poll<Delivery> {
    receiver.poll(&Request {
        surroundings: None,
        demand: Demand::of(count, Depth::Spine),
        urgent: true,
        waker: Waker::noop(),
    })
}

fn owed(sender: &Sender) -> Option<u64> {
    sender.order(Waker::noop()).map(|order| order.owed)
}

fn unfused(mode: Mode) -> Settings {
    Settings {
        mode,
        fuse: false,
        metered: true,
        threads: 2,
        ..Settings::default()
    }
}

/// Reads on until the next atom.
fn next_atom(results: &mut Results) -> Value {
    loop {
        match results.wait(Duration::from_secs(60)) {
            Poll::Ready(Ok(Some(Event::Atom(atom)))) => return atom,
            Poll::Ready(Ok(Some(_))) => {}
            Poll::Pending => panic!("the run hangs"),
            Poll::Ready(_) => panic!("the result has ended"),
        }
    }
}

#[test]
fn asking_twice_asks_once() {
    let (sender, mut receiver) = open(8);
    assert!(
        ask(&mut receiver, 3).is_pending()
            && ask(&mut receiver, 3).is_pending()
            && ask(&mut receiver, 2).is_pending()
    );
    assert_eq!((owed(&sender), sender.meter().demands()), (Some(3), 1));
}

#[test]
fn a_reader_never_gets_more_than_it_asked_for() {
    let (sender, mut receiver) = open(8);
    sender.send(Items::Integers(vec![1, 2, 3, 4, 5]));
    assert!(
        matches!(ask(&mut receiver, 2), Poll::Ready(Delivery::Tokens(tokens)) if tokens.len() == 2)
    );
}

#[test]
fn a_node_never_sends_more_than_was_asked_for() {
    for capacity in [1, 3, 1024] {
        let text = format!("{STREAMS} bu take 7 . @neg . filter (bu lt 3) . integers : 1");
        let executable = Executable::new(
            &program(&text),
            Settings {
                capacity,
                ..unfused(Mode::Demand)
            },
        );
        let mut results = executable
            .start(0, Value::Empty, &Stopper::default())
            .unwrap();
        (0..7).for_each(|_| _ = next_atom(&mut results));
        drop(results);
        assert_eq!(
            executable.meters().iter().map(|meter| meter.tokens()).max(),
            Some(10)
        );
    }
}

#[test]
fn nothing_comes_after_the_end() {
    let (sender, mut receiver) = open(8);
    sender.finish(Value::Empty, false);
    sender.send(Items::One(Value::Integer(1)));
    sender.finish(Value::Integer(2), true);
    assert!(matches!(
        ask(&mut receiver, 1),
        Poll::Ready(Delivery::Last(Value::Empty))
    ));
    assert!(ask(&mut receiver, 1).is_pending());
    assert_eq!(sender.meter().tokens(), 0);
}

#[test]
fn cancelling_twice_is_harmless() {
    let (sender, mut receiver) = open(8);
    receiver.cancel();
    receiver.cancel();
    sender.send(Items::One(Value::Integer(1)));
    drop(receiver);
    assert_eq!(owed(&sender), None);
}

#[test]
fn cancelling_frees_the_upstream() {
    // The first part is done after three elements. Its producers go, though the run goes on.
    let text =
        format!("{STREAMS} apndl . [sum . bu take 3 . @neg . @neg . integers, integers] : 1");
    let executable = Executable::new(&program(&text), unfused(Mode::Data));
    let mut results = executable
        .start(0, Value::Empty, &Stopper::default())
        .unwrap();
    assert!(matches!(next_atom(&mut results), Value::Integer(6)));
    // What remains: the call, the cons of the second `integers`, and the outer cons.
    while results.channels() > 3 {
        next_atom(&mut results);
    }
}

#[test]
fn a_full_channel_on_a_blocked_loop_grows_while_another_node_is_busy() {
    let text = format!(
        "{STREAMS} def spin = spin . succ  $1 . [$1 . @sub . zip . [bu drop 300, id] . integers, spin] : 1"
    );
    let outcome = run(
        &program(&text),
        &Settings {
            capacity: 1,
            threads: 1,
            ..unfused(Mode::Data)
        },
    );
    assert_eq!(outcome.printed, "300");
}

#[test]
fn a_deadlock_names_the_nodes_of_its_loop_and_their_places() {
    let text = "def stuck = @succ . tl . stuck  stuck : 1";
    // Fused, `@succ` has not begun when its argument turns out to be stuck.
    let both = &["@succ", "tl"][..];
    for (settings, waiting) in [
        (unfused(Mode::Demand), both),
        (unfused(Mode::Data), both),
        (Settings::default(), &["tl"]),
    ] {
        let Some(Failure::Fault(fault)) = run(&program(text), &settings).failure else {
            panic!("no fault")
        };
        let mut places: Vec<_> = fault
            .places
            .iter()
            .map(|(span, _)| &text[span.start as usize..span.end as usize])
            .collect();
        places.sort_unstable();
        assert_eq!(
            (fault.kind, &places[..]),
            (FaultKind::Deadlock, waiting),
            "{fault}"
        );
        assert!(fault.to_string().contains("`stuck`"), "{fault}");
    }
    let outcome = run(
        &program("def echo = apndl . [$1 . tl . echo, echo]  echo : 1"),
        &Settings::default(),
    );
    assert!(
        matches!(outcome.failure, Some(Failure::Fault(fault)) if fault.to_string().contains("`echo`"))
    );
}

#[test]
fn the_sieve_unfolds_once_for_each_prime_and_releases_what_is_finished() {
    for mode in [Mode::Demand, Mode::Data] {
        let executable = Executable::new(
            &program(&format!("{STREAMS} bu take 40 . sieve . integers : 2")),
            Settings {
                capacity: 16,
                ..unfused(mode)
            },
        );
        let mut results = executable
            .start(0, Value::Empty, &Stopper::default())
            .unwrap();
        assert!(matches!(
            (0..40).map(|_| next_atom(&mut results)).last(),
            Some(Value::Integer(173))
        ));
        let (open, network) = (results.channels(), executable.statistics());
        assert_eq!(
            network
                .nodes
                .iter()
                .filter(|node| node.grown && node.label == "apndl")
                .count(),
            39
        );
        assert!(
            open * 2 < network.arcs.len(),
            "{open} of {} channels are open",
            network.arcs.len()
        );
        assert!(
            network
                .nodes
                .iter()
                .enumerate()
                .all(|(index, node)| node.id == index)
        );
    }
}

#[test]
fn ten_thousand_actors_live_at_once() {
    let text = r#"
        def integers = apndl . [id, integers . succ]
        def chain = bu eq 0 -> integers ; @succ . chain . pred
        [$1, $2] . chain : 10000"#;
    let executable = Executable::new(
        &program(text),
        Settings {
            metered: false,
            ..unfused(Mode::Demand)
        },
    );
    let mut results = executable
        .start(0, Value::Empty, &Stopper::default())
        .unwrap();
    assert!(matches!(next_atom(&mut results), Value::Integer(10_000)));
    assert!(results.channels() > 10_000);
    assert!(matches!(next_atom(&mut results), Value::Integer(10_001)));
}

#[test]
fn a_panic_in_an_actor_or_a_copy_of_one_ends_the_run() {
    watchdog::arm();
    for text in ["boom : 1", "sum . @(boom . sum . iota) . iota : 50"] {
        let mut sources = Sources::new();
        let main = sources.add("test", text);
        let boom = Definition::foreign("boom", Callback::new(|_| panic!("on purpose")));
        let program = fp::parse_with(&sources, &[], main, vec![boom]).unwrap();
        let settings = Settings {
            threads: 2,
            ..Settings::default()
        };
        let Some(Failure::Fault(fault)) = run(&program, &settings).failure else {
            panic!("{text} gave no fault")
        };
        assert_eq!(fault.to_string(), "an actor failed: on purpose");
    }
}

#[test]
fn a_panic_in_the_reader_is_not_the_end_of_the_input() {
    let input = feed_singly((1..).map(|n| {
        if n < 3 {
            Value::Integer(n)
        } else {
            panic!("on purpose")
        }
    }));
    let executable = Executable::new(&program("sum"), Settings::default());
    let mut results = executable.start(0, input, &Stopper::default()).unwrap();
    let outcome = results.wait(Duration::from_secs(60));
    assert!(
        matches!(outcome, Poll::Ready(Err(Failure::Fault(fault))) if fault.reason.contains("on purpose"))
    );
}
