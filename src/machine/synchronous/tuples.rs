//! The primitives on constants and on tuples. Those that move elements about cost nothing while running.

use super::evaluator::{Attempt, Domain, Evaluator};
use super::partial::{Partial, Parts};
use crate::model::primitives::{
    BROADCAST, Binary, Invocation, Meaning, OnColumns, Origin, Primitive, Structural, Unary,
};
use crate::model::term::Term;
use crate::model::value::{Demand, Depth, Items, RoutineId, Value};

/// The fuel for a lazy primitive on constants.
const FUEL: isize = 10_000;

impl<Leaves: Domain> Evaluator<'_, Leaves> {
    /// `primitive : argument`, where `stage` is that use of it.
    pub fn primitive(
        &mut self,
        stage: &Term,
        primitive: &Primitive,
        argument: &Partial<Leaves::Leaf>,
    ) -> Attempt<Leaves::Leaf> {
        match (&primitive.meaning, argument) {
            (Meaning::Structural(Structural::Identity), _) => return Ok(Some(argument.clone())),
            (Meaning::Binary(operation), _) if let Some([left, right]) = argument.as_pair() => {
                return self.binary(*operation, left, right);
            }
            (Meaning::Unary(operation), Partial::Atom(atom)) => {
                return Ok(operation.apply(atom, Demand::ONE).ok().map(Partial::Atom));
            }
            (Meaning::Unary(Unary::IsAtom), _) if argument.parts().is_some() => {
                return Ok(Some(Partial::Atom(Value::Truth(false))));
            }
            (Meaning::Structural(Structural::Iota), _) if let Some(count) = argument.as_count() => {
                self.spend(count / 4)?;
                return Partial::tuple((1..=count).map(Partial::integer)).map(Some);
            }
            _ if primitive.properties.origin == Origin::Argument => {
                return Ok(self.domain.require(argument).then(|| argument.clone()));
            }
            (_, Partial::Tuple(elements))
                if let Some(result) = self.on_tuple(stage, primitive, elements)? =>
            {
                self.spend(result.elements().map_or(0, <[_]>::len) / 4)?;
                return Ok(Some(result));
            }
            _ => {}
        }
        Ok(on_constant(primitive, argument))
    }

    /// An instruction on two operands. An operator works element by element beside a tuple.
    pub fn binary(
        &mut self,
        operation: Binary,
        left: &Partial<Leaves::Leaf>,
        right: &Partial<Leaves::Leaf>,
    ) -> Attempt<Leaves::Leaf> {
        if let Some(result) = self.domain.binary(operation, [left, right])? {
            return Ok(Some(result));
        }
        let rows = [left.elements(), right.elements()];
        if operation.is_elementwise()
            && let Some(length) = rows.iter().flatten().map(|row| row.len()).min()
        {
            // A leaf beside a tuple may be a sequence too.
            if [left, right]
                .iter()
                .any(|it| matches!(it, Partial::Leaf(leaf) if !Leaves::is_atom(leaf)))
            {
                return Ok(None);
            }
            self.spend(length)?;
            let mut results = Vec::with_capacity(length);
            for index in 0..length {
                let [own, other] =
                    [0, 1].map(|side| rows[side].map_or([left, right][side], |row| &row[index]));
                match self.binary(operation, own, other)? {
                    Some(result) => results.push(result),
                    None => return Ok(None),
                }
            }
            return Partial::tuple(results).map(Some);
        }
        Ok(match (left, right) {
            (Partial::Atom(left), Partial::Atom(right)) => {
                operation.apply(left, right, false).ok().map(Partial::Atom)
            }
            _ if operation.is_equality()
                && let (Some(left), Some(right)) = (left.to_value(), right.to_value()) =>
            {
                operation.on_values(&left, &right).ok().map(Partial::Atom)
            }
            _ => None,
        })
    }

    /// The sum of `elements`, from the left.
    pub fn sum(&mut self, elements: &[Partial<Leaves::Leaf>]) -> Attempt<Leaves::Leaf> {
        self.spend(elements.len())?;
        let mut total = Partial::integer(0);
        for element in elements {
            match self.binary(Binary::AddPresent, &total, element)? {
                Some(more) => total = more,
                None => return Ok(None),
            }
        }
        Ok(Some(total))
    }

    fn on_tuple(
        &mut self,
        stage: &Term,
        primitive: &Primitive,
        elements: &[Partial<Leaves::Leaf>],
    ) -> Attempt<Leaves::Leaf> {
        let joined =
            |pieces: &[&[Partial<Leaves::Leaf>]]| Partial::tuple(pieces.concat()).map(Some);
        let structural = stage.structural();
        match (&primitive.meaning, elements) {
            (Meaning::Unary(Unary::IsEmpty), _) => {
                Ok(Some(Partial::Atom(Value::Truth(elements.is_empty()))))
            }
            (Meaning::Unary(Unary::Tail), [_, rest @ ..])
            | (Meaning::Unary(Unary::WithoutLast), [rest @ .., _]) => joined(&[rest]),
            (Meaning::Unary(Unary::Reverse), _) => {
                Partial::tuple(elements.iter().rev().cloned()).map(Some)
            }
            (Meaning::Unary(Unary::RotateLeft), [_, rest @ ..]) => joined(&[rest, &elements[..1]]),
            (Meaning::Unary(Unary::RotateRight), [rest @ .., _]) => {
                joined(&[&elements[rest.len()..], rest])
            }
            (Meaning::Structural(Structural::Length), _) => {
                Ok(Some(Partial::integer(elements.len())))
            }
            (Meaning::Structural(Structural::Sum), _) => self.sum(elements),
            (Meaning::Structural(Structural::AppendLeft), [_, Partial::Tuple(rest)]) => {
                joined(&[&elements[..1], rest])
            }
            (Meaning::Structural(Structural::AppendRight), [Partial::Tuple(others), _]) => {
                joined(&[others, &elements[1..]])
            }
            (Meaning::Structural(Structural::DistributeLeft), [left, Partial::Tuple(rights)]) => {
                tuple_of(rights.iter().map(|right| [left.clone(), right.clone()]))
            }
            (Meaning::Structural(Structural::DistributeRight), [Partial::Tuple(lefts), right]) => {
                tuple_of(lefts.iter().map(|left| [left.clone(), right.clone()]))
            }
            (Meaning::Structural(Structural::Enumerate), _) => tuple_of(
                elements
                    .iter()
                    .zip(1..)
                    .map(|(element, position)| [Partial::integer(position), element.clone()]),
            ),
            (Meaning::Structural(Structural::Zip | Structural::Transpose), _)
                if let Some(rows) = rows(elements) =>
            {
                let length = rows.iter().map(|row| row.len()).min().unwrap_or(0);
                if structural == Some(Structural::Transpose)
                    && rows.iter().any(|row| row.len() != length)
                {
                    return Ok(None);
                }
                tuple_of((0..length).map(|index| rows.iter().map(move |row| row[index].clone())))
            }
            _ if primitive.properties.origin == Origin::Concatenation
                && let Some(pieces) = rows(elements) =>
            {
                joined(&pieces)
            }
            _ if std::ptr::eq(primitive, &BROADCAST) => joined(&[elements]),
            (
                _,
                [
                    Partial::Record(keys, fields),
                    Partial::Record(changed, changes),
                ],
            ) if primitive.properties.origin == Origin::Union => {
                // Only a change of fields that are there is worked out. The order of new ones is left to the primitive.
                let mut fields = fields.to_vec();
                for (key, change) in changed.iter().zip(changes.iter()) {
                    match keys.position(key) {
                        Some(index) => fields[index] = change.clone(),
                        None => return Ok(None),
                    }
                }
                Ok(Some(Partial::Record(keys.clone(), Parts::new(fields)?)))
            }
            (_, [count, Partial::Tuple(sequence)]) if let Some(count) = count.as_count() => {
                self.with_count(primitive, count, sequence)
            }
            _ => Ok(None),
        }
    }

    /// A primitive on the pair of a count and a tuple.
    fn with_count(
        &mut self,
        primitive: &Primitive,
        count: usize,
        sequence: &[Partial<Leaves::Leaf>],
    ) -> Attempt<Leaves::Leaf> {
        let (taken, left) = sequence.split_at(count.min(sequence.len()));
        let pieces = |piece: &[Partial<Leaves::Leaf>]| piece.to_vec();
        match (
            &primitive.meaning,
            primitive.properties.origin,
            primitive.properties.on_columns,
        ) {
            (Meaning::Structural(Structural::Take), ..) => Partial::tuple(taken.to_vec()).map(Some),
            (Meaning::Structural(Structural::Delay), ..) => {
                self.spend(count / 4)?;
                Partial::tuple(
                    (0..count)
                        .map(|_| Partial::integer(0))
                        .chain(sequence.to_vec()),
                )
                .map(Some)
            }
            (.., OnColumns::Drop) => Partial::tuple(left.to_vec()).map(Some),
            (.., OnColumns::Element) => Ok(count
                .checked_sub(1)
                .and_then(|index| sequence.get(index))
                .cloned()),
            (_, Origin::Windows, _) if count > 0 => {
                self.spend(count.saturating_mul(left.len()) / 4)?;
                tuple_of(sequence.windows(count).map(pieces))
            }
            (_, Origin::Chunks, _) if count > 0 => tuple_of(sequence.chunks(count).map(pieces)),
            _ => Ok(None),
        }
    }
}

