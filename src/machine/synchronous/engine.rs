//! Running the groups of a region, in an order that follows from the demand on its output.
//!
//! Each round first makes a block of tokens from what the inputs have at hand. Only if that gives none does it follow what
//! the next token lacks, one equation at a time, so that it waits for just the input that lazy evaluation would.

use super::group::{Group, WIDEST};
use super::grouping::{Member, groups};
use super::region::{Bound, OUTPUT};
use super::state::State;
use crate::model::primitives::Fuel;
use crate::model::value::{Demand, Depth};

/// How many gates cost one unit of fuel.
const GATES_FOR_FUEL: u64 = 32;

/// Why the output has no more tokens.
pub enum Halt {
    /// The front of this equation has to give more, and so much of it is sure to be needed.
    Front(usize, Demand),
    OutOfFuel,
    /// The next token needs one that lies past the end of a stream.
    End,
    /// It needs one that no circuit can make.
    Failure,
    /// The groups are out of date. No caller sees this.
    Change,
}

pub struct Engine {
    pub state: State,
    /// First each equation alone, and then those of several.
    groups: Vec<Group>,
    /// For each equation, the group that it usually runs in.
    group_of: Vec<usize>,
    /// For each group, whether it is being supplied, and the count of runs at which it last could not go on.
    is_busy: Vec<bool>,
    stuck_at: Vec<u64>,
    /// How often any stream has moved on.
    runs: u64,
}

impl Engine {
    pub fn new(state: State) -> Engine {
        Engine {
            state,
            groups: Vec::new(),
            group_of: Vec::new(),
            is_busy: Vec::new(),
            stuck_at: Vec::new(),
            runs: 0,
        }
    }

    /// Tries to have `wanted` tokens ready for delivery, of which the `sure` ones will be read. It fails only if it has none.
    pub fn work(&mut self, wanted: u64, sure: u64, fuel: &mut Fuel) -> Result<(), Halt> {
        let delivered = self.state.delivered;
        loop {
            let outcome = self
                .prepare()
                .and_then(|()| self.supply(OUTPUT, delivered + wanted, fuel));
            let outcome = match outcome {
                Err(Halt::Change) => continue,
                // After a failure the buffers are as they were, and the general machine takes over from there.
                Err(Halt::Failure) => return Err(Halt::Failure),
                _ if self.state.buffers[OUTPUT].end() > delivered => return Ok(()),
                Ok(()) => self.unblock(delivered + sure, fuel),
                halt => halt,
            };
            if !matches!(outcome, Ok(()) | Err(Halt::Change)) {
                return outcome;
            }
        }
    }

    /// Takes in the first tokens of each front, and makes the groups that suit them.
    fn prepare(&mut self) -> Result<(), Halt> {
        let equations = 0..self.state.buffers.len();
        for equation in equations.clone() {
            self.state.take_in(equation, 1);
        }
        self.state.adapt().ok_or(Halt::Failure)?;
        if std::mem::take(&mut self.state.has_changed) {
            let alone = equations
                .clone()
                .map(|equation| vec![Member { equation, lead: 0 }]);
            let together = groups(&self.state)
                .into_iter()
                .filter(|members| members.len() > 1);
            self.groups = alone
                .chain(together)
                .map(|members| Group::new(&self.state, members))
                .collect();
            self.group_of = equations.collect();
            for (index, group) in self.groups.iter().enumerate() {
                group
                    .members
                    .iter()
                    .for_each(|member| self.group_of[member.equation] = index);
            }
            self.is_busy.resize(self.groups.len(), false);
            self.stuck_at.resize(self.groups.len(), 0);
        }
        self.is_busy.fill(false);
        self.runs += 1;
        Ok(())
    }

    /// Lets `equation` have so many `tokens`, as far as that takes no waiting.
    fn supply(&mut self, equation: usize, tokens: u64, fuel: &mut Fuel) -> Result<(), Halt> {
        let group = self.group_of[equation];
        if self.state.buffers[equation].end() >= tokens
            || self.is_busy[group]
            || self.stuck_at[group] == self.runs
        {
            return Ok(());
        }
        if self.state.progress[equation].front.is_some() {
            return self.take_in(equation, tokens, fuel);
        }
        if self.state.region.equations[equation].flow.is_none() {
            return Ok(());
        }
        let members = &self.groups[group].members;
        let lead = members
            .iter()
            .find(|member| member.equation == equation)
            .map_or(0, |member| member.lead);
        let level = self.state.steps_for(equation, tokens).saturating_sub(lead);
        // Vector instructions take several steps at once.
        let level = if self.state.is_counted {
            level
        } else {
            level.next_multiple_of(WIDEST)
        };
        self.is_busy[group] = true;
        while self.state.buffers[equation].end() < tokens {
            let runs = self.runs;
            if self.make_level(group, fuel)? {
                self.advance(group, level, fuel)?;
            }
            if self.runs == runs {
                self.stuck_at[group] = runs;
                break;
            }
        }
        self.is_busy[group] = false;
        Ok(())
    }

