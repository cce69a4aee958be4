//! `--comment` for the formats that pass over white space: their parsers see spaces in its place.

use std::sync::Arc;

use super::ReadOptions;
use super::codec::{Findings, Flaw, Parser, Splitter, Supply};

/// A splitter that works on a copy of the text. The copy has the same length, so places carry over.
struct Uncommented {
    inner: Box<dyn Splitter>,
    mark: String,
    /// The pending text, short of a last line that may yet turn out to be a comment.
    copy: String,
    /// Whether the line in which the copy ends is a comment, or `None` at the start of a line.
    is_in_comment: Option<bool>,
}

/// `splitter`, made blind to the comments that `options` name.
pub fn without_comments(
    splitter: impl Splitter + 'static,
    options: &ReadOptions,
) -> Box<dyn Splitter> {
    let inner = Box::new(splitter);
    match options.comment.clone() {
        None => inner,
        Some(mark) => Box::new(Uncommented {
            inner,
            mark,
            copy: String::new(),
            is_in_comment: None,
        }),
    }
}

impl Uncommented {
    fn catch_up(&mut self, pending: &str, supply: Supply) -> Option<usize> {
        let known = self.copy.len();
        for line in pending[known..].split_inclusive('\n') {
            let may_become_comment = line.len() < self.mark.len() && self.mark.starts_with(line);
            if self.is_in_comment.is_none() && may_become_comment && supply != Supply::Ended {
                break;
            }
            let content = line.trim_end_matches('\n');
            if *self
                .is_in_comment
                .get_or_insert(line.starts_with(&self.mark))
            {
                self.copy.extend(std::iter::repeat_n(' ', content.len()));
            } else {
                self.copy.push_str(content);
            }
            if line.ends_with('\n') {
                self.copy.push('\n');
                self.is_in_comment = None;
            }
        }
        self.inner.scan(&self.copy, known)
    }
}

impl Splitter for Uncommented {
    fn scan(&mut self, pending: &str, _known: usize) -> Option<usize> {
        self.catch_up(pending, Supply::Flowing)
    }

    fn settle(&mut self, pending: &str, supply: Supply) -> Option<usize> {
        if supply == Supply::Ended {
            self.catch_up(pending, supply)
        } else {
            None
        }
    }

    fn parser(&mut self, block: &str, is_last: bool) -> Result<Parser, Flaw> {
        let rest = self.copy.split_off(block.len());
        let copy = std::mem::replace(&mut self.copy, rest);
        let parser = self.inner.parser(&copy, is_last)?;
        Ok(Arc::new(move |_, batches| parser(&copy, batches)))
    }

    fn findings(&mut self) -> Findings {
        self.inner.findings()
    }
}
