//! Markdown tables, and their places in the manual.

use crate::Result;
use crate::race::Figure;
use crate::settings::project;
use std::fmt::{self, Display};

/// A suite's results.
pub struct Table {
    header: &'static [&'static str],
    rows: Vec<Vec<String>>,
    /// A sentence to follow the rows.
    pub summary: Option<String>,
    /// The page of the manual on which it stands.
    pub page: &'static str,
}

impl Table {
    /// A table with these columns and no rows.
    pub fn new(header: &'static [&'static str]) -> Self {
        Self {
            header,
            rows: Vec::new(),
            summary: None,
            page: "docs/performance.md",
        }
    }

    /// Adds a row.
    pub fn row(&mut self, cells: &[&dyn Display]) {
        self.rows
            .push(cells.iter().map(ToString::to_string).collect());
    }

    /// Whether nothing was measured.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Replaces what stands between the suite's markers in the manual.
    pub fn publish(&self, suite: &str) -> Result<()> {
        let path = project(self.page);
        let page = std::fs::read_to_string(&path)?;
        let (open, close) = (format!("<!-- {suite} -->"), format!("<!-- /{suite} -->"));
        let missing = |marker| format!("{} lacks the marker {marker}", path.display());
        let (before, rest) = page.split_once(&open).ok_or_else(|| missing(&open))?;
        let (_, after) = rest.split_once(&close).ok_or_else(|| missing(&close))?;
        Ok(std::fs::write(
            &path,
            format!("{before}{open}\n\n{self}\n{close}{after}"),
        )?)
    }
}

impl Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let is_used = |column: &usize| self.rows.iter().any(|row| !row[*column].is_empty());
        let columns = Vec::from_iter((0..self.header.len()).filter(is_used));
        let header = Vec::from_iter(columns.iter().map(|column| self.header[*column]));
        writeln!(out, "| {} |", header.join(" | "))?;
        writeln!(out, "|---|{}", "--:|".repeat(columns.len() - 1))?;
        for row in &self.rows {
            let cells = Vec::from_iter(columns.iter().map(|column| row[*column].as_str()));
            writeln!(out, "| {} |", cells.join(" | "))?;
        }
        self.summary
            .iter()
            .try_for_each(|summary| writeln!(out, "\n{summary}"))
    }
}

impl Display for Figure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let milliseconds = self.seconds * 1e3;
        let decimals = usize::from(milliseconds < 100.0);
        write!(out, "{milliseconds:.decimals$} ms")?;
        self.megabytes
            .iter()
            .try_for_each(|megabytes| write!(out, ", {megabytes:.0} MB"))
    }
}

/// One time over another, as a cell.
pub fn ratio(over: Figure, under: Figure) -> String {
    format!("{:.2}", over.seconds / under.seconds)
}

/// What two cores gain at best, from the time of `one` run and that of a `pair` side by side.
pub fn allowed_speed_up(one: Figure, pair: Figure) -> String {
    format!("{:.2}", 2.0 * one.seconds / pair.seconds)
}
