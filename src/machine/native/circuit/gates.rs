//! The instructions for one gate, at each of the steps of a round.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{
    AbiParam, Block, InstBuilder, MemFlagsData, Signature, Type, Value, types,
};
use cranelift_frontend::FunctionBuilder;
use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use crate::machine::circuit::{Address, Arithmetic, Circuit, Gate, Net, Operation, Relation, Word};
use crate::model::primitives::Rounding;

/// The bytes of a word.
pub const WORD: i32 = 8;

/// Two words side by side need not be aligned as a vector.
pub const MEMORY: MemFlagsData = MemFlagsData::new().with_notrap();

/// Two floats: the widest vector that Cranelift has.
const VECTOR: Type = types::F64X2;

/// The most guards that have a jump of their own.
const MOST_JUMPS: usize = if cfg!(test) { 2 } else { 32 };

type Values = SmallVec<[Value; 8]>;

/// What a net has at each step of a round: one value for each step, or one vector for each two.
#[derive(Clone)]
pub struct Lanes {
    values: Values,
    are_vectors: bool,
}

impl Lanes {
    pub fn scalar(value: Value) -> Lanes {
        Lanes {
            values: smallvec![value],
            are_vectors: false,
        }
    }
}

pub fn type_of(word: Word) -> Type {
    match word {
        Word::Float => types::F64,
        Word::Integer => types::I64,
        Word::Truth => types::I8,
    }
}

/// A function in the making.
pub struct Translator<'a, 'function> {
    pub builder: &'a mut FunctionBuilder<'function>,
    circuit: &'a Circuit,
    width: usize,
    /// Two words whose sum is the address at which each port stands.
    pub ports: Vec<(Value, Value)>,
    /// The nets that have been written.
    pub nets: Vec<Option<Lanes>>,
    /// The circuit's table, and then each float twice. An instruction can take a float from memory, but not from itself.
    pub constants: Vec<u64>,
    places: HashMap<u64, i32>,
    constants_address: Value,
    /// The sum of the floats that this round has checked so far.
    checked: Option<Value>,
    failed: Block,
    /// How many guards jump there, and whether any of the others has failed in this round.
    jumps: usize,
    has_failed: Option<Value>,
}

impl<'a, 'function> Translator<'a, 'function> {
    pub fn new(
        builder: &'a mut FunctionBuilder<'function>,
        circuit: &'a Circuit,
        width: usize,
        constants_address: Value,
        failed: Block,
    ) -> Self {
        Translator {
            builder,
            circuit,
            width,
            ports: Vec::new(),
            nets: vec![None; circuit.gates.len()],
            constants: circuit.table.clone(),
            places: HashMap::default(),
            constants_address,
            checked: None,
            failed,
            jumps: 0,
            has_failed: None,
        }
    }

    fn has_vectors(&self) -> bool {
        self.width > 1
    }

    /// The sum of no checked floats.
    pub fn no_checks(&mut self) -> Value {
        self.float(
            0,
            if self.has_vectors() {
                VECTOR
            } else {
                types::F64
            },
        )
    }

    /// `sum`, with the floats that this round has checked.
    pub fn with_checks(&mut self, sum: Value) -> Value {
        match self.checked {
            Some(own) => self.builder.ins().fadd(sum, own),
            None => sum,
        }
    }

    /// Leaves the round if a guard with no jump of its own has failed.
    pub fn end_guards(&mut self) {
        if let Some(has_failed) = self.has_failed {
            let onward = self.builder.create_block();
            self.builder
                .ins()
                .brif(has_failed, self.failed, &[], onward, &[]);
            self.builder.switch_to_block(onward);
        }
    }

    /// Such a `sum` as one float.
    pub fn across_steps(&mut self, sum: Value) -> Value {
        if !self.has_vectors() {
            return sum;
        }
        let [first, second] = [0, 1].map(|lane| self.builder.ins().extractlane(sum, lane));
        self.builder.ins().fadd(first, second)
    }

    fn float(&mut self, bits: u64, form: Type) -> Value {
        let place = *self.places.entry(bits).or_insert_with(|| {
            self.constants.extend([bits; 2]);
            (self.constants.len() as i32 - 2) * WORD
        });
        self.builder
            .ins()
            .load(form, MEMORY, self.constants_address, place)
    }

    /// The register and the offset for `address` at this step of the round.
    fn place(&mut self, Address { port, offset }: Address, step: usize) -> (Value, i32) {
        let moved = (step * self.circuit.strides[port]) as i32;
        let (base, index) = self.ports[port];
        // The addition becomes a part of the instruction that has the address.
        (
            self.builder.ins().iadd(base, index),
            (offset + moved) * WORD,
        )
    }

