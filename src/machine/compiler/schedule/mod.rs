//! Compiling a network of processes, loops and all, to one routine.
//!
//! The network is [evaluated lazily](reduction) while compiling, on [unknown tokens](graph). Whenever it
//! needs the outcome of a test, both are followed. If each way comes back to a [state](state) that was met
//! before, those states are a [schedule](trial): tokens that wait on an arc are in registers, and nothing
//! is left of the sequences. For fixed rates that gives the one loop that balance equations would, and
//! it serves the processes that users write in the same way.
//!
//! A loop whose buffers may grow has no such schedule. Its tokens go round in a sequence of packed
//! segments, and the processes that read it are scheduled with a cursor each.

mod facts;
mod graph;
mod layout;
mod loops;
mod obstacle;
mod reduction;
mod report;
mod residue;
mod selection;
mod state;
mod trial;
mod unrolling;

use std::collections::{BTreeSet, HashMap};
use std::mem::take;

pub use facts::is_ordered;
pub use report::Placement;

use super::expression::{Body, Expression, Function, Joining, Variables};
use super::nesting::nest;
use super::strictness;
use crate::model::primitives::Unary;
use crate::model::value::RoutineId;
use facts::Facts;
use graph::Graph;
use obstacle::Obstacle;
use report::Verdict;

/// The most steps of evaluation for one program.
const EFFORT: usize = 100_000;

/// A routine that the code may begin at.
#[derive(Clone, Copy)]
pub struct Root {
    pub routine: RoutineId,
    /// Whether its arguments come from other actors. A chain of stages tells those just how much of each
    /// token it needs, so that they can evaluate that on other threads, and a schedule does not.
    pub reads_channels: bool,
}

/// Schedules what can be in the routines that `roots` lead to, and says how each stream node runs.
pub fn schedule(
    functions: &mut Vec<Function>,
    variables: &Variables,
    roots: &[Root],
) -> Vec<Placement> {
    let lowered = functions.len();
    loops::separate(functions, variables);
    strictness::find_parameters(functions);
    let mut scheduler = Scheduler {
        facts: Facts::of(take(functions), variables.clone()),
        effort: EFFORT,
        bodies: HashMap::new(),
        finished: BTreeSet::new(),
        notes: HashMap::new(),
        unfolded: BTreeSet::new(),
    };
    for routine in scheduler.facts.callees_first.clone() {
        if routine.0 as usize >= lowered {
            scheduler.schedule_loop(routine);
        }
        scheduler.facts.find_loops(routine);
    }
    let placements = scheduler.schedule_from(roots);
    *functions = scheduler.facts.into_functions();
    for (routine, body) in scheduler.bodies {
        functions[routine.0 as usize].body = Body::Expression(body);
    }
    placements
}

struct Scheduler {
    facts: Facts,
    effort: usize,
    /// The new bodies. The old ones stay until the end, since other schedules unfold them.
    bodies: HashMap<RoutineId, Expression>,
    /// The routines in which nothing more is to be scheduled.
    finished: BTreeSet<RoutineId>,
    /// What was done in each routine.
    notes: HashMap<RoutineId, Vec<Placement>>,
    /// The routines whose work some schedule does.
    unfolded: BTreeSet<RoutineId>,
}

impl Scheduler {
    /// Tries a loop with nothing that reads it. If its buffers grow, they would in any larger schedule.
    fn schedule_loop(&mut self, routine: RoutineId) {
        let function = self.facts.function(routine);
        let feedback = function.origin.clone();
        let mut body = function.expression().cloned().unwrap_or_default();
        if function.is_fallback {
            self.facts.make_opaque(routine);
            loops::add_exits(&mut body, &self.facts.variables);
        } else if let Err(obstacle) = self.replace(&mut body, routine) {
            // A reader that needs each token at once may yet make a schedule possible.
            if obstacle != Obstacle::LazyToken {
                self.facts.make_opaque(routine);
            }
            for part in body.children_mut() {
                self.schedule_parts(part, routine, false);
            }
            loops::add_exits(&mut body, &self.facts.variables);
            self.notes.entry(routine).or_default().push(Placement {
                verdict: Verdict::Buffered(obstacle),
                feedback,
                nodes: Vec::new(),
            });
        }
        self.finished.insert(routine);
        self.bodies.insert(routine, body);
    }

