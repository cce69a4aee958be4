//! The queries on files, each in the language of every tool that can say it.

use crate::Result;
use crate::files::{catalogue, file};
use crate::race::{Contender, execute, installed};
use std::sync::LazyLock;

/// One question about one kind of file. In `sql` the file is the table `t`.
pub struct Query {
    pub name: &'static str,
    file: &'static str,
    /// How many rows that has at full size.
    pub rows: u64,
    fpnet: &'static str,
    sql: Option<&'static str>,
    /// Other tools, each with its arguments but for the file.
    others: &'static [&'static [&'static str]],
    /// Whether it reads the catalogue too, which has that name in both languages. Its answer then has a header.
    has_catalogue: bool,
}

const NORTH: &str = r#"sum . @(mul . [$price, $count]) . filter (eq . [$region, "'north'"])"#;
const NORTH_SQL: &str = "select sum(price * count) from t where region = 'north'";
const NORTH_JQ: &str =
    r#"reduce (inputs | select(.region == "north") | .price * .count) as $x (0; . + $x)"#;

#[rustfmt::skip]
pub const QUERIES: &[Query] = &[
    Query::new("csv", "orders.csv", NORTH, NORTH_SQL).beside(&[
        &["mawk", "-F,", r#"$2 == "north" {t += $4 * $5} END {printf "%.0f\n", t}"#],
        &["mlr", "--icsv", "put", "-q", r#"$region == "north" {@t += $price * $count} end {print @t}"#],
    ]),
    Query::new("jsonl", "orders.jsonl", NORTH, NORTH_SQL).of(1_000_000)
        .beside(&[&["jq", "-n", NORTH_JQ], &["jaq", "-n", NORTH_JQ]]),
    Query::new("totals", "orders.csv", "[[length, sum . @$price, /max . @$weight]]",
        "select count(*), sum(price), max(weight) from t"),
    Query::new("by-key", "orders.csv", "@[$1, sum . @$price . $2] . groupby $item",
        "select item, sum(price) from t group by item")
        .beside(&[&["mawk", "-F,", r#"NR > 1 {s[$3] += $4} END {for (k in s) print k "," s[k]}"#]]),
    Query::new("own-fold", "orders.csv",
        "@[$1, bu (fold (add . [$1, mul . [$price . $2, $count . $2]])) 0 . $2] . groupby $item",
        "select item, sum(price * count) from t group by item"),
    Query::new("grouped-twice", "orders.csv",
        "summarize {c: $customer, r: $region} {t: @$price | sum} | summarize $r {top: @$t | /max} | @values",
        "select region, max(s) from (select customer, region, sum(price) s from t group by customer, region) x group by region"),
    Query::new("distinct", "orders.csv", "length . distinct . @$customer", "select count(distinct customer) from t"),
    Query::new("top", "orders.csv", "@$weight . bu take 10 . sortby (neg . $weight)",
        "select weight from t order by weight desc limit 10"),
    Query::new("full-sort", "orders.csv", "@[$id, $item, $weight] . sortby $weight",
        "select id, item, weight from t order by weight, id").of(2_000_000),
    Query {
        sql: None,
        ..Query::new("words", "words.lines", "countby id . concat . @words", "").of(1_000_000)
            .beside(&[&["mawk", r#"{for (i = 1; i <= NF; i++) c[$i]++} END {for (k in c) print k "," c[k]}"#]])
    },
    Query::new("stations", "stations.csv", "@(apndl . [$1, [/min, mean, /max] . @$degrees . $2]) . sortby $1 . groupby $station",
        "select station, min(degrees) a, avg(degrees) b, max(degrees) c from t group by station order by station").of(10_000_000),
    Query::new("two-keys", "groups.csv", "@(apndr . [$1, sum . @$v1 . $2]) . groupby [$id1, $id2]",
        "select id1, id2, sum(v1) from t group by id1, id2"),
    Query::new("many-keys", "groups.csv", "@[$1, sum . @$v1 . $2, mean . @$v3 . $2] . groupby $id3",
        "select id3, sum(v1), avg(v3) from t group by id3"),
    Query::new("medians", "groups.csv", "@(apndr . [$1, median . @$v3 . $2]) . groupby [$id4, $id5]",
        "select id4, id5, median(v3) from t group by id4, id5"),
    Query::new("ranges", "groups.csv", "@[$1, sub . [/max . @$v1, /min . @$v2] . $2] . groupby $id6",
        "select id6, max(v1) - min(v2) from t group by id6"),
    Query::new("join-total", "sales.csv", "[id, catalogue] | joinby $item $item | @update | summarize $kind {n: @($count * $cost) | sum}",
        "select kind, sum(count * cost) n from t join catalogue using (item) group by kind").joining(),
    Query::new("join-rows", "sales.csv", "[id, catalogue] | joinby $item $item | @update",
        "select id, item, count, cost, kind from t join catalogue using (item)").joining(),
    Query::new("minutes", "log.jsonl", r#"runsby ($stamp | seconds | floor . (id / 60)) | @[$1 * 60 | formattime("%F %R"), $2 | length]"#,
        "select strftime(cast(stamp as timestamp), '%Y-%m-%d %H:%M') m, count(*) from t group by m").of(2_000_000),
    Query::new("pricing", "items.csv",
        r#"def net = mul . [$price, sub . ["1", $discount]]
           def totals = [sum . @$quantity, sum . @$price, sum . @net, sum . @(mul . [net, succ . $tax]),
                         mean . @$quantity, mean . @$price, mean . @$discount, length]
           @(concat . [$1, totals . $2]) . sortby $1 . groupby [$flag, $status] . filter (bu ge '1998-09-02' . $shipped)"#,
        "select flag, status, sum(quantity) a, sum(price) b, sum(price * (1 - discount)) c, \
         sum(price * (1 - discount) * (1 + tax)) d, avg(quantity) e, avg(price) f, avg(discount) g, count(*) h \
         from t where shipped <= '1998-09-02' group by flag, status order by flag, status"),
];

#[rustfmt::skip]
pub const ON_PARQUET: &[Query] = &[
    Query::new("parquet-filter", "orders.parquet", NORTH, NORTH_SQL),
    Query::new("parquet-range", "orders.parquet", "filter ($id >= 1000000 && $id < 1100000) | @$price | sum",
        "select sum(price) from t where id >= 1000000 and id < 1100000"),
    Query::new("parquet-by-key", "orders.parquet", "summarize $item {t: @$price | sum} | @values",
        "select item, sum(price) from t group by item"),
    Query::new("parquet-distinct", "orders.parquet", "@$customer | distinct | length",
        "select count(distinct customer) from t"),
    Query::new("parquet-top", "orders.parquet", "sortby (-$weight) | take(10) | @$weight",
        "select weight from t order by weight desc limit 10"),
    Query::new("parquet-two-keys", "groups.parquet", "summarize {a: $id1, b: $id2} {t: @$v1 | sum} | @values",
        "select id1, id2, sum(v1) from t group by id1, id2"),
];

const POLARS: &str = r#"
import sys, polars
scan = {"csv": polars.scan_csv, "jsonl": polars.scan_ndjson, "parquet": polars.scan_parquet}
table = scan[sys.argv[1].split(".")[-1]](sys.argv[1])
context = polars.SQLContext(t=table, catalogue=polars.scan_csv(sys.argv[3]))
context.execute(sys.argv[2]).sink_csv(sys.stdout.buffer, include_header=sys.argv[4] == "-header")
"#;

/// DuckDB's own program, without the Python that its package starts it with.
pub static DUCKDB: LazyLock<String> = LazyLock::new(|| {
    let find =
        "import duckdb_cli, pathlib; print(pathlib.Path(duckdb_cli.__file__).with_name('duckdb'))";
    execute(&["python3", "-c", find]).map_or("duckdb".into(), |(path, _)| path)
});

static HAS_POLARS: LazyLock<bool> =
    LazyLock::new(|| execute(&["python3", "-c", "import polars"]).is_ok());

impl Query {
    const fn new(
        name: &'static str,
        file: &'static str,
        fpnet: &'static str,
        sql: &'static str,
    ) -> Query {
        Query {
            name,
            file,
            rows: 4_000_000,
            fpnet,
            sql: Some(sql),
            others: &[],
            has_catalogue: false,
        }
    }

    const fn of(self, rows: u64) -> Query {
        Query { rows, ..self }
    }

    const fn beside(self, others: &'static [&'static [&'static str]]) -> Query {
        Query { others, ..self }
    }

    const fn joining(self) -> Query {
        Query {
            has_catalogue: true,
            rows: 2_000_000,
            ..self
        }
    }

    /// fpnet on a file of so many rows.
    pub fn fpnet(&self, rows: u64, options: &[&str]) -> Result<Contender> {
        let (path, catalogue) = (
            file(self.file, rows)?,
            format!("catalogue={}", catalogue()?),
        );
        let with = if self.has_catalogue {
            &["--with", &catalogue][..]
        } else {
            &[]
        };
        Ok(Contender::fpnet(
            self.fpnet,
            &[&["--input", &path, "--to", "csv"], with, options].concat(),
        ))
    }

    /// The installed peers on the same file, by name.
    pub fn peers(&self, rows: u64) -> Result<Vec<(&'static str, Contender)>> {
        let (path, mut peers) = (file(self.file, rows)?, Vec::new());
        let (catalogue, header) = (
            catalogue()?,
            if self.has_catalogue {
                "-header"
            } else {
                "-noheader"
            },
        );
        if let Some(sql) = self.sql.filter(|_| installed(&DUCKDB)) {
            let sql = format!("with t as (from '{path}'), catalogue as (from '{catalogue}') {sql}");
            peers.push((
                "DuckDB",
                Contender::command(&[&DUCKDB, "-csv", header, "-c", &sql]),
            ));
        }
        if let Some(sql) = self.sql.filter(|_| *HAS_POLARS) {
            peers.push((
                "Polars",
                Contender::command(&["python3", "-c", POLARS, &path, sql, &catalogue, header]),
            ));
        }
        for words in self.others.iter().filter(|words| installed(words[0])) {
            peers.push((
                words[0],
                Contender::command(&[words, &[path.as_str()][..]].concat()),
            ));
        }
        Ok(peers)
    }
}
