//! Many values at once, as a column for each of their parts.
//!
//! A [`Cell`] owns nothing: a text is a place in the [`Backing`] of its block. So no record is made until one is wanted.

mod cell;
mod column;
mod per_group;
mod texts;

pub use cell::{Backing, Cell};
pub use column::Column;
pub use per_group::PerGroup;
pub use texts::Texts;
