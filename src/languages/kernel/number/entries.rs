//! The report's numeric applicatives, as functions of numbers alone.

use std::cmp::Ordering;

use dashu_ratio::RBig;

use super::{Checked, Number};

/// How an applicative takes its arguments, and what it returns.
#[derive(Clone, Copy)]
pub enum Arithmetic {
    /// Takes any objects; true if all are numbers that pass.
    Type(fn(&Number) -> bool),
    /// True if every number passes.
    Every(fn(&Number) -> Checked<bool>),
    /// True if all neighbours are so ordered, the two ends of a cycle included.
    Order(fn(Ordering) -> bool),
    /// Takes each element once, even of a cyclic list.
    Set(fn(&[Number]) -> Checked),
    /// Takes the acyclic prefix and the cycle.
    Series(fn(&[Number], &[Number]) -> Checked),
    /// Takes one number.
    One(fn(&Number) -> Checked),
    /// Takes two numbers.
    Two(fn(&Number, &Number) -> Checked),
    /// Takes one number and returns a list of two.
    Bounds(fn(&Number) -> Checked<[Number; 2]>),
    /// Takes two numbers and returns a list of two.
    Division(fn(&Number, &Number) -> Checked<[Number; 2]>),
}

use Arithmetic::{Bounds, Division, Every, One, Order, Series, Set, Two, Type};

/// The applicatives by name.
pub const ENTRIES: &[(&str, Arithmetic)] = &[
    ("number?", Type(|_| true)),
    ("integer?", Type(Number::is_integer)),
    ("exact-integer?", Type(|x| x.is_exact() && x.is_integer())),
    ("rational?", Type(Number::is_rational)),
    ("real?", Type(Number::is_real)),
    ("finite?", Every(|x| Ok(x.primary()?.is_rational()))),
    ("zero?", Every(|x| Ok(x.sign()?.is_eq()))),
    ("positive?", Every(|x| Ok(x.sign()?.is_gt()))),
    ("negative?", Every(|x| Ok(x.sign()?.is_lt()))),
    ("odd?", Every(Number::is_odd)),
    ("even?", Every(|x| Ok(!x.is_odd()?))),
    ("exact?", Every(|x| Ok(x.is_exact()))),
    ("inexact?", Every(|x| Ok(!x.is_exact()))),
    ("robust?", Every(|x| Ok(x.is_exact()))),
    ("undefined?", Every(|x| Ok(!x.is_real()))),
    ("=?", Order(Ordering::is_eq)),
    ("<?", Order(Ordering::is_lt)),
    ("<=?", Order(Ordering::is_le)),
    (">?", Order(Ordering::is_gt)),
    (">=?", Order(Ordering::is_ge)),
    ("+", Series(Number::sum)),
    ("*", Series(Number::product)),
    (
        "-",
        Series(|xs, cycle| {
            head(xs, cycle).and_then(|(x, rest)| x.minus(&Number::sum(rest, cycle)?))
        }),
    ),
    (
        "/",
        Series(|xs, cycle| {
            head(xs, cycle).and_then(|(x, rest)| x.over(&Number::product(rest, cycle)?))
        }),
    ),
    (
        "max",
        Set(|xs| {
            Ok(xs.iter().fold(Number::infinity().negated(), |x, y| {
                x.extreme(y, Ordering::Greater)
            }))
        }),
    ),
    (
        "min",
        Set(|xs| {
            Ok(xs
                .iter()
                .fold(Number::infinity(), |x, y| x.extreme(y, Ordering::Less)))
        }),
    ),
    ("gcd", Set(Number::gcd)),
    ("lcm", Set(Number::lcm)),
    ("div", Two(|x, y| x.divide(y, false).map(|[n, _]| n))),
    ("mod", Two(|x, y| x.divide(y, false).map(|[_, n]| n))),
    ("div0", Two(|x, y| x.divide(y, true).map(|[n, _]| n))),
    ("mod0", Two(|x, y| x.divide(y, true).map(|[_, n]| n))),
    ("div-and-mod", Division(|x, y| x.divide(y, false))),
    ("div0-and-mod0", Division(|x, y| x.divide(y, true))),
    ("abs", One(|x| Ok(x.abs()))),
    (
        "get-real-internal-bounds",
        Bounds(|x| Ok(bounds(x)?.map(|bound| bound.exact_if(x.is_exact())))),
    ),
    ("get-real-exact-bounds", Bounds(bounds)),
    ("get-real-internal-primary", One(|x| x.primary().cloned())),
    ("get-real-exact-primary", One(Number::to_exact)),
    ("real->exact", One(Number::to_exact)),
    ("real->inexact", One(|x| Ok(x.to_inexact()))),
    (
        "make-inexact",
        Series(|xs, cycle| match (xs, cycle) {
            ([_, x, _], []) if xs.iter().all(Number::is_real) => Ok(x.to_inexact()),
            ([_, _, _], []) => Ok(Number::Undefined),
            _ => Err("expected three numbers"),
        }),
    ),
    (
        "numerator",
        One(|x| x.integer_by(|ratio| ratio.numerator().clone())),
    ),
    (
        "denominator",
        One(|x| x.integer_by(|ratio| ratio.denominator().clone().into())),
    ),
    ("floor", One(|x| x.integer_by(RBig::floor))),
    ("ceiling", One(|x| x.integer_by(RBig::ceil))),
    ("truncate", One(|x| x.integer_by(RBig::trunc))),
    ("round", One(Number::round)),
    ("rationalize", Two(Number::rationalize)),
    ("simplest-rational", Two(Number::simplest_up_to)),
    ("exp", One(|x| Ok(x.map_float(f64::exp)))),
    ("log", One(|x| Ok(x.log()))),
    ("sin", One(|x| Ok(x.map_float(f64::sin)))),
    ("cos", One(|x| Ok(x.map_float(f64::cos)))),
    ("tan", One(|x| Ok(x.map_float(f64::tan)))),
    ("asin", One(|x| Ok(x.map_float(f64::asin)))),
    ("acos", One(|x| Ok(x.map_float(f64::acos)))),
    (
        "atan",
        Series(|xs, cycle| match (xs, cycle) {
            ([x], []) => Ok(x.map_float(f64::atan)),
            ([y, x], []) => Ok(y.zip_floats(x, f64::atan2)),
            _ => Err("expected one or two numbers"),
        }),
    ),
    ("sqrt", One(|x| Ok(x.sqrt()))),
    ("expt", Two(Number::power)),
];

