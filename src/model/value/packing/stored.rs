//! State that can be saved as bytes, and taken up again.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::hash::{BuildHasher, Hash};

use arcstr::ArcStr;
use smallvec::{Array, SmallVec};

use super::{Packer, Unpacker};
use crate::model::value::{Items, Refusal, Stop, Value};

/// Something whose state can be saved. What never changes, such as a function, need not be.
pub trait Stored {
    fn save(&self, packer: &mut Packer);

    /// Takes up what one that was made in the same way has saved, unless that makes no sense.
    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()>;

    /// All that it saves.
    fn saved(&self) -> Vec<u8> {
        let mut packer = Packer::default();
        self.save(&mut packer);
        packer.bytes
    }
}

/// Makes a type [`Stored`] as these fields, in this order. Its parameters come first, in brackets.
macro_rules! stored {
    ([$($parameters:tt)*] $type:ty { $($field:tt),* }) => {
        impl<$($parameters)*> $crate::model::value::packing::Stored for $type {
            fn save(&self, _packer: &mut $crate::model::value::packing::Packer) {
                $($crate::model::value::packing::Stored::save(&self.$field, _packer);)*
            }

            fn restore(&mut self, _unpacker: &mut $crate::model::value::packing::Unpacker) -> Option<()> {
                $($crate::model::value::packing::Stored::restore(&mut self.$field, _unpacker)?;)*
                Some(())
            }
        }
    };
    ($type:ty { $($field:tt),* }) => {
        $crate::model::value::packing::stored!([] $type { $($field),* });
    };
}

pub(crate) use stored;

/// Makes each type [`Stored`] by what one expression writes and another reads.
macro_rules! whole {
    ($($type:ty: |$own:ident, $packer:ident| $save:expr, |$unpacker:ident| $restore:expr;)*) => {$(
        impl Stored for $type {
            #[inline]
            fn save(&self, $packer: &mut Packer) {
                let $own = self;
                $save
            }

            #[inline]
            fn restore(&mut self, $unpacker: &mut Unpacker) -> Option<()> {
                *self = $restore;
                Some(())
            }
        }
    )*};
}

whole! {
    bool: |own, to| to.number((*own).into()), |from| from.number()? != 0;
    u32: |own, to| to.number((*own).into()), |from| from.number()?.try_into().ok()?;
    u64: |own, to| to.number(*own), |from| from.number()?;
    usize: |own, to| to.count(*own), |from| from.count()?;
    i64: |own, to| to.integer(*own), |from| from.integer()?;
    i128: |own, to| ((own >> 64) as i64, *own as u64).save(to), |from| i128::from(from.integer()?) << 64 | i128::from(from.number()?);
    f64: |own, to| to.number(own.to_bits().swap_bytes()), |from| f64::from_bits(from.number()?.swap_bytes());
    ArcStr: |own, to| to.text(own), |from| from.text()?.into();
    Vec<u8>: |own, to| to.slice(own), |from| from.slice()?.into();
    Box<[u8]>: |own, to| to.slice(own), |from| from.slice()?.into();
    Value: |own, to| to.value(own), |from| from.value()?;
    Items: |own, to| to.value(&Value::sequence(own.clone(), Value::Empty)), |from| from.value()?.elements().collect();
}

stored!(() {});
stored!([A: Stored, B: Stored] (A, B) { 0, 1 });
stored!([A: Stored, B: Stored, C: Stored] (A, B, C) { 0, 1, 2 });
stored!([Part: Stored] std::ops::Range<Part> { start, end });

impl Packer {
    /// Appends how many `parts` there are, and then each.
    pub fn all<'a, Part: Stored + 'a>(&mut self, parts: impl ExactSizeIterator<Item = &'a Part>) {
        self.count(parts.len());
        parts.for_each(|part| part.save(self));
    }
}

impl Unpacker<'_> {
    /// The next thing, of a type that needs nothing but its state.
    #[inline]
    pub fn stored<Part: Stored + Default>(&mut self) -> Option<Part> {
        let mut part = Part::default();
        part.restore(self).map(|()| part)
    }

    /// What [`Packer::all`] has appended.
    pub fn all<Part: Stored + Default, All: FromIterator<Part>>(&mut self) -> Option<All> {
        (0..self.count()?).map(|_| self.stored()).collect()
    }
}

