//! Queries a CSV file, and reads the rows of the answer as a Rust type.

use fpnet::{Error, Program, Source};
use serde::Deserialize;

/// The command's allocator, which is optional. The system's gives freed blocks back, and has to fetch them again.
#[cfg(feature = "cli")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The three warmest days with rain.
pub const QUERY: &str = "filter ($precipitation > 1) | sortby $temp_max | reverse | take(3) | @{date: $date, degrees: $temp_max}";

#[derive(Deserialize)]
pub struct Day {
    pub date: String,
    pub degrees: f64,
}

pub fn warmest_wet_days(path: &str) -> Result<Vec<Day>, Error> {
    let rows = Program::compile(QUERY)?.run_with(Source::path(path).into());
    rows.map(|row| row?.to_serde()).collect()
}

fn main() -> Result<(), Error> {
    let path = std::env::args().nth(1);
    for Day { date, degrees } in
        warmest_wet_days(path.as_deref().unwrap_or("networks/weather.csv"))?
    {
        println!("{date}: {degrees}");
    }
    Ok(())
}
