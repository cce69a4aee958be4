//! The stack: calls, returns, and the entering and leaving of suspensions.

use std::task::Poll;

use super::tiers::Next;
use super::{Frame, Machine, Pause, Sample, SharedSuspension, Slice, Then};
use crate::machine::bytecode::{Call, Code, Instruction, Register};
use crate::machine::instructions::{Activation, Exit, argument_of_call, store, take};
use crate::machine::slice::Motive;
use crate::machine::spares::{clear, restore};

use crate::model::value::{
    Builtin, Captured, Claim, Delivery, Demand, Refusal, Request, RoutineId, Source, Stop,
    Suspension, Value, Work,
};

impl Machine {
    /// Runs until the stack is empty. If there is a place for a `sample`, that gets where the fuel runs out.
    pub(super) fn run(
        &mut self,
        code: &Code,
        urgent: bool,
        mut sample: Option<&mut Option<Sample>>,
        slice: &mut Slice,
    ) -> Result<(), Pause> {
        while !self.frames.is_empty() {
            self.take_up_batch();
            slice.urgent = urgent && self.held.is_empty();
            slice.fuel -= 1;
            let outcome = if slice.fuel < 0 {
                Err(Pause::OutOfFuel)
            } else {
                self.proceed(code, slice)
            };
            if outcome == Err(Pause::OutOfFuel)
                && let Some(sample) = sample.take()
            {
                *sample = Some(self.sample());
            }
            if outcome.is_err() && !self.deliver_any(code) {
                return outcome;
            }
            if self.frames.len() > self.depth {
                self.leave(code, self.too_deep(code));
            }
        }
        Ok(())
    }

    /// Runs the top frame, and does the call, the return or the evaluation that it stops for.
    #[inline(always)]
    pub(super) fn proceed(&mut self, code: &Code, slice: &mut Slice) -> Result<(), Pause> {
        match self.run_natively(code, slice) {
            Next::Interpret => return self.interpret(code, slice),
            Next::Evaluate(register) => return self.evaluate_register(code, register, slice),
            Next::Deliver => self.satisfy(code, slice),
            Next::Shorten => self.shorten_pile(code, slice),
            Next::Nothing => {}
        }
        Ok(())
    }

    #[inline(never)]
    fn interpret(&mut self, code: &Code, slice: &mut Slice) -> Result<(), Pause> {
        slice.urgent &= self.held.is_empty();
        let exit = self.run_instructions(code, slice);
        if let Exit::Insist(..)
        | Exit::Hindered(..)
        | Exit::Piled
        | Exit::Satisfied
        | Exit::Stop(Stop::OutOfFuel | Stop::Heavy) = exit
        {
            // The frame may go on in machine code, which takes its dead registers to own nothing.
            self.clear_dead(code, 0);
        }
        match exit {
            Exit::Return(result) => self.leave(code, result),
            Exit::Buffered(result, tokens) => {
                self.prepare_buffer(tokens.run(), slice);
                self.leave(code, result);
            }
            Exit::TailCall(call) => self.tail_call(code, call),
            Exit::Apply(definition) => self.apply(code, definition),
            Exit::Satisfied => self.satisfy(code, slice),
            Exit::Insist(stream, note) => self.insist(code, stream, note, slice),
            Exit::Hindered(obstacle, note) => self.clear_the_way(code, obstacle, note, slice),
            Exit::Row { call, target, note } => self.suspend_row(code, call, target, note, slice),
            Exit::Piled => self.shorten_pile(code, slice),
            Exit::Stop(Stop::Need(..)) if self.is_ahead() => self.deliver(code),
            Exit::Call { .. } | Exit::Compare { .. } | Exit::Stop(Stop::Need(..))
                if !self.may_wait(code) => {}
            Exit::Call {
                call,
                target,
                demand,
            } => match self.redeem() {
                None => self.call(code, call, demand, Then::Store(target)),
                Some(promise) => {
                    self.call_builtin(code, Builtin::Evaluate, [promise], demand, target)
                }
            },
            Exit::Compare {
                builtin,
                operands,
                target,
            } => self.call_builtin(code, builtin, operands, Demand::ONE, target),
            Exit::Stop(Stop::Need(suspension, demand)) => {
                self.clear_dead(code, 0);
                return self.enter(code, suspension, demand, slice);
            }
            Exit::Stop(Stop::Offer(reader, fuel)) => return self.take_offer(reader, fuel, slice),
            Exit::Stop(Stop::Detach(pace)) => return self.detach(code, pace, slice),
            Exit::Stop(Stop::OutOfFuel) => return Err(Pause::OutOfFuel),
            Exit::Stop(Stop::Heavy) => return Err(Pause::Declined),
            Exit::Stop(Stop::Undefined(fault)) => self.leave(code, Value::Undefined(fault)),
            Exit::Stop(Stop::Mismatch) => self.leave(code, self.refusal(code, Refusal::default())),
            Exit::Stop(Stop::Refused(refusal)) => self.leave(code, self.refusal(code, *refusal)),
        }
        Ok(())
    }

