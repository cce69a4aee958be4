//! Joins two inputs of Rust's own types, with a constant from Rust, and reads the results as a third type.

use fpnet::{Inputs, Program, Value};
use serde::{Deserialize, Serialize};

#[derive(Serialize)]
struct Sale {
    item: &'static str,
    count: u32,
}

#[derive(Serialize)]
struct Price {
    item: &'static str,
    price: f64,
}

#[derive(Deserialize)]
struct Takings {
    item: String,
    total: f64,
}

fn main() -> Result<(), fpnet::Error> {
    let program = Program::builder().input("prices").constant("tax", 1.25).compile(
        "[id, prices] | joinby $item $item | @update | summarize $item {total: @($count * $price * tax) | sum}",
    )?;
    let sales = [("fig", 3), ("plum", 1), ("fig", 1)]
        .map(|(item, count)| Value::from_serde(&Sale { item, count }));
    let prices = [("fig", 2.0), ("plum", 4.0)]
        .map(|(item, price)| Value::from_serde(&Price { item, price }));
    let inputs = Inputs::new()
        .main(sales.into_iter().collect::<Result<Vec<_>, _>>()?)
        .named("prices", prices.into_iter().collect::<Result<Vec<_>, _>>()?);
    for row in program.run_with(inputs) {
        let Takings { item, total } = row?.to_serde()?;
        println!("{item}: {total}");
    }
    Ok(())
}
