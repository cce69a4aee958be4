//! Whether a function makes a stream that may be too long to hold.
//!
//! Only what it makes counts, since its names and its inputs are held in any case. This is an estimate, and decides only
//! whether a value is computed once or for each use.

use crate::model::primitives::{Meaning, Origin, Structural, Unary};
use crate::model::term::recursion::Recursion;
use crate::model::term::{Definition, Derived, Form, Program, Term};
use crate::model::value::Value;

/// The most elements of a table that is held.
const LONGEST_TABLE: i64 = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Length {
    Short,
    /// A sequence of any length, whose elements are short.
    Long,
    /// A structure with such sequences in it.
    Nested,
}

impl Length {
    fn of_element(self) -> Length {
        if self == Length::Nested {
            self
        } else {
            Length::Short
        }
    }

    /// That of a short structure with such a part.
    fn of_whole(self) -> Length {
        if self == Length::Short {
            self
        } else {
            Length::Nested
        }
    }
}

/// What each definition makes of a short argument, and of a long one.
pub struct Lengths<'a> {
    definitions: &'a [Definition],
    results: Vec<[Length; 2]>,
}

impl<'a> Lengths<'a> {
    /// Analyses `program`. A recursion that is not yet known counts as a long stream.
    pub fn of(program: &'a Program) -> Lengths<'a> {
        let mut lengths = Lengths {
            definitions: &program.definitions,
            results: vec![[Length::Short; 2]; program.definitions.len()],
        };
        let recursion = Recursion::of(program);
        recursion.settle(|index| {
            let recurs = |callee| recursion.together(callee, index);
            let body = &program.definitions[index].body;
            let before = lengths.results[index];
            for (side, argument) in [Length::Short, Length::Nested].into_iter().enumerate() {
                let result = lengths.of_term(body, argument, &recurs);
                lengths.results[index][side] = result.max(before[side]);
            }
            lengths.results[index] != before
        });
        lengths
    }

    /// Whether the value of `term`, which ignores its argument, is small enough to hold.
    pub fn is_short(&self, term: &Term) -> bool {
        self.of_term(term, Length::Short, &|_| false) == Length::Short
    }

    fn of_term(&self, term: &Term, argument: Length, recurs: &dyn Fn(usize) -> bool) -> Length {
        let of = |part: &Term, argument| self.of_term(part, argument, recurs);
        let greatest = |argument| {
            let parts = term.children().into_iter();
            parts.fold(Length::Short, |most, part| most.max(of(part, argument)))
        };
        match term.form() {
            Form::Constant(_) | Form::Wire(_) | Form::Input(_) => Length::Short,
            Form::Coroutine(process) if process.outputs.len() > 1 => Length::Long.of_whole(),
            Form::Coroutine(_) => Length::Long,
            Form::Call(index, _) => self.results[*index][usize::from(argument != Length::Short)],
            Form::Compose(stages) => self.of_stages(stages, argument, recurs),
            Form::Construct(_) | Form::Record(..) | Form::Try(_) => greatest(argument).of_whole(),
            Form::Condition([_, then, otherwise]) => {
                of(then, argument).max(of(otherwise, argument))
            }
            Form::Wired(bindings, body) => {
                let values = bindings.iter().map(|it| of(&it.function, argument));
                let longest = values.max().unwrap_or(Length::Short);
                match of(body, argument) {
                    _ if longest != Length::Short && !gives_atom(body) => Length::Nested,
                    length => length,
                }
            }
            Form::Select(_) | Form::SelectRight(_) | Form::Field(_) | Form::Part { .. } => {
                argument.of_element()
            }
            Form::Bind(function, Value::Integer(..=LONGEST_TABLE))
                if function.structural() == Some(Structural::Take) =>
            {
                argument.of_element()
            }
            Form::Bind(function, _) => of(function, argument),
            Form::TakeWhile(_) => argument.of_element(),
            Form::Filter(_) => argument,
            Form::Map(_) | Form::Scan(_) => {
                argument.max(greatest(argument.of_element()).of_whole())
            }
            Form::Iterate(_) => Length::Long.max(argument.max(greatest(argument)).of_whole()),
            Form::Derived(Derived::Any | Derived::All, _) => Length::Short,
            Form::Derived(derived, _) if derived.is_step() || derived.combines_streams() => {
                argument
            }
            Form::While(_) => argument.max(greatest(argument)),
            // A grouping or a sort has held all of its result.
            Form::Insert(_) | Form::FoldLeft(_) | Form::Derived(..) => {
                greatest(argument.of_element())
            }
            _ if gives_atom(term) || term.properties().holds_stream => Length::Short,
            _ if term.properties().gives_stream && !term.properties().is_bounded => Length::Long,
            _ if term.properties().origin == Origin::Chunks => argument.of_whole(),
            _ => argument,
        }
    }

    fn of_stages(
        &self,
        stages: &[Term],
        mut length: Length,
        recurs: &dyn Fn(usize) -> bool,
    ) -> Length {
        for (index, stage) in stages.iter().enumerate().rev() {
            let inner = stages.get(index + 1);
            let is_counted = match (stage.structural(), inner) {
                (Some(Structural::Iota), Some(count)) => self.is_small(count),
                (Some(Structural::Take), Some(pair)) => {
                    matches!(pair.form(), Form::Construct(parts) if parts.first().is_some_and(|it| self.is_small(it)))
                }
                _ => false,
            };
            // `apndl . [x, again . f]` goes on for as long as its recursion does.
            let extends = stage.properties().gives_stream
                && inner.is_some_and(|pair| {
                    let mut parts = pair.children().into_iter().flat_map(Term::stages);
                    parts.any(|it| matches!(it.form(), Form::Call(callee, _) if recurs(*callee)))
                });
            length = match self.of_term(stage, length, recurs) {
                _ if is_counted => Length::Short,
                own if extends => own.max(Length::Long),
                own => own,
            };
        }
        length
    }

    /// Whether `count` is a constant that a table may have as its length.
    fn is_small(&self, count: &Term) -> bool {
        let count = match count.form() {
            Form::Call(index, _) => &self.definitions[*index].body,
            _ => count,
        };
        matches!(
            count.form(),
            Form::Constant(Value::Integer(..=LONGEST_TABLE))
        )
    }
}

/// Whether the last stage of `term` is a primitive whose result is no stream and no part of one.
fn gives_atom(term: &Term) -> bool {
    let Form::Primitive(primitive) = term.stages()[0].form() else {
        return false;
    };
    use Unary::{Reverse, RotateLeft, RotateRight, Tail, WithoutLast};
    match &primitive.meaning {
        Meaning::Unary(Tail | WithoutLast | Reverse | RotateLeft | RotateRight) => false,
        Meaning::Binary(operation) => !operation.is_elementwise(),
        Meaning::Structural(Structural::Identity | Structural::Apply) => false,
        _ => !primitive.properties.gives_stream && primitive.properties.origin == Origin::Computed,
    }
}
