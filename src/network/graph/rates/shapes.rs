//! What is sure of a value before a run: that it is a certain integer, or a sequence of a certain length.
//!
//! Functions are applied to shapes in the place of values. Whatever is in doubt, or takes too long, is unknown.

use std::rc::Rc;

use petgraph::algo::toposort;
use petgraph::graph::NodeIndex;
use petgraph::visit::{EdgeFiltered, EdgeRef};

use crate::model::primitives::{Rate, Reads, Streams, Structural, Unary};
use crate::model::term::{Definition, Form, Term, Wire};
use crate::model::value::Value;
use crate::network::graph::{Kind, Network};

/// From this length on a sequence counts as a stream that goes on.
const LONG: u64 = 100_000;

/// The most parts that a tuple is known by, with those of its parts.
const LARGEST: usize = 256;

/// How many terms are looked at for one node, and how deep.
const FUEL: usize = 1000;
const DEEPEST: usize = 48;

/// The length of a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Exactly(u64),
    /// Nothing in the program ends it: it is endless, or as long as the input.
    Open,
    Unknown,
}

impl Length {
    /// Whether it is so long that a buffer which grows with it matters.
    pub fn is_long(self) -> bool {
        matches!(self, Length::Open | Length::Exactly(LONG..))
    }

    pub fn exact(self) -> Option<u64> {
        match self {
            Length::Exactly(length) => Some(length),
            _ => None,
        }
    }

    /// What `change` makes of it. That gives `None` if it overflows.
    fn changed(self, change: impl FnOnce(u64) -> Option<u64>) -> Length {
        match self {
            Length::Exactly(length) => change(length).map_or(Length::Open, Length::Exactly),
            _ => self,
        }
    }

    fn shorter(self, other: Length) -> Length {
        match (self, other) {
            (Length::Unknown, _) | (_, Length::Unknown) => Length::Unknown,
            (Length::Open, length) | (length, Length::Open) => length,
            (Length::Exactly(own), Length::Exactly(other)) => Length::Exactly(own.min(other)),
        }
    }

    fn plus(self, other: Length) -> Length {
        match (self, other) {
            (Length::Open, _) | (_, Length::Open) => Length::Open,
            (_, Length::Exactly(more)) => self.changed(|length| length.checked_add(more)),
            (_, Length::Unknown) => Length::Unknown,
        }
    }
}

/// What a value is, if it is defined.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Unknown,
    Integer(i64),
    /// Any other value that is no sequence.
    Scalar,
    Tuple(Rc<[Shape]>),
    /// A sequence, with the shape of all its elements if they have one. The last of a long one may be cut short.
    Sequence(Length, Option<Rc<Shape>>),
    /// The argument of a definition that nothing applies. It, or any part that is selected from it, may be a stream.
    Parameter,
}

impl Shape {
    /// That of a program's input.
    pub const INPUT: Shape = Shape::Sequence(Length::Open, None);

    fn sequence(length: Length, element: Shape) -> Shape {
        let is_known = element != Shape::Unknown && element.size() < LARGEST;
        Shape::Sequence(length, is_known.then(|| Rc::new(element)))
    }

    fn tuple(parts: Vec<Shape>) -> Shape {
        if parts.iter().map(Shape::size).sum::<usize>() < LARGEST {
            return Shape::Tuple(parts.into());
        }
        Shape::sequence(Length::Exactly(parts.len() as u64), Shape::common(&parts))
    }

    /// That of an object, down to this `depth`.
    fn of(object: &Value, depth: usize) -> Shape {
        match object.plain() {
            Value::Integer(integer) => Shape::Integer(*integer),
            Value::Suspension(_) | Value::Undefined(_) | Value::Joined(..) => Shape::Unknown,
            _ if !object.is_sequence() => Shape::Scalar,
            _ => {
                let (mut rest, mut length) = (object, 0);
                while let Some(front) = rest.immediate_front() {
                    (rest, length) = (front.rest(), length + front.len());
                }
                if !matches!(rest, Value::Empty) {
                    return Shape::Unknown;
                }
                if depth == 0 || length >= LARGEST {
                    return Shape::Sequence(Length::Exactly(length as u64), None);
                }
                Shape::tuple(
                    object
                        .elements()
                        .map(|part| Shape::of(&part, depth - 1))
                        .collect(),
                )
            }
        }
    }

