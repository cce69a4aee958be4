//! The timely dataflows of a computation. Each leads from the caller through some stages on the threads, and back.
//!
//! Before each stage an exchange takes every packet to the process of its thread. Timely keeps no order across that, so
//! a stage holds an epoch's packets until progress tracking shows that it has them all, and those of all earlier epochs.
//! A thread so gets whole epochs in order. An epoch goes on to the next stage once its threads have answered.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Sender, unbounded};
use serde::{Deserialize, Serialize};
use timely::communication::Hooks;
use timely::communication::allocator::zero_copy::initialize::{
    CommsGuard, initialize_networking_from_sockets,
};
use timely::communication::allocator::{Allocator, ProcessBuilder};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::generic::Operator;
use timely::dataflow::operators::{Capability, Input, Probe};
use timely::dataflow::{InputHandle, ProbeHandle, Stream};
use timely::scheduling::SyncActivator;
use timely::worker::{Config, Worker};

use super::mesh::Mesh;

/// What stands for the caller in the place of a thread.
pub const CALLER: u32 = u32::MAX;

/// Some bytes for a thread's next stage. One for the caller passes all further stages by.
#[derive(Clone, Serialize, Deserialize)]
pub struct Packet {
    pub from: u32,
    pub to: u32,
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

type Packets = CapacityContainerBuilder<Vec<Packet>>;

/// All the packets of one epoch for one thread at one stage.
pub struct Task {
    pub flow: usize,
    pub stage: usize,
    pub epoch: u64,
    pub thread: u32,
    /// In the order of their senders.
    pub packets: Vec<Packet>,
    answers: Sender<(u64, Vec<Packet>)>,
    activator: Arc<SyncActivator>,
}

impl Task {
    /// Ends it, with the packets that it has led to.
    pub fn answer(self, packets: Vec<Packet>) {
        self.answers.send((self.epoch, packets)).ok();
        self.activator.activate().ok();
    }
}

/// One process's part in all the dataflows.
pub struct Dataflows {
    /// The ends of each. Only the caller has any.
    ends: Vec<Ends>,
    worker: Worker,
    /// Waits for timely's threads, which end with the links. So it is dropped last.
    _threads: CommsGuard,
}

struct Ends {
    input: InputHandle<u64, Packets>,
    probe: ProbeHandle<u64>,
    arrived: Rc<RefCell<BTreeMap<u64, Vec<Packet>>>>,
    /// How many epochs have been handed out.
    received: u64,
}

/// An epoch at one stage.
struct Epoch {
    capability: Capability<u64>,
    /// By thread, until they are all there.
    packets: BTreeMap<u32, Vec<Packet>>,
    /// How many threads are at work on it.
    busy: usize,
}

impl Dataflows {
    /// Joins the computation, whose dataflows have so many `stages` each. `submit` hands a task to one of this process's threads.
    pub fn join(
        mesh: &Mesh,
        stages: &[usize],
        submit: impl Fn(Task) + 'static,
    ) -> io::Result<Dataflows> {
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
        let (mut builders, _threads) =
            initialize_networking_from_sockets(local, mesh.links.clone(), mesh.process(), 1, hooks)
                .map_err(super::no_thread)?;
        let allocator = Allocator::Tcp(builders.pop().ok_or(io::ErrorKind::NotConnected)?.build());
        // Without a clock timely never parks, and the threads have better use for a core than to spin.
        let mut worker = Worker::new(
            Config::default().idle_spin(Duration::ZERO),
            allocator,
            Some(Instant::now()),
        );
        let submit: Rc<dyn Fn(Task)> = Rc::new(submit);
        let processes: Rc<[usize]> = mesh.threads[..].into();
        let mut all_ends = Vec::new();
        for (flow, &count) in stages.iter().enumerate() {
            let mut ends = Ends {
                input: InputHandle::new(),
                probe: ProbeHandle::new(),
                arrived: Rc::default(),
                received: 0,
            };
            let (arrived, handle) = (ends.arrived.clone(), worker.clone());
            worker.dataflow(|scope| {
                let mut packets = scope.input_from(&mut ends.input);
                for number in 0..count {
                    packets = stage(
                        packets,
                        [flow, number],
                        &handle,
                        processes.clone(),
                        submit.clone(),
                    );
                }
                let gathered = packets.unary::<Packets, _, _, _>(
                    Exchange::new(|_: &Packet| 0),
                    "caller",
                    |_, _| {
                        move |input, _| {
                            input.for_each(|time, packets| {
                                arrived
                                    .borrow_mut()
                                    .entry(time.least().copied().unwrap_or_default())
                                    .or_default()
                                    .append(packets)
                            });
                        }
                    },
                );
                gathered.probe_with(&ends.probe);
            });
            all_ends.extend((mesh.process() == 0).then_some(ends));
        }
        Ok(Dataflows {
            ends: all_ends,
            worker,
            _threads,
        })
    }

