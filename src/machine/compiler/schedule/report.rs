//! What became of each stream node, for `--explain`.

use std::fmt;

use super::facts::Facts;
use super::obstacle::Obstacle;
use super::trial::Schedule;
use crate::machine::bytecode::Origin;
use crate::machine::compiler::expression::{Body, Expression};
use crate::machine::synchronous::{Findings, Refusal};
use crate::model::primitives::Structural;
use crate::model::term::{Form, Term};
use crate::model::value::RoutineId;

/// Some nodes that run as one routine, or a loop whose nodes do not.
pub struct Placement {
    /// How they run.
    pub verdict: Verdict,
    /// The feedback loop that they are part of, if any.
    pub feedback: Option<Origin>,
    /// Their functions.
    pub nodes: Vec<Term>,
}

/// How some nodes run.
#[derive(Clone)]
pub enum Verdict {
    /// In a fixed order, with no sequence between them.
    Static,
    /// In an order that depends on the tokens, with no sequence between them.
    StateMachine,
    /// As a routine of the library, which reads and writes batches.
    Library,
    /// As a loop whose tokens go round in a lazy sequence.
    Buffered(Obstacle),
    /// As synchronous data flow. The flag says that this depends on the shape of an input.
    Circuits(bool),
    /// Outside the synchronous data flow round them, for this reason.
    Left(String),
}

impl Placement {
    /// Those of the `findings`, and the `others` that are not only there to take over from those.
    pub fn beside(findings: Findings, mut others: Vec<Placement>) -> Vec<Placement> {
        let is_taken = |node: &Term| findings.places.contains(&node.span);
        if !findings.regions.is_empty() {
            others.retain(|other| !other.nodes.iter().all(is_taken));
        }
        for region in &findings.regions {
            let stages = region
                .stages
                .iter()
                .filter(|stage| !matches!(stage.form(), Form::Tally(..)));
            others.push(Placement {
                verdict: Verdict::Circuits(region.has_input),
                feedback: None,
                nodes: stages.cloned().collect(),
            });
        }
        others.extend(findings.into_refusals().iter().map(Placement::outside));
        others
    }

    /// That of a stage which has no circuit.
    pub fn outside(refusal: &Refusal) -> Placement {
        Placement {
            verdict: Verdict::Left(refusal.obstacle.to_string()),
            feedback: None,
            nodes: vec![refusal.stage.as_written().clone()],
        }
    }

    pub(super) fn of(schedule: &Schedule, facts: &Facts) -> Placement {
        let unfolded = schedule.unfolded.iter();
        Placement {
            verdict: Verdict::of(schedule.is_static),
            feedback: schedule.origin.clone(),
            nodes: unfolded
                .flat_map(|routine| nodes(*routine, facts))
                .cloned()
                .collect(),
        }
    }

    /// That of a routine which no schedule has taken in, if it has any stream nodes.
    pub(super) fn alone(routine: RoutineId, facts: &Facts) -> Option<Placement> {
        let function = facts.functions.get(routine.0 as usize)?;
        let nodes = nodes(routine, facts);
        let verdict = match &function.body {
            Body::Instruction { .. } => Verdict::Library,
            Body::Expression(body) => {
                Verdict::of(nodes.iter().all(|node| has_fixed_rates(node, body)))
            }
        };
        (!nodes.is_empty()).then(|| Placement {
            verdict,
            feedback: None,
            nodes: nodes.to_vec(),
        })
    }
}

/// The stream nodes whose work `routine` does. A definition is one if it gives a stream by recursion.
fn nodes(routine: RoutineId, facts: &Facts) -> &[Term] {
    let is_process = facts.is_recursive_process(routine);
    match &facts.function(routine).stages[..] {
        [stage] if matches!(stage.form(), Form::Call(..)) && !is_process => &[],
        stages => stages,
    }
}

/// Whether `node`, whose routine has this `body`, reads and writes in one order whatever its tokens are.
fn has_fixed_rates(node: &Term, body: &Expression) -> bool {
    match node.form() {
        Form::Call(..) => !body
            .descendants()
            .any(|part| matches!(part, Expression::If(..))),
        Form::Filter(_) => false,
        _ => node.structural() != Some(Structural::Merge),
    }
}

impl Verdict {
    fn of(is_static: bool) -> Verdict {
        if is_static {
            Verdict::Static
        } else {
            Verdict::StateMachine
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Verdict::Static => write!(formatter, "static schedule"),
            Verdict::StateMachine => {
                write!(formatter, "state machine, as rates depend on the data")
            }
            Verdict::Library => write!(formatter, "batches, as it is a routine of the library"),
            Verdict::Buffered(obstacle) => write!(formatter, "buffers, as {obstacle}"),
            Verdict::Circuits(false) => write!(formatter, "static schedule, on flat buffers"),
            Verdict::Circuits(true) => write!(
                formatter,
                "static schedule, on flat buffers while its input keeps one shape"
            ),
            Verdict::Left(reason) => write!(formatter, "general machine, as {reason}"),
        }
    }
}