    fn size(&self) -> usize {
        match self {
            Shape::Tuple(parts) => 1 + parts.iter().map(Shape::size).sum::<usize>(),
            Shape::Sequence(_, Some(element)) => 1 + element.size(),
            _ => 1,
        }
    }

    /// Its value, if it is an integer that can count something.
    pub fn count(&self) -> Option<u64> {
        match self {
            Shape::Integer(integer) => u64::try_from(*integer).ok(),
            _ => None,
        }
    }

    fn is_scalar(&self) -> bool {
        matches!(self, Shape::Integer(_) | Shape::Scalar)
    }

    pub fn length(&self) -> Length {
        match self {
            Shape::Tuple(parts) => Length::Exactly(parts.len() as u64),
            Shape::Sequence(length, _) => *length,
            Shape::Parameter => Length::Open,
            _ => Length::Unknown,
        }
    }

    /// What holds of all its elements.
    pub fn element(&self) -> Shape {
        match self {
            Shape::Tuple(parts) => Shape::common(parts),
            Shape::Sequence(_, Some(element)) => Shape::clone(element),
            _ => Shape::Unknown,
        }
    }

    /// That of its element at `index`.
    pub fn part(&self, index: usize) -> Shape {
        match self {
            Shape::Tuple(parts) => parts.get(index).cloned().unwrap_or(Shape::Unknown),
            Shape::Parameter => Shape::Parameter,
            _ => self.element(),
        }
    }

    /// What holds of each of `shapes`.
    fn common(shapes: &[Shape]) -> Shape {
        let Some((first, others)) = shapes.split_first() else {
            return Shape::Unknown;
        };
        others
            .iter()
            .fold(first.clone(), |all, shape| all.or(shape))
    }

    fn or(&self, other: &Shape) -> Shape {
        match self.length() {
            _ if self == other => self.clone(),
            _ if self.is_scalar() && other.is_scalar() => Shape::Scalar,
            Length::Unknown => Shape::Unknown,
            length if length != other.length() => Shape::Unknown,
            length => Shape::sequence(length, self.element().or(&other.element())),
        }
    }
}

/// The shapes in a network.
pub struct Shapes<'a> {
    network: &'a Network,
    /// That of each node's value.
    values: Vec<Shape>,
}

impl<'a> Shapes<'a> {
    /// Those of a network whose input has this shape.
    pub fn of(network: &'a Network, input: &Shape) -> Shapes<'a> {
        let values = vec![Shape::Unknown; network.graph.node_count()];
        let mut shapes = Shapes { network, values };
        let forward = EdgeFiltered::from_fn(&network.graph, |arc| !arc.weight().feedback);
        for index in toposort(&forward, None).unwrap_or_default() {
            let node = &network.graph[index];
            shapes.values[index.index()] = match node.kind {
                Kind::Input => input.clone(),
                _ => Evaluator::new(&network.definitions)
                    .apply(&node.function, &shapes.argument(index)),
            };
        }
        shapes
    }

    /// That of a node's value.
    #[cfg(feature = "cli")]
    pub fn value(&self, node: NodeIndex) -> &Shape {
        &self.values[node.index()]
    }

    /// That of what a node's function is applied to.
    pub fn argument(&self, node: NodeIndex) -> Shape {
        let mut parts = Vec::new();
        for arc in self.network.inputs(node) {
            // What comes round a loop is taken to go on, so a length inside a loop may be too great.
            parts.push(match arc.weight().feedback {
                true => Shape::INPUT,
                false => self.values[arc.source().index()].clone(),
            });
        }
        match parts.len() {
            0 => Shape::Unknown,
            1 => parts.swap_remove(0),
            _ => Shape::Tuple(parts.into()),
        }
    }
}

/// The pair to which `bu f setting` applies f.
pub fn with_setting(setting: &Value, argument: Shape) -> Shape {
    Shape::Tuple([Shape::of(setting, 2), argument].into())
}

struct Evaluator<'a> {
    definitions: &'a [Definition],
    /// The wires in scope, innermost last.
    wires: Vec<(Wire, Shape)>,
    fuel: usize,
    depth: usize,
}

