//! The module that holds a unit's machine code, and the settings that it is compiled with.

use std::sync::LazyLock;

use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{
    ArenaMemoryProvider, BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule,
    SystemMemoryProvider,
};
use cranelift_module::default_libcall_names;

/// How many bytes of addresses are reserved for a unit. Only the pages that it fills take memory.
pub const ARENA: usize = 2 << 20;

/// Whether Cranelift rewrites and reorders the code that it is given.
pub enum Optimization {
    None,
    Speed,
}

/// An empty module for this processor, with room for so many `bytes` of code, unless there can be none.
///
/// Its functions lie in one arena. Pages from the system might be over 2 GiB apart, and Cranelift panics at a call
/// that has to reach so far.
pub fn new_module(bytes: usize, optimization: Optimization) -> Option<JITModule> {
    static MAY_EXECUTE: LazyLock<bool> = LazyLock::new(may_execute);
    if !*MAY_EXECUTE {
        return None;
    }
    let level = match optimization {
        Optimization::None => "none",
        Optimization::Speed => "speed",
    };
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", level),
        ("enable_verifier", if cfg!(test) { "true" } else { "false" }),
        // A frame that is larger than a page could otherwise step over the guard at the end of the stack.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ] {
        flags.set(name, value).ok()?;
    }
    let processor = cranelift_native::builder()
        .ok()?
        .finish(settings::Flags::new(flags))
        .ok()?;
    let mut builder = JITBuilder::with_isa(processor, default_libcall_names());
    builder.memory_provider(Box::new(ArenaMemoryProvider::new_with_size(bytes).ok()?));
    Some(JITModule::new(builder))
}

/// Whether the system lets this process make memory executable. Where it does not, as under systemd's
/// `MemoryDenyWriteExecute`, the arena would panic.
fn may_execute() -> bool {
    let mut memory = SystemMemoryProvider::new();
    let is_allowed = memory.allocate(1, 1, JITMemoryKind::Executable).is_ok()
        && memory.finalize(BranchProtection::None).is_ok();
    // SAFETY: the one address that it has given out was not kept.
    unsafe { JITMemoryProvider::free_memory(&mut memory) };
    is_allowed
}
