//! The functionals that mean some composition of other forms.
//!
//! They stay whole until they are compiled, so that a network shows them as they were written.

use super::{Form, Term};
use crate::model::primitives::keyed::Ranks;
use crate::model::primitives::{ID, Primitive, keyed};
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
    /// Its operand, which gives a tuple of readers of one stream. No program can write it, nor those below.
    InStep,
    /// For `[k, r]`, the pair of each key of `groupby k` and the tuple that `r` gives for its group.
    Summarize,
    /// For `[k, ranks]`, the elements of `sortby k` that have those [ranks](keyed::Ranks).
    Ranked,
    /// For `[size, f]`, the sum or the mean `f` of each window.
    Moving,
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
            Derived::InStep => "instep",
            Derived::Summarize => "bykey",
            Derived::Ranked => "ranked",
            Derived::Moving => "moving",
        }
    }

    /// Whether its result travels through a network as a stream.
    pub fn streams(self) -> bool {
        matches!(
            self,
            Derived::DropWhile
                | Derived::CountBy
                | Derived::GroupBy
                | Derived::SortBy
                | Derived::Summarize
                | Derived::Ranked
                | Derived::Moving
        )
    }

    /// What it means with this operand. The new terms stand where `written` does.
    pub fn expansion(self, operand: &Term, written: &Term) -> Term {
        let term = |form| Term::new(form, written.span);
        let primitive = |primitive| term(Form::Primitive(primitive));
        let named = |name| Term::named(name, written.span);
        let after = |outer, inner| Term::compose([outer, inner], written.span);
        let part = |index: usize| operand.children()[index].clone();
        let operand = || operand.clone();

        let by_key =
            |step: &'static Primitive| after(primitive(step), with_keys(&operand(), written));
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
            Derived::CountBy => after(primitive(&keyed::COUNT), term(Form::Map(operand()))),
            Derived::GroupBy => by_key(&keyed::GROUP),
            Derived::SortBy => after(
                term(Form::Bind(primitive(&keyed::SORT), Ranks::EVERY.to_value())),
                with_keys(&operand(), written),
            ),
            Derived::InStep => operand(),
            Derived::Summarize => {
                let pair = vec![term(Form::Select(1)), after(part(1), term(Form::Select(2)))];
                after(
                    term(Form::Map(term(Form::Construct(pair)))),
                    term(Form::Derived(Derived::GroupBy, part(0))),
                )
            }
            Derived::Ranked => after(
                primitive(&keyed::SORT),
                term(Form::Construct(vec![part(1), with_keys(&part(0), written)])),
            ),
            Derived::Moving => {
                let windows = after(
                    named("window"),
                    term(Form::Construct(vec![part(0), primitive(&ID)])),
                );
                after(term(Form::Map(part(1))), windows)
            }
            Derived::MinBy => by_key(&keyed::LEAST),
            Derived::MaxBy => by_key(&keyed::GREATEST),
        }
    }
}

/// `@[key, id]`, standing where `written` does.
pub fn with_keys(key: &Term, written: &Term) -> Term {
    let span = written.span;

    let entry = Term::new(
        Form::Construct(vec![key.clone(), Term::primitive(&ID, span)]),
        span,
    );
    Term::new(Form::Map(entry), span)
}

impl Term {
    /// The stage that this one was made from, if no program can write it.
    pub fn as_written(&self) -> Term {
        let Form::Derived(derived, operand) = self.form() else {
            return self.clone();
        };
        match (derived, &operand.children()[..]) {
            (Derived::Summarize, [key, _]) => {
                Term::new(Form::Derived(Derived::GroupBy, (*key).clone()), self.span)
            }
            (Derived::Ranked, [key, _]) if key.is("id") => Term::named("sort", self.span),
            (Derived::Ranked, [key, _]) => {
                Term::new(Form::Derived(Derived::SortBy, (*key).clone()), self.span)
            }
            _ => self.clone(),
        }
    }

    /// The primitive after which messages name this sort.
    pub fn sort_as_written(&self) -> Term {
        Some(self.as_written())
            .filter(|written| written.is("sort"))
            .unwrap_or_else(|| Term::primitive(&keyed::SORT, self.span))
    }
}
