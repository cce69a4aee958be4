//! A count of the steps that evaluation takes, for the tests of what each primitive costs.

#[cfg(test)]
thread_local! {
    static STEPS: std::cell::Cell<u64> = const { std::cell::Cell::new(0) };
}

/// Notes that so many instructions have been done, or elements or nodes passed, copied or made.
/// Only tests keep the count.
#[inline(always)]
pub fn note(_steps: usize) {
    #[cfg(test)]
    STEPS.set(STEPS.get() + _steps as u64);
}

/// The steps of this thread since it last asked.
#[cfg(test)]
pub fn take() -> u64 {
    STEPS.take()
}
