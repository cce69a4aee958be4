//! The stack: calls, returns, and the entering and leaving of suspensions.

use std::task::Poll;

use super::instructions::{Activation, Exit, store, take};
use super::{Frame, Machine, Pause, Shared, Slice, Then};
use crate::code::{Call, Code};
use crate::primitives::Builtin;
use crate::value::{Captured, Claim, Delivery, Demand, Request, RoutineId, Source, Stop, Value, Work};

impl Machine {
    /// Runs until the stack is empty.
    pub(super) fn run(&mut self, code: &Code, slice: &mut Slice) -> Result<(), Pause> {
        while !self.frames.is_empty() {
            slice.fuel -= 1;
            let exit = match slice.fuel {
                ..0 => Exit::Stop(Stop::Tired),
                _ => self.run_natively(code, slice).unwrap_or_else(|| self.interpret(code, slice)),
            };
            match exit {
                Exit::Return(result) => self.leave(code, result),
                Exit::TailCall(call) => self.tail_call(code, call),
                Exit::Apply(definition) => self.apply(code, definition),
                // What has been emitted is delivered before anything that might not end, or fail.
                _ if !self.batch.is_empty() => {
                    let rest = Value::suspended(self.freeze(code));
                    self.leave(code, rest);
                }
                Exit::Satisfied => {}
                Exit::Call { call, target } => self.call(code, call, Then::Store(target)),
                Exit::Compare { builtin, operands, target } => {
                    let operands = operands.into_iter().collect();
                    self.resume(code, builtin.routine(), 0, operands, Demand::ONE, Then::Store(target));
                    self.clear_dead(code, 1);
                }
                Exit::Stop(Stop::Need(suspension, demand)) => {
                    self.clear_dead(code, 0);
                    self.enter(code, suspension, demand, slice)?;
                }
                Exit::Stop(Stop::Tired) => return Err(Pause::Tired),
                Exit::Stop(Stop::Heavy) => return Err(Pause::Declined),
                Exit::Stop(Stop::Undefined(fault)) => self.leave(code, Value::Undefined(fault)),
                Exit::Stop(Stop::Mismatch) => self.leave(code, self.refusal(code, None)),
                Exit::Stop(Stop::Refused(reason)) => self.leave(code, self.refusal(code, Some(*reason))),
            }
            if self.frames.len() > self.depth {
                self.leave(code, self.too_deep(code));
            }
        }
        Ok(())
    }

