//! Adds a Rust function as a primitive.

use fpnet::{Error, Program, Value};

fn ones(number: Value) -> Result<u32, &'static str> {
    match number {
        Value::Integer(integer) => Ok(integer.count_ones()),
        _ => Err("it takes an integer"),
    }
}

fn main() -> Result<(), Error> {
    let program = Program::builder()
        .function("ones", ones)
        .compile("@ones : <7, 255, 'ten'>")?;
    for result in program.run() {
        match result {
            Ok(count) => println!("{count}"),
            Err(error) => println!("{error}"),
        }
    }
    Ok(())
}
