//! The primitives of Berkeley FP that are not made of FP's. Their examples are in Berkeley FP.

use crate::model::primitives::{Cost, Meaning, Primitive, Properties};
use crate::model::source::printable;
use std::io::Write;

use super::Notation;
use crate::model::value::{Demand, Stop, Value, Walk};

const NOT_EMPTY: &str = "a sequence that is not empty";
const SINE: &str = "a number from -1 to 1";

/// Tree insert is made with this one.
pub static SPLIT: Primitive = entry(
    "split",
    NOT_EMPTY,
    "its halves, the longer one first",
    ("split : <a b c>", "<<a b> <c>>"),
    split,
);

/// Every such primitive.
pub fn all() -> impl Iterator<Item = &'static Primitive> {
    OTHERS.iter().chain([&SPLIT])
}

#[rustfmt::skip]
static OTHERS: &[Primitive] = &[
    entry("out", "anything", "it, after writing it to standard error", ("out : a", "a"), out),
    entry("pick", "a selector and a sequence that long", "that element", ("pick : <-1 <a b>>", "b"), pick),
    entry("pair", NOT_EMPTY, "its elements, two by two", ("pair : <a b c>", "<<a b> <c>>"), pair),
    entry("xor", "a pair of truth values", "whether they differ", ("xor : <T T>", "F"), xor),
    entry("sin", "a number", "its sine", ("sin : 0", "0.0"), |angle| real(angle, f64::sin)),
    entry("cos", "a number", "its cosine", ("cos : 0", "1.0"), |angle| real(angle, f64::cos)),
    entry("tan", "a number", "its tangent", ("tan : 0", "0.0"), |angle| real(angle, f64::tan)),
    entry("asin", SINE, "the angle with that sine", ("asin : 0", "0.0"), |sine| real(sine, f64::asin)),
    entry("acos", SINE, "the angle with that cosine", ("acos : 1", "0.0"), |cosine| real(cosine, f64::acos)),
    entry("atan", "a number", "the angle with that tangent", ("atan : 0", "0.0"), |slope| real(slope, f64::atan)),
    entry("exp", "a number below 709.8", "e to that power", ("exp : 0", "1.0"), |power| real(power, f64::exp)),
    entry("log", "a number above 0", "its natural logarithm", ("log : 1", "0.0"), |number| real(number, f64::ln)),
];

const fn entry(
    name: &'static str,
    takes: &'static str,
    gives: &'static str,
    example: (&'static str, &'static str),
    function: fn(&Value) -> Result<Value, Stop>,
) -> Primitive {
    Primitive {
        name,
        takes,
        gives,
        example,
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(function),
    }
}

/// The elements of a sequence that is not empty.
fn elements(sequence: &Value) -> Result<Vec<Value>, Stop> {
    sequence.front(Demand::ONE)?.ok_or(Stop::Mismatch)?;
    Ok(sequence.elements().collect())
}

fn both(pair: &Value) -> Result<[Value; 2], Stop> {
    elements(pair)?.try_into().map_err(|_| Stop::Mismatch)
}

fn chunks(elements: &[Value], size: usize) -> impl Iterator<Item = Value> {
    elements
        .chunks(size)
        .map(|chunk| chunk.iter().cloned().collect())
}

fn pair(sequence: &Value) -> Result<Value, Stop> {
    Ok(chunks(&elements(sequence)?, 2).collect())
}

fn split(sequence: &Value) -> Result<Value, Stop> {
    let elements = elements(sequence)?;
    Ok(chunks(&elements, elements.len().div_ceil(2))
        .chain([Value::Empty])
        .take(2)
        .collect())
}

fn pick(argument: &Value) -> Result<Value, Stop> {
    let [selector, sequence] = both(argument)?;
    let &Value::Integer(selector) = selector.evaluated()?.plain() else {
        return Err(Stop::Mismatch);
    };
    sequence.front(Demand::ONE)?;
    let index = if selector < 0 {
        sequence.elements().count() as i64 + selector
    } else {
        selector - 1
    };
    usize::try_from(index)
        .ok()
        .and_then(|index| sequence.elements().nth(index))
        .ok_or(Stop::Mismatch)
}

fn xor(argument: &Value) -> Result<Value, Stop> {
    let [left, right] = both(argument)?;
    match (left.evaluated()?.plain(), right.evaluated()?.plain()) {
        (Value::Truth(left), Value::Truth(right)) => Ok(Value::Truth(left != right)),
        _ => Err(Stop::Mismatch),
    }
}

fn real(number: &Value, function: fn(f64) -> f64) -> Result<Value, Stop> {
    let result = function(crate::model::primitives::to_float(
        number.evaluated()?.plain(),
    )?);
    if result.is_finite() {
        Ok(Value::Float(result))
    } else {
        Err(Stop::Mismatch)
    }
}

fn out(value: &Value) -> Result<Value, Stop> {
    let (mut walk, mut notation, mut line) =
        (Walk::new(value.clone()), Notation::default(), Vec::new());
    while let Some(event) = walk.step()? {
        notation.write(&event, &mut line);
    }
    let line = printable(&String::from_utf8_lossy(&line)) + "\n";
    // A closed standard error is no reason for a result to be undefined.
    std::io::stderr().write_all(line.as_bytes()).ok();
    Ok(value.clone())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::source::Sources;

    #[test]
    fn every_example_holds() {
        for Primitive {
            example: (application, result),
            meaning,
            ..
        } in all()
        {
            let mut sources = Sources::new();
            let main = sources.add("test", format!("{application}  id : {result}"));
            let program =
                crate::languages::berkeley::parse(&sources, &[], main, Vec::new()).unwrap();
            let [argument, expected] =
                [0, 1].map(|index| program.applications[index].argument.clone().unwrap());
            let Meaning::Whole(function) = meaning else {
                unreachable!()
            };
            assert_eq!(
                function(&argument).ok().map(|value| value.to_string()),
                Some(expected.to_string())
            );
        }
    }
}
