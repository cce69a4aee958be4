//! From expressions to instructions.
//!
//! An expression is assembled in one of three ways: as the routine's result, as a value that is
//! needed now, or as one that may never be. The last kind is a suspension or an [attempt](attempts).

mod attempts;
mod constants;

use std::collections::{HashMap, VecDeque};

use std::sync::Arc;

use super::expression::{Body, Expression, Function, Parameter, Statement, Timing, Variable};
use crate::machine::bytecode::{
    Call, Extent, Instruction, Note, Operand, Origin, Purpose, Register, Requirement, Routine,
    Site, mark_last_reads, mark_liveness,
};
use crate::model::primitives::{Callback, Unary};
use crate::model::value::{Counter, RoutineId, Stop, Value};

/// The routines of `functions`, followed by one for each expression that is suspended.
pub fn assemble(functions: &[Function], strict: bool) -> Vec<Routine> {
    let mut suspended = Suspended {
        queue: VecDeque::new(),
        next: functions.len() as u32,
        strict,
    };
    let mut routines = Vec::new();
    for function in functions {
        let parameters = function.parameters.iter().map(|parameter| {
            (
                parameter.variable,
                parameter.requirement.unwrap_or_default(),
            )
        });
        let mut assembler = Assembler::new(
            functions,
            &mut suspended,
            function.origin.clone(),
            parameters,
        );
        match &function.body {
            Body::Expression(body) => {
                if function.is_process {
                    assembler.streams = body.streams();
                }
                let needed = function.parameters.iter().filter(|it| it.strict);
                assembler.needed = needed.map(|it| it.variable).collect();
                assembler.is_recurrence = function.is_recurrence;
                assembler.insisted = function.invariants();
                assembler.insisted.extend(body.results_taken_apart());
                assembler.result(body)
            }
            Body::Instruction {
                instruction, site, ..
            } => assembler.push(instruction.clone(), Some(site)),
        }
        routines.push(assembler.finish());
    }
    while let Some((origin, captured, body)) = suspended.queue.pop_front() {
        let parameters = captured
            .into_iter()
            .map(|variable| (variable, Requirement::default()));
        let mut assembler = Assembler::new(functions, &mut suspended, origin, parameters);
        assembler.result(body);
        routines.push(assembler.finish());
    }
    routines
}

/// The suspended expressions that await their routines, with the variables that each captures.
struct Suspended<'a> {
    queue: VecDeque<(Option<Origin>, Vec<Variable>, &'a Expression)>,
    next: u32,
    /// Whether any of the code is to evaluate in applicative order.
    strict: bool,
}

struct Assembler<'a, 'b> {
    functions: &'a [Function],
    suspended: &'b mut Suspended<'a>,
    routine: Routine,
    variables: HashMap<Variable, Operand>,
    /// For each register in use, what the routine needs of the sequence there.
    requirements: Vec<Requirement>,
    /// The first register that is not in use.
    free: Register,
    /// Whether the instructions being added are an attempt.
    attempting: bool,
    /// The parameters that the routine is sure to evaluate.
    needed: Vec<Variable>,
    /// The variables that hold the streams of a process.
    streams: Vec<Variable>,
    /// Those that go unchanged from one turn of a loop to the next, and the results that are taken apart.
    insisted: Vec<Variable>,
    /// The positions of the attempts that read either kind.
    readings: Vec<u32>,
    /// Whether a sequence that is suspended here is a token, from which the next may be made.
    is_recurrence: bool,
}

impl<'a, 'b> Assembler<'a, 'b> {
    fn new(
        functions: &'a [Function],
        suspended: &'b mut Suspended<'a>,
        origin: Option<Origin>,
        parameters: impl Iterator<Item = (Variable, Requirement)>,
    ) -> Self {
        let routine = Routine {
            origin,
            ..Routine::default()
        };
        let mut assembler = Assembler {
            functions,
            suspended,
            routine,
            variables: HashMap::new(),
            requirements: Vec::new(),
            free: 0,
            attempting: false,
            needed: Vec::new(),
            streams: Vec::new(),
            insisted: Vec::new(),
            readings: Vec::new(),
            is_recurrence: false,
        };
        for (variable, requirement) in parameters {
            let register = assembler.register();
            assembler
                .variables
                .insert(variable, Operand::Register(register));
            assembler.requirements[register as usize] = requirement;
            assembler.routine.parameters += 1;
        }
        assembler
    }

