//! The workloads that have peers, in seven suites.

use crate::{Result, limits::limit, race::race, settings::Settings, table::Table, workloads};

/// Streams, arithmetic and recursion.
pub fn programs(settings: &Settings) -> Result<Table> {
    beside_peers(&["."], settings)
}

/// Processes in loops, as textbooks on data flow draw them.
pub fn networks(settings: &Settings) -> Result<Table> {
    beside_peers(&["networks", "classics", "textbook"], settings)
}

/// Signal processing and control.
pub fn signals(settings: &Settings) -> Result<Table> {
    beside_peers(&["signals"], settings)
}

/// Lists, trees and queues, and the algorithms that use them.
pub fn lists(settings: &Settings) -> Result<Table> {
    beside_peers(
        &["lists", "algorithms", "exercises", "structures"],
        settings,
    )
}

/// Queries on generated files.
pub fn files(settings: &Settings) -> Result<Table> {
    beside_peers(&["files"], settings)
}

/// Some of those, on the same rows as Parquet.
pub fn parquet(settings: &Settings) -> Result<Table> {
    beside_peers(&["parquet"], settings)
}

/// Queries on streams in time.
pub fn events(settings: &Settings) -> Result<Table> {
    beside_peers(&["events"], settings)
}

/// fpnet's time on each workload of these `families` over that of the fastest peer.
fn beside_peers(families: &[&str], settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&["Workload", "Size", "fpnet", "Peers", "Ratio", "Rust loop"]);
    let mut ratios = Vec::new();
    let names = Vec::from_iter(families.iter().flat_map(|family| workloads::family(family)));
    for workload in workloads::among(&names, settings)? {
        let size = workload.size(settings.scale);
        let (tools, peers): (Vec<_>, Vec<_>) = workload.peers(size)?.into_iter().unzip();
        let mut contenders = vec![workload.fpnet(size, &[])?];
        contenders.extend(peers.into_iter().chain(limit(workload.name, size)));
        let figures = race(&contenders, settings.rounds)
            .map_err(|error| format!("{}: {error}", workload.name))?;
        let (peers, rust) = figures[1..].split_at(tools.len());
        let fastest = peers.iter().map(|peer| peer.seconds).reduce(f64::min);
        let ratio = fastest.map(|seconds| figures[0].seconds / seconds);
        ratios.extend(ratio.map(|ratio| (ratio, workload.name)));
        let peers: Vec<_> = tools
            .iter()
            .zip(peers)
            .map(|(tool, peer)| format!("{tool} {peer}"))
            .collect();
        let ratio = ratio.map(|ratio| format!("{ratio:.2}")).unwrap_or_default();
        let rust = rust.first().map(ToString::to_string).unwrap_or_default();
        table.row(&[
            &workload.name,
            &size,
            &figures[0],
            &peers.join("; "),
            &ratio,
            &rust,
        ]);
    }
    table.summary = summary(&ratios);
    Ok(table)
}

/// The sentence under a table of these ratios.
pub fn summary(ratios: &[(f64, &str)]) -> Option<String> {
    let (worst, name) = ratios
        .iter()
        .max_by(|left, right| left.0.total_cmp(&right.0))?;
    let product: f64 = ratios.iter().map(|(ratio, _)| ratio).product();
    let mean = product.powf((ratios.len() as f64).recip());
    Some(format!(
        "The geometric mean of the ratios is {mean:.2}, and the worst is {worst:.2}, on `{name}`."
    ))
}