impl<'a> Evaluator<'a> {
    fn new(definitions: &'a [Definition]) -> Evaluator<'a> {
        Evaluator {
            definitions,
            wires: Vec::new(),
            fuel: FUEL,
            depth: 0,
        }
    }

    fn apply(&mut self, function: &Term, argument: &Shape) -> Shape {
        if self.fuel == 0 || self.depth == DEEPEST {
            return Shape::Unknown;
        }
        (self.fuel, self.depth) = (self.fuel - 1, self.depth + 1);
        let result = self.apply_form(function, argument);
        self.depth -= 1;
        result
    }

    fn apply_form(&mut self, function: &Term, argument: &Shape) -> Shape {
        match function.form() {
            _ if function.is_identity() => argument.clone(),
            Form::Primitive(_) => of_primitive(function, argument),
            Form::Constant(object) => Shape::of(object, 2),
            Form::Input(_) => Shape::INPUT,
            Form::Select(position) => match position.checked_sub(1).map(usize::try_from) {
                Some(Ok(index)) => argument.part(index),
                _ => Shape::Unknown,
            },
            Form::Part { index, .. } => argument.part(usize::from(*index)),
            Form::Field(_) if *argument == Shape::Parameter => Shape::Parameter,
            Form::Compose(stages) => {
                let stages = stages.iter().rev();
                stages.fold(argument.clone(), |value, stage| self.apply(stage, &value))
            }
            Form::Construct(parts) => Shape::tuple(
                parts
                    .iter()
                    .map(|part| self.apply(part, argument))
                    .collect(),
            ),
            Form::Record(..) => Shape::Scalar,
            Form::Condition([_, then, otherwise]) => self
                .apply(then, argument)
                .or(&self.apply(otherwise, argument)),
            Form::Bind(function, setting) => {
                self.apply(function, &with_setting(setting, argument.clone()))
            }
            Form::Map(each) => {
                Shape::sequence(argument.length(), self.apply(each, &argument.element()))
            }
            Form::Scan(_) => Shape::Sequence(argument.length(), None),
            Form::Iterate(_) => Shape::Sequence(Length::Open, None),
            Form::Filter(_) if argument.length() == Length::Open => {
                Shape::sequence(Length::Open, argument.element())
            }
            Form::Call(definition, _) => self.apply(&self.definitions[*definition].body, argument),
            Form::Wire(wire) => {
                let bound = self.wires.iter().rfind(|(own, _)| own == wire);
                bound.map_or(Shape::Unknown, |(_, shape)| shape.clone())
            }
            Form::Wired(bindings, body) => {
                let outer = self.wires.len();
                self.wires.extend(
                    bindings
                        .iter()
                        .map(|binding| (binding.wire, Shape::Unknown)),
                );
                for (index, binding) in bindings.iter().enumerate() {
                    self.wires[outer + index].1 = self.apply(&binding.function, argument);
                }
                let result = self.apply(body, argument);
                self.wires.truncate(outer);
                result
            }
            _ => Shape::Unknown,
        }
    }
}

fn of_primitive(primitive: &Term, argument: &Shape) -> Shape {
    let (first, second) = (argument.part(0), argument.part(1));
    if let Some(operation) = primitive.binary() {
        return match (&first, &second) {
            (Shape::Integer(left), Shape::Integer(right)) => {
                let result =
                    operation.apply(&Value::Integer(*left), &Value::Integer(*right), false);
                result.map_or(Shape::Unknown, |result| Shape::of(&result, 0))
            }
            _ if !operation.is_elementwise() => Shape::Unknown,
            _ if first.is_scalar() && second.is_scalar() => Shape::Scalar,
            _ if first.is_scalar() => Shape::Sequence(second.length(), None),
            _ if second.is_scalar() => Shape::Sequence(first.length(), None),
            _ => Shape::Sequence(first.length().shorter(second.length()), None),
        };
    }
    match (primitive.unary(), argument) {
        (Some(Unary::Successor), Shape::Integer(integer)) => {
            return integer.checked_add(1).map_or(Shape::Scalar, Shape::Integer);
        }
        (Some(Unary::Predecessor), Shape::Integer(integer)) => {
            return integer.checked_sub(1).map_or(Shape::Scalar, Shape::Integer);
        }
        (Some(Unary::Reverse | Unary::RotateLeft | Unary::RotateRight), _)
            if !argument.length().is_long() =>
        {
            return Shape::sequence(argument.length(), argument.element());
        }
        _ => {}
    }
    let pairs = |stream: &Shape, left, right| {
        Shape::sequence(stream.length(), Shape::tuple(vec![left, right]))
    };
    match primitive.structural() {
        Some(Structural::Iota) => {
            let length = argument.count().map_or(Length::Unknown, Length::Exactly);
            Shape::sequence(length, Shape::Scalar)
        }
        Some(Structural::AppendRight) => Shape::sequence(
            first.length().plus(Length::Exactly(1)),
            first.element().or(&second),
        ),
        Some(Structural::DistributeLeft) => pairs(&second, first, second.element()),
        Some(Structural::DistributeRight) => pairs(&first, first.element(), second),
        Some(Structural::Enumerate) => pairs(argument, Shape::Scalar, argument.element()),
        Some(Structural::Zip | Structural::Transpose) => of_columns(argument),
        _ => by_rate(primitive, argument).unwrap_or(Shape::Unknown),
    }
}

/// The shape of the columns of `rows`.
fn of_columns(rows: &Shape) -> Shape {
    match rows {
        Shape::Tuple(rows) => {
            let length = rows.iter().map(Shape::length).reduce(Length::shorter);
            let column = Shape::tuple(rows.iter().map(Shape::element).collect());
            Shape::sequence(length.unwrap_or(Length::Exactly(0)), column)
        }
        _ if rows.length() == Length::Exactly(0) => Shape::Unknown,
        _ => Shape::sequence(
            rows.element().length(),
            Shape::sequence(rows.length(), rows.element().element()),
        ),
    }
}

/// The shape that follows from the rate of a primitive on one stream.
fn by_rate(primitive: &Term, argument: &Shape) -> Option<Shape> {
    let properties = primitive.properties();
    let (setting, stream) = match properties.streams {
        Streams::Argument => (Shape::Unknown, argument.clone()),
        Streams::Second => (argument.part(0), argument.part(1)),
        _ => return None,
    };
    let (length, element) = (stream.length(), stream.element());
    let skipping = |count: u64| length.changed(|length| Some(length.saturating_sub(count)));
    let size = setting.count().filter(|size| *size > 0);
    Some(match properties.rate {
        Rate::Unknown
            if properties.is_step
                && properties.reads == Reads::AsAsked
                && length == Length::Open =>
        {
            Shape::INPUT
        }
        Rate::Unknown => return None,
        Rate::Broadcast if stream.is_scalar() => Shape::sequence(Length::Open, stream),
        Rate::Unit | Rate::Broadcast => Shape::Sequence(length, None),
        Rate::DelayByOne => Shape::sequence(length.plus(Length::Exactly(1)), element.or(&setting)),
        Rate::Delay => Shape::Sequence(
            length.plus(setting.count().map_or(Length::Unknown, Length::Exactly)),
            None,
        ),
        Rate::SkipOne => Shape::sequence(skipping(1), element),
        Rate::Skip => Shape::sequence(skipping(setting.count()?), element),
        Rate::Limit => Shape::sequence(length.shorter(Length::Exactly(setting.count()?)), element),
        Rate::Window => Shape::sequence(
            skipping(size? - 1),
            Shape::sequence(Length::Exactly(size?), element),
        ),
        Rate::Chunk => {
            let size = size?;
            let is_even =
                length.is_long() || length.exact().is_some_and(|length| length % size == 0);
            let width = if is_even {
                Length::Exactly(size)
            } else {
                Length::Unknown
            };
            Shape::sequence(
                length.changed(|length| Some(length.div_ceil(size))),
                Shape::sequence(width, element),
            )
        }
        Rate::Flatten => match &stream {
            Shape::Tuple(pieces) => {
                let length = pieces
                    .iter()
                    .map(Shape::length)
                    .fold(Length::Exactly(0), Length::plus);
                Shape::sequence(
                    length,
                    Shape::common(&Vec::from_iter(pieces.iter().map(Shape::element))),
                )
            }
            _ => {
                let width = element.length().exact().filter(|width| *width > 0)?;
                Shape::sequence(
                    length.changed(|length| length.checked_mul(width)),
                    element.element(),
                )
            }
        },
    })
}
