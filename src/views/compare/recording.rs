//! What went over the channels of a counted run, for a replay of it.

use serde::Serialize;

use super::event_log::{Action, Event, Reel};
use super::failed_nodes::failed_nodes;
use super::{Ending, Trial};
use crate::model::Mode;
use crate::model::term::Program;
use crate::model::value::Value;
use crate::network::graph::{Description, Effort};
use crate::plan::Plan;
use crate::runtime::Executable;

/// The most characters of one token, and of all the tokens of a recording.
const LONGEST_TOKEN: usize = 10_000;
const MOST_CHARACTERS: usize = 4_000_000;

/// The events of one run, with the tokens that they move.
#[derive(Serialize)]
pub struct Recording {
    mode: Mode,
    /// How many tokens each channel held at first.
    capacity: usize,
    /// The network as it stood at the last event.
    pub network: Description,
    #[serde(flatten)]
    reel: Reel,
    /// For each arc, its tokens in the order in which they were sent.
    tokens: Vec<Vec<String>>,
    /// Why the result is undefined.
    fault: Option<String>,
    /// The nodes in which that came about.
    failed: Vec<usize>,
}

impl Recording {
    /// That of a `trial` of `executable`, which was made from `program`, during which `reel` was filled.
    pub fn new(
        program: &Program,
        executable: &Executable,
        trial: &Trial,
        mut reel: Reel,
    ) -> Recording {
        let mut network = executable.statistics();
        let kept = keep_reached(&mut network, &mut reel);
        forget_counts(&mut network);
        let mut sent = vec![0; kept.len()];
        for Event(action, arc, tokens) in &reel.events {
            if matches!(action, Action::Send | Action::End) {
                sent[*arc] += *tokens as usize;
            }
        }
        let meters = executable.meters();
        let sample = |(&arc, sent): (&usize, usize)| {
            let mut tokens = meters[arc].take_sample();
            tokens.truncate(sent);
            tokens
        };
        let tokens: Vec<Vec<Value>> = kept.iter().zip(sent).map(sample).collect();
        let (mut fault, mut failed) = (None, Vec::new());
        match &trial.ending {
            Ending::Finished(_) => {}
            Ending::Undefined(diagnostic) => {
                fault = Some(diagnostic.message.clone());
                let plan = Plan::new(program, executable.settings());
                failed = failed_nodes(&plan, &network, &tokens, diagnostic);
            }
            Ending::Limit(reason) => {
                reel.cut.get_or_insert(format!("when {reason}"));
            }
        }
        Recording {
            mode: executable.settings().mode,
            capacity: executable.settings().capacity,
            network,
            reel,
            tokens: spelled(&tokens),
            fault,
            failed,
        }
    }
}

/// The texts of the tokens, which are whole unless they are very long or very many.
fn spelled(tokens: &[Vec<Value>]) -> Vec<Vec<String>> {
    let spell_all = |width| {
        let mut room = MOST_CHARACTERS;
        let mut spell = |token: &Value| {
            let text = token.shortened(width);
            room = room.checked_sub(text.chars().count())?;
            Some(text)
        };
        let arcs = tokens
            .iter()
            .map(|arc| arc.iter().map(&mut spell).collect());
        arcs.collect::<Option<Vec<Vec<String>>>>()
    };
    // An equal share always fits, with the `…` that marks a cut.
    let count: usize = tokens.iter().map(Vec::len).sum();
    let share = (MOST_CHARACTERS / count.max(1)).saturating_sub(1);
    spell_all(LONGEST_TOKEN)
        .or_else(|| spell_all(share))
        .unwrap_or_else(|| vec![Vec::new(); tokens.len()])
}

/// Removes the copies that grew after the last event, and renumbers the events' arcs to match.
/// Gives the numbers that the remaining arcs had.
fn keep_reached(network: &mut Description, reel: &mut Reel) -> Vec<usize> {
    let compiled = network.nodes.partition_point(|node| !node.grown);
    let used = reel
        .events
        .iter()
        .filter_map(|Event(_, arc, _)| network.arcs.get(*arc));
    let mut nodes = used
        .map(|arc| arc.from.max(arc.to) + 1)
        .fold(compiled, usize::max);
    // The last copy stays whole.
    while nodes < network.nodes.len() && network.nodes[nodes].call == network.nodes[nodes - 1].call
    {
        nodes += 1;
    }
    network.nodes.truncate(nodes);
    let clusters = network.nodes.iter().filter_map(|node| node.cluster).max();
    network
        .clusters
        .truncate(clusters.map_or(0, |last| last + 1));

    let numbered = std::mem::take(&mut network.arcs).into_iter().enumerate();
    let kept: Vec<usize>;
    (kept, network.arcs) = numbered
        .filter(|(_, arc)| arc.from.max(arc.to) < nodes)
        .unzip();
    reel.events
        .retain_mut(|Event(_, arc, _)| kept.binary_search(arc).map(|place| *arc = place).is_ok());
    kept
}

fn forget_counts(network: &mut Description) {
    for node in &mut network.nodes {
        (node.firings, node.effort) = (None, Effort::default());
    }
    for cluster in &mut network.clusters {
        (cluster.firings, cluster.effort) = (None, Effort::default());
    }
    for arc in &mut network.arcs {
        (arc.tokens, arc.demands, arc.peak) = (None, None, None);
    }
}
