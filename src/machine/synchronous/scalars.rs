//! Evaluating the function of a map on a token whose shape is known, so that only gates are left of it.

use super::Obstacle;
use super::evaluator::{Attempt, Domain, Evaluator, Outcome};
use super::numbers::{Numbers, Scalar};
use super::partial::{Partial, Parts};
use super::shape::{Kind, Shape, Texts};
use crate::machine::circuit::{Arithmetic, Net, Operation, RealOfTwo, Relation, Word};
use crate::model::primitives::{
    BROADCAST, Binary, Meaning, OnColumns, OnTuple, Origin, Primitive, Streams, Structural,
};
use crate::model::term::{Derived, Form, Term};
use crate::model::value::Value;

/// The most elements that are sorted by a network of comparisons. Its size is the square of that.
const MOST_SORTED: usize = 16;

/// The most checks for overflow and the like. On so many integers, the loops of the general machine do about as well.
const MOST_GUARDS: usize = 5000;

/// A token, or a part of one.
pub type Token = Partial<Leaf>;

#[derive(Clone)]
pub enum Leaf {
    Scalar(Scalar),
    /// A [`Shape::TupleOrNumber`]: whether it is one number, and the tuple.
    TupleOrNumber(Net, Box<Token>),
    /// What is undefined, or what only the general machine can tell. A step that needs it fails.
    Undefined,
}

const UNDEFINED: Token = Partial::Leaf(Leaf::Undefined);

/// The domain in which a leaf is a net of a circuit.
pub struct Scalars<'a> {
    pub numbers: Numbers,
    pub texts: &'a mut Texts,
    /// Whether a float may stand for a token from outside, of which any part is then a float too.
    pub is_guessing: bool,
}

