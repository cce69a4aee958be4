//! The tokens at the ports of a process.
//!
//! While its body is polled they lie with the polling thread, where its ports find them without a lock.

use std::any::Any;
use std::cell::RefCell;
use std::mem::take;
use std::task::Poll;

use super::BATCH;
use crate::model::value::{Items, Value};

thread_local! {
    static PRESENT: RefCell<Ports> = const { RefCell::new(Ports::NONE) };
}

/// The ports of one use of a process.
pub struct Ports {
    /// The number of that use.
    pub owner: u64,
    inputs: Vec<Inbox>,
    outputs: Vec<Items>,
    /// The output that this turn is for, and how many more of its tokens are wanted.
    asked: usize,
    credit: usize,
    /// How many more tokens the others may get in this turn. They never wait for demand, since the output that is
    /// wanted may come only after them.
    spare: usize,
    /// Why the body has stopped: for this input, for demand, or for a token of the wrong type.
    pub wanted: Option<usize>,
    pub is_held_back: bool,
    pub problem: Option<String>,
}

#[derive(Default)]
struct Inbox {
    tokens: Items,
    taken: usize,
    has_ended: bool,
}

impl Ports {
    /// Those of no process.
    const NONE: Ports = Ports {
        owner: 0,
        inputs: Vec::new(),
        outputs: Vec::new(),
        asked: 0,
        credit: 0,
        spare: 0,
        wanted: None,
        is_held_back: false,
        problem: None,
    };

    pub fn new(owner: u64, inputs: usize, outputs: usize) -> Ports {
        Ports {
            owner,
            inputs: (0..inputs).map(|_| Inbox::default()).collect(),
            outputs: vec![Items::None; outputs],
            ..Ports::NONE
        }
    }

    /// Gives the input that was wanted its next `tokens`. With none, it has ended.
    pub fn supply(&mut self, input: usize, tokens: Items) {
        self.wanted = None;
        self.inputs[input] = Inbox {
            has_ended: tokens.is_empty(),
            tokens,
            taken: 0,
        };
    }

    pub fn has_tokens(&self, output: usize) -> bool {
        !self.outputs[output].is_empty()
    }

    /// Takes what has been sent to `output`, if anything has.
    pub fn take_tokens(&mut self, output: usize) -> Option<Items> {
        self.has_tokens(output)
            .then(|| take(&mut self.outputs[output]))
    }

    /// What `poll` gives while these are the present ports, and `credit` tokens of the output `asked` are wanted.
    pub fn during<Outcome>(
        &mut self,
        asked: usize,
        credit: usize,
        poll: impl FnOnce() -> Outcome,
    ) -> Outcome {
        (self.asked, self.credit, self.spare, self.is_held_back) = (asked, credit, BATCH, false);
        PRESENT.with_borrow_mut(|present| std::mem::swap(present, self));
        let outcome = poll();
        PRESENT.with_borrow_mut(|present| std::mem::swap(present, self));
        outcome
    }
}

/// One input or output, as the body knows it.
#[derive(Clone, Copy, Debug)]
pub struct PortId {
    pub owner: u64,
    pub index: usize,
}

impl PortId {
    #[inline(always)]
    fn with_ports<Outcome>(self, work: impl FnOnce(&mut Ports) -> Outcome) -> Outcome {
        // `with_borrow_mut` is not inlined into the user's crate, and its calls would be half of a hop.
        let outcome = PRESENT.try_with(
            #[inline(always)]
            |present| {
                let mut ports = present.borrow_mut();
                (ports.owner == self.owner).then(
                    #[inline(always)]
                    || work(&mut ports),
                )
            },
        );
        match outcome {
            Ok(Some(outcome)) => outcome,
            // This is a mistake in Rust code, and no input can cause it.
            _ => panic!("a port was used outside its process, as in a task of its own"),
        }
    }

    /// Takes the next token of this input if it is at hand in a packed run of `Number`s. That makes no value, which
    /// would cost more than all the rest of a hop.
    #[inline(always)]
    pub fn receive_packed<Number: 'static>(self) -> Option<Number> {
        self.with_ports(|ports| {
            let inbox = &mut ports.inputs[self.index];
            let number = match &inbox.tokens {
                Items::Integers(all) => cast(*all.get(inbox.taken)?),
                Items::Floats(all) => cast(*all.get(inbox.taken)?),
                _ => None,
            };
            inbox.taken += usize::from(number.is_some());
            number
        })
    }

    /// Sends `number` if it is wanted and can join such a run, and says whether it has.
    #[inline(always)]
    pub fn send_packed(self, number: &dyn Any) -> bool {
        let integer = number.downcast_ref::<i64>().copied();
        let float = number
            .downcast_ref::<f64>()
            .copied()
            .filter(|own| own.is_finite());
        self.with_ports(|ports| {
            let room = if self.index == ports.asked {
                &mut ports.credit
            } else {
                &mut ports.spare
            };
            match (&mut ports.outputs[self.index], integer, float) {
                _ if *room == 0 => return false,
                (Items::Integers(all), Some(integer), _) => all.push(integer),
                (Items::Floats(all), _, Some(float)) => all.push(float),
                _ => return false,
            }
            *room -= 1;
            true
        })
    }

    /// Takes the next token of this input, unless that has ended. The machine polls again once it has more.
    pub fn receive(self) -> Poll<Option<Value>> {
        self.with_ports(|ports| {
            let inbox = &mut ports.inputs[self.index];
            let tokens = inbox.tokens.run();
            if inbox.taken < tokens.len() {
                inbox.taken += 1;
                return Poll::Ready(Some(tokens.get(inbox.taken - 1)));
            }
            if inbox.has_ended {
                return Poll::Ready(None);
            }
            ports.wanted.get_or_insert(self.index);
            Poll::Pending
        })
    }

    /// Moves `token` to this output, once that is wanted.
    pub fn send(self, token: &mut Value) -> Poll<()> {
        self.with_ports(|ports| {
            let room = if self.index == ports.asked {
                &mut ports.credit
            } else {
                &mut ports.spare
            };
            if *room == 0 {
                ports.is_held_back = true;
                return Poll::Pending;
            }
            *room -= 1;
            ports.outputs[self.index].push(take(token));
            Poll::Ready(())
        })
    }

    /// Has the process fail as soon as it waits.
    #[cold]
    pub fn refuse(self, problem: String) {
        self.with_ports(|ports| _ = ports.problem.get_or_insert(problem));
    }
}

/// `source` as a `Target`, if it is one. That is settled when this is compiled.
#[inline(always)]
pub fn cast<Source: 'static, Target: 'static>(source: Source) -> Option<Target> {
    (&mut Some(source) as &mut dyn Any)
        .downcast_mut::<Option<Target>>()?
        .take()
}
