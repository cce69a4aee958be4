//! The functions that read one text, and give parts of it or facts about it.
//!
//! They hand over slices, so that a caller who keeps the whole text has nothing to copy.

use super::code_points;
use super::library::{pair, string};
use crate::model::value::{Items, Stop, Value};

/// One result of a [`Scan`].
pub enum Piece<'a> {
    /// A text, which may or may not be a part of the one that is read.
    Text(&'a str),
    Truth(bool),
    Count(usize),
    Null,
}

/// Takes the results of a [`Scan`].
pub type Receiver<'a> = &'a mut dyn FnMut(Piece);

/// A function of a text.
#[derive(Clone, Copy)]
pub struct Scan {
    /// Whether its argument is a pair of a setting and the text.
    pub has_setting: bool,
    /// Whether its result is the sequence of its pieces. If not, there is just one.
    pub gives_sequence: bool,
    /// Whether it counts [code points](code_points).
    counts: bool,
    /// What it does with a wholly evaluated setting and the text.
    pub run: fn(&Value, &str, Receiver) -> Result<(), Stop>,
}

impl Scan {
    /// One that has no setting, and gives one piece.
    pub const fn new(run: fn(&Value, &str, Receiver) -> Result<(), Stop>) -> Scan {
        Scan {
            has_setting: false,
            gives_sequence: false,
            counts: false,
            run,
        }
    }

    /// The same with a setting.
    pub const fn with_setting(mut self) -> Scan {
        self.has_setting = true;
        self
    }

    /// The same with a sequence for its result.
    pub const fn in_pieces(mut self) -> Scan {
        self.gives_sequence = true;
        self
    }

    /// The same, for one that counts code points.
    pub const fn counting(mut self) -> Scan {
        self.counts = true;
        self
    }

    /// Its result on a wholly evaluated argument.
    pub fn apply(self, argument: &Value) -> Result<Value, Stop> {
        let parts = self.has_setting.then(|| pair(argument)).transpose()?;
        let (setting, text) = parts
            .as_ref()
            .map_or((&Value::Null, argument), |(setting, text)| (setting, text));
        let (text, mut pieces) = (string(text)?, Items::None);
        if self.counts {
            code_points::remember(&text);
        }
        (self.run)(setting, &text, &mut |piece| pieces.push(piece.into()))?;
        match pieces {
            Items::One(only) if !self.gives_sequence => Ok(only),
            pieces => Ok(Value::sequence(pieces, Value::Empty)),
        }
    }
}

impl From<Piece<'_>> for Value {
    fn from(piece: Piece) -> Value {
        match piece {
            Piece::Text(text) => text.into(),
            Piece::Truth(truth) => Value::Truth(truth),
            Piece::Count(count) => Value::Integer(count as i64),
            Piece::Null => Value::Null,
        }
    }
}

/// Hands over each of `texts`.
#[inline(always)]
pub fn give_texts<'a>(
    texts: impl IntoIterator<Item = &'a str>,
    receiver: Receiver,
) -> Result<(), Stop> {
    texts
        .into_iter()
        .for_each(|text| receiver(Piece::Text(text)));
    Ok(())
}

/// Hands over one piece.
#[inline(always)]
pub fn give(piece: Piece, receiver: Receiver) -> Result<(), Stop> {
    receiver(piece);
    Ok(())
}
