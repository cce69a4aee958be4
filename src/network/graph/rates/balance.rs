//! The balance equations: in the long run a stage takes as many tokens from a stream as the stream's writer gives.
//!
//! If they have no solution, no schedule runs the network in bounded memory.

use std::collections::HashMap;

use petgraph::graph::NodeIndex;

use super::sources::Source;
use super::stages::Stages;

/// A positive fraction in its lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ratio {
    pub numerator: u64,
    pub denominator: u64,
}

impl Ratio {
    const ONE: Ratio = Ratio {
        numerator: 1,
        denominator: 1,
    };

    /// The quotient of two numbers above zero.
    pub fn new(numerator: u64, denominator: u64) -> Ratio {
        let divisor = greatest_common_divisor(numerator, denominator);
        Ratio {
            numerator: numerator / divisor,
            denominator: denominator / divisor,
        }
    }

    /// The product, unless that overflows.
    pub fn times(self, other: Ratio) -> Option<Ratio> {
        let (one, two) = (
            Ratio::new(self.numerator, other.denominator),
            Ratio::new(other.numerator, self.denominator),
        );
        Some(Ratio {
            numerator: one.numerator.checked_mul(two.numerator)?,
            denominator: one.denominator.checked_mul(two.denominator)?,
        })
    }

    fn over(self, other: Ratio) -> Option<Ratio> {
        self.times(Ratio::new(other.denominator, other.numerator))
    }

    /// The least number that makes each of `ratios` whole.
    pub fn common_denominator(mut ratios: impl Iterator<Item = Ratio>) -> Option<u64> {
        ratios.try_fold(1, |common, ratio| {
            Ratio::new(common, ratio.denominator)
                .numerator
                .checked_mul(ratio.denominator)
        })
    }
}

fn greatest_common_divisor(mut one: u64, mut other: u64) -> u64 {
    while other > 0 {
        (one, other) = (other, one % other);
    }
    one
}

/// An equation that those before it contradict.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub struct Conflict {
    /// The stage, and which of its inputs.
    pub node: NodeIndex,
    pub input: usize,
    /// How many tokens come on that input for each that the stage would take.
    pub supply: Ratio,
    /// An input that is in balance, if it has one.
    pub balanced: Option<usize>,
    /// The stages whose equations contradict it.
    pub through: Vec<NodeIndex>,
}

/// A solution, as far as there is one.
#[derive(Default)]
pub struct Balance {
    streams: Vec<Stream>,
    indices: HashMap<Source, usize>,
    pub conflicts: Vec<Conflict>,
}

struct Stream {
    source: Source,
    /// The streams that equations connect have one number here.
    component: usize,
    /// How many tokens it carries, beside the others of its component.
    tokens: Ratio,
    /// The streams that one equation ties it to, each with that equation's stage. These ties form a forest.
    ties: Vec<(usize, NodeIndex)>,
}

impl Balance {
    /// Solves the equations of the stages that `counts`.
    pub fn of(stages: &Stages, counts: impl Fn(NodeIndex) -> bool) -> Balance {
        let mut balance = Balance::default();
        let mut counted = Vec::from_iter(stages.iter().filter(|(node, _)| counts(*node)));
        // A conflict then shows where two streams meet, which is where a person looks for it.
        counted.sort_by_key(|(_, stage)| stage.inputs.len() > 1);
        for (node, stage) in counted {
            let (output, mut balanced) = (balance.index(&Source::whole(node)), None);
            let gain = Ratio::new(stage.produces, stage.consumes);
            for (input, stream) in stage
                .inputs
                .iter()
                .enumerate()
                .filter(|(_, it)| it.is_stream)
            {
                let stream = balance.index(&stream.source);
                let made = balance.streams[stream].tokens.times(gain);
                let Some(supply) = made.and_then(|made| made.over(balance.streams[output].tokens))
                else {
                    continue;
                };
                if balance.streams[stream].component != balance.streams[output].component {
                    if balance.tie(stream, output, supply, node).is_some() {
                        balanced.get_or_insert(input);
                    }
                } else if supply == Ratio::ONE {
                    balanced.get_or_insert(input);
                } else {
                    let through = balance.stages_between(stream, output);
                    balance.conflicts.push(Conflict {
                        node,
                        input,
                        supply,
                        balanced,
                        through,
                    });
                    break;
                }
            }
        }
        balance
    }

    /// For each stream that equations tie to `source`, its tokens for one of those.
    pub fn tokens_in_step_with(&self, source: &Source) -> Vec<(&Source, Ratio)> {
        let Some(own) = self.indices.get(source).map(|index| &self.streams[*index]) else {
            return Vec::new();
        };
        let tied = self
            .streams
            .iter()
            .filter(|stream| stream.component == own.component);
        let tokens = tied.map(|stream| Some((&stream.source, stream.tokens.over(own.tokens)?)));
        tokens.collect::<Option<_>>().unwrap_or_default()
    }

    fn index(&mut self, source: &Source) -> usize {
        *self.indices.entry(source.clone()).or_insert_with(|| {
            let component = self.streams.len();
            self.streams.push(Stream {
                source: source.clone(),
                component,
                tokens: Ratio::ONE,
                ties: Vec::new(),
            });
            component
        })
    }

    /// Makes one component of those of two streams, by scaling that of `output`. It changes nothing if that overflows.
    fn tie(&mut self, input: usize, output: usize, scale: Ratio, stage: NodeIndex) -> Option<()> {
        let (kept, scaled) = (
            self.streams[input].component,
            self.streams[output].component,
        );
        let mut changes = Vec::new();
        for (index, stream) in self.streams.iter().enumerate() {
            if stream.component == scaled {
                changes.push((index, stream.tokens.times(scale)?));
            }
        }
        for (index, tokens) in changes {
            (self.streams[index].component, self.streams[index].tokens) = (kept, tokens);
        }
        self.streams[input].ties.push((output, stage));
        self.streams[output].ties.push((input, stage));
        Some(())
    }

    /// The stages on the one way of ties between two streams.
    fn stages_between(&self, start: usize, end: usize) -> Vec<NodeIndex> {
        let (mut reached_by, mut pending) = (HashMap::new(), vec![end]);
        while let Some(stream) = pending.pop() {
            for &(next, stage) in &self.streams[stream].ties {
                if next != end && !reached_by.contains_key(&next) {
                    reached_by.insert(next, (stream, stage));
                    pending.push(next);
                }
            }
        }
        let way =
            std::iter::successors(reached_by.get(&start), |(stream, _)| reached_by.get(stream));
        way.map(|(_, stage)| *stage).collect()
    }
}
