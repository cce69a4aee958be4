//! A job's threads. Each is a lane: it does its tasks one at a time, and owns the state of its share of the keys.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, select_biased, unbounded};

use super::chains;
use super::folders::Folders;
use super::placement::{Duty, Placement};
use super::reading::Desk;
use super::transport::{CALLER, Letter, Link, Task};
use crate::runtime::Executable;

/// What all the lanes of a job work with.
pub struct Shop {
    pub placement: Placement,
    /// It has an application for each of the placement's functions.
    pub executable: Executable,
    pub folders: Folders,
    /// How much memory one chunk may take.
    pub mebibytes: u64,
    /// How many lanes there are on all workers together.
    pub lanes: u32,
    pub caller: Link,
}

/// The lanes of one job, by their numbers. They end when this is dropped.
pub struct Lanes {
    shop: Arc<Shop>,
    inboxes: HashMap<u32, Inbox>,
}

/// What others wait for goes before the beginning of new work.
struct Inbox {
    urgent: Sender<Task>,
    new: Sender<Task>,
}

impl Lanes {
    pub fn start(shop: Arc<Shop>, numbers: impl Iterator<Item = u32>) -> io::Result<Lanes> {
        let mut inboxes = HashMap::new();
        for number in numbers {
            let ((urgent, urgent_tasks), (new, new_tasks), shop) =
                (unbounded(), unbounded(), shop.clone());
            std::thread::Builder::new()
                .name("fpnet-lane".into())
                .spawn(move || run(&shop, number, [urgent_tasks, new_tasks]))?;
            inboxes.insert(number, Inbox { urgent, new });
        }
        Ok(Lanes { shop, inboxes })
    }

    pub fn submit(&self, task: Task) {
        let is_new = task.stage == 0
            && matches!(
                self.shop.placement.duties[task.flow],
                Duty::Route(_) | Duty::Chain(_)
            );
        if let Some(inbox) = self.inboxes.get(&task.lane) {
            (if is_new { &inbox.new } else { &inbox.urgent })
                .send(task)
                .ok();
        }
    }
}

fn run(shop: &Shop, number: u32, [urgent, new]: [Receiver<Task>; 2]) {
    let mut desk = Desk::new(shop, number);
    while let Ok(task) = select_biased! { recv(urgent) -> task => task, recv(new) -> task => task }
    {
        let for_caller = |bytes| {
            vec![Letter {
                from: number,
                to: CALLER,
                bytes,
            }]
        };
        let request = &task.letters[0].bytes;
        let letters = match shop.placement.duties[task.flow] {
            Duty::Errands => desk.run_errand(request).map(for_caller),
            Duty::Route(route) => desk.work(route, &task),
            Duty::Results(leaf) => desk.give_groups(leaf, request).map(for_caller),
            Duty::Chain(chain) => {
                chains::answer(shop, shop.placement.chains[chain].function, request).map(for_caller)
            }
        };
        match letters {
            Some(letters) => task.answer(letters),
            None => return shop.caller.leave("it was sent a garbled message"),
        }
    }
}