impl Scalars<'_> {
    /// The atom that `token` is, if gates can work on it.
    fn scalar(&mut self, token: &Token) -> Option<Scalar> {
        let builder = &mut self.numbers.builder;
        let atom = match token {
            Partial::Leaf(Leaf::Scalar(scalar)) => return Some(*scalar),
            Partial::Atom(atom) => atom,
            _ => return None,
        };
        let Shape::Atom(kind, is_spelled) = Shape::of(atom)? else {
            return None;
        };
        let net = match atom.plain() {
            Value::Float(float) => builder.float(*float),
            Value::Integer(integer) => builder.integer(*integer),
            Value::Truth(truth) => builder.truth(*truth),
            Value::Text(text) => builder.integer(self.texts.index(text)?),
            _ => return None,
        };
        Some(Scalar {
            is_spelled,
            ..self.numbers.scalar(kind, net)
        })
    }

    /// `scalar` as a token. A constant becomes an atom again, since it may be a size or decide a condition.
    fn token(&self, scalar: Scalar) -> Token {
        let bits = self
            .numbers
            .builder
            .constant_on(scalar.net)
            .filter(|_| !scalar.is_spelled);
        match (scalar.kind, bits) {
            (Kind::Float, Some(bits)) if f64::from_bits(bits).is_finite() => {
                Partial::Atom(Value::Float(f64::from_bits(bits)))
            }
            (Kind::Integer, Some(bits)) => Partial::Atom(Value::Integer(bits as i64)),
            (Kind::Truth, Some(bits)) => Partial::Atom(Value::Truth(bits != 0)),
            _ => Partial::Leaf(Leaf::Scalar(scalar)),
        }
    }

    /// The narrowest shape that all of `tokens` have.
    pub fn shape_of<'token>(
        &self,
        tokens: impl IntoIterator<Item = &'token Token>,
    ) -> Result<Shape, Obstacle> {
        let each = |parts: &Parts<Leaf>| {
            parts
                .iter()
                .map(|part| self.shape_of([part]))
                .collect::<Result<_, _>>()
        };
        tokens.into_iter().try_fold(Shape::Unknown, |all, token| {
            let own = match token {
                Partial::Atom(atom) => Shape::of(atom).ok_or(Obstacle::Undefined)?,
                Partial::Tuple(parts) => Shape::Tuple(each(parts)?),
                Partial::Record(keys, parts) => Shape::Record(keys.clone(), each(parts)?),
                Partial::Leaf(Leaf::Scalar(scalar)) => Shape::Atom(scalar.kind, scalar.is_spelled),
                Partial::Leaf(Leaf::TupleOrNumber(_, tuple)) => {
                    Shape::TupleOrNumber(Box::new(self.shape_of([&**tuple])?))
                }
                Partial::Leaf(Leaf::Undefined) => return Err(Obstacle::Undefined),
            };
            all.or(&own).ok_or(Obstacle::VaryingShape)
        })
    }

    /// The words of `token` in a `shape` that holds it.
    pub fn words(&mut self, token: &Token, shape: &Shape) -> Result<Vec<Net>, Obstacle> {
        let mut nets = Vec::new();
        self.add_words(token, shape, &mut nets)
            .ok_or(Obstacle::Undefined)?;
        Ok(nets)
    }

    fn add_words(&mut self, token: &Token, shape: &Shape, nets: &mut Vec<Net>) -> Option<()> {
        match (shape, token) {
            (Shape::Atom(Kind::Number, _), _) => {
                let number = self.scalar(token)?;
                nets.extend([self.numbers.exact_float_of(number), number.is_integer]);
            }
            (Shape::Atom(..), _) => nets.push(self.scalar(token)?.net),
            (Shape::TupleOrNumber(shape), Partial::Leaf(Leaf::TupleOrNumber(is_number, tuple))) => {
                nets.push(*is_number);
                self.add_words(tuple, shape, nets)?;
            }
            (Shape::TupleOrNumber(shape), _) => {
                nets.push(self.numbers.builder.truth(token.parts().is_none()));
                self.add_words(token, shape, nets)?;
            }
            _ => {
                for (index, shape) in shape.parts().iter().enumerate() {
                    // One number stands in every place.
                    let part = token
                        .parts()
                        .map_or(Some(token), |parts| parts.get(index))?;
                    self.add_words(part, shape, nets)?;
                }
            }
        }
        Some(())
    }

    /// The token of this `shape` whose words `next` gives.
    pub fn assemble(
        &mut self,
        shape: &Shape,
        next: &mut impl FnMut(&mut Numbers, Word) -> Net,
    ) -> Outcome<Leaf> {
        let mut each = |shapes: &[Shape]| {
            Parts::new(
                shapes
                    .iter()
                    .map(|it| self.assemble(it, next))
                    .collect::<Result<Vec<_>, _>>()?,
            )
        };
        Ok(match shape {
            Shape::Unknown => UNDEFINED,
            Shape::Tuple(shapes) => Partial::Tuple(each(shapes)?),
            Shape::Record(keys, shapes) => Partial::Record(keys.clone(), each(shapes)?),
            Shape::TupleOrNumber(tuple) => {
                let is_number = next(&mut self.numbers, Word::Truth);
                self.tuple_or_number(is_number, |scalars| scalars.assemble(tuple, next))?
            }
            &Shape::Atom(kind, is_spelled) => {
                let net = next(&mut self.numbers, kind.words()[0]);
                let scalar = if kind == Kind::Number {
                    let is_integer = next(&mut self.numbers, Word::Truth);
                    self.numbers.number(net, is_integer)
                } else {
                    self.numbers.scalar(kind, net)
                };
                self.token(Scalar {
                    is_spelled,
                    ..scalar
                })
            }
        })
    }

    /// The tuple that `make` gives, unless it may stand for one number.
    fn tuple_or_number(
        &mut self,
        is_number: Net,
        make: impl FnOnce(&mut Self) -> Outcome<Leaf>,
    ) -> Outcome<Leaf> {
        let tuple = make(self)?;
        Ok(match self.numbers.builder.constant_on(is_number) {
            Some(0) => tuple,
            _ => Partial::Leaf(Leaf::TupleOrNumber(is_number, Box::new(tuple))),
        })
    }

    /// One of `choices`, by what `choose` makes of their nets at each word.
    fn one_of(
        &mut self,
        choices: &[Token],
        mut choose: impl FnMut(&mut Numbers, &[Net]) -> Net,
    ) -> Outcome<Leaf> {
        let shape = match self.shape_of(choices) {
            Err(Obstacle::Undefined) => return Ok(UNDEFINED),
            shape => shape?,
        };
        let rows = choices.iter().map(|choice| self.words(choice, &shape));
        let (rows, mut columns) = (rows.collect::<Result<Vec<_>, _>>()?, 0..);
        self.assemble(&shape, &mut |numbers, _| {
            let column = columns.next().unwrap_or(0);
            choose(numbers, &Vec::from_iter(rows.iter().map(|row| row[column])))
        })
    }

    /// An operator on two tokens, which are tuples of the same lengths or numbers.
    fn elementwise(&mut self, operation: Binary, operands: [&Token; 2]) -> Outcome<Leaf> {
        let [left, right] = operands.map(Partial::elements);
        let Some(row) = left.or(right) else {
            let [left, right] = operands.map(|operand| self.scalar(operand));
            let result = left
                .zip(right)
                .and_then(|(left, right)| self.numbers.binary(operation, left, right));
            return Ok(result.map_or(UNDEFINED, |scalar| self.token(scalar)));
        };
        if left
            .zip(right)
            .is_some_and(|(left, right)| left.len() != right.len())
        {
            return Ok(UNDEFINED);
        }
        let mut results = Vec::new();
        for index in 0..row.len() {
            // A number beside a part that is a tuple would change the shape of the result.
            let parts =
                operands.map(|operand| operand.elements().map_or(operand, |row| &row[index]));
            if left.is_some()
                && right.is_some()
                && parts[0].parts().is_some() != parts[1].parts().is_some()
            {
                return Ok(UNDEFINED);
            }
            results.push(self.elementwise(operation, parts)?);
        }
        Partial::tuple(results)
    }

    /// `clamp`, on a pair of the two bounds and a number.
    fn clamp(&mut self, argument: &Token) -> Option<Scalar> {
        let [bounds, number] = argument.as_pair()?;
        let [lower, upper] = bounds.as_pair()?;
        let [lower, upper, number] =
            [lower, upper, number].map(|it| self.scalar(it).filter(|it| it.kind.is_number()));
        let are_crossed = self.numbers.compare(Relation::Less, upper?, lower?);
        self.numbers.fail_if(are_crossed);
        let raised = self.numbers.extreme(Operation::Greatest, number?, lower?);
        Some(self.numbers.extreme(Operation::Least, raised, upper?))
    }

    /// `nth`, on a pair of a position that varies and a tuple.
    fn element(&mut self, argument: &Token) -> Attempt<Leaf> {
        let Some([position, Partial::Tuple(choices)]) = argument.as_pair() else {
            return Ok(None);
        };
        let position = self
            .scalar(position)
            .and_then(|position| self.numbers.integer_of(position));
        let Some(position) = position.filter(|_| !choices.is_empty()) else {
            return Ok(None);
        };
        self.numbers.keep_within(position, 1, choices.len() as i64);
        let minus_one = self.numbers.builder.integer(-1);
        let add = Operation::Arithmetic(Arithmetic::Add);
        let index = self.numbers.apply(add, &[position, minus_one]);
        self.one_of(choices, |numbers, nets| numbers.builder.choose(index, nets))
            .map(Some)
    }

    /// `elements` in ascending order, if they are a few numbers. Equal ones keep their order.
    fn sorted(&mut self, elements: &[Token]) -> Option<Vec<Scalar>> {
        let number = |element| self.scalar(element).filter(|it| it.kind.is_number());
        let mut numbers = elements.iter().map(number).collect::<Option<Vec<_>>>()?;
        numbers
            .iter()
            .for_each(|number| self.numbers.check(number.net));
        for end in 1..numbers.len() {
            for index in (0..end).rev() {
                let (left, right) = (numbers[index], numbers[index + 1]);
                numbers[index] = self.numbers.extreme(Operation::Least, left, right);
                numbers[index + 1] = self.numbers.extreme(Operation::Greatest, right, left);
            }
        }
        Some(numbers)
    }

    fn median(&mut self, elements: &[Token]) -> Option<Scalar> {
        let sorted = self.sorted(elements)?;
        let middle = *sorted.get(sorted.len() / 2)?;
        if sorted.len() % 2 == 1 {
            return Some(middle);
        }
        let floats =
            [sorted[sorted.len() / 2 - 1], middle].map(|number| self.numbers.float_of(number));
        let midpoint = self
            .numbers
            .apply(Operation::CallOnTwo(RealOfTwo(f64::midpoint)), &floats);
        Some(self.numbers.scalar(Kind::Float, midpoint))
    }

    /// Adds the parts of `token` that are no tuples to `atoms`.
    fn flatten(&mut self, token: &Token, atoms: &mut Vec<Token>) -> Option<()> {
        match token {
            Partial::Tuple(parts) => {
                return parts.iter().try_for_each(|part| self.flatten(part, atoms));
            }
            Partial::Leaf(Leaf::Scalar(scalar)) => self.numbers.check(scalar.net),
            Partial::Leaf(_) => return None,
            Partial::Atom(_) | Partial::Record(..) => {}
        }
        atoms.push(token.clone());
        Some(())
    }
}

