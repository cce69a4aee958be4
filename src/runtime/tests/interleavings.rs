//! Channels and the hand-off of branches, model-checked by shuttle. A lost wake shows there as a deadlock.

use std::future::poll_fn;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::task::Poll;
use std::time::Duration;

use shuttle::future::block_on;
use shuttle::scheduler::{DfsScheduler, RandomScheduler, Scheduler};
use shuttle::thread::{JoinHandle, spawn};

use super::open;
use crate::machine::interpreter::{Branch, Crew, Pause, Sample, Slice};
use crate::model::primitives::Cut;
use crate::model::value::interleaving::IS_CHECKING;
use crate::model::value::{Delivery, Demand, Depth, Items, Request, Source, Stop, Value};
use crate::model::{Mode, Settings, Stopper};
use crate::runtime::Executable;
use crate::runtime::channel::{Receiver, Sender};
use crate::runtime::crew::Helper;
use crate::runtime::state::RunState;
use crate::tests::support::program;

/// Runs `scenario` under each schedule that `scheduler` gives, and says how many those were.
fn explore(
    scheduler: impl Scheduler + 'static,
    scenario: impl Fn() + Send + Sync + 'static,
) -> usize {
    let mut config = shuttle::Config::new();
    config.stack_size = 1 << 20;
    config.failure_persistence = shuttle::FailurePersistence::Print;
    shuttle::Runner::new(scheduler, config).run(move || {
        IS_CHECKING.set(true);
        scenario();
        IS_CHECKING.set(false);
    })
}

fn every_schedule() -> DfsScheduler {
    DfsScheduler::new(None, false)
}

/// Sends the numbers below `end` as an actor would, on demand or ahead of it. Gives how many it has sent.
async fn write(sender: Sender, end: u64, is_ahead: bool) -> u64 {
    let mut sent = 0;
    if is_ahead {
        sender.run_side_by_side();
    }
    while sent < end {
        let may_send = poll_fn(|context| match sender.order(context.waker()) {
            Some(order) if order.room() == 0 || order.owed == 0 && !is_ahead => Poll::Pending,
            order => Poll::Ready(order.is_some()),
        });
        if !may_send.await {
            return sent;
        }
        sender.send(Items::One(Value::Integer(sent as i64)));
        if is_ahead {
            sender.flush();
        }
        sent += 1;
    }
    sender.finish(Value::Empty, false);
    sent
}

/// Reads up to `most` numbers, asking for `count` at a time.
async fn read(mut receiver: Receiver, most: usize, count: u64) -> Vec<String> {
    let mut numbers = Vec::new();
    while numbers.len() < most {
        let demand = Demand::of(count, Depth::Element);
        let delivery = poll_fn(|context| {
            receiver.poll(&Request {
                surroundings: None,
                demand,
                urgent: true,
                waker: context.waker(),
            })
        });
        let Delivery::Tokens(tokens) = delivery.await else {
            break;
        };
        numbers.extend(
            Value::sequence(tokens, Value::Empty)
                .elements()
                .map(|number| number.to_string()),
        );
    }
    numbers
}

#[test]
fn every_token_arrives_in_order_under_every_schedule() {
    for (capacity, count, is_ahead) in [
        (1, 1, false),
        (1, u64::MAX, false),
        (2, 1, true),
        (2, u64::MAX, true),
    ] {
        let schedules = explore(every_schedule(), move || {
            let (sender, receiver) = open(capacity);
            let writer = spawn(move || block_on(write(sender, 3, is_ahead)));
            assert_eq!(block_on(read(receiver, 9, count)), ["0", "1", "2"]);
            writer.join().unwrap();
        });
        assert!(schedules > 20, "{schedules}");
    }
}

