//! Feeds a program an endless iterator, and reads the first of its results.

use fpnet::{Error, Program};

fn main() -> Result<(), Error> {
    let totals = Program::compile("scan add . @(mul . [id, id])")?;
    // Leaving the loop drops the results, and that stops the actors.
    for total in totals.run_on(1..).take(5) {
        println!("{}", total?);
    }
    Ok(())
}
