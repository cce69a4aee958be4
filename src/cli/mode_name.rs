//! The modes of all the languages, as a user names them.

use std::fmt;

use clap::ValueEnum;

use crate::model::Mode;

/// A way of running.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Way {
    /// A network whose nodes work only on request
    Demand,
    /// A network whose nodes work whenever they have input and room for output
    Data,
    /// One thread, call by need
    Lazy,
    /// One thread, applicative order
    Strict,
    /// Evaluation by messages between actors, for Kernel and Humus
    Actors,
}

impl Way {
    /// Those of FP and FL. In each of these lists, the first is the REPL's default.
    pub const COMPILED: &[Way] = &[Way::Demand, Way::Data, Way::Lazy, Way::Strict];
    /// Those of Kernel.
    pub const KERNEL: &[Way] = &[Way::Strict, Way::Actors];
    /// That of Humus.
    pub const HUMUS: &[Way] = &[Way::Actors];

    /// The runtime's mode of this name, if it has one.
    pub fn compiled(self) -> Option<Mode> {
        match self {
            Way::Demand => Some(Mode::Demand),
            Way::Data => Some(Mode::Data),
            Way::Lazy => Some(Mode::Lazy),
            Way::Strict => Some(Mode::Strict),
            Way::Actors => None,
        }
    }
}

impl fmt::Display for Way {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.to_possible_value()
            .map_or(Ok(()), |value| formatter.write_str(value.get_name()))
    }
}