/// The first number and the prefix of the rest. A bare cycle is still a whole lap after its first.
fn head<'a>(prefix: &'a [Number], cycle: &'a [Number]) -> Checked<(&'a Number, &'a [Number])> {
    let first = if prefix.is_empty() { cycle } else { prefix };
    let split = first
        .split_first()
        .filter(|_| prefix.len() > 1 || !cycle.is_empty());
    split.ok_or("expected at least two numbers")
}

fn bounds(number: &Number) -> Checked<[Number; 2]> {
    if !number.is_real() {
        Err("the number must be real")
    } else if number.is_exact() {
        Ok([number.clone(), number.clone()])
    } else {
        Ok([Number::infinity().negated(), Number::infinity()])
    }
}

/// What strict arithmetic objects to in a result of the applicative `name`, if anything.
pub fn objection(name: &str, arguments: &[Number], result: &Number) -> Option<&'static str> {
    if let Err(problem) = result.primary() {
        return Some(problem);
    }
    let is_extreme = result.is_zero() || result.is_infinite();
    if result.is_exact() || !is_extreme || !arguments.iter().all(Number::is_rational) {
        return None;
    }
    if result.is_infinite() {
        // These are infinite by their meaning, and not for want of range.
        let is_meant = matches!(name, "log" | "get-real-internal-bounds");
        return (!is_meant).then_some("the result overflows");
    }
    // The true result is zero only if one of these is.
    let factors = match name {
        "*" => arguments,
        "/" | "expt" | "sqrt" | "real->inexact" => arguments.get(..1)?,
        "make-inexact" => arguments.get(1..2)?,
        "exp" => &[],
        _ => return None,
    };
    (!factors.iter().any(Number::is_zero)).then_some("the result underflows")
}
