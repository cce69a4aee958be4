//! Equations that take their steps together, with the circuit that does it.

use smallvec::SmallVec;

use super::Obstacle;
use super::grouping::{Member, writer_of};
use super::region::{Access, OUTPUT};
use super::scalars::Token;
use super::state::State;
use super::step::{address, evaluator, tokens};
use crate::machine::circuit::{Circuit, Cursor, interpret};
use crate::machine::native::circuit::CircuitCode;

/// How many steps take about as long on the interpreter as making machine code does.
const WARM_UP: u64 = if cfg!(test) { 40 } else { 256 };

/// About how many words one run may read or write, so that they stay in the processor's nearest caches.
const BLOCK: u64 = 1 << 13;

/// The most steps that are taken at once.
pub const WIDEST: u64 = 8;

pub struct Group {
    /// In the order in which a step computes them.
    pub members: Vec<Member>,
    /// What they read that the same run does not write, each with the reader's lead.
    pub inputs: Vec<(Access, u64)>,
    /// The most steps in one run.
    pub longest_run: u64,
    /// It is made when the first step is taken.
    program: Option<Program>,
}

struct Program {
    circuit: Circuit,
    ports: Vec<Port>,
    /// For several steps at once, and for those that are left over.
    wide: Option<Tier>,
    single: Tier,
}

/// Positions in the buffer of an equation: one at the group's step 0, and then so many further at each.
#[derive(Clone, Copy, PartialEq)]
struct Port {
    equation: usize,
    position: u64,
    stride: u64,
}

/// A way to take `width` steps at a time: on the interpreter, until that has `taken` enough.
struct Tier {
    width: usize,
    taken: u64,
    code: Option<CircuitCode>,
}

/// Whether the member of this `index` finds all of `access` written by earlier steps of the same run, or earlier in this one.
fn is_inner(state: &State, members: &[Member], index: usize, access: &Access) -> bool {
    let newest = writer_of(state, members, members[index], access, access.last);
    newest.is_some_and(|(writer, ahead)| ahead < 0 || ahead == 0 && writer < index)
}

/// Whether each token of the member of this `index` is read only in the step that makes it, and so need not be written.
fn is_passed_on(state: &State, members: &[Member], index: usize) -> bool {
    let (equation, takes_at_once) = (
        members[index].equation,
        |(reader, access): &(usize, Access)| {
            let Some(reader) = members.iter().position(|member| member.equation == *reader) else {
                return false;
            };
            is_inner(state, members, reader, access)
                && writer_of(state, members, members[reader], access, access.kept)
                    == Some((index, 0))
        },
    );
    let readers = &state.progress[equation].readers;
    equation != OUTPUT
        && !state.is_counted
        && !readers.is_empty()
        && readers.iter().all(takes_at_once)
}

impl Group {
    pub fn new(state: &State, members: Vec<Member>) -> Group {
        let (mut inputs, mut widest) = (Vec::new(), 1);
        let width = |equation: usize| state.buffers[equation].width() as u64;
        for (index, member) in members.iter().enumerate() {
            widest = widest.max(state.tokens_of_step(member.equation) * width(member.equation));
            let accesses = state.region.equations[member.equation].accesses.iter();
            for access in accesses.filter(|access| !is_inner(state, &members, index, access)) {
                widest = widest.max(access.stride * access.equation().map_or(0, width));
                inputs.push((*access, member.lead));
            }
        }
        Group {
            members,
            inputs,
            longest_run: (BLOCK / widest)
                .next_multiple_of(WIDEST)
                .clamp(WIDEST, 1024),
            program: None,
        }
    }

    /// The group's own count of steps: that of the member which is furthest on.
    pub fn level(&self, state: &State) -> u64 {
        let own = |member: &Member| {
            state.progress[member.equation]
                .steps
                .saturating_sub(member.lead)
        };
        self.members.iter().map(own).max().unwrap_or(0)
    }

    /// Takes so many `steps`, for which all members must be level and have their inputs. Says how many gates that has
    /// run, unless a guard has failed. Then no step counts as taken.
    pub fn run(&mut self, state: &mut State, steps: u64) -> Option<u64> {
        if self.program.is_none() {
            self.program = Some(Program::new(state, &self.members).ok()?);
        }
        let level = self.level(state);
        let program = self.program.as_mut()?;
        for &Member { equation, .. } in &self.members {
            state.discard(equation);
            let tokens = steps * state.tokens_of_step(equation);
            state.buffers[equation].reserve(tokens);
        }
        let mut taken = 0;
        for tier in program.wide.iter_mut().chain([&mut program.single]) {
            let own = (steps - taken) / tier.width as u64 * tier.width as u64;
            if own > 0 && !tier.run(&program.circuit, &program.ports, state, level + taken, own) {
                return None;
            }
            taken += own;
        }
        for &Member { equation, .. } in &self.members {
            let tokens = steps * state.tokens_of_step(equation);
            state.buffers[equation].advance(tokens);
            state.progress[equation].steps += steps;
        }
        Some(steps * program.circuit.gates.len() as u64)
    }
}

