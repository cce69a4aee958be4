//! A job's threads. Each does its tasks one at a time, and owns the state of its share of the keys.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, select_biased, unbounded};

use super::chains;
use super::folders::Folders;
use super::pipeline::PipelineThread;
use super::placement::{Duty, Placement};
use super::transport::{CALLER, Link, Packet, Task, spawn};
use crate::runtime::Executable;

/// What all the threads of a job work with.
pub struct JobContext {
    pub placement: Placement,
    /// It has an application for each of the placement's functions.
    pub executable: Executable,
    pub folders: Folders,
    /// How much memory one chunk may take.
    pub mebibytes: u64,
    /// How many threads there are on all workers together.
    pub threads: u32,
    pub caller: Link,
}

/// The threads of one job, by their numbers. They end when this is dropped.
pub struct Threads {
    context: Arc<JobContext>,
    inboxes: HashMap<u32, Inbox>,
}

/// What others wait for goes before the beginning of new work.
struct Inbox {
    urgent: Sender<Task>,
    new: Sender<Task>,
}

impl Threads {
    pub fn start(
        context: Arc<JobContext>,
        numbers: impl Iterator<Item = u32>,
    ) -> io::Result<Threads> {
        let mut inboxes = HashMap::new();
        for number in numbers {
            let ((urgent, urgent_tasks), (new, new_tasks), context) =
                (unbounded(), unbounded(), context.clone());
            spawn("fpnet-thread", move || {
                run(&context, number, [urgent_tasks, new_tasks])
            })?;
            inboxes.insert(number, Inbox { urgent, new });
        }
        Ok(Threads { context, inboxes })
    }

    pub fn submit(&self, task: Task) {
        let is_new = task.stage == 0
            && matches!(
                self.context.placement.duties[task.flow],
                Duty::Pipeline | Duty::Chain(_)
            );
        if let Some(inbox) = self.inboxes.get(&task.thread) {
            (if is_new { &inbox.new } else { &inbox.urgent })
                .send(task)
                .ok();
        }
    }
}

fn run(context: &JobContext, number: u32, [urgent, new]: [Receiver<Task>; 2]) {
    let mut pipeline = PipelineThread::new(context, number);
    while let Ok(task) = select_biased! { recv(urgent) -> task => task, recv(new) -> task => task }
    {
        let for_caller = |bytes| {
            vec![Packet {
                from: number,
                to: CALLER,
                bytes,
            }]
        };
        let request = &task.packets[0].bytes;
        let packets = match context.placement.duties[task.flow] {
            Duty::Queries => pipeline.answer(request).map(for_caller),
            Duty::Pipeline => pipeline.work(&task),
            Duty::Chain(chain) => chains::answer(context, chain, request).map(for_caller),
        };
        match packets {
            Some(packets) => task.answer(packets),
            None => return context.caller.leave("it was sent a garbled message"),
        }
    }
}
