//! Workloads as plain Rust on one thread, with 64-bit integers and no check for overflow.

use crate::race::Contender;
use std::iter::successors;

/// The Rust loop for a workload, if it has one.
pub fn limit(name: &str, size: u64) -> Option<Contender> {
    let function = match name {
        "pipeline" => pipeline,
        "feedback" => feedback,
        "collatz" => collatz,
        "matrix" => matrix,
        "fib" => fib,
        _ => return None,
    };
    Some(Contender::Loop(function, size))
}

fn pipeline(size: u64) -> u64 {
    (1..size + 1)
        .filter(|n| n % 3 == 1)
        .map(|n| n * n % 1_000_003)
        .sum()
}

fn feedback(size: u64) -> u64 {
    successors(Some(1), |n| Some((n * 48271 + 11) % 2_147_483_647_u64))
        .take(size as usize)
        .sum()
}

fn collatz(size: u64) -> u64 {
    let next = |&n: &u64| (n > 1).then(|| if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
    (1..size + 1)
        .map(|n| successors(Some(n), next).count() as u64 - 1)
        .sum()
}

fn matrix(size: u64) -> u64 {
    let rows: Vec<Vec<u64>> = (1..=size)
        .map(|i| (1..=size).map(|j| i * j % 7).collect())
        .collect();
    let columns: Vec<Vec<u64>> = (0..rows.len())
        .map(|j| rows.iter().map(|row| row[j]).collect())
        .collect();
    let inner =
        |row: &[u64], column: &[u64]| row.iter().zip(column).map(|(a, b)| a * b).sum::<u64>();
    rows.iter()
        .flat_map(|row| columns.iter().map(move |column| inner(row, column)))
        .sum()
}

fn fib(n: u64) -> u64 {
    if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
}