    /// Runs the top frame's instructions, up to the first that involves another frame.
    #[inline(never)]
    fn interpret<'a>(&mut self, code: &'a Code, slice: &mut Slice) -> Exit<'a> {
        let Some(frame) = self.frames.last_mut() else { return Exit::Satisfied };
        let routine = &code[frame.routine];
        let mut activation = Activation {
            machine: self.id,
            id: frame.routine,
            routine,
            position: frame.position,
            demand: frame.demand,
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
        suspension: Shared,
        demand: Demand,
        slice: &Slice,
    ) -> Result<(), Pause> {
        match suspension.claim(self.id, slice.waker) {
            Claim::Granted(Work::Code { routine, position, values }) => {
                self.resume(code, routine, position, values, demand, Then::Update(suspension));
            }
            Claim::Granted(Work::Receive(source)) => return self.receive(code, suspension, source, demand, slice),
            Claim::Taken(owner) if owner == self.id => self.leave(code, self.circular(code, &suspension)),
            Claim::Taken(owner) => return Err(Pause::Waiting(Some(owner))),
            Claim::Done => {}
        }
        Ok(())
    }

    #[inline(never)]
    fn receive(
        &mut self,
        code: &Code,
        suspension: Shared,
        mut source: Box<dyn Source>,
        demand: Demand,
        slice: &Slice,
    ) -> Result<(), Pause> {
        match source.poll(&Request { demand, urgent: slice.urgent, waker: slice.waker }) {
            Poll::Ready(Delivery::Tokens(items)) => {
                suspension.finish(Value::sequence(items, Value::suspended(Work::Receive(source))))
            }
            Poll::Ready(Delivery::Last(value)) => {
                self.resume(
                    code,
                    Builtin::Evaluate.routine(),
                    0,
                    [value].into_iter().collect(),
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
    pub(super) fn push(&mut self, code: &Code, routine: RoutineId, position: u32, demand: Demand, then: Then) -> usize {
        let base = self.frames.last().map_or(0, |below| below.base + code[below.routine].registers);
        self.make_room(base + code[routine].registers);
        self.frames.push(Frame { routine, position, base, demand, then });
        base
    }

    #[inline(always)]
    pub(super) fn make_room(&mut self, end: usize) {
        if self.registers.len() < end {
            self.registers.resize(end + 16 + (end / 2).min(4096), Value::Empty);
        }
    }

    #[inline(always)]
    fn resume(
        &mut self,
        code: &Code,
        routine: RoutineId,
        position: u32,
        mut values: Captured,
        demand: Demand,
        then: Then,
    ) {
        let base = self.push(code, routine, position, demand, then);
        let mut values = values.iter_mut();
        code[routine].notes[position as usize].live.for_each(|register| {
            store(&mut self.registers[base + register], values.next().map(std::mem::take).unwrap_or_default());
        });
    }

    #[inline(always)]
    fn call(&mut self, code: &Code, call: &Call, then: Then) {
        let Some(caller) = self.frames.last().map(|frame| frame.base) else { return };
        let base = self.push(code, call.routine, 0, Demand::ONE, then);
        let (below, above) = self.registers.split_at_mut(base);
        for (register, argument) in above.iter_mut().zip(&call.arguments) {
            store(register, take(&mut below[caller..], argument));
        }
        self.clear_dead(code, 1);
    }

    fn tail_call(&mut self, code: &Code, call: &Call) {
        let Some(base) = self.frames.last().map(|frame| frame.base) else { return };
        self.arguments.extend(call.arguments.iter().map(|argument| take(&mut self.registers[base..], argument)));
        self.restart(code, call.routine);
    }

    fn apply(&mut self, code: &Code, definition: usize) {
        let Some(base) = self.frames.last().map(|frame| frame.base) else { return };
        let Some(&routine) = code.objects.get(&definition) else { return self.leave(code, self.refusal(code, None)) };
        self.arguments.push(std::mem::take(&mut self.registers[base + 1]));
        self.restart(code, routine);
    }

    /// Makes the top frame a call of `routine` on the arguments that have been set aside.
    fn restart(&mut self, code: &Code, routine: RoutineId) {
        let Some(frame) = self.frames.last_mut() else { return };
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
    fn leave(&mut self, code: &Code, result: Value) {
        let mut result = Value::sequence(std::mem::take(&mut self.batch), result);
        while let Some(frame) = self.frames.pop() {
            clear(&mut self.registers[frame.base..][..code[frame.routine].registers]);
            match frame.then {
                Then::Update(suspension) if matches!(result, Value::Suspension(_)) => {
                    return self.update_later(code, suspension, result, frame.demand);
                }
                Then::Update(suspension) => return suspension.finish(result),
                Then::Store(_) if matches!(result, Value::Undefined(_)) => {}
                Then::Store(target) => {
                    if let Some(caller) = self.frames.last_mut() {
                        store(&mut self.registers[caller.base + target as usize], std::mem::take(&mut result));
                        caller.position += 1;
                    }
                    return;
                }
            }
        }
    }

    /// Goes on to evaluate the suspension that was given as the value of another.
    fn update_later(&mut self, code: &Code, outer: Shared, mut inner: Value, demand: Demand) {
        if !matches!(inner.settled(), Value::Suspension(_)) {
            return outer.finish(inner.settled().clone());
        }
        // If nobody else can ask for the inner one, its work takes no frame of its own.
        let unshared = if let Value::Suspension(inner) = &mut inner { Shared::get_mut(inner) } else { None };
        let (routine, position, values) = unshared
            .and_then(|inner| inner.take_code())
            .unwrap_or_else(|| (Builtin::Evaluate.routine(), 0, [inner].into_iter().collect()));
        self.resume(code, routine, position, values, demand, Then::Update(outer));
    }

    /// Clears the registers that are dead in the frame `below` the top, which is about to wait:
    /// the top frame to run its instruction again, the one below it to go on with the next.
    #[inline(always)]
    fn clear_dead(&mut self, code: &Code, below: usize) {
        let frame = &self.frames[self.frames.len() - 1 - below];
        let routine = &code[frame.routine];
        let live = &routine.notes[frame.position as usize + below].live;
        for (index, register) in self.registers[frame.base..][..routine.registers].iter_mut().enumerate() {
            if !register.is_immediate() && !live.contains(index) {
                *register = Value::Empty;
            }
        }
    }

    /// Moves what remains of the top frame out of its registers.
    #[inline(always)]
    fn freeze(&mut self, code: &Code) -> Work {
        let Frame { routine, position, base, .. } = self.frames[self.frames.len() - 1];
        let mut values = Captured::new();
        code[routine].notes[position as usize]
            .live
            .for_each(|register| values.push(std::mem::take(&mut self.registers[base + register])));
        Work::Code { routine, position, values }
    }

    /// Gives up the goal. No work is lost: each suspension that was under way gets what remains of
    /// it, and each call that was under way becomes a suspension.
    pub fn abandon(&mut self) {
        self.unwind_to(&self.code.clone(), 0);
    }

    /// Puts off the work of all frames but the lowest `height`.
    pub(super) fn unwind_to(&mut self, code: &Code, height: usize) {
        while self.frames.len() > height {
            let work = self.freeze(code);
            let Some(frame) = self.frames.pop() else { break };
            clear(&mut self.registers[frame.base..][..code[frame.routine].registers]);
            match (frame.then, self.frames.last_mut()) {
                (Then::Update(suspension), _) => suspension.put_back(work),
                (Then::Store(target), Some(caller)) => {
                    self.registers[caller.base + target as usize] = Value::suspended(work);
                    caller.position += 1;
                }
                (Then::Store(_), None) => {}
            }
        }
    }
}

#[inline(always)]
fn clear(registers: &mut [Value]) {
    registers.iter_mut().filter(|register| !register.is_immediate()).for_each(|register| *register = Value::Empty);
}
