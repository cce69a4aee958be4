//! A function through which a large routine makes the calls that it seldom makes.
//!
//! It keeps every processor register. A plain call does not, and the register allocator would then
//! keep the values of a wide loop in memory on all its turns, for the sake of one turn in a thousand.

use std::mem::offset_of;

use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, types};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{FuncId, Module};

use super::UnitBuilder;
use super::registers::MEMORY;
use crate::machine::native::context::Context;

/// It takes the context, a support function's address, and three arguments of which that may use fewer.
pub const PARAMETERS: usize = 5;

/// The place in the context where it leaves the result.
pub const ANSWER: i32 = offset_of!(Context, answer) as i32;

impl UnitBuilder {
    /// The unit's shield.
    pub fn shield(&mut self) -> Option<FuncId> {
        if self.shield.is_some() {
            return self.shield;
        }
        let (mut context, mut scratch) =
            (self.unit.0.make_context(), FunctionBuilderContext::new());
        context.func.signature = Signature {
            params: vec![AbiParam::new(types::I64); PARAMETERS],
            returns: Vec::new(),
            call_conv: CallConv::PreserveAll,
        };
        let function = self
            .unit
            .0
            .declare_anonymous_function(&context.func.signature)
            .ok()?;
        let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
        let block = builder.create_block();
        builder.append_block_params_for_function_params(block);
        builder.switch_to_block(block);
        let parameters = builder.block_params(block).to_vec();
        let signature = builder
            .import_signature(self.native_signature([types::I64; PARAMETERS - 2], types::I64));
        let call = builder
            .ins()
            .call_indirect(signature, parameters[1], &parameters[2..]);
        let answer = builder.inst_results(call)[0];
        builder.ins().store(MEMORY, answer, parameters[0], ANSWER);
        builder.ins().return_(&[]);
        builder.seal_all_blocks();
        builder.finalize(self.unit.0.target_config());
        self.unit.0.define_function(function, &mut context).ok()?;
        self.shield = Some(function);
        self.shield
    }
}
