//! The reference to the library, made from the tables that define the primitives and functionals.

use std::fmt;

use crate::languages::fp::{Counterpart, FUNCTIONALS, Functional, known_elsewhere, library};
use crate::model::primitives::{self, Primitive};

/// What the reference says of one primitive or functional.
pub struct Entry {
    /// What programs call it.
    pub name: &'static str,
    /// How it is written, with its operands if it has any.
    usage: &'static str,
    /// The argument of a primitive. That of a functional depends on its operands.
    takes: Option<&'static str>,
    gives: &'static str,
    /// That of a primitive too.
    cost: Option<&'static str>,
    example: (&'static str, &'static str),
    heading: &'static str,
}

/// Every primitive, then every functional, then what is written in FP. Among each, the thesis's come first.
pub fn entries() -> impl Iterator<Item = Entry> {
    primitives::all()
        .map(Entry::from)
        .chain(FUNCTIONALS.iter().map(Entry::from))
        .chain(library::all().filter_map(|written| {
            let [usage, gives, application, result] = written.help?;
            Some(Entry {
                name: written.name,
                usage,
                takes: None,
                cost: None,
                gives,
                example: (application, result),
                heading: "Written in FP",
            })
        }))
}

/// The entry of this name in full, and that which does the job that other tools have under the name.
pub fn describe(name: &str) -> Option<String> {
    let entry = |name| {
        entries()
            .find(|entry| entry.name == name)
            .map(|entry| entry.to_string())
    };
    let counterpart = known_elsewhere(name).and_then(|Counterpart { name: own, usage }| {
        Some(format!(
            "What other tools call `{name}` is `{usage}` here.\n\n{}",
            entry(own)?
        ))
    });
    entry(name)
        .into_iter()
        .chain(counterpart)
        .reduce(|own, other| own + "\n" + &other)
}

/// The whole library for a terminal, one line a name.
pub fn listing() -> String {
    let width = entries().map(|entry| entry.usage.len()).max().unwrap_or(0);
    let line = |entry: &Entry| match entry.takes {
        Some(takes) => format!("  {:width$}  {takes} -> {}\n", entry.usage, entry.gives),
        None => format!("  {:width$}  {}\n", entry.usage, entry.gives),
    };
    sections(|first, lines| format!("{}:\n{lines}", first.heading), line)
}

/// The entries under their headings. `section` is given a section's first entry and all its lines.
fn sections(section: impl Fn(&Entry, String) -> String, line: impl Fn(&Entry) -> String) -> String {
    let entries: Vec<_> = entries().collect();
    let groups = entries.chunk_by(|one, next| one.heading == next.heading);
    groups
        .map(|group| section(&group[0], group.iter().map(&line).collect()))
        .collect::<Vec<_>>()
        .join("\n")
}

impl From<&Primitive> for Entry {
    fn from(primitive: &Primitive) -> Entry {
        let Primitive {
            name,
            takes,
            gives,
            cost,
            example,
            ..
        } = *primitive;

        Entry {
            name,
            usage: name,
            takes: Some(takes),
            cost: Some(cost.formula()),
            gives,
            example,
            heading: primitive.topic().unwrap_or("Primitives of the thesis"),
        }
    }
}

impl From<&Functional> for Entry {
    fn from(
        &Functional {
            name,
            usage,
            gives,
            example,
            is_reserved,
            ..
        }: &Functional,
    ) -> Entry {
        let heading = if is_reserved {
            "Functionals of the thesis"
        } else {
            "Added functionals"
        };
        Entry {
            name,
            usage,
            takes: None,
            cost: None,
            gives,
            example,
            heading,
        }
    }
}

/// The entry in full, on several lines.
impl fmt::Display for Entry {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "{}", self.usage)?;
        if let Some(takes) = self.takes {
            writeln!(formatter, "  takes    {takes}")?;
        }
        writeln!(formatter, "  gives    {}", self.gives)?;
        if let Some(cost) = self.cost {
            writeln!(formatter, "  costs    {cost}")?;
        }
        writeln!(
            formatter,
            "  example  {}    # {}",
            self.example.0, self.example.1
        )?;
        match library::find(self.name) {
            Some(written) => writeln!(formatter, "\n{}", written.text),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OPENING: &str = "\
# Library

<!-- Made from the tables in src/model/primitives and src/languages/fp by `FPNET_BLESS=1 cargo test reference`. -->

`fpnet library` prints this list, and `fpnet library NAME` one entry, with its definition if that is in FP. A primitive is undefined on any argument but the
one that it takes. A program may define an added name for itself, but not one of the thesis's. Selectors, constants,
composition, construction and conditions are in [the language](language.md).

A setting comes first in a pair, so that `split(\",\")` or `bu split ','` can fix it. Patterns are in the syntax of Rust's `regex`
crate, with each backslash doubled inside a text. Keys are the same when `eq` says so, so `1` and `1.0` are one key.
[Another page](memory.md) says what groups, sorts and records keep in memory. `foldl` runs in constant memory if its running result
is an atom, or a construction or a record of atoms.

A cost is the time once the argument is evaluated, where n is the size of the argument and the result together. Numbers
count as one each, though large integers take longer. A stream pays as it is read. `log n` is an average over any mixture
of such operations, and is constant where nothing else holds the sequence. Selectors cost `log n` too, and so does
`concat` of a few sequences, since it links them. A search for a pattern takes at worst the pattern's size times the
text's length. `findall`, `splitat` and `substitute` search again after each match, and some patterns, such as
`.*x|a`, read to the end of the text every time. [Times](times.md) have a page of their own.

";

    fn markdown() -> String {
        let row = |Entry {
                       usage,
                       takes,
                       gives,
                       cost,
                       example: (application, result),
                       ..
                   }: &Entry| {
            let takes = takes.map(|takes| format!(" {takes} |")).unwrap_or_default();
            let cost = cost.map(|cost| format!(" {cost} |")).unwrap_or_default();
            format!("| `{usage}` |{takes} {gives} |{cost} `{application}` | `{result}` |\n")
        };
        let table = |first: &Entry, rows| {
            let header = match first.takes {
                Some(_) => {
                    "| Name | Takes | Gives | Cost | Example | Result |\n|---|---|---|---|---|---|"
                }
                None => "| Form | Gives | Example | Result |\n|---|---|---|---|",
            };
            format!("## {}\n\n{header}\n{rows}", first.heading)
        };
        let counterpart = |(others, _, usage): &(&[&str], _, &str)| {
            format!(
                "| `{}` | `{}` |\n",
                others.join("`, `"),
                usage.replace('|', r"\|")
            )
        };
        let counterparts =
            String::from_iter(crate::languages::fp::COUNTERPARTS.iter().map(counterpart));
        let closing = "## What other tools call things\n\n| Elsewhere | Here |\n|---|---|";
        format!(
            "{OPENING}{}\n{closing}\n{counterparts}",
            sections(table, row)
        )
    }

    #[test]
    fn the_library_page_is_current() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/library.md");
        if std::env::var_os("FPNET_BLESS").is_some() {
            std::fs::write(path, markdown()).unwrap();
        }
        let page = std::fs::read_to_string(path).unwrap();
        assert!(
            page == markdown(),
            "docs/library.md is stale: run `FPNET_BLESS=1 cargo test reference`"
        );
    }
}