impl Tier {
    fn new(width: usize) -> Tier {
        Tier {
            width,
            taken: 0,
            code: None,
        }
    }

    /// Takes so many `steps` from this `level` on, and says whether every guard has held.
    fn run(
        &mut self,
        circuit: &Circuit,
        ports: &[Port],
        state: &mut State,
        level: u64,
        steps: u64,
    ) -> bool {
        let cursor = |port: &Port| Cursor {
            buffer: port.equation,
            word: state.buffers[port.equation].word_at(port.position + port.stride * level),
        };
        let cursors = SmallVec::<[Cursor; 16]>::from_iter(ports.iter().map(cursor));
        // Compiling takes longer for each gate, the more there are.
        let warm_up = WARM_UP * (1 + circuit.gates.len() as u64 / 16_000);
        if self.taken < warm_up && self.taken + steps >= warm_up && state.region.has_machine_code {
            self.code = CircuitCode::new(circuit, self.width);
        }
        self.taken += steps;
        match &self.code {
            Some(code) => code.run(&mut state.buffers, &cursors, steps as usize),
            None => interpret(circuit, &mut state.buffers, &cursors, steps as usize),
        }
    }
}

impl Program {
    fn new(state: &mut State, members: &[Member]) -> Result<Program, Obstacle> {
        let (region, mut texts) = (state.region.clone(), std::mem::take(&mut state.texts));
        let (mut evaluator, mut ports) = (evaluator(&region, &mut texts), Vec::new());
        // Each member writes through the port of its own index.
        for &Member { equation, lead } in members {
            let stride = state.tokens_of_step(equation);
            let position = state.progress[equation].base.unwrap_or(0) + stride * lead;
            ports.push(Port {
                equation,
                position,
                stride,
            });
        }
        let mut written: Vec<Token> = Vec::new();
        let outcome = members.iter().enumerate().try_for_each(|(index, member)| {
            let equation = &region.equations[member.equation];
            let given = tokens(
                &mut evaluator,
                equation,
                &mut |scalars, access, position| {
                    let access = &equation.accesses[access];
                    let read = access.equation().ok_or(Obstacle::Undefined)?;
                    let (port, ahead) = match writer_of(state, members, *member, access, position) {
                        Some((writer, 0)) if is_inner(state, members, index, access) => {
                            return Ok(written[writer].clone());
                        }
                        Some(earlier) if is_inner(state, members, index, access) => earlier,
                        _ => outer_port(
                            &mut ports,
                            members.len(),
                            read,
                            access,
                            member.lead,
                            position,
                        ),
                    };
                    let shape = state.buffers[read].shape();
                    scalars.load(address(port, ahead, shape)?, shape)
                },
            );
            let given = given.map_err(|refusal| refusal.obstacle)?;
            if !is_passed_on(state, members, index) {
                evaluator
                    .domain
                    .store(index, &given, state.buffers[member.equation].shape())?;
            }
            written.push(given.into_iter().next().ok_or(Obstacle::Undefined)?);
            Ok(())
        });
        let stride = |port: &Port| {
            address(0, port.stride as i64, state.buffers[port.equation].shape())
                .map(|it| it.offset as usize)
        };
        let strides = ports.iter().map(stride).collect::<Result<Vec<_>, _>>();
        let builder = evaluator.domain.numbers.builder;
        state.texts = texts;
        outcome?;
        let circuit = builder.finish(strides?);
        tracing::debug!(target: "fpnet::circuit", equations = members.len(), gates = circuit.gates.len(), vectors = circuit.suits_vectors());
        // Several sums at once hide how long each addition takes, but the code grows with them.
        let width = match circuit.gates.len() {
            ..=600 => WIDEST as usize,
            601..=2000 => 4,
            _ => 2,
        };
        Ok(Program {
            wide: circuit.suits_vectors().then(|| Tier::new(width)),
            single: Tier::new(1),
            circuit,
            ports,
        })
    }
}

/// The port through which an `access` with this `lead` reads `position` of `equation`, and how far after it that lies.
/// Accesses near each other share one, but none shares that of a member.
fn outer_port(
    ports: &mut Vec<Port>,
    members: usize,
    equation: usize,
    access: &Access,
    lead: u64,
    position: u64,
) -> (usize, i64) {
    const NEAR: u64 = 1 << 16;
    let (stride, position) = (access.stride, position + access.stride * lead);
    let suits = |port: &Port| {
        (port.equation, port.stride) == (equation, stride)
            && port.position.abs_diff(position) <= NEAR
    };
    let index = (members..ports.len())
        .find(|index| suits(&ports[*index]))
        .unwrap_or(ports.len());
    if index == ports.len() {
        ports.push(Port {
            equation,
            position,
            stride,
        });
    }
    (index, position as i64 - ports[index].position as i64)
}
