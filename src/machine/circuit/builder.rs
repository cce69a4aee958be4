//! Making a circuit. Constants are folded, no gate is made twice, and what no effect needs is left out.

use foldhash::HashMap;

use super::{Address, Arithmetic, Circuit, Gate, Net, Operation, Relation, Word};

/// A circuit in the making.
#[derive(Default)]
pub struct Builder {
    circuit: Circuit,
    known: HashMap<Gate, Net>,
}

impl Builder {
    /// The gate that drives `net`.
    pub fn gate(&self, net: Net) -> &Gate {
        &self.circuit.gates[net.index()]
    }

    /// The bits on `net`, if they are the same at every step.
    pub fn constant_on(&self, net: Net) -> Option<u64> {
        match self.gate(net).operation {
            Operation::Constant(bits) => Some(bits),
            _ => None,
        }
    }

    pub fn float(&mut self, float: f64) -> Net {
        self.add(Operation::Constant(float.to_bits()), Word::Float, &[])
    }

    pub fn integer(&mut self, integer: i64) -> Net {
        self.add(Operation::Constant(integer as u64), Word::Integer, &[])
    }

    pub fn truth(&mut self, truth: bool) -> Net {
        self.add(Operation::Constant(truth.into()), Word::Truth, &[])
    }

    /// An `operation` that gives the same kind of word as its last operand is.
    pub fn apply(&mut self, operation: Operation, operands: &[Net]) -> Net {
        let word = operands
            .last()
            .map_or(Word::Truth, |net| self.gate(*net).word);
        self.add(operation, word, operands)
    }

    pub fn compare(&mut self, relation: Relation, left: Net, right: Net) -> Net {
        let operation = Operation::Compare(relation, self.gate(left).word);
        self.add(operation, Word::Truth, &[left, right])
    }

    pub fn not(&mut self, truth: Net) -> Net {
        let yes = self.truth(true);
        self.apply(Operation::Xor, &[truth, yes])
    }

    /// The one of `choices`, of which there must be some, that has this `index`. Any other index gives any of them.
    pub fn choose(&mut self, index: Net, choices: &[Net]) -> Net {
        let (word, last) = (self.gate(choices[0]).word, choices.len() as u32 - 1);
        let constants = choices.iter().map(|net| self.constant_on(*net));
        if let Some(constants) = constants.collect::<Option<Vec<u64>>>() {
            let start = self.circuit.table.len() as u32;
            self.circuit.table.extend(constants);
            return self.add(Operation::Lookup(start, last), word, &[index]);
        }
        let (mut chosen, mut count) = (choices[0], 1);
        if let Some((address, distance, loads)) = self.evenly_spaced(choices) {
            let words = self.integer(distance.into());
            let words = self.apply(Operation::Arithmetic(Arithmetic::Multiply), &[index, words]);
            chosen = self.add(
                Operation::LoadIndexed(address, (loads as u32 - 1) * distance),
                word,
                &[words],
            );
            count = loads;
        }
        for (&choice, own) in choices.iter().zip(0..).skip(count) {
            let own = self.integer(own);
            let is_own = self.compare(Relation::Equal, index, own);
            chosen = self.apply(Operation::Select, &[is_own, choice, chosen]);
        }
        chosen
    }

    /// If `nets` begin with loads at rising, evenly spaced addresses: the first address, the distance, and how many they are.
    fn evenly_spaced(&self, nets: &[Net]) -> Option<(Address, u32, usize)> {
        let addresses = Vec::from_iter(nets.iter().map_while(
            |net| match self.gate(*net).operation {
                Operation::Load(address) => Some(address),
                _ => None,
            },
        ));
        let distance = addresses.get(1)?.offset - addresses[0].offset;
        let is_next = |pair: &&[Address]| {
            pair[0].port == pair[1].port && pair[0].offset + distance == pair[1].offset
        };
        let count = 1 + addresses.windows(2).take_while(is_next).count();
        (distance > 0).then_some((addresses[0], distance as u32, count))
    }

    /// The net that has the result of `operation`.
    pub fn add(&mut self, operation: Operation, word: Word, operands: &[Net]) -> Net {
        if !operands.is_empty()
            && let Some(net) = self.simplified(operation, word, operands)
        {
            return net;
        }
        let gate = Gate {
            operation,
            word,
            operands: operands.into(),
        };
        let gates = &mut self.circuit.gates;
        *self.known.entry(gate).or_insert_with_key(|gate| {
            gates.push(gate.clone());
            Net(gates.len() as u32 - 1)
        })
    }

