//! Letting another thread have the task that this one has just woken.

/// tokio keeps such a task for the thread that woke it, where it waits until that one yields. The next task takes
/// its place there, and sends it to the queue from which idle threads steal.
pub fn nudge() {
    if let Ok(runtime) = tokio::runtime::Handle::try_current() {
        runtime.spawn(async {});
    }
}