    fn finish(mut self) -> Routine {
        mark_liveness(&mut self.routine);
        attempts::make_states_eager(&self.routine);
        mark_last_reads(&mut self.routine);
        self.routine
    }

    fn register(&mut self) -> Register {
        self.free += 1;
        self.routine.registers = self.routine.registers.max(self.free as usize);
        self.requirements.truncate(self.free as usize - 1);
        self.requirements.push(Requirement::default());
        self.free - 1
    }

    /// Runs `assemble`, and then frees the registers that it took.
    fn scoped(&mut self, assemble: impl FnOnce(&mut Self)) {
        let free = self.free;
        assemble(self);
        self.free = free;
    }

    fn here(&self) -> u32 {
        self.routine.instructions.len() as u32
    }

    fn push(&mut self, instruction: Instruction, site: Option<&Arc<Site>>) {
        self.routine.instructions.push(instruction);
        self.routine.notes.push(Note {
            site: site.cloned(),
            ..Note::default()
        });
    }

    /// Adds a jump, or a branch on `test`, whose destination is yet to be [set](Self::aim_here).
    fn open_jump(&mut self, test: Option<(Operand, &Arc<Site>)>) -> u32 {
        match test {
            Some((test, site)) => self.push(Instruction::Branch { test, otherwise: 0 }, Some(site)),
            None => self.push(Instruction::Jump { to: 0 }, None),
        }
        self.here() - 1
    }

    fn aim_here(&mut self, open_jump: u32) {
        let here = self.here();
        if let Instruction::Branch { otherwise: to, .. } | Instruction::Jump { to } =
            &mut self.routine.instructions[open_jump as usize]
        {
            *to = here;
        }
    }

    fn branch(&mut self, test: &'a Expression, site: &Arc<Site>) -> u32 {
        let free = self.free;
        let test = self.now(test);
        self.free = free;
        self.open_jump(Some((test, site)))
    }

    /// Ends the routine with `expression`.
    fn result(&mut self, expression: &'a Expression) {
        match expression {
            Expression::If(parts, site) => {
                let branch = self.branch(&parts[0], site);
                self.scoped(|assembler| assembler.result(&parts[1]));
                self.aim_here(branch);
                self.result(&parts[2]);
            }
            Expression::Block(statements, result) => {
                statements
                    .iter()
                    .for_each(|statement| self.statement(statement));
                self.result(result);
            }
            Expression::Count(counted) => {
                self.push(Instruction::Count, None);
                self.result(counted);
            }
            Expression::Call(routine, arguments) => {
                let call = self.call(*routine, arguments, Requirement::RESULT);
                self.push(Instruction::TailCall { call }, None);
            }
            Expression::Cons(parts) if !self.is_at_hand(&parts[1]) => {
                self.scoped(|assembler| {
                    let element = assembler.later(&parts[0]);
                    assembler.push(Instruction::Emit { element }, None);
                });
                self.result(&parts[1]);
            }
            _ => {
                let result = self.owed(expression, 0);
                self.push(Instruction::Return { result }, None);
            }
        }
    }

    /// Whether the `rest` of a result takes no work. An element is then put before it, which may be done in place, and not emitted.
    fn is_at_hand(&self, rest: &Expression) -> bool {
        match rest {
            Expression::Unary(Unary::Sequence, checked, _) => checked.is_among(&self.needed),
            _ => rest.is_atom(),
        }
    }

    /// The value of `expression`, which is the routine's result but for its first `surplus` elements.
    fn owed(&mut self, expression: &'a Expression, surplus: u32) -> Operand {
        let Expression::Unary(operation @ (Unary::Tail | Unary::Sequence), operand, site) =
            expression
        else {
            return self.now(expression);
        };
        let surplus = surplus + u32::from(*operation == Unary::Tail);
        let (operand, target) = (self.owed(operand, surplus), self.register());
        let requirement = if surplus == 0 {
            Requirement::RESULT
        } else {
            Requirement {
                extent: Extent::Owed,
                surplus,
                ..Requirement::default()
            }
        };
        self.push(
            Instruction::Unary {
                target,
                operation: operation.clone(),
                operand,
                requirement,
            },
            Some(site),
        );
        Operand::Register(target)
    }