/// `primitive : argument`, where that depends on a leaf.
fn primitive(
    evaluator: &mut Evaluator<Scalars>,
    stage: &Term,
    primitive: &Primitive,
    argument: &Token,
) -> Attempt<Leaf> {
    let (scalars, properties) = (&mut evaluator.domain, primitive.properties);
    let scalar = match (
        &primitive.meaning,
        properties.on_columns,
        properties.on_tuple,
        argument.elements(),
    ) {
        (Meaning::Unary(operation), ..) => scalars
            .scalar(argument)
            .and_then(|it| scalars.numbers.unary(operation, it)),
        (Meaning::Structural(Structural::Clamp), ..) => scalars.clamp(argument),
        (_, OnColumns::Element, ..) => return scalars.element(argument),
        (_, OnColumns::Power, _, Some([base, exponent])) => {
            let operands = scalars.scalar(base).zip(scalars.scalar(exponent));
            let power = operands.map(|(base, exponent)| scalars.numbers.power(base, exponent));
            power
                .map(|power| power.ok_or(Obstacle::Unsupported(stage.clone())))
                .transpose()?
        }
        (.., Some(OnTuple::Sort | OnTuple::Median), Some(elements))
            if elements.len() > MOST_SORTED =>
        {
            return Err(Obstacle::TooLarge);
        }
        (.., Some(OnTuple::Median), Some(elements)) => scalars.median(elements),
        (.., Some(OnTuple::Sort), Some(elements)) => {
            let sorted = scalars.sorted(elements);
            return sorted
                .map(|it| Partial::tuple(it.into_iter().map(|it| scalars.token(it))))
                .transpose();
        }
        (.., Some(OnTuple::Flatten), Some(_)) => {
            let mut atoms = Vec::new();
            return scalars
                .flatten(argument, &mut atoms)
                .map(|()| Partial::tuple(atoms))
                .transpose();
        }
        (.., Some(OnTuple::Mean), Some(elements))
            if !elements
                .iter()
                .any(|it| matches!(it, Partial::Atom(atom) if atom.is_missing())) =>
        {
            let Some(total) = evaluator.sum(elements)? else {
                return Ok(None);
            };
            return evaluator.binary(Binary::Over, &total, &Partial::integer(elements.len()));
        }
        // The shape of its result depends on a count.
        (Meaning::Structural(Structural::Iota), .., None) if scalars.scalar(argument).is_some() => {
            return Err(Obstacle::VaryingShape);
        }
        (.., Some([count, Partial::Tuple(_)]))
            if properties.streams == Streams::Second && scalars.scalar(count).is_some() =>
        {
            return Err(Obstacle::VaryingShape);
        }
        (Meaning::Structural(Structural::Merge | Structural::Apply), ..) => {
            return Err(Obstacle::Unsupported(stage.clone()));
        }
        (Meaning::Binary(_) | Meaning::Structural(_), ..)
        | (_, OnColumns::Drop | OnColumns::Power, ..)
        | (.., Some(_), _) => None,
        _ if properties.origin != Origin::Computed && properties.is_blind
            || std::ptr::eq(primitive, &BROADCAST) =>
        {
            None
        }
        _ => return Err(Obstacle::Unsupported(stage.clone())),
    };
    Ok(scalar.map(|scalar| scalars.token(scalar)))
}