    fn load(&mut self, word: Word, (base, offset): (Value, i32)) -> Value {
        if word != Word::Truth {
            return self.builder.ins().load(type_of(word), MEMORY, base, offset);
        }
        let bits = self.builder.ins().load(types::I64, MEMORY, base, offset);
        self.builder.ins().ireduce(types::I8, bits)
    }

    /// `net` at each step. A constant or a load is written here.
    pub fn scalars(&mut self, net: Net) -> Values {
        let Gate {
            operation, word, ..
        } = self.circuit.gates[net.index()];
        match (self.nets[net.index()].clone(), operation) {
            (
                Some(Lanes {
                    values,
                    are_vectors: false,
                }),
                _,
            ) => values,
            (Some(Lanes { values, .. }), _) => (0..self.width)
                .map(|step| {
                    self.builder
                        .ins()
                        .extractlane(values[step / 2], step as u8 % 2)
                })
                .collect(),
            (None, Operation::Load(address)) => (0..self.width)
                .map(|step| {
                    let place = self.place(address, step);
                    self.load(word, place)
                })
                .collect(),
            (None, operation) => {
                let bits = operation.apply(word, [0; 3]).unwrap_or(0);
                let constant = match word {
                    Word::Float => self.float(bits, types::F64),
                    _ => self.builder.ins().iconst(type_of(word), bits as i64),
                };
                smallvec![constant; self.width]
            }
        }
    }

    /// The float on `net` at each two steps.
    fn vectors(&mut self, net: Net) -> Values {
        let pairs = self.width / 2;
        match (
            &self.nets[net.index()],
            self.circuit.gates[net.index()].operation,
        ) {
            (
                Some(Lanes {
                    values,
                    are_vectors: true,
                }),
                _,
            ) => values.clone(),
            (None, Operation::Constant(bits)) => smallvec![self.float(bits, VECTOR); pairs],
            (None, Operation::Load(address)) if self.circuit.strides[address.port] == 0 => {
                let place = self.place(address, 0);
                let float = self.load(Word::Float, place);
                smallvec![self.builder.ins().splat(VECTOR, float); pairs]
            }
            (None, Operation::Load(address)) if self.circuit.strides[address.port] == 1 => {
                let load = |pair: usize| {
                    let (base, offset) = self.place(address, 2 * pair);
                    self.builder.ins().load(VECTOR, MEMORY, base, offset)
                };
                (0..pairs).map(load).collect()
            }
            _ => {
                let scalars = self.scalars(net);
                let pair = |pair: &[Value]| {
                    let first = self.builder.ins().scalar_to_vector(VECTOR, pair[0]);
                    self.builder.ins().insertlane(first, pair[1], 1)
                };
                let values: Values = scalars.chunks(2).map(pair).collect();
                // Gathering takes several instructions, so this load is kept for its other readers.
                if self.nets[net.index()].is_none() {
                    self.nets[net.index()] = Some(Lanes {
                        values: values.clone(),
                        are_vectors: true,
                    });
                }
                values
            }
        }
    }

    /// Writes the gate of `net`, whose operands have been written or need not be.
    pub fn write(&mut self, net: Net) {
        let gate = &self.circuit.gates[net.index()];
        let are_vectors = self.has_vectors() && gate.has_vector_form();
        if gate.operation == Operation::Check {
            return self.check(gate.operands[0]);
        }
        let operands: SmallVec<[Values; 3]> = (gate.operands.iter())
            .map(|&net| {
                if are_vectors {
                    self.vectors(net)
                } else {
                    self.scalars(net)
                }
            })
            .collect();
        let at_step = |step: usize| {
            let operand = |index: usize| operands[index.min(operands.len() - 1)][step];
            self.instructions(gate, step, [0, 1, 2].map(operand))
        };
        let values = (0..operands[0].len()).map(at_step).collect();
        self.nets[net.index()] = Some(Lanes {
            values,
            are_vectors,
        });
    }

    fn check(&mut self, net: Net) {
        let floats = if self.has_vectors() {
            self.vectors(net)
        } else {
            self.scalars(net)
        };
        for float in floats {
            self.checked = Some(self.with_checks(float));
        }
    }