    fn take_in(&mut self, equation: usize, tokens: u64, fuel: &mut Fuel) -> Result<(), Halt> {
        let count = self.state.take_in(equation, tokens);
        self.runs += u64::from(count > 0);
        if self.state.has_changed {
            return Err(Halt::Change);
        }
        fuel.spend((count / GATES_FOR_FUEL) as usize)
            .map_err(|_| Halt::OutOfFuel)
    }

    /// Lets each member of `group` that lags catch up by itself. Says whether all can now step together.
    fn make_level(&mut self, group: usize, fuel: &mut Fuel) -> Result<bool, Halt> {
        let (level, mut is_level) = (self.groups[group].level(&self.state), true);
        for index in 0..self.groups[group].members.len() {
            let Member { equation, lead } = self.groups[group].members[index];
            if let Some(seed) = self.state.awaited_seed(equation) {
                self.supply(seed, 1, fuel)?;
                self.runs += u64::from(self.state.sow(equation, seed));
            }
            if self.state.awaited_seed(equation).is_none() {
                self.advance(equation, level + lead, fuel)?;
                is_level &= self.state.progress[equation].steps == level + lead;
            } else {
                is_level = false;
            }
        }
        Ok(is_level)
    }

    /// One run of a `group` that is level, toward the level `goal`.
    fn advance(&mut self, group: usize, goal: u64, fuel: &mut Fuel) -> Result<(), Halt> {
        let level = self.groups[group].level(&self.state);
        let mut goal = goal.min(level + self.groups[group].longest_run);
        for index in 0..self.groups[group].inputs.len() {
            let (access, lead) = self.groups[group].inputs[index];
            if let Some(read) = access.equation().filter(|_| goal > level) {
                self.supply(read, access.tokens_for(goal + lead), fuel)?;
            }
            goal = goal.min(self.state.possible_steps(&access).saturating_sub(lead));
        }
        if goal > level {
            fuel.spend(1).map_err(|_| Halt::OutOfFuel)?;
            let gates = self.groups[group]
                .run(&mut self.state, goal - level)
                .ok_or(Halt::Failure)?;
            _ = fuel.spend((gates / GATES_FOR_FUEL) as usize);
            self.runs += 1;
        }
        Ok(())
    }

    /// Follows what the next token of the output lacks, and takes a step for that if it can. So many `tokens` will be read.
    fn unblock(&mut self, mut tokens: u64, fuel: &mut Fuel) -> Result<(), Halt> {
        let (region, mut index) = (self.state.region.clone(), OUTPUT);
        // Whatever may end a stream off this path may make any token but the next one needless.
        let mut other_ends = region.ends();
        // The one equation runs by itself, on what there is.
        self.is_busy.fill(true);
        for _ in 0..=region.equations.len() {
            let (equation, end) = (&region.equations[index], self.state.buffers[index].end());
            if self.state.progress[index].front.is_some() {
                self.take_in(index, end + 1, fuel)?;
                if self.state.buffers[index].end() > end
                    || self.state.progress[index].front.is_none()
                {
                    return Ok(());
                }
                let count = if equation.flow.is_none() && other_ends == 1 {
                    tokens - end
                } else {
                    1
                };
                return Err(Halt::Front(index, Demand::of(count, Depth::Spine)));
            }
            if let Some(seed) = self.state.awaited_seed(index) {
                if self.state.buffers[seed].end() > 0 {
                    return if self.state.sow(index, seed) {
                        Ok(())
                    } else {
                        Err(Halt::Failure)
                    };
                }
                (index, tokens) = (seed, 1);
                continue;
            }
            let (taken, mut steps) = (
                self.state.progress[index].steps,
                self.state.steps_for(index, tokens),
            );
            if equation.stored.is_concatenation && self.state.progress[index].step.is_none() {
                steps = taken + 1;
            }
            for access in equation
                .accesses
                .iter()
                .filter(|access| access.equation().is_none())
            {
                steps = steps.min(self.state.possible_steps(access));
                other_ends = other_ends.saturating_sub(1);
            }
            let lacking = equation
                .accesses
                .iter()
                .find(|access| self.state.possible_steps(access) <= taken);
            match lacking.map(|access| (access, access.bound)) {
                _ if equation.flow.is_none() || steps <= taken => return Err(Halt::End),
                Some((access, Bound::Buffer(read))) => {
                    (index, tokens) = (read, access.tokens_for(steps))
                }
                _ => return self.advance(index, steps, fuel),
            }
        }
        // It has come round a loop, so some token depends on itself.
        Err(Halt::Failure)
    }
}
