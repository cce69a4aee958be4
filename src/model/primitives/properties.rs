//! What a primitive declares about itself, once, in its entry. Analyses ask this, and never its name.

use super::Primitive;
use super::folds::{Accumulator, Fold, FoldWithSetting, accumulator, accumulator_with_setting};
use crate::model::value::Value;

/// What is known of a primitive besides its meaning.
///
/// An entry starts from [`VALUE`](Self::VALUE), [`STREAM`](Self::STREAM) or [`fold`](Self::fold), and adds what holds.
/// To leave a property out costs only time or memory. To claim an `origin` or blindness falsely gives wrong results.
#[derive(Clone, Copy)]
pub struct Properties {
    /// Whether its result travels through a network as a stream.
    pub gives_stream: bool,
    /// Whether its result is the same for every argument.
    pub is_constant: bool,
    /// Whether its time and its result are bounded by the size of its argument, so that it may run before it is needed.
    pub is_bounded: bool,
    /// How it works on the columns of an input.
    pub on_columns: OnColumns,
    /// Where its argument has the streams that it goes through.
    pub streams: Streams,
    /// How much of those it is sure to read.
    pub reads: Reads,
    /// Whether it takes one element of each stream for each that it gives, after a fixed delay. Two such readers of one
    /// stream never drift apart.
    pub is_one_for_one: bool,
    /// How the number of tokens that it gives follows from the number that it takes.
    pub rate: Rate,
    /// Whether it makes a stream of one stream as that comes, so that it may stand before a reader that is kept in step.
    pub is_step: bool,
    /// Whether it keeps something for each element that it has read, until the stream ends.
    pub holds_stream: bool,
    /// How its result is made of parts of its argument.
    pub origin: Origin,
    /// Whether it never looks inside the elements or the fields that it counts or moves.
    pub is_blind: bool,
    /// What the first element of its result may cost. It helps to decide what gets an actor of its own.
    pub latency: Latency,
    /// Whether it passes over a missing value, where others are undefined.
    pub skips_missing: bool,
    /// For a fold, the primitive that gives its result on each window of a stream, without making the windows.
    pub on_windows: Option<&'static Primitive>,
    /// What it does with a tuple of numbers, if a circuit can do that and its meaning does not say.
    pub on_tuple: Option<OnTuple>,
}

/// The lazy primitives that have a form on a tuple of a known length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnTuple {
    Mean,
    Median,
    Sort,
    Flatten,
}

/// The parts of an argument that are read as streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Streams {
    None,
    /// The argument itself, as by `tl`.
    Argument,
    /// The first of a pair, as by `distr`.
    First,
    /// The second of a pair, as by `take`. `bu` makes that the argument.
    Second,
    /// Each of its elements, as by `zip`.
    Each,
}

/// How much of a stream a primitive is sure to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reads {
    /// A beginning, after which it stops by itself, as `take` and `null` do.
    Prefix,
    /// Only the next element, however much is asked of it: another stream may end `zip`, or be enough for `merge`.
    Next,
    /// As much as its own reader asks for.
    AsAsked,
    /// All of it, before it gives anything, as a fold or `sort` does.
    All,
}

/// How many tokens a primitive gives for those of its [streams](Streams), whatever their values are.
///
/// A setting is the first of the pair. To claim a rate falsely gives false warnings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rate {
    /// That depends on their values, or it has no stream.
    Unknown,
    /// One for one of each stream.
    Unit,
    /// The same, but an operand that is no sequence stands for itself repeated.
    Broadcast,
    /// One for one, after an initial token.
    DelayByOne,
    /// One for one, after as many initial tokens as its setting says.
    Delay,
    /// One for one, once it has passed over the first.
    SkipOne,
    /// One for one, once it has passed over as many as its setting says.
    Skip,
    /// One for one, until it has given as many as its setting says.
    Limit,
    /// One for one, each a run of as many as its setting says. So it looks ahead.
    Window,
    /// One for as many as its setting says.
    Chunk,
    /// For each token, as many as that has elements.
    Flatten,
}

/// How a result is made of parts of the argument, which it gives as they are.
///
/// A [`Structural`](super::Structural) primitive that pairs or appends needs none: its meaning says it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// In none of these ways.
    Computed,
    /// It is the argument.
    Argument,
    /// It has some of the elements of the stream, in any order.
    Selection,
    /// It is what is left of the stream after some elements, so nothing is left to do once it has begun.
    Suffix,
    /// Its elements are the overlapping runs of the stream, of a length that the first of the pair gives.
    Windows,
    /// The same, but the runs follow each other.
    Chunks,
    /// It has the elements of the elements of the stream.
    Concatenation,
    /// It has the fields of both records of a pair.
    Union,
    /// It has the fields of the second of a pair, except those that the first names.
    Removal,
}

/// The work that may come before the first element of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Latency {
    /// Too little to count.
    Low,
    /// A pass over the argument.
    Pass,
    /// Far more than the argument took to make.
    High,
}