    /// Starts on the suspension in a register of the top frame, whose instruction needs its value.
    #[inline(always)]
    fn evaluate_register(
        &mut self,
        code: &Code,
        register: Register,
        slice: &mut Slice,
    ) -> Result<(), Pause> {
        let Frame {
            routine,
            position,
            base,
            demand,
            ..
        } = self.frames[self.frames.len() - 1];
        if self.is_ahead() || code[routine].notes[position as usize].last_resort.is_some() {
            return self.interpret(code, slice);
        }
        let demand = match &code[routine].instructions[position as usize] {
            Instruction::Unary { requirement, .. } => {
                requirement.demand(demand.after(self.batch.len()), &self.registers[base..])
            }
            _ => Demand::ONE,
        };
        if !self.may_wait(code) {
            return Ok(());
        }
        let slot = &mut self.registers[base + register as usize];
        let Value::Suspension(mut suspension) = std::mem::take(slot) else {
            return Ok(());
        };
        let delivered = suspension.delivered();
        // If nobody else can ask for its value, it needs no claim and no update.
        let Some((routine, position, values)) =
            SharedSuspension::get_mut(&mut suspension).and_then(Suspension::code)
        else {
            store(slot, Value::Suspension(suspension.clone()));
            return self.enter(code, suspension, demand, slice);
        };
        self.resume(
            code,
            *routine,
            *position,
            values,
            demand,
            Then::Replace(register),
        );
        self.carry_on(delivered);
        self.spares.keep(suspension);
        Ok(())
    }

