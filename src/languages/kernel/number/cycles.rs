//! Sums and products of cyclic lists, as the limits of infinite series.

use std::cmp::Ordering::{Equal, Greater, Less};

use super::{Checked, Number};

impl Number {
    /// The sum of `prefix`, and then of `cycle` over and over.
    pub fn sum(prefix: &[Number], cycle: &[Number]) -> Checked {
        let total = |terms: &[Number]| {
            terms
                .iter()
                .try_fold(Number::from(0), |sum, term| sum.plus(term))
        };
        let one_cycle = total(cycle)?;
        // Infinity times zero has no primary value, and nor has a series that swings for ever.
        let limit = if cycle.iter().all(Number::is_zero) {
            one_cycle
        } else {
            one_cycle.times(&Number::infinity())?
        };
        total(prefix)?.plus(&limit)
    }

    /// The product of `prefix`, and then of `cycle` over and over.
    pub fn product(prefix: &[Number], cycle: &[Number]) -> Checked {
        let one = Number::from(1);
        let total = |factors: &[Number]| {
            factors
                .iter()
                .try_fold(one.clone(), |product, factor| product.times(factor))
        };
        let one_cycle = total(cycle)?;
        let limit = if cycle.iter().all(|factor| factor.compare(&one) == Ok(Equal)) {
            one_cycle
        } else if one_cycle.compare(&one) == Ok(Greater) {
            Number::infinity().exact_if(one_cycle.is_exact())
        } else if one_cycle.abs().compare(&one) == Ok(Less) {
            Number::from(0).exact_if(one_cycle.is_exact())
        } else {
            one_cycle.indeterminate_with(&one)
        };
        total(prefix)?.times(&limit)
    }
}