    /// Begins the next epoch of a dataflow with these packets.
    pub fn send(&mut self, flow: usize, mut packets: Vec<Packet>) {
        let input = &mut self.ends[flow].input;
        input.send_batch(&mut packets);
        input.advance_to(input.time() + 1);
    }

    /// Does what there is to do, or waits a little for something to arrive or for an unpark.
    pub fn step(&mut self) {
        self.worker.step_or_park(Some(Duration::from_millis(100)));
    }

    /// The caller's packets from the oldest epoch of a dataflow that has not been received, if that is complete.
    pub fn receive(&mut self, flow: usize) -> Option<Vec<Packet>> {
        let Ends {
            input,
            probe,
            arrived,
            received,
        } = &mut self.ends[flow];
        if *received == *input.time() || probe.less_equal(received) {
            return None;
        }
        *received += 1;
        Some(
            arrived
                .borrow_mut()
                .remove(&(*received - 1))
                .unwrap_or_default(),
        )
    }
}

fn stage<'scope>(
    packets: Stream<'scope, u64, Vec<Packet>>,
    [flow, stage]: [usize; 2],
    worker: &Worker,
    processes: Rc<[usize]>,
    submit: Rc<dyn Fn(Task)>,
) -> Stream<'scope, u64, Vec<Packet>> {
    let by_thread = Exchange::new(move |packet: &Packet| {
        processes
            .get(packet.to as usize)
            .map_or(0, |process| *process as u64)
    });
    packets.unary_frontier::<Packets, _, _, _>(by_thread, "stage", |_, operator| {
        let activator = Arc::new(worker.sync_activator_for(operator.address.to_vec()));
        let ((answers, answered), mut epochs) = (unbounded(), BTreeMap::<u64, Epoch>::new());
        move |(input, frontier), output| {
            input.for_each(|time, packets| {
                let Some(capability) = time.retain_least(output.output_index()) else {
                    return;
                };
                let epoch = epochs.entry(*capability.time()).or_insert(Epoch {
                    capability,
                    packets: BTreeMap::new(),
                    busy: 0,
                });
                for packet in packets.drain(..) {
                    match packet.to {
                        CALLER => output.session(&epoch.capability).give(packet),
                        thread => epoch.packets.entry(thread).or_default().push(packet),
                    }
                }
            });
            for (&number, epoch) in epochs
                .iter_mut()
                .take_while(|(number, _)| !frontier.less_equal(number))
            {
                for (thread, mut packets) in std::mem::take(&mut epoch.packets) {
                    packets.sort_by_key(|packet| packet.from);
                    epoch.busy += 1;
                    submit(Task {
                        flow,
                        stage,
                        epoch: number,
                        thread,
                        packets,
                        answers: answers.clone(),
                        activator: activator.clone(),
                    });
                }
            }
            for (number, packets) in answered.try_iter() {
                if let Some(epoch) = epochs.get_mut(&number) {
                    epoch.busy -= 1;
                    output
                        .session(&epoch.capability)
                        .give_iterator(packets.into_iter());
                }
            }
            epochs.retain(|_, epoch| epoch.busy > 0 || !epoch.packets.is_empty());
        }
    })
}