/// The form of a primitive on columns.
#[derive(Clone, Copy)]
pub enum OnColumns {
    /// Its [meaning](super::Meaning) is applied to each row, by the machine if that is lazy.
    ByMeaning,
    /// Its meaning is lazy, but on an evaluated argument one step gives an evaluated result.
    OneStep,
    /// The same, and the columns of two records are put side by side.
    Update,
    /// The same, if its second operand is a small constant.
    Power,
    /// An accumulator takes the elements of a stream.
    Fold(fn() -> Box<dyn Accumulator>),
    /// The same for the second of a pair, if there is an accumulator for the setting that is the first.
    FoldWithSetting(fn(&Value) -> Option<Box<dyn Accumulator>>),
    /// It takes [one step](OnColumns::OneStep), and reads a stream only up to the position that is its setting.
    Element,
    /// It looks only at the first element of a stream.
    Peek,
    /// Each of these is a process from a stream to a stream.
    Take,
    Drop,
    Tail,
    Enumerate,
    Concatenate,
    Distinct,
    Chunk,
    Sort,
}

impl Properties {
    /// Those of a function that gives one value.
    pub const VALUE: Properties = Properties {
        gives_stream: false,
        is_constant: false,
        is_bounded: true,
        on_columns: OnColumns::ByMeaning,
        streams: Streams::None,
        reads: Reads::AsAsked,
        is_one_for_one: false,
        rate: Rate::Unknown,
        is_step: false,
        holds_stream: false,
        origin: Origin::Computed,
        is_blind: false,
        latency: Latency::Low,
        skips_missing: false,
        on_windows: None,
        on_tuple: None,
    };

    /// Those of one that gives a stream.
    pub const STREAM: Properties = Properties {
        gives_stream: true,
        ..Properties::VALUE
    };

    /// Those of a lazy primitive that takes [one step](OnColumns::OneStep).
    pub const ONE_STEP: Properties = Properties::VALUE.on_columns(OnColumns::OneStep);

    /// Those of one that [is constant](Self::is_constant).
    pub const CONSTANT: Properties = Properties {
        is_constant: true,
        ..Properties::ONE_STEP
    };

    /// Those of the fold whose state is `State`.
    pub const fn fold<State: Fold>() -> Properties {
        Properties::accumulated(accumulator::<State>)
    }

    /// Those of a fold that takes a pair of a setting and the stream.
    pub const fn fold_with_setting<State: FoldWithSetting>() -> Properties {
        Properties::fold::<State>()
            .over(Streams::Second)
            .on_columns(OnColumns::FoldWithSetting(
                accumulator_with_setting::<State>,
            ))
    }

    /// Those of a fold that has an accumulator of its own making.
    pub const fn accumulated(accumulator: fn() -> Box<dyn Accumulator>) -> Properties {
        Properties::VALUE
            .over(Streams::Argument)
            .reading(Reads::All)
            .on_columns(OnColumns::Fold(accumulator))
    }

    /// Those of a [step](Self::is_step) on this part of its argument.
    pub const fn step(streams: Streams) -> Properties {
        Properties {
            is_step: true,
            ..Properties::STREAM.over(streams)
        }
    }

    /// The same, with this form on columns.
    pub const fn on_columns(self, on_columns: OnColumns) -> Properties {
        Properties { on_columns, ..self }
    }

    /// The same, for one that may take any time on a small argument.
    pub const fn unbounded(self) -> Properties {
        Properties {
            is_bounded: false,
            ..self
        }
    }

    /// The same, for one that goes through these streams.
    pub const fn over(self, streams: Streams) -> Properties {
        Properties { streams, ..self }
    }

    /// The same, for one that is sure to read so much.
    pub const fn reading(self, reads: Reads) -> Properties {
        Properties { reads, ..self }
    }

    /// The same, for one that reads [one for one](Self::is_one_for_one).
    pub const fn one_for_one(self) -> Properties {
        Properties {
            is_one_for_one: true,
            ..self
        }
    }

    /// The same, for one that has this rate.
    pub const fn at_rate(self, rate: Rate) -> Properties {
        Properties { rate, ..self }
    }

    /// The same, for one that [holds its stream](Self::holds_stream).
    pub const fn holding(self) -> Properties {
        Properties {
            holds_stream: true,
            ..self
        }
    }

    /// The same, for one whose result has this origin.
    pub const fn giving(self, origin: Origin) -> Properties {
        Properties { origin, ..self }
    }

    /// The same, for one that is [blind](Self::is_blind).
    pub const fn blind(self) -> Properties {
        Properties {
            is_blind: true,
            ..self
        }
    }

    /// The same, with this latency.
    pub const fn latency(self, latency: Latency) -> Properties {
        Properties { latency, ..self }
    }

    /// The same, for one that passes over missing values.
    pub const fn skipping_missing(self) -> Properties {
        Properties {
            skips_missing: true,
            ..self
        }
    }

    /// The same, for a fold with this form on windows.
    pub const fn on_windows(self, moving: &'static Primitive) -> Properties {
        Properties {
            on_windows: Some(moving),
            ..self
        }
    }

    /// The same, with this form on a tuple.
    pub const fn on_tuple(self, on_tuple: OnTuple) -> Properties {
        Properties {
            on_tuple: Some(on_tuple),
            ..self
        }
    }

    /// Whether it is a fold: one value from all of a stream, by an accumulator.
    pub fn is_fold(&self) -> bool {
        matches!(
            self.on_columns,
            OnColumns::Fold(_) | OnColumns::FoldWithSetting(_)
        )
    }

    /// Whether each element of its result is one of its stream.
    pub fn selects(&self) -> bool {
        matches!(self.origin, Origin::Selection | Origin::Suffix)
    }
}
