//! The loop round a circuit's gates, and the order in which those are written.
//!
//! A gate with one reader is written just before that reader, and a load before each of its readers. So a sum of products
//! takes two registers however long it is. What the last step has stored stays in a register.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{InstBuilder, types};
use cranelift_frontend::FunctionBuilder;
use foldhash::HashMap;

use super::gates::{Lanes, MEMORY, Translator, WORD, type_of};
use crate::machine::circuit::{Address, Circuit, Net, Operation};

/// The most words that are carried from step to step in registers.
const MOST_CARRIED: usize = 24;

/// The most gates of a circuit that is written in its own order.
const SHORT: usize = 600;

/// Writes the function that takes `width` steps of `circuit` in each round, and gives the constants that it reads.
pub fn translate(builder: &mut FunctionBuilder, circuit: &Circuit, width: usize) -> Vec<u64> {
    let [entry, round, done, failed] = [(); 4].map(|()| builder.create_block());
    builder.append_block_params_for_function_params(entry);
    builder.set_cold_block(failed);
    builder.switch_to_block(entry);
    let [addresses, constants, rounds] = [0, 1, 2].map(|index| builder.block_params(entry)[index]);
    let mut translator = Translator::new(builder, circuit, width, constants, failed);

    // Ports with one stride share a distance in bytes, which rises to 0 from below. The first is that of a stride of one word.
    let mut strides = vec![1];
    for stride in &circuit.strides {
        if !strides.contains(stride) {
            strides.push(*stride);
        }
    }
    let bytes = |stride: usize| (stride * width) as i64 * i64::from(WORD);
    let own = |stride: &usize| strides.iter().take_while(|other| *other != stride).count();
    let builder = &mut *translator.builder;
    let mut state = Vec::from_iter(
        strides
            .iter()
            .map(|stride| builder.ins().imul_imm_s(rounds, -bytes(*stride))),
    );
    for (stride, index) in circuit.strides.iter().zip(0..) {
        let start = builder
            .ins()
            .load(types::I64, MEMORY, addresses, index * WORD);
        let distance = state[own(stride)];
        translator
            .ports
            .push((builder.ins().isub(start, distance), distance));
    }
    let carried = carried(circuit);
    state.push(translator.no_checks());
    for &(load, _) in &carried {
        state.push(translator.scalars(load)[0]);
    }
    let builder = &mut *translator.builder;
    let arguments = |values: &[_]| Vec::from_iter(values.iter().copied().map(Into::into));
    builder.ins().jump(round, &arguments(&state));
    for value in &mut state {
        let form = builder.func.dfg.value_type(*value);
        *value = builder.append_block_param(round, form);
    }
    builder.switch_to_block(round);

    for (port, stride) in translator.ports.iter_mut().zip(&circuit.strides) {
        port.1 = state[own(stride)];
    }
    for (&(load, _), &register) in carried.iter().zip(&state[strides.len() + 1..]) {
        translator.nets[load.index()] = Some(Lanes::scalar(register));
    }
    write_gates(&mut translator, circuit);
    translator.end_guards();
    let checked = translator.with_checks(state[strides.len()]);
    let mut next = Vec::new();
    for (&distance, &stride) in state.iter().zip(&strides) {
        next.push(translator.builder.ins().iadd_imm_s(distance, bytes(stride)));
    }
    next.push(checked);
    for &(_, stored) in &carried {
        next.push(translator.scalars(stored)[0]);
    }
    let builder = &mut *translator.builder;
    builder
        .ins()
        .brif(next[0], round, &arguments(&next), done, &[]);

    builder.switch_to_block(done);
    let sum = translator.across_steps(checked);
    let builder = &mut *translator.builder;
    let (size, infinity) = (
        builder.ins().fabs(sum),
        builder.ins().f64const(f64::INFINITY),
    );
    let is_finite = builder.ins().fcmp(FloatCC::LessThan, size, infinity);
    builder.ins().return_(&[is_finite]);
    builder.switch_to_block(failed);
    let no = builder.ins().iconst(types::I8, 0);
    builder.ins().return_(&[no]);
    builder.seal_all_blocks();
    translator.constants
}

/// Each load of what the step before has stored, with the net that is stored there.
fn carried(circuit: &Circuit) -> Vec<(Net, Net)> {
    let mut stored = HashMap::default();
    for gate in &circuit.gates {
        if let Operation::Store(Address { port, offset }) = gate.operation {
            let before = i64::from(offset) - circuit.strides[port] as i64;
            stored.insert((port, before, type_of(gate.word)), gate.operands[0]);
        }
    }
    let gates = circuit.gates.iter().zip(0..);
    let pairs = gates.filter_map(|(gate, index)| match gate.operation {
        Operation::Load(Address { port, offset }) => Some((
            Net(index),
            *stored.get(&(port, offset.into(), type_of(gate.word)))?,
        )),
        _ => None,
    });
    pairs.take(MOST_CARRIED).collect()
}

fn write_gates(translator: &mut Translator, circuit: &Circuit) {
    let mut readers = vec![0; circuit.gates.len()];
    for operand in circuit.gates.iter().flat_map(|gate| &gate.operands) {
        readers[operand.index()] += 1;
    }
    // A processor looks only a few hundred instructions ahead. In a longer circuit, chains that do not wait for each
    // other must be written side by side. Either way an effect comes as soon as it can, which frees a register.
    let mut turns: Vec<usize> = Vec::new();
    for (index, gate) in circuit.gates.iter().enumerate() {
        let latest = gate
            .operands
            .iter()
            .map(|operand| turns[operand.index()])
            .max();
        turns.push(match latest {
            Some(latest) if gate.operation.is_effect() => latest,
            _ if circuit.gates.len() <= SHORT => index,
            latest => latest.map_or(0, |latest| latest + 1),
        });
    }
    let mut order = Vec::from_iter(0..circuit.gates.len());
    order.retain(|index| !circuit.gates[*index].operands.is_empty() && readers[*index] != 1);
    order.sort_by_key(|index| turns[*index]);
    for index in order {
        let mut pending = vec![Net(index as u32)];
        while let Some(&net) = pending.last() {
            let is_unwritten = |operand: &&Net| {
                translator.nets[operand.index()].is_none()
                    && !circuit.gates[operand.index()].operands.is_empty()
            };
            // The latest operand is the longest chain, as a rule, and no other is then held while that is computed.
            match circuit.gates[net.index()]
                .operands
                .iter()
                .filter(is_unwritten)
                .max()
            {
                Some(&operand) => pending.push(operand),
                None => {
                    translator.write(net);
                    pending.pop();
                }
            }
        }
    }
}