impl Domain for Scalars<'_> {
    type Leaf = Leaf;

    fn stage(evaluator: &mut Evaluator<Self>, stage: &Term, argument: &Token) -> Outcome<Leaf> {
        if evaluator.domain.numbers.guards > MOST_GUARDS {
            return Err(Obstacle::TooLarge);
        }
        if let Some(result) = evaluator.attempt(stage, argument)? {
            return Ok(result);
        }
        let is_undefined = matches!(argument, Partial::Leaf(Leaf::Undefined));
        let result = match stage.form() {
            Form::Primitive(own) => primitive(evaluator, stage, own, argument)?,
            Form::Select(_) | Form::SelectRight(_) | Form::Part { .. } | Form::Field(_)
                if evaluator.domain.is_guessing =>
            {
                matches!(argument, Partial::Leaf(_)).then(|| argument.clone())
            }
            Form::While(_) if !is_undefined => return Err(Obstacle::VaryingWork),
            Form::Filter(_) | Form::TakeWhile(_) if argument.elements().is_some() => {
                return Err(Obstacle::VaryingShape);
            }
            Form::Derived(derived @ (Derived::Any | Derived::All), test)
                if let Some(elements) = argument.elements() =>
            {
                let operation = if *derived == Derived::Any {
                    Binary::Or
                } else {
                    Binary::And
                };
                let mut outcome = Partial::Atom(Value::Truth(operation == Binary::And));
                for element in elements {
                    let own = evaluator.apply(test, element)?;
                    outcome = evaluator
                        .binary(operation, &outcome, &own)?
                        .unwrap_or(UNDEFINED);
                }
                Some(outcome)
            }
            Form::Derived(..)
            | Form::Call(..)
            | Form::Iterate(_)
            | Form::Wired(..)
            | Form::Try(_)
            | Form::Foreign(..)
            | Form::Coroutine(_)
            | Form::Input(_) => {
                return Err(Obstacle::Unsupported(stage.clone()));
            }
            _ => None,
        };
        Ok(result.unwrap_or(UNDEFINED))
    }

    fn is_atom(leaf: &Leaf) -> bool {
        matches!(leaf, Leaf::Scalar(_))
    }

    fn binary(&mut self, operation: Binary, operands: [&Token; 2]) -> Attempt<Leaf> {
        match operands {
            [Partial::Leaf(Leaf::TupleOrNumber(..)), _]
            | [_, Partial::Leaf(Leaf::TupleOrNumber(..))]
                if operation.is_elementwise() =>
            {
                let [(own, left), (other, right)] = operands.map(|operand| match operand {
                    Partial::Leaf(Leaf::TupleOrNumber(is_number, tuple)) => (*is_number, &**tuple),
                    _ => (
                        self.numbers.builder.truth(operand.parts().is_none()),
                        operand,
                    ),
                });
                let is_number = self.numbers.apply(Operation::And, &[own, other]);
                self.tuple_or_number(is_number, |scalars| {
                    scalars.elementwise(operation, [left, right])
                })
                .map(Some)
            }
            [Partial::Leaf(_), Partial::Leaf(_) | Partial::Atom(_)]
            | [Partial::Atom(_), Partial::Leaf(_)] => {
                self.elementwise(operation, operands).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn choose(
        evaluator: &mut Evaluator<Self>,
        test: &Leaf,
        arms: &[Term; 2],
        argument: &Token,
    ) -> Attempt<Leaf> {
        let &Leaf::Scalar(Scalar {
            kind: Kind::Truth,
            net: holds,
            ..
        }) = test
        else {
            return Ok(None);
        };
        let numbers = &mut evaluator.domain.numbers;
        let (conditions, enclosing) = ([holds, numbers.builder.not(holds)], numbers.is_chosen);
        let calls = std::mem::replace(&mut evaluator.calls_before_test, evaluator.calls.len());
        let mut results = Vec::new();
        for (arm, condition) in arms.iter().zip(conditions) {
            let numbers = &mut evaluator.domain.numbers;
            numbers.is_chosen = numbers.apply(Operation::And, &[enclosing, condition]);
            match evaluator.apply(arm, argument)? {
                Partial::Leaf(Leaf::Undefined) => evaluator.domain.numbers.fail_if(condition),
                result => results.push(result),
            }
        }
        (
            evaluator.domain.numbers.is_chosen,
            evaluator.calls_before_test,
        ) = (enclosing, calls);
        if results.len() < 2 {
            return Ok(results.pop());
        }
        evaluator.spend(results[0].size())?;
        let select = |numbers: &mut Numbers, nets: &[Net]| {
            numbers.apply(Operation::Select, &[holds, nets[0], nets[1]])
        };
        evaluator.domain.one_of(&results, select).map(Some)
    }

    fn require(&mut self, value: &Token) -> bool {
        let mut is_defined = true;
        value.for_each_leaf(&mut |leaf| match leaf {
            Leaf::Scalar(scalar) => self.numbers.check(scalar.net),
            Leaf::TupleOrNumber(_, tuple) => is_defined &= self.require(tuple),
            Leaf::Undefined => is_defined = false,
        });
        is_defined
    }
}