    /// Schedules what can be in each routine that will be called, and lists what was done.
    fn schedule_from(&mut self, roots: &[Root]) -> Vec<Placement> {
        let (mut pending, mut called) = (roots.to_vec(), BTreeSet::new());
        let mut placements = Vec::new();
        while let Some(Root {
            routine,
            reads_channels,
        }) = pending.pop()
        {
            if self.facts.function(routine).is_fallback || !called.insert(routine) {
                continue;
            }
            if let Some(body) = self.facts.function(routine).expression()
                && !self.finished.contains(&routine)
                && self.facts.has_streams(body)
                && !is_ordered(body)
            {
                let mut body = body.clone();
                nest(&mut body);
                self.schedule_parts(&mut body, routine, reads_channels);
                if self.notes.contains_key(&routine) {
                    self.bodies.insert(routine, body);
                }
            }
            placements.extend(self.notes.remove(&routine).unwrap_or_default());
            let body = self
                .bodies
                .get(&routine)
                .or(self.facts.function(routine).expression());
            pending.extend(
                body.into_iter()
                    .flat_map(Expression::callees)
                    .map(|routine| Root {
                        routine,
                        reads_channels: false,
                    }),
            );
        }
        // A routine that a schedule has taken in is called only if that falls back on it.
        let alone = called.difference(&self.unfolded);
        placements.extend(alone.filter_map(|routine| Placement::alone(*routine, &self.facts)));
        // A schedule of tallies alone is none of the program's.
        placements.retain(|placement| !placement.nodes.is_empty() || placement.feedback.is_some());
        placements
    }

    /// Schedules the largest parts of `expression` in which one process reads another.
    fn schedule_parts(
        &mut self,
        expression: &mut Expression,
        owner: RoutineId,
        reads_channels: bool,
    ) {
        if self.effort == 0 || !self.facts.has_streams(expression) {
            return;
        }
        let is_left_alone = reads_channels
            && !self.facts.has_loop(expression)
            && !expression.free_variables().is_empty();
        if !is_left_alone && self.is_network(expression) && self.replace(expression, owner).is_ok()
        {
            return;
        }
        for part in expression.children_mut() {
            self.schedule_parts(part, owner, reads_channels);
        }
    }

    /// Whether `expression` gives what some reader makes of a process.
    fn is_network(&mut self, expression: &Expression) -> bool {
        let mut reader = expression;
        while let Expression::Block(_, result) = reader {
            reader = result;
        }
        let is_process = match reader {
            // The pieces of a `concat` are linked or written straight to the result, where a schedule would copy them.
            Expression::Call(routine, _)
                if matches!(self.facts.function(*routine).joining, Some(Joining::Two))
                    && !self.facts.has_loop(expression) =>
            {
                return false;
            }
            Expression::Call(routine, _) if self.facts.unfolding(*routine).is_some() => {
                self.facts.is_process(*routine) || self.facts.holds_loop(*routine)
            }
            Expression::Unary(Unary::IsEmpty | Unary::Select(_), ..) => false,
            _ => return false,
        };
        let graph = Graph::of(expression, &self.facts, true);
        self.effort = self.effort.saturating_sub(graph.nodes.len() / 4);
        graph.processes() > usize::from(is_process)
    }

    /// Replaces `expression`, which is part of the routine `owner`, by its schedule.
    fn replace(&mut self, expression: &mut Expression, owner: RoutineId) -> Result<(), Obstacle> {
        let first = RoutineId(self.facts.functions.len() as u32);
        let mut attempt = |takes_sources| {
            trial::schedule(
                expression,
                &self.facts,
                takes_sources,
                first,
                &mut self.effort,
            )
        };
        // What feeds a loop may stand in the way of a schedule, and can do without one.
        let schedule = match attempt(true) {
            Err(_) if self.facts.has_loop(expression) => attempt(false)?,
            outcome => outcome?,
        };
        if schedule.unfolded.is_empty() && !expression.is_loop() {
            return Err(Obstacle::LazyToken);
        }
        let placement = Placement::of(&schedule, &self.facts);
        self.notes.entry(owner).or_default().push(placement);
        self.unfolded.extend(&schedule.unfolded);
        for (routine, state) in (first.0..).zip(&schedule.states) {
            if state.is_fallback {
                self.finished.insert(RoutineId(routine));
            }
        }
        let (start, states) = layout::lay_out(schedule);
        states.into_iter().for_each(|state| self.facts.add(state));
        *expression = start;
        Ok(())
    }
}
