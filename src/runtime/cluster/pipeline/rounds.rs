//! When a morsel comes to each stage. In one round it asks all the processes with state that it can.

use std::sync::Arc;

use crate::process::{Pipeline, Sharing};

/// A pipeline, with the round of each stage.
pub struct Rounds {
    pub pipeline: Arc<Pipeline>,
    /// For each stage, after how many rounds of replies its input is there.
    entered: Vec<usize>,
    /// How many rounds there are.
    count: usize,
}

impl Rounds {
    pub fn new(pipeline: Arc<Pipeline>) -> Rounds {
        let (mut entered, mut answered) = (Vec::new(), Vec::new());
        for stage in &pipeline.stages {
            let round = stage
                .inputs
                .iter()
                .map(|input| answered[*input])
                .max()
                .unwrap_or(0);
            entered.push(round);
            answered.push(round + usize::from(stage.process.sharing() != Sharing::Stateless));
        }
        Rounds {
            pipeline,
            entered,
            count: answered.into_iter().max().unwrap_or(0),
        }
    }

    /// The stages that a morsel enters in `round`, in order.
    pub fn stages(&self, round: usize) -> impl Iterator<Item = usize> {
        (0..self.entered.len()).filter(move |stage| self.entered[*stage] == round)
    }

    /// Whether `round` asks nothing, so that morsels leave after it.
    pub fn is_last(&self, round: usize) -> bool {
        round == self.count
    }

    /// How many stages of timely it takes: one to begin, and for each round one to serve and one to go on.
    pub fn operators(&self) -> usize {
        1 + 2 * self.count
    }

    /// Whether no rows come back while the input is read, so that an epoch may have several blocks.
    pub fn is_summary(&self) -> bool {
        let streams = self.pipeline.streaming_stages();
        self.pipeline
            .outputs
            .iter()
            .all(|output| !streams[output.stage])
    }
}