/// A tuple of tuples.
fn tuple_of<Leaf>(
    rows: impl Iterator<Item = impl IntoIterator<Item = Partial<Leaf>>>,
) -> Attempt<Leaf> {
    Partial::tuple(rows.map(Partial::tuple).collect::<Result<Vec<_>, _>>()?).map(Some)
}

/// The elements of each of `elements`, if all are tuples.
fn rows<Leaf>(elements: &[Partial<Leaf>]) -> Option<Vec<&[Partial<Leaf>]>> {
    elements.iter().map(Partial::elements).collect()
}

/// What `primitive` gives on an `argument` that is constant, if it is quick to say.
fn on_constant<Leaf>(primitive: &Primitive, argument: &Partial<Leaf>) -> Option<Partial<Leaf>> {
    if !primitive.properties.is_bounded {
        return None;
    }
    let argument = match argument.to_value() {
        _ if primitive.properties.is_constant => Value::Empty,
        argument => argument?,
    };
    let result = match primitive.meaning {
        Meaning::Whole(function) => function(&argument),
        Meaning::Lazy(count, step) => {
            let parts = if count == 1 {
                vec![argument]
            } else {
                Vec::from_iter(argument.elements())
            };
            if parts.len() != count {
                return None;
            }
            // A result that is not whole would name this routine, and is refused below.
            step(&mut Invocation {
                slots: &mut std::array::from_fn(|index| {
                    parts.get(index).cloned().unwrap_or_default()
                }),
                demand: Demand::all(Depth::Whole),
                delivered: 0,
                routine: RoutineId(0),
                fuel: (&mut { FUEL }).into(),
                meter: None,
                early: Items::None,
            })
        }
        _ => return None,
    };
    Partial::of(&result.ok()?)
}
