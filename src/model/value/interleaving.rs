//! The places at which the model checker may let another thread go first. Outside tests they are nothing.
//!
//! Channels and suspensions change only under their locks. So a switch before each lock reaches every order in which
//! threads can meet there.

#[cfg(test)]
thread_local! {
    /// Whether the model checker runs its threads on this one.
    pub static IS_CHECKING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Says that a lock is about to be taken, and that none is held.
#[inline(always)]
pub fn may_switch() {
    #[cfg(test)]
    if IS_CHECKING.get() && !std::thread::panicking() {
        shuttle::thread::sleep(std::time::Duration::ZERO);
    }
}
