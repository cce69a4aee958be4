//! The work of one run, in all and by node.

use std::ops::Add;

use serde::Serialize;

use crate::model::Mode;
use crate::model::value::Meter;
use crate::runtime::Executable;

/// The work of one run.
#[derive(Clone)]
pub struct Counts {
    /// Applications of primitive functions.
    pub applications: u64,
    /// The traffic on all the arcs together, if the mode has a network.
    pub traffic: Option<Traffic>,
    /// Each node's share of it.
    pub nodes: Vec<NodeCounts>,
}

/// The work of one node.
#[derive(Clone, Serialize)]
pub struct NodeCounts {
    /// Its number in the network's description.
    pub id: usize,
    /// What people call it.
    pub label: String,
    /// How often it worked.
    pub firings: u64,
    /// The traffic on the arcs that it writes.
    #[serde(flatten)]
    pub traffic: Traffic,
}

/// The traffic on some arcs.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Traffic {
    /// Tokens sent downstream.
    pub tokens: u64,
    /// Requests sent upstream.
    pub demands: u64,
    /// Tokens sent and never read.
    pub unused: u64,
    /// The most tokens that one arc held at once.
    pub peak: u64,
    /// What is sent upstream in `data` mode, where writers wait for no request: that a reader has room.
    pub signals: u64,
}

impl Counts {
    /// The counts of the runs of `executable`. It has no nodes if there is no network.
    pub fn of(executable: &Executable) -> Counts {
        let (network, meters) = (executable.statistics(), executable.meters());
        let nodes = network.nodes.into_iter().map(|node| NodeCounts {
            id: node.id,
            label: node.label,
            firings: node.firings.unwrap_or(0),
            traffic: Traffic::default(),
        });
        let mut nodes: Vec<NodeCounts> = nodes.collect();
        for (arc, meter) in network.arcs.iter().zip(meters) {
            if let Some(writer) = nodes.get_mut(arc.from) {
                writer.traffic = writer.traffic + Traffic::on(&meter, executable.settings().mode);
            }
        }
        Counts {
            applications: executable.applications(),
            traffic: nodes.iter().map(|node| node.traffic).reduce(Add::add),
            nodes,
        }
    }
}

impl Traffic {
    /// What reports call the [figures](Traffic::figures).
    pub const NAMES: [&str; 5] = ["tokens", "demands", "unused", "peak", "signals"];

    fn on(meter: &Meter, mode: Mode) -> Traffic {
        let (demands, signals) = if mode == Mode::Data {
            (0, meter.demands())
        } else {
            (meter.demands(), 0)
        };
        Traffic {
            tokens: meter.tokens(),
            demands,
            signals,
            unused: meter.unused(),
            peak: meter.peak(),
        }
    }

    /// The fields, in the order of [`Traffic::NAMES`].
    pub fn figures(self) -> [u64; 5] {
        [
            self.tokens,
            self.demands,
            self.unused,
            self.peak,
            self.signals,
        ]
    }
}

impl Add for Traffic {
    type Output = Traffic;

    fn add(self, other: Traffic) -> Traffic {
        Traffic {
            tokens: self.tokens + other.tokens,
            demands: self.demands + other.demands,
            signals: self.signals + other.signals,
            unused: self.unused + other.unused,
            peak: self.peak.max(other.peak),
        }
    }
}