    /// What `gate` gives at this `step` of the round. An effect gives its operand.
    fn instructions(
        &mut self,
        gate: &Gate,
        step: usize,
        [first, second, third]: [Value; 3],
    ) -> Value {
        let divisor =
            gate.operands
                .get(1)
                .and_then(|net| match self.circuit.gates[net.index()].operation {
                    Operation::Constant(bits) if bits as i64 > 1 => Some(bits as i64),
                    _ => None,
                });
        let next = self.builder.ins();
        match (gate.operation, gate.word) {
            (Operation::Arithmetic(Arithmetic::Add), Word::Float) => next.fadd(first, second),
            (Operation::Arithmetic(Arithmetic::Subtract), Word::Float) => next.fsub(first, second),
            (Operation::Arithmetic(Arithmetic::Multiply), Word::Float) => next.fmul(first, second),
            (Operation::Arithmetic(Arithmetic::Add), _) => next.iadd(first, second),
            (Operation::Arithmetic(Arithmetic::Subtract), _) => next.isub(first, second),
            (Operation::Arithmetic(Arithmetic::Multiply), _) => next.imul(first, second),
            (Operation::Overflows(Arithmetic::Add), _) => next.sadd_overflow(first, second).1,
            (Operation::Overflows(Arithmetic::Subtract), _) => next.ssub_overflow(first, second).1,
            (Operation::Overflows(Arithmetic::Multiply), _) => next.smul_overflow(first, second).1,
            (Operation::Divide, Word::Float) => next.fdiv(first, second),
            (Operation::Divide, _) if let Some(divisor) = divisor => self.quotient(first, divisor),
            (Operation::Remainder, _) if let Some(divisor) = divisor => {
                let quotient = self.quotient(first, divisor);
                let multiple = self.builder.ins().imul(quotient, second);
                self.builder.ins().isub(first, multiple)
            }
            (Operation::Divide, _) => next.sdiv(first, second),
            (Operation::Remainder, _) => next.srem(first, second),
            (Operation::Negate, _) => next.fneg(first),
            (Operation::Absolute, _) => next.fabs(first),
            (Operation::SquareRoot, _) => next.sqrt(first),
            (Operation::Least, _) => self.first_if_less([first, second], first, second),
            (Operation::Greatest, _) => self.first_if_less([second, first], first, second),
            (Operation::Call(function), _) => {
                self.call(call_on_one as *const (), function.0 as *const (), &[first])
            }
            (Operation::CallOnTwo(function), _) => self.call(
                call_on_two as *const (),
                function.0 as *const (),
                &[first, second],
            ),
            (Operation::Round(rounding), _) => self.round(first, rounding),
            (Operation::ToFloat, _) => next.fcvt_from_sint(types::F64, first),
            (Operation::And, _) => next.band(first, second),
            (Operation::Or, _) => next.bor(first, second),
            (Operation::Xor, _) => next.bxor(first, second),
            (Operation::ShiftLeft, _) => next.ishl(first, second),
            (Operation::ShiftRight, _) => next.sshr(first, second),
            (Operation::Compare(relation, word), _) => {
                let (of_floats, of_integers) = match relation {
                    Relation::Less => (FloatCC::LessThan, IntCC::SignedLessThan),
                    Relation::AtMost => (FloatCC::LessThanOrEqual, IntCC::SignedLessThanOrEqual),
                    Relation::Equal => (FloatCC::Equal, IntCC::Equal),
                };
                match word {
                    Word::Float => next.fcmp(of_floats, first, second),
                    _ => next.icmp(of_integers, first, second),
                }
            }
            (Operation::Select, _) => next.select(first, second, third),
            (Operation::LoadIndexed(address, most), word) => {
                let place = self.place(address, step);
                self.load_indexed(word, place, first, most)
            }
            (Operation::Lookup(start, most), word) => {
                let table = (self.constants_address, start as i32 * WORD);
                self.load_indexed(word, table, first, most)
            }
            (Operation::Store(address), word) => {
                let bits = match word {
                    Word::Truth => next.uextend(types::I64, first),
                    _ => first,
                };
                let (base, offset) = self.place(address, step);
                self.builder.ins().store(MEMORY, bits, base, offset);
                first
            }
            // Thousands of blocks would take Cranelift minutes. No gate can trap, so the round may as well go on.
            (Operation::FailIf | Operation::FailUnless, _) if self.jumps == MOST_JUMPS => {
                let fails = match gate.operation {
                    Operation::FailIf => first,
                    _ => next.icmp_imm_s(IntCC::Equal, first, 0),
                };
                let earlier = self.has_failed.unwrap_or(fails);
                self.has_failed = Some(self.builder.ins().bor(earlier, fails));
                first
            }
            (Operation::FailIf | Operation::FailUnless, _) => {
                self.jumps += 1;
                let onward = self.builder.create_block();
                let [then, otherwise] = match gate.operation {
                    Operation::FailIf => [self.failed, onward],
                    _ => [onward, self.failed],
                };
                self.builder.ins().brif(first, then, &[], otherwise, &[]);
                self.builder.switch_to_block(onward);
                first
            }
            (Operation::Constant(_) | Operation::Load(_) | Operation::Check, _) => first,
        }
    }

