//! Cutting a table after its rows. The header is read in order, and every block's parser then shares it.

use std::sync::Arc;

use arcstr::ArcStr;

use super::cells::Cells;
use super::dialect::Dialect;
use super::header::{self, Header};
use super::heading::{self, Heading};
use super::row_ends::RowEnds;
use super::rows::RowReader;
use super::steady::Table;
use super::tabs::{self, Stretch, Verdict};
use crate::formats::ReadOptions;
use crate::formats::codec::{Findings, Flaw, Parser, Splitter, Supply};
use crate::formats::lines::whole_lines;
use crate::formats::recipe::Syntax;

/// Beyond this length, the pending text has to double before the heading is looked for again.
const SHORT_SAMPLE: usize = 64 << 10;

/// A place in a table. The first cut comes after the header.
pub struct TableSplitter {
    /// The format's own separator.
    usual: u8,
    options: ReadOptions,
    /// How long the pending text has to be before the heading is looked for again.
    retry_length: usize,
    /// What follows the header, once that is found.
    body: Option<Result<Body, Flaw>>,
    findings: Findings,
    has_literal_quotes: bool,
    /// Whether the last row so far is labelled as a total.
    ends_in_total: bool,
}

/// The rows below the header. Places count from the last cut.
struct Body {
    reader: Arc<RowReader>,
    /// Those of the header, if there is one.
    names: Option<Vec<ArcStr>>,
    /// The dialect at `start`.
    dialect: Dialect,
    /// Where the first row is that no block has yet.
    start: usize,
    row_ends: RowEnds,
    /// Whether it is TSV whose rows may yet show that it is quoted.
    may_be_quoted: bool,
    /// Whether whole rows are held back for that reason.
    is_in_doubt: bool,
    /// Where they have shown it, if that is since the last cut.
    quoted_from: Option<usize>,
}

impl TableSplitter {
    /// The place before a table.
    pub fn new(usual: u8, options: &ReadOptions) -> TableSplitter {
        TableSplitter {
            usual,
            options: options.clone(),
            retry_length: 0,
            body: None,
            findings: Findings::default(),
            has_literal_quotes: false,
            ends_in_total: false,
        }
    }

    fn advance(&mut self, pending: &str, mut known: usize, supply: Supply) -> Option<usize> {
        let mut header_end = None;
        if self.body.is_none() {
            let lines = whole_lines(pending, supply);
            let heading = heading::find(lines, self.usual, supply, &self.options)?;
            let body = self.read_header(lines, &heading);
            header_end = Some(body.as_ref().map_or(lines.len(), |body| body.start));
            (self.body, known) = (Some(body), 0);
        }
        match &mut self.body {
            Some(Ok(body)) => body
                .scan(pending, known, supply, &self.options)
                .or(header_end),
            _ => header_end,
        }
    }

    fn read_header(&mut self, lines: &str, heading: &Heading) -> Result<Body, Flaw> {
        if let Some((start, rows)) = heading.title {
            let subject = if rows == 1 {
                "this is".into()
            } else {
                format!("{rows} rows from here on are")
            };
            let warning =
                format!("{subject} taken for a title and passed over (see --header-line)");
            self.findings.warnings.push(Flaw::new(start, warning));
        }
        self.findings.warnings.extend_from_slice(&heading.doubts);
        let mut cells = Cells::new(lines, heading.start, heading.dialect);
        let (header, start) = if self.options.has_header {
            let mut names = cells.row()?;
            for warning in header::review(&mut names, &self.options) {
                self.findings
                    .warnings
                    .push(Flaw::new(heading.start, warning));
            }
            let names = self
                .findings
                .columns
                .insert(names.into_iter().map(ArcStr::from).collect());
            (Header::named(names, &self.options), cells.position())
        } else {
            let width = cells.row().map_or(1, |row| row.len());
            // Empty rows before the first that is filled are rows too.
            let start = heading::skip_declarations(lines, &self.options).0;
            (Header::numbered(width, &self.options), start)
        };
        Ok(Body {
            reader: Arc::new(RowReader::new(header, heading.dialect, &self.options)),
            names: self.findings.columns.clone(),
            dialect: heading.dialect,
            start,
            row_ends: RowEnds::new(heading.dialect),
            may_be_quoted: heading.may_be_quoted,
            is_in_doubt: false,
            quoted_from: None,
        })
    }
}

