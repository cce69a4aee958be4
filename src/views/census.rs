//! Counting the messages of a run, by the labels of their senders and receivers.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

use crate::languages::actors::Observer;
use crate::network::graph::{ArcDescription, Carries, Description, Kind, NodeDescription};

/// How many labels and selectors are told apart while counting.
const MOST_WORDS: usize = 1024;

/// How many actors get a node of their own.
const MOST_NODES: usize = 24;

/// What stands for everything past those bounds.
const OTHERS: &str = "(others)";

/// An observer that counts. Its clones share the counts.
#[derive(Clone, Default)]
pub struct Census(Arc<Mutex<Counts>>);

#[derive(Default)]
struct Counts {
    words: HashMap<String, usize>,
    /// By sender, receiver and selector.
    messages: BTreeMap<[usize; 3], u64>,
}

impl Counts {
    fn number(&mut self, word: &str) -> usize {
        let next = self.words.len();
        match self.words.get(word) {
            Some(&number) => number,
            None if next < MOST_WORDS => *self.words.entry(word.into()).or_insert(next),
            None => MOST_WORDS,
        }
    }
}

impl Observer for Census {
    fn message(&mut self, from: &str, to: &str, selector: &str) {
        let mut counts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let key = [from, to, selector].map(|word| counts.number(word));
        *counts.messages.entry(key).or_default() += 1;
    }
}

impl Census {
    /// Starts again from nothing.
    pub fn clear(&self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Counts::default();
    }

    /// The busiest actors and one node for the rest, with an arc for each kind of message between two.
    pub fn describe(&self) -> Description {
        let counts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut words = vec![OTHERS; MOST_WORDS + 1];
        counts
            .words
            .iter()
            .for_each(|(word, &number)| words[number] = word);
        let mut traffic = BTreeMap::<usize, u64>::new();
        for (&[from, to, _], count) in &counts.messages {
            [from, to]
                .into_iter()
                .for_each(|actor| *traffic.entry(actor).or_default() += count);
        }
        let mut shown =
            Vec::from_iter(traffic.keys().copied().filter(|&actor| actor != MOST_WORDS));
        shown.sort_by_key(|actor| Reverse(traffic[actor]));
        shown.truncate(MOST_NODES);
        let id = |actor| {
            shown
                .iter()
                .position(|&other| other == actor)
                .unwrap_or(shown.len())
        };
        let mut merged = BTreeMap::<_, u64>::new();
        for (&[from, to, selector], count) in &counts.messages {
            *merged
                .entry((id(from), id(to), words[selector]))
                .or_default() += count;
        }
        let labels = shown
            .iter()
            .map(|&actor| words[actor])
            .chain((traffic.len() > shown.len()).then_some(OTHERS));
        let nodes = labels.enumerate().map(|(id, label)| NodeDescription {
            columns: false,
            id,
            label: label.into(),
            kind: Kind::Function,
            actor: id,
            cluster: None,
            closed_box: None,
            flow: None,
            loop_name: None,
            rates: Default::default(),
            grown: false,
            call: None,
            effort: Default::default(),
            firings: Some(
                merged
                    .iter()
                    .filter(|((_, to, _), _)| *to == id)
                    .map(|(_, count)| count)
                    .sum(),
            ),
        });
        let arcs = merged
            .iter()
            .map(|(&(from, to, selector), &count)| ArcDescription {
                from,
                to,
                port: 0,
                carries: Carries::Value,
                feedback: false,
                label: Some(selector.to_string().into()),
                tokens: Some(count),
                demands: None,
                peak: None,
            });
        Description {
            nodes: nodes.collect(),
            arcs: arcs.collect(),
            clusters: Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quiet_actors_share_a_node_and_no_message_is_lost() {
        let mut census = Census::default();
        (0..3000).for_each(|number| census.message("hub", &format!("leaf {number}"), "eval"));
        let Description { nodes, arcs, .. } = census.describe();
        assert_eq!(
            (nodes.len(), &*nodes[0].label, &*nodes[MOST_NODES].label),
            (MOST_NODES + 1, "hub", OTHERS)
        );
        assert_eq!(arcs.iter().filter_map(|arc| arc.tokens).sum::<u64>(), 3000);
    }
}