    /// Runs the top frame's instructions, up to the first that involves another frame.
    #[inline(always)]
    fn run_instructions<'a>(&mut self, code: &'a Code, slice: &mut Slice) -> Exit<'a> {
        let Some(frame) = self.frames.last_mut() else {
            return Exit::Satisfied;
        };
        let routine = &code[frame.routine];
        let mut activation = Activation {
            machine: self.id,
            id: frame.routine,
            routine,
            position: frame.position,
            demand: frame.demand,
            delivered: frame.delivered,
            registers: &mut self.registers[frame.base..][..routine.registers],
            batch: &mut self.batch,
            applications: &mut self.applications,
        };
        let exit = activation.run(slice);
        frame.position = activation.position;
        exit
    }

    /// Starts on a suspension, unless it turns out to have its value.
    #[inline(always)]
    pub(super) fn enter(
        &mut self,
        code: &Code,
        suspension: SharedSuspension,
        demand: Demand,
        slice: &Slice,
    ) -> Result<(), Pause> {
        match suspension.claim(self.id, slice.waker) {
            Claim::Granted(Work::Code {
                routine,
                position,
                mut values,
            }) => {
                let delivered = suspension.delivered();
                self.resume(
                    code,
                    routine,
                    position,
                    &mut values,
                    demand,
                    Then::Update(suspension),
                );
                self.carry_on(delivered);
            }
            Claim::Granted(Work::Receive(source)) if !may_poll(&*source, slice.motive) => {
                suspension.put_back(Work::Receive(source));
                return Err(Pause::Declined);
            }
            Claim::Granted(Work::Receive(source)) => {
                return self.receive(code, suspension, source, demand, slice);
            }
            Claim::Taken(owner) if owner == self.id => {
                if !self.deliver_to_loop(code) {
                    self.leave(code, self.circular(code, &suspension));
                }
            }
            Claim::Taken(owner) => return Err(Pause::Waiting(Some(owner))),
            Claim::Done => {}
        }
        Ok(())
    }

    #[inline(never)]
    fn receive(
        &mut self,
        code: &Code,
        suspension: SharedSuspension,
        mut source: Box<dyn Source>,
        demand: Demand,
        slice: &Slice,
    ) -> Result<(), Pause> {
        match source.poll(&Request {
            demand,
            urgent: slice.urgent && self.held.is_empty(),
            waker: slice.waker,
            surroundings: self.surroundings.as_ref(),
        }) {
            Poll::Ready(Delivery::Tokens(items)) => suspension.finish(Value::sequence(
                items,
                Value::suspended(Work::Receive(source)),
            )),
            Poll::Ready(Delivery::Last(value)) => {
                self.resume(
                    code,
                    Builtin::Evaluate.routine(),
                    0,
                    &mut Captured::from_iter([value]),
                    demand,
                    Then::Update(suspension),
                );
            }
            Poll::Pending => {
                let supplier = source.supplier();
                suspension.put_back(Work::Receive(source));
                return Err(Pause::Waiting(supplier));
            }
        }
        Ok(())
    }

    /// Pushes a frame whose registers hold nothing, and says where they begin.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        code: &Code,
        routine: RoutineId,
        position: u32,
        demand: Demand,
        then: Then,
    ) -> usize {
        let base = self
            .frames
            .last()
            .map_or(0, |below| below.base + code[below.routine].registers);
        self.make_room(base + code[routine].registers);
        self.frames.push(Frame {
            routine,
            first: routine,
            position,
            base,
            demand,
            delivered: 0,
            then,
            promises: None,
        });
        base
    }

    /// Takes off the top frame. The one below it is to go on, and so may come to new work.
    #[inline(always)]
    fn pop(&mut self) -> Option<Frame> {
        self.examined = self.examined.min(self.frames.len().saturating_sub(2));
        self.frames.pop()
    }

    /// Notes that the top frame goes on with work that has `delivered` so many elements.
    #[inline(always)]
    fn carry_on(&mut self, delivered: u32) {
        if let Some(frame) = self.frames.last_mut() {
            frame.delivered = delivered;
        }
    }

    #[inline(always)]
    pub(super) fn make_room(&mut self, end: usize) {
        if self.registers.len() < end {
            self.registers
                .resize(end + 16 + (end / 2).min(4096), Value::Empty);
        }
    }

    #[inline(always)]
    fn resume(
        &mut self,
        code: &Code,
        routine: RoutineId,
        position: u32,
        values: &mut Captured,
        demand: Demand,
        then: Then,
    ) {
        let base = self.push(code, routine, position, demand, then);
        restore(
            code,
            (routine, position),
            values,
            &mut self.registers[base..],
        );
    }

    #[inline(always)]
    fn call(&mut self, code: &Code, call: &Call, demand: Demand, then: Then) {
        let Some(caller) = self.frames.last().map(|frame| frame.base) else {
            return;
        };
        let base = self.push(code, call.routine, 0, demand, then);
        let (below, above) = self.registers.split_at_mut(base);
        for (register, argument) in above.iter_mut().zip(&call.arguments) {
            store(register, take(&mut below[caller..], argument));
        }
        self.clear_dead(code, 1);
    }

    fn call_builtin<const COUNT: usize>(
        &mut self,
        code: &Code,
        builtin: Builtin,
        arguments: [Value; COUNT],
        demand: Demand,
        target: Register,
    ) {
        let mut arguments = Captured::from_iter(arguments);
        self.resume(
            code,
            builtin.routine(),
            0,
            &mut arguments,
            demand,
            Then::Store(target),
        );
        self.clear_dead(code, 1);
    }

    fn tail_call(&mut self, code: &Code, call: &Call) {
        let Some(base) = self.frames.last().map(|frame| frame.base) else {
            return;
        };
        self.arguments.extend(
            call.arguments
                .iter()
                .map(|argument| take(&mut self.registers[base..], argument)),
        );
        self.restart(code, call.routine);
    }

    fn apply(&mut self, code: &Code, definition: usize) {
        let Some(base) = self.frames.last().map(|frame| frame.base) else {
            return;
        };
        let Some(&routine) = code.objects.get(&definition) else {
            return self.leave(code, self.refusal(code, Refusal::default()));
        };
        self.arguments
            .push(argument_of_call(&mut self.registers[base..]));
        self.restart(code, routine);
    }

    /// Makes the top frame a call of `routine` on the arguments that have been set aside.
    fn restart(&mut self, code: &Code, routine: RoutineId) {
        self.pass_turn();
        let Some(frame) = self.frames.last_mut() else {
            return;
        };
        let base = frame.base;
        clear(&mut self.registers[base..][..code[frame.routine].registers]);
        (frame.routine, frame.position) = (routine, 0);
        self.make_room(base + code[routine].registers);
        self.registers[base..]
            .iter_mut()
            .zip(self.arguments.drain(..))
            .for_each(|(register, value)| store(register, value));
    }

    /// Ends the top frame with `result`, after whatever it has emitted.
    #[inline(always)]
    pub(super) fn leave(&mut self, code: &Code, mut result: Value) {
        loop {
            if !self.batch.is_empty() {
                result = Value::sequence(std::mem::take(&mut self.batch), result);
            }
            let Some(frame) = self.pop() else {
                return;
            };
            clear(&mut self.registers[frame.base..][..code[frame.routine].registers]);
            match frame.then {
                Then::Update(suspension) if matches!(result, Value::Suspension(_)) => {
                    return self.update_later(code, suspension, result, frame.demand, frame.first);
                }
                Then::Update(suspension) => return suspension.finish(result),
                Then::Store(_) if matches!(result, Value::Undefined(_)) => self.take_up_batch(),
                Then::Store(target) => return self.hand_down(target, result, 1),
                Then::Replace(register) => return self.hand_down(register, result, 0),
            }
        }
    }

    /// Puts a value in a register of the top frame, and moves that on by so many instructions.
    #[inline(always)]
    pub(super) fn hand_down(&mut self, register: Register, value: Value, steps: u32) {
        if let Some(frame) = self.frames.last_mut() {
            store(&mut self.registers[frame.base + register as usize], value);
            frame.position += steps;
        }
    }

    /// Goes on to evaluate the suspension that was given as the value of another.
    fn update_later(
        &mut self,
        code: &Code,
        outer: SharedSuspension,
        mut inner: Value,
        demand: Demand,
        first: RoutineId,
    ) {
        if inner.settle() {
            return outer.finish(inner);
        }
        // If nobody else can ask for the inner one, its work takes no frame of its own.
        let unshared = if let Value::Suspension(inner) = &mut inner {
            SharedSuspension::get_mut(inner)
        } else {
            None
        };
        let delivered = unshared.as_ref().map_or(0, |inner| inner.delivered());
        match unshared.and_then(Suspension::code) {
            Some((routine, position, values)) => self.resume(
                code,
                *routine,
                *position,
                values,
                demand,
                Then::Update(outer),
            ),
            None => self.resume(
                code,
                Builtin::Evaluate.routine(),
                0,
                &mut Captured::from_iter([inner]),
                demand,
                Then::Update(outer),
            ),
        }
        self.frames
            .last_mut()
            .into_iter()
            .for_each(|frame| (frame.first, frame.delivered) = (first, delivered));
    }

    /// Clears the registers that are dead in the frame `below` the top, which is about to wait:
    /// the top frame to run its instruction again, the one below it to go on with the next.
    #[inline(always)]
    pub(super) fn clear_dead(&mut self, code: &Code, below: usize) {
        let frame = &self.frames[self.frames.len() - 1 - below];
        let routine = &code[frame.routine];
        let live = &routine.notes[frame.position as usize + below].live;
        for (index, register) in self.registers[frame.base..][..routine.registers]
            .iter_mut()
            .enumerate()
        {
            if !register.is_immediate() && !live.contains(index) {
                *register = Value::Empty;
            }
        }
    }

    /// Moves what remains of the top frame out of its registers, into a suspension.
    #[inline(always)]
    pub(super) fn freeze(&mut self, code: &Code) -> SharedSuspension {
        if self.frames[self.frames.len() - 1].promises.is_some() {
            self.keep_promise(code);
        }
        let Frame {
            routine,
            position,
            base,
            delivered,
            ..
        } = self.frames[self.frames.len() - 1];
        let delivered = (delivered, self.batch.len());
        self.spares.freeze(
            code,
            (routine, position),
            delivered,
            &mut self.registers[base..],
        )
    }

    /// Gives up the goal. No work is lost: each suspension that was under way gets what remains of
    /// it, and each call that was under way becomes a suspension.
    pub fn abandon(&mut self) {
        if !self.frames.is_empty() {
            self.unwind_to(&self.code.clone(), 0);
        }
    }

    /// Puts off the work of all frames but the lowest `height`.
    pub(super) fn unwind_to(&mut self, code: &Code, height: usize) {
        while self.frames.len() > height {
            let mut rest = self.freeze(code);
            // A pile that has been begun on is no lower for it.
            if let Some(rest) = SharedSuspension::get_mut(&mut rest) {
                rest.measure_pile(0);
            }
            let Some(frame) = self.pop() else {
                break;
            };
            clear(&mut self.registers[frame.base..][..code[frame.routine].registers]);
            match frame.then {
                Then::Store(target) => self.hand_down(target, Value::Suspension(rest), 1),
                Then::Replace(register) => self.hand_down(register, Value::Suspension(rest), 0),
                Then::Update(suspension) => {
                    if let Some((routine, position, values)) =
                        SharedSuspension::get_mut(&mut rest).and_then(Suspension::code)
                    {
                        suspension.put_back(Work::Code {
                            routine: *routine,
                            position: *position,
                            values: std::mem::take(values),
                        });
                    }
                }
            }
        }
    }
}

fn may_poll(source: &dyn Source, motive: Motive) -> bool {
    match motive {
        Motive::Asked => true,
        Motive::Overdue | Motive::Helping => source.is_local() || source.supplier().is_some(),
        Motive::InStep | Motive::Leading | Motive::Ahead => source.is_local(),
    }
}