#[test]
fn a_reader_that_leaves_ends_its_writer_under_every_schedule() {
    for (is_ahead, most_sent) in [(false, 2), (true, 4)] {
        explore(every_schedule(), move || {
            let (sender, receiver) = open(2);
            let writer = spawn(move || block_on(write(sender, u64::MAX, is_ahead)));
            assert_eq!(block_on(read(receiver, 2, 1)), ["0", "1"]);
            assert!(writer.join().unwrap() <= most_sent);
        });
    }
}

/// A crew whose helpers are the real ones, on the model checker's threads.
struct CheckedCrew {
    shared: Arc<RunState>,
    helpers: Mutex<Vec<JoinHandle<()>>>,
}

impl Crew for CheckedCrew {
    fn has_room(&self) -> bool {
        self.shared.busy.load(SeqCst) < 2
    }

    fn hand_off(self: Arc<Self>, branch: Branch) {
        let helper = Helper::new(branch, &self.shared);
        let thread = spawn(move || block_on(helper));
        self.helpers.lock().unwrap().push(thread);
    }

    fn detach(self: Arc<Self>, stream: Value, _: Cut) -> Value {
        stream
    }

    fn is_profiled(&self) -> bool {
        false
    }

    fn note_time(&self, _: &Sample, _: Duration) {}
}

/// Checks that `text` gives `expected` under many schedules, and that each helper then ends with nobody stopping it.
fn check_hand_offs(text: &str, expected: &'static str) {
    let settings = Settings {
        mode: Mode::Lazy,
        threshold: None,
        shuffle: Some(7),
        ..Settings::default()
    };
    let executable = Executable::new(&program(text), settings);
    let hand_offs = Arc::new(AtomicUsize::new(0));
    let count = hand_offs.clone();
    let schedules = explore(RandomScheduler::new_from_seed(7, 150), move || {
        let shared = Arc::new(executable.run_state(&Stopper::default(), Default::default()));
        let crew = Arc::new(CheckedCrew {
            shared: shared.clone(),
            helpers: Mutex::default(),
        });
        let (mut machine, result) = (
            shared.lone_machine().among(crew.clone()),
            executable.result(0, Value::Empty),
        );
        block_on(poll_fn(|context| {
            while let Err(Stop::Need(goal, demand)) = result.evaluated() {
                let mut slice = Slice {
                    fuel: shared.fuel(),
                    ..Slice::new(true, context.waker())
                };
                match machine.evaluate(goal, demand, &mut slice) {
                    Err(Pause::Waiting(_)) => return Poll::Pending,
                    _ => shuttle::thread::yield_now(),
                }
            }
            Poll::Ready(())
        }));
        let outcome = match result.evaluated() {
            Err(Stop::Undefined(fault)) => fault.to_string(),
            _ => result.to_string(),
        };
        assert!(outcome.contains(expected), "{outcome}");
        while let Some(helper) = { crew.helpers.lock().unwrap().pop() } {
            helper.join().unwrap();
            count.fetch_add(1, SeqCst);
        }
    });
    assert!(hand_offs.load(SeqCst) >= schedules);
}

const FIB: &str = r#"def fib = lt . [id, "2"] -> id ; add . [fib . pred, fib . pred . pred]"#;

#[test]
fn branches_that_are_handed_off_come_back() {
    check_hand_offs(&format!("{FIB} fib : 11"), "89");
}

#[test]
fn branches_may_wait_for_what_they_share() {
    let sides = r#"def both = lt . [$1, "2"] -> $2 ; add . [both . [pred . $1, $2], both . [pred . pred . $1, $2]]"#;
    check_hand_offs(&format!("{FIB} {sides} both . [id, fib] : 8"), "714");
}

#[test]
fn a_failure_on_the_left_wins_and_ends_an_endless_helper() {
    let sides = r#"def left = bu eq 0 -> div . ["1", id] ; succ . left . pred  def right = bu eq 0 -> id ; right . succ"#;
    check_hand_offs(&format!("{sides} add . [left, right] : 200"), "zero");
}
