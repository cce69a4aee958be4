//! The functionals that mean some composition of other forms.
//!
//! They stay whole until they are compiled, so that a network shows them as they were written.

use super::{Form, Term};
use crate::model::primitives::{self, ID, Primitive, keyed};
use crate::model::value::Value;

/// A functional of one operand that is defined by other forms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derived {
    DropWhile,
    Any,
    All,
    Fold,
    CountBy,
    GroupBy,
    SortBy,
    MinBy,
    MaxBy,
}

impl Derived {
    /// What programs call it.
    pub fn name(self) -> &'static str {
        match self {
            Derived::DropWhile => "dropwhile",
            Derived::Any => "any",
            Derived::All => "all",
            Derived::Fold => "fold",
            Derived::CountBy => "countby",
            Derived::GroupBy => "groupby",
            Derived::SortBy => "sortby",
            Derived::MinBy => "minby",
            Derived::MaxBy => "maxby",
        }
    }

    /// Whether its result travels through a network as a stream.
    pub fn streams(self) -> bool {
        matches!(
            self,
            Derived::DropWhile | Derived::CountBy | Derived::GroupBy | Derived::SortBy
        )
    }

    /// What it means with this operand. The new terms stand where `written` does.
    pub fn expansion(self, operand: &Term, written: &Term) -> Term {
        let term = |form| Term::new(form, written.span);
        let primitive = |primitive| term(Form::Primitive(primitive));
        let named = |name| primitive(primitives::find(name).expect("the thesis defines it"));
        let after = |outer, inner| Term::compose([outer, inner], written.span);
        let operand = || operand.clone();
        let key = || after(named("force"), operand());
        let by_key = |step: &'static Primitive| {
            after(
                primitive(step),
                term(Form::Map(term(Form::Construct(vec![
                    key(),
                    primitive(&ID),
                ])))),
            )
        };
        match self {
            Derived::DropWhile => {
                let no = term(Form::Constant(Value::Truth(false)));
                let goes_on = term(Form::Condition([
                    named("null"),
                    no,
                    after(operand(), term(Form::Select(1))),
                ]));
                term(Form::While([goes_on, named("tl")]))
            }
            Derived::Any => after(
                after(named("not"), named("null")),
                term(Form::Filter(operand())),
            ),
            Derived::All => after(
                named("null"),
                term(Form::Filter(after(named("not"), operand()))),
            ),
            Derived::Fold => after(term(Form::FoldLeft(operand())), named("apndl")),
            Derived::CountBy => after(primitive(&keyed::COUNT), term(Form::Map(key()))),
            Derived::GroupBy => by_key(&keyed::GROUP),
            Derived::SortBy => by_key(&keyed::SORT),
            Derived::MinBy => by_key(&keyed::LEAST),
            Derived::MaxBy => by_key(&keyed::GREATEST),
        }
    }
}