macro_rules! collections {
    ($($type:ty),*) => {$(
        impl<Part: Stored + Default> Stored for $type {
            fn save(&self, packer: &mut Packer) {
                packer.all(self.iter());
            }

            fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
                *self = unpacker.all::<Part, _>()?;
                Some(())
            }
        }
    )*};
}

collections!(Vec<Part>, VecDeque<Part>, Box<[Part]>, SmallVec<[Part; 1]>);

impl<const ROOM: usize> Stored for SmallVec<[u8; ROOM]>
where
    [u8; ROOM]: Array<Item = u8>,
{
    fn save(&self, packer: &mut Packer) {
        packer.slice(self);
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        *self = SmallVec::from_slice(unpacker.slice()?);
        Some(())
    }
}

impl<Part: Stored + Default> Stored for Option<Part> {
    fn save(&self, packer: &mut Packer) {
        packer.all(self.iter());
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        *self = if unpacker.stored()? {
            Some(unpacker.stored()?)
        } else {
            None
        };
        Some(())
    }
}

/// Each of a fixed number of parts takes up its own state.
impl<Part: Stored> Stored for [Part] {
    fn save(&self, packer: &mut Packer) {
        packer.all(self.iter());
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        unpacker.count().filter(|count| *count == self.len())?;
        self.iter_mut().try_for_each(|part| part.restore(unpacker))
    }
}

impl<Part: Stored, const COUNT: usize> Stored for [Part; COUNT] {
    fn save(&self, packer: &mut Packer) {
        self[..].save(packer);
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        self[..].restore(unpacker)
    }
}

fn save_entries<'a, Key: Stored + 'a, Part: Stored + 'a>(
    entries: impl ExactSizeIterator<Item = (&'a Key, &'a Part)>,
    packer: &mut Packer,
) {
    packer.count(entries.len());
    for (key, part) in entries {
        key.save(packer);
        part.save(packer);
    }
}

impl<Key: Stored + Default + Ord, Part: Stored + Default> Stored for BTreeMap<Key, Part> {
    fn save(&self, packer: &mut Packer) {
        save_entries(self.iter(), packer);
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        *self = unpacker.all()?;
        Some(())
    }
}

impl<Key: Stored + Default + Eq + Hash, Part: Stored + Default, Hasher: BuildHasher + Default>
    Stored for HashMap<Key, Part, Hasher>
{
    fn save(&self, packer: &mut Packer) {
        save_entries(self.iter(), packer);
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        *self = unpacker.all()?;
        Some(())
    }
}

/// Why a function has refused its argument, if it has.
#[derive(Clone, Default)]
pub struct Refused(pub Option<Stop>);

impl Stored for Refused {
    fn save(&self, packer: &mut Packer) {
        let parts = |stop: &Stop| match stop {
            Stop::Refused(own) => (own.reason.as_deref().map(ArcStr::from), own.culprit.clone()),
            _ => (None, None),
        };
        self.0.as_ref().map(parts).save(packer);
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        let refusal = |(reason, culprit): (Option<ArcStr>, _)| {
            let reason = reason.map(|reason| reason.to_string().into());
            Stop::Refused(Box::new(Refusal { reason, culprit }))
        };
        self.0 = unpacker.stored::<Option<_>>()?.map(refusal);
        Some(())
    }
}

/// Makes a box of this trait [`Stored`] as what is in it.
macro_rules! stored_in_box {
    ($trait:ident) => {
        impl $crate::model::value::packing::Stored for Box<dyn $trait> {
            fn save(&self, packer: &mut $crate::model::value::packing::Packer) {
                (**self).save(packer);
            }

            fn restore(
                &mut self,
                unpacker: &mut $crate::model::value::packing::Unpacker,
            ) -> Option<()> {
                (**self).restore(unpacker)
            }
        }
    };
}

pub(crate) use stored_in_box;