    fn statement(
        &mut self,
        Statement {
            variable,
            timing,
            value,
        }: &'a Statement,
    ) {
        let operand = match timing {
            Timing::Lazy if !self.attempting => self.later(value),
            Timing::Lazy | Timing::Now => self.now(value),
            Timing::Tally(meters) => {
                let counter = Counter::of(meters);
                return self.push(Instruction::Tally { counter }, None);
            }
            Timing::Reserve => {
                let target = self.register();
                self.push(Instruction::Reserve { target }, None);
                Operand::Register(target)
            }
            Timing::Fill(origin) => {
                let (reserved, call) = (
                    self.variables[variable].clone(),
                    self.routine_for(value, Some(origin.clone())),
                );
                return self.push(Instruction::Fill { reserved, call }, None);
            }
        };
        self.variables.insert(*variable, operand);
    }

    /// A call, of whose result the routine needs `wanted`.
    fn call(
        &mut self,
        routine: RoutineId,
        arguments: &'a [Expression],
        wanted: Requirement,
    ) -> Call {
        let parameters = &self.functions[routine.0 as usize].parameters;
        let mut given = vec![Operand::Constant(Value::Empty); arguments.len()];
        // Tails come last: a sequence that nothing else is still to read moves on in place.
        let is_tail = |index: &usize| matches!(&arguments[*index], Expression::Unary(Unary::Tail, sequence, _) if sequence.is_atom());
        let (tails, others): (Vec<usize>, Vec<usize>) = (0..arguments.len()).partition(is_tail);
        for index in others.into_iter().chain(tails) {
            let argument = &arguments[index];
            given[index] = match (argument, &parameters[index]) {
                (
                    Expression::Call(routine, arguments),
                    Parameter {
                        strict: true,
                        requirement: Some(requirement),
                        ..
                    },
                ) => {
                    let target = self.register();
                    self.scoped(|assembler| {
                        assembler.call_into(
                            target,
                            *routine,
                            arguments,
                            requirement.through(wanted),
                        )
                    });
                    Operand::Register(target)
                }
                (_, Parameter { strict: true, .. }) => self.now(argument),
                // Suspended and not built, its first elements join the callee's batch.
                (_, Parameter { is_rest: true, .. }) => self.later_as(Purpose::Rest, argument),
                _ => self.later(argument),
            };
        }
        // A lazy primitive's other slots start out as `<>`.
        let spare = std::iter::repeat(Operand::Constant(Value::Empty));
        Call {
            routine,
            arguments: given
                .into_iter()
                .chain(spare)
                .take(parameters.len())
                .collect(),
        }
    }

    fn call_into(
        &mut self,
        target: Register,
        routine: RoutineId,
        arguments: &'a [Expression],
        requirement: Requirement,
    ) {
        let call = self.call(routine, arguments, requirement);
        let settled = self.attempt_base_case(&call, target);
        self.push(
            Instruction::Call {
                target,
                call,
                requirement,
            },
            None,
        );
        settled.inspect(|jump| self.aim_here(*jump));
        if self.suspended.strict {
            // The machine may put off a call that is under way, and strict code must see it through.
            let (operand, target) = (Operand::Register(target), self.register());
            self.push(
                Instruction::Unary {
                    target,
                    operation: Unary::Evaluate,
                    operand,
                    requirement,
                },
                None,
            );
        }
    }

    /// The value of `expression`, which is sure to be needed.
    fn now(&mut self, expression: &'a Expression) -> Operand {
        match expression {
            Expression::Variable(variable) => self.variables[variable].clone(),
            Expression::Constant(value) => Operand::Constant(constants::interned(value)),
            Expression::Unary(Unary::Eager, inner, _) => self.now(inner),
            _ => {
                let target = self.register();
                self.compute(expression, target);
                Operand::Register(target)
            }
        }
    }

