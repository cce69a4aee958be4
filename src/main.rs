//! The `fpnet` command.

/// Lazy evaluation makes and frees small objects all the time, often on different threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    fpnet::cli::main()
}
