//! The core expressions that special notations stand for. They use primitives, never names.

use crate::languages::fl::core::{Expression, Shape};
use crate::languages::fl::primitive::{Named, Primitive};
use crate::languages::fl::values::character_value;
use crate::model::source::Span;

/// Makes expressions that all stand at one place.
#[derive(Clone, Copy)]
pub struct At(pub Span);

impl At {
    pub fn primitive(self, primitive: Primitive) -> Expression {
        Shape::Primitive(primitive).at(self.0)
    }

    pub fn named(self, named: Named) -> Expression {
        self.primitive(Primitive::Named(named))
    }

    pub fn string(self, text: &str) -> Expression {
        let characters = text
            .chars()
            .map(|character| Shape::Atom(character_value(character)).at(self.0));
        Shape::Sequence(characters.collect()).at(self.0)
    }

    /// `function:argument`.
    pub fn apply(self, function: Expression, argument: Expression) -> Expression {
        Shape::Apply(Box::new([function, argument])).at(self.0)
    }

    /// `named:(named:(… inner))`.
    pub fn repeat(self, named: Named, times: usize, inner: Expression) -> Expression {
        (0..times).fold(inner, |inner, _| self.apply(self.named(named), inner))
    }

    /// `named:<parts>`, with so many primes on the primitive.
    pub fn combine(self, named: Named, primes: usize, parts: Vec<Expression>) -> Expression {
        self.apply(
            self.repeat(Named::Lift, primes, self.named(named)),
            Shape::Sequence(parts).at(self.0),
        )
    }

    /// `~inner`. Each prime passes one more argument to `inner` first, so `~'f` is `K ∘ f`.
    pub fn constant(self, primes: usize, inner: Expression) -> Expression {
        let constant = self.named(Named::Constant);
        match primes {
            0 => self.apply(constant, inner),
            1 => self.combine(Named::Compose, 0, vec![constant, inner]),
            _ => self.combine(
                Named::Apply,
                primes,
                vec![self.repeat(Named::Constant, primes, constant), inner],
            ),
        }
    }

    /// `function:<left, right>`. A chain of compositions becomes one.
    pub fn infix(
        self,
        mut left: Expression,
        function: Expression,
        right: Expression,
    ) -> Expression {
        let composes = |function: &Expression| {
            matches!(
                function.shape,
                Shape::Primitive(Primitive::Named(Named::Compose))
            )
        };
        if let Shape::Apply(applied) = &mut left.shape
            && let [
                inner,
                Expression {
                    shape: Shape::Sequence(parts),
                    ..
                },
            ] = &mut **applied
            && composes(inner)
            && composes(&function)
        {
            parts.push(right);
            return self.combine(Named::Compose, 0, std::mem::take(parts));
        }
        self.apply(function, Shape::Sequence(vec![left, right]).at(self.0))
    }

    /// The function that raises `<name, "argN", x>` on any `x`.
    pub fn refusal(self, name: &str, argument: usize) -> Expression {
        let [name, argument] =
            [name, &format!("arg{argument}")].map(|text| self.constant(0, self.string(text)));
        let exception = self.combine(
            Named::Construct,
            0,
            vec![name, argument, self.named(Named::Identity)],
        );
        self.combine(
            Named::Compose,
            0,
            vec![self.named(Named::Signal), exception],
        )
    }

    /// `function` where `test` holds, and elsewhere a [refusal](At::refusal).
    pub fn guarded(
        self,
        test: Expression,
        function: Expression,
        name: &str,
        argument: usize,
    ) -> Expression {
        match test.shape {
            Shape::Primitive(Primitive::Named(Named::True))
                if matches!(function.shape, Shape::Lambda(_)) =>
            {
                function
            }
            _ => self.combine(
                Named::Condition,
                0,
                vec![test, function, self.refusal(name, argument)],
            ),
        }
    }

    /// The function that follows `path` into its argument, or into what `first` makes of that.
    pub fn selector(self, path: &[u64], first: Option<Primitive>) -> Expression {
        let steps = path
            .iter()
            .rev()
            .map(|position| Primitive::Select(*position))
            .chain(first);
        let mut steps: Vec<_> = steps.map(|step| self.primitive(step)).collect();
        match steps.len() {
            0 | 1 => steps.pop().unwrap_or_else(|| self.named(Named::Identity)),
            _ => self.combine(Named::Compose, 0, steps),
        }
    }

    /// What is at `path` in the argument of a lambda.
    pub fn part(self, lambda: usize, path: &[u64]) -> Expression {
        let select =
            |whole, position: &u64| self.apply(self.primitive(Primitive::Select(*position)), whole);
        path.iter().fold(Shape::Argument(lambda).at(self.0), select)
    }
}
