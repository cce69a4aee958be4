//! Why a stage is left to the general machine.

use std::fmt;

use crate::model::term::Term;

/// What stands in the way of a circuit.
#[derive(Clone, Debug)]
pub enum Obstacle {
    /// This function has no form in one.
    Unsupported(Term),
    /// It is not defined on such tokens, or not by machine numbers.
    Undefined,
    /// How many tokens this stage takes or gives is not known before the run.
    VaryingRate(Term),
    /// The shape of a result depends on the data.
    VaryingShape,
    /// The tokens of one stream have shapes that do not go together.
    MixedShapes,
    /// A loop or a recursion goes on for as long as the data say.
    VaryingWork,
    TooLarge,
    /// A loop of streams has no first token.
    Deadlock,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Obstacle::Unsupported(term) => {
                write!(
                    formatter,
                    "`{}` has no form on fixed shapes",
                    term.shortened(40)
                )
            }
            Obstacle::Undefined => write!(formatter, "it needs more than machine numbers"),
            Obstacle::VaryingRate(_) => write!(formatter, "its rate is not known before the run"),
            Obstacle::VaryingShape | Obstacle::MixedShapes => {
                write!(formatter, "the shape of its tokens varies")
            }
            Obstacle::VaryingWork => write!(formatter, "the work for a token depends on the data"),
            Obstacle::TooLarge => write!(formatter, "it is too large to unfold"),
            Obstacle::Deadlock => write!(formatter, "a token depends on itself"),
        }
    }
}
