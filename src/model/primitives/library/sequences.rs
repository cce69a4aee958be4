//! Making, cutting and rearranging sequences.

use crate::model::primitives::invocation::pop;
use crate::model::primitives::keyed::KeyTable;
use crate::model::primitives::order::are_one_key;
use crate::model::primitives::{
    Cost, Invocation, Latency, Meaning, OnColumns, OnTuple, Origin, Primitive, Properties, Rate,
    Reads, Streams, Structural, chunks, moving, positions, streams, whole,
};
use crate::model::value::{Demand, Depth, Stop, Value};

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "iota",
        takes: "a count",
        gives: "the integers from 1 up to it",
        example: ("iota : 3", "<1,2,3>"),
        cost: Cost::Linear,
        properties: Properties::STREAM.unbounded().latency(Latency::High),
        meaning: Meaning::Structural(Structural::Iota),
    },
    Primitive {
        name: "take",
        takes: "a count and a sequence",
        gives: "that many elements, or all if there are fewer",
        example: ("take : <2,<7,8,9>>", "<7,8>"),
        cost: Cost::Logarithmic,
        properties: Properties::step(Streams::Second)
            .reading(Reads::Prefix)
            .one_for_one()
            .giving(Origin::Selection)
            .blind()
            .on_columns(OnColumns::Take)
            .at_rate(Rate::Limit),
        meaning: Meaning::Structural(Structural::Take),
    },
    Primitive {
        name: "drop",
        takes: "a count and a sequence",
        gives: "what follows that many elements",
        example: ("drop : <2,<7,8,9>>", "<9>"),
        cost: Cost::Logarithmic,
        properties: Properties::step(Streams::Second)
            .giving(Origin::Suffix)
            .blind()
            .latency(Latency::Pass)
            .on_columns(OnColumns::Drop)
            .at_rate(Rate::Skip),
        meaning: Meaning::Lazy(2, positions::drop),
    },
    Primitive {
        name: "delay",
        takes: "a count and a sequence",
        gives: "that many zeros, and then the sequence",
        example: ("delay : <2,<7,8>>", "<0,0,7,8>"),
        cost: Cost::Linear,
        properties: Properties::STREAM
            .over(Streams::Second)
            .one_for_one()
            .at_rate(Rate::Delay),
        meaning: Meaning::Structural(Structural::Delay),
    },
    Primitive {
        name: "nth",
        takes: "a position and a sequence that is long enough",
        gives: "the element there, counted from 1",
        example: ("nth : <2,<7,8,9>>", "8"),
        cost: Cost::Logarithmic,
        properties: Properties::VALUE
            .over(Streams::Second)
            .reading(Reads::Prefix)
            .on_columns(OnColumns::Element),
        meaning: Meaning::Lazy(2, positions::nth),
    },
    Primitive {
        name: "concat",
        takes: "a sequence of sequences",
        gives: "their elements, one sequence after another",
        example: ("concat : <<1>,<>,<2,3>>", "<1,2,3>"),
        cost: Cost::Linear,
        properties: Properties::step(Streams::Argument)
            .reading(Reads::Next)
            .giving(Origin::Concatenation)
            .blind()
            .latency(Latency::Pass)
            .on_columns(OnColumns::Concatenate)
            .at_rate(Rate::Flatten),
        meaning: Meaning::Lazy(1, streams::concat),
    },
    Primitive {
        name: "zip",
        takes: "a sequence of sequences",
        gives: "their columns, as far as the shortest reaches",
        example: ("zip : <<1,2,3>,<4,5>>", "<<1,4>,<2,5>>"),
        cost: Cost::Linear,
        properties: Properties::STREAM
            .over(Streams::Each)
            .reading(Reads::Next)
            .one_for_one()
            .blind()
            .at_rate(Rate::Unit),
        meaning: Meaning::Structural(Structural::Zip),
    },
    Primitive {
        name: "merge",
        takes: "two sorted sequences of numbers or of texts",
        gives: "all their elements in order, duplicates kept",
        example: ("merge : <<1,3>,<2,3>>", "<1,2,3,3>"),
        cost: Cost::Linear,
        properties: Properties::STREAM.over(Streams::Each).reading(Reads::Next),
        meaning: Meaning::Structural(Structural::Merge),
    },
    Primitive {
        name: "window",
        takes: "a size above 0 and a sequence",
        gives: "each run of that many neighbours",
        example: ("window : <2,<1,2,3>>", "<<1,2>,<2,3>>"),
        cost: Cost::Linear,
        properties: Properties::step(Streams::Second)
            .one_for_one()
            .giving(Origin::Windows)
            .blind()
            .at_rate(Rate::Window),
        meaning: Meaning::Lazy(2, moving::window),
    },
    Primitive {
        name: "sort",
        takes: "a sequence of numbers and texts, or of sequences of such",
        gives: "its elements in ascending order: numbers, then texts, then missing values",
        example: ("sort : <3,1,2>", "<1,2,3>"),
        cost: Cost::Sorting,
        properties: Properties::STREAM
            .on_columns(OnColumns::Sort)
            .on_tuple(OnTuple::Sort)
            .over(Streams::Argument)
            .reading(Reads::All)
            .holding()
            .giving(Origin::Selection)
            .latency(Latency::High)
            .skipping_missing(),
        meaning: Meaning::Whole(whole::sort),
    },
    Primitive {
        name: "uniq",
        takes: "a sequence",
        gives: "its elements, without any that equals the one before it",
        example: ("uniq : <1,1,2,1>", "<1,2,1>"),
        cost: Cost::Linear,
        properties: Properties::step(Streams::Argument).giving(Origin::Selection),
        meaning: Meaning::Lazy(1, without_repeats),
    },
    Primitive {
        name: "distinct",
        takes: "a sequence",
        gives: "its elements, without any that equals an earlier one",
        example: ("distinct : <2,1,2.0,3>", "<2,1,3>"),
        cost: Cost::Linear,
        properties: Properties::step(Streams::Argument)
            .giving(Origin::Selection)
            .on_columns(OnColumns::Distinct),
        meaning: Meaning::Lazy(1, distinct),
    },
    Primitive {
        name: "chunk",
        takes: "a size above 0 and a sequence",
        gives: "its pieces of that size; the last may be shorter",
        example: ("chunk : <2,<1,2,3>>", "<<1,2>,<3>>"),
        cost: Cost::Linear,
        properties: Properties::step(Streams::Second)
            .giving(Origin::Chunks)
            .blind()
            .on_columns(OnColumns::Chunk)
            .at_rate(Rate::Chunk),
        meaning: Meaning::Lazy(2, chunks::chunk),
    },
    Primitive {
        name: "enumerate",
        takes: "a sequence",
        gives: "each element after its position, counted from 1",
        example: ("enumerate : <'a','b'>", "<<1,'a'>,<2,'b'>>"),
        cost: Cost::Linear,
        properties: Properties::step(Streams::Argument)
            .one_for_one()
            .blind()
            .on_columns(OnColumns::Enumerate)
            .at_rate(Rate::Unit),
        meaning: Meaning::Structural(Structural::Enumerate),
    },
    Primitive {
        name: "flatten",
        takes: "a sequence",
        gives: "what is no sequence in it, at any depth",
        example: ("flatten : <1,<2,<3>>,<>>", "<1,2,3>"),
        cost: Cost::Linear,
        properties: Properties::step(Streams::Argument).on_tuple(OnTuple::Flatten),
        meaning: Meaning::Lazy(1, flatten),
    },
];

