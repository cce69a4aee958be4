//! The `textbook` family. It is listed apart, so that the engine can be tuned without sight of it.

use super::Kind::Polynomial;
use super::Workload;

/// Its workloads.
pub const WORKLOADS: &[Workload] = &[
    Workload::new("figures", 1_500_000, Polynomial(1.0)).within("textbook"),
    Workload::new("kolakoski", 3_000_000, Polynomial(1.0)).within("textbook"),
    Workload::new("resample", 2_000_000, Polynomial(1.0)).within("textbook"),
    Workload::new("server", 10_000_000, Polynomial(1.0)).within("textbook"),
    Workload::new("sigmadelta", 2_000_000, Polynomial(1.0)).within("textbook"),
];
