//! Noticing a header that comes again among the rows, as it does after `cat *.csv`.
//!
//! Every row is tested, so the test is one look-up of its first eight bytes in a set of bits. Only a row that
//! begins like one of the names is parsed for this.

use arcstr::ArcStr;

use super::cells::Cells;
use super::dialect::Dialect;
use super::header::rename_repeats;

const BYTE_ORDER_MARK: &str = "\u{feff}";

/// How many bits of a hash select a bit of the set.
const HASH_BITS: u32 = 15;

/// Finds the rows that have the names of a table's header, in any order and quoted or not.
pub struct RepeatedHeader {
    names: Vec<ArcStr>,
    /// A bit for each way in which such a row may begin.
    beginnings: Box<[u64; 1 << (HASH_BITS - 6)]>,
}

impl RepeatedHeader {
    /// For a table with these `names`, which are none if it has no header.
    pub fn new(names: &[ArcStr], dialect: Dialect) -> RepeatedHeader {
        let mut beginnings = Box::new([0; _]);
        for name in names {
            let bare = name.trim();
            let quoted = format!("\"{}\"", name.replace('"', "\"\""));
            for spelling in [name.as_str(), bare, &format!("{bare} "), &quoted] {
                for ending in ["\n", "\r\n"] {
                    let row = format!("{spelling}{ending}");
                    let cells = Cells::new(&row, 0, dialect);
                    for (word, bit) in [cells.cell_bytes(0), long_key(&cells)].map(place_of) {
                        beginnings[word] |= bit;
                    }
                }
            }
        }
        RepeatedHeader {
            names: names.to_vec(),
            beginnings,
        }
    }

    /// The warning for the row that `cells` is at the start of, if it is a header.
    #[inline(always)]
    pub fn warning(&self, cells: &Cells) -> Option<&'static str> {
        let is_known = |key| {
            let (word, bit) = place_of(key);
            self.beginnings[word] & bit != 0
        };
        let first_bytes = cells.cell_bytes(0);
        let has_mark = first_bytes
            .to_le_bytes()
            .starts_with(BYTE_ORDER_MARK.as_bytes());
        let begins_like_name = is_known(first_bytes) && is_known(long_key(cells));
        if !begins_like_name && !has_mark {
            return None;
        }
        self.examine(cells.clone(), has_mark)
    }

    #[inline(never)]
    fn examine(&self, mut cells: Cells, has_mark: bool) -> Option<&'static str> {
        if has_mark {
            cells.pass_bytes(BYTE_ORDER_MARK.len());
        }
        match self.names_in(cells) {
            Some(row)
                if row
                    .iter()
                    .zip(&self.names)
                    .all(|(cell, name)| is_same(cell, name)) =>
            {
                Some("this row repeats the header")
            }
            Some(_) => Some("this row repeats the header in another order"),
            None if has_mark => {
                Some("this row begins with a byte-order mark, like the header of another file")
            }
            None => None,
        }
    }

    /// The cells of the next row, if they are all the names.
    fn names_in(&self, mut cells: Cells) -> Option<Vec<String>> {
        // Most rows that come this far fail at their first cell, before anything is allocated.
        let (first, _) = cells.clone().cell().ok()?;
        self.names.iter().find(|name| is_same(&first, name))?;
        let mut row = cells.row().ok()?;
        rename_repeats(&mut row);
        (sorted(&row) == sorted(&self.names)).then_some(row)
    }
}

fn is_same(cell: &str, name: &str) -> bool {
    cell.trim_ascii().eq_ignore_ascii_case(name.trim_ascii())
}

/// The `names` in a form that depends neither on their order nor on what [`is_same`] ignores.
fn sorted(names: &[impl AsRef<str>]) -> Vec<String> {
    let plain = |name: &str| name.trim_ascii().to_ascii_lowercase();
    let mut names = Vec::from_iter(names.iter().map(|name| plain(name.as_ref())));
    names.sort_unstable();
    names
}

/// The first sixteen bytes of the next cell as one word. They tell `customer_17` from `customer_id`.
#[inline(always)]
fn long_key(cells: &Cells) -> u64 {
    match cells.cell_bytes(0) {
        short if short >> 56 == 0 => short,
        first => first ^ cells.cell_bytes(8),
    }
}

/// The word and the bit of the set that stand for a row with these first bytes, in either letter case.
#[inline(always)]
fn place_of(first_bytes: u64) -> (usize, u64) {
    let folded = first_bytes | u64::from_le_bytes([0x20; 8]);
    let hash = folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - HASH_BITS);
    (hash as usize / 64, 1 << (hash % 64))
}
