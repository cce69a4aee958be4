//! Machine code for a [`Circuit`]: one loop over its steps.

mod gates;
mod steps;

use std::mem::ManuallyDrop;

use cranelift_codegen::ir::{AbiParam, types};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::JITModule;
use cranelift_module::Module;
use smallvec::SmallVec;

use super::memory::{ARENA, Optimization, new_module};
use crate::machine::circuit::{Circuit, Cursor, Operation};

/// More than the code for one gate and one step can take, with its share of spills.
const BYTES_FOR_GATE: usize = 160;

/// It takes the address of each port, that of the constants, and a count of rounds above 0. It gives 0 if a guard has failed.
type Function = unsafe extern "C" fn(*const *mut u64, *const u64, usize) -> u8;

/// A compiled circuit.
pub struct CircuitCode {
    module: ManuallyDrop<JITModule>,
    function: Function,
    constants: Vec<u64>,
    /// How many steps it takes in one round of its loop.
    width: usize,
    ports: Vec<Reach>,
}

/// The words that one step touches through a port.
#[derive(Clone, Copy)]
struct Reach {
    stride: usize,
    /// The least and the greatest offset, if there are any.
    offsets: Option<(i64, i64)>,
}

impl CircuitCode {
    /// Code that takes `width` steps at once, unless there can be none. That is 1, or an even number if it has no state.
    pub fn new(circuit: &Circuit, width: usize) -> Option<CircuitCode> {
        let bytes = ARENA.max(circuit.gates.len() * width * BYTES_FOR_GATE);
        // The gates are in a good order and none is redundant. Cranelift would move every load to the top.
        let mut module = ManuallyDrop::new(new_module(bytes, Optimization::None)?);
        let Some((address, constants)) = define(&mut module, circuit, width) else {
            // SAFETY: no address in it has been given out.
            unsafe { ManuallyDrop::into_inner(module).free_memory() };
            return None;
        };
        Some(CircuitCode {
            module,
            // SAFETY: `define` has given the function this signature, in the platform's convention.
            function: unsafe { std::mem::transmute::<*const u8, Function>(address) },
            constants,
            width,
            ports: reaches(circuit),
        })
    }

    /// Takes so many `steps`, and says whether every guard has held. It takes none and says no unless they make
    /// whole rounds, and stay within the buffers.
    pub fn run(
        &self,
        buffers: &mut [impl AsMut<Vec<u64>>],
        cursors: &[Cursor],
        steps: usize,
    ) -> bool {
        if steps == 0 || !steps.is_multiple_of(self.width) || cursors.len() != self.ports.len() {
            return false;
        }
        let mut addresses = SmallVec::<[*mut u64; 16]>::new();
        for (cursor, reach) in cursors.iter().zip(&self.ports) {
            let words = buffers[cursor.buffer].as_mut();
            if let Some((least, greatest)) = reach.offsets {
                let start = cursor.word as i128;
                let last = start + (steps - 1) as i128 * reach.stride as i128;
                if start + i128::from(least) < 0
                    || last + i128::from(greatest) >= words.len() as i128
                {
                    return false;
                }
            }
            addresses.push(words.as_mut_ptr().wrapping_add(cursor.word));
        }
        // SAFETY: the code touches only its constants, and the words within the reach of each port at each step. Those
        // have just been found to lie in the buffers, which nothing else can touch while they are lent.
        unsafe {
            (self.function)(
                addresses.as_ptr(),
                self.constants.as_ptr(),
                steps / self.width,
            ) != 0
        }
    }
}

impl Drop for CircuitCode {
    fn drop(&mut self) {
        // SAFETY: the function is only called through `self`, and the module is not used again.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}

/// Puts the function for `circuit` in `module`, and gives its address and its constants.
fn define(
    module: &mut JITModule,
    circuit: &Circuit,
    width: usize,
) -> Option<(*const u8, Vec<u64>)> {
    let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
    let signature = &mut context.func.signature;
    signature.params = vec![AbiParam::new(types::I64); 3];
    signature.returns = vec![AbiParam::new(types::I8)];
    let function = module.declare_anonymous_function(signature).ok()?;
    let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
    let constants = steps::translate(&mut builder, circuit, width);
    builder.finalize(module.target_config());
    module.define_function(function, &mut context).ok()?;
    module.finalize_definitions().ok()?;
    Some((module.get_finalized_function(function), constants))
}

fn reaches(circuit: &Circuit) -> Vec<Reach> {
    let reach = |&stride| Reach {
        stride,
        offsets: None,
    };
    let mut ports = Vec::from_iter(circuit.strides.iter().map(reach));
    for gate in &circuit.gates {
        let (address, more) = match gate.operation {
            Operation::Load(address) | Operation::Store(address) => (address, 0),
            Operation::LoadIndexed(address, most) => (address, most),
            _ => continue,
        };
        let first = i64::from(address.offset);
        let (least, greatest) = ports[address.port].offsets.get_or_insert((first, first));
        (*least, *greatest) = (first.min(*least), (first + i64::from(more)).max(*greatest));
    }
    ports
}
