//! The options of a source. Each is the command's option of the same name, unless it says otherwise.

use encoding_rs::Encoding;

use super::Source;
use crate::api::Format;
use crate::formats::{Decimal, MOST_CHANNELS, Quoting};

impl Source {
    /// Reads this format, and not the one that the file's ending or its first lines suggest, as `--from` does.
    pub fn format(mut self, format: Format) -> Source {
        self.options.format = Some(format.lowered());
        self.requiring(format.lowered().is_read(), "a plot cannot be read")
    }

    /// Reads on as the files grow, through rotation and truncation, and several side by side.
    pub fn follow(mut self) -> Source {
        self.options.is_followed = true;
        self
    }

    /// Adds a field with the path of the record's file, as `--source` does.
    pub fn path_field(mut self, name: &str) -> Source {
        self.options.provenance.source = Some(name.into());
        self
    }

    /// Adds a field with the time at which the record arrived, in seconds since 1970.
    pub fn stamp(mut self, name: &str) -> Source {
        self.options.provenance.stamp = Some(name.into());
        self
    }

    /// Keeps every field of CSV, TSV and logfmt as text.
    pub fn text(mut self) -> Source {
        self.options.text = true;
        self
    }

    /// Keeps these columns as text.
    pub fn text_fields(mut self, names: impl IntoIterator<Item: Into<String>>) -> Source {
        self.options.text_fields = names.into_iter().map(Into::into).collect();
        self
    }

    /// Takes these spellings for missing values, as an empty cell is.
    pub fn missing(mut self, spellings: impl IntoIterator<Item: Into<String>>) -> Source {
        self.options.missing = spellings.into_iter().map(Into::into).collect();
        self
    }

    /// Reads this encoding, such as `windows-1250` or `shift_jis`, and does not detect one.
    pub fn encoding(mut self, name: &str) -> Source {
        self.options.encoding = Encoding::for_label_no_replacement(name.as_bytes());
        let is_known = self.options.encoding.is_some();
        self.requiring(
            is_known,
            "an encoding has a name such as utf-8, utf-16le or windows-1252",
        )
    }

    /// Takes this for what separates a table's cells.
    pub fn separator(mut self, separator: char) -> Source {
        self.options.separator = Some(separator as u8);
        let is_fit = separator.is_ascii() && !"\"\r\n".contains(separator);
        self.requiring(
            is_fit,
            "a separator is an ASCII character that is no quote or line break",
        )
    }

    /// Whether a table's cells may stand in double quotes, as with `--quoting csv` or `--quoting none`.
    pub fn quoted(mut self, is_quoted: bool) -> Source {
        self.options.quoting = Some(if is_quoted {
            Quoting::Csv
        } else {
            Quoting::None
        });
        self
    }

    /// Takes `\t`, `\n` and the like in a table's cells for escapes, as `--quoting backslash` does.
    pub fn backslashes(mut self) -> Source {
        self.options.quoting = Some(Quoting::Backslash);
        self
    }

    /// Takes `.` or `,` for a table's decimal mark.
    pub fn decimal(mut self, mark: char) -> Source {
        self.options.decimal = Some(if mark == ',' {
            Decimal::Comma
        } else {
            Decimal::Point
        });
        self.requiring(
            matches!(mark, '.' | ','),
            "a decimal mark is a point or a comma",
        )
    }

    /// Takes this line, counted from 1, for a table's header.
    pub fn header_line(mut self, line: usize) -> Source {
        (self.options.has_header, self.options.header_line) = (true, Some(line));
        self.requiring(line > 0, "lines are counted from 1")
    }

    /// Reads each row of a table as a sequence, the first too.
    pub fn no_header(mut self) -> Source {
        (self.options.has_header, self.options.header_line) = (false, None);
        self
    }

    /// Reads a row of bare separators as a record.
    pub fn keep_empty_rows(mut self) -> Source {
        self.options.keeps_empty_rows = true;
        self
    }

    /// Fills a short row with empty cells.
    pub fn pad_rows(mut self) -> Source {
        self.options.pads_rows = true;
        self
    }

    /// Passes over bad records. The warnings are `tracing` events.
    pub fn skip_bad(mut self) -> Source {
        self.options.skips_bad = true;
        self
    }

    /// Passes over the lines that begin with this text.
    pub fn comment(mut self, mark: &str) -> Source {
        self.options.comment = Some(mark.into());
        self.requiring(!mark.is_empty(), "the mark of a comment cannot be empty")
    }

    /// Takes a frame of raw sound to have so many samples, and not one.
    pub fn channels(mut self, count: u16) -> Source {
        self.options.channels = count;
        self.requiring(
            (1..=MOST_CHANNELS).contains(&count),
            "a frame cannot have that number of samples",
        )
    }

    /// Lets one record take so many mebibytes, and not 256.
    pub fn max_record(mut self, mebibytes: usize) -> Source {
        self.options.largest_record = mebibytes;
        self.requiring(mebibytes > 0, "a record needs some room")
    }

    fn requiring(mut self, holds: bool, rule: &str) -> Source {
        if !holds {
            self.mistake.get_or_insert_with(|| rule.into());
        }
        self
    }
}
