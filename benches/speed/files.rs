//! The generated files that queries read.

use crate::Result;
use crate::events::rows::SOURCES;
use crate::queries::DUCKDB;
use crate::race::execute;
use crate::settings::scratch;
use fastrand::Rng;
use std::io::{BufWriter, Write};

/// Makes the row of some number.
pub type Row = fn(u64, &mut Rng) -> String;

/// The header of a kind of file, and its rows.
fn kind(name: &str) -> Option<(&'static str, Row)> {
    Some(match name {
        "orders.csv" => (ORDERS, order),
        "orders.jsonl" => ("", order_as_json),
        "stations.csv" => ("station,degrees", measurement),
        "groups.csv" => ("id1,id2,id3,id4,id5,id6,v1,v2,v3", observation),
        "items.csv" => (
            "key,quantity,price,discount,tax,flag,status,shipped,comment",
            line_item,
        ),
        "sales.csv" => ("id,item,count", |id, random| {
            format!("{id},item {},{}", random.u64(..ITEMS), random.u32(1..20))
        }),
        "catalogue.csv" => ("item,cost,kind", |item, random| {
            format!(
                "item {item},{},kind {}",
                random.u32(1..500),
                random.u32(..10)
            )
        }),
        "weather.csv" => ("date,temp_max,temp_min,precipitation", |day, random| {
            let [high, low, rain] =
                [100..400, 0..100, 0..50].map(|tenths| f64::from(random.u32(tenths)) / 10.0);
            let (year, month, day) = (day / 336, day / 28 % 12 + 1, day % 28 + 1);
            format!("{year:04}-{month:02}-{day:02},{high:.1},{low:.1},{rain:.1}")
        }),
        "log.jsonl" => ("", log_entry),
        "words.lines" => ("", sentence),
        _ => {
            let stem = name.strip_suffix(".csv")?;
            let source = SOURCES.iter().find(|source| source.name == stem)?;
            (source.header, source.row)
        }
    })
}

/// The path of a file of this kind with so many rows, which is written on first use.
pub fn file(name: &str, rows: u64) -> Result<String> {
    let path = scratch(&format!("{rows}-{name}"))?;
    if let Some(stem) = name.strip_suffix(".parquet").filter(|_| !path.exists()) {
        let (table, draft) = (
            file(&format!("{stem}.csv"), rows)?,
            path.with_extension("part"),
        );
        let copy = format!(
            "copy (from '{table}') to '{}' (format parquet)",
            draft.display()
        );
        execute(&[&DUCKDB, "-c", copy.as_str()])?;
        std::fs::rename(draft, &path)?;
    }
    if !path.exists() {
        let (header, row) = kind(name).ok_or(format!("there is no file {name}"))?;
        // An interrupted run must not leave a short file under the final name.
        let draft = path.with_extension("part");
        let (mut out, mut random) = (
            BufWriter::new(std::fs::File::create(&draft)?),
            Rng::with_seed(7),
        );
        if !header.is_empty() {
            writeln!(out, "{header}")?;
        }
        (0..rows).try_for_each(|number| writeln!(out, "{}", row(number, &mut random)))?;
        out.flush()?;
        std::fs::rename(draft, &path)?;
    }
    Ok(path.display().to_string())
}

/// How many items the catalogue has.
const ITEMS: u64 = 20_000;

/// The path of the file that sales are joined to.
pub fn catalogue() -> Result<String> {
    file("catalogue.csv", ITEMS)
}

/// A line of a server's log, of which there are a hundred in a second.
fn log_entry(number: u64, random: &mut Rng) -> String {
    let [day, hour, minute, second] = [(86_400, 28), (3600, 24), (60, 60), (1, 60)]
        .map(|(unit, most)| number / 100 / unit % most);
    format!(
        r#"{{"stamp": "2024-03-{:02}T{hour:02}:{minute:02}:{second:02}", "level": "info", "ms": {}}}"#,
        day + 1,
        random.u32(..500)
    )
}

const ORDERS: &str = "id,region,item,price,count,customer,weight";

fn order(id: u64, random: &mut Rng) -> String {
    let region = ["north", "south", "east", "west"][random.usize(..4)];
    let (item, price, count) = (random.u32(..5000), random.u32(1..500), random.u32(1..20));
    let (customer, weight) = (
        random.u32(..1_000_000),
        f64::from(random.u32(..1_000_000)) / 1e3,
    );
    format!("{id},{region},item {item},{price},{count},c{customer},{weight:?}")
}

fn order_as_json(id: u64, random: &mut Rng) -> String {
    let row = order(id, random);
    let field = |(name, cell): (&str, &str)| match cell.parse::<f64>() {
        Ok(_) => format!("\"{name}\": {cell}"),
        Err(_) => format!("\"{name}\": \"{cell}\""),
    };
    let fields = Vec::from_iter(ORDERS.split(',').zip(row.split(',')).map(field));
    format!("{{{}}}", fields.join(", "))
}

/// As in the One Billion Row Challenge: some 400 names of all lengths, and tenths of a degree.
fn measurement(_: u64, random: &mut Rng) -> String {
    let (station, tenths) = (random.usize(..413), random.i32(-300..450));
    let name = [
        "Ab",
        "Zürich ",
        "San Salvador ",
        "Petropavlovsk-Kamchatsky ",
    ][station % 4];
    format!("{name}{station},{:.1}", f64::from(tenths) / 10.0)
}

/// As in h2o's benchmark of grouping: keys with a hundred values, and with forty thousand.
fn observation(_: u64, random: &mut Rng) -> String {
    let [id1, id2, id4, id5] = [(); 4].map(|()| random.u32(1..=100));
    let [id3, id6] = [(); 2].map(|()| random.u32(1..=40_000));
    let (v1, v2, v3) = (random.u32(1..=5), random.u32(1..=15), random.f64() * 100.0);
    format!("id{id1:03},id{id2:03},id{id3:010},{id4},{id5},{id6},{v1},{v2},{v3:.6}")
}

/// The columns of TPC-H's `lineitem` that its first query reads, and two that it does not.
fn line_item(key: u64, random: &mut Rng) -> String {
    let (quantity, price) = (
        random.u32(1..=50),
        f64::from(random.u32(90_000..10_000_000)) / 100.0,
    );
    let (discount, tax) = (random.u32(..=10), random.u32(..=8));
    let (flag, status) = [("A", "F"), ("N", "F"), ("N", "O"), ("R", "F")][random.usize(..4)];
    let (year, month, day) = (
        random.u32(1992..=1998),
        random.u32(1..=12),
        random.u32(1..=28),
    );
    let comment = "carefully final deposits sleep"
        .split_at(random.usize(10..30))
        .0;
    format!(
        "{key},{quantity},{price:.2},0.{discount:02},0.{tax:02},{flag},{status},{year}-{month:02}-{day:02},{comment}"
    )
}

/// Ten words, of which the first few of 50,000 are by far the most frequent.
fn sentence(_: u64, random: &mut Rng) -> String {
    [(); 10]
        .map(|()| format!("w{}", 50_000f64.powf(random.f64()) as u32))
        .join(" ")
}
