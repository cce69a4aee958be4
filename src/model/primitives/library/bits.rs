//! The bits of integers. Each primitive is one instruction of the machine.

use crate::model::primitives::{Binary, Cost, Meaning, Primitive, Properties};

const INTEGERS: &str = "a pair of integers";
const SHIFT: &str = "an integer and a count of places";

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "bitand",
        takes: INTEGERS,
        gives: "the bits that both have, in two's complement",
        example: ("bitand : <-2,0xff>", "254"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::BitAnd),
    },
    Primitive {
        name: "bitor",
        takes: INTEGERS,
        gives: "the bits that either has",
        example: ("bitor : <12,10>", "14"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::BitOr),
    },
    Primitive {
        name: "bitxor",
        takes: INTEGERS,
        gives: "the bits that just one has",
        example: ("bitxor : <12,10>", "6"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::BitXor),
    },
    Primitive {
        name: "shiftl",
        takes: SHIFT,
        gives: "the integer times 2 to that power; no bit is lost",
        example: ("shiftl : <1,64>", "18446744073709551616"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::ShiftLeft),
    },
    Primitive {
        name: "shiftr",
        takes: SHIFT,
        gives: "the integer divided by 2 to that power, rounded down",
        example: ("shiftr : <-7,1>", "-4"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::ShiftRight),
    },
];
