//! How much work a node may do for one token, as far as its text shows. A simple instruction weighs one.

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use crate::model::primitives::{Binary, Cost, Meaning, Origin, Structural, Unary};
use crate::model::term::{Form, Term};
use crate::network::graph::{Carries, Compiler, Kind, Network};

/// The weight from which on the work may pay for a channel, and that of anything unbounded.
pub const HEAVY: usize = 48;

/// The weights of a program's definitions.
pub struct Scales<'a> {
    compiler: &'a Compiler,
    /// For each, its weight at each [`Level`].
    definitions: Vec<[usize; 3]>,
}

/// What a function is applied to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    /// The stream itself.
    Stream,
    /// One token.
    Token,
    /// One token that is known to be a short tuple.
    Tuple,
}

impl<'a> Scales<'a> {
    pub fn new(compiler: &'a Compiler) -> Scales<'a> {
        let mut scales = Scales {
            compiler,
            definitions: vec![[0; 3]; compiler.definitions().len()],
        };
        for &index in compiler.recursion().callees_first() {
            let body = &compiler.definitions()[index].body;
            let mut weights =
                [Level::Stream, Level::Token, Level::Tuple].map(|level| scales.of(body, level));
            if compiler.recursion().is_recursive(index) {
                // A process takes one turn for a token. Any other recursion may take any number.
                let is_process = compiler.gives_stream(index);
                weights = [if is_process { weights[0] } else { HEAVY }, HEAVY, HEAVY];
            }
            scales.definitions[index] = weights;
        }
        scales
    }

    /// The weight of a node, which is nothing if it works only once.
    pub fn of_node(&self, network: &Network, index: NodeIndex, is_on_loop: bool) -> usize {
        let (node, inputs) = (&network.graph[index], network.inputs(index));
        let recursions = network
            .clusters_round(index)
            .filter(|cluster| network.clusters[*cluster].recursive)
            .count();
        let reads_stream = inputs
            .iter()
            .any(|arc| arc.weight().carries == Carries::Stream);
        match node.kind {
            Kind::Call { definition, .. } => {
                usize::from(recursions > 1 && !self.compiler.gives_stream(definition)) * HEAVY
            }
            _ if matches!(node.function.form(), Form::While(_)) && recursions > 0 => HEAVY,
            _ if inputs
                .iter()
                .any(|arc| gives_tuples(&network.graph[arc.source()].function)) =>
            {
                let operands = node.function.children().into_iter();
                operands.map(|operand| self.of(operand, Level::Tuple)).sum()
            }
            _ if reads_stream
                || is_on_loop
                || recursions > 0
                || network.carries(index) == Carries::Stream =>
            {
                self.of(&node.function, Level::Stream)
            }
            _ => 0,
        }
    }

    fn of(&self, term: &Term, level: Level) -> usize {
        let parts = |level| {
            term.children()
                .into_iter()
                .map(|part| self.of(part, level))
                .sum::<usize>()
        };
        let pass = if level == Level::Token { HEAVY } else { 1 };
        let weight = match term.form() {
            Form::Call(index, _) => self.definitions[*index][level as usize],
            Form::While(_) | Form::Iterate(_) if level != Level::Stream => HEAVY,
            Form::Foreign(..) | Form::Coroutine(_) => HEAVY,
            Form::Map(_)
            | Form::Filter(_)
            | Form::TakeWhile(_)
            | Form::Scan(_)
            | Form::Iterate(_)
            | Form::Insert(_)
            | Form::FoldLeft(_)
            | Form::Derived(..) => {
                pass + parts(if level == Level::Stream {
                    Level::Token
                } else {
                    level
                })
            }
            Form::Primitive(primitive) => match primitive.meaning {
                Meaning::Whole(_) | Meaning::Scan(_) => HEAVY / 2,
                Meaning::Unary(Unary::Real(_)) | Meaning::Binary(Binary::Angle) => HEAVY / 4,
                Meaning::Binary(
                    Binary::Divide | Binary::Remainder | Binary::Over | Binary::Modulo,
                ) => 4,
                Meaning::Binary(_) | Meaning::Unary(_) => 1,
                Meaning::Structural(Structural::Apply) => HEAVY,
                Meaning::Structural(Structural::Iota) if level != Level::Stream => HEAVY,
                _ if matches!(primitive.cost, Cost::Linear | Cost::Quadratic) => pass,
                _ => 0,
            },
            _ => parts(level),
        };
        weight.min(HEAVY)
    }
}

/// Whether the tokens that `function` gives are windows or short tuples, which should stay with the fold that reads them.
fn gives_tuples(function: &Term) -> bool {
    match function.form() {
        Form::Bind(..) => function.on_stream().origin == Origin::Windows,
        Form::Map(function) => matches!(function.stages()[0].form(), Form::Construct(_)),
        _ => matches!(
            function.structural(),
            Some(Structural::Zip | Structural::Transpose)
        ),
    }
}
