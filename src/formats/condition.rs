//! A test that every row has to pass before a program does anything else with it.
//!
//! A reader that knows the least and the greatest value of each field in some rows may then leave them all out.

use arcstr::ArcStr;

use crate::model::value::Value;

/// Such a test, as far as it is understood.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "parquet"), expect(dead_code))]
pub enum Condition {
    /// It may give anything, or fail.
    #[default]
    Unknown,
    Constant(bool),
    Comparison(Comparison),
    /// `p -> f ; g`, of which `&&`, `||` and `not` are made.
    Choice(Box<[Condition; 3]>),
}

/// A field against a constant.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "parquet"), expect(dead_code))]
pub struct Comparison {
    pub field: ArcStr,
    /// A number, or a text that is not empty.
    pub constant: Value,
    /// What it gives if the field is less than that, equal to it, and greater.
    pub by_order: [bool; 3],
    /// What it gives if the field is missing, unless it fails.
    pub if_missing: Option<bool>,
}
