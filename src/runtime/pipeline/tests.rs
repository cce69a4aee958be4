//! What the runtime does for a process besides giving it rows.

use std::task::Poll;
use std::time::Duration;

use crate::model::value::packing::{Stored, Unpacker};
use crate::model::value::{Event, Items, Value};
use crate::model::{Settings, Stopper};
use crate::process::{Partition, Process};
use crate::runtime::{Executable, Load, Medium, feed};
use crate::tests::support::program;

#[test]
fn a_process_that_holds_rows_gets_steps_while_the_input_is_silent() {
    let settings = Settings {
        idle: Some(Duration::from_millis(1)),
        ..Settings::default()
    };
    let (sender, receiver) = crossbeam_channel::unbounded();
    let rows = Items::Integers(vec![5, 5, 5]);
    sender.send(Load::Tokens(rows)).ok();
    let input = feed(receiver.into_iter(), Medium::Stream);
    let executable = Executable::new(&program("tumble(id, 0.001) | @(length . $2)"), settings);
    let mut results = executable
        .start(0, input, &Stopper::default())
        .ok()
        .unwrap();
    let mut next = || results.wait(Duration::from_secs(60));
    assert!(matches!(next(), Poll::Ready(Ok(Some(Event::OpenSequence)))));
    assert!(matches!(
        next(),
        Poll::Ready(Ok(Some(Event::Atom(Value::Integer(3)))))
    ));
}

/// Puts a copy of `process` that has restored its state in the place of `partition`. Every unit test does so now and then.
pub fn reload(partition: &mut Partition, process: &dyn Process) {
    if partition.can_be_saved() {
        let state = partition.saved();
        let mut unpacker = Unpacker::new(&state);
        *partition = Partition::new(process);
        partition.restore(&mut unpacker).unwrap();
        assert!(unpacker.bytes.is_empty());
    }
}