/// What is surely needed of a sequence whose elements are looked at, and may be left out.
fn at_least(owed: Demand, depth: Depth) -> Demand {
    Demand { depth, ..owed }
}

/// Takes the first element off a sequence, wholly evaluated. `held` keeps it while that is under way.
fn pop_forced(
    sequence: &mut Value,
    held: &mut Value,
    demand: Demand,
) -> Result<Option<Value>, Stop> {
    let Some(front) = sequence.front(demand)? else {
        return Ok(None);
    };
    let element = whole::forced(front.first(), held)?;
    *sequence = front.skip(1);
    Ok(Some(element))
}

fn without_repeats(call: &mut Invocation) -> Result<Value, Stop> {
    call.produce(|[sequence, held, previous, begun, _], owed, fuel| {
        while let Some(element) = pop_forced(sequence, held, at_least(owed, Depth::Whole))? {
            if matches!(begun, Value::Empty) || !are_one_key(previous, &element) {
                (*previous, *begun) = (element.clone(), Value::Null);
                return Ok(Some(element));
            }
            fuel.spend(2)?;
        }
        Ok(None)
    })
}

fn distinct(call: &mut Invocation) -> Result<Value, Stop> {
    call.produce(|[sequence, held, seen, ..], owed, fuel| {
        seen.with_own_state(|seen: &mut KeyTable| {
            while let Some(element) = pop_forced(sequence, held, at_least(owed, Depth::Whole))? {
                if seen.len() == seen.number_of(&element) {
                    return Ok(Some(element));
                }
                fuel.spend(4)?;
            }
            Ok(None)
        })
    })
}

fn flatten(call: &mut Invocation) -> Result<Value, Stop> {
    call.produce(|[current, enclosing, ..], owed, fuel| {
        let demand = Demand {
            count: if owed.is_for_all() { owed.count } else { 1 },
            depth: Depth::Element,
        };
        loop {
            fuel.spend(2)?;
            let Some(front) = current.front(demand)? else {
                let Some(outer) = pop(enclosing, Demand::ONE)? else {
                    return Ok(None);
                };
                *current = outer;
                continue;
            };
            let (element, rest) = (front.first().evaluated()?.clone(), front.skip(1));
            if !element.is_sequence() {
                *current = rest;
                return Ok(Some(element));
            }
            if !matches!(rest, Value::Empty) {
                *enclosing = Value::cons(rest, std::mem::take(enclosing));
            }
            *current = element;
        }
    })
}
