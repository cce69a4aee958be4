//! A machine's turn: how much it may do, and on whose account.

use std::task::Waker;

use super::bytecode::Eagerness;
use crate::model::value::Pile;

/// The height from which a try at a pile of suspensions may ask another actor for a value.
const OVERDUE: u32 = 1 << 14;

/// A machine's turn on a thread.
pub struct Slice<'a> {
    /// How much it may still do, in units of about one call.
    pub fuel: isize,
    /// Whether the program's result waits for this work. If not, no long step is taken that could
    /// not be broken off.
    pub urgent: bool,
    /// Why it works.
    pub motive: Motive,
    /// Whom to wake when it can go on after it has had to wait.
    pub waker: &'a Waker,
}

/// Why a machine works. Unless it has been asked, it does nothing that could be noticed: no input is read,
/// no application counted, and no function from outside called.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Motive {
    Asked,
    /// Suspensions are piling up. As a last resort, another actor may be asked for a value.
    Overdue,
    /// The work is sure to be needed, unless an earlier part of the program fails, and is done beside that.
    Helping,
    /// It keeps pace with the other readers of a stream.
    InStep,
    /// It writes a stream a little ahead of its reader.
    Leading,
    /// A stream is cheaper to make in batches. Nothing is done that might take long.
    Ahead,
}

impl Motive {
    /// Whether the work may never be asked for, and so must make no token that is counted. Machine code relies on
    /// these being the last motives.
    #[inline(always)]
    pub fn is_early(self) -> bool {
        self as u8 >= Motive::Leading as u8
    }

    /// Whether the work is that of a whole reader, and no short attempt within one.
    #[inline(always)]
    pub fn is_lasting(self) -> bool {
        !matches!(self, Motive::Overdue | Motive::Ahead)
    }
}

impl<'a> Slice<'a> {
    /// The fuel for a few milliseconds at most.
    pub const FUEL: isize = 50_000;

    /// The fuel for evaluating what an attempt insists on.
    pub const UNBLOCKING: isize = 8_000;

    /// The fuel for a call that is made at once in the place of a suspension, and the least for a try at a pile.
    pub const EAGER: isize = 2_000;

    /// Whether a suspension that has been made on `pile` is to be tried. Each try costs about the height, so
    /// unless the instruction is eager, the next is made only once that has doubled.
    #[inline(always)]
    pub fn is_due(&self, pile: Pile, eagerness: &Eagerness) -> bool {
        let has_doubled =
            |height: u32, least| (least..=1 << 21).contains(&height) && height.is_power_of_two();
        eagerness.is_on() && self.fuel >= 0 && pile.most < OVERDUE
            || self.motive.is_lasting()
                && (has_doubled(pile.least, 8) || has_doubled(pile.most, OVERDUE))
    }

    /// The fuel for a try at the suspension that is the top of `pile`, and how far that may go.
    pub fn for_pile(pile: Pile) -> (isize, Motive) {
        let is_overdue = pile.most > OVERDUE && (pile.most - 1).is_power_of_two();
        if is_overdue {
            return (64 * pile.most as isize, Motive::Overdue);
        }
        (Slice::EAGER + 32 * pile.least as isize, Motive::Ahead)
    }

    /// A turn within this one for work that nobody has asked for. It gets up to this much fuel.
    pub fn speculation(&self, fuel: isize) -> Slice<'a> {
        Slice {
            fuel: if self.motive.is_lasting() {
                fuel
            } else {
                fuel.min(self.fuel)
            },
            ..Slice::ahead(0)
        }
    }

    /// A turn for making a batch of `wanted` elements, most of which nobody has asked for.
    #[inline]
    pub fn ahead(wanted: usize) -> Slice<'a> {
        const FUEL_FOR_EACH: isize = 48;
        Slice {
            fuel: wanted as isize * FUEL_FOR_EACH,
            urgent: false,
            motive: Motive::Ahead,
            waker: Waker::noop(),
        }
    }

    /// A turn with the usual fuel.
    pub fn new(urgent: bool, waker: &'a Waker) -> Slice<'a> {
        Slice {
            fuel: Slice::FUEL,
            urgent,
            motive: Motive::Asked,
            waker,
        }
    }
}