    /// A net that has the very same bits with less work, if there is one.
    fn simplified(&mut self, operation: Operation, word: Word, operands: &[Net]) -> Option<Net> {
        const ONE: u64 = 1f64.to_bits();
        let constants: [_; 3] =
            std::array::from_fn(|index| self.constant_on(*operands.get(index)?));
        if constants[..operands.len()].iter().all(Option::is_some)
            && let Some(bits) = operation.apply(word, constants.map(Option::unwrap_or_default))
        {
            return Some(self.add(Operation::Constant(bits), word, &[]));
        }
        let multiply = Operation::Arithmetic(Arithmetic::Multiply);
        Some(match (operation, word, constants) {
            (Operation::Select, _, [Some(test), ..]) => operands[if test == 0 { 2 } else { 1 }],
            (Operation::Select, ..) if operands[1] == operands[2] => operands[1],
            (Operation::Select, Word::Truth, [_, Some(1), Some(0)]) => operands[0],
            (Operation::Select, Word::Truth, [_, _, Some(0)]) => {
                self.apply(Operation::And, &operands[..2])
            }
            (Operation::Select, Word::Truth, [_, Some(1), _]) => {
                self.apply(Operation::Or, &[operands[0], operands[2]])
            }
            (Operation::And | Operation::Or, ..) if operands[0] == operands[1] => operands[0],
            (Operation::And, Word::Truth, [Some(1), ..] | [_, Some(0), _])
            | (Operation::Or, Word::Truth, [Some(0), ..] | [_, Some(1), _]) => operands[1],
            (Operation::And, Word::Truth, [Some(0), ..] | [_, Some(1), _])
            | (Operation::Or, Word::Truth, [Some(1), ..] | [_, Some(0), _]) => operands[0],
            (_, Word::Float, [Some(ONE), ..]) | (_, Word::Integer, [Some(1), ..])
                if operation == multiply =>
            {
                operands[1]
            }
            (_, Word::Float, [_, Some(ONE), _]) | (_, Word::Integer, [_, Some(1), _])
                if operation == multiply =>
            {
                operands[0]
            }
            (Operation::Divide, Word::Float, [_, Some(divisor), _]) => {
                // Only a power of two has an exact reciprocal.
                let reciprocal = f64::from_bits(divisor).recip();
                if divisor << 12 != 0 || !reciprocal.is_normal() {
                    return None;
                }
                let reciprocal = self.float(reciprocal);
                self.apply(multiply, &[operands[0], reciprocal])
            }
            (Operation::FailIf, _, [Some(0), ..]) => operands[0],
            (Operation::FailIf, ..) => {
                let negation = self.gate(operands[0]).clone();
                if negation.operation != Operation::Xor
                    || self.constant_on(negation.operands[1]) != Some(1)
                {
                    return None;
                }
                self.apply(Operation::FailUnless, &negation.operands[..1])
            }
            (Operation::Check, _, [Some(bits), ..]) if f64::from_bits(bits).is_finite() => {
                operands[0]
            }
            _ => return None,
        })
    }

    /// The circuit, with only the gates that its effects need. Its ports have these `strides`.
    pub fn finish(mut self, strides: Vec<usize>) -> Circuit {
        self.circuit.strides = strides;
        let all = std::mem::take(&mut self.circuit.gates);
        let mut is_needed = Vec::from_iter(all.iter().map(|gate| gate.operation.is_effect()));
        // Whether a check would see an infinity or a NaN on it.
        let mut is_checked = vec![false; all.len()];
        for (index, gate) in all.iter().enumerate().rev() {
            let is_check = gate.operation == Operation::Check;
            if !is_needed[index] || is_check && is_checked[gate.operands[0].index()] {
                is_needed[index] = false;
                continue;
            }
            let passes_on = is_check
                || is_checked[index]
                    && matches!(gate.operation, Operation::Arithmetic(_) | Operation::Negate);
            for operand in &gate.operands {
                is_needed[operand.index()] = true;
                is_checked[operand.index()] |= passes_on;
            }
        }
        let mut renamed = Vec::with_capacity(all.len());
        for (mut gate, is_needed) in all.into_iter().zip(is_needed) {
            renamed.push(Net(self.circuit.gates.len() as u32));
            if is_needed {
                for operand in &mut gate.operands {
                    *operand = renamed[operand.index()];
                }
                self.circuit.gates.push(gate);
            }
        }
        self.circuit
    }
}
