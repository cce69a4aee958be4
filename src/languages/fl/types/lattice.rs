//! Inclusion, union, intersection, difference and widening.
//!
//! Where the exact answer is no type, each operation gives a larger one, and inclusion says no.

use super::kinds::FALSE;
use super::sets::{Row, Type, Union};

/// After this many rounds of widening the answer is `Any`, so every ascent ends.
const ROUNDS: usize = 12;

/// The levels of a growing type that early rounds, and late ones, keep from being folded.
const EARLY_LEVELS: usize = 4;
const LATE_LEVELS: usize = 2;

impl FromIterator<Type> for Type {
    fn from_iter<I: IntoIterator<Item = Type>>(types: I) -> Type {
        types
            .into_iter()
            .reduce(|all, next| all.join(&next))
            .unwrap_or_default()
    }
}

impl Row {
    fn is_within(&self, other: &Row, within: impl Fn(&Type, &Type) -> bool) -> bool {
        let fits = match other.rest {
            Some(_) => self.front.len() >= other.front.len(),
            None => self.front.len() == other.front.len() && self.rest.is_none(),
        };
        fits && self
            .parts()
            .enumerate()
            .all(|(index, part)| other.get(index).is_some_and(|other| within(part, other)))
    }

    fn meet(&self, other: &Row) -> Option<Row> {
        let length = self.front.len().max(other.front.len());
        let front = (0..length)
            .map(|index| Some(self.get(index)?.meet(other.get(index)?)))
            .collect::<Option<_>>()?;
        Some(Row {
            front,
            rest: self
                .rest
                .as_ref()
                .zip(other.rest.as_ref())
                .map(|(own, other)| own.meet(other)),
        })
    }

    /// Its shortest sequences, and the others.
    pub fn cases(self) -> Vec<Row> {
        let Some(rest) = self.rest else {
            return vec![self];
        };
        vec![
            Row::closed(self.front.clone()),
            Row::open([self.front, vec![rest.clone()]].concat(), rest),
        ]
    }
}

impl Type {
    /// Every value that a condition takes for true.
    pub fn truthy() -> Type {
        Type::any().without(&Type::of(FALSE))
    }

    /// Whether all its values are known to be in `other`.
    pub fn is_within(&self, other: &Type) -> bool {
        if self == other || self.is_nothing() || *other == Type::any() {
            return true;
        }
        if self.kinds() & !other.kinds() != 0 {
            return false;
        }
        // The parts of two folded types ask the same question again.
        let is_cycle = self.is_folded() && other.is_folded();
        let within = |own: &Type, other: &Type| is_cycle || own.is_within(other);
        let (own, other) = (self.union(), other.union());
        (other.literal.is_none() || own.literal == other.literal)
            && own
                .rows
                .iter()
                .all(|row| other.rows.iter().any(|other| row.is_within(other, within)))
            && own.wrapped.iter().all(|(wrapper, content)| {
                other.kinds & wrapper.kind() != 0
                    || other
                        .content(wrapper)
                        .is_some_and(|other| within(content, other))
            })
    }

    pub fn join(&self, other: &Type) -> Type {
        if other.is_within(self) {
            return self.clone();
        }
        if self.is_within(other) {
            return other.clone();
        }
        if self.is_folded() && other.is_folded() {
            return self.fold_with(other);
        }
        let (own, other) = (self.union(), other.union());
        let (rows, wrapped) = (
            [own.rows, other.rows].concat(),
            [own.wrapped, other.wrapped].concat(),
        );
        Union {
            kinds: own.kinds | other.kinds,
            literal: None,
            rows,
            wrapped,
        }
        .into()
    }

    pub fn add(&mut self, other: &Type) {
        *self = self.join(other);
    }

    pub fn meet(&self, other: &Type) -> Type {
        if other.is_within(self) {
            return other.clone();
        }
        if self.is_within(other) || self.is_folded() && other.is_folded() {
            return self.clone();
        }
        let (own, other) = (self.union(), other.union());
        if own.literal.is_some() || other.literal.is_some() {
            return Type::nothing();
        }
        let rows = own
            .rows
            .iter()
            .flat_map(|row| other.rows.iter().filter_map(|other| row.meet(other)))
            .collect();
        let shared = own.wrapped.iter().filter_map(|(wrapper, content)| {
            Some((wrapper.clone(), content.meet(other.content(wrapper)?)))
        });
        let covered = [(&own, other.kinds), (&other, own.kinds)]
            .into_iter()
            .flat_map(|(union, kinds)| {
                union
                    .wrapped
                    .iter()
                    .filter(move |(wrapper, _)| kinds & wrapper.kind() != 0)
            });
        Union {
            kinds: own.kinds & other.kinds,
            literal: None,
            rows,
            wrapped: shared.chain(covered.cloned()).collect(),
        }
        .into()
    }

    pub fn without(&self, other: &Type) -> Type {
        if self.is_within(other) {
            return Type::nothing();
        }
        let (mut own, removed) = (self.union(), other.union());
        if own.literal.is_some() || removed.literal.is_some() {
            return self.clone();
        }
        own.kinds &= !removed.kinds;
        let remains = |row: &Row| {
            !removed
                .rows
                .iter()
                .any(|other| row.is_within(other, Type::is_within))
        };
        if own
            .rows
            .iter()
            .cloned()
            .flat_map(Row::cases)
            .any(|row| !remains(&row))
        {
            own.rows = own
                .rows
                .into_iter()
                .flat_map(Row::cases)
                .filter(remains)
                .collect();
        }
        own.wrapped.retain(|(wrapper, content)| {
            !Type::wrap(wrapper.clone(), content.clone()).is_within(other)
        });
        own.into()
    }

    /// A type that includes both, and is coarser in each later `round` wherever `next` has more.
    pub fn widen(&self, next: &Type, round: usize) -> Type {
        match round {
            _ if next.is_within(self) => self.clone(),
            0 | 1 => self.join(next),
            ROUNDS.. => Type::any(),
            _ => self.join(next).coarsen(
                self,
                if round < ROUNDS / 2 {
                    EARLY_LEVELS
                } else {
                    LATE_LEVELS
                },
            ),
        }
    }

    /// Where it has outgrown `earlier`, merges the lengths and folds what lies below `levels`.
    fn coarsen(&self, earlier: &Type, levels: usize) -> Type {
        if self.is_within(earlier) || self.size() == 1 {
            return self.clone();
        }
        let (folded, mut own, before) = (self.fold(), self.union(), earlier.union());
        if levels == 0 || self.is_folded() {
            return folded;
        }
        if own.rows.len() > before.rows.len().max(1) {
            own.rows = vec![Row::merged(&own.rows, usize::MAX)];
        }
        for row in &mut own.rows {
            for (index, part) in row.front.iter_mut().chain(&mut row.rest).enumerate() {
                *part = part.coarsen(&earlier.element(index), levels - 1);
            }
        }
        for (wrapper, content) in &mut own.wrapped {
            *content = content.coarsen(
                &before.content(wrapper).cloned().unwrap_or_default(),
                levels - 1,
            );
        }
        let coarse = Type::from(own);
        if folded.is_within(&coarse) {
            folded
        } else {
            coarse
        }
    }
}