    fn load_indexed(
        &mut self,
        word: Word,
        (base, offset): (Value, i32),
        index: Value,
        most: u32,
    ) -> Value {
        let most = self.builder.ins().iconst(types::I64, i64::from(most));
        let index = self.builder.ins().umin(index, most);
        let bytes = self.builder.ins().ishl_imm_s(index, WORD.ilog2() as i64);
        let address = self.builder.ins().iadd(base, bytes);
        self.load(word, (address, offset))
    }

    /// `first` where `left` is less than `right`, and otherwise `second`. Cranelift makes one instruction of it.
    fn first_if_less(&mut self, [left, right]: [Value; 2], first: Value, second: Value) -> Value {
        let is_less = self.builder.ins().fcmp(FloatCC::LessThan, left, right);
        if self.builder.func.dfg.value_type(first) != VECTOR {
            return self.builder.ins().select(is_less, first, second);
        }
        let in_order =
            MemFlagsData::new().with_endianness(cranelift_codegen::ir::Endianness::Little);
        let mask = self.builder.ins().bitcast(VECTOR, in_order, is_less);
        self.builder.ins().bitselect(mask, first, second)
    }

    /// The quotient by a constant above 1, with a multiplication in the place of the division (Granlund and Montgomery, 1994).
    fn quotient(&mut self, dividend: Value, divisor: i64) -> Value {
        let bits = (divisor - 1).ilog2() + 1;
        let factor = (1u128 << (63 + bits)) / divisor as u128 + 1;
        // The factor has 64 bits, so as a signed word it is too small by 2⁶⁴. Adding the dividend makes up for that.
        let factor = self.builder.ins().iconst(types::I64, factor as i64);
        let high = self.builder.ins().smulhi(dividend, factor);
        let high = self.builder.ins().iadd(high, dividend);
        let floor = self.builder.ins().sshr_imm_s(high, i64::from(bits - 1));
        let sign = self.builder.ins().sshr_imm_s(dividend, 63);
        self.builder.ins().isub(floor, sign)
    }

    fn round(&mut self, float: Value, rounding: Rounding) -> Value {
        let whole = match rounding {
            Rounding::Down => self.builder.ins().floor(float),
            Rounding::Up => self.builder.ins().ceil(float),
            Rounding::TowardZero => float,
            Rounding::Nearest => {
                // With a full half, the float just below a half would be rounded up by the addition.
                let half = self.float(0.5f64.next_down().to_bits(), types::F64);
                let half = self.builder.ins().fcopysign(half, float);
                self.builder.ins().fadd(float, half)
            }
        };
        self.builder.ins().fcvt_to_sint_sat(types::I64, whole)
    }

    /// A call of a Rust `function` on `floats`, by way of a `caller` that has C's convention.
    fn call(&mut self, caller: *const (), function: *const (), floats: &[Value]) -> Value {
        let mut signature = Signature::new(self.builder.func.signature.call_conv);
        signature.params = vec![AbiParam::new(types::F64); floats.len()];
        signature.params.push(AbiParam::new(types::I64));
        signature.returns.push(AbiParam::new(types::F64));
        let signature = self.builder.import_signature(signature);
        let [caller, function] = [caller, function].map(|address| {
            self.builder
                .ins()
                .iconst(types::I64, address.expose_provenance() as i64)
        });
        let arguments = Vec::from_iter(floats.iter().copied().chain([function]));
        let call = self
            .builder
            .ins()
            .call_indirect(signature, caller, &arguments);
        self.builder.inst_results(call)[0]
    }
}

#[expect(
    improper_ctypes_definitions,
    reason = "machine code only passes the function on"
)]
extern "C" fn call_on_one(float: f64, function: fn(f64) -> f64) -> f64 {
    function(float)
}

#[expect(
    improper_ctypes_definitions,
    reason = "machine code only passes the function on"
)]
extern "C" fn call_on_two(left: f64, right: f64, function: fn(f64, f64) -> f64) -> f64 {
    function(left, right)
}
