//! The ways in which tables are written.

/// What may separate the cells of a CSV file. The last wins a tie.
pub const SEPARATORS: &[u8] = b"|\t;,";

/// How a cell holds a separator or a line break.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Quoting {
    /// In double quotes, with a quote inside written twice
    Csv,
    /// It holds none, and a quote is a character like any other
    None,
    /// As \t, \n, \r, \" and \\, perhaps in double quotes; \N is null
    Backslash,
    /// As in CSV, but spaces may come before the opening quote
    #[cfg_attr(feature = "cli", value(skip))]
    Spaced,
    /// As in CSV, and the spaces around a cell are no part of it
    #[cfg_attr(feature = "cli", value(skip))]
    Trimmed,
    /// With backslashes, and a quote is a character like any other
    #[cfg_attr(feature = "cli", value(skip))]
    BareBackslash,
}

impl Quoting {
    /// Whether a backslash begins an escape.
    pub(super) fn has_escapes(self) -> bool {
        matches!(self, Quoting::Backslash | Quoting::BareBackslash)
    }
}

/// The syntax of one table.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Dialect {
    /// What separates the cells.
    pub separator: u8,
    /// How they are quoted.
    pub quoting: Quoting,
}

impl Dialect {
    /// Tabs, with quotes as in CSV.
    pub const QUOTED_TABS: Dialect = Dialect {
        separator: b'\t',
        quoting: Quoting::Csv,
    };

    /// The same, with another way of quoting.
    pub fn with(self, quoting: Quoting) -> Dialect {
        Dialect { quoting, ..self }
    }
}