impl Body {
    fn scan(
        &mut self,
        pending: &str,
        mut known: usize,
        supply: Supply,
        options: &ReadOptions,
    ) -> Option<usize> {
        if self.may_be_quoted {
            if supply == Supply::Flowing && !pending[known..].contains('\n') {
                return None;
            }
            let stretch = Stretch {
                text: &whole_lines(pending, supply)[self.start..],
                width: self.reader.width(),
                supply,
                options: Some(options),
            };
            match stretch.verdict() {
                Verdict::LiteralTo(end) => {
                    self.is_in_doubt = end < tabs::before_blank_line(stretch.text);
                    return (end > 0).then_some(self.start + end);
                }
                Verdict::QuotedFrom(place) => {
                    (self.may_be_quoted, self.is_in_doubt, known) = (false, false, 0);
                    self.quoted_from = Some(self.start + place);
                    self.row_ends = RowEnds::new(Dialect::QUOTED_TABS);
                }
            }
        }
        let first = self.quoted_from.unwrap_or(self.start);
        let end = self
            .row_ends
            .scan(&pending[first..], known.saturating_sub(first), options)?;
        Some(first + end)
    }
}

impl Splitter for TableSplitter {
    fn scan(&mut self, pending: &str, known: usize) -> Option<usize> {
        if self.body.is_none() {
            if pending.len() < self.retry_length || !pending[known..].contains('\n') {
                return None;
            }
            if pending.len() > SHORT_SAMPLE {
                self.retry_length = 2 * pending.len();
            }
        }
        self.advance(pending, known, Supply::Flowing)
    }

    fn is_guessing(&self) -> bool {
        match &self.body {
            None => true,
            Some(body) => body.as_ref().is_ok_and(|body| body.is_in_doubt),
        }
    }

    fn settle(&mut self, pending: &str, supply: Supply) -> Option<usize> {
        let is_open = matches!(&self.body, Some(Ok(body)) if body.may_be_quoted);
        if self.is_guessing() || (is_open && supply == Supply::Ended) {
            self.advance(pending, 0, supply)
        } else {
            None
        }
    }

    fn parser(&mut self, block: &str, is_last: bool) -> Result<Parser, Flaw> {
        let body = match &mut self.body {
            None => return Ok(Arc::new(|_, _| Ok(()))),
            Some(Err(flaw)) => return Err(flaw.clone()),
            Some(Ok(body)) => body,
        };
        let (reader, dialect) = (body.reader.clone(), body.dialect);
        let (start, quoted_from) = (std::mem::take(&mut body.start), body.quoted_from.take());
        // A blank line before the first quoted row only announces it, and is no empty row.
        let end = quoted_from.map_or(block.len(), |place| {
            start + tabs::before_blank_line(&block[start..place])
        });
        if quoted_from.is_some() {
            body.dialect = Dialect::QUOTED_TABS;
        }
        if (body.may_be_quoted || quoted_from.is_some())
            && !self.has_literal_quotes
            && let Some(place) = tabs::cell_in_quotes(&block[start..end])
        {
            self.has_literal_quotes = true;
            let warning = "the quotes around a field are taken for part of it (see --quoting)";
            self.findings
                .warnings
                .push(Flaw::new(start + place, warning));
        }
        if let Some(row) = block[start..].trim_end().lines().next_back() {
            self.ends_in_total = is_total(row, dialect.separator);
        }
        if is_last && self.ends_in_total {
            let warning = "the last row looks like a total, and is read as data like the others";
            self.findings.conclusion = Some(warning.into());
        }
        Ok(Arc::new(move |block, batches| {
            reader.read(Cells::new(&block[..end], start, dialect), batches)?;
            match quoted_from {
                Some(place) => reader.read(Cells::new(block, place, Dialect::QUOTED_TABS), batches),
                None => Ok(()),
            }
        }))
    }

    fn syntax(&self) -> Option<Syntax> {
        let body = self.body.as_ref()?.as_ref().ok()?;
        let is_steady = body.start == 0 && body.quoted_from.is_none();
        is_steady.then(|| {
            Syntax::Table(Table {
                names: body.names.clone(),
                width: body.reader.width(),
                dialect: body.dialect,
                may_be_quoted: body.may_be_quoted,
            })
        })
    }

    fn restart(&mut self) {
        if let Some(Ok(body)) = &mut self.body {
            (body.row_ends, body.is_in_doubt) = (RowEnds::new(body.dialect), false);
        }
    }

    fn findings(&mut self) -> Findings {
        std::mem::take(&mut self.findings)
    }
}

/// Whether `row` has several cells, and begins as the total that a spreadsheet puts below a table.
fn is_total(row: &str, separator: u8) -> bool {
    let Some((label, _)) = row.split_once(char::from(separator)) else {
        return false;
    };
    let label = label.trim_matches([' ', '"', ':']);
    ["total", "totals", "grand total"]
        .iter()
        .any(|word| label.eq_ignore_ascii_case(word))
}
