//! Times the real binary beside its peers and prints Markdown tables: see docs/performance.md.

mod events;
mod files;
mod latency;
mod limits;
mod queries;
mod race;
mod settings;
mod suites;
mod table;
mod twins;
mod workers;
mod workloads;

use clap::Parser;
use settings::Settings;
use std::process::ExitCode;
use suites::SUITES;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    // `cargo test --all-targets` runs this target too, but only `cargo bench` passes the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    match run(&Settings::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(settings: &Settings) -> Result<()> {
    let is_suite = |name: &str| SUITES.iter().any(|suite| suite.0 == name);
    let (suites, workloads): (Vec<_>, Vec<_>) =
        settings.names.iter().partition(|name| is_suite(name));
    for name in &workloads {
        workloads::named(name)?;
    }
    if settings.update && !workloads.is_empty() {
        return Err("--update rewrites whole tables, so it takes only the names of suites".into());
    }
    for (name, measure) in SUITES {
        if !suites.is_empty() && !suites.iter().any(|chosen| chosen == name) {
            continue;
        }
        let table = measure(settings)?;
        if table.is_empty() {
            continue;
        }
        println!("## {name}\n\n{table}");
        if settings.update {
            table.publish(name)?;
        }
    }
    Ok(())
}
