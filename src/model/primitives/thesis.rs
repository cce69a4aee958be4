//! The primitives of the thesis.

use super::folds::Length;
use super::{
    Binary, Cost, Latency, Meaning, OnColumns, Origin, Primitive, Properties, Rate, Reads, Streams,
    Structural, Unary, whole,
};

pub const NUMBERS: &str = "a pair of numbers";
pub const ORDERED: &str = "a pair of numbers or a pair of texts";

/// The identity, which the compiler writes too.
pub static ID: Primitive = Primitive {
    name: "id",
    takes: "anything",
    gives: "it, unchanged",
    example: ("id : 7", "7"),
    cost: Cost::Constant,
    properties: Properties::VALUE.giving(Origin::Argument).blind(),
    meaning: Meaning::Structural(Structural::Identity),
};

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "add",
        takes: NUMBERS,
        gives: "their sum",
        example: ("add : <1,2>", "3"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::Add),
    },
    Primitive {
        name: "sub",
        takes: NUMBERS,
        gives: "the first less the second",
        example: ("sub : <1,2>", "-1"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::Subtract),
    },
    Primitive {
        name: "mul",
        takes: NUMBERS,
        gives: "their product",
        example: ("mul : <2,1.5>", "3.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::Multiply),
    },
    Primitive {
        name: "div",
        takes: NUMBERS,
        gives: "the first divided by the second; integers truncate toward zero",
        example: ("div : <-7,2>", "-3"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::Divide),
    },
    Primitive {
        name: "eq",
        takes: "a pair",
        gives: "whether the two are equal; numbers compare by value",
        example: ("eq : <<1>,<1.0>>", "T"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::Equal),
    },
    Primitive {
        name: "ne",
        takes: "a pair",
        gives: "whether the two differ",
        example: ("ne : <1,'1'>", "T"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::Unequal),
    },
    Primitive {
        name: "lt",
        takes: ORDERED,
        gives: "whether the first is less",
        example: ("lt : <'a','b'>", "T"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::Less),
    },
    Primitive {
        name: "le",
        takes: ORDERED,
        gives: "whether the first is less or equal",
        example: ("le : <2,2>", "T"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::LessOrEqual),
    },
    Primitive {
        name: "gt",
        takes: ORDERED,
        gives: "whether the first is greater",
        example: ("gt : <2,2.5>", "F"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::Greater),
    },
    Primitive {
        name: "ge",
        takes: ORDERED,
        gives: "whether the first is greater or equal",
        example: ("ge : <3,2>", "T"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::GreaterOrEqual),
    },
    Primitive {
        name: "and",
        takes: "a pair of truth values",
        gives: "whether both are `T`; it evaluates both",
        example: ("and : <T,F>", "F"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::And),
    },
    Primitive {
        name: "or",
        takes: "a pair of truth values",
        gives: "whether either is `T`; it evaluates both",
        example: ("or : <T,F>", "T"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::Or),
    },
    Primitive {
        name: "not",
        takes: "a truth value",
        gives: "the other one",
        example: ("not : T", "F"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Unary(Unary::Not),
    },
    Primitive {
        name: "atom",
        takes: "anything",
        gives: "whether it is neither a sequence nor a record",
        example: ("atom : <>", "F"),
        cost: Cost::Constant,
        properties: Properties::VALUE.blind(),
        meaning: Meaning::Unary(Unary::IsAtom),
    },
    Primitive {
        name: "null",
        takes: "anything",
        gives: "whether it is `<>`",
        example: ("null : <>", "T"),
        cost: Cost::Constant,
        properties: Properties::VALUE
            .on_columns(OnColumns::Peek)
            .over(Streams::Argument)
            .reading(Reads::Prefix)
            .blind(),
        meaning: Meaning::Unary(Unary::IsEmpty),
    },
    Primitive {
        name: "length",
        takes: "a sequence",
        gives: "the number of its elements",
        example: ("length : <7,8>", "2"),
        cost: Cost::Logarithmic,
        properties: Properties::accumulated(|| Box::new(Length::default()))
            .blind()
            .latency(Latency::Pass),
        meaning: Meaning::Structural(Structural::Length),
    },
    Primitive {
        name: "tl",
        takes: "a sequence that is not empty",
        gives: "all but its first element",
        example: ("tl : <1,2,3>", "<2,3>"),
        cost: Cost::Logarithmic,
        properties: Properties::step(Streams::Argument)
            .one_for_one()
            .giving(Origin::Suffix)
            .blind()
            .on_columns(OnColumns::Tail)
            .at_rate(Rate::SkipOne),
        meaning: Meaning::Unary(Unary::Tail),
    },
    Primitive {
        name: "tlr",
        takes: "a sequence that is not empty",
        gives: "all but its last element",
        example: ("tlr : <1,2,3>", "<1,2>"),
        cost: Cost::Logarithmic,
        properties: Properties::STREAM
            .over(Streams::Argument)
            .one_for_one()
            .giving(Origin::Selection)
            .blind(),
        meaning: Meaning::Unary(Unary::WithoutLast),
    },
    Primitive {
        name: "reverse",
        takes: "a sequence",
        gives: "its elements in the opposite order",
        example: ("reverse : <1,2,3>", "<3,2,1>"),
        cost: Cost::Logarithmic,
        properties: Properties::STREAM
            .over(Streams::Argument)
            .giving(Origin::Selection)
            .blind(),
        meaning: Meaning::Unary(Unary::Reverse),
    },
    Primitive {
        name: "rotl",
        takes: "a sequence",
        gives: "it, with the first element moved to the end",
        example: ("rotl : <1,2,3>", "<2,3,1>"),
        cost: Cost::Logarithmic,
        properties: Properties::STREAM
            .over(Streams::Argument)
            .giving(Origin::Selection)
            .blind(),
        meaning: Meaning::Unary(Unary::RotateLeft),
    },
    Primitive {
        name: "rotr",
        takes: "a sequence",
        gives: "it, with the last element moved to the front",
        example: ("rotr : <1,2,3>", "<3,1,2>"),
        cost: Cost::Logarithmic,
        properties: Properties::STREAM
            .over(Streams::Argument)
            .giving(Origin::Selection)
            .blind(),
        meaning: Meaning::Unary(Unary::RotateRight),
    },
    Primitive {
        name: "apndl",
        takes: "an element and a sequence",
        gives: "the sequence with the element in front",
        example: ("apndl : <1,<2,3>>", "<1,2,3>"),
        cost: Cost::Constant,
        properties: Properties::STREAM
            .over(Streams::Second)
            .one_for_one()
            .blind()
            .at_rate(Rate::DelayByOne),
        meaning: Meaning::Structural(Structural::AppendLeft),
    },
    Primitive {
        name: "apndr",
        takes: "a sequence and an element",
        gives: "the sequence with the element at its end",
        example: ("apndr : <<1,2>,3>", "<1,2,3>"),
        cost: Cost::Logarithmic,
        properties: Properties::STREAM
            .over(Streams::First)
            .one_for_one()
            .blind(),
        meaning: Meaning::Structural(Structural::AppendRight),
    },
    Primitive {
        name: "distl",
        takes: "a value and a sequence",
        gives: "the value paired with each element",
        example: ("distl : <0,<1,2>>", "<<0,1>,<0,2>>"),
        cost: Cost::Linear,
        properties: Properties::STREAM
            .over(Streams::Second)
            .one_for_one()
            .blind()
            .at_rate(Rate::Unit),
        meaning: Meaning::Structural(Structural::DistributeLeft),
    },
    Primitive {
        name: "distr",
        takes: "a sequence and a value",
        gives: "each element paired with the value",
        example: ("distr : <<1,2>,0>", "<<1,0>,<2,0>>"),
        cost: Cost::Linear,
        properties: Properties::STREAM
            .over(Streams::First)
            .one_for_one()
            .blind()
            .at_rate(Rate::Unit),
        meaning: Meaning::Structural(Structural::DistributeRight),
    },
    Primitive {
        name: "trans",
        takes: "a sequence of sequences of one length",
        gives: "the columns of those rows",
        example: ("trans : <<1,2>,<3,4>>", "<<1,3>,<2,4>>"),
        cost: Cost::Linear,
        properties: Properties::STREAM
            .over(Streams::Each)
            .one_for_one()
            .blind()
            .at_rate(Rate::Unit),
        meaning: Meaning::Structural(Structural::Transpose),
    },
    Primitive {
        name: "apply",
        takes: "a function and an object",
        gives: "the function applied to the object",
        example: ("apply : <tl,<1,2>>", "<2>"),
        cost: Cost::Constant,
        properties: Properties::VALUE.unbounded().latency(Latency::High),
        meaning: Meaning::Structural(Structural::Apply),
    },
    Primitive {
        name: "force",
        takes: "anything",
        gives: "it, once every part is evaluated",
        example: ("force : <1,<2>>", "<1,<2>>"),
        cost: Cost::Linear,
        properties: Properties::VALUE
            .giving(Origin::Argument)
            .latency(Latency::Pass),
        meaning: Meaning::Lazy(1, whole::force),
    },
];