    fn compute(&mut self, expression: &'a Expression, target: Register) {
        let free = self.free;
        let (instruction, site) = match expression {
            Expression::Variable(_) | Expression::Constant(_) => (
                Instruction::Move {
                    target,
                    value: self.now(expression),
                },
                None,
            ),
            Expression::Unary(Unary::Eager, inner, _) => return self.compute(inner, target),
            Expression::Unary(operation, operand, site) => {
                let is_stream = match &**operand {
                    Expression::Variable(variable) => self.streams.contains(variable),
                    Expression::Unary(Unary::Tail, ..) => !self.streams.is_empty(),
                    _ => false,
                };
                let insists = is_stream || operand.is_among(&self.insisted);
                let operand = self.now(operand);
                if insists && self.attempting {
                    self.readings.push(self.here());
                }
                // A tuple that is at hand has its parts selected at once, and need not be divided.
                let operation = match operation {
                    Unary::Divide(_) if self.attempting => &Unary::Sequence,
                    _ => operation,
                };
                let requirement = self.requirement_for(&operand);
                if *operation == Unary::Tail
                    && requirement.extent == Extent::All
                    && requirement.limit.is_none()
                {
                    self.requirements[target as usize] = requirement;
                }
                (
                    Instruction::Unary {
                        target,
                        operation: operation.clone(),
                        operand,
                        requirement,
                    },
                    Some(site),
                )
            }
            Expression::Binary(operation, operands, site) => {
                let [left, right] = operands.each_ref().map(|operand| self.now(operand));
                if self.attempting
                    && let Some(index) = operands
                        .iter()
                        .position(|operand| operand.is_among(&self.insisted))
                {
                    self.insist_first([&left, &right][index].clone());
                }
                (
                    Instruction::Binary {
                        target,
                        operation: *operation,
                        left,
                        right,
                    },
                    Some(site),
                )
            }
            Expression::Whole(function, operand, site) => (
                Instruction::Whole {
                    target,
                    function: function.clone(),
                    operand: self.now(operand),
                },
                Some(site),
            ),
            Expression::Fail(operand, site) => (
                Instruction::Whole {
                    target,
                    function: Callback::new(|_| Err(Stop::Mismatch)),
                    operand: self.later(operand),
                },
                Some(site),
            ),
            Expression::Sequence(parts) => (
                Instruction::Sequence {
                    target,
                    parts: self.all_later(parts),
                },
                None,
            ),
            Expression::Record(keys, parts) => (
                Instruction::Record {
                    target,
                    keys: keys.clone(),
                    parts: self.all_later(parts),
                },
                None,
            ),
            Expression::Cons(parts) => (
                Instruction::Cons {
                    target,
                    first: self.later(&parts[0]),
                    rest: self.later(&parts[1]),
                },
                None,
            ),
            Expression::AppendRight(parts) => {
                // The element comes first, so that the sequence may be at its last use.
                let last = self.later(&parts[1]);
                (
                    Instruction::AppendRight {
                        target,
                        others: self.later(&parts[0]),
                        last,
                    },
                    None,
                )
            }
            Expression::Call(routine, arguments) => {
                return self.scoped(|assembler| {
                    assembler.call_into(target, *routine, arguments, Requirement::default())
                });
            }
            Expression::If(parts, site) => {
                let branch = self.branch(&parts[0], site);
                self.compute(&parts[1], target);
                let jump = self.open_jump(None);
                self.aim_here(branch);
                self.compute(&parts[2], target);
                self.requirements[target as usize] = Requirement::default();
                return self.aim_here(jump);
            }
            Expression::Block(statements, result) => {
                return self.scoped(|assembler| {
                    statements
                        .iter()
                        .for_each(|statement| assembler.statement(statement));
                    assembler.compute(result, target);
                });
            }
            Expression::Count(counted) => {
                self.push(Instruction::Count, None);
                return self.compute(counted, target);
            }
        };
        self.push(instruction, site);
        self.free = free;
    }

    /// What the routine needs of the sequence in `operand`.
    fn requirement_for(&self, operand: &Operand) -> Requirement {
        operand
            .register()
            .map_or_else(Requirement::default, |register| {
                self.requirements[register as usize]
            })
    }

    fn all_later(&mut self, parts: &'a [Expression]) -> Box<[Operand]> {
        parts.iter().map(|part| self.later(part)).collect()
    }

    /// A call of a new routine that evaluates `expression`.
    fn routine_for(&mut self, expression: &'a Expression, origin: Option<Origin>) -> Call {
        let free = expression.free_variables();
        let arguments = free
            .iter()
            .map(|variable| self.variables[variable].clone())
            .collect();
        self.suspended.queue.push_back((origin, free, expression));
        self.suspended.next += 1;
        Call {
            routine: RoutineId(self.suspended.next - 1),
            arguments,
        }
    }
}
