//! An owner's end of fetching the groups: it finishes them, takes them through the stages that follow, and sends what is left.

use super::desk::Desk;
use super::plan::Sequel;
use super::sieve::Sieve;
use crate::formats::sheet::Backing;
use crate::model::value::Value;
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::evaluation::force;
use crate::runtime::query::joins;
use crate::runtime::query::rows::Rows;

/// The most groups that go through the stages together.
const AT_ONCE: usize = if cfg!(test) { 5 } else { 1024 };

/// An owner's groups that are still to be given, in the order of their first rows.
pub struct Results {
    groups: Box<dyn Iterator<Item = Value>>,
    /// How far each one's first row lies from that of the one before, and how many bytes of that have been read.
    distances: Vec<u8>,
    passed: usize,
    /// That of the last group given.
    place: u64,
}

impl Results {
    pub fn new(groups: Box<dyn Iterator<Item = Value>>, distances: Vec<u8>) -> Results {
        Results {
            groups,
            distances,
            passed: 0,
            place: 0,
        }
    }

    /// The next group and its place, if it began before the block `limit`.
    fn next_before(&mut self, limit: u64) -> Option<(u64, Value)> {
        let mut rest = Unpacker::new(&self.distances[self.passed..]);
        self.place = Some(self.place + rest.number()?).filter(|place| place >> 32 < limit)?;
        self.passed = self.distances.len() - rest.bytes.len();
        Some((self.place, self.groups.next()?))
    }
}

impl Desk<'_> {
    /// What comes of a leaf's next groups, as far as the block that `request` names.
    /// Each element follows twice the place of its group. An odd number is followed by the fault that ends the stream there.
    pub fn give_groups(&mut self, leaf: usize, request: &[u8]) -> Option<Vec<u8>> {
        let (limit, mut answer) = (Unpacker::new(request).number()?, Packer::default());
        let sequel = &self.shop.placement.plan.as_ref()?.sequel;
        loop {
            let results = self.results(leaf)?;
            let (places, groups): (Vec<_>, Vec<_>) =
                std::iter::from_fn(|| results.next_before(limit))
                    .take(AT_ONCE)
                    .unzip();
            if groups.is_empty() {
                return Some(answer.bytes);
            }
            if sequel.is_empty() {
                for (place, group) in places.iter().zip(&groups) {
                    answer.number(place << 1);
                    answer.value(group);
                }
                continue;
            }
            // A large group is packed until now, so only one of those is made into values at a time.
            let (mut batch, mut start) = (Vec::new(), 0);
            for (group, end) in groups.into_iter().zip(1..) {
                let mut is_large = false;
                if sequel.has_sequences {
                    force(&group, &mut self.machine, |_| {
                        is_large = true;
                        true
                    });
                }
                batch.push(group);
                if is_large || end == places.len() {
                    self.go_on(
                        sequel,
                        (&places[start..end], std::mem::take(&mut batch)),
                        &mut answer,
                    );
                    start = end;
                }
            }
        }
    }

    /// Adds to an `answer` what the `sequel` makes of some groups, which have these places.
    fn go_on(
        &mut self,
        sequel: &Sequel,
        (places, groups): (&[u64], Vec<Value>),
        answer: &mut Packer,
    ) {
        let mut backing = Backing::default();
        let mut rows = Rows::new(
            groups.len(),
            joins::column(&Vec::from_iter(&groups), &mut backing),
        );
        for work in &sequel.works {
            self.apply(work, &mut rows, &mut backing);
        }
        let (first_break, mut kept) = (rows.breaks.first(), Vec::new());
        let sieve = sequel
            .fold
            .as_ref()
            .map_or(Sieve::All, |fold| Sieve::new(fold, &rows, &mut backing));
        let end = first_break.map_or(rows.count, |own| own.position);
        sieve.keep(&Vec::from_iter(0..end as u32), &backing, &mut kept);
        for row in kept {
            answer.number(places[rows.origin(row) as usize] << 1);
            answer.value(&rows.column.value(row as usize, &backing));
        }
        if let Some(own) = first_break {
            answer.number(places[own.origin as usize] << 1 | 1);
            answer.value(&own.fault);
        }
    }
}
