//! Hash joins. The right side is read into a table once the left has an element, and the left then streams.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::encoding::{self, Atom, atoms};
use super::{Key, KeyTable, keyed, pop_keyed, read_run};
use crate::model::primitives::Invocation;
use crate::model::value::packing::{Packer, Stored, Unpacker, stored};
use crate::model::value::{Demand, Stop, Value};
use crate::model::warnings::warn;

const MISSING_KEYS: &str = "a join has paired elements whose keys are missing; \
    to leave them out, filter one side by `not . ismissing` of its key";

/// The elements of a join's right side, by their keys.
///
/// A table cannot say whether `90210` is a number or a text, so here a number matches each text that spells it.
/// Two texts match only if they are equal.
#[derive(Clone, Default)]
pub struct Partners<Element> {
    /// The keys, [with numbers](encoding::with_numbers) for the texts that spell them.
    table: KeyTable,
    groups: Vec<SmallVec<[Element; 1]>>,
    /// By its group and its index there, the key of each element for which `table` has another.
    exact_keys: HashMap<(usize, usize), Box<[u8]>>,
    /// Whether a key has a missing part, until the user has heard of a match with such a one.
    owes_warning: bool,
}

stored!([Element: Stored + Default] Partners<Element> { table, groups, exact_keys, owes_warning });

impl<Element> Partners<Element> {
    /// Adds an element with this key.
    pub fn add(&mut self, key: Key, element: Element) {
        self.owes_warning |= atoms(key.bytes).any(Atom::is_missing);
        let loose = encoding::with_numbers(key.bytes);
        let own = loose
            .as_ref()
            .map_or(key, |loose| Key::new(loose, loose.len()));
        let group = self.table.number(own);
        if group == self.groups.len() {
            self.groups.push(SmallVec::new());
        }
        if loose.is_some() {
            let index = self.groups[group].len();
            self.exact_keys.insert((group, index), key.bytes.into());
        }
        self.groups[group].push(element);
    }

    /// Gives `pair` each partner of `key`, and says whether there was any.
    #[inline]
    pub fn each(&mut self, key: Key, mut pair: impl FnMut(&Element)) -> bool {
        let loose = encoding::with_numbers(key.bytes);
        let own = loose
            .as_ref()
            .map_or(key, |loose| Key::new(loose, loose.len()));
        let (Some(group), mut is_paired) = (self.table.find(own), false) else {
            return false;
        };
        for (index, partner) in self.groups[group].iter().enumerate() {
            if loose.is_none() || self.has_same_texts((group, index), key.bytes) {
                is_paired = true;
                pair(partner);
            }
        }
        if is_paired && self.owes_warning && atoms(key.bytes).any(Atom::is_missing) {
            self.owes_warning = false;
            warn(MISSING_KEYS);
        }
        is_paired
    }

    /// Whether an element's key is equal to `key` wherever both have a text.
    fn has_same_texts(&self, element: (usize, usize), key: &[u8]) -> bool {
        let own = self.exact_keys.get(&element);
        own.is_none_or(|own| have_same_texts(own, key))
    }
}

fn have_same_texts(one: &[u8], other: &[u8]) -> bool {
    let mut pairs = atoms(one).zip(atoms(other));
    pairs.all(|(one, other)| one == other || !one.is_text() || !other.is_text())
}

/// A key that is kept, and matches others as those of [`Partners`] do.
#[derive(Clone, Default, PartialEq)]
pub struct JoinKey {
    /// With numbers for the texts that spell them, and the hash of that.
    loose: SmallVec<[u8; 16]>,
    pub hash: u64,
    /// As it is, if that differs.
    exact: Option<Box<[u8]>>,
}

/// Hashes differ from one process to the next, so they are made anew.
impl Stored for JoinKey {
    fn save(&self, packer: &mut Packer) {
        packer.slice(self.exact.as_deref().unwrap_or(&self.loose));
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        *self = JoinKey::new(Key::of(unpacker.slice()?));
        Some(())
    }
}

impl JoinKey {
    #[inline]
    pub fn new(key: Key) -> JoinKey {
        match encoding::with_numbers(key.bytes) {
            Some(loose) => JoinKey {
                hash: Key::new(&loose, loose.len()).hash,
                loose: SmallVec::from_slice(&loose),
                exact: Some(key.bytes.into()),
            },
            None => JoinKey {
                hash: key.hash,
                loose: SmallVec::from_slice(key.bytes),
                exact: None,
            },
        }
    }

    #[inline]
    pub fn matches(&self, other: &JoinKey) -> bool {
        let exact = self.exact.as_ref().zip(other.exact.as_ref());
        self.loose == other.loose && exact.is_none_or(|(own, other)| have_same_texts(own, other))
    }
}

#[derive(Default)]
struct Join {
    partners: Partners<Value>,
    has_read_right: bool,
    /// An element of the left, and its partners that have not been given yet, the next one last.
    element: Value,
    waiting: Vec<Value>,
}

/// The slots are the keyed elements of the left and of the right.
pub fn join<const KEEPS_ALL: bool>(call: &mut Invocation) -> Result<Value, Stop> {
    call.produce(|[left, right, state, held, _], owed, fuel| {
        state.with_own_state(|join: &mut Join| {
            // One element of the left may give all the pairs that are owed.
            let owed = if owed.is_for_all() { owed } else { Demand::ONE };
            if !join.has_read_right && left.front(owed)?.is_some() {
                while read_run(right, fuel, |entry| {
                    let (key, element) = keyed(&entry, held)?;
                    encoding::with_bytes(&key, |bytes, length| {
                        join.partners.add(Key::new(bytes, length), element)
                    });
                    Ok(())
                })? {}
                join.has_read_right = true;
            }
            loop {
                if let Some(partner) = join.waiting.pop() {
                    return Ok(Some(Value::pair(join.element.clone(), partner)));
                }
                fuel.spend(4)?;
                let Some((key, element)) = pop_keyed(left, held, owed)? else {
                    return Ok(None);
                };
                join.element = element;
                let wait = |partner: &Value| join.waiting.push(partner.clone());
                let is_paired = encoding::with_bytes(&key, |bytes, length| {
                    join.partners.each(Key::new(bytes, length), wait)
                });
                join.waiting
                    .extend((KEEPS_ALL && !is_paired).then_some(Value::Null));
                join.waiting.reverse();
            }
        })
    })
}
