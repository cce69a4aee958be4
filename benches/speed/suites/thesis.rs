//! Tables 5.3 to 5.6 of Rollins's thesis: lazy against strict evaluation, of a whole result and of its parts.

use crate::race::{Contender, race};
use crate::table::{Table, ratio};
use crate::{Result, settings::Settings, workloads};

const DEFINITIONS: &str = include_str!("../programs/thesis.fp");

/// One table of the thesis.
struct Experiment {
    table: &'static str,
    function: &'static str,
    /// The function that makes the argument from a size. The work is the cube of that size.
    argument: &'static str,
    size: f64,
    /// The selectors that pick a part of the result, with the thesis's strict and lazy times for that
    /// part in sixtieths of a second. Its times are for 3 by 3 matrices, and for 40 numbers.
    parts: [(&'static str, f64, f64); 3],
}

const EXPERIMENTS: [Experiment; 4] = [
    Experiment {
        table: "5.3",
        function: "MM",
        argument: "matrices",
        size: 200.0,
        parts: [
            ("", 12.0, 143.0),
            ("$1 . ", 13.0, 62.0),
            ("$1 . $1 . ", 13.0, 17.0),
        ],
    },
    Experiment {
        table: "5.4",
        function: "newMM",
        argument: "matrices",
        size: 40.0,
        parts: [
            ("", 74.0, 141.0),
            ("$1 . ", 76.0, 53.0),
            ("$1 . $1 . ", 70.0, 22.0),
        ],
    },
    Experiment {
        table: "5.5",
        function: "sort",
        argument: "falling",
        size: 400.0,
        parts: [
            ("", 4842.0, 43288.0),
            ("$10 . ", 4599.0, 23373.0),
            ("$1 . ", 4420.0, 2521.0),
        ],
    },
    Experiment {
        table: "5.6",
        function: "newsort",
        argument: "falling",
        size: 150.0,
        parts: [
            ("", 18834.0, 41041.0),
            ("$10 . ", 19248.0, 23216.0),
            ("$1 . ", 18928.0, 2625.0),
        ],
    },
];

/// The least size that has every part.
const LEAST_SIZE: f64 = 10.0;

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&[
        "Program",
        "Table",
        "Size",
        "`strict`",
        "`lazy`",
        "Ratio",
        "Ratio in 1983",
    ]);
    table.page = "docs/modes.md";
    if !workloads::wanted("thesis", settings) {
        return Ok(table);
    }
    for experiment in EXPERIMENTS {
        let size = (experiment.size * settings.scale.cbrt())
            .round()
            .max(LEAST_SIZE);
        for (selectors, strict_then, lazy_then) in experiment.parts {
            let function = format!("{selectors}{}", experiment.function);
            let program = format!("{DEFINITIONS}{function} . {} : {size}", experiment.argument);
            let in_mode = |mode| Contender::fpnet(&program, &["--mode", mode]).bare();
            let figures = race(&[in_mode("strict"), in_mode("lazy")], settings.rounds)?;
            let (now, then) = (
                ratio(figures[1], figures[0]),
                format!("{:.2}", lazy_then / strict_then),
            );
            table.row(&[
                &format!("`{function}`"),
                &experiment.table,
                &size,
                &figures[0],
                &figures[1],
                &now,
                &then,
            ]);
        }
    }
    Ok(table)
}
