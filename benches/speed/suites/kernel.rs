//! Kernel beside CPython, and its actors beside its sequential evaluator.

use crate::Result;
use crate::race::{Contender, installed, race};
use crate::settings::Settings;
use crate::table::{Table, ratio};

const KERNEL: &str =
    "($define! fib ($lambda (n) ($if (<? n 2) n (+ (fib (- n 1)) (fib (- n 2))))))";
const PYTHON: &str = "def fib(n: int) -> int: return n if n < 2 else fib(n - 1) + fib(n - 2)";

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&[
        "Workload",
        "CPython",
        "Strict",
        "Strict / CPython",
        "Actors",
        "Actors / strict",
    ]);
    if installed("python3") {
        // The work grows by the golden ratio with each step.
        let size = (27.0 + settings.scale.log(1.618)).round() as u32;
        let kernel = |mode| {
            Contender::fpnet(
                &format!("{KERNEL} (fib {size})"),
                &["--lang", "kernel", "--mode", mode],
            )
        };
        let python =
            Contender::command(&["python3", "-c", &format!("{PYTHON}\nprint(fib({size}))")]);
        let figures = race(
            &[python, kernel("strict"), kernel("actors")],
            settings.rounds,
        )?;
        let (python, strict, actors) = (figures[0], figures[1], figures[2]);
        table.row(&[
            &format!("fib {size}"),
            &python,
            &strict,
            &ratio(strict, python),
            &actors,
            &ratio(actors, strict),
        ]);
    }
    Ok(table)
}
