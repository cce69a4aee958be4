//! The modes of all the languages, as a user names them.

use std::fmt;

use clap::ValueEnum;

use crate::model::Mode;

/// A mode of any of the languages.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ModeName {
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

impl ModeName {
    /// Those of FP and FL. In each of these lists, the first is the REPL's default.
    pub const COMPILED: &[ModeName] = &[
        ModeName::Demand,
        ModeName::Data,
        ModeName::Lazy,
        ModeName::Strict,
    ];
    /// Those of Kernel.
    pub const KERNEL: &[ModeName] = &[ModeName::Strict, ModeName::Actors];
    /// That of Humus.
    pub const HUMUS: &[ModeName] = &[ModeName::Actors];

    /// The runtime's mode of this name, if it has one.
    pub fn compiled(self) -> Option<Mode> {
        match self {
            ModeName::Demand => Some(Mode::Demand),
            ModeName::Data => Some(Mode::Data),
            ModeName::Lazy => Some(Mode::Lazy),
            ModeName::Strict => Some(Mode::Strict),
            ModeName::Actors => None,
        }
    }
}

impl fmt::Display for ModeName {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.to_possible_value()
            .map_or(Ok(()), |value| formatter.write_str(value.get_name()))
    }
}
