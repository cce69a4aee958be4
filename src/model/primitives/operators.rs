//! The operators of the everyday notation. Each is a primitive of a pair that bears with a missing value.

use super::{Binary, Cost, Meaning, Primitive, Properties};

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Or,
    And,
    Comparison,
    Sum,
    Product,
}

impl Precedence {
    /// The next, if any binds tighter.
    pub fn tighter(self) -> Option<Precedence> {
        match self {
            Precedence::Or => Some(Precedence::And),
            Precedence::And => Some(Precedence::Comparison),
            Precedence::Comparison => Some(Precedence::Sum),
            Precedence::Sum => Some(Precedence::Product),
            Precedence::Product => None,
        }
    }
}

/// Those that are primitives, as `&&` and `||` are not. No symbol comes after a shorter one that it begins with.
pub static OPERATORS: [(Precedence, Primitive); 11] = [
    comparison("==", Binary::Same),
    comparison("!=", Binary::Different),
    comparison("<=", Binary::AtMost),
    comparison(">=", Binary::AtLeast),
    comparison("<", Binary::Below),
    comparison(">", Binary::Above),
    operator(Precedence::Sum, "+", "two numbers", Binary::Plus),
    operator(Precedence::Sum, "-", "two numbers", Binary::Minus),
    operator(Precedence::Product, "*", "two numbers", Binary::Times),
    operator(Precedence::Product, "/", "two numbers", Binary::Over),
    operator(Precedence::Product, "%", "two numbers", Binary::Modulo),
];

const fn comparison(symbol: &'static str, operation: Binary) -> (Precedence, Primitive) {
    operator(
        Precedence::Comparison,
        symbol,
        "two numbers or two texts",
        operation,
    )
}

const fn operator(
    precedence: Precedence,
    symbol: &'static str,
    takes: &'static str,
    operation: Binary,
) -> (Precedence, Primitive) {
    let primitive = Primitive {
        name: symbol,
        takes,
        gives: "",
        example: ("", ""),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(operation),
    };
    (precedence, primitive)
}

impl Primitive {
    /// How tightly it binds, if it is an operator.
    pub fn precedence(&self) -> Option<Precedence> {
        let found = OPERATORS
            .iter()
            .find(|(_, operator)| std::ptr::eq(operator, self));
        found.map(|(precedence, _)| *precedence)
    }
}
