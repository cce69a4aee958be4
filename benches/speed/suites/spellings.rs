//! What it costs to say a job in another way: each spelling against the plainest one that gives the same answer.

use super::peers::summary;
use crate::files::file;
use crate::race::{Contender, race};
use crate::table::{Table, ratio};
use crate::{Result, settings::Settings, workloads};

const ROWS: f64 = 4e6;

const TOTAL: &str = "@$price | sum";
const BY_ITEM: &str = "summarize $item {t: @$price | sum}";
const DEAR: &str = "filter ($price > 250) | @$count | sum";
const MEANS: &str = "summarize $item {m: @$price | mean} | length";

/// Each spelling's name, its program on the orders, its options, and the plain program.
#[rustfmt::skip]
const SPELLINGS: &[(&str, &str, &[&str], &str)] = &[
    ("named-stages", "def prices = @$price  def total = prices | sum  total", &[], TOTAL),
    ("insert", "@$price | /add", &[], TOTAL),
    ("fold-on-records", "bu (fold ($1 + ($2 | $price))) 0", &[], TOTAL),
    ("last-of-scan", "@$price | scan add | $r1", &[], TOTAL),
    ("own-sum", "def total = null -> \"0\" ; add . [$price . $1, total . tl]  total", &[], TOTAL),
    ("tail-loop", "def go = null . $2 -> $1 ; go . [add . [$1, $price . $1 . $2], tl . $2]  go . [\"0\", id]", &[], TOTAL),
    ("sums-of-chunks", "chunk(1500000) | @(@$price | sum) | sum", &[], TOTAL),
    ("sums-of-groups", "groupby $region | @($2 | @$price | sum) | sum", &[], TOTAL),
    ("numbered", "enumerate | @($2 | $price) | sum", &[], TOTAL),
    ("own-map", "def prices = null -> id ; apndl . [$price . $1, prices . tl]  prices | sum", &[], TOTAL),
    ("concat-as-filter", "@(($price > 250) -> [$count] ; []) | concat | sum", &[], DEAR),
    ("zero-as-filter", "@(($price > 250) -> $count ; \"0\") | sum", &[], DEAR),
    ("zipped-columns", "[@$price, @$count] | zip | filter ($1 > 250) | @$2 | sum", &[], DEAR),
    ("two-filters", "takewhile ($id >= 0) | filter ($price > 100) | filter ($price > 250) | @$count | sum", &[], DEAR),
    ("pairs-first", "@[$item, $price] | groupby $1 | @{item: $1, t: $2 | @$2 | sum}", &[], BY_ITEM),
    ("record-state", "summarize $item {t: bu (fold {s: ($1 | $s) + ($2 | $price)}) {s: 0} | $s}", &[], BY_ITEM),
    ("computed-key", "summarize {item: $item | upper | lower} {t: @$price | sum}", &[], "@{item: $item | upper | lower, price: $price} | summarize $item {t: @$price | sum}"),
    ("own-mean", "summarize $item {m: (@$price | sum) / length} | length", &[], MEANS),
    ("variance", "summarize $item {m: @$price | variance} | length", &[], MEANS),
    ("count-by-hand", "summarize $item {n: @\"1\" | sum} | @values", &[], "countby $item"),
    ("distinct-by-groups", "groupby $customer | length", &[], "@$customer | distinct | length"),
    ("greatest-by-sort", "sortby $weight | reverse | $1 | $weight", &[], "@$weight | /max"),
    ("windows-of-rows", "window(3) | @(@$price | sum) | /max", &[], "@$price | window(3) | @sum | /max"),
    ("data-driven", BY_ITEM, &["--mode", "data"], BY_ITEM),
    ("unfused", BY_ITEM, &["--no-fuse"], BY_ITEM),
];

pub fn measure(settings: &Settings) -> Result<Table> {
    let mut table = Table::new(&["Spelling", "Its time", "The plain one's", "Ratio"]);
    let mut ratios = Vec::new();
    for &(name, program, options, plain) in SPELLINGS {
        if !workloads::wanted(name, settings) {
            continue;
        }
        let path = file("orders.csv", (ROWS * settings.scale).ceil() as u64)?;
        let input = ["--input", &path, "--to", "csv"];
        let contenders = [
            Contender::fpnet(program, &[&input, options].concat()),
            Contender::fpnet(plain, &input),
        ];
        let figures =
            race(&contenders, settings.rounds).map_err(|error| format!("{name}: {error}"))?;
        ratios.push((figures[0].seconds / figures[1].seconds, name));
        let ratio = ratio(figures[0], figures[1]);
        table.row(&[&name, &figures[0], &figures[1], &ratio]);
    }
    table.summary = summary(&ratios);
    Ok(table)
}
