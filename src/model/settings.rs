//! The choices that a run is made with. None but the mode and `idle` changes what a program gives.

use std::path::PathBuf;
use std::time::Duration;

use serde::Serialize;

/// A way of running a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Mode {
    /// A network whose nodes work only on request
    #[default]
    Demand,
    /// A network whose nodes work whenever they have input and room for output
    Data,
    /// One thread, call by need
    Lazy,
    /// One thread, applicative order
    Strict,
}

impl Mode {
    /// Every mode, in the order in which reports list them.
    pub(crate) const ALL: [Mode; 4] = [Mode::Demand, Mode::Data, Mode::Lazy, Mode::Strict];

    /// Whether it runs a network of actors.
    pub(crate) fn has_network(self) -> bool {
        matches!(self, Mode::Demand | Mode::Data)
    }
}

impl std::fmt::Display for Mode {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

/// How to run a program.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The way of running it.
    pub mode: Mode,
    /// How many threads run the actors.
    pub threads: usize,
    /// The caller's runtime, if the actors are to run on that and not on one of their own.
    pub runtime: Option<tokio::runtime::Handle>,
    /// How many tokens a channel holds at first.
    pub capacity: usize,
    /// Whether nodes may share an actor.
    pub fuse: bool,
    /// How many elements of each result are wanted.
    pub take: Option<u64>,
    /// How many calls may wait at once on one machine.
    pub depth: usize,
    /// By how many mebibytes the process may grow during a run.
    pub memory: Option<u64>,
    /// Where processes put rows when that limit is near.
    pub temporary_folder: PathBuf,
    /// After how many rows each such process does so, whatever the memory. Tests set it.
    pub spills_after: Option<u64>,
    /// After how long a silence of a live input its time moves on with the clock, if it ever does.
    pub idle: Option<Duration>,
    /// Whether the traffic is counted on the arcs inside actors too.
    pub metered: bool,
    /// How many of the tokens on each channel are kept, to be shown.
    pub sampled: usize,
    /// Whether the actors take turns on the reader's thread, in an order that is the same in each run.
    pub in_turns: bool,
    /// Whether applications of primitives are counted. No law is used then.
    pub counted: bool,
    /// Whether the input is sure to be a stream. If not, each pipeline is compiled as lazy FP too, which takes any object.
    pub reads_stream: bool,
    /// Whether functions are rewritten by the laws.
    pub laws: bool,
    /// How often a place in the code is come to before it gets machine code, if it ever does.
    pub threshold: Option<u32>,
    /// A seed from which turns are cut short and passed over at random, to try other schedules.
    pub shuffle: Option<u64>,
}

impl Settings {
    /// The default of [`Settings::capacity`].
    pub const CAPACITY: usize = 1024;

    /// The greatest [`Settings::capacity`]. It leaves room to double a channel without overflow.
    pub const MOST_CAPACITY: usize = 1 << if usize::BITS < 64 { 28 } else { 40 };

    /// The most [`Settings::threads`].
    pub const MOST_THREADS: usize = 1024;

    /// The default of [`Settings::depth`].
    pub const DEPTH: usize = 5_000_000;
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            mode: Mode::default(),
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            runtime: None,
            capacity: Settings::CAPACITY,
            fuse: true,
            take: None,
            depth: Settings::DEPTH,
            memory: None,
            temporary_folder: std::env::temp_dir(),
            spills_after: None,
            idle: None,
            metered: false,
            sampled: 0,
            in_turns: false,
            counted: false,
            reads_stream: false,
            laws: true,
            // Making machine code takes about as long as interpreting this many turns of a loop.
            threshold: Some(4000),
            shuffle: None,
        }
    }
}
